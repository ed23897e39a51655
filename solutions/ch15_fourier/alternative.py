"""Model-written from the handout alone."""

import cmath
import math

import numpy as np


def dft1d(signal: np.ndarray, inverse: bool = False) -> np.ndarray:
    values = signal.tolist()
    n = len(values)
    out = []
    for k in range(n):
        # Horner's rule at a root of unity.
        root = cmath.rect(1, (2 if inverse else -2) * math.pi * k / n)
        total = 0j
        for value in reversed(values):
            total = total * root + value
        out.append(total / n if inverse else total)
    return np.array(out)


def dft2d(image: np.ndarray) -> np.ndarray:
    columns = np.array([np.fft.fft(column) for column in image.astype(np.float32).T])
    return np.array([np.fft.fft(row) for row in columns.T])


def find_grating(image: np.ndarray) -> tuple[int, int, float]:
    height = len(image)
    half = np.abs(np.fft.rfft2(image - image.mean()))
    row, u = divmod(int(half.argmax()), half.shape[1])
    v = row if 2 * row < height else row - height
    return -u, -v, 2 * float(half.max()) / image.size


def band_mask(shape: tuple[int, int], low: float, high: float) -> np.ndarray:
    down, across = (np.fft.fftshift(np.fft.fftfreq(side)) for side in shape)
    return np.array([[low <= math.hypot(fx, fy) < high for fx in across] for fy in down])


def apply_mask(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    if image.ndim == 3:
        return np.dstack([apply_mask(plane, mask) for plane in np.moveaxis(image, 2, 0)])
    half = np.fft.ifftshift(mask)[:, : image.shape[1] // 2 + 1]
    return np.fft.irfft2(np.fft.rfft2(image.astype(np.float32)) * half, image.shape)


def fft_convolve(image: np.ndarray, kernel: np.ndarray, mode: str) -> np.ndarray:
    a, b = kernel.shape[0] // 2, kernel.shape[1] // 2
    padded = np.pad(image, ((a, a), (b, b)), "wrap" if mode == "circular" else "constant")
    size = tuple(1 << (side - 1).bit_length() for side in padded.shape)
    spectra = [np.fft.rfft2(array.astype(np.float32), size) for array in (padded, kernel)]
    full = np.fft.irfft2(spectra[0] * spectra[1], size)
    return full[2 * a : padded.shape[0], 2 * b : padded.shape[1]]


def remove_stripes(image: np.ndarray, count: int, lowest: float, reach: int) -> np.ndarray:
    grey = np.atleast_3d(image).mean(axis=2)
    height, width = grey.shape
    strength = np.abs(np.fft.fftshift(np.fft.fft2(grey))) * band_mask(grey.shape, lowest, np.inf)
    vs, us = np.ogrid[-(height // 2) : (height + 1) // 2, -(width // 2) : (width + 1) // 2]
    strength[height // 2, width // 2] = 0
    keep = np.ones(grey.shape, bool)
    for _ in range(count):
        row, column = divmod(int((strength * keep).argmax()), width)
        u, v = column - width // 2, row - height // 2
        for sign in (1, -1):
            keep &= np.maximum(abs(us - sign * u), abs(vs - sign * v)) > reach
    return apply_mask(image, keep)
