"""Model-written from the handout alone."""

import cmath
import math

import cv2
import numpy as np


def apply_affine(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    (a, b, tx), (c, d, ty) = matrix.tolist()
    result = np.zeros((len(points), 2), np.float32)
    for i, (x, y) in enumerate(points.tolist()):
        result[i] = a * x + b * y + tx, c * x + d * y + ty
    return result


def flip_matrix(shape: tuple[int, int], direction: str) -> np.ndarray:
    across = (1, 0, 0) if direction == "vertical" else (-1, 0, shape[1] - 1)
    down = (0, 1, 0) if direction == "horizontal" else (0, -1, shape[0] - 1)
    return np.array([across, down])


def rotation_matrix(centre: tuple[float, float], degrees: float, scale: float = 1.0) -> np.ndarray:
    turn = cmath.rect(scale, -math.radians(degrees))
    shift = complex(*centre) * (1 - turn)
    return np.array(
        [[turn.real, -turn.imag, shift.real], [turn.imag, turn.real, shift.imag]], np.float32
    )


def compose(steps: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    forward = np.eye(2, 3)
    for step in steps:
        forward = step[:, :2] @ forward
        forward[:, 2] += step[:, 2]
    (a, b, tx), (c, d, ty) = forward
    backward = np.array([[d, -b, b * ty - d * tx], [-c, a, c * tx - a * ty]]) / (a * d - b * c)
    return forward.astype(np.float32), backward.astype(np.float32)


def classify_transform(matrix: np.ndarray) -> str:
    linear = matrix[:, :2].astype(float)
    large, small = np.linalg.svd(linear, compute_uv=False)
    if np.linalg.det(linear) < 0 or large - small > 1e-4:
        return "affine"
    return "euclidean" if abs(large - 1) <= 1e-4 else "similarity"


def fit_affine(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    # The best fit takes one centroid to the other.
    p, q = src - src.mean(axis=0), dst - dst.mean(axis=0)
    linear = np.linalg.solve(p.T @ p, p.T @ q).T
    return np.column_stack([linear, dst.mean(axis=0) - linear @ src.mean(axis=0)])


def rectify(
    photo: np.ndarray, corners: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, float]:
    h, w = shape
    targets = np.array([(0, 0), (w - 1, 0), (w - 1, h - 1), (0, h - 1)])
    matrix = fit_affine(corners, targets).astype(np.float32)
    misfit = np.linalg.norm(apply_affine(matrix, corners) - targets) / 2
    return cv2.warpAffine(photo, matrix, (w, h)), float(misfit)
