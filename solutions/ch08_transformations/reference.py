import cv2
import numpy as np


def apply_affine(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return points @ matrix[:, :2].T + matrix[:, 2]


def flip_matrix(shape: tuple[int, int], direction: str) -> np.ndarray:
    height, width = shape
    matrix = np.eye(2, 3)
    if direction != "vertical":
        matrix[0] = -1, 0, width - 1
    if direction != "horizontal":
        matrix[1] = 0, -1, height - 1
    return matrix


def rotation_matrix(centre: tuple[float, float], degrees: float, scale: float = 1.0) -> np.ndarray:
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    linear = scale * np.array([[cos, sin], [-sin, cos]])
    return np.column_stack([linear, centre - linear @ centre])


def compose(steps: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    total = np.eye(3)
    for step in steps:
        total = np.vstack([step, [0, 0, 1]]) @ total
    return total[:2], np.linalg.inv(total)[:2]


def classify_transform(matrix: np.ndarray) -> str:
    (a, b), (c, d) = matrix[:, :2]
    # A scaled rotation, and nothing else, has the form [[a, b], [-b, a]].
    if not np.allclose([c, d], [-b, a], atol=1e-4):
        return "affine"
    return "euclidean" if np.isclose(np.hypot(a, b), 1, atol=1e-4) else "similarity"


def fit_affine(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    design = np.column_stack([src, np.ones(len(src))])
    return np.linalg.lstsq(design, dst, rcond=None)[0].T


def rectify(
    photo: np.ndarray, corners: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, float]:
    height, width = shape
    right, bottom = width - 1, height - 1
    targets = np.array([[0, 0], [right, 0], [right, bottom], [0, bottom]])
    matrix = fit_affine(corners, targets)
    gaps = np.linalg.norm(apply_affine(matrix, corners) - targets, axis=1)
    return cv2.warpAffine(photo, matrix, (width, height)), np.sqrt(np.mean(gaps**2))
