"""Model-written from the handout alone."""

from collections.abc import Callable

import numpy as np


def apply_threshold(image: np.ndarray, t: np.ndarray | float, dark: bool = False) -> np.ndarray:
    return (image.astype(float) - t > 0) != dark


def otsu_threshold(image: np.ndarray) -> int:
    values = image.astype(np.float32).ravel()

    def within(t: int) -> float:
        return sum(
            float(part.var()) * part.size for part in (values[values <= t], values[values > t])
        )

    # From the top down, so the last threshold of a gap wins.
    return min(range(int(values.max()) - 1, int(values.min()) - 1, -1), key=within)


def offsets(element: np.ndarray) -> list[list[int]]:
    return (np.argwhere(element) - np.array(element.shape) // 2).tolist()


def erode(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    height, width = mask.shape
    steps = offsets(element)
    out = np.ones(mask.shape, bool)
    for r in range(height):
        for c in range(width):
            out[r, c] = all(
                mask[r + i, c + j] for i, j in steps if 0 <= r + i < height and 0 <= c + j < width
            )
    return out


def dilate(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    height, width = mask.shape
    rows, columns = element.shape
    paper = np.zeros((height + rows - 1, width + columns - 1), bool)
    for r, c in np.argwhere(mask):
        paper[r : r + rows, c : c + columns] |= element
    return paper[rows // 2 : rows // 2 + height, columns // 2 : columns // 2 + width]


def opening(
    mask: np.ndarray, element: np.ndarray, erode: Callable, dilate: Callable, depth: int = 1
) -> np.ndarray:
    if depth == 0:
        return mask
    return dilate(opening(erode(mask, element), element, erode, dilate, depth - 1), element)


def closing(
    mask: np.ndarray, element: np.ndarray, erode: Callable, dilate: Callable, depth: int = 1
) -> np.ndarray:
    return ~opening(~mask, element[::-1, ::-1], erode, dilate, depth)


def coin_mask(image: np.ndarray, rows: int, columns: int, element: np.ndarray) -> np.ndarray:
    rough = np.block(
        [
            [apply_threshold(tile, otsu_threshold(tile)) for tile in np.hsplit(strip, columns)]
            for strip in np.vsplit(image, rows)
        ]
    )
    return opening(closing(rough, element, erode, dilate), element, erode, dilate)
