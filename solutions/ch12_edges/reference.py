import math

import cv2
import numpy as np


def image_gradients(image: np.ndarray, operator: str = "sobel") -> tuple[np.ndarray, np.ndarray]:
    weights = {"prewitt": [1, 1, 1], "sobel": [1, 2, 1], "scharr": [3, 10, 3]}[operator]
    kernel = np.outer(weights, [-1, 0, 1]) / (2 * np.sum(weights))
    # filter2D correlates, so the kernel goes in as it is printed.
    values = image.astype(float)
    return cv2.filter2D(values, -1, kernel), cv2.filter2D(values, -1, kernel.T)


def thin_edges(gx: np.ndarray, gy: np.ndarray) -> np.ndarray:
    magnitude = np.hypot(gx, gy)
    sector = np.round(np.degrees(np.arctan2(gy, gx)) / 45).astype(int) % 4
    # For each sector, the step (dx, dy) to the neighbour that comes later in reading order.
    steps = np.array([(1, 0), (1, 1), (0, 1), (-1, 1)])
    dx, dy = steps[sector, 0], steps[sector, 1]
    padded = np.pad(magnitude, 1)
    y, x = np.indices(magnitude.shape) + 1
    before, after = padded[y - dy, x - dx], padded[y + dy, x + dx]
    return np.where((magnitude > before) & (magnitude >= after), magnitude, 0)


def hysteresis(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    # A frame of False saves testing for the border.
    mask = np.pad(magnitude >= high, 1)
    allowed = np.pad(magnitude >= low, 1)
    waiting = np.argwhere(mask).tolist()
    while waiting:
        row, column = waiting.pop()
        for r in (row - 1, row, row + 1):
            for c in (column - 1, column, column + 1):
                if allowed[r, c] and not mask[r, c]:
                    mask[r, c] = True
                    waiting.append([r, c])
    return mask[1:-1, 1:-1]


def hough_lines(edges: np.ndarray, n_angles: int = 180) -> np.ndarray:
    reach = math.ceil(math.hypot(*edges.shape))
    y, x = np.nonzero(edges)
    votes = np.zeros((2 * reach + 1, n_angles), int)
    for column in range(n_angles):
        theta = np.pi * column / n_angles
        rho = np.round(x * np.cos(theta) + y * np.sin(theta)).astype(int)
        votes[:, column] = np.bincount(rho + reach, minlength=len(votes))
    return votes


def hough_circles(edges: np.ndarray, radii: list[int]) -> np.ndarray:
    height, width = edges.shape
    votes = np.zeros((len(radii), height, width), int)
    for layer, radius in zip(votes, radii, strict=True):
        distances = np.hypot(*(np.indices((2 * radius + 1,) * 2) - radius))
        padded = np.pad(edges, radius)
        # Each pixel of the ring adds one shifted copy of the edge map.
        for top, left in np.argwhere(np.round(distances) == radius):
            layer += padded[top : top + height, left : left + width]
    return votes


def canny(image: np.ndarray, sigma: float, low: float, high: float) -> np.ndarray:
    blurred = cv2.GaussianBlur(image.astype(float), (0, 0), sigma)
    ridges = thin_edges(*image_gradients(blurred))
    return hysteresis(ridges, low, high)
