from collections.abc import Callable
from itertools import count

import cv2
import numpy as np


def window_scores(
    image: np.ndarray, classifier: Callable, window: tuple[int, int], stride: int
) -> tuple[np.ndarray, np.ndarray]:
    height, width = window
    boxes = [
        (left, top, left + width, top + height)
        for top in range(0, image.shape[0] - height + 1, stride)
        for left in range(0, image.shape[1] - width + 1, stride)
    ]
    patches = np.array([image[y1:y2, x1:x2] for x1, y1, x2, y2 in boxes])
    return np.reshape(boxes, (len(boxes), 4)), classifier(patches)


def box_iou(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    a, b = a.astype(float)[:, None], b.astype(float)
    sides = np.minimum(a[..., 2:], b[..., 2:]) - np.maximum(a[..., :2], b[..., :2])
    shared = sides.clip(0).prod(-1)
    union = (a[..., 2:] - a[..., :2]).prod(-1) + (b[..., 2:] - b[..., :2]).prod(-1) - shared
    return np.divide(shared, union, out=np.zeros_like(union), where=union > 0)


def nms(boxes: np.ndarray, scores: np.ndarray, iou_threshold: float) -> np.ndarray:
    waiting = np.argsort(-scores, kind="stable")
    kept = []
    while len(waiting):
        best, rest = waiting[0], waiting[1:]
        kept.append(best)
        waiting = rest[box_iou(boxes[[best]], boxes[rest])[0] <= iou_threshold]
    return np.array(kept, int)


def integral_image(image: np.ndarray) -> np.ndarray:
    sums = image.astype(float).cumsum(axis=0).cumsum(axis=1)
    return np.pad(sums, (1, 0))


def haar_feature(integral: np.ndarray, corners: np.ndarray, rectangles: np.ndarray) -> np.ndarray:
    x, y = corners.T
    values = np.zeros(len(corners))
    for x1, y1, x2, y2, weight in rectangles:
        to_bottom = integral[y + y2, x + x2] - integral[y + y2, x + x1]
        to_top = integral[y + y1, x + x2] - integral[y + y1, x + x1]
        values += weight * (to_bottom - to_top)
    return values


def run_cascade(measure: Callable, corners: np.ndarray, stages: list) -> np.ndarray:
    passed = np.zeros(len(corners), int)
    alive = np.arange(len(corners))
    for tests, needed in stages:
        total = np.zeros(len(alive))
        for feature, threshold, sign, vote in tests:
            total += vote * (sign * (measure(corners[alive], feature) - threshold) > 0)
        alive = alive[total >= needed]
        passed[alive] += 1
    return passed


def detect(
    image: np.ndarray,
    classifier: Callable,
    window: tuple[int, int],
    stride: int,
    factor: float,
    threshold: float,
    iou_threshold: float,
) -> tuple[np.ndarray, np.ndarray]:
    height, width = image.shape
    found = []
    for k in count():
        rows, columns = int(height / factor**k), int(width / factor**k)
        if rows < window[0] or columns < window[1]:
            break
        level = cv2.resize(image, (columns, rows), interpolation=cv2.INTER_AREA)
        boxes, scores = window_scores(level, classifier, window, stride)
        boxes = boxes * np.tile([width / columns, height / rows], 2)
        found.append((boxes[scores > threshold], scores[scores > threshold]))
    boxes, scores = map(np.concatenate, zip(*found, strict=True))
    kept = nms(boxes, scores, iou_threshold)
    return boxes[kept], scores[kept]
