import numpy as np

DIRECTIONS = [(1, 0), (1, -1), (0, -1), (-1, -1), (-1, 0), (-1, 1), (0, 1), (1, 1)]


def distance_field(shape: tuple[int, int], points: np.ndarray, metric: str) -> np.ndarray:
    rows, columns = np.indices(shape)
    dx = np.abs(columns[..., None] - points[:, 0])
    dy = np.abs(rows[..., None] - points[:, 1])
    if metric == "manhattan":
        to_each = dx + dy
    elif metric == "chessboard":
        to_each = np.maximum(dx, dy)
    else:
        to_each = np.hypot(dx, dy)
    return to_each.min(axis=-1)


def chain_code(points: np.ndarray, closed: bool) -> np.ndarray:
    path = np.vstack([points, points[0]]) if closed else points
    return np.array([DIRECTIONS.index((dx, dy)) for dx, dy in np.diff(path, axis=0)], int)


def curve_lengths(code: np.ndarray) -> tuple[float, float]:
    odd = np.sum(code % 2)
    even = len(code) - odd
    return even + np.sqrt(2) * odd, 0.948 * even + 1.343 * odd


def sweep(costs: np.ndarray) -> np.ndarray:
    """One pass in reading order."""
    # A frame of infinities stands for the neighbours that are missing.
    framed = np.pad(costs, 1, constant_values=np.inf)
    for row in range(1, len(framed) - 1):
        above, here = framed[row - 1], framed[row]
        for x in range(1, len(here) - 1):
            straight = min(here[x - 1], above[x]) + 3
            diagonal = min(above[x - 1], above[x + 1]) + 4
            here[x] = min(here[x], straight, diagonal)
    return framed[1:-1, 1:-1]


def chamfer_transform(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    first = sweep(np.where(mask, 0, np.inf))
    # The second pass is the first, on the image turned upside down.
    second = np.flip(sweep(np.flip(first)))
    return first / 3, second / 3


def chamfer_scores(distances: np.ndarray, template: np.ndarray, cap: float) -> np.ndarray:
    capped = np.minimum(distances, cap)
    height, width = np.subtract(distances.shape, template.shape) + 1
    total = np.zeros((height, width))
    for row, column in np.argwhere(template):
        total += capped[row : row + height, column : column + width]
    return total / template.sum()


def find_shape(
    edges: np.ndarray, templates: list[np.ndarray], cap: float
) -> tuple[int, int, int, float]:
    _, distances = chamfer_transform(edges)
    maps = [chamfer_scores(distances, template, cap) for template in templates]
    index = int(np.argmin([scores.min() for scores in maps]))
    y, x = np.unravel_index(maps[index].argmin(), maps[index].shape)
    return index, int(x), int(y), float(maps[index][y, x])
