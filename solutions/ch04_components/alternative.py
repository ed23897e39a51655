"""Model-written from the handout alone."""

from collections import Counter, defaultdict, deque

import numpy as np


def flood_fill(
    image: np.ndarray, seed: tuple[int, int], tolerance: float = 0, connectivity: int = 4
) -> np.ndarray:
    rows = image.tolist()
    height, width = image.shape
    start = (int(seed[0]), int(seed[1]))
    value = rows[start[1]][start[0]]
    steps = [1, -1, 1j, -1j] + ([1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j] if connectivity == 8 else [])
    region = np.zeros((height, width), bool)
    region[start[1], start[0]] = True
    waiting = deque([start])
    while waiting:
        x, y = waiting.popleft()
        for step in steps:
            u, v = x + int(step.real), y + int(step.imag)
            inside = 0 <= u < width and 0 <= v < height
            if inside and not region[v, u] and abs(rows[v][u] - value) <= tolerance:
                region[v, u] = True
                waiting.append((u, v))
    return region


def first_pass(mask: np.ndarray, connectivity: int = 8) -> tuple[np.ndarray, list[tuple[int, int]]]:
    written: dict[tuple[int, int], int] = {}
    steps = [(0, -1), (-1, 0)] + ([(-1, -1), (-1, 1)] if connectivity == 8 else [])
    pairs: set[tuple[int, int]] = set()
    count = 0
    labels = np.zeros(mask.shape, np.uint32)
    for row, column in np.argwhere(mask).tolist():
        near = {written.get((row + dr, column + dc), 0) for dr, dc in steps} - {0}
        if not near:
            count += 1
            near = {count}
        smallest, *others = sorted(near)
        labels[row, column] = written[row, column] = smallest
        pairs.update((other, smallest) for other in others)
    return labels, sorted(pairs, reverse=True)


def second_pass(provisional: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
    parent = {label: label for label in range(1, int(provisional.max()) + 1)}

    def find(label: int) -> int:
        while parent[label] != label:
            label = parent[label]
        return label

    for one, other in pairs:
        parent[find(int(one))] = find(int(other))
    # Groups are numbered from the highest root down.
    roots = sorted({find(label) for label in parent}, reverse=True)
    numbers = {root: number for number, root in enumerate(roots, 1)}
    result = np.zeros(provisional.shape, np.int32)
    for place, label in np.ndenumerate(provisional):
        if label:
            result[place] = numbers[find(int(label))]
    return result


def component_stats(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    points = defaultdict(list)
    for (y, x), label in np.ndenumerate(labels):
        points[int(label)].append((x, y))
    count = int(labels.max())
    areas, boxes = np.zeros(count), np.zeros((count, 4))
    centroids = np.zeros((count, 2), np.float32)
    for i in range(count):
        xs, ys = zip(*points[i + 1], strict=True)
        areas[i] = len(xs)
        boxes[i] = min(xs), min(ys), max(xs) - min(xs) + 1, max(ys) - min(ys) + 1
        centroids[i] = sum(xs) / len(xs), sum(ys) / len(ys)
    return areas, boxes, centroids


def filter_by_area(labels: np.ndarray, min_area: int, max_area: float = np.inf) -> np.ndarray:
    result = np.zeros_like(labels)
    number = 0
    for label, area in sorted(Counter(labels.ravel().tolist()).items()):
        if label and min_area <= area <= max_area:
            number += 1
            result[labels == label] = number
    return result


def find_coins(image: np.ndarray, threshold: int, min_area: int) -> np.ndarray:
    # Holes are the background components that miss the border.
    ground = second_pass(*first_pass(image <= threshold, 4))
    rim = {*ground[0], *ground[-1], *ground[:, 0], *ground[:, -1]} - {0}
    filled = ~np.isin(ground, list(rim))
    height, width = image.shape
    stats = component_stats(second_pass(*first_pass(filled, 8)))
    coins = [
        (*centre, area)
        for area, (x, y, w, h), centre in zip(*stats, strict=True)
        if area >= min_area and x > 0 and y > 0 and x + w < width and y + h < height
    ]
    return np.array(coins, float).reshape(-1, 3)
