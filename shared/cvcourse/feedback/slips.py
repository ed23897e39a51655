"""Slips that any question can have, told from the outputs alone."""

import contextlib
import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from cvcourse.assignment import Suite
from cvcourse.feedback.scoring import Verdict, judge_value
from cvcourse.running.outcome import RETURNED, Outcome

Slip = tuple[str, str]  # a short name and a hint

_WRAPPED = "uint8 arithmetic wrapped around at 256. Convert to a wider type before computing."
_TRANSPOSED = "yours is transposed. Arrays are [row, column], points are (x, y)."
_SWAPPED = "the two columns are swapped. Points are (x, y), not (row, column)."
_NEGATED = "yours is the negative of the expected result."
# Changes that undo themselves, and so can be tried under any comparison.
UNDOINGS: dict[str, tuple[str, Callable[[np.ndarray], np.ndarray]]] = {
    "transposed": (_TRANSPOSED, lambda array: array.T if array.ndim == 2 else array),
    "negated": (_NEGATED, lambda array: -array if array.dtype.kind in "ifc" else array),
    "x and y swapped": (
        _SWAPPED,
        lambda array: array[..., ::-1] if array.shape[-1:] == (2,) else array,
    ),
    "inverted": (
        "yours is the inverse of the expected matrix, so it maps the other way.",
        lambda array: np.linalg.inv(array) if array.shape in ((3, 3), (4, 4)) else array,
    ),
}
_FACTORS = {
    255: "255 times too large. Is the range 0 to 1, or 0 to 255?",
    1 / 255: "255 times too small. Is the range 0 to 1, or 0 to 255?",
}
_ANGLES = {180 / math.pi: "degrees, not radians", math.pi / 180: "radians, not degrees"}


def map_arrays(change: Callable[[np.ndarray], Any], value: Any) -> Any:
    """Apply `change` to each array and number inside containers. What it cannot take stays."""
    if isinstance(value, (list, tuple)):
        return type(value)(map_arrays(change, item) for item in value)
    if isinstance(value, dict):
        return {key: map_arrays(change, item) for key, item in value.items()}
    if isinstance(value, (np.ndarray, int, float, complex)):
        array = np.asarray(value)
        with contextlib.suppress(np.linalg.LinAlgError, TypeError), np.errstate(all="ignore"):
            return change(array) if array.dtype.kind in "biufc" else value
    return value


def common_slip(
    suite: Suite, outcomes: Sequence[Outcome], verdicts: Sequence[Verdict]
) -> tuple[str, str, int] | None:
    """A slip that most failing cases show, and one of those. One alone may show it by chance."""
    failed = [
        index
        for index, verdict in enumerate(verdicts)
        if not verdict.passed and outcomes[index].kind == RETURNED
    ]
    seen: dict[Slip, list[int]] = defaultdict(list)
    for index in failed:
        undone = _undone_slips(suite, index, outcomes[index])
        for slip in dict.fromkeys([*_slips(outcomes[index], verdicts[index]), *undone]):
            seen[slip].append(index)
    kinds: dict[str, set[int]] = defaultdict(set)
    for (name, _), cases in seen.items():
        kinds[name].update(cases)
    for (name, hint), cases in seen.items():
        # A border's width follows the kernel. Any other hint must hold in the same words.
        support = kinds[name] if name == "border" else cases
        if 2 * len(support) > len(failed) or name in ("no return value", "input changed in place"):
            return name, hint, cases[0]
    scaled = [index for index in failed if index in kinds["scaled"]]
    if len(scaled) > 2 and len(scaled) >= len(failed) - 1:
        return "scaled", _varying_factor(suite, scaled, verdicts), scaled[0]
    return None


def general_cause(outcome: Outcome, verdict: Verdict) -> Slip | None:
    """What one case suggests."""
    return next(_slips(outcome, verdict), None)


