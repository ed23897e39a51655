import numpy as np


def homogeneous(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, np.ones(len(points))])


def normalise_points(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    centre = points.mean(axis=0)
    scale = np.sqrt(2) / np.linalg.norm(points - centre, axis=1).mean()
    T = np.diag([scale, scale, 1])
    T[:2, 2] = -scale * centre
    return scale * (points - centre), T


def eight_point(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    (first, T1), (second, T2) = normalise_points(x1), normalise_points(x2)
    A = np.einsum("ni,nj->nij", homogeneous(second), homogeneous(first)).reshape(len(x1), 9)
    U, S, Vt = np.linalg.svd(np.linalg.svd(A).Vh[-1].reshape(3, 3))
    S[2] = 0
    return T2.T @ (U * S) @ Vt @ T1


def epipolar_lines(F: np.ndarray, points: np.ndarray, from_image: int) -> np.ndarray:
    lines = homogeneous(points) @ (F.T if from_image == 1 else F)
    return lines / np.linalg.norm(lines[:, :2], axis=1, keepdims=True)


def epipoles(F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    U, _, Vt = np.linalg.svd(F)
    return Vt[2], U[:, 2]


def sampson_distance(F: np.ndarray, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    in_second, in_first = homogeneous(x1) @ F.T, homogeneous(x2) @ F
    residuals = np.sum(homogeneous(x2) * in_second, axis=1)
    gradients = np.hstack([in_first[:, :2], in_second[:, :2]])
    return np.abs(residuals) / np.linalg.norm(gradients, axis=1)


def essential_poses(F: np.ndarray, K1: np.ndarray, K2: np.ndarray) -> tuple[np.ndarray, list]:
    U, _, Vt = np.linalg.svd(K2.T @ F @ K1)
    # Negating a factor only changes the sign of E, and turns a reflection into a rotation.
    U = U * np.sign(np.linalg.det(U @ Vt))
    W = np.array([[0, -1, 0], [1, 0, 0], [0, 0, 1]])
    poses = [(U @ turn @ Vt, t) for turn in (W, W.T) for t in (U[:, 2], -U[:, 2])]
    return U[:, :2] @ Vt[:2], poses


def ransac_fundamental(
    x1: np.ndarray, x2: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    best = np.zeros(len(x1), bool)
    for _ in range(n_iters):
        sample = rng.choice(len(x1), 8, replace=False)
        inliers = sampson_distance(eight_point(x1[sample], x2[sample]), x1, x2) <= threshold
        if inliers.sum() > best.sum():
            best = inliers
    return eight_point(x1[best], x2[best]), best
