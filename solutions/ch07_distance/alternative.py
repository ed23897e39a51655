"""Model-written from the handout alone."""

import itertools
import math

import numpy as np


def distance_field(shape: tuple[int, int], points: np.ndarray, metric: str) -> np.ndarray:
    order = {"manhattan": 1, "chessboard": np.inf, "euclidean": 2}[metric]
    field = np.empty(shape, np.float32)
    for y, x in np.ndindex(*shape):
        field[y, x] = np.linalg.norm(points - np.array([x, y], float), order, axis=1).min()
    return field


def chain_code(points: np.ndarray, closed: bool) -> np.ndarray:
    path = points.tolist()
    if closed:
        path.append(path[0])
    digits = []
    for (x0, y0), (x1, y1) in itertools.pairwise(path):
        digits.append(round(math.degrees(math.atan2(y0 - y1, x1 - x0)) / 45) % 8)
    return np.array(digits, np.uint8)


def curve_lengths(code: np.ndarray) -> tuple[float, float]:
    freeman = corrected = 0.0
    for digit in code:
        freeman += math.sqrt(2) if digit & 1 else 1
        corrected += 1.343 if digit & 1 else 0.948
    return freeman, corrected


def _sweep(costs: np.ndarray) -> np.ndarray:
    # A running minimum stands in for the left-to-right loop.
    costs = costs.copy()
    ramp = 3 * np.arange(costs.shape[1], dtype=np.float32)
    above = np.full(costs.shape[1] + 2, np.inf, np.float32)
    for row in costs:
        best = np.min([row, above[:-2] + 4, above[1:-1] + 3, above[2:] + 4], axis=0)
        row[:] = above[1:-1] = np.minimum.accumulate(best - ramp) + ramp
    return costs


def chamfer_transform(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first = _sweep(np.where(mask, 0, np.inf).astype(np.float32))
    second = _sweep(first[::-1, ::-1])[::-1, ::-1]
    return first / 3, second / 3


def chamfer_scores(distances: np.ndarray, template: np.ndarray, cap: float) -> np.ndarray:
    windows = np.lib.stride_tricks.sliding_window_view(np.minimum(distances, cap), template.shape)
    return np.array([row[:, template].mean(axis=1) for row in windows], np.float32)


def find_shape(
    edges: np.ndarray, templates: list[np.ndarray], cap: float
) -> tuple[int, int, int, float]:
    distances = chamfer_transform(edges)[1]
    score, index, x, y = min(
        (score, index, x, y)
        for index, template in enumerate(templates)
        for (y, x), score in np.ndenumerate(chamfer_scores(distances, template, cap))
    )
    return index, x, y, score
