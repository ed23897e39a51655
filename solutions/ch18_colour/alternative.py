"""Model-written from the handout alone."""

import math

import numpy as np


def luma(image: np.ndarray, standard: int = 601) -> np.ndarray:
    r, g, b = image.astype(np.float32).transpose(2, 0, 1)
    red, blue = {601: (0.299, 0.114), 709: (0.2126, 0.0722)}[standard]
    return g + red * (r - g) + blue * (b - g)


def rgb_to_ycbcr(image: np.ndarray) -> np.ndarray:
    result = np.empty(image.shape, np.float32)
    result[..., 0] = y = luma(image)
    result[..., 1] = 128 + (image[..., 2] - y) / 1.772
    result[..., 2] = 128 + (image[..., 0] - y) / 1.402
    return result


def cell_averager(size: int, cell: int) -> np.ndarray:
    owners = np.arange(size) // cell
    together = (owners[:, None] == owners).astype(np.float32)
    return together / together.sum(axis=1, keepdims=True)


def subsample_chroma(ycbcr: np.ndarray, rows: int, columns: int) -> np.ndarray:
    result = ycbcr.astype(np.float32)
    down, across = cell_averager(result.shape[0], rows), cell_averager(result.shape[1], columns)
    for channel in (1, 2):
        result[..., channel] = down @ result[..., channel] @ across
    return result


def rgb_to_hsv(image: np.ndarray) -> np.ndarray:
    result = np.zeros(image.shape, np.float32)
    for y, row in enumerate(image.tolist()):
        for x, (r, g, b) in enumerate(row):
            top = max(r, g, b)
            spread = top - min(r, g, b)
            if spread == 0:
                result[y, x, 2] = top / 255
                continue
            if top == b:
                hue = 240 + 60 * (r - g) / spread
            elif top == g:
                hue = 120 + 60 * (b - r) / spread
            else:
                hue = 60 * (g - b) / spread
            result[y, x] = hue % 360, spread / top, top / 255
    return result


def squash(t: np.ndarray) -> np.ndarray:
    return np.where(t > 216 / 24389, np.cbrt(t), (24389 / 27 * t + 16) / 116)


def rgb_to_lab(image: np.ndarray) -> np.ndarray:
    stored = [level / 255 for level in range(256)]
    light = [c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in stored]
    r, g, b = np.array(light, np.float32)[image].transpose(2, 0, 1)
    fx = squash((0.4124 * r + 0.3576 * g + 0.1805 * b) / 0.9505)
    fy = squash(0.2126 * r + 0.7152 * g + 0.0722 * b)
    fz = squash((0.0193 * r + 0.1192 * g + 0.9505 * b) / 1.089)
    return np.dstack([116 * fy - 16, 500 * (fx - fy), 200 * (fy - fz)])


def nearest_colours(lab: np.ndarray, palette: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    indices = np.zeros(lab.shape[:2], np.int32)
    distances = np.zeros(lab.shape[:2], np.float32)
    paints = palette.tolist()
    for y, row in enumerate(lab.tolist()):
        for x, pixel in enumerate(row):
            distances[y, x], indices[y, x] = min(
                (math.dist(pixel, paint), k) for k, paint in enumerate(paints)
            )
    return indices, distances


def colour_splash(
    image: np.ndarray, hue: float, tolerance: float, min_saturation: float, min_value: float
) -> tuple[np.ndarray, np.ndarray]:
    h, s, v = rgb_to_hsv(image).transpose(2, 0, 1)
    gap = np.abs(np.angle(np.exp(1j * np.radians(h - hue)), deg=True))
    mask = (gap <= tolerance) & (s >= min_saturation) & (v >= min_value)
    picture = np.dstack([luma(image)] * 3)
    picture[mask] = image[mask]
    return mask, picture
