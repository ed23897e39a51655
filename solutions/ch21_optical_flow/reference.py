import cv2
import numpy as np


def slopes(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The derivatives of a float image in x and y, in grey levels per pixel."""
    return cv2.Sobel(image, -1, 1, 0) / 8, cv2.Sobel(image, -1, 0, 1) / 8


def flow_derivatives(
    frame1: np.ndarray, frame2: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    before, after = frame1.astype(float), frame2.astype(float)
    ix, iy = slopes((before + after) / 2)
    return ix, iy, after - before


def flow_to_colour(flow: np.ndarray, max_speed: float) -> np.ndarray:
    u, v = flow[..., 0], flow[..., 1]
    hue = np.degrees(np.arctan2(v, u)) % 360
    value = np.minimum(np.hypot(u, v) / max_speed, 1)
    hsv = np.dstack([hue, np.ones_like(hue), value])
    return cv2.cvtColor(hsv.astype(np.float32), cv2.COLOR_HSV2RGB)


def endpoint_error(flow: np.ndarray, truth: np.ndarray) -> float:
    known = np.isfinite(truth).all(axis=-1)
    return np.linalg.norm(flow[known] - truth[known], axis=-1).mean()


def solve_windows(sums: list[np.ndarray], min_eigenvalue: float) -> tuple[np.ndarray, np.ndarray]:
    """Flow and reliability from the sums of IxIx, IxIy, IyIy, IxIt and IyIt over each window."""
    sxx, sxy, syy, sxt, syt = sums
    tensors = np.stack([sxx, sxy, sxy, syy], axis=-1).reshape(*sxx.shape, 2, 2)
    targets = -np.stack([sxt, syt], axis=-1)
    reliable = np.linalg.eigvalsh(tensors).min(axis=-1) > min_eigenvalue
    flow = np.zeros(targets.shape)
    flow[reliable] = np.linalg.solve(tensors[reliable], targets[reliable][..., None])[..., 0]
    return flow, reliable


def lucas_kanade(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, window: int, min_eigenvalue: float
) -> tuple[np.ndarray, np.ndarray]:
    box = np.ones((window, window))
    products = ix * ix, ix * iy, iy * iy, ix * it, iy * it
    sums = [cv2.filter2D(each, -1, box, borderType=cv2.BORDER_CONSTANT) for each in products]
    return solve_windows(sums, min_eigenvalue)


def neighbour_mean(field: np.ndarray) -> np.ndarray:
    padded = np.pad(field, 1, mode="edge")
    return (padded[:-2, 1:-1] + padded[2:, 1:-1] + padded[1:-1, :-2] + padded[1:-1, 2:]) / 4


def horn_schunck(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, alpha: float, n_iters: int
) -> np.ndarray:
    u, v = np.zeros(ix.shape), np.zeros(ix.shape)
    for _ in range(n_iters):
        u, v = neighbour_mean(u), neighbour_mean(v)
        excess = (ix * u + iy * v + it) / (4 * alpha**2 + ix**2 + iy**2)
        u, v = u - ix * excess, v - iy * excess
    return np.dstack([u, v])


def cut_windows(image: np.ndarray, centres: np.ndarray, window: int) -> np.ndarray:
    image = image.astype(np.float32)
    return np.array([cv2.getRectSubPix(image, (window, window), at) for at in centres.tolist()])


def refine_flow(
    frame1: np.ndarray,
    frame2: np.ndarray,
    points: np.ndarray,
    guesses: np.ndarray,
    window: int,
    n_iters: int,
) -> np.ndarray:
    ix, iy = (cut_windows(slope, points, window) for slope in slopes(frame1.astype(float)))
    before = cut_windows(frame1, points, window)
    flow = guesses.astype(float)
    for _ in range(n_iters):
        it = cut_windows(frame2, points + flow, window) - before
        products = ix * ix, ix * iy, iy * iy, ix * it, iy * it
        step, _ = solve_windows([each.sum(axis=(1, 2), dtype=float) for each in products], 1)
        flow += step
    return flow


def track_points(
    frame1: np.ndarray, frame2: np.ndarray, points: np.ndarray, levels: int
) -> np.ndarray:
    pyramid = [(frame1, frame2)]
    while len(pyramid) < levels:
        finer1, finer2 = pyramid[-1]
        pyramid.append((cv2.pyrDown(finer1), cv2.pyrDown(finer2)))
    flow = np.zeros(points.shape)
    for level in reversed(range(levels)):
        flow = refine_flow(*pyramid[level], points / 2**level, 2 * flow, 11, 10)
    return flow
