"""Without a GPU, find code that would break on one.

The call is repeated on `meta` tensors, which have a device but no values. Right code may fail
on them too, at a boolean mask for one, so only what a GPU would also refuse counts: a mix of
devices, and handing NumPy a tensor that is not on the CPU.
"""

import re
from collections.abc import Callable
from types import CodeType
from typing import Any

import torch
from torch.overrides import TorchFunctionMode

from cvcourse.probes import grading_device
from cvcourse.running import tracebacks
from cvcourse.running.reach import reachable

_MAX_OPERATIONS = 300  # a training loop shows its faults in the first steps
_SHARE_FOR_SETTING_UP = 0.02
# A GPU refuses mixed devices in these, but their meta versions do not look.
_UNCHECKED = re.compile(
    r"conv\w*d|linear|b?mm|matmul|__r?matmul__|einsum|cat|stack|\w+_loss|cross_entropy|batch_norm"
)
# How an answer reads a number, such as the count of classes, out of its inputs.
_READING = re.compile(r"max|min|sum|add|unique|bincount|item|tolist|__(int|index|float|bool)__")
_ADVICE = {
    "not on the expected device|to be on the same device": (
        "a tensor or model is left on the CPU. "
        "Make it on the input's device, with device=x.device or .to(x.device)."
    ),
    "can't convert meta device type tensor to numpy": (
        "NumPy cannot read a tensor that is there. Stay in torch, or call .cpu() first."
    ),
}


class _Enough(BaseException):
    pass


class _Watcher(TorchFunctionMode):
    def __init__(self) -> None:
        super().__init__()
        self._operations = 0.0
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
        # Building and moving a large model takes many operations, which must not use them all up.
        self._operations += _SHARE_FOR_SETTING_UP if _is_setting_up(tensors) else 1
        if self._operations > _MAX_OPERATIONS:
            raise _Enough
        if _READING.fullmatch(name) and len(tensors) == 1 and id(args[0]) in self._known:
            value = func(self._known[id(args[0])][1], *args[1:], **kwargs)
            if not isinstance(value, tuple):
                return self._stand_in(value) if isinstance(value, torch.Tensor) else value
        if name in ("item", "__float__") and args[0].is_meta and args[0].is_floating_point():
            return 1.0  # a loss that is being logged
        if name == "type" and args[0].is_meta and _is_cpu_type(*args[1:2]):
            return func(torch.zeros_like(args[0], device="cpu"), *args[1:], **kwargs)
        devices = {tensor.device.type for tensor in tensors if tensor.ndim and tensor.numel()}
        if len(devices) > 1 and _UNCHECKED.fullmatch(name):
            raise RuntimeError("Expected all tensors to be on the same device")
        return func(*args, **kwargs)

    def _stand_in(self, values: torch.Tensor) -> torch.Tensor:
        meta = values.detach().to("meta").requires_grad_(values.requires_grad)
        self._known[id(meta)] = meta, values
        return meta


def _is_setting_up(tensors: list[torch.Tensor]) -> bool:
    return isinstance(tensors[0], torch.nn.Parameter) or not any(each.is_meta for each in tensors)


def _is_cpu_type(kind: Any = None) -> bool:
    """Whether it is one such as torch.FloatTensor, which names a device as well as a dtype."""
    return isinstance(kind, type(torch.FloatTensor))


def picks_its_own_device(name: str, namespace: dict[str, Any]) -> bool:
    """Whether the answer asks about CUDA. On `meta` it would not do as it does on a GPU."""

    def asks(code: CodeType) -> bool:
        words = [*code.co_names, *(each for each in code.co_consts if isinstance(each, str))]
        return any(re.fullmatch(r"(is_)?cuda(:\d)?", word) for word in words)

    names, codes = reachable(name, namespace)
    values = [namespace.get(each) for each in names]
    return any(map(asks, codes)) or any(
        isinstance(value, (str, torch.device)) and str(value) == "cpu" for value in values
    )


def device_fault(attempt: Callable[[], Any]) -> str | None:
    """Where `attempt`, which makes its own inputs on the grading device, would fail on a GPU."""
    if grading_device.get() != "cpu":
        return None  # the real device has had its say
    token = grading_device.set("meta")
    try:
        # The run may be cut short anywhere, and must not leave autograd switched off.
        with torch.enable_grad(), _Watcher():
            attempt()
    except (Exception, _Enough) as error:
        for sign, advice in _ADVICE.items():
            if re.search(sign, str(error)):
                lines = tracebacks.student_lines(error)
                return "\n".join([*lines, f"This would fail on a GPU: {advice}"])
    finally:
        grading_device.reset(token)
    return None
