"""Model-written from the handout alone."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def ssd_cost_volume(
    left: np.ndarray, right: np.ndarray, max_disparity: int, window: int
) -> np.ndarray:
    a, b = (np.atleast_3d(each).astype(np.float32) for each in (left, right))
    height, width = a.shape[:2]
    h = window // 2
    costs = np.full((height, width, max_disparity + 1), np.inf, np.float32)
    for d in range(min(max_disparity, width - window) + 1):
        squares = ((a[:, d:] - b[:, : width - d]) ** 2).sum(2)
        sums = sliding_window_view(squares, (window, window)).sum((2, 3))
        costs[h : height - h, d + h : width - h, d] = sums
    return costs


def block_match(costs: np.ndarray) -> np.ndarray:
    best, disparity = np.full(costs.shape[:2], np.inf), np.full(costs.shape[:2], np.nan)
    for d in range(costs.shape[2]):
        disparity[costs[..., d] < best] = d
        best = np.minimum(best, costs[..., d])
    return disparity


def refine_disparity(costs: np.ndarray, disparity: np.ndarray) -> np.ndarray:
    refined = disparity.astype(np.float32)
    for (y, x), d in np.ndenumerate(disparity):
        if 0 < d < costs.shape[2] - 1:
            before, at, after = costs[y, x, int(d) - 1 : int(d) + 2].tolist()
            if math.isfinite(before + after):
                refined[y, x] += (before - at) / (before + after - 2 * at) - 0.5
    return refined


def left_right_check(
    left_disparity: np.ndarray, right_disparity: np.ndarray, tolerance: float = 1.0
) -> np.ndarray:
    kept = np.full(left_disparity.shape, np.nan)
    for (y, x), d in np.ndenumerate(left_disparity):
        if math.isfinite(d):
            column = math.ceil(x - d - 0.5)
            if 0 <= column < len(kept[y]) and abs(right_disparity[y, column] - d) <= tolerance:
                kept[y, x] = d
    return kept


def disparity_to_depth(
    disparity: np.ndarray, focal_length: float, baseline: float, offset: float = 0.0
) -> np.ndarray:
    depth = np.full(disparity.shape, np.nan, np.float32)
    for p, d in np.ndenumerate(disparity):
        if 0 < d + offset < math.inf:
            depth[p] = focal_length * baseline / (d + offset)
    return depth


def point_cloud(
    depth: np.ndarray, image: np.ndarray, focal_length: float, principal_point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    x, y = np.nonzero(~np.isnan(depth.T))  # column by column
    cx, cy = principal_point
    camera = np.array([[focal_length, 0, cx], [0, focal_length, cy], [0, 0, 1]])
    rays = np.linalg.inv(camera) @ np.array([x, y, np.ones(len(x))])
    return (rays * depth[y, x]).T, image[y, x]


def one_way(left: np.ndarray, right: np.ndarray, max_disparity: int, window: int) -> np.ndarray:
    costs = ssd_cost_volume(left, right, max_disparity, window)
    return refine_disparity(costs, block_match(costs))


def match_stereo(
    left: np.ndarray, right: np.ndarray, max_disparity: int, window: int
) -> np.ndarray:
    back = np.fliplr(one_way(np.fliplr(right), np.fliplr(left), max_disparity, window))
    return left_right_check(one_way(left, right, max_disparity, window), back, 1.0)
