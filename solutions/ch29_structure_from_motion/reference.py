from collections.abc import Callable
from functools import partial

import cv2
import numpy as np


def triangulate(cameras: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    rows = []
    for P, seen in zip(cameras, pixels, strict=True):
        P = P / np.linalg.norm(P[2, :3])
        rows.append(seen[:, :, None] * P[2] - P[:2])
    # One 2V x 4 system for each point, all solved in one call.
    X = np.linalg.svd(np.concatenate(rows, axis=1)).Vh[:, -1]
    return X[:, :3] / X[:, 3:]


def choose_pose(poses: list, clouds: np.ndarray) -> tuple[int, np.ndarray]:
    in_front = [
        (cloud[:, 2] > 0) & (cloud @ R[2] + t[2] > 0)
        for (R, t), cloud in zip(poses, clouds, strict=True)
    ]
    index = int(np.argmax(np.count_nonzero(in_front, axis=1)))
    return index, in_front[index]


def to_metric(
    points: np.ndarray, pose: tuple, pairs: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, tuple]:
    distances = np.linalg.norm(points[pairs[:, 0]] - points[pairs[:, 1]], axis=1)
    scale = distances @ lengths / (distances @ distances)
    R, t = pose
    return scale * points, (R, scale * t)


def solve_pnp(
    points: np.ndarray, pixels: np.ndarray, K: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    rays = (pixels - K[:2, 2]) / np.diag(K)[:2]
    centre = points.mean(axis=0)
    X = np.column_stack([points - centre, np.ones(len(points))])
    zero = np.zeros_like(X)
    A = np.block([[X, zero, -rays[:, :1] * X], [zero, X, -rays[:, 1:] * X]])
    M = np.linalg.svd(A).Vh[-1].reshape(3, 4)
    M = M * np.sign(np.linalg.det(M[:, :3]))
    U, S, Vt = np.linalg.svd(M[:, :3])
    R = U @ Vt
    return R, M[:, 3] / S.mean() - R @ centre


def bundle_residuals(parameters: np.ndarray, pixels: np.ndarray, K: np.ndarray) -> np.ndarray:
    split = 6 * (len(pixels) - 1)
    motions, points = parameters[:split].reshape(-1, 2, 3), parameters[split:].reshape(-1, 3)
    in_cameras = [points, *(points @ cv2.Rodrigues(turn)[0].T + t for turn, t in motions)]
    projected = np.array(in_cameras) @ K.T
    misses = projected[..., :2] / projected[..., 2:] - pixels
    return np.where(np.isnan(pixels), 0, misses).ravel()


def bundle_step(parameters: np.ndarray, residuals: Callable) -> np.ndarray:
    r = residuals(parameters)
    nudges = 1e-6 * np.eye(len(parameters))
    J = np.column_stack([(residuals(parameters + nudge) - r) / 1e-6 for nudge in nudges])
    curvature = J.T @ J
    for damping in 10.0 ** np.arange(-6, 4):
        damped = curvature + damping * np.diag(np.diag(curvature))
        trial = parameters - np.linalg.solve(damped, J.T @ r)
        if np.sum(residuals(trial) ** 2) < r @ r:
            return trial
    return parameters


def reconstruct(
    E: np.ndarray, pixels: np.ndarray, K: np.ndarray, baseline: float, photo: np.ndarray
) -> tuple[tuple, np.ndarray, np.ndarray]:
    def cloud_for(R: np.ndarray, t: np.ndarray) -> np.ndarray:
        return triangulate(K @ np.array([np.eye(3, 4), np.column_stack([R, t])]), pixels)

    *rotations, direction = cv2.decomposeEssentialMat(E)
    poses = [(R, t) for R in rotations for t in (direction.ravel(), -direction.ravel())]
    clouds = np.array([cloud_for(R, t) for R, t in poses])
    index, in_front = choose_pose(poses, clouds)

    R, t = poses[index]
    chosen = np.flatnonzero(in_front)[:40]
    parameters = np.concatenate([cv2.Rodrigues(R)[0].ravel(), t, clouds[index, chosen].ravel()])
    for _ in range(6):
        parameters = bundle_step(
            parameters, partial(bundle_residuals, pixels=pixels[:, chosen], K=K)
        )

    R, t = cv2.Rodrigues(parameters[:3])[0], parameters[3:6]
    t = baseline * t / np.linalg.norm(t)
    cloud = cloud_for(R, t)
    _, kept = choose_pose([(R, t)], cloud[None])
    columns, rows = np.round(pixels[0, kept]).astype(int).T
    return (R, t), cloud[kept], photo[rows, columns]
