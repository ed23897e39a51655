"""The cameraman's edges, and a rough drawing of him to look for among them."""

import cv2
import numpy as np

from cvcourse.data import load_image

# Up his back, over his head and down his face, as (x, y) in the photo's pixels.
_STROKE = [
    (0, 254), (30, 205), (64, 150), (100, 128), (132, 122), (158, 86),
    (202, 65), (244, 78), (270, 116), (258, 150), (244, 190),
]  # fmt: skip


def photo_and_edges(shrink: int) -> tuple[np.ndarray, np.ndarray]:
    """The photo, `shrink` times smaller each way, and a boolean image of its edges."""
    side = 512 // shrink
    photo = cv2.resize(load_image("camera"), (side, side), interpolation=cv2.INTER_AREA)
    return photo, cv2.Canny(cv2.GaussianBlur(photo, (3, 3), 0), 80, 160) > 0


def drawing(width: int) -> np.ndarray:
    """His head and shoulder in ten straight strokes, as a boolean image `width` pixels wide."""
    corners = np.array(_STROKE) - np.min(_STROKE, axis=0)
    corners = np.rint(corners * (width - 1) / corners[:, 0].max()).astype(np.int32)
    canvas = np.zeros((corners[:, 1].max() + 1, width), np.uint8)
    return cv2.polylines(canvas, [corners], False, (1,)) > 0
