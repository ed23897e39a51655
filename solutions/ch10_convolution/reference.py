import math
from collections.abc import Callable

import numpy as np


def convolve1d(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    # Each weight adds a copy of the signal, delayed by the weight's index.
    full = np.zeros(len(signal) + len(kernel) - 1)
    for delay, weight in enumerate(kernel):
        full[delay : delay + len(signal)] += float(weight) * signal
    dropped = {"full": 0, "same": len(kernel) // 2, "valid": len(kernel) - 1}[mode]
    return full[dropped : len(full) - dropped]


def source_indices(length: int, amount: int, border: str) -> np.ndarray:
    """For each position along a padded axis, the position that it copies."""
    positions = np.arange(-amount, length + amount)
    last = length - 1
    if border == "replicate":
        return np.clip(positions, 0, last)
    return last - np.abs(last - np.abs(positions))


def pad_image(image: np.ndarray, rows: int, columns: int, border: str) -> np.ndarray:
    height, width = image.shape[:2]
    if border == "zero":
        padded = np.zeros((height + 2 * rows, width + 2 * columns, *image.shape[2:]), image.dtype)
        padded[rows : rows + height, columns : columns + width] = image
        return padded
    taller = image[source_indices(height, rows, border)]
    return taller[:, source_indices(width, columns, border)]


def convolve2d(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    height, width = image.shape[:2]
    padded = pad_image(image.astype(float), kernel.shape[0] // 2, kernel.shape[1] // 2, border)
    result = np.zeros(image.shape)
    for (row, column), weight in np.ndenumerate(kernel[::-1, ::-1]):
        result += weight * padded[row : row + height, column : column + width]
    return result


def gaussian_kernel(size: int, sigma: float) -> np.ndarray:
    offsets = np.arange(size) - size // 2
    bell = np.exp(-(offsets**2) / (2 * sigma**2))
    kernel = np.outer(bell, bell)
    return kernel / kernel.sum()


def separable_convolve(
    image: np.ndarray, kernel_x: np.ndarray, kernel_y: np.ndarray, convolve: Callable
) -> np.ndarray:
    along_rows = convolve(image, kernel_x[None, :])
    return convolve(along_rows, kernel_y[:, None])


def sharpen(image: np.ndarray, sigma: float, amount: float) -> np.ndarray:
    blurred = convolve2d(image, gaussian_kernel(2 * math.ceil(3 * sigma) + 1, sigma))
    sharpened = image + amount * (image - blurred)
    return np.clip(np.round(sharpened), 0, 255).astype(np.uint8)
