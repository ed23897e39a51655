from collections.abc import Callable
from functools import partial
from itertools import product

import cv2
import numpy as np


def per_channel(values: np.ndarray, image: np.ndarray) -> np.ndarray:
    """One number for each point, shaped to broadcast over the image's channels."""
    return values[..., None] if image.ndim == 3 else values


def moved_grid(matrix: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    """The x and the y to which the matrix sends each pixel of a grid."""
    y, x = np.indices(shape)
    return np.array([a * x + b * y + shift for a, b, shift in matrix])


def forward_warp(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    columns, rows = np.rint(moved_grid(matrix, image.shape[:2])).astype(int)
    inside = (rows >= 0) & (rows < shape[0]) & (columns >= 0) & (columns < shape[1])
    places = rows[inside], columns[inside]
    total, hits = np.zeros((*shape, *image.shape[2:])), np.zeros(shape, int)
    np.add.at(total, places, image[inside])
    np.add.at(hits, places, 1)
    return total / per_channel(np.maximum(hits, 1), image), hits


def sample_nearest(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    height, width = image.shape[:2]
    rows, columns = np.rint(y).astype(int), np.rint(x).astype(int)
    safe_rows, safe_columns = rows.clip(0, height - 1), columns.clip(0, width - 1)
    values = image[safe_rows, safe_columns]
    if border == "zero":
        values[(rows != safe_rows) | (columns != safe_columns)] = 0
    return values


def sample_bilinear(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    x0, y0 = np.floor(x), np.floor(y)
    total = np.zeros(x.shape + image.shape[2:])
    for column, row in product([x0, x0 + 1], [y0, y0 + 1]):
        weight = (1 - np.abs(x - column)) * (1 - np.abs(y - row))
        total += per_channel(weight, image) * sample_nearest(image, column, row, border)
    return total


def warp_affine(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int], sample: Callable
) -> np.ndarray:
    inverse = cv2.invertAffineTransform(matrix.astype(float))
    x, y = moved_grid(inverse, shape)
    return sample(image, x, y)


def keys_weight(offset: np.ndarray, a: float) -> np.ndarray:
    """The weight of a pixel that is at most 2 away."""
    t = np.abs(offset)
    near = (a + 2) * t**3 - (a + 3) * t**2 + 1
    far = a * (t**3 - 5 * t**2 + 8 * t - 4)
    return np.where(t <= 1, near, far)


def sample_bicubic(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero", a: float = -0.5
) -> np.ndarray:
    result = np.zeros(x.shape + image.shape[2:])
    for across, down in product(range(-1, 3), repeat=2):
        c, r = np.floor(x) + across, np.floor(y) + down
        share = keys_weight(x - c, a) * keys_weight(y - r, a)
        result += per_channel(share, image) * sample_nearest(image, c, r, border)
    return result


def rotate_and_resize(
    image: np.ndarray, degrees: float, shape: tuple[int, int], border: str = "zero"
) -> np.ndarray:
    old_height, old_width = image.shape[:2]
    turn = cv2.getRotationMatrix2D(((old_width - 1) / 2, (old_height - 1) / 2), degrees, 1)
    sx, sy = shape[1] / old_width, shape[0] / old_height
    stretch = np.array([[sx, 0, (sx - 1) / 2], [0, sy, (sy - 1) / 2]])
    both = stretch @ np.vstack([turn, [0, 0, 1]])
    picture = warp_affine(image, both, shape, partial(sample_bicubic, border=border))
    return np.clip(np.round(picture), 0, 255).astype(np.uint8)
