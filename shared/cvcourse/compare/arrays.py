"""Comparisons of arrays and numbers, value by value."""

import math
from typing import Any

import numpy as np

from cvcourse.cases import Case
from cvcourse.compare.core import (
    Comparison,
    Finding,
    Findings,
    Mismatch,
    as_array,
    as_numbers,
    require,
)
from cvcourse.compare.structure import parts

# Shares of the expected output's peak. They follow the reference's dtype, so that an answer
# cannot buy room by returning a coarser one; a float32 answer fits well inside each.
_RTOL = {np.dtype("f2"): 1e-2, np.dtype("f4"): 1e-4, np.dtype("c8"): 1e-4}
_DEFAULT_RTOL = 1e-5
_ROUNDING_NOISE = 1e-10

_DTYPE_KINDS = {"float": "f", "integer": "iu", "bool": "b", "complex": "c"}


def close(rtol: float | None = None, atol: float = 0.0, dtype: str | None = None) -> Comparison:
    """The same shape, and values within `atol` plus `rtol` times the expected peak.

    `dtype` demands "float", "integer", "bool", "complex" or a name such as "uint8".
    NaN and infinity pass only where the same is expected.
    """

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, wanted = _aligned(got, expected)
        yield _measure(yours, wanted, atol + _allowed(wanted, rtol))
        yield from _has_dtype(yours, dtype)

    return compare


def exact(dtype: str | None = None) -> Comparison:
    """The same shape and values. True equals 1, and 2.0 equals 2. Strings compare as text."""
    numbers = levels(0, dtype)

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        if isinstance(expected, (str, bytes)) or expected is None:
            same = type(got) is type(expected) and got == expected
            yield require(same, f"Yours is {repr(got)[:80]}, expected {repr(expected)[:80]}.")
        else:
            yield from numbers(got, expected, case)

    return compare


def levels(slack: int, dtype: str | None = None) -> Comparison:
    """Whole numbers that may be `slack` apart, as when two ways of rounding are both right."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, wanted = _aligned(got, expected)
        finding = _measure(yours, wanted, slack)
        # A count of levels is met or missed: there is no margin to measure.
        finding.ratio = math.inf if finding.failed else 0.0
        yield finding
        yield from _has_dtype(yours, dtype)

    return compare


def rounded(dtype: str | None = "uint8", share: float = 0.01) -> Comparison:
    """Values rounded to the nearest whole number. A few may land on the other side of a half."""
    within_one = levels(1, dtype)

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yield from within_one(got, expected, case)
        yours, wanted = _aligned(got, expected)
        off = np.count_nonzero(yours != wanted)
        text = f"{off} of {wanted.size} values are off by one, which is too many for chance."
        yield Finding(off / max(4, share * wanted.size), text, arrays=(yours, wanted, 0))

    return compare


def gradients(*names: str, rtol: float | None = None, atol: float = 0.0) -> Comparison:
    """A tuple of gradients, each held to its own peak, so that a large one hides no small one."""
    return parts(**dict.fromkeys(names, close(rtol, atol)))


def up_to_scale(rtol: float | None = None) -> Comparison:
    """Any multiple of the expected array but zero."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, wanted = _aligned(got, expected)
        peak = float(np.abs(yours).max())
        yield require(0 < peak < math.inf, "The values are all zero, or not finite.")
        unit = yours.astype(float) / peak
        scaled = unit * math.copysign(
            float(np.linalg.norm(wanted) / np.linalg.norm(unit)), np.vdot(unit, wanted)
        )
        yield _measure(scaled, wanted, _allowed(wanted, rtol), "After rescaling yours, ")

    return compare


