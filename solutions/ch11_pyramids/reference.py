import itertools
import math
from collections.abc import Callable

import cv2
import numpy as np


def kernel_width(sigma: float, cutoff: float = 0.01) -> int:
    reach = sigma * math.sqrt(-2 * math.log(cutoff))
    return 2 * math.ceil(reach) + 1


def gaussian_blur(image: np.ndarray, sigma: float, width: int) -> np.ndarray:
    offsets = np.arange(width) - width // 2
    bell = np.exp(-(offsets**2) / (2 * sigma**2))

    def weighted_sum(values: np.ndarray) -> np.ndarray:
        return cv2.sepFilter2D(values, -1, bell, bell, borderType=cv2.BORDER_CONSTANT)

    # Filtering ones adds up the weights that fall inside the image.
    return weighted_sum(image.astype(float)) / weighted_sum(np.ones(image.shape))


def downsample(image: np.ndarray, factor: int, blur: Callable) -> np.ndarray:
    if factor == 1:
        return image.astype(float)
    missing = 0.5 * math.sqrt(factor**2 - 1)
    return blur(image, missing)[::factor, ::factor]


def smooth(image: np.ndarray) -> np.ndarray:
    binomial = np.array([1, 4, 6, 4, 1]) / 16
    return cv2.sepFilter2D(image, -1, binomial, binomial)


def gaussian_pyramid(image: np.ndarray, min_side: int) -> list[np.ndarray]:
    pyramid = [image.astype(float)]
    while math.ceil(min(pyramid[-1].shape[:2]) / 2) >= min_side:
        pyramid.append(smooth(pyramid[-1])[::2, ::2])
    return pyramid


def upsample(image: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    height, width = image.shape[:2]
    spread = np.zeros((2 * height, 2 * width, *image.shape[2:]))
    spread[::2, ::2] = image
    # Three pixels in four are zeros.
    return 4 * smooth(spread)[: shape[0], : shape[1]]


def overlap(length: int, shift: int) -> slice:
    """The part of an axis that is still covered once a copy of it has moved by `shift`."""
    return slice(max(shift, 0), length + min(shift, 0))


def best_shift(
    fixed: np.ndarray, moving: np.ndarray, guess: tuple[int, int], radius: int
) -> tuple[int, int]:
    height, width = fixed.shape

    def score(shift: tuple[int, int]) -> float:
        dx, dy = shift
        below = fixed[overlap(height, dy), overlap(width, dx)]
        above = moving[overlap(height, -dy), overlap(width, -dx)]
        return np.var(below.astype(float) - above)

    across, down = (range(middle - radius, middle + radius + 1) for middle in guess)
    return min(itertools.product(across, down), key=score)


def align_channels(
    plates: np.ndarray, min_side: int, radius: int
) -> tuple[np.ndarray, list[tuple[int, int]], list[tuple[int, int]]]:
    red, green, blue = np.moveaxis(plates, 2, 0)
    targets = gaussian_pyramid(green, min_side)

    def align(channel: np.ndarray) -> tuple[np.ndarray, list[tuple[int, int]]]:
        pyramid = gaussian_pyramid(channel, min_side)
        shifts = []
        dx = dy = 0
        for level in reversed(range(len(pyramid))):
            dx, dy = best_shift(targets[level], pyramid[level], (2 * dx, 2 * dy), radius)
            shifts.append((dx, dy))
        return np.roll(channel, (dy, dx), axis=(0, 1)), shifts

    red, red_shifts = align(red)
    blue, blue_shifts = align(blue)
    return np.dstack([red, green, blue]), red_shifts, blue_shifts
