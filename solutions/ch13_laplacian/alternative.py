"""Model-written from the handout alone."""

import cv2
import numpy as np


def discrete_laplacian(image: np.ndarray, neighbours: int = 4) -> np.ndarray:
    margins = [(1, 1), (1, 1)] + [(0, 0)] * (image.ndim - 2)
    padded = np.pad(image.astype(np.float32), margins, "reflect")
    if neighbours == 4:
        return np.diff(padded[:, 1:-1], 2, axis=0) + np.diff(padded[1:-1], 2, axis=1)
    windows = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(0, 1))
    return windows.sum(axis=(-2, -1)) - 9 * padded[1:-1, 1:-1]


def log_kernel(size: int, sigma: float) -> np.ndarray:
    # The two second derivatives, each of which is separable.
    x = np.arange(size) - size // 2
    bell = np.exp(-0.5 * (x / sigma) ** 2) / (sigma * np.sqrt(2 * np.pi))
    half = np.outer(bell, bell * (x**2 - sigma**2) / sigma**4).astype(np.float32)
    return half + half.T - 2 * half.mean()


def difference_of_gaussians(image: np.ndarray, sigma: float, k: float = 1.6) -> np.ndarray:
    narrow, wide = (
        cv2.GaussianBlur(image.astype(np.float32), (0, 0), s) for s in (sigma, k * sigma)
    )
    return (narrow - wide) / (1 - k) / sigma**2


def zero_crossings(response: np.ndarray, threshold: float) -> np.ndarray:
    marks = np.zeros(response.shape, bool)
    for values, out in ((response, marks), (response.T, marks.T)):
        for r, line in enumerate(values.tolist()):
            for gap in (1, 2):
                for c, (a, b) in enumerate(zip(line, line[gap:], strict=False)):
                    if not (min(a, b) < 0 < max(a, b) and abs(a - b) > threshold):
                        continue
                    if gap == 1:
                        out[r, c + ((abs(b), -b) < (abs(a), -a))] = True
                    elif line[c + 1] == 0:
                        out[r, c + 1] = True
    return marks


def _up(small: np.ndarray, like: np.ndarray) -> np.ndarray:
    return cv2.pyrUp(small)[: like.shape[0], : like.shape[1]]


def laplacian_pyramid(image: np.ndarray, levels: int) -> list[np.ndarray]:
    image = image.astype(np.float32)
    if levels == 1:
        return [image]
    small = cv2.pyrDown(image)
    return [image - _up(small, image), *laplacian_pyramid(small, levels - 1)]


def collapse_pyramid(pyramid: list[np.ndarray]) -> np.ndarray:
    finest = pyramid[0].astype(np.float32)
    return finest + _up(collapse_pyramid(pyramid[1:]), finest) if len(pyramid) > 1 else finest


def blend(first: np.ndarray, second: np.ndarray, mask: np.ndarray, levels: int) -> np.ndarray:
    # By linearity, it is enough to mask the pyramid of the difference.
    weights = mask.astype(np.float32)
    mixed = []
    for level in laplacian_pyramid(first.astype(np.float32) - second, levels):
        mixed.append(level * (weights[..., None] if level.ndim == 3 else weights))
        weights = cv2.pyrDown(weights)
    return np.floor(second + collapse_pyramid(mixed) + 0.5).clip(0, 255).astype(np.uint8)
