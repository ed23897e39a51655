import cv2
import numpy as np


def ssd_cost_volume(
    left: np.ndarray, right: np.ndarray, max_disparity: int, window: int
) -> np.ndarray:
    left, right = np.atleast_3d(left.astype(float), right.astype(float))
    height, width = left.shape[:2]
    half, ones = window // 2, np.ones(window)
    costs = np.full((height, width, max_disparity + 1), np.inf)
    for d in range(max_disparity + 1):
        # np.roll wraps the first d columns round, but no window that is kept reaches them.
        squares = np.sum((left - np.roll(right, d, axis=1)) ** 2, axis=2)
        fits = np.s_[half : height - half, half + d : width - half]
        costs[..., d][fits] = cv2.sepFilter2D(squares, -1, ones, ones)[fits]
    return costs


def block_match(costs: np.ndarray) -> np.ndarray:
    return np.where(np.isfinite(costs).any(axis=2), costs.argmin(axis=2), np.nan)


def refine_disparity(costs: np.ndarray, disparity: np.ndarray) -> np.ndarray:
    rows, columns = np.nonzero((disparity > 0) & (disparity < costs.shape[2] - 1))
    best = disparity[rows, columns].astype(int)
    below, at, above = (costs[rows, columns, best + step] for step in (-1, 0, 1))
    bend = below - 2 * at + above
    fits = np.isfinite(bend)
    refined = disparity.copy()
    refined[rows[fits], columns[fits]] += (below[fits] - above[fits]) / (2 * bend[fits])
    return refined


def left_right_check(
    left_disparity: np.ndarray, right_disparity: np.ndarray, tolerance: float = 1.0
) -> np.ndarray:
    rows, columns = np.mgrid[: len(left_disparity), : left_disparity.shape[1]]
    partners = np.round(columns - left_disparity)
    in_view = partners >= 0  # NaN compares as False
    way_back = np.full(left_disparity.shape, np.nan)
    way_back[in_view] = right_disparity[rows[in_view], partners[in_view].astype(int)]
    return np.where(np.abs(left_disparity - way_back) <= tolerance, left_disparity, np.nan)


def disparity_to_depth(
    disparity: np.ndarray, focal_length: float, baseline: float, offset: float = 0.0
) -> np.ndarray:
    shift = disparity + offset
    return focal_length * baseline / np.where(np.isfinite(shift) & (shift > 0), shift, np.nan)


def point_cloud(
    depth: np.ndarray, image: np.ndarray, focal_length: float, principal_point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    known = ~np.isnan(depth)
    y, x = np.nonzero(known)
    cx, cy = principal_point
    rays = np.column_stack([(x - cx) / focal_length, (y - cy) / focal_length, np.ones(len(x))])
    return rays * depth[known][:, None], image[known]


def match_one_way(
    left: np.ndarray, right: np.ndarray, max_disparity: int, window: int
) -> np.ndarray:
    costs = ssd_cost_volume(left, right, max_disparity, window)
    return refine_disparity(costs, block_match(costs))


def match_stereo(
    left: np.ndarray, right: np.ndarray, max_disparity: int, window: int
) -> np.ndarray:
    from_left = match_one_way(left, right, max_disparity, window)
    mirrored = match_one_way(right[:, ::-1], left[:, ::-1], max_disparity, window)
    return left_right_check(from_left, mirrored[:, ::-1])
