"""Model-written from the handout alone."""

from collections.abc import Callable

import cv2
import numpy as np


def triangulate(cameras: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    P = cameras / np.linalg.norm(cameras[:, 2, :3], axis=1)[:, None, None]
    A = pixels.transpose(1, 0, 2)[..., None] * P[:, 2:] - P[:, :2]
    A = A.reshape(pixels.shape[1], -1, 4)
    return -(np.linalg.pinv(A[..., :3]) @ A[..., 3:])[..., 0]  # fourth entry fixed at 1


def choose_pose(poses: list, clouds: np.ndarray) -> tuple[int, np.ndarray]:
    masks = [
        [X[2] > 0 and (R @ X + t)[2] > 0 for X in cloud]
        for (R, t), cloud in zip(poses, clouds, strict=True)
    ]
    best = max(range(len(masks)), key=lambda i: sum(masks[i]))
    return best, np.array(masks[best])


def to_metric(
    points: np.ndarray, pose: tuple, pairs: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, tuple]:
    d = np.array([[np.linalg.norm(points[i] - points[j])] for i, j in pairs])
    s = np.linalg.lstsq(d, lengths, rcond=None)[0][0]
    return s * points, (pose[0], s * pose[1])


def solve_pnp(
    points: np.ndarray, pixels: np.ndarray, K: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    c = points.mean(0)
    rows = []
    for Y, (x, y) in zip(points, (pixels - K[:2, 2]) / np.diag(K)[:2], strict=True):
        X = np.append(Y - c, 1)
        rows += [np.kron([1, 0, -x], X), np.kron([0, 1, -y], X)]
    A = np.array(rows)
    M = np.append(np.linalg.lstsq(A[:, :11], -A[:, 11], rcond=None)[0], 1).reshape(3, 4)
    M = M * np.sign(np.linalg.det(M[:, :3]))
    U, S, Vt = np.linalg.svd(M[:, :3])
    R = U @ Vt
    return R, M[:, 3] / S.mean() - R @ c


def bundle_residuals(parameters: np.ndarray, pixels: np.ndarray, K: np.ndarray) -> np.ndarray:
    split = 6 * (len(pixels) - 1)
    X = parameters[split:].reshape(-1, 3)
    cameras = np.append(np.zeros(6), parameters[:split]).reshape(-1, 2, 3)
    q = np.array([(X @ cv2.Rodrigues(r)[0].T + t) @ K.T for r, t in cameras])
    return np.nan_to_num(q[..., :2] / q[..., 2:] - pixels).ravel()


def bundle_step(parameters: np.ndarray, residuals: Callable) -> np.ndarray:
    r = residuals(parameters)
    J = (
        np.array(
            [
                residuals(parameters + h) - residuals(parameters - h)
                for h in 1e-6 * np.eye(len(parameters))
            ]
        ).T
        / 2e-6
    )
    for damping in np.logspace(-6, 3, 10):
        A = np.vstack([J, np.diag(damping**0.5 * np.linalg.norm(J, axis=0))])
        new = (
            parameters + np.linalg.lstsq(A, np.append(-r, np.zeros(len(parameters))), rcond=None)[0]
        )
        if np.sum(residuals(new) ** 2) < np.sum(r**2):
            return new
    return parameters


def _cloud(pose: tuple, pixels: np.ndarray, K: np.ndarray) -> np.ndarray:
    return triangulate(np.array([K @ np.eye(3, 4), K @ np.column_stack(pose)]), pixels)


def reconstruct(
    E: np.ndarray, pixels: np.ndarray, K: np.ndarray, baseline: float, photo: np.ndarray
) -> tuple[tuple, np.ndarray, np.ndarray]:
    R1, R2, t = cv2.decomposeEssentialMat(E)
    poses = [(R, s * t.ravel()) for R in (R1, R2) for s in (1, -1)]
    clouds = np.array([_cloud(pose, pixels, K) for pose in poses])
    index, front = choose_pose(poses, clouds)
    few = np.flatnonzero(front)[:40]
    R, t = poses[index]
    p = np.concatenate([cv2.Rodrigues(R)[0].ravel(), t, clouds[index][few].ravel()])
    for _ in range(6):
        p = bundle_step(p, lambda q: bundle_residuals(q, pixels[:, few], K))
    pose = cv2.Rodrigues(p[:3])[0], p[3:6] * baseline / np.linalg.norm(p[3:6])
    points = _cloud(pose, pixels, K)
    _, keep = choose_pose([pose], points[None])
    x, y = np.floor(pixels[0, keep] + 0.5).astype(int).T
    return pose, points[keep], photo[y, x]
