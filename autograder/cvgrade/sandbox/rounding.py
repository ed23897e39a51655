"""Round as a GPU might, for `verify` to try the tolerances against.

A GPU adds partial sums in another order, and in fp16 and bf16 may round each of them. Here every
long sum is done in two halves, each rounded to the tensor's dtype, forwards and backwards.
"""

from typing import Any

import torch
from torch.utils._python_dispatch import TorchDispatchMode

aten = torch.ops.aten


class SplitSums(TorchDispatchMode):
    def __torch_dispatch__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        kwargs = kwargs or {}
        first = args[0] if args else None
        if not isinstance(first, torch.Tensor) or not first.is_floating_point() or first.is_meta:
            return func(*args, **kwargs)
        if func in (aten.mm.default, aten.bmm.default):
            return _product(*args)
        if func is aten.addmm.default and not kwargs:
            return _product(*args[1:]) + first
        if (
            func is aten.convolution.default
            and first.shape[1] > 1
            and args[6:] == (False, args[7], 1)
        ):
            x, weight, bias, *options = args
            halves = zip(x.chunk(2, 1), weight.chunk(2, 1), (bias, None), strict=True)
            return torch.add(*[func(*half, *options) for half in halves])
        if func is aten.convolution_backward.default and len(first) > 1:
            halves = zip(first.chunk(2), args[1].chunk(2), strict=True)  # type: ignore[assignment]
            (dx, *shared), (other_dx, *others) = (func(*half, *args[2:]) for half in halves)
            sums = [None if a is None else a + b for a, b in zip(shared, others, strict=True)]
            return None if dx is None else torch.cat([dx, other_dx]), *sums
        if func in (aten.sum.default, aten.mean.default):
            return func(first.flatten().flip(0), **kwargs)
        if func in (aten.sum.dim_IntList, aten.mean.dim) and args[1] and first.ndim:
            return func(first.flip(args[1]), *args[1:], **kwargs)
        return func(*args, **kwargs)


def _product(left: torch.Tensor, right: torch.Tensor) -> torch.Tensor:
    middle = left.shape[-1] // 2
    return left[..., middle:] @ right[..., middle:, :] + left[..., :middle] @ right[..., :middle, :]
