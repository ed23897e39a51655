import math

import cv2
import numpy as np


def sift_features(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Nx2 points (x, y) that SIFT finds in an RGB photo, and their Nx128 descriptors."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    keypoints, descriptors = cv2.SIFT.create().detectAndCompute(grey, None)
    return np.array([keypoint.pt for keypoint in keypoints]), descriptors


def correspondences(
    points1: np.ndarray,
    descriptors1: np.ndarray,
    points2: np.ndarray,
    descriptors2: np.ndarray,
    ratio: float = 0.8,
) -> tuple[np.ndarray, np.ndarray]:
    candidates = descriptors2.astype(float)
    distances = np.array([np.linalg.norm(candidates - each, axis=1) for each in descriptors1])
    partners = distances.argmin(axis=1)
    nearest, runner_up = np.sort(distances, axis=1)[:, :2].T
    mutual = distances.argmin(axis=0)[partners] == np.arange(len(points1))
    kept = mutual & (nearest < ratio * runner_up)
    return points1[kept], points2[partners[kept]]


def mapped(H: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Where H sends an array of points whose last axis is (x, y)."""
    result = points @ H[:, :2].T + H[:, 2]
    return result[..., :2] / result[..., 2:]


def reprojection_errors(
    H: np.ndarray, src: np.ndarray, dst: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    forward = np.linalg.norm(mapped(H, src) - dst, axis=1)
    backward = np.linalg.norm(mapped(np.linalg.inv(H), dst) - src, axis=1)
    return forward, backward


def canvas_bounds(
    shapes: list[tuple[int, int]], homographies: list[np.ndarray]
) -> tuple[int, int, int, int]:
    outlines = []
    for (rows, columns), H in zip(shapes, homographies, strict=True):
        corners = np.array([(x, y) for x in (0, columns - 1) for y in (0, rows - 1)])
        outlines.append(mapped(H, corners))
    xs, ys = np.vstack(outlines).T
    left, top = math.floor(xs.min()), math.floor(ys.min())
    return left, top, math.ceil(xs.max()) - left + 1, math.ceil(ys.max()) - top + 1


def warp_perspective(
    image: np.ndarray, H: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    rows, columns = np.indices(shape)
    sources = mapped(np.linalg.inv(H), np.dstack([columns, rows]))
    x, y = np.moveaxis(sources, -1, 0)
    height, width = image.shape[:2]
    mask = (x >= 0) & (x <= width - 1) & (y >= 0) & (y <= height - 1)
    warped = cv2.remap(image.astype("f4"), x.astype("f4"), y.astype("f4"), cv2.INTER_LINEAR)
    warped[~mask] = 0
    return warped, mask


def depth_inside(mask: np.ndarray) -> np.ndarray:
    """Each pixel's distance from the nearest one that is outside the mask or off the canvas."""
    framed = np.pad(mask, 1).astype(np.uint8)
    return cv2.distanceTransform(framed, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[1:-1, 1:-1]


def feather_blend(images: list[np.ndarray], masks: list[np.ndarray]) -> np.ndarray:
    weights = np.array([depth_inside(mask) for mask in masks], float)
    # A weight that is not 0 is at least 1, so this changes only the sums that are 0.
    shares = weights / np.maximum(weights.sum(axis=0), 1)
    return np.einsum("nhw,nhw...->hw...", shares, images)


def stitch(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    in_first, in_second = correspondences(*sift_features(first), *sift_features(second))
    H, _ = cv2.findHomography(in_second, in_first, cv2.RANSAC, 2.0)
    left, top, width, height = canvas_bounds([first.shape[:2], second.shape[:2]], [np.eye(3), H])
    shift = np.array([[1, 0, -left], [0, 1, -top], [0, 0, 1]])
    first_layer, first_mask = warp_perspective(first, shift, (height, width))
    second_layer, second_mask = warp_perspective(second, shift @ H, (height, width))
    blended = feather_blend([first_layer, second_layer], [first_mask, second_mask])
    return np.round(blended).astype(np.uint8), H
