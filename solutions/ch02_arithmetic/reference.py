import numpy as np


def saturate(values: np.ndarray) -> np.ndarray:
    return np.clip(values, 0, 255).astype(np.uint8)


def saturating_add(image: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    return saturate(image.astype(int) + other)


def saturating_subtract(image: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    return saturate(image.astype(int) - other)


def brighten_masked(image: np.ndarray, mask: np.ndarray, amount: int) -> np.ndarray:
    result = image.astype(int)
    result[mask != 0] += amount
    return saturate(result)


def blend(first: np.ndarray, second: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    weight = np.asarray(alpha, float)
    if first.ndim == 3:
        weight = weight[..., None]
    return saturate(np.round(weight * first + (1 - weight) * second))


def absolute_difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.abs(first.astype(int) - second).astype(np.uint8)


def detect_changes(
    before: np.ndarray, after: np.ndarray, threshold: int
) -> tuple[np.ndarray, np.ndarray]:
    changed = absolute_difference(before, after).max(axis=2) > threshold
    dimmed = brighten_masked(after, ~changed, -80)
    green = np.full_like(after, (0, 255, 0))
    return changed, blend(green, dimmed, 0.8 * changed)
