"""Model-written from the handout alone."""

import math

import cv2
import numpy as np


def sift_features(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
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
    ones = descriptors1.astype(float)
    table = np.array([np.linalg.norm(ones - each, axis=1) for each in descriptors2])
    i = table.argmin(axis=1)
    j = np.arange(len(i))
    ranked = np.sort(table, axis=0)
    keep = (table.argmin(axis=0)[i] == j) & (ranked[0, i] < ratio * ranked[1, i])
    return points1[i[keep]], points2[keep]


def send(H: np.ndarray, points: np.ndarray) -> np.ndarray:
    moved = np.asarray(points, float) @ H[:, :2].T + H[:, 2]
    with np.errstate(all="ignore"):
        return moved[..., :2] / moved[..., 2:]


def adjugate(H: np.ndarray) -> np.ndarray:
    a, b, c = np.asarray(H, float).T
    return np.array([np.cross(b, c), np.cross(c, a), np.cross(a, b)])


def reprojection_errors(
    H: np.ndarray, src: np.ndarray, dst: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    return np.hypot(*(send(H, src) - dst).T), np.hypot(*(send(adjugate(H), dst) - src).T)


def canvas_bounds(
    shapes: list[tuple[int, int]], homographies: list[np.ndarray]
) -> tuple[int, int, int, int]:
    corners = [
        send(H, np.array([x, y]))
        for (h, w), H in zip(shapes, homographies, strict=True)
        for x in (0, w - 1)
        for y in (0, h - 1)
    ]
    xs, ys = zip(*corners, strict=True)
    left, top = math.floor(min(xs)), math.floor(min(ys))
    return left, top, math.ceil(max(xs)) - left + 1, math.ceil(max(ys)) - top + 1


def warp_perspective(
    image: np.ndarray, H: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    h, w = image.shape[:2]
    source = send(adjugate(H), np.dstack(list(np.indices(shape)[::-1])))
    mask = np.asarray(((source >= 0) & (source <= (w - 1, h - 1))).all(axis=2))
    x, y = source[mask].T
    total = np.zeros((len(x), *image.shape[2:]))
    # Tent weights on the four neighbours.
    for row in (np.floor(y), np.floor(y) + 1):
        for col in (np.floor(x), np.floor(x) + 1):
            values = image[row.astype(int) % h, col.astype(int) % w]
            total += (values.T * (1 - abs(x - col)) * (1 - abs(y - row))).T
    warped = np.zeros((*shape, *image.shape[2:]), np.float32)
    warped[mask] = total
    return warped, mask


def feather_blend(images: list[np.ndarray], masks: list[np.ndarray]) -> np.ndarray:
    mean, seen = np.zeros(images[0].shape), np.zeros(masks[0].shape)
    # A running weighted mean.
    for image, mask in zip(images, masks, strict=True):
        padded = np.pad(mask, 2).astype(np.uint8)
        weight = cv2.distanceTransform(padded, cv2.DIST_L2, cv2.DIST_MASK_PRECISE)[2:-2, 2:-2]
        seen += weight
        mean[mask] += ((image[mask] - mean[mask]).T * (weight[mask] / seen[mask])).T
    return mean


def stitch(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    src, dst = correspondences(*sift_features(second), *sift_features(first))
    H, _ = cv2.findHomography(src, dst, cv2.RANSAC, 2.0)
    left, top, width, height = canvas_bounds([first.shape[:2], second.shape[:2]], [np.eye(3), H])
    shift = np.array([[1.0, 0, -left], [0, 1, -top], [0, 0, 1]])
    one, mask1 = warp_perspective(first, shift, (height, width))
    two, mask2 = warp_perspective(second, shift @ H, (height, width))
    return np.rint(feather_blend([one, two], [mask1, mask2])).astype(np.uint8), H
