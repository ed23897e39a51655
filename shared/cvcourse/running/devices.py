"""Without a GPU, find code that would break on one.

The call is repeated on `meta` tensors, which have a device but no values. Right code may fail
on them too, at `.item()` for one, so only a mix of devices counts.
"""

import re
from collections.abc import Callable
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

from cvcourse.probes import grading_device
from cvcourse.running import tracebacks

_MAX_OPERATIONS = 400  # a training loop shows its faults in the first steps
# A GPU refuses mixed devices in these, but their meta versions do not look.
_UNCHECKED = re.compile(
    r"conv\w*d|linear|b?mm|matmul|__r?matmul__|einsum|cat|stack|\w+_loss|cross_entropy|batch_norm"
)
_MIXED = re.compile(r"not on the expected device|to be on the same device")


class _Enough(BaseException):
    pass


class _Watcher(TorchFunctionMode):
    operations = 0

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        self.operations += func.__name__ != "__get__"
        if self.operations > _MAX_OPERATIONS:
            raise _Enough
        if _UNCHECKED.fullmatch(func.__name__):
            given = [*args, *(kwargs or {}).values()]
            flat = [
                item
                for each in given
                for item in (each if isinstance(each, (list, tuple)) else [each])
            ]
            tensors = [
                item
                for item in flat
                if isinstance(item, torch.Tensor) and item.ndim and item.numel()
            ]
            if len({tensor.device.type for tensor in tensors}) > 1:
                raise RuntimeError("Expected all tensors to be on the same device")
        return func(*args, **(kwargs or {}))


def device_fault(attempt: Callable[[], Any]) -> str | None:
    """Where `attempt`, which makes its own inputs on the grading device, mixes devices."""
    if grading_device.get() != "cpu":
        return None  # the real device has had its say
    token = grading_device.set("meta")
    try:
        with _Watcher():
            attempt()
    except (Exception, _Enough) as error:
        if isinstance(error, RuntimeError) and _MIXED.search(str(error)):
            advice = (
                "This would fail on a GPU: a tensor or model is left on the CPU. "
                "Make it on the input's device, with device=x.device or .to(x.device)."
            )
            return "\n".join([*tracebacks.student_lines(error), advice])
    finally:
        grading_device.reset(token)
    return None