def up_to_sign(axis: int | None = None, rtol: float | None = None) -> Comparison:
    """The expected array or its negative. With `axis`, each vector along it has its own sign."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, wanted = _aligned(got, expected)
        signs = np.where(np.sum(yours * wanted, axis=axis, keepdims=True) < 0, -1, 1)
        yield _measure(yours * signs, wanted, _allowed(wanted, rtol), "With either sign, ")

    return compare


def angles(period: float = 2 * math.pi, atol: float | None = None) -> Comparison:
    """Angles on a circle: a period of pi for an axis, or of 360 for degrees."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, wanted = _aligned(got, expected)
        nearest = yours - np.nan_to_num(np.round((yours.astype(float) - wanted) / period)) * period
        # Far beyond a turn, the subtraction is too coarse to mean anything.
        nearest = np.where(np.abs(yours) < 1e6 * period, nearest, yours)
        allowed = atol or _DEFAULT_RTOL * period
        yield _measure(nearest, wanted, allowed, "Around the circle, ", as_returned=yours)

    return compare


def axis_angle() -> Comparison:
    """One angle in radians, of an axis that may point either way. Degrees are a symptom."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours = float(as_array(got, ()))
        for finding in angles(period=math.pi)(got, expected, case):
            finding.text = (
                f"You returned {yours:.6g}, expected {expected:.6g} radians, give or take π."
            )
            if abs(np.sin(np.radians(yours) - expected)) < 1e-4:
                finding.symptom = "degrees"
            yield finding

    return compare


def _aligned(got: Any, expected: Any) -> tuple[np.ndarray, np.ndarray]:
    wanted = np.asarray(expected)
    yours = as_numbers(got, complex_allowed=wanted.dtype.kind == "c")
    if yours.shape == wanted.shape:
        return yours, wanted
    if isinstance(got, (list, tuple)) and yours.size == wanted.size == 0:
        return wanted, wanted  # an empty list has no way to say its other sides
    text = f"The shape is {yours.shape}, expected {wanted.shape}."
    if wanted.ndim == 0:
        text = f"Expected a single number, but the shape is {yours.shape}."
    raise Mismatch(text, (yours, wanted, _allowed(wanted, None)))


def _allowed(wanted: np.ndarray, rtol: float | None) -> float:
    peak = float(np.abs(wanted).max(initial=0))
    if not math.isfinite(peak):
        peak = float(np.abs(wanted[np.isfinite(wanted)]).max(initial=0))
    if rtol is None:
        rtol = _RTOL.get(wanted.dtype, _DEFAULT_RTOL)
    return rtol * (peak if peak > _ROUNDING_NOISE else 1.0)


def _measure(
    yours: np.ndarray,
    wanted: np.ndarray,
    allowed: float,
    preface: str = "",
    as_returned: np.ndarray | None = None,
) -> Finding:
    wide = np.complex128 if wanted.dtype.kind == "c" else np.float64
    errors = np.abs(np.subtract(yours, wanted, dtype=wide))
    worst = float(errors.max(initial=0))
    if not math.isfinite(worst):
        agree = (yours == wanted) | (np.isnan(yours) & np.isnan(wanted))
        errors = np.where(agree, 0, np.where(np.isnan(errors), np.inf, errors))
        worst = float(errors.max())
    if worst <= allowed:
        return Finding(worst / allowed if worst else 0.0)
    where = np.unravel_index(errors.argmax(), errors.shape)
    quoted = yours if as_returned is None else as_returned
    values = f"yours {_number(quoted[where])}, expected {_number(wanted[where])}"
    if allowed:
        values += f" (allowed {allowed:.1g})"
    if wanted.ndim == 0:
        text = f"{preface}the value differs: {values}."
    else:
        count = f"{np.count_nonzero(errors > allowed)} of {errors.size} values differ"
        text = f"{preface}{count}. The worst is at {[int(index) for index in where]}: {values}."
    ratio = worst / allowed if allowed else math.inf
    return Finding(ratio, text[0].upper() + text[1:], arrays=(yours, wanted, allowed))


def _number(value: Any) -> str:
    return f"{value:.7g}" if value.dtype.kind in "fc" else str(value)


def _has_dtype(yours: np.ndarray, dtype: str | None) -> Findings:
    if dtype and yours.dtype.name != dtype and yours.dtype.kind not in _DTYPE_KINDS.get(dtype, ""):
        text = f"The values are right, but the dtype is {yours.dtype}, expected {dtype}."
        yield Finding(math.inf, text, dtype_only=True)
