from collections.abc import Callable

import numpy as np


def apply_threshold(image: np.ndarray, t: np.ndarray | float, dark: bool = False) -> np.ndarray:
    return image <= t if dark else image > t


def otsu_threshold(image: np.ndarray) -> int:
    levels, counts = np.unique(image, return_counts=True)
    shares = counts / image.size
    # One entry for each level that occurs, but for the brightest, which would empty class 1.
    w0 = np.cumsum(shares)[:-1]
    sum0 = np.cumsum(shares * levels)[:-1]
    mean0, mean1 = sum0 / w0, (image.mean() - sum0) / (1 - w0)
    between = w0 * (1 - w0) * (mean0 - mean1) ** 2
    return int(levels[np.argmax(between)])


def shifted_copies(mask: np.ndarray, element: np.ndarray, outside: bool) -> list[np.ndarray]:
    """For each of the element's offsets (i, j), the array of mask[r + i, c + j]."""
    height, width = mask.shape
    a, b = element.shape[0] // 2, element.shape[1] // 2
    padded = np.pad(mask, ((a, a), (b, b)), constant_values=outside)
    return [padded[top : top + height, left : left + width] for top, left in np.argwhere(element)]


def erode(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    return np.all(shifted_copies(mask, element, outside=True), axis=0)


def dilate(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    # Turning the element changes the sign of every offset.
    return np.any(shifted_copies(mask, element[::-1, ::-1], outside=False), axis=0)


def opening(
    mask: np.ndarray, element: np.ndarray, erode: Callable, dilate: Callable, depth: int = 1
) -> np.ndarray:
    for step in [erode] * depth + [dilate] * depth:
        mask = step(mask, element)
    return mask


def closing(
    mask: np.ndarray, element: np.ndarray, erode: Callable, dilate: Callable, depth: int = 1
) -> np.ndarray:
    for step in [dilate] * depth + [erode] * depth:
        mask = step(mask, element)
    return mask


def coin_mask(image: np.ndarray, rows: int, columns: int, element: np.ndarray) -> np.ndarray:
    tiles = [np.hsplit(strip, columns) for strip in np.vsplit(image, rows)]
    rough = np.block(
        [[apply_threshold(tile, otsu_threshold(tile)) for tile in row] for row in tiles]
    )
    return opening(closing(rough, element, erode, dilate), element, erode, dilate)
