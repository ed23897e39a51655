"""The pictures beside a failure: input, yours, expected and difference."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse.cases import Case
from cvcourse.feedback.scoring import Verdict
from cvcourse.feedback.sketch import Sketch, draw_together, to_rgb

Panel = tuple[str, bytes]  # a caption and a PNG


def panels(
    case: Case,
    got: Any,
    expected: Any,
    verdict: Verdict,
    sketch: Callable[[Case, Any], Sketch] | None,
) -> list[Panel]:
    try:
        with np.errstate(all="ignore"):
            if sketch:
                drawn = draw_together([sketch(case, got), sketch(case, expected)])
                pictures = dict(zip(("yours", "expected"), drawn, strict=True))
            else:
                pictures = _array_pictures(case, verdict)
    except Exception:
        return []  # a wrong answer may be impossible to draw, and the text stands without it
    return [
        (caption, cv2.imencode(".png", rgb[..., ::-1])[1].tobytes())
        for caption, rgb in pictures.items()
    ]


def _is_image(value: Any) -> bool:
    return (
        isinstance(value, np.ndarray)
        and value.dtype.kind != "c"
        and (value.ndim == 2 or (value.ndim == 3 and value.shape[2] in (1, 3)))
        and min(value.shape[:2]) >= 3
    )


def _array_pictures(case: Case, verdict: Verdict) -> dict[str, np.ndarray]:
    arrays = verdict.arrays
    if arrays is None or not _is_image(arrays[1]):
        return {}
    yours, wanted, allowed = arrays
    pictures = {}
    for name, value in case.inputs.items():
        if _is_image(value):
            pictures[f"input: {name}"] = to_rgb(value, *_range(value))
            break
    if _is_image(yours):
        pictures["yours"] = to_rgb(yours, *_range(wanted))
    pictures["expected"] = to_rgb(wanted, *_range(wanted))
    if yours.shape == wanted.shape:
        gaps = np.abs(yours.astype(float) - wanted).reshape(*wanted.shape[:2], -1).max(axis=2)
        redness = np.where(gaps <= allowed, 0, 0.25 + 0.75 * gaps / (_range(gaps)[1] or 1))
        pictures["difference (red is wrong)"] = to_rgb(
            1 - redness[..., None] * [0.1, 0.9, 0.9], 0, 1
        )
    return pictures


def _range(image: np.ndarray) -> tuple[float, float]:
    finite = image[np.isfinite(image)].astype(float)
    return finite.min(initial=0), finite.max(initial=0)
