"""A case's values in words: in brief, or whole where they are few enough to work by hand."""

import inspect
from typing import Any

import numpy as np

from cvcourse.cases import Case
from cvcourse.plain import Seeded

BY_HAND = 100  # values in all the inputs, and in each output
_IN_A_LINE = 9
_DIGITS: Any = {"float_kind": "{:.5g}".format, "complex_kind": "{:.4g}".format}


def describe_inputs(case: Case) -> str:
    inputs = ", ".join(name + _brief(value) for name, value in case.inputs.items())
    how = inspect.getdoc(case.probe) if case.probe else None
    return f"{inputs}\nThe check: {how.partition(chr(10))[0]}" if how else inputs


def count_values(value: Any) -> int:
    if isinstance(value, dict):
        return count_values(list(value.values()))
    if isinstance(value, (list, tuple, frozenset)):
        return sum(map(count_values, value))
    return value.size if isinstance(value, np.ndarray) else 1


def in_full(case: Case, outputs: dict[str, Any]) -> str:
    """The inputs that the brief form leaves out, then the outputs. Empty if they are too many."""
    if count_values(case.inputs) > BY_HAND:
        return ""
    hidden = {
        name: value for name, value in case.inputs.items() if not _brief(value).startswith("=")
    }
    shown = {
        name: value
        for name, value in {**hidden, **outputs}.items()
        if count_values(value) <= BY_HAND and not isinstance(value, Seeded)
    }
    if not hidden and all(count_values(value) <= 1 for value in shown.values()):
        return ""
    return "\n".join(
        f"{name} = {_whole(value, len(name) + 3)}"[:3000] for name, value in shown.items()
    )


def _whole(value: Any, indent: int) -> str:
    if isinstance(value, np.ndarray):
        return np.array2string(value, 100, separator=", ", prefix=" " * indent, formatter=_DIGITS)
    if isinstance(value, (list, tuple, dict)):
        pairs = value.items() if isinstance(value, dict) else ((None, item) for item in value)
        items = []
        for key, item in pairs:
            label = "" if key is None else f"{key!r}: "
            items.append(label + _whole(item, indent + 1 + len(label)))
        is_long = any("\n" in item for item in items) or sum(map(len, items)) > 70
        brackets = {list: "[]", tuple: "()", dict: "{}"}.get(type(value), "[]")
        return (
            brackets[0]
            + (f",\n{' ' * (indent + 1)}" if is_long else ", ").join(items)
            + brackets[1]
        )
    value = value.item() if isinstance(value, np.generic) else value
    return f"{value:.6g}" if isinstance(value, float) and len(repr(value)) > 8 else repr(value)[:80]


def _brief(value: Any) -> str:
    if isinstance(value, Seeded):
        return " (a Generator)"
    if isinstance(value, np.ndarray):
        if value.ndim <= 1 and value.size <= _IN_A_LINE and value.dtype.kind != "c":
            digits: Any = {"float_kind": "{:.4g}".format}
            shown = np.array2string(value, 200, separator=", ", formatter=digits)
            return f"={shown} {value.dtype}"
        return f" {value.shape} {value.dtype}"
    if not isinstance(value, (list, tuple, dict)):
        return f"={_whole(value, 0)}"
    if count_values(value) <= 2 * _IN_A_LINE and "\n" not in (text := _whole(value, 0)):
        return f"={text}"
    if len(value) > 4 or isinstance(value, dict):
        return f" (a {type(value).__name__} of {len(value)})"
    return f" ({'; '.join(_brief(item)[1:] for item in value)})"
