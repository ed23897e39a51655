"""Model-written from the handout alone."""

import numpy as np


def pinhole_camera(
    points: np.ndarray,
    focal: tuple[float, float],
    principal_point: tuple[float, float],
    R: np.ndarray,
    position: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    K = np.diag([*focal, 1.0])
    K[:2, 2] = principal_point
    P = K @ R @ np.column_stack([np.eye(3), -position.astype(float)])
    pixels = np.full((len(points), 2), np.nan)
    for i, point in enumerate(points):
        local = R @ (point.astype(float) - position)
        if local[2] > 0:
            pixels[i] = local[:2] / local[2] * focal + principal_point
    return -P / np.linalg.norm(P), pixels


def defocus(image: np.ndarray, depth: np.ndarray, focus: float, strength: float) -> np.ndarray:
    rows, cols = np.mgrid[: depth.shape[0], : depth.shape[1]]
    out = np.zeros(image.shape, np.float32)
    for y, x in np.ndindex(depth.shape):
        r = round(strength * abs(1 / float(depth[y, x]) - 1 / focus))
        box = np.s_[max(y - r, 0) : y + r + 1, max(x - r, 0) : x + r + 1]
        disc = (rows[box] - y) ** 2 + (cols[box] - x) ** 2 <= r * r
        out[y, x] = image[box][disc].mean(axis=0)
    return out


def channels(shape: tuple[int, ...], pattern: str) -> np.ndarray:
    rows, cols = np.indices(shape[:2])
    return np.array(["RGB".index(letter) for letter in pattern])[rows % 2 * 2 + cols % 2]


def bayer_mosaic(image: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    return np.choose(channels(image.shape, pattern), np.moveaxis(image, 2, 0))


def demosaic(raw: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    own = channels(raw.shape, pattern)[..., None] == np.arange(3)
    sparse = np.where(own, raw[..., None].astype(float), np.nan)
    padded = np.pad(sparse, ((1, 1), (1, 1), (0, 0)), constant_values=np.nan)
    blocks = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(0, 1))
    return np.where(own, sparse, np.nanmean(blocks, axis=(3, 4)))


def to_levels(light: np.ndarray) -> np.ndarray:
    # Count the half-level thresholds that the light has passed.
    return np.searchsorted(((np.arange(255) + 0.5) / 255) ** 2.2, light).astype(np.uint8)


def blend_light(first: np.ndarray, second: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    table = np.linspace(0, 1, 256, dtype=np.float32) ** 2.2
    a, b = table[first].T, table[second].T
    return to_levels((b + np.transpose(alpha) * (a - b)).T)


def grey_world(light: np.ndarray) -> np.ndarray:
    sums = light.sum(axis=(0, 1), dtype=float)
    return light @ np.diag(sums.mean() / sums)


def develop(raw: np.ndarray, pattern: str, black_level: int, key: float = 0.18) -> np.ndarray:
    light = grey_world(demosaic(np.maximum(raw, black_level) - black_level, pattern))
    return to_levels(light * key / light.mean())
