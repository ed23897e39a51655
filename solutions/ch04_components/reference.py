import numpy as np

# Steps (dx, dy) to the neighbours that come earlier in reading order. The rest are their opposites.
EARLIER = {4: [(-1, 0), (0, -1)], 8: [(-1, 0), (0, -1), (-1, -1), (1, -1)]}


def flood_fill(
    image: np.ndarray, seed: tuple[int, int], tolerance: float = 0, connectivity: int = 4
) -> np.ndarray:
    height, width = image.shape
    steps = EARLIER[connectivity] + [(-dx, -dy) for dx, dy in EARLIER[connectivity]]
    x, y = seed
    similar = np.abs(image.astype(float) - image[y, x]) <= tolerance
    region = np.zeros(image.shape, bool)
    waiting = [(x, y)]
    while waiting:
        x, y = waiting.pop()
        if 0 <= x < width and 0 <= y < height and similar[y, x] and not region[y, x]:
            region[y, x] = True
            waiting += [(x + dx, y + dy) for dx, dy in steps]
    return region


def first_pass(mask: np.ndarray, connectivity: int = 8) -> tuple[np.ndarray, list[tuple[int, int]]]:
    width = mask.shape[1]
    provisional = np.zeros(mask.shape, int)
    pairs: list[tuple[int, int]] = []
    count = 0
    for y, x in np.argwhere(mask).tolist():
        places = [(x + dx, y + dy) for dx, dy in EARLIER[connectivity]]
        seen = {int(provisional[v, u]) for u, v in places if v >= 0 and 0 <= u < width} - {0}
        if seen:
            provisional[y, x] = smallest = min(seen)
            pairs += [(smallest, other) for other in seen if other != smallest]
        else:
            count += 1
            provisional[y, x] = count
    return provisional, pairs


def second_pass(provisional: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
    parent = list(range(provisional.max() + 1))

    def find(label: int) -> int:
        while parent[label] != label:
            label = parent[label]
        return label

    for first, second in pairs:
        low, high = sorted((find(first), find(second)))
        parent[high] = low
    roots = [find(label) for label in range(len(parent))]
    # A root's rank among the roots is its new number. The background's is 0.
    _, numbers = np.unique(roots, return_inverse=True)
    return numbers[provisional]


def component_stats(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = labels.max()
    areas = np.empty(count, int)
    boxes = np.empty((count, 4), int)
    centroids = np.empty((count, 2))
    for index in range(count):
        ys, xs = np.nonzero(labels == index + 1)
        areas[index] = len(xs)
        boxes[index] = xs.min(), ys.min(), np.ptp(xs) + 1, np.ptp(ys) + 1
        centroids[index] = xs.mean(), ys.mean()
    return areas, boxes, centroids


def filter_by_area(labels: np.ndarray, min_area: int, max_area: float = np.inf) -> np.ndarray:
    areas = np.bincount(labels.ravel())
    keep = (areas >= min_area) & (areas <= max_area)
    keep[0] = False
    return np.where(keep, np.cumsum(keep), 0)[labels]


def find_coins(image: np.ndarray, threshold: int, min_area: int) -> np.ndarray:
    outside = flood_fill(np.pad(image > threshold, 1), (0, 0))[1:-1, 1:-1]
    components = second_pass(*first_pass(~outside))
    areas, boxes, centroids = component_stats(filter_by_area(components, min_area))
    starts, ends = boxes[:, :2], boxes[:, :2] + boxes[:, 2:]
    whole = np.all((starts > 0) & (ends < image.shape[::-1]), axis=1)
    return np.column_stack([centroids, areas])[whole]
