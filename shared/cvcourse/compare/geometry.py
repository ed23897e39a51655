"""Comparisons of geometric objects by what they do, never entry by entry."""

from typing import Any

import cv2
import numpy as np

from cvcourse.cases import Case
from cvcourse.compare.core import Comparison, Findings, as_array, as_parts, require, within


def as_pose(got: Any) -> tuple[np.ndarray, np.ndarray]:
    """The answer as a 3x3 R and a t of length 3."""
    R, t = as_parts(got, "R", "t")
    return as_array(R, (3, 3)), as_array(t, (3,))


def same_line(atol: float, points: str = "points") -> Comparison:
    """Lines (a, b, c) of any scale and sign that stay within `atol` across the named input."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, wanted = as_array(got, (3,)), np.asarray(expected, float)
        yield require(np.hypot(*yours[:2]) > 0, "a and b are both 0, which is no line.")
        yours, wanted = yours / np.hypot(*yours[:2]), wanted / np.hypot(*wanted[:2])
        yours = yours if yours[:2] @ wanted[:2] >= 0 else -yours
        gaps = case.inputs[points] @ (yours - wanted)[:2] + (yours - wanted)[2]
        yield within(gaps, atol, "Across the points, the widest gap to the expected line")

    return compare


def same_mapping(atol: float, points: str = "fresh") -> Comparison:
    """3x3 homographies that send the Nx2 points in `case.truth[points]` to the same places."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        matrices = as_array(got, (3, 3)), np.asarray(expected, float)
        yield require(matrices[0].any(), "The matrix is all zeros.")
        fresh = np.asarray(case.truth[points], float)[None]
        yours, wanted = (cv2.perspectiveTransform(fresh, m / np.abs(m).max()) for m in matrices)
        gaps = np.linalg.norm(yours - wanted, axis=-1)
        yield within(gaps, atol, "On new points, the largest distance from the expected position")

    return compare


def has_rank(rank: int, rtol: float = 1e-6) -> Comparison:
    """A matrix whose singular values after the first `rank` vanish beside the last one kept."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        values = np.linalg.svd(as_array(got, np.shape(expected)), compute_uv=False)
        yield require(values[rank - 1] > 1e-14 * values[0], f"The rank is below {rank}.")
        what = f"The rank is above {rank}: singular value {rank + 1} over singular value {rank}"
        yield within(values[rank:] / values[rank - 1], rtol, what, symptom="rank too high")

    return compare


def is_rotation(atol: float = 1e-5) -> Comparison:
    def compare(got: Any, expected: Any, case: Case) -> Findings:
        matrix = as_array(got, np.shape(expected))
        skew = matrix.T @ matrix - np.eye(len(matrix))
        yield within(skew, atol, "The largest entry of R'R - I", symptom="not orthonormal")
        text = "The determinant is -1: this is a reflection, not a rotation."
        yield require(np.linalg.det(matrix) > 0, text, symptom="reflection")

    return compare
