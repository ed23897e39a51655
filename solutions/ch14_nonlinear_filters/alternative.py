"""Model-written from the handout alone."""

import math
import statistics

import numpy as np


def window(image: np.ndarray, row: int, column: int, height: int, width: int) -> np.ndarray:
    rows = np.clip(np.arange(height) + row - height // 2, 0, image.shape[0] - 1)
    columns = np.clip(np.arange(width) + column - width // 2, 0, image.shape[1] - 1)
    return image[np.ix_(rows, columns)]


def min_max_filter(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    darkest, brightest = np.empty(image.shape, np.float32), np.empty(image.shape, np.float32)
    for r, c in np.ndindex(image.shape[:2]):
        patch = window(image, r, c, height, width)
        darkest[r, c], brightest[r, c] = patch.min(axis=(0, 1)), patch.max(axis=(0, 1))
    return darkest, brightest


def median_filter(image: np.ndarray, size: int) -> np.ndarray:
    out = np.empty_like(image)
    for r, c in np.ndindex(image.shape[:2]):
        values = window(image, r, c, size, size).reshape(size * size, *image.shape[2:])
        out[r, c] = np.sort(values, axis=0)[size * size // 2]
    return out


def repair_impulses(image: np.ndarray, size: int) -> np.ndarray:
    if image.ndim == 3:
        return np.dstack([repair_impulses(plane, size) for plane in np.moveaxis(image, 2, 0)])
    out = image.astype(np.float32)
    for r, c in np.argwhere(np.isin(image, (0, 255))):
        trusted = [v for v in window(image, r, c, size, size).ravel().tolist() if 0 < v < 255]
        if trusted:
            out[r, c] = statistics.median(trusted)
    return out


def bilateral_weights(patch: np.ndarray, sigma_spatial: float, sigma_range: float) -> np.ndarray:
    values = np.atleast_3d(patch).tolist()
    r = len(values) // 2
    weights = np.zeros(patch.shape[:2], np.float32)
    for y in range(-r, r + 1):
        for x in range(-r, r + 1):
            if x * x + y * y <= r * r:
                near = math.hypot(x, y) / sigma_spatial
                alike = math.dist(values[r + y][r + x], values[r][r]) / sigma_range
                weights[r + y, r + x] = math.exp(-(near**2 + alike**2) / 2)
    return weights / weights.sum()


def bilateral_filter(
    image: np.ndarray, radius: int, sigma_spatial: float, sigma_range: float
) -> np.ndarray:
    out = np.empty(image.shape, np.float32)
    for r, c in np.ndindex(image.shape[:2]):
        patch = window(image, r, c, 2 * radius + 1, 2 * radius + 1)
        out[r, c] = np.tensordot(bilateral_weights(patch, sigma_spatial, sigma_range), patch, 2)
    return out


def restore(noisy: np.ndarray, grain: float) -> np.ndarray:
    mended = repair_impulses(noisy, 3)
    if grain == 0:
        return mended
    # Two gentle passes in place of one strong one.
    once = bilateral_filter(mended, 2, 1.0, 2.5 * grain)
    return bilateral_filter(once, 1, 1.0, grain)