def _slips(outcome: Outcome, verdict: Verdict) -> Iterator[Slip]:
    if outcome.kind != RETURNED:
        return
    if outcome.value is None:
        yield "no return value", "nothing was returned. Is a `return` missing?"
    elif outcome.changed:
        advice = (
            "Work on a copy; remember that a slice is a view and that `+=` writes into the array."
        )
        changed = f"`{outcome.changed}` was changed in place, and the caller still needs it."
        yield "input changed in place", f"{changed} {advice}"
    elif verdict.arrays and verdict.arrays[0].size and verdict.arrays[1].size:
        yours, wanted, allowed = verdict.arrays
        wide = complex if "c" in (yours.dtype.kind, wanted.dtype.kind) else float
        with np.errstate(all="ignore"):
            found = list(_array_slips(yours.astype(wide), wanted.astype(wide), allowed))
        yield from found


def _undone_slips(suite: Suite, index: int, outcome: Outcome) -> Iterator[Slip]:
    """These show even under a comparison by effect, which has no arrays to hold side by side."""
    if isinstance(outcome.value, np.ndarray) and outcome.value.size > 3 and not outcome.changed:
        for name, (hint, undo) in UNDOINGS.items():
            undone = map_arrays(undo, outcome.value)
            if judge_value(suite.cases[index], undone, suite.expected[index]).passed:
                yield name, hint


def _factor(yours: np.ndarray, wanted: np.ndarray) -> float:
    return float(np.real(np.vdot(wanted, yours) / np.vdot(wanted, wanted)))


def _varying_factor(suite: Suite, cases: list[int], verdicts: Sequence[Verdict]) -> str:
    """Say what a factor follows, where it is one number within each case but not across them."""
    pairs = [verdicts[index].arrays for index in cases]
    factors = np.array(
        [_factor(each[0].astype(complex), each[1].astype(complex)) for each in pairs if each]
    )
    sizes = [dict(_quantities(suite, index)) for index in cases]
    for what in sizes[0]:
        values = np.array([each.get(what, np.nan) for each in sizes], float)
        for power, how in (
            (1, "multiplied by"),
            (-1, "divided by"),
            (0.5, "multiplied by the square root of"),
            (-0.5, "divided by the square root of"),
            (2, "multiplied by the square of"),
            (-2, "divided by the square of"),
        ):
            with np.errstate(all="ignore"):
                if np.allclose(factors, values**power, rtol=1e-3, atol=0):
                    return f"yours is the expected result {how} {what}."
    return (
        f"yours has the right proportions but the wrong scale: {factors[0]:.4g} times the expected "
        "result in this case, and other factors in others. Look at what you divide by."
    )


def _quantities(suite: Suite, index: int) -> Iterator[tuple[str, float]]:
    for name, value in suite.cases[index].inputs.items():
        if isinstance(value, np.ndarray) and value.ndim:
            yield f"the number of values in `{name}`", value.size
            yield f"the length of `{name}`", len(value)
            yield f"the last side of `{name}`", value.shape[-1]
        elif isinstance(value, (int, float)):
            yield f"`{name}`", value


def _array_slips(yours: np.ndarray, wanted: np.ndarray, allowed: float) -> Iterator[Slip]:
    def fits(candidate: np.ndarray, slack: float = 0.0) -> bool:
        limit = allowed + slack
        return candidate.shape == wanted.shape and bool(np.all(np.abs(candidate - wanted) <= limit))

    is_varied = wanted.size > 3 and bool(np.any(wanted != wanted.flat[0]))
    if yours.shape != wanted.shape and np.squeeze(yours).shape == np.squeeze(wanted).shape:
        if fits(yours.reshape(wanted.shape)):
            yield "axis of length 1", "the values are right; only an axis of length 1 differs."
        return
    if yours.ndim >= 2 and (fits(yours.swapaxes(0, 1)) or fits(yours.swapaxes(-1, -2))):
        yield "transposed", _TRANSPOSED
    if yours.shape != wanted.shape:
        if is_varied and yours.size == wanted.size and fits(yours.reshape(wanted.shape)):
            yield "wrong shape", "the values are right and in the right order. Reshape them."
        if (
            is_varied
            and yours.ndim > 2
            and any(
                fits(np.moveaxis(yours, *ends)) for ends in ((0, -1), (-1, 0), (1, -1), (-1, 1))
            )
        ):
            yield (
                "axes in another order",
                "the values are right, but the axes are in another order.",
            )
        return
    if np.isnan(yours).any() and not np.isnan(wanted).any():
        yield "NaN", "yours has NaN. Look for 0 / 0, or a root or logarithm of a negative."
    if np.isinf(yours).any() and not np.isinf(wanted).any():
        yield (
            "infinity",
            "yours has infinity. Look for a division by 0, a logarithm of 0, or a large `exp`.",
        )
    if fits(-yours):
        yield "negated", _NEGATED
    if yours.dtype.kind == "c" and fits(yours.conj()):
        yield (
            "conjugated",
            "yours is the complex conjugate of the expected result. Check the sign before i.",
        )
    yield from _rearrangements(yours, fits)
    if yours.any() and wanted.any():
        yield from _rescalings(yours, wanted, fits, is_varied)
    if yours.dtype.kind != "c":
        yield from _local_slips(yours, wanted, allowed, fits)
        if (
            is_varied
            and np.allclose(np.sort(yours, None), np.sort(wanted, None), 0, allowed)
            and len(np.unique(wanted)) > 3
        ):
            yield "another order", "yours has all the right values, but not in the right places."


