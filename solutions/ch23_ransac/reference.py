import math

import numpy as np


def weighted_fit(points: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The slope and intercept that minimise the weighted squared vertical residuals."""
    centre = np.average(points, axis=0, weights=weights)
    dx, dy = (points - centre).T
    slope = (weights * dx) @ dy / ((weights * dx) @ dx)
    return slope, centre[1] - slope * centre[0]


def fit_line_ols(points: np.ndarray) -> tuple[float, float]:
    return weighted_fit(points, np.ones(len(points)))


def fit_line_tls(points: np.ndarray) -> tuple[float, float, float]:
    centre = points.mean(axis=0)
    # eigh sorts the eigenvalues upwards, and puts the eigenvectors in columns.
    _, directions = np.linalg.eigh(np.cov((points - centre).T))
    normal = directions[:, 0]
    return normal[0], normal[1], -normal @ centre


def fit_line_huber(points: np.ndarray, delta: float, n_iters: int = 20) -> tuple[float, float]:
    slope, intercept = fit_line_ols(points)
    for _ in range(n_iters):
        residuals = points[:, 1] - slope * points[:, 0] - intercept
        slope, intercept = weighted_fit(points, delta / np.maximum(np.abs(residuals), delta))
    return slope, intercept


def ransac_iterations(inlier_fraction: float, sample_size: int, confidence: float = 0.99) -> int:
    spoilt = 1 - inlier_fraction**sample_size
    if spoilt == 0:
        return 1
    return math.ceil(math.log(1 - confidence) / math.log(spoilt))


def ransac_line(
    points: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[tuple[float, float, float], np.ndarray]:
    best = np.zeros(len(points), bool)
    for first, second in points[rng.integers(len(points), size=(n_iters, 2))]:
        dx, dy = second - first
        length = math.hypot(dx, dy)
        if length == 0:
            continue
        distances = np.abs((points - first) @ (-dy, dx)) / length
        inliers = distances <= threshold
        if inliers.sum() > best.sum():
            best = inliers
    return fit_line_tls(points[best]), best


def find_lines(
    edges: np.ndarray, count: int, threshold: float, rng: np.random.Generator
) -> np.ndarray:
    remaining = np.argwhere(edges)[:, ::-1]
    tries = ransac_iterations(0.1, 2, 0.999)
    lines = []
    for _ in range(count):
        line, inliers = ransac_line(remaining, threshold, tries, rng)
        lines.append(line)
        remaining = remaining[~inliers]
    return np.array(lines)
