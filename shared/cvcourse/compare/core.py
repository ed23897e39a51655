"""What comparisons are made of.

A comparison is a generator `(got, expected, case)` of findings. The first that fails is the
verdict, so a later step may rely on the earlier ones.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from cvcourse.cases import Case
from cvcourse.plain import Opaque

TOLERANCE_ROOM = 2.0
BAR_ROOM = 1.1


@dataclass
class Finding:
    """One measurement of an answer."""

    ratio: float  # the error over its limit; above 1 fails
    text: str = ""  # what to tell a student who fails it
    symptom: str | None = None  # names a way of failing, where outputs vary from run to run
    room: float = TOLERANCE_ROOM  # how far from the limit `verify` wants every answer
    arrays: tuple[np.ndarray, np.ndarray, float] | None = None  # yours, expected, allowed error
    dtype_only: bool = False

    @property
    def failed(self) -> bool:
        return not self.ratio <= 1  # so that NaN fails


Findings = Iterable[Finding]
Comparison = Callable[[Any, Any, Case], Findings]


class Mismatch(Exception):
    """The answer has the wrong form to be measured."""

    def __init__(self, text: str, arrays: tuple[np.ndarray, np.ndarray, float] | None = None):
        super().__init__(text)
        self.finding = Finding(math.inf, text, arrays=arrays)


def require(holds: Any, text: str, symptom: str | None = None) -> Finding:
    return Finding(0.0 if holds else math.inf, text, symptom)


def within(error: Any, limit: float, what: str, symptom: str | None = None) -> Finding:
    """A numerical error against its tolerance. `what` names the error, to start a sentence."""
    worst = float(np.max(np.abs(error), initial=0.0))
    return Finding(worst / limit, f"{what} is {worst:.3g} (allowed {limit:.3g}).", symptom)


def at_most(value: Any, bar: float, what: str, symptom: str | None = None) -> Finding:
    """A metric whose best is 0 against a bar."""
    text = f"{what} is {value:.4g}; it must be at most {bar:.4g}."
    return Finding(float(value) / bar, text, symptom, BAR_ROOM)


def at_least(
    value: Any, bar: float, what: str, symptom: str | None = None, best: float = 1.0
) -> Finding:
    """A metric against a bar. `best` is the most that the metric can sensibly reach."""
    text = f"{what} is {value:.4g}; it must be at least {bar:.4g}."
    return Finding(float(np.maximum(best - value, 0)) / (best - bar), text, symptom, BAR_ROOM)


def kind_of(value: Any) -> str:
    if value is None:
        return "None"
    if isinstance(value, np.ndarray):
        return f"an array of shape {value.shape}"
    if isinstance(value, (list, tuple)):
        return f"a {type(value).__name__} of {len(value)} items"
    name = value.type_name if isinstance(value, Opaque) else type(value).__name__
    return f"a value of type {name}"


def as_numbers(value: Any, complex_allowed: bool = False) -> np.ndarray:
    """The answer as an array of any shape, from an array, nested lists or a scalar."""
    try:
        array = np.asarray(value)
    except ValueError:
        raise Mismatch(f"Expected numbers, but got {kind_of(value)} of unequal shapes.") from None
    if array.dtype.kind not in "biufc":
        raise Mismatch(f"Expected numbers, but got {kind_of(value)}.")
    if array.dtype.kind == "c" and not complex_allowed:
        raise Mismatch("Expected real numbers, but got complex ones.")
    return array


def as_array(value: Any, shape: Sequence[int | None]) -> np.ndarray:
    """The answer as finite float64 of exactly this shape. None stands for any length."""
    array = as_numbers(value)
    if array.shape == (0,) and (None in shape or 0 in shape):
        array = np.zeros([side or 0 for side in shape])
    if array.ndim != len(shape) or any(
        side not in (None, actual) for side, actual in zip(shape, array.shape, strict=True)
    ):
        wanted = str(tuple(shape)).replace("None", "N")
        raise Mismatch(f"The shape is {array.shape}, expected {wanted}.")
    if not np.isfinite(array).all():
        raise Mismatch("Some values are NaN or infinite.")
    return array.astype(np.float64)


def as_parts(value: Any, *names: str) -> list[Any]:
    """The answer as one item for each name, from a tuple, a list or a stacked array."""
    stacked = isinstance(value, np.ndarray) and value.ndim > 0
    if not (stacked or isinstance(value, (tuple, list))) or len(value) != len(names):
        raise Mismatch(f"Expected ({', '.join(names)}), but got {kind_of(value)}.")
    return list(value)


def findings_of(comparison: Comparison, got: Any, expected: Any, case: Case) -> list[Finding]:
    """Run a comparison up to and including its first failure."""
    found = []
    try:
        for finding in comparison(got, expected, case):
            found.append(finding)
            if finding.failed:
                break
    except Mismatch as mismatch:
        found.append(mismatch.finding)
    return found
