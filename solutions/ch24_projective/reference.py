from collections.abc import Callable

import cv2
import numpy as np


def homogeneous(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, np.ones(len(points))])


def apply_homography(H: np.ndarray, points: np.ndarray) -> np.ndarray:
    mapped = homogeneous(points) @ H.T
    return mapped[:, :2] / mapped[:, 2:]


def join(segment: np.ndarray) -> np.ndarray:
    return np.cross(*homogeneous(segment))


def join_and_meet(
    first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first_line, second_line = join(first), join(second)
    return first_line, second_line, np.cross(first_line, second_line)


def null_vector(rows: np.ndarray) -> np.ndarray:
    """The unit vector v with the smallest |rows @ v|."""
    # The economy SVD leaves that vector out when there are fewer rows than columns.
    return np.linalg.svd(rows, full_matrices=len(rows) < rows.shape[1])[2][-1]


def vanishing_point(segments: np.ndarray) -> np.ndarray:
    lines = np.array([join(segment) for segment in segments])
    return null_vector(lines / np.linalg.norm(lines[:, :2], axis=1, keepdims=True))


def normaliser(points: np.ndarray) -> np.ndarray:
    """The similarity that centres the points, at a mean distance of √2 from the origin."""
    centre = points.mean(axis=0)
    scale = np.sqrt(2) / np.linalg.norm(points - centre, axis=1).mean()
    matrix = np.diag([scale, scale, 1])
    matrix[:2, 2] = -scale * centre
    return matrix


def fit_homography(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    before, after = normaliser(src), normaliser(dst)
    p = homogeneous(apply_homography(before, src))
    u, v = np.hsplit(apply_homography(after, dst), 2)
    zero = np.zeros_like(p)
    rows = np.block([[p, zero, -u * p], [zero, p, -v * p]])
    return np.linalg.inv(after) @ null_vector(rows).reshape(3, 3) @ before


def ransac_homography(
    src: np.ndarray,
    dst: np.ndarray,
    threshold: float,
    n_iters: int,
    rng: np.random.Generator,
    fit: Callable,
) -> tuple[np.ndarray, np.ndarray]:
    best = np.zeros(len(src), bool)
    for _ in range(n_iters):
        sample = rng.choice(len(src), 4, replace=False)
        guess = fit(src[sample], dst[sample])
        inliers = np.linalg.norm(apply_homography(guess, src) - dst, axis=1) <= threshold
        if inliers.sum() > best.sum():
            best = inliers
    return fit(src[best], dst[best]), best


def rectify_plane(
    photo: np.ndarray,
    in_photo: np.ndarray,
    in_front: np.ndarray,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    H, _ = ransac_homography(in_photo, in_front, 1.5, 500, rng, fit_homography)
    height, width = shape
    return cv2.warpPerspective(photo, H, (width, height)), H
