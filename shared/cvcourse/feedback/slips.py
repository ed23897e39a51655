"""Slips that any question can have, told from the output alone."""

from collections.abc import Iterator

import numpy as np

from cvcourse.feedback.scoring import Verdict
from cvcourse.running.outcome import RETURNED, Outcome

_WRAPPED = "uint8 arithmetic wrapped around at 256. Convert to a wider type before computing."


def general_cause(outcome: Outcome, verdict: Verdict) -> tuple[str, str] | None:
    """A short name and a hint."""
    if outcome.kind != RETURNED:
        return None
    if outcome.value is None:
        return "no return value", "nothing was returned. Is a `return` missing?"
    if outcome.changed:
        return "input changed in place", (
            f"`{outcome.changed}` was changed in place, and the caller still needs it. Work on a "
            "copy; remember that a slice is a view and that `+=` writes into the array."
        )
    arrays = verdict.findings[-1].arrays if verdict.findings else None
    if arrays is None or arrays[0].size == 0 or "c" in (arrays[0].dtype.kind, arrays[1].dtype.kind):
        return None
    with np.errstate(all="ignore"):
        return next(_array_slips(arrays[0].astype(float), arrays[1].astype(float), arrays[2]), None)


def _array_slips(
    yours: np.ndarray, wanted: np.ndarray, allowed: float
) -> Iterator[tuple[str, str]]:
    def fits(candidate: np.ndarray, slack: float = 0.0) -> bool:
        limit = allowed + slack
        return candidate.shape == wanted.shape and bool(np.all(np.abs(candidate - wanted) <= limit))

    if yours.shape != wanted.shape and np.squeeze(yours).shape == np.squeeze(wanted).shape:
        if fits(yours.reshape(wanted.shape)):
            yield "axis of length 1", "the values are right; only an axis of length 1 differs."
        return
    if yours.ndim >= 2 and (fits(yours.swapaxes(0, 1)) or fits(yours.swapaxes(-1, -2))):
        yield "transposed", "yours is transposed. Arrays are [row, column], points are (x, y)."
    if yours.shape != wanted.shape:
        return
    if np.isnan(yours).any() and not np.isnan(wanted).any():
        yield "NaN", "yours has NaN. Look for 0 / 0, or a root or logarithm of a negative."
    if fits(-yours):
        yield "negated", "yours is the negative of the expected result."
    if yours.ndim == 3 and yours.shape[2] == 3 and fits(yours[..., ::-1]):
        yield "BGR", "red and blue are swapped. This course uses RGB; OpenCV uses BGR."
    if yours.ndim == 2 and yours.shape[1] == 2 and fits(yours[:, ::-1]):
        yield (
            "x and y swapped",
            "the two columns are swapped. Points are (x, y), not (row, column).",
        )
    for axes, how in (((0,), "along axis 0"), ((1,), "along axis 1"), ((0, 1), "along both axes")):
        if yours.ndim > max(axes) and fits(np.flip(yours, axes)):
            yield "flipped", f"yours is flipped {how}."
    for factor, how in ((255, "too large"), (1 / 255, "too small")):
        if fits(yours / factor):
            yield "scaled by 255", f"yours is 255 times {how}. Is the range 0 to 1, or 0 to 255?"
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
    if yours.size > 3 and yours.any() and wanted.any():
        factor = float(np.vdot(yours, wanted) / np.vdot(wanted, wanted))
        if fits(yours / factor):
            yield "scaled", f"yours is {factor:.4g} times the expected result throughout."
    if (
        yours.size > 3
        and np.all(yours == np.round(yours))
        and np.any(wanted != np.round(wanted))
        and fits(yours, 1.0)
    ):
        yield "whole numbers", "yours has lost its fractions. Is it stored in an integer array?"
    if yours.ndim in (2, 3) and min(yours.shape[:2]) >= 5 and wrong.sum() > 3:
        for width in range(1, (min(yours.shape[:2]) - 1) // 3 + 1):
            if not wrong[width:-width, width:-width].any():
                yield "border", f"only the outer {width} pixel(s) are wrong. Check the border."
