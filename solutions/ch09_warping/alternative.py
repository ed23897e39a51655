"""Model-written from the handout alone."""

from collections.abc import Callable
from functools import partial

import numpy as np


def forward_warp(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    warped = np.zeros((*shape, *image.shape[2:]), np.float32)
    hits = np.zeros(shape, np.float32)
    for y, x in np.ndindex(*image.shape[:2]):
        column, row = (round(float(v)) for v in matrix @ (x, y, 1))
        if 0 <= row < shape[0] and 0 <= column < shape[1]:
            # A running mean.
            hits[row, column] += 1
            warped[row, column] += (image[y, x] - warped[row, column]) / hits[row, column]
    return warped, hits


def sample_nearest(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    margins = [(1, 1), (1, 1)] + [(0, 0)] * (image.ndim - 2)
    padded = np.pad(image, margins, "constant" if border == "zero" else "edge")
    rows = np.clip(np.ceil(y + 0.5), 0, image.shape[0] + 1).astype(int)
    columns = np.clip(np.ceil(x + 0.5), 0, image.shape[1] + 1).astype(int)
    return padded[rows, columns]


def _fraction(t: np.ndarray, image: np.ndarray) -> np.ndarray:
    return (t % 1).astype(np.float32).reshape(t.shape + (1,) * (image.ndim - 2))


def sample_bilinear(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    image = image.astype(np.float32)
    u, v = _fraction(x, image), _fraction(y, image)
    rows = []
    for j in (0, 1):
        left, right = (sample_nearest(image, x // 1 + i, y // 1 + j, border) for i in (0, 1))
        rows.append(left + u * (right - left))
    return rows[0] + v * (rows[1] - rows[0])


def warp_affine(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int], sample: Callable
) -> np.ndarray:
    rows = []
    for row in range(shape[0]):
        places = np.array([np.arange(shape[1]), np.full(shape[1], row)], float)
        x, y = np.linalg.solve(matrix[:, :2], places - matrix[:, 2:])
        rows.append(sample(image, x, y))
    return np.array(rows)


def _hermite(p: list[np.ndarray], t: np.ndarray, a: float) -> np.ndarray:
    # Keys's kernel is the cubic spline with these end slopes.
    m0, m1, rise = a * (p[0] - p[2]), a * (p[1] - p[3]), p[2] - p[1]
    return p[1] + t * (m0 + t * (3 * rise - 2 * m0 - m1 + t * (m0 + m1 - 2 * rise)))


def sample_bicubic(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero", a: float = -0.5
) -> np.ndarray:
    image = image.astype(np.float32)
    rows = []
    for j in range(-1, 3):
        pixels = [sample_nearest(image, x // 1 + i, y // 1 + j, border) for i in range(-1, 3)]
        rows.append(_hermite(pixels, _fraction(x, image), a))
    return _hermite(rows, _fraction(y, image), a)


def rotate_and_resize(
    image: np.ndarray, degrees: float, shape: tuple[int, int], border: str = "zero"
) -> np.ndarray:
    old, new = np.array(image.shape[1::-1]), np.array(shape[::-1])
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    linear = np.diag(new / old) @ [[c, s], [-s, c]]
    # The old centre lands on the new centre.
    matrix = np.column_stack([linear, (new - 1) / 2 - linear @ (old - 1) / 2])
    values = warp_affine(image, matrix, shape, partial(sample_bicubic, border=border))
    return np.floor(values + 0.5).clip(0, 255).astype(np.uint8)
