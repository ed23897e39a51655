"""Model-written from the handout alone."""

import math

import numpy as np


def foreground(mask: np.ndarray) -> list[tuple[int, int]]:
    height, width = mask.shape
    return [(x, y) for x in range(width) for y in range(height) if mask[y, x]]


def blob_covariance(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points = foreground(mask)
    centre = [sum(point[i] for point in points) / len(points) for i in (0, 1)]
    covariance = np.zeros((2, 2), np.float32)
    for i, j in np.ndindex(2, 2):
        covariance[i, j] = sum(p[i] * p[j] for p in points) / len(points) - centre[i] * centre[j]
    return np.array(centre, np.float32), covariance


def eigen_2x2(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    (a, b), (_, c) = matrix.tolist()
    radius = math.hypot((a - c) / 2, b)
    large, small = (a + c) / 2 + radius, (a + c) / 2 - radius
    # The longer row of A - large * I is itself the other eigenvector.
    row = max(complex(a - large, b), complex(b, c - large), key=abs)
    second = row / abs(row) if row else complex(0.6, 0.8)
    first = second * 1j
    vectors = [[first.real, second.real], [first.imag, second.imag]]
    return np.array([large, small]), np.array(vectors)


def principal_axes(covariance: np.ndarray) -> tuple[float, float, float]:
    values, vectors = eigen_2x2(covariance)
    a, b = (math.sqrt(4 * max(value, 0)) for value in values)
    return a, b, math.atan2(vectors[1, 0], vectors[0, 0]) % math.tau


def eccentricity(covariances: np.ndarray) -> np.ndarray:
    result = []
    for covariance in covariances:
        a, b, _ = principal_axes(covariance)
        result.append(math.sqrt(a * a - b * b) / a if a else 0)
    return np.array(result, np.float32)


def pca(data: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    points = data.astype(np.float32)
    left, sizes, right = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    return right[:k], sizes[:k] ** 2 / len(points), left[:, :k] * sizes[:k]


def stand_upright(mask: np.ndarray) -> np.ndarray:
    centre, covariance = blob_covariance(mask)
    angle = principal_axes(covariance)[2]
    points = np.array([complex(*point) for point in foreground(mask)]) - complex(*centre)
    points *= np.exp(1j * (np.pi / 2 - angle))
    if (points.imag**3).sum() > 0:
        points = -points
    return np.column_stack([points.real, points.imag])