def _rearrangements(yours: np.ndarray, fits: Callable[..., bool]) -> Iterator[Slip]:
    if yours.ndim == 3 and yours.shape[2] == 3 and fits(yours[..., ::-1]):
        yield "BGR", "red and blue are swapped. This course uses RGB; OpenCV uses BGR."
    if yours.ndim == 2 and yours.shape[1] == 2 and fits(yours[:, ::-1]):
        yield "x and y swapped", _SWAPPED
    for axes, how in (((0,), "along axis 0"), ((1,), "along axis 1"), ((0, 1), "along both axes")):
        if yours.ndim > max(axes) and fits(np.flip(yours, axes)):
            yield "flipped", f"yours is flipped {how}."


def _rescalings(
    yours: np.ndarray, wanted: np.ndarray, fits: Callable[..., bool], is_varied: bool
) -> Iterator[Slip]:
    for factor, how in _FACTORS.items():
        if fits(yours / factor):
            yield "scaled by 255", f"yours is {how}"
    for factor, how in _ANGLES.items():
        if fits(yours / factor):
            yield "other angle units", f"yours is in {how}."
    if not is_varied:
        return
    if fits(yours / (factor := _factor(yours, wanted))):
        yield "scaled", f"yours is {factor:.4g} times the expected result throughout."
    if fits(yours - (offset := float(np.real(np.mean(yours - wanted))))):
        yield "shifted", f"yours is off by {offset:+.4g} throughout."
    if len(np.unique(wanted)) > 3 and np.all(np.real(wanted) >= 0):
        if fits(np.sqrt(yours)):
            yield "squared", "yours is the square of the expected result. Is a square root missing?"
        if fits(yours**2):
            yield "square root", "yours is the square root of the expected result."


def _local_slips(
    yours: np.ndarray, wanted: np.ndarray, allowed: float, fits: Callable[..., bool]
) -> Iterator[Slip]:
    wrong = ~(np.abs(yours - wanted) <= allowed)
    gaps = (yours - wanted)[wrong]
    in_bytes = np.all((yours >= 0) & (yours <= 255) & (yours == np.round(yours)))
    if in_bytes and np.any(np.abs(gaps) > 128) and np.all(np.abs((gaps + 128) % 256 - 128) <= 1):
        yield "uint8 wrap-around", _WRAPPED
    if (
        in_bytes
        and wrong.sum() > 3
        and np.all(np.isin(wanted[wrong], (0, 255)))
        and len(np.unique(yours[wrong])) > 2
    ):
        yield "uint8 wrap-around", _WRAPPED
    if (
        yours.size > 3
        and np.all(yours == np.round(yours))
        and np.any(wanted != np.round(wanted))
        and len(np.unique(yours)) > 2  # or any constant would do, for values below 1
        and fits(yours, 1.0)
    ):
        yield "whole numbers", "yours has lost its fractions. Is it stored in an integer array?"
    if yours.ndim in (2, 3) and min(yours.shape[:2]) >= 5 and wrong.sum() > 3:
        for width in range(1, (min(yours.shape[:2]) - 1) // 3 + 1):
            inside = np.s_[width:-width, width:-width]
            if not wrong[inside].any() and np.ptp(wanted[inside]) > 0:
                yield "border", f"only the outer {width} pixel(s) are wrong. Check the border."
                break
