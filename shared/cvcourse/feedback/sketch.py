"""Draw points, lines and boxes for feedback."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import cv2
import numpy as np

SIDE = 240
_GREY, _BLUE, _RED = (170, 170, 170), (30, 110, 220), (220, 50, 40)
_MAX_SHAPES = 2000


@dataclass(frozen=True)
class Sketch:
    """What to draw for one output. Coordinates are (x, y) with y down."""

    image: Any = None  # the background, which also sets the frame
    points: Any = ()  # Nx2, grey; they set the frame if there is no image
    marked: Any = ()  # Nx2, blue
    lines: Any = ()  # Nx3, as ax + by + c = 0
    boxes: Any = ()  # Nx4, as x1, y1, x2, y2


def to_rgb(image: np.ndarray, low: float, high: float) -> np.ndarray:
    """An array as a picture SIDE pixels across. What is not finite shows magenta."""
    levels = np.nan_to_num((image.astype(float) - low) * (255 / ((high - low) or 1)))
    rgb = np.clip(levels, 0, 255).astype(np.uint8).reshape(*image.shape[:2], -1)
    rgb = np.repeat(rgb, 3 // rgb.shape[2], axis=2)
    rgb[~np.isfinite(image).reshape(*image.shape[:2], -1).all(axis=2)] = (255, 0, 255)
    zoom = SIDE / max(image.shape[:2])
    size = [max(1, round(side * zoom)) for side in image.shape[1::-1]]
    return cv2.resize(rgb, size, interpolation=cv2.INTER_NEAREST if zoom > 1 else cv2.INTER_AREA)


def draw_together(sketches: Sequence[Sketch]) -> list[np.ndarray]:
    """Draw each sketch in the frame of the last, which is the expected one."""
    frame = sketches[-1]
    if frame.image is not None:
        zoom = SIDE / max(np.shape(frame.image)[:2])
        origin = np.array([-0.5, -0.5])
    else:
        everything = np.vstack(
            [_rows(frame.points, 2), _rows(frame.marked, 2), _rows(frame.boxes, 2)]
        )
        low, high = everything.min(axis=0), everything.max(axis=0)
        zoom = SIDE / (1.2 * (high - low).max() or 1)
        origin = (low + high - SIDE / zoom) / 2
    return [_draw(sketch, origin, zoom) for sketch in sketches]


def _draw(sketch: Sketch, origin: np.ndarray, zoom: float) -> np.ndarray:
    def pixel(point: np.ndarray) -> list[int]:
        return np.clip((point - origin) * zoom, -1e6, 1e6).astype(int).tolist()

    canvas = np.full((SIDE, SIDE, 3), 250, np.uint8)
    if sketch.image is not None:
        image = np.asarray(sketch.image)
        canvas = to_rgb(image, float(image.min()), float(image.max()))
    for points, colour in ((sketch.points, _GREY), (sketch.marked, _BLUE)):
        for point in _rows(points, 2):
            cv2.circle(canvas, pixel(point), 2, colour, -1, cv2.LINE_AA)
    for box in _rows(sketch.boxes, 4):
        cv2.rectangle(canvas, pixel(box[:2]), pixel(box[2:]), _RED, 1)
    centre = origin + SIDE / zoom / 2
    for line in _rows(sketch.lines, 3):
        if length := np.hypot(*line[:2]):
            normal = line[:2] / length
            foot = centre - (normal @ centre + line[2] / length) * normal
            along = np.array([-normal[1], normal[0]]) * SIDE / zoom
            cv2.line(canvas, pixel(foot - along), pixel(foot + along), _RED, 1, cv2.LINE_AA)
    return canvas


def _rows(values: Any, width: int) -> np.ndarray:
    rows = np.asarray(values, float).reshape(-1, width)[:_MAX_SHAPES]
    return rows[np.isfinite(rows).all(axis=1)]
