"""Model-written from the handout alone."""

from collections.abc import Callable

import cv2
import numpy as np


def board_points(columns: int, rows: int, square: float) -> np.ndarray:
    return np.array(
        [(c * square, r * square, 0) for r in range(rows) for c in range(columns)], np.float32
    )


def distort(points: np.ndarray, distortion: np.ndarray) -> np.ndarray:
    k1, k2, p1, p2, k3 = distortion
    z = points[:, 0] + 1j * points[:, 1]
    r2, p = abs(z) ** 2, p2 + 1j * p1
    w = z * np.polyval([k3, k2, k1, 1], r2) + 2 * p * r2 + np.conj(p) * z * z
    return np.column_stack([w.real, w.imag])


def undistort_pixels(pixels: np.ndarray, K: np.ndarray, lens: Callable) -> np.ndarray:
    f, c = np.diag(K)[:2], K[:2, 2]
    p = d = (pixels - c) / f
    for _ in range(8):  # Newton
        J = np.stack([(lens(p + h) - lens(p)) / 1e-6 for h in 1e-6 * np.eye(2)], axis=2)
        p = p + np.linalg.solve(J, (d - lens(p))[..., None])[..., 0]
    return p * f + c


def _terms(u: np.ndarray, v: np.ndarray) -> np.ndarray:
    o = np.outer(u, v)
    return np.array([o[0, 0], o[1, 1], o[0, 2] + o[2, 0], o[1, 2] + o[2, 1], o[2, 2]])


def zhang_intrinsics(homographies: np.ndarray) -> np.ndarray:
    rows = []
    for H in homographies:
        u, v, _ = (H / np.linalg.norm(H[:, :2])).T
        rows += [_terms(u, v), _terms(u, u) - _terms(v, v)]
    A = np.array(rows)
    b, c, d, e = np.linalg.lstsq(A[:, 1:], -A[:, 0], rcond=None)[0]  # B11 = 1
    K = np.linalg.inv(np.linalg.cholesky([[1, 0, c], [0, b, d], [c, d, e]]).T)
    return K / K[2, 2]


def pose_from_homography(H: np.ndarray, K: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    M = np.linalg.solve(K, H)
    M = M * np.sign(M[2, 2]) / np.linalg.norm(M[:, :2], axis=0).mean()
    U, _, Vt = np.linalg.svd(M[:, :2], full_matrices=False)
    a, b = (U @ Vt).T
    return np.column_stack([a, b, np.cross(a, b)]), M[:, 2]


def reprojection_rms(
    points: np.ndarray, corners: np.ndarray, poses: list, K: np.ndarray, lens: Callable
) -> float:
    squares = []
    for (R, t), seen in zip(poses, corners, strict=True):
        for P, q in zip(points, seen, strict=True):
            X = R @ P + t
            x, y = lens(np.array([X[:2] / X[2]]))[0]
            squares.append(np.sum(((K @ [x, y, 1])[:2] - q) ** 2))
    return float(np.sqrt(np.mean(squares)))


def calibrate(
    corners: np.ndarray, columns: int, rows: int, square: float
) -> tuple[np.ndarray, np.ndarray, list]:
    board, current = board_points(columns, rows, square), corners
    for _ in range(10):
        Hs = np.array([cv2.findHomography(board[:, :2], c)[0] for c in current])
        K = zhang_intrinsics(Hs)
        poses = [pose_from_homography(H, K) for H in Hs]
        X = np.vstack([board @ R.T + t for R, t in poses])
        p = X[:, :2] / X[:, 2:]
        d = (corners.reshape(-1, 2) - K[:2, 2]) / np.diag(K)[:2]
        A = np.column_stack([(p * (p * p).sum(1, keepdims=True)).ravel(), p.ravel()])
        k1, _m = np.linalg.solve(A.T @ A, A.T @ (d - p).ravel())
        D = np.array([k1, 0, 0, 0, 0])
        current = undistort_pixels(corners.reshape(-1, 2), K, lambda q, D=D: distort(q, D)).reshape(
            corners.shape
        )
    return K, D, poses
