"""Model-written from the handout alone."""

import math
from collections.abc import Callable

import numpy as np


def convolve1d(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    n, m = len(signal), len(kernel)
    full = [0.0] * (n + m - 1)
    for p, value in enumerate(signal):
        for q, weight in enumerate(kernel):
            full[p + q] += float(value) * float(weight)
    drop = {"full": 0, "same": m // 2, "valid": m - 1}[mode]
    return np.array(full[drop : len(full) - drop], np.float32)


def extend_rows(image: np.ndarray, amount: int, border: str) -> np.ndarray:
    if border == "reflect101":
        above, below = image[1 : amount + 1][::-1], image[::-1][1 : amount + 1]
    else:
        above, below = image[:1].repeat(amount, 0), image[-1:].repeat(amount, 0)
        if border == "zero":
            above, below = np.zeros_like(above), np.zeros_like(below)
    return np.concatenate([above, image, below])


def pad_image(image: np.ndarray, rows: int, columns: int, border: str) -> np.ndarray:
    tall = extend_rows(image, rows, border)
    return extend_rows(tall.swapaxes(0, 1), columns, border).swapaxes(0, 1)


def convolve2d(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    a, b = kernel.shape[0] // 2, kernel.shape[1] // 2
    padded = np.atleast_3d(pad_image(image.astype(float), a, b, border))
    size = padded.shape[:2]
    # Circular convolution by FFT; the wrapped part is cut off.
    spectrum = np.fft.rfft2(padded, axes=(0, 1))
    spectrum *= np.fft.rfft2(kernel.astype(float), size)[..., None]
    return np.fft.irfft2(spectrum, size, axes=(0, 1))[2 * a :, 2 * b :].reshape(image.shape)


def gaussian_kernel(size: int, sigma: float) -> np.ndarray:
    kernel = np.empty((size, size), np.float32)
    for r, c in np.ndindex(size, size):
        kernel[r, c] = math.exp(-0.5 * (math.hypot(r - size // 2, c - size // 2) / sigma) ** 2)
    return kernel / kernel.sum()


def separable_convolve(
    image: np.ndarray, kernel_x: np.ndarray, kernel_y: np.ndarray, convolve: Callable
) -> np.ndarray:
    down = convolve(image=image, kernel=np.atleast_2d(kernel_y).T)
    return convolve(image=down, kernel=np.atleast_2d(kernel_x))


def sharpen(image: np.ndarray, sigma: float, amount: float) -> np.ndarray:
    radius = math.ceil(3 * sigma)
    # The whole formula as one kernel.
    kernel = -amount * gaussian_kernel(2 * radius + 1, sigma)
    kernel[radius, radius] += 1 + amount
    return np.floor(convolve2d(image, kernel) + 0.5).clip(0, 255).astype(np.uint8)
