"""Model-written from the handout alone."""

import cv2
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view


def windows(image: np.ndarray, side: int) -> np.ndarray:
    return sliding_window_view(np.pad(image, side // 2, mode="reflect"), (side, side))


def structure_tensor(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    kernel = np.outer([1, 2, 1], [-1, 0, 1]).astype(np.float32) / 8
    near = windows(image.astype(np.float32), 3)
    ix, iy = (np.einsum("yxij,ij->yx", near, k) for k in (kernel, kernel.T))
    sxx, sxy, syy = (windows(p, window).sum((2, 3)) for p in (ix * ix, ix * iy, iy * iy))
    return sxx, sxy, syy


def corner_scores(
    sxx: np.ndarray, sxy: np.ndarray, syy: np.ndarray, k: float = 0.04
) -> tuple[np.ndarray, np.ndarray]:
    values = np.linalg.eigvalsh(np.stack([sxx, sxy, sxy, syy], -1).reshape(*sxx.shape, 2, 2))
    return values.prod(-1) - k * values.sum(-1) ** 2, values[..., 0]


def pick_peaks(score: np.ndarray, threshold: float, radius: int, count: int) -> np.ndarray:
    peaks = []
    for y, x in np.argwhere(score > threshold):
        near = score[max(y - radius, 0) : y + radius + 1, max(x - radius, 0) : x + radius + 1]
        if near.max() <= score[y, x]:
            peaks.append((-score[y, x], y, x))
    return np.array([(x, y) for _, y, x in sorted(peaks)[:count]], np.int32).reshape(-1, 2)


def dog_extrema(blurred: np.ndarray, threshold: float) -> np.ndarray:
    dog = np.diff(blurred, axis=0)
    found = []
    for level, y, x in np.argwhere(np.abs(dog[1:-1, 1:-1, 1:-1]) > threshold) + 1:
        cube = dog[level - 1 : level + 2, y - 1 : y + 2, x - 1 : x + 2]
        if abs(np.sign(cube - dog[level, y, x]).sum()) == 26:
            found.append((x, y, level))
    return np.array(found[::-1], int).reshape(-1, 3)


def describe_patch(patch: np.ndarray) -> np.ndarray:
    gy, gx = (2 * g[1:-1, 1:-1] for g in np.gradient(patch.astype(float)))
    n = len(gx) // 4
    # The nearest direction has the largest dot product.
    angles = np.arange(8) * np.pi / 4
    bins = (gx[..., None] * np.cos(angles) + gy[..., None] * np.sin(angles)).argmax(-1)
    votes = np.eye(8)[bins] * np.hypot(gx, gy)[..., None]
    vector = votes.reshape(4, n, 4, n, 8).sum((1, 3)).ravel().astype(np.float32)
    if not vector.any():
        return vector
    vector = np.minimum(vector / np.linalg.norm(vector), 0.2)
    return vector / np.linalg.norm(vector)


def ratio_test(descriptors1: np.ndarray, descriptors2: np.ndarray, ratio: float) -> np.ndarray:
    pairs = []
    others = descriptors2.astype(float)
    for i, row in enumerate(descriptors1):
        distances = np.linalg.norm(others - row, axis=1)
        j, runner_up = np.argpartition(distances, 1)[:2]
        if distances[j] < ratio * distances[runner_up]:
            pairs.append((i, j))
    return np.array(pairs[::-1], int).reshape(-1, 2)


def cut_patch(image: np.ndarray, x: float, y: float, sigma: float) -> np.ndarray:
    # The handout's helper.
    def cut(degrees: float) -> np.ndarray:
        matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 36 / (14 * float(sigma)))
        matrix[:, 2] += (17.5 - x, 17.5 - y)
        return cv2.warpAffine(image, matrix, (36, 36), borderMode=cv2.BORDER_REFLECT_101)

    bell = cv2.getGaussianKernel(36, 8).ravel()
    lever, upright = bell * np.linspace(-1, 1, 36), cut(0)
    towards_light = np.degrees(np.arctan2(lever @ upright @ bell, bell @ upright @ lever))
    return cv2.GaussianBlur(cut(towards_light).astype(float), (0, 0), 1.5)[::2, ::2]


def features(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    grey = image.astype(np.float32)
    score = corner_scores(*structure_tensor(grey, 3))[1]
    keys = [(x, y, 1.6) for x, y in pick_peaks(score, 100, 2, 100)]
    stack = np.array([cv2.GaussianBlur(grey, (0, 0), 2 ** (n / 3)) for n in range(8)])
    keys += [(x, y, 2 ** (n / 3)) for x, y, n in dog_extrema(stack, 3)]
    return np.array(keys)[:, :2], np.array([describe_patch(cut_patch(grey, *k)) for k in keys])


def match_views(image1: np.ndarray, image2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    (points1, described1), (points2, described2) = features(image1), features(image2)
    i, j = ratio_test(described1, described2, 0.8).T
    return points1[i], points2[j]
