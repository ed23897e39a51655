from collections.abc import Callable
from functools import partial

import cv2
import numpy as np


def board_points(columns: int, rows: int, square: float) -> np.ndarray:
    down, across = np.divmod(np.arange(rows * columns), columns)
    return square * np.column_stack([across, down, np.zeros(rows * columns)])


def distort(points: np.ndarray, distortion: np.ndarray) -> np.ndarray:
    k1, k2, p1, p2, k3 = distortion
    x, y = points.T
    r2 = x**2 + y**2
    radial = 1 + k1 * r2 + k2 * r2**2 + k3 * r2**3
    return np.column_stack(
        [
            x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x**2),
            y * radial + p1 * (r2 + 2 * y**2) + 2 * p2 * x * y,
        ]
    )


def undistort_pixels(pixels: np.ndarray, K: np.ndarray, lens: Callable) -> np.ndarray:
    focal, centre = np.diag(K)[:2], K[:2, 2]
    seen = (pixels - centre) / focal
    guess = seen
    for _ in range(20):
        guess = guess + seen - lens(guess)
    return guess * focal + centre


def coefficients(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """What multiplies (B11, B22, B13, B23, B33) in a' B b."""
    products = np.outer(a, b)
    crossed = products + products.T
    return np.array([products[0, 0], products[1, 1], crossed[0, 2], crossed[1, 2], products[2, 2]])


def zhang_intrinsics(homographies: np.ndarray) -> np.ndarray:
    equations = []
    for H in homographies:
        h1, h2, _ = H.T / np.linalg.norm(H[:, :2])
        equations += [coefficients(h1, h2), coefficients(h1, h1) - coefficients(h2, h2)]
    B11, B22, B13, B23, B33 = np.linalg.svd(equations).Vh[-1]
    cx, cy = -B13 / B11, -B23 / B22
    scale = B33 + cx * B13 + cy * B23
    return np.array([[np.sqrt(scale / B11), 0, cx], [0, np.sqrt(scale / B22), cy], [0, 0, 1]])


def pose_from_homography(H: np.ndarray, K: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    columns = np.linalg.solve(K, H).T
    length = np.linalg.norm(columns[:2], axis=1).mean()
    r1, r2, t = columns / np.copysign(length, columns[2, 2])
    U, _, Vt = np.linalg.svd(np.column_stack([r1, r2, np.cross(r1, r2)]))
    return U @ Vt, t


def normalised(points: np.ndarray, poses: list) -> np.ndarray:
    """Where the points are in each view before the lens and K act, as VN x 2."""
    in_camera = np.vstack([points @ R.T + t for R, t in poses])
    return in_camera[:, :2] / in_camera[:, 2:]


def reprojection_rms(
    points: np.ndarray, corners: np.ndarray, poses: list, K: np.ndarray, lens: Callable
) -> float:
    predicted = lens(normalised(points, poses)) * np.diag(K)[:2] + K[:2, 2]
    misses = predicted - corners.reshape(-1, 2)
    return np.sqrt(np.mean(np.sum(misses**2, axis=1)))


def calibrate(
    corners: np.ndarray, columns: int, rows: int, square: float
) -> tuple[np.ndarray, np.ndarray, list]:
    board = board_points(columns, rows, square)
    seen = corners.reshape(-1, 2)
    straightened = corners
    for _ in range(10):
        homographies = np.array([cv2.findHomography(board[:, :2], x)[0] for x in straightened])
        K = zhang_intrinsics(homographies)
        poses = [pose_from_homography(H, K) for H in homographies]

        ideal = normalised(board, poses)
        r2 = np.sum(ideal**2, axis=1, keepdims=True)
        shifts = (seen - K[:2, 2]) / np.diag(K)[:2] - ideal
        terms = np.column_stack([(r2 * ideal).ravel(), ideal.ravel()])
        k1 = np.linalg.lstsq(terms, shifts.ravel())[0][0]

        distortion = np.array([k1, 0, 0, 0, 0])
        lens = partial(distort, distortion=distortion)
        straightened = undistort_pixels(seen, K, lens).reshape(corners.shape)
    return K, distortion, poses
