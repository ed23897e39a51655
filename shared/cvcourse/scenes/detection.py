"""Things to detect, and a way to look at boxes. A box is (x1, y1, x2, y2), in pixels."""

from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

GREEN, ORANGE = (60, 220, 90), (255, 140, 30)


def draw_boxes(image: np.ndarray, boxes: Any, truth: Any = (), zoom: int = 3) -> np.ndarray:
    """A grey image, enlarged and brightened, with `truth` in green and `boxes` in orange."""
    grey = (np.clip(image / np.percentile(image, 99.5), 0, 1) * 255).astype(np.uint8)
    canvas = np.dstack([grey.repeat(zoom, 0).repeat(zoom, 1)] * 3)
    for group, colour in ((truth, GREEN), (boxes, ORANGE)):
        for x1, y1, x2, y2 in np.rint(np.reshape(group, (-1, 4)) * zoom).astype(int).tolist():
            cv2.rectangle(canvas, (x1, y1), (x2 - 1, y2 - 1), colour, 2)
    return canvas


def nucleus_boxes(instances: np.ndarray) -> np.ndarray:
    """The box of each labelled nucleus."""
    masks = ((instances == label).astype(np.uint8) for label in np.unique(instances[instances > 0]))
    return np.array([(x, y, x + w, y + h) for x, y, w, h in map(cv2.boundingRect, masks)], float)


def spot_weights(height: int, width: int) -> np.ndarray:
    """Weights that give the mean of an ellipse in a window, less the mean of the rest."""
    y, x = np.meshgrid(np.linspace(-1, 1, height), np.linspace(-1, 1, width), indexing="ij")
    inside = np.hypot(x, y) < 1.05
    return np.where(inside, 1 / inside.sum(), -1 / (~inside).sum())


def linear_classifier(weights: np.ndarray, floor: float = -np.inf) -> Callable:
    """A window classifier: each patch's weighted sum, or `floor` if that is more."""

    def classifier(patches: Any) -> np.ndarray:
        if len(patches) == 0:
            return np.zeros(0)
        if np.shape(patches)[1:] != weights.shape:
            sides = ", ".join(map(str, weights.shape))
            raise ValueError(f"the classifier takes shape (K, {sides}), not {np.shape(patches)}")
        return np.maximum(np.tensordot(patches, weights, 2), floor)

    return classifier


def items_on_texture(
    items: np.ndarray, texture: np.ndarray, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Pictures of one Fashion-MNIST item each, at any place and size on a dim texture.

    Returns float32 images of shape (count, 1, 24, 36) from 0 to 1, and their float32 boxes.
    """
    images, boxes = np.zeros((count, 1, 24, 36), np.float32), np.zeros((count, 4), np.float32)
    for index, item in enumerate(items[rng.choice(len(items), count, replace=False)]):
        side = int(rng.integers(10, 21))
        small = cv2.resize(item, (side, side), interpolation=cv2.INTER_AREA)
        small = small / small.max()
        x, y, w, h = cv2.boundingRect((small > 0.2).astype(np.uint8))
        row, column, top, left = rng.integers([*np.subtract(texture.shape, 36), 25 - h, 37 - w])
        images[index, 0] = texture[row : row + 24, column : column + 36] / 255 * 0.35
        place = images[index, 0, top : top + h, left : left + w]
        np.maximum(place, small[y : y + h, x : x + w], out=place)
        boxes[index] = left, top, left + w, top + h
    return images, boxes
