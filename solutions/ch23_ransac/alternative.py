"""Model-written from the handout alone."""

import math

import numpy as np


def weighted_line(points: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    x, y = points.astype(float).T
    root = np.sqrt(weights)
    q, r = np.linalg.qr(np.column_stack([x * root, root]))
    slope, intercept = np.linalg.solve(r, q.T @ (y * root))
    return float(slope), float(intercept)


def fit_line_ols(points: np.ndarray) -> tuple[float, float]:
    return weighted_line(points, np.ones(len(points)))


def fit_line_tls(points: np.ndarray) -> tuple[float, float, float]:
    # Squaring complex offsets doubles their angles, so opposite offsets agree.
    z = points[:, 0] + 1j * points[:, 1]
    mean = z.mean()
    angle = np.angle(((z - mean) ** 2).sum()) / 2
    a, b = 3 * math.sin(angle), -3 * math.cos(angle)
    return a, b, float(-a * mean.real - b * mean.imag)


def fit_line_huber(points: np.ndarray, delta: float, n_iters: int = 20) -> tuple[float, float]:
    m, b = fit_line_ols(points)
    for _ in range(n_iters):
        residuals = [abs(y - m * x - b) for x, y in points.tolist()]
        m, b = weighted_line(points, np.array([1 if r <= delta else delta / r for r in residuals]))
    return m, b


def ransac_iterations(inlier_fraction: float, sample_size: int, confidence: float = 0.99) -> int:
    spoilt = 1 - inlier_fraction**sample_size
    low, high = 0, 1
    while spoilt**high > 1 - confidence:
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        if spoilt**middle > 1 - confidence:
            low = middle
        else:
            high = middle
    return high


def ransac_line(
    points: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[tuple[float, float, float], np.ndarray]:
    z = points[:, 0] + 1j * points[:, 1]
    best = np.zeros(len(z), bool)
    for p, q in z[rng.integers(len(z), size=(2, n_iters))].T:
        if p == q:
            continue
        near = np.abs(((z - p) * np.conj(q - p)).imag) <= threshold * abs(q - p)
        if near.sum() >= best.sum():
            best = near
    return fit_line_tls(points[best]), best


def find_lines(
    edges: np.ndarray, count: int, threshold: float, rng: np.random.Generator
) -> np.ndarray:
    points = np.argwhere(edges.T)
    lines = []
    for _ in range(count):
        line, inliers = ransac_line(points, threshold, ransac_iterations(0.1, 2, 0.999), rng)
        lines.append(line)
        points = points[~inliers]
    return np.array(lines[::-1]).reshape(count, 3)
