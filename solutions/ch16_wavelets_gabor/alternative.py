"""Model-written from the handout alone."""

import cmath
import math
from collections.abc import Callable

import cv2
import numpy as np


def haar_matrix(length: int, levels: int) -> np.ndarray:
    if levels == 0:
        return np.eye(length)
    low, high = (np.kron(np.eye(length // 2), [1, sign]) / math.sqrt(2) for sign in (1, -1))
    return np.vstack((haar_matrix(length // 2, levels - 1) @ low, high))


def haar_transform(signal: np.ndarray, levels: int) -> np.ndarray:
    return (haar_matrix(len(signal), levels) @ signal).astype(np.float32)


def haar_inverse(coefficients: np.ndarray, levels: int) -> np.ndarray:
    return np.linalg.solve(haar_matrix(len(coefficients), levels), coefficients)


def db2_split(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    root = math.sqrt(3)
    h = np.array([1 - root, 3 - root, 3 + root, 1 + root]) / math.sqrt(32)
    g = h[::-1] * [-1, 1, -1, 1]
    spectrum = np.fft.fft(signal.astype(np.float32))
    a, d = (np.roll(np.fft.ifft(spectrum * np.fft.fft(f, len(signal))).real, -2) for f in (h, g))
    return a[::2], d[::2]


def subbands(image: np.ndarray, split: Callable) -> tuple[np.ndarray, ...]:
    bands = []
    for half in zip(*(split(row) for row in image), strict=True):
        pairs = [split(np.array(column)) for column in zip(*half, strict=True)]
        bands += [np.column_stack(part) for part in zip(*pairs, strict=True)]
    return tuple(bands)


def gabor_kernel(
    size: int, wavelength: float, theta: float, sigma: float, phase: float = 0.0, gamma: float = 1.0
) -> np.ndarray:
    kernel = np.empty((size, size), np.float32)
    for row, column in np.ndindex(size, size):
        z = complex(column - size // 2, row - size // 2) * cmath.rect(1, -theta)
        fade = math.exp(-(z.real**2 + (gamma * z.imag) ** 2) / (2 * sigma**2))
        kernel[row, column] = fade * math.cos(math.tau * z.real / wavelength + phase)
    return kernel


def stripe_directions(
    image: np.ndarray, bank: np.ndarray, thetas: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    grey = image.astype(np.float32)
    energy = np.array(
        [abs(cv2.filter2D(grey, -1, even) + 1j * cv2.filter2D(grey, -1, odd)) for even, odd in bank]
    )
    return energy, thetas[np.argsort(energy, axis=0)[-1]] - np.pi / 2


def features(image: np.ndarray, window: int) -> np.ndarray:
    thetas = np.radians([0, 45, 90, 135])
    planes = []
    for wavelength in (8, 4):
        size, sigma = 3 * wavelength + 1, wavelength / 2
        bank = np.array(
            [[gabor_kernel(size, wavelength, t, sigma, p) for p in (0, -np.pi / 2)] for t in thetas]
        )
        bank -= bank.mean(axis=(2, 3), keepdims=True)
        for energy in stripe_directions(image, bank, thetas)[0]:
            planes.append(np.log(1 + cv2.blur(energy, (window, window))))
    return np.dstack(planes)


def label_textures(
    image: np.ndarray, samples: list[np.ndarray], window: int
) -> tuple[np.ndarray, np.ndarray]:
    found = features(image, window)
    signatures = [features(sample, window).reshape(-1, 8).mean(axis=0) for sample in samples]
    distances = np.array([np.hypot.reduce(found - s, axis=2) for s in signatures])
    return distances, distances.argmin(axis=0).astype(np.uint8)
