"""Without a GPU, find code that would break on one.

The call is repeated on `meta` tensors, which have a device but no values. Right code may fail
on them too, where it needs a trained value, so only what a GPU would also refuse counts: a mix of
devices, and handing NumPy a tensor that is not on the CPU.
"""

import re
import sys
import traceback
from collections.abc import Callable
from types import CodeType
from typing import Any

import torch
from torch.overrides import TorchFunctionMode
from torch.utils._pytree import tree_leaves

from cvcourse.probes import grading_device
from cvcourse.running import tracebacks
from cvcourse.running.reach import reachable
from cvcourse.running.shadows import Shadows

# A training loop shows its faults in the first steps, so the run ends once it reaches no new line.
_OPERATIONS_WITHOUT_NEWS, _MAX_OPERATIONS = 300, 3000
_SHARE_FOR_SETTING_UP = 0.02
# A GPU refuses mixed devices in these, but their meta versions do not look.
_UNCHECKED = re.compile(
    r"conv\w*d|linear|b?mm|matmul|__r?matmul__|einsum|cat|stack|\w+_loss|cross_entropy|batch_norm"
)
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
        self._operations = self._last_news = 0.0
        self._lines: set[tuple[CodeType, int]] = set()
        self._shadows = Shadows()

    def __torch_function__(self, func: Any, types: Any, args: Any = (), kwargs: Any = None) -> Any:
        name, kwargs = func.__name__, kwargs or {}
        tensors = [each for each in tree_leaves((args, kwargs)) if isinstance(each, torch.Tensor)]
        if not tensors:
            return self._shadows.create(func, args, kwargs)
        if name == "__get__":
            return func(*args, **kwargs)
        # Building and moving a large model takes many operations, which must not use them all up.
        self._spend(_SHARE_FOR_SETTING_UP if _is_setting_up(tensors) else 1)
        if name == "type" and args[0].is_meta and _is_cpu_type(*args[1:2]):
            return func(torch.zeros_like(args[0], device="cpu"), *args[1:], **kwargs)
        if name in ("__setitem__", "copy_") and self._shadows.is_download(tensors):
            return self._shadows.download(func, args, kwargs)
        if name == "copy_" and not tensors[0].is_meta and tensors[-1].is_meta:
            return tensors[0]  # a GPU would copy values across, but these are unknown
        devices = {tensor.device.type for tensor in tensors if tensor.ndim and tensor.numel()}
        if len(devices) > 1 and _UNCHECKED.fullmatch(name):
            raise RuntimeError("Expected all tensors to be on the same device")
        if self._shadows.can_run(name, tensors):
            return self._shadows.run(func, args, kwargs)
        if name in ("item", "__float__") and args[0].is_meta and args[0].is_floating_point():
            return 1.0  # a loss that is being logged
        self._shadows.forget_if_changed(name, tensors[0])
        return func(*args, **kwargs)

    def _spend(self, operations: float) -> None:
        self._operations += operations
        for frame, number in traceback.walk_stack(sys._getframe()):
            if not frame.f_globals.get("__name__", "").startswith(("torch", "cvcourse")):
                if (frame.f_code, number) not in self._lines:
                    self._lines.add((frame.f_code, number))
                    self._last_news = self._operations
                break
        if self._operations > min(self._last_news + _OPERATIONS_WITHOUT_NEWS, _MAX_OPERATIONS):
            raise _Enough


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
