"""What the failing cases have in common. These are observations, and name no cause."""

import math
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from cvcourse.assignment import Suite
from cvcourse.cases import Case
from cvcourse.feedback.scoring import Verdict

# With fewer ways to choose the failing cases, some trait would fit them by chance.
_FEWEST_CHOICES = 10
_MOST_ENTRIES = 12


def shared_trait(cases: Sequence[Case], failed: Sequence[int], passed: Sequence[int]) -> str | None:
    """Something that is true of the inputs of every failing case, and of no passing one."""
    if len(failed) < 2 or math.comb(len(failed) + len(passed), len(failed)) < _FEWEST_CHOICES:
        return None
    names = dict.fromkeys(name for case in cases for name in case.inputs)
    traits = [[trait for name in names for trait in _traits(name, case.inputs)] for case in cases]
    shared = [
        trait
        for trait in traits[failed[0]]
        if all(trait in traits[index] for index in failed)
        and not any(trait in traits[index] for index in passed)
    ]
    if not shared:
        return None
    return f"In every failing case, and in no passing one, {' and '.join(shared[:2])}."


def _traits(name: str, inputs: dict[str, Any]) -> Iterator[str]:
    label = f"`{name}`"
    if name not in inputs:
        yield f"{label} is left at its default"
        return
    value = inputs[name].item() if isinstance(inputs[name], np.generic) else inputs[name]
    if isinstance(value, np.ndarray):
        yield from (f"{label} {trait}" for trait in _array_traits(value))
    elif isinstance(value, (str, bool)) or value is None:
        yield f"{label} is {value!r}"
    elif isinstance(value, (int, float)):
        tests = {
            f"is {value:g}": True,
            "is above 1": value > 1,
            "is above 0": value > 0,
            "is negative": value < 0,
            "is even": value % 2 == 0,
            "is odd": value % 2 == 1,
            "is not a whole number": value % 1 != 0,
        }
        yield from (f"{label} {trait}" for trait, holds in tests.items() if holds)
    elif isinstance(value, (list, tuple, dict)) and not value:
        yield f"{label} is empty"


def _array_traits(array: np.ndarray) -> Iterator[str]:
    if not array.size:
        yield "is empty"
        return
    yield f"is {array.dtype}"
    yield f"has {array.ndim} ax{'i' if array.ndim == 1 else 'e'}s"
    tests = {
        "holds integers": array.dtype.kind in "iu",
        "has an axis of length 1": 1 in array.shape,
    }
    if array.ndim in (2, 3) and min(array.shape[:2]) > 2:
        tests["is not square"] = array.shape[0] != array.shape[1]
        tests["has an odd side"] = bool(array.shape[0] % 2 or array.shape[1] % 2)
    if array.dtype.kind != "c":
        distinct = len(np.unique(array))
        tests["has negative values"] = bool(array.min() < 0)
        tests["has the same value throughout"] = distinct == 1
        if array.dtype.kind == "f":
            tests["has tied values"] = distinct < array.size
            tests["holds a 0"] = bool((array == 0).any())
            tests["holds NaN or infinity"] = not np.isfinite(array).all()
        elif array.dtype.kind == "i" and array.ndim == 1 and 0 <= array.min() <= array.max() < 100:
            tests["skips a class"] = distinct <= array.max()
    yield from (trait for trait, holds in tests.items() if holds)


def broken_property(suite: Suite, verdicts: Sequence[Verdict], shown: int) -> str | None:
    """Where the wrong values lie, or a range that they leave, if the other cases bear it out."""
    pairs = [
        verdict.arrays
        for verdict in verdicts
        if not verdict.passed and verdict.arrays and _is_comparable(*verdict.arrays[:2])
    ]
    own = verdicts[shown].arrays
    if own is None or not any(pair is own for pair in pairs):
        return None
    wrongs = [
        ~(np.abs(yours.astype(float) - wanted) <= allowed) for yours, wanted, allowed in pairs
    ]
    yours, wanted, allowed = own
    if all(isinstance(each, (np.ndarray, float)) and np.size(each) for each in suite.expected):
        if yours.min() < -allowed and all(np.min(each) >= 0 for each in suite.expected):
            return f"Yours goes down to {yours.min():.4g}, but no right result is negative."
        if yours.max() > 1 + allowed and all(np.abs(each).max() <= 1 for each in suite.expected):
            return f"Yours goes up to {yours.max():.4g}, but no right result is above 1."
    if len(pairs) > 1 and wanted.ndim:
        for axis, what in _axes(wanted):
            if all(
                each.ndim == wanted.ndim and each.shape[axis] == wanted.shape[axis]
                for each in wrongs
            ):
                hit = np.any(
                    [
                        np.moveaxis(each, axis, 0).reshape(each.shape[axis], -1).any(1)
                        for each in wrongs
                    ],
                    0,
                )
                if 0 < 2 * hit.sum() <= len(hit):
                    places = ", ".join(map(str, np.flatnonzero(hit)))
                    where = f"{what} {places} of {len(hit)}, counting from 0"
                    return f"In every failing case, all is right but {where}."
    return None


def _is_comparable(yours: np.ndarray, wanted: np.ndarray) -> bool:
    return (
        yours.shape == wanted.shape
        and yours.size > 0
        and "c" not in (yours.dtype.kind, wanted.dtype.kind)
    )


def _axes(array: np.ndarray) -> Iterator[tuple[int, str]]:
    if 1 < array.shape[-1] <= _MOST_ENTRIES:
        yield -1, {1: "entry", 2: "column"}.get(array.ndim, "channel")
    if array.ndim == 2 and 1 < len(array) <= _MOST_ENTRIES:
        yield 0, "row"
