"""Invented views of a plane, in perspective."""

import cv2
import numpy as np

from cvcourse.running.bans import not_for_answers

SQUARE = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])


def quadrilateral(rng: np.random.Generator) -> np.ndarray:
    """Four corners near the unit square's, with one side much shorter than the one opposite."""
    corners = SQUARE + rng.uniform(-0.04, 0.04, (4, 2))
    corners[1:3, 1] += np.array([1, -1]) * rng.uniform(0.1, 0.14)
    return cv2.transform(
        corners[None], cv2.getRotationMatrix2D((0.5, 0.5), rng.uniform(0, 360), 1)
    )[0]


@not_for_answers
def between(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    """The homography that takes four points to four others."""
    return cv2.getPerspectiveTransform(src.astype(np.float32), dst.astype(np.float32))


@not_for_answers
def moved(H: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where a matrix of any scale sends the points."""
    return cv2.perspectiveTransform(points[None].astype(float), H / (np.abs(H).max() or 1))[0]
