"""Model-written from the handout alone."""

import numpy as np


def _h(x: np.ndarray) -> np.ndarray:
    return np.column_stack([x, np.ones(len(x))])


def normalise_points(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    c = points.mean(0)
    s = 2**0.5 / np.hypot(*(points - c).T).mean()
    T = np.array([[s, 0, -s * c[0]], [0, s, -s * c[1]], [0, 0, 1]])
    return (_h(points) @ T.T)[:, :2], T


def eight_point(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    (a, T1), (b, T2) = normalise_points(x1), normalise_points(x2)
    A = np.einsum("ni,nj->nij", _h(b), _h(a)).reshape(-1, 9)
    F = np.linalg.eigh(A.T @ A)[1][:, 0].reshape(3, 3)
    e = np.linalg.eigh(F.T @ F)[1][:, 0]
    F = T2.T @ (F - np.outer(F @ e, e)) @ T1
    return -7 * F


def epipolar_lines(F: np.ndarray, points: np.ndarray, from_image: int) -> np.ndarray:
    lines = _h(points) @ (F.T if from_image == 1 else F)
    return lines / np.copysign(np.hypot(lines[:, :1], lines[:, 1:2]), lines[:, 2:])


def _null(F: np.ndarray) -> np.ndarray:
    return max((np.cross(F[i], F[i - 1]) for i in range(3)), key=np.linalg.norm)


def epipoles(F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return _null(F), _null(F.T)


def sampson_distance(F: np.ndarray, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    l1, l2 = _h(x2) @ F, _h(x1) @ F.T
    return abs((l2 * _h(x2)).sum(1)) / np.linalg.norm(np.hstack([l1[:, :2], l2[:, :2]]), axis=1)


def essential_poses(F: np.ndarray, K1: np.ndarray, K2: np.ndarray) -> tuple[np.ndarray, list]:
    U, _, Vt = np.linalg.svd(K2.T @ F @ K1)
    E, t = U[:, :2] @ Vt[:2], U[:, 2]
    cofactors = np.array([np.cross(E[i - 2], E[i - 1]) for i in range(3)])  # Horn
    rotations = [cofactors + s * np.cross(t, E.T).T for s in (1, -1)]
    return -3 * E, [(R, s * t) for s in (-1, 1) for R in rotations]


def ransac_fundamental(
    x1: np.ndarray, x2: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    best = np.zeros(len(x1), bool)
    for _ in range(n_iters):
        pick = np.argsort(rng.random(len(x1)))[:8]
        mask = sampson_distance(eight_point(x1[pick], x2[pick]), x1, x2) <= threshold
        if mask.sum() >= best.sum():
            best = mask
    return eight_point(x1[best], x2[best]), best
