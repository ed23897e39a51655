from collections.abc import Callable

import cv2
import numpy as np


def haar_transform(signal: np.ndarray, levels: int) -> np.ndarray:
    result = signal.astype(float)
    for level in range(levels):
        length = len(signal) // 2**level
        even, odd = result[:length:2], result[1:length:2]
        result[:length] = np.concatenate([even + odd, even - odd]) / np.sqrt(2)
    return result


def haar_inverse(coefficients: np.ndarray, levels: int) -> np.ndarray:
    result = coefficients.astype(float)
    for level in reversed(range(levels)):
        length = len(result) // 2**level
        coarse, detail = np.split(result[:length], 2)
        result[:length] = np.column_stack([coarse + detail, coarse - detail]).ravel() / np.sqrt(2)
    return result


def db2_split(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    root = np.sqrt(3)
    low = np.array([1 - root, 3 - root, 3 + root, 1 + root]) / (4 * np.sqrt(2))
    high = low[::-1] * [-1, 1, -1, 1]
    places = np.arange(0, len(signal), 2)[:, None] + 2 - np.arange(4)
    taps = signal[places % len(signal)]
    return taps @ low, taps @ high


def split_rows(image: np.ndarray, split: Callable) -> tuple[np.ndarray, np.ndarray]:
    low, high = zip(*map(split, image), strict=True)
    return np.array(low), np.array(high)


def subbands(image: np.ndarray, split: Callable) -> tuple[np.ndarray, ...]:
    low, high = split_rows(image, split)
    ll, lh = split_rows(low.T, split)
    hl, hh = split_rows(high.T, split)
    return ll.T, lh.T, hl.T, hh.T


def gabor_kernel(
    size: int, wavelength: float, theta: float, sigma: float, phase: float = 0.0, gamma: float = 1.0
) -> np.ndarray:
    y, x = np.indices((size, size)) - size // 2
    across = x * np.cos(theta) + y * np.sin(theta)
    along = y * np.cos(theta) - x * np.sin(theta)
    envelope = np.exp(-(across**2 + (gamma * along) ** 2) / (2 * sigma**2))
    return envelope * np.cos(2 * np.pi * across / wavelength + phase)


def stripe_directions(
    image: np.ndarray, bank: np.ndarray, thetas: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    grey = image.astype(float)
    energy = np.array(
        [np.hypot(cv2.filter2D(grey, -1, even), cv2.filter2D(grey, -1, odd)) for even, odd in bank]
    )
    return energy, (thetas[energy.argmax(axis=0)] + np.pi / 2) % np.pi


def texture_features(image: np.ndarray, window: int) -> np.ndarray:
    thetas = np.radians([0, 45, 90, 135])
    features: list[np.ndarray] = []
    for wavelength in (4, 8):
        size, sigma = 3 * wavelength + 1, wavelength / 2
        bank = np.array(
            [
                [gabor_kernel(size, wavelength, theta, sigma, phase) for phase in (0, np.pi / 2)]
                for theta in thetas
            ]
        )
        energy, _ = stripe_directions(image, bank - bank.mean(axis=(2, 3), keepdims=True), thetas)
        features += [np.log1p(cv2.blur(plane, (window, window))) for plane in energy]
    return np.dstack(features)


def label_textures(
    image: np.ndarray, samples: list[np.ndarray], window: int
) -> tuple[np.ndarray, np.ndarray]:
    features = texture_features(image, window)
    signatures = [texture_features(sample, window).mean(axis=(0, 1)) for sample in samples]
    distances = np.array([np.linalg.norm(features - each, axis=2) for each in signatures])
    return distances, distances.argmin(axis=0)
