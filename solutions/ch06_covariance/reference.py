import numpy as np


def foreground_points(mask: np.ndarray) -> np.ndarray:
    ys, xs = np.nonzero(mask)
    return np.column_stack([xs, ys])


def blob_covariance(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    points = foreground_points(mask)
    centre = points.mean(axis=0)
    offsets = points - centre
    return centre, offsets.T @ offsets / len(points)


def eigen_2x2(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    p, q, r = matrix[0, 0], matrix[0, 1], matrix[1, 1]
    middle, radius = (p + r) / 2, np.hypot((p - r) / 2, q)
    # Working with the first eigenvector's angle needs no special case for q = 0.
    angle = np.arctan2(2 * q, p - r) / 2
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([middle + radius, middle - radius]), np.array([[cos, -sin], [sin, cos]])


def principal_axes(covariance: np.ndarray) -> tuple[float, float, float]:
    values, vectors = eigen_2x2(covariance)
    major, minor = 2 * np.sqrt(np.maximum(values, 0))
    x, y = vectors[:, 0]
    return major, minor, np.arctan2(y, x)


def eccentricity(covariances: np.ndarray) -> np.ndarray:
    smallest, largest = np.maximum(np.linalg.eigvalsh(covariances), 0).T
    ratio = np.divide(smallest, largest, out=np.ones(len(largest)), where=largest > 0)
    return np.sqrt(1 - ratio)


def pca(data: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    centred = data - data.mean(axis=0)
    values, vectors = np.linalg.eigh(centred.T @ centred / len(data))
    components = vectors.T[::-1][:k]
    return components, values[::-1][:k], centred @ components.T


def stand_upright(mask: np.ndarray) -> np.ndarray:
    centre, covariance = blob_covariance(mask)
    offsets = foreground_points(mask) - centre
    down = eigen_2x2(covariance)[1][:, 0]
    if np.sum((offsets @ down) ** 3) > 0:
        down = -down
    right = np.array([down[1], -down[0]])
    return np.column_stack([offsets @ right, offsets @ down])
