"""Model-written from the handout alone."""

import math

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def flow_to_colour(flow: np.ndarray, max_speed: float) -> np.ndarray:
    z = flow[..., 0] + 1j * flow[..., 1]
    k = (np.array([5, 3, 1]) + np.angle(z, deg=True)[..., None] / 60) % 6
    value = np.minimum(np.abs(z) / max_speed, 1)[..., None]
    return value * (1 - np.clip(np.minimum(k, 4 - k), 0, 1))


def endpoint_error(flow: np.ndarray, truth: np.ndarray) -> float:
    pairs = zip(flow.reshape(-1, 2), truth.reshape(-1, 2), strict=True)
    errors = [math.dist(a, b) for a, b in pairs if np.isfinite(b).all()]
    return sum(errors) / len(errors)


def gradients(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    p = np.pad(image, 1, mode="reflect")
    dx, dy = p[:, 2:] - p[:, :-2], p[2:] - p[:-2]
    return (dx[:-2] + 2 * dx[1:-1] + dx[2:]) / 8, (dy[:, :-2] + 2 * dy[:, 1:-1] + dy[:, 2:]) / 8


def flow_derivatives(
    frame1: np.ndarray, frame2: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    first, second = frame1.astype(np.float32), frame2.astype(np.float32)
    return *gradients((first + second) / 2), second - first


def lucas_kanade(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, window: int, min_eigenvalue: float
) -> tuple[np.ndarray, np.ndarray]:
    x, y, t = (sliding_window_view(np.pad(a, window // 2), (window, window)) for a in (ix, iy, it))
    flow, reliable = np.zeros((*ix.shape, 2), np.float32), np.zeros(ix.shape, bool)
    for p in np.ndindex(ix.shape):
        a = np.column_stack([x[p].ravel(), y[p].ravel()])
        solution, _, rank, singular = np.linalg.lstsq(a, -t[p].ravel(), rcond=None)
        if rank == 2 and singular[1] ** 2 > min_eigenvalue:
            flow[p], reliable[p] = solution, True
    return flow, reliable


def horn_schunck(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, alpha: float, n_iters: int
) -> np.ndarray:
    # The flow is held as u + iv.
    g, z = ix + 1j * iy, np.zeros(ix.shape, complex)
    for _ in range(n_iters):
        p = np.pad(z, 1, mode="edge")
        mean = (p[:-2, 1:-1] + p[2:, 1:-1] + p[1:-1, :-2] + p[1:-1, 2:]) / 4
        z = mean - g * ((g.conj() * mean).real + it) / (4 * alpha**2 + np.abs(g) ** 2)
    return np.dstack([z.real, z.imag])


def sample(image: np.ndarray, centre: np.ndarray, window: int) -> np.ndarray:
    # Bilinear, with the border replicated.
    height, width = image.shape
    steps = np.arange(window) - window // 2
    x = np.clip(centre[0] + steps, 0, width - 1)
    y = np.clip(centre[1] + steps, 0, height - 1)[:, None]
    x0, y0 = np.minimum(x.astype(int), width - 2), np.minimum(y.astype(int), height - 2)
    a, b = x - x0, y - y0
    top = (1 - a) * image[y0, x0] + a * image[y0, x0 + 1]
    bottom = (1 - a) * image[y0 + 1, x0] + a * image[y0 + 1, x0 + 1]
    return ((1 - b) * top + b * bottom).ravel()


def refine_flow(
    frame1: np.ndarray,
    frame2: np.ndarray,
    points: np.ndarray,
    guesses: np.ndarray,
    window: int,
    n_iters: int,
) -> np.ndarray:
    first, second = frame1.astype(float), frame2.astype(float)
    ix, iy = gradients(first)
    flow = np.array(guesses, float)
    for n, point in enumerate(points):
        a = np.column_stack([sample(ix, point, window), sample(iy, point, window)])
        if np.linalg.eigvalsh(a.T @ a)[0] <= 1:
            continue
        inverse, template = np.linalg.pinv(a), sample(first, point, window)
        for _ in range(n_iters):
            flow[n] -= inverse @ (sample(second, point + flow[n], window) - template)
    return flow


def track_points(
    frame1: np.ndarray, frame2: np.ndarray, points: np.ndarray, levels: int
) -> np.ndarray:
    guesses = np.zeros(points.shape)
    if levels > 1:
        small1, small2 = (cv2.pyrDown(f.astype(np.float32)) for f in (frame1, frame2))
        guesses = 2 * track_points(small1, small2, points / 2, levels - 1)
    return refine_flow(frame1, frame2, points, guesses, 11, 10)
