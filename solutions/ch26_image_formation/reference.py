import cv2
import numpy as np

GAMMA = 2.2


def pinhole_camera(
    points: np.ndarray,
    focal: tuple[float, float],
    principal_point: tuple[float, float],
    R: np.ndarray,
    position: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    (fx, fy), (cx, cy) = focal, principal_point
    K = np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]])
    P = K @ np.column_stack([R, -R @ position])
    seen = points @ P[:, :3].T + P[:, 3]
    # K's bottom row is (0, 0, 1), so the third coordinate is the depth.
    depth = seen[:, 2:]
    return P, seen[:, :2] / np.where(depth > 0, depth, np.nan)


def window_sums(image: np.ndarray, window: np.ndarray) -> np.ndarray:
    """The sum under a symmetric window around each pixel, with zeros beyond the border."""
    return cv2.filter2D(
        image.astype(float), -1, window.astype(float), borderType=cv2.BORDER_CONSTANT
    )


def defocus(image: np.ndarray, depth: np.ndarray, focus: float, strength: float) -> np.ndarray:
    radii = np.rint(strength * np.abs(1 / depth - 1 / focus)).astype(int)
    result = np.zeros(image.shape)
    for radius in np.unique(radii):
        offsets = np.arange(-radius, radius + 1)
        disc = np.add.outer(offsets**2, offsets**2) <= radius**2
        blurred = window_sums(image, disc) / window_sums(np.ones(image.shape), disc)
        result[radii == radius] = blurred[radii == radius]
    return result


def filter_channels(shape: tuple[int, ...], pattern: str) -> np.ndarray:
    """The channel, 0, 1 or 2, that each pixel records."""
    tile = np.array(["RGB".index(letter) for letter in pattern]).reshape(2, 2)
    rows, columns = np.indices(shape)
    return tile[rows % 2, columns % 2]


def bayer_mosaic(image: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    channels = filter_channels(image.shape[:2], pattern)
    return np.take_along_axis(image, channels[..., None], axis=2)[..., 0]


def demosaic(raw: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    known = filter_channels(raw.shape, pattern)[..., None] == np.arange(3)
    samples = known * raw[..., None]
    block = np.ones((3, 3))
    means = window_sums(samples, block) / window_sums(known, block)
    return np.where(known, samples, means)


def encode(light: np.ndarray) -> np.ndarray:
    return np.round(255 * np.minimum(light, 1) ** (1 / GAMMA)).astype(np.uint8)


def blend_light(first: np.ndarray, second: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    weight = np.asarray(alpha)
    if first.ndim == 3:
        weight = weight[..., None]
    return encode(weight * (first / 255) ** GAMMA + (1 - weight) * (second / 255) ** GAMMA)


def grey_world(light: np.ndarray) -> np.ndarray:
    means = light.mean(axis=(0, 1))
    return light * (means.mean() / means)


def develop(raw: np.ndarray, pattern: str, black_level: int, key: float = 0.18) -> np.ndarray:
    signal = np.maximum(raw.astype(float) - black_level, 0)
    balanced = grey_world(demosaic(signal, pattern))
    return encode(balanced * key / balanced.mean())
