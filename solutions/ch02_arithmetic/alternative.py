"""Model-written from the handout alone."""

import numpy as np


def saturating_add(image: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    # Never add more than there is room for.
    return image + np.minimum(255 - image, other)


def saturating_subtract(image: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    return image - np.minimum(image, other)


def brighten_masked(image: np.ndarray, mask: np.ndarray, amount: int) -> np.ndarray:
    table = np.array([min(255, max(0, level + amount)) for level in range(256)], np.uint8)
    out = image.copy()
    for row, column in zip(*np.nonzero(mask), strict=True):
        out[row, column] = table[image[row, column]]
    return out


def blend(first: np.ndarray, second: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    # Transposing lines the weights up with the last axes.
    a, b = first.astype(np.float32).T, second.astype(np.float32).T
    mixed = b + np.asarray(alpha, np.float32).T * (a - b)
    return np.floor(mixed.T + 0.5).clip(0, 255).astype(np.uint8)


def absolute_difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return saturating_subtract(first, second) | saturating_subtract(second, first)


def detect_changes(
    before: np.ndarray, after: np.ndarray, threshold: int
) -> tuple[np.ndarray, np.ndarray]:
    mask = (
        np.count_nonzero(saturating_subtract(absolute_difference(before, after), threshold), 2) > 0
    )
    green = np.zeros_like(after)
    green[..., 1] = 255
    return mask, np.where(mask[..., None], blend(after, green, 0.2), saturating_subtract(after, 80))
