import itertools

import cv2
import numpy as np


def discrete_laplacian(image: np.ndarray, neighbours: int = 4) -> np.ndarray:
    values = image.astype(float)
    padded = np.pad(values, [(1, 1), (1, 1), (0, 0)][: image.ndim], "reflect")
    total = padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]
    if neighbours == 8:
        total += padded[:-2, :-2] + padded[:-2, 2:] + padded[2:, :-2] + padded[2:, 2:]
    return total - neighbours * values


def log_kernel(size: int, sigma: float) -> np.ndarray:
    offsets = np.arange(size) - size // 2
    squared = np.add.outer(offsets**2, offsets**2)
    gaussian = np.exp(-squared / (2 * sigma**2)) / (2 * np.pi * sigma**2)
    kernel = (squared - 2 * sigma**2) / sigma**4 * gaussian
    return kernel - kernel.mean()


def difference_of_gaussians(image: np.ndarray, sigma: float, k: float = 1.6) -> np.ndarray:
    values = image.astype(float)
    narrow = cv2.GaussianBlur(values, (0, 0), sigma)
    wide = cv2.GaussianBlur(values, (0, 0), k * sigma)
    return (wide - narrow) / ((k - 1) * sigma**2)


def crossings_along_rows(response: np.ndarray, threshold: float) -> np.ndarray:
    def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
        return (a * b < 0) & (np.abs(a - b) > threshold)

    def marked_beside(other: np.ndarray) -> np.ndarray:
        nearer = (np.abs(response) < np.abs(other)) | ((response == -other) & (response > other))
        return cross(response, other) & nearer

    # A zero crosses with nothing, so it can stand for the pixels beyond the border.
    padded = np.pad(response, [(0, 0), (1, 1)])
    left, right = padded[:, :-2], padded[:, 2:]
    return marked_beside(left) | marked_beside(right) | ((response == 0) & cross(left, right))


def zero_crossings(response: np.ndarray, threshold: float) -> np.ndarray:
    across = crossings_along_rows(response, threshold)
    return across | crossings_along_rows(response.T, threshold).T


def halvings(image: np.ndarray, levels: int) -> list[np.ndarray]:
    """The Gaussian pyramid."""
    pyramid = [image.astype(float)]
    while len(pyramid) < levels:
        pyramid.append(cv2.pyrDown(pyramid[-1]))
    return pyramid


def enlarge(coarse: np.ndarray, fine: np.ndarray) -> np.ndarray:
    height, width = fine.shape[:2]
    return cv2.pyrUp(coarse, dstsize=(width, height))


def laplacian_pyramid(image: np.ndarray, levels: int) -> list[np.ndarray]:
    gaussian = halvings(image, levels)
    details = [fine - enlarge(coarse, fine) for fine, coarse in itertools.pairwise(gaussian)]
    return [*details, gaussian[-1]]


def collapse_pyramid(pyramid: list[np.ndarray]) -> np.ndarray:
    image = pyramid[-1].astype(float)
    for detail in reversed(pyramid[:-1]):
        image = enlarge(image, detail) + detail
    return image


def blend(first: np.ndarray, second: np.ndarray, mask: np.ndarray, levels: int) -> np.ndarray:
    weights = halvings(mask, levels)
    if first.ndim == 3:
        weights = [weight[..., None] for weight in weights]
    above, below = laplacian_pyramid(first, levels), laplacian_pyramid(second, levels)
    mixed = [m * a + (1 - m) * b for m, a, b in zip(weights, above, below, strict=True)]
    return np.clip(np.round(collapse_pyramid(mixed)), 0, 255).astype(np.uint8)
