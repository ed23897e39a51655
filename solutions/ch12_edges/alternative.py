"""Model-written from the handout alone."""

import math

import cv2
import numpy as np


def image_gradients(image: np.ndarray, operator: str = "sobel") -> tuple[np.ndarray, np.ndarray]:
    weights = {"prewitt": (1, 1, 1), "sobel": (1, 2, 1), "scharr": (3, 10, 3)}[operator]
    down, across = np.array(np.gradient(np.pad(image.astype(np.float32), 1, "reflect")))
    h, w = image.shape
    gx = sum(k * across[i : i + h, 1:-1] for i, k in enumerate(weights))
    gy = sum(k * down[1:-1, i : i + w] for i, k in enumerate(weights))
    return np.divide(gx, sum(weights)), np.divide(gy, sum(weights))


def thin_edges(gx: np.ndarray, gy: np.ndarray) -> np.ndarray:
    size = {p: math.hypot(gx[p], gy[p]) for p in np.ndindex(*gx.shape)}
    crests = np.zeros(gx.shape, np.float32)
    slope = math.tan(math.pi / 8)
    for (r, c), value in size.items():
        x, y = gx[r, c], gy[r, c]
        if abs(y) <= slope * abs(x):
            dr, dc = 0, 1
        elif abs(x) <= slope * abs(y):
            dr, dc = 1, 0
        else:
            dr, dc = 1, 1 if x * y > 0 else -1
        if size.get((r - dr, c - dc), 0) < value >= size.get((r + dr, c + dc), 0):
            crests[r, c] = value
    return crests


def hysteresis(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    edges = magnitude >= high
    while True:
        windows = np.lib.stride_tricks.sliding_window_view(np.pad(edges, 1), (3, 3))
        grown = windows.any(axis=(2, 3)) & (magnitude >= low)
        if np.array_equal(grown, edges):
            return edges
        edges = grown


def hough_lines(edges: np.ndarray, n_angles: int = 180) -> np.ndarray:
    reach = math.ceil(math.hypot(*edges.shape))
    y, x = np.nonzero(edges)
    bins = np.arange(-reach - 0.5, reach + 1)
    angles = np.linspace(0, np.pi, n_angles, endpoint=False, dtype=np.float32)
    return np.array([np.histogram(x * np.cos(t) + y * np.sin(t), bins)[0] for t in angles]).T


def hough_circles(edges: np.ndarray, radii: list[int]) -> np.ndarray:
    # Each centre takes a histogram of its distances to the edge pixels.
    rows, columns = np.nonzero(edges)
    votes = np.zeros((len(radii), *edges.shape), np.uint16)
    for y, x in np.ndindex(*edges.shape):
        distances = np.rint(np.hypot(rows - y, columns - x)).astype(int)
        votes[:, y, x] = np.bincount(distances, minlength=max(radii, default=0) + 1)[list(radii)]
    return votes


def canny(image: np.ndarray, sigma: float, low: float, high: float) -> np.ndarray:
    smooth = cv2.GaussianBlur(image.astype(np.float32), (0, 0), sigma)
    return hysteresis(thin_edges(*image_gradients(smooth)), low, high)
