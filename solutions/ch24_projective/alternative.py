"""Model-written from the handout alone."""

from collections.abc import Callable

import cv2
import numpy as np


def apply_homography(H: np.ndarray, points: np.ndarray) -> np.ndarray:
    x, y = np.asarray(points, float).T
    a, b, w = (row[0] * x + row[1] * y + row[2] for row in H)
    with np.errstate(all="ignore"):
        return np.column_stack([a / w, b / w])


def unit_line(segment: np.ndarray) -> np.ndarray:
    start, end = np.asarray(segment, float)
    dx, dy = (end - start) / np.linalg.norm(end - start)
    return np.array([dy, -dx, dx * start[1] - dy * start[0]])


def join_and_meet(
    first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    one, two = unit_line(first), unit_line(second)
    return one, two, np.linalg.svd(np.array([one, two]))[2][-1]


def smallest_direction(rows: np.ndarray) -> np.ndarray:
    return np.linalg.eigh(rows.T @ rows)[1][:, 0]


def vanishing_point(segments: np.ndarray) -> np.ndarray:
    return smallest_direction(np.array([unit_line(each) for each in segments]))


def normaliser(points: np.ndarray) -> np.ndarray:
    centre = points.mean(axis=0)
    spread = np.hypot(*(points - centre).T).mean() / 2**0.5
    return np.array([[1, 0, -centre[0]], [0, 1, -centre[1]], [0, 0, max(spread, 1e-12)]])


def fit_homography(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    before, after = normaliser(src), normaliser(dst)
    rows = []
    for (x, y), (u, v) in zip(
        apply_homography(before, src), apply_homography(after, dst), strict=True
    ):
        rows.append([x, y, 1, 0, 0, 0, -u * x, -u * y, -u])
        rows.append([0, 0, 0, x, y, 1, -v * x, -v * y, -v])
    return np.linalg.solve(after, smallest_direction(np.array(rows)).reshape(3, 3) @ before)


def ransac_homography(
    src: np.ndarray,
    dst: np.ndarray,
    threshold: float,
    n_iters: int,
    rng: np.random.Generator,
    fit: Callable,
) -> tuple[np.ndarray, np.ndarray]:
    best = np.zeros(len(src), bool)
    for keys in rng.random((n_iters, len(src))):
        pick = np.argsort(keys)[:4]
        moved = apply_homography(fit(src[pick], dst[pick]), src)
        near = np.hypot(*(moved - dst).T) <= threshold
        if near.sum() >= best.sum():
            best = near
    return fit(src[best], dst[best]), best


def rectify_plane(
    photo: np.ndarray,
    in_photo: np.ndarray,
    in_front: np.ndarray,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    H, _ = ransac_homography(in_photo, in_front, 1.5, 500, rng, fit_homography)
    return cv2.warpPerspective(photo, H, (shape[1], shape[0])), H
