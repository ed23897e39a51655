import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def windows(image: np.ndarray, height: int, width: int) -> np.ndarray:
    """The image's shape with one more axis, which holds the values in each window."""
    amounts = [(height // 2,) * 2, (width // 2,) * 2] + [(0, 0)] * (image.ndim - 2)
    views = sliding_window_view(np.pad(image, amounts, "edge"), (height, width), (0, 1))
    return views.reshape(*image.shape, height * width)


def min_max_filter(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    values = windows(image, height, width)
    return values.min(axis=-1), values.max(axis=-1)


def median_filter(image: np.ndarray, size: int) -> np.ndarray:
    return np.median(windows(image, size, size), axis=-1)


def repair_impulses(image: np.ndarray, size: int) -> np.ndarray:
    repaired = image.astype(float)
    values = windows(image, size, size)
    for place in zip(*np.nonzero((image == 0) | (image == 255)), strict=True):
        window = values[place]
        trusted = window[(window != 0) & (window != 255)]
        if trusted.size:
            repaired[place] = np.median(trusted)
    return repaired


def bilateral_weights(patch: np.ndarray, sigma_spatial: float, sigma_range: float) -> np.ndarray:
    radius = len(patch) // 2
    colours = np.atleast_3d(patch.astype(float))
    down, across = np.indices(colours.shape[:2]) - radius
    apart = down**2 + across**2
    unlike = np.sum((colours - colours[radius, radius]) ** 2, axis=2)
    weights = np.exp(-apart / (2 * sigma_spatial**2) - unlike / (2 * sigma_range**2))
    weights[apart > radius**2] = 0
    return weights / weights.sum()


def bilateral_filter(
    image: np.ndarray, radius: int, sigma_spatial: float, sigma_range: float
) -> np.ndarray:
    colours = np.atleast_3d(image.astype(float))
    height, width = colours.shape[:2]
    padded = np.pad(colours, [(radius, radius), (radius, radius), (0, 0)], "edge")
    total, weight_sum = np.zeros(colours.shape), np.zeros((height, width, 1))
    for row, column in np.ndindex(2 * radius + 1, 2 * radius + 1):
        apart = (row - radius) ** 2 + (column - radius) ** 2
        if apart <= radius**2:
            neighbours = padded[row : row + height, column : column + width]
            unlike = np.sum((neighbours - colours) ** 2, axis=2, keepdims=True)
            weight = np.exp(-apart / (2 * sigma_spatial**2) - unlike / (2 * sigma_range**2))
            total += weight * neighbours
            weight_sum += weight
    return (total / weight_sum).reshape(image.shape)


def restore(noisy: np.ndarray, grain: float) -> np.ndarray:
    repaired = repair_impulses(noisy, 3)
    if grain == 0:
        return repaired
    return bilateral_filter(repaired, 2, 1.2, 3.5 * grain)
