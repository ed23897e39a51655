"""Model-written from the handout alone."""

from collections.abc import Callable
from itertools import count

import cv2
import numpy as np


def window_scores(
    image: np.ndarray, classifier: Callable, window: tuple[int, int], stride: int
) -> tuple[np.ndarray, np.ndarray]:
    height, width = window
    boxes, scores = [], []
    # One call for each row of windows.
    for y in range(0, image.shape[0] - height + 1, stride):
        row = [(x, y, x + width, y + height) for x in range(0, image.shape[1] - width + 1, stride)]
        if row:
            boxes.extend(row)
            scores.extend(classifier(np.array([image[t:b, a:c] for a, t, c, b in row])))
    return np.array(boxes, dtype=int).reshape(-1, 4), np.array(scores, dtype=float)


def pair_iou(p: list[float], q: list[float]) -> float:
    across = min(p[2], q[2]) - max(p[0], q[0])
    down = min(p[3], q[3]) - max(p[1], q[1])
    if across <= 0 or down <= 0:
        return 0.0
    both = across * down
    return both / ((p[2] - p[0]) * (p[3] - p[1]) - both + (q[2] - q[0]) * (q[3] - q[1]))


def box_iou(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    result = np.zeros((len(a), len(b)))
    for i, p in enumerate(a.tolist()):
        for j, q in enumerate(b.tolist()):
            result[i, j] = pair_iou(p, q)
    return result


def nms(boxes: np.ndarray, scores: np.ndarray, iou_threshold: float) -> np.ndarray:
    rows = boxes.tolist()
    kept: list[int] = []
    for i in sorted(range(len(rows)), key=lambda k: (-scores[k], k)):
        if all(pair_iou(rows[i], rows[j]) <= iou_threshold for j in kept):
            kept.append(i)
    return np.array(kept, dtype=int)


def integral_image(image: np.ndarray) -> np.ndarray:
    height, width = image.shape
    return np.tri(height + 1, height, -1) @ image.astype(float) @ np.tri(width + 1, width, -1).T


def haar_feature(integral: np.ndarray, corners: np.ndarray, rectangles: np.ndarray) -> np.ndarray:
    values = np.zeros(len(corners))
    for k, (x, y) in enumerate(corners.tolist()):
        for x1, y1, x2, y2, weight in rectangles.tolist():
            right = integral[y + y2, x + x2] - integral[y + y1, x + x2]
            left = integral[y + y2, x + x1] - integral[y + y1, x + x1]
            values[k] += weight * (right - left)
    return values


def run_cascade(measure: Callable, corners: np.ndarray, stages: list) -> np.ndarray:
    depths = []
    # One window at a time.
    for corner in corners:
        depth = 0
        for tests, needed in stages:
            votes = 0.0
            for feature, threshold, sign, vote in tests:
                if sign * (measure(corner[None], feature)[0] - threshold) > 0:
                    votes += vote
            if votes < needed:
                break
            depth += 1
        depths.append(depth)
    return np.array(depths, dtype=int)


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
        for (x1, y1, x2, y2), score in zip(
            *window_scores(level, classifier, window, stride), strict=True
        ):
            if score > threshold:
                found.append(
                    (
                        x1 * width / columns,
                        y1 * height / rows,
                        x2 * width / columns,
                        y2 * height / rows,
                        score,
                    )
                )
    table = np.array(found, dtype=float).reshape(-1, 5)
    table = table[nms(table[:, :4], table[:, 4], iou_threshold)]
    return table[:, :4], table[:, 4]
