import numpy as np


def luma(image: np.ndarray, standard: int = 601) -> np.ndarray:
    weights = {601: [0.299, 0.587, 0.114], 709: [0.2126, 0.7152, 0.0722]}
    return image @ np.array(weights[standard])


def rgb_to_ycbcr(image: np.ndarray) -> np.ndarray:
    y = luma(image)
    cb = 128 + (image[..., 2] - y) / 1.772
    cr = 128 + (image[..., 0] - y) / 1.402
    return np.dstack([y, cb, cr])


def subsample_chroma(ycbcr: np.ndarray, rows: int, columns: int) -> np.ndarray:
    result = ycbcr.astype(float)
    for top in range(0, result.shape[0], rows):
        for left in range(0, result.shape[1], columns):
            # A slice stops at the image's edge, so a cell that is cut off needs no special care.
            cell = result[top : top + rows, left : left + columns, 1:]
            cell[:] = cell.mean(axis=(0, 1))
    return result


def rgb_to_hsv(image: np.ndarray) -> np.ndarray:
    rgb = image / 255
    red, green, blue = np.moveaxis(rgb, 2, 0)
    value = rgb.max(axis=2)
    chroma = value - rgb.min(axis=2)
    # A grey takes the first choice, where 0 over any divisor gives the hue 0.
    slope = 60 / np.where(chroma > 0, chroma, 1)
    choices = [slope * (green - blue), 120 + slope * (blue - red), 240 + slope * (red - green)]
    hue = np.choose(rgb.argmax(axis=2), choices) % 360
    saturation = chroma / np.where(value > 0, value, 1)
    return np.dstack([hue, saturation, value])


def rgb_to_lab(image: np.ndarray) -> np.ndarray:
    stored = image / 255
    light = np.where(stored <= 0.04045, stored / 12.92, ((stored + 0.055) / 1.055) ** 2.4)
    mix = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
    xyz = light @ mix.T / [0.9505, 1, 1.089]
    delta = 6 / 29
    compressed = np.where(xyz > delta**3, np.cbrt(xyz), xyz / (3 * delta**2) + 4 / 29)
    fx, fy, fz = np.moveaxis(compressed, 2, 0)
    return np.dstack([116 * fy - 16, 500 * (fx - fy), 200 * (fy - fz)])


def nearest_colours(lab: np.ndarray, palette: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    distances = np.linalg.norm(lab[:, :, None] - palette, axis=3)
    return distances.argmin(axis=2), distances.min(axis=2)


def colour_splash(
    image: np.ndarray, hue: float, tolerance: float, min_saturation: float, min_value: float
) -> tuple[np.ndarray, np.ndarray]:
    hues, saturations, values = np.moveaxis(rgb_to_hsv(image), 2, 0)
    one_way = np.abs(hues - hue)
    near = np.minimum(one_way, 360 - one_way) <= tolerance
    mask = near & (saturations >= min_saturation) & (values >= min_value)
    return mask, np.where(mask[..., None], image, luma(image)[..., None])
