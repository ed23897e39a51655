"""Real values behind `meta` tensors, so that masks, counts and `.item()` do not end a trial run.

Values are kept for the inputs, for new tensors, and for what is computed from those alone.
"""

import re
from typing import Any

import torch
from torch.utils._pytree import tree_map_only
from torch.utils.weak import WeakTensorKeyDictionary

_IN_PLACE = re.compile(r"[a-z]\w*_|__i(add|sub|mul|\w*div|and|or|xor|pow|mod)__|__setitem__")
# What these do depends on the device, or on which tensor it is, and not on the values.
_NEEDS_THE_META_TENSOR = re.compile(
    r"to|type|numpy|__array\w*|__set__|__hash__|__deepcopy__|requires_grad_"
    r"|new\w*|\w+_like|(as_)?tensor|asarray"
)


class Shadows:
    def __init__(self) -> None:
        self._values = WeakTensorKeyDictionary()  # weak, so that a loop frees what it has used

    def create(self, func: Any, args: Any, kwargs: dict[str, Any]) -> Any:
        """Call a function that takes no tensor, such as `torch.zeros`."""
        if str(kwargs.get("device")) != "meta":
            return func(*args, **kwargs)
        return self._stand_ins(func(*args, **{**kwargs, "device": "cpu"}))

    def can_run(self, name: str, tensors: list[torch.Tensor]) -> bool:
        return not _NEEDS_THE_META_TENSOR.fullmatch(name) and all(
            each in self._values and not each.requires_grad for each in tensors
        )

    def run(self, func: Any, args: Any, kwargs: dict[str, Any]) -> Any:
        """Call it on the values, and put what it returns back on the device."""
        result = self.download(func, args, kwargs)
        return result if func.__name__ == "cpu" else self._stand_ins(result)

    def is_download(self, tensors: list[torch.Tensor]) -> bool:
        """Whether the last is known and the rest are on the CPU. A GPU would copy it across."""
        *rest, last = tensors
        return bool(rest) and last in self._values and not any(each.is_meta for each in rest)

    def download(self, func: Any, args: Any, kwargs: dict[str, Any]) -> Any:
        """Call it on the values, and leave what it returns on the CPU."""
        real_args, real_kwargs = tree_map_only(
            torch.Tensor, lambda each: self._values.get(each, each), (args, kwargs)
        )
        return func(*real_args, **real_kwargs)

    def forget_if_changed(self, name: str, target: torch.Tensor) -> None:
        if _IN_PLACE.fullmatch(name):
            self._values.pop(target, None)

    def _stand_ins(self, result: Any) -> Any:
        def stand_in(values: torch.Tensor) -> torch.Tensor:
            meta = values.detach().to("meta").requires_grad_(values.requires_grad)
            self._values[meta] = values
            return meta

        return tree_map_only(torch.Tensor, stand_in, result)
