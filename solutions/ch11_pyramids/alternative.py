"""Model-written from the handout alone."""

import itertools
import math
from collections.abc import Callable

import numpy as np


def kernel_width(sigma: float, cutoff: float = 0.01) -> int:
    r = 0
    while math.exp(-r * r / (2 * sigma * sigma)) > cutoff:
        r += 1
    return 2 * r + 1


def _separable(image: np.ndarray, down: np.ndarray, across: np.ndarray) -> np.ndarray:
    result = np.einsum("ir,rc...,jc->ij...", down, image.astype(float), across, optimize=True)
    return result.astype(np.float32)


def _gaussian_matrix(n: int, sigma: float, width: int) -> np.ndarray:
    gaps = np.abs(np.subtract.outer(np.arange(n), np.arange(n)))
    weights = np.exp(-0.5 * (gaps / sigma) ** 2) * (gaps <= width // 2)
    return weights / weights.sum(axis=1, keepdims=True)


def gaussian_blur(image: np.ndarray, sigma: float, width: int) -> np.ndarray:
    return _separable(image, *(_gaussian_matrix(n, sigma, width) for n in image.shape[:2]))


def downsample(image: np.ndarray, factor: int, blur: Callable) -> np.ndarray:
    if factor == 1:
        return image
    smooth = blur(image, sigma=math.sqrt((factor - 1) * (factor + 1)) / 2)
    return smooth[::factor, ::factor]


def _binomial_matrix(n: int) -> np.ndarray:
    matrix = np.zeros((n, n))
    for i in range(n):
        for k in range(5):
            j = abs(i + k - 2)
            matrix[i, min(j, 2 * n - 2 - j)] += math.comb(4, k) / 16
    return matrix


def gaussian_pyramid(image: np.ndarray, min_side: int) -> list[np.ndarray]:
    level = image.astype(np.float32)
    if math.ceil(min(level.shape[:2]) / 2) < min_side:
        return [level]
    smaller = _separable(level, *(_binomial_matrix(n)[::2] for n in level.shape[:2]))
    return [level, *gaussian_pyramid(smaller, min_side)]


def upsample(image: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    down, across = (
        2 * _binomial_matrix(2 * n)[:m, ::2] for n, m in zip(image.shape[:2], shape, strict=True)
    )
    return _separable(image, down, across)


def best_shift(
    fixed: np.ndarray, moving: np.ndarray, guess: tuple[int, int], radius: int
) -> tuple[int, int]:
    fixed, moving = fixed.astype(np.float32), moving.astype(np.float32)

    def score(shift: tuple[int, ...]) -> float:
        dx, dy = shift
        rows = [y for y in range(fixed.shape[0]) if 0 <= y - dy < fixed.shape[0]]
        columns = [x for x in range(fixed.shape[1]) if 0 <= x - dx < fixed.shape[1]]
        gaps = fixed - np.roll(moving, (dy, dx), (0, 1))
        return float(gaps[np.ix_(rows, columns)].std())

    dx, dy = min(itertools.product(*(range(g - radius, g + radius + 1) for g in guess)), key=score)
    return dx, dy


def align_channels(
    plates: np.ndarray, min_side: int, radius: int
) -> tuple[np.ndarray, list[tuple[int, int]], list[tuple[int, int]]]:
    levels = gaussian_pyramid(plates, min_side)
    photo = plates.copy()
    found: dict[int, list[tuple[int, int]]] = {0: [], 2: []}
    for channel, shifts in found.items():
        dx = dy = 0
        for level in reversed(levels):
            dx, dy = best_shift(level[..., 1], level[..., channel], (2 * dx, 2 * dy), radius)
            shifts.append((dx, dy))
        photo[..., channel] = np.roll(plates[..., channel], (dx, dy), (1, 0))
    return photo, found[0], found[2]
