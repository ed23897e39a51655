"""Without a GPU, find code that would break on one.

The call is repeated on `meta` tensors, which have a device but no values. Right code may fail
on them too, at a boolean mask for one, so only a mix of devices counts.
"""

import re
from collections.abc import Callable
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

from cvcourse.probes import grading_device
from cvcourse.running import tracebacks

_MAX_OPERATIONS = 300  # a training loop shows its faults in the first steps
# A GPU refuses mixed devices in these, but their meta versions do not look.
_UNCHECKED = re.compile(
    r"conv\w*d|linear|b?mm|matmul|__r?matmul__|einsum|cat|stack|\w+_loss|cross_entropy|batch_norm"
)
# How an answer reads a number, such as the count of classes, out of its inputs.
_READING = re.compile(r"max|min|sum|add|unique|bincount|item|tolist|__(int|index|float|bool)__")
_MIXED = re.compile(r"not on the expected device|to be on the same device")


class _Enough(BaseException):
    pass


class _Watcher(TorchFunctionMode):
    def __init__(self) -> None:
        super().__init__()
        self._operations = 0
        # By id: a meta tensor, kept alive, and the values that it stands for.
        self._known: dict[int, tuple[torch.Tensor, torch.Tensor]] = {}

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        name, kwargs = func.__name__, kwargs or {}
        if func is torch.tensor and str(kwargs.get("device")) == "meta":
            return self._stand_in(func(*args, **{**kwargs, "device": "cpu"}))
        given = [*args, *kwargs.values()]
        flat = [
            item for each in given for item in (each if isinstance(each, (list, tuple)) else [each])
        ]
        tensors = [item for item in flat if isinstance(item, torch.Tensor)]
        if name == "__get__" or not tensors:
            return func(*args, **kwargs)
        self._operations += 1
        if self._operations > _MAX_OPERATIONS:
            raise _Enough
        if _READING.fullmatch(name) and len(tensors) == 1 and id(args[0]) in self._known:
            value = func(self._known[id(args[0])][1], *args[1:], **kwargs)
            if not isinstance(value, tuple):
                return self._stand_in(value) if isinstance(value, torch.Tensor) else value
        if name in ("item", "__float__") and args[0].is_meta and args[0].is_floating_point():
            return 1.0  # a loss that is being logged
        devices = {tensor.device.type for tensor in tensors if tensor.ndim and tensor.numel()}
        if len(devices) > 1 and _UNCHECKED.fullmatch(name):
            raise RuntimeError("Expected all tensors to be on the same device")
        return func(*args, **kwargs)

    def _stand_in(self, values: torch.Tensor) -> torch.Tensor:
        meta = values.detach().to("meta").requires_grad_(values.requires_grad)
        self._known[id(meta)] = meta, values
        return meta


def device_fault(attempt: Callable[[], Any]) -> str | None:
    """Where `attempt`, which makes its own inputs on the grading device, mixes devices."""
    if grading_device.get() != "cpu":
        return None  # the real device has had its say
    token = grading_device.set("meta")
    try:
        # The run may be cut short anywhere, and must not leave autograd switched off.
        with torch.enable_grad(), _Watcher():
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
