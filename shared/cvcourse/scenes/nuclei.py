"""The micrograph of nuclei at half size, and touching pairs composed from its nuclei.

No image made here depends on the labels, so the labels of a held-out split cannot be read from one.
"""

import cv2
import numpy as np

TILE = 32
_BACKGROUND, _NOISE = 20.0, 2.0  # grey levels, at half size
_OVERLAP = 8  # pixels that the two blobs of a pair share

Data = dict[str, np.ndarray]


def micrograph(data: Data) -> tuple[np.ndarray, np.ndarray]:
    """A float32 (H, W) image for a network, and its int64 instances, with 0 for the background."""
    grey, instances = _halved(data)
    return _for_network(grey), instances


def three_classes(instances: np.ndarray) -> np.ndarray:
    """int64 labels: 0 for the background, 1 inside a nucleus, and 2 on its rim, a pixel wide."""
    ids, square = instances.astype(np.float32), np.ones((3, 3), np.uint8)
    on_rim = cv2.morphologyEx(ids, cv2.MORPH_GRADIENT, square) > 0
    return (instances > 0) * (1 + on_rim.astype(np.int64))


def touching_pairs(
    data: Data, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Tiles on which two real nuclei, flipped and turned, are pushed together until they overlap.

    Returns float32 images and int64 instances (0, 1 and 2), both of shape (count, 32, 32).
    """
    cutouts = _cutouts(*_halved(data))
    images, instances = [], []
    for _ in range(count):
        first, second = (
            np.rot90(cutouts[index][:, :: rng.choice([-1, 1])], int(rng.integers(4)), axes=(1, 2))
            for index in rng.choice(len(cutouts), 2, replace=False)
        )
        angle, middle = rng.uniform(0, 2 * np.pi), rng.uniform(-2, 2, 2)
        for reach in np.arange(11, 0, -0.25):
            step = reach * np.array([np.cos(angle), np.sin(angle)])
            pair = _tile(first, middle + step), _tile(second, middle - step)
            if np.vdot(pair[0][2], pair[1][2]) >= _OVERLAP:
                break
        light, cover, _, labelled = np.stack(pair, axis=1)
        noise = rng.normal(0, _NOISE, (TILE, TILE)) * (1 - cover.max(axis=0))
        images.append(_for_network(_BACKGROUND + light.max(axis=0) + noise))
        # A pixel of both goes to the one that shines brighter there.
        owner = np.where(labelled > 0, light, -np.inf).argmax(axis=0)
        instances.append(labelled.any(axis=0) * (owner + 1))
    return np.stack(images), np.stack(instances).astype(np.int64)


def training_tiles(
    data: Data, count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """As `touching_pairs`, but every third tile is a plain crop of the micrograph."""
    images, instances = touching_pairs(data, count, rng)
    whole, labels = micrograph(data)
    for index in range(2, count, 3):
        top, left = rng.integers(np.array(whole.shape) - TILE + 1)
        window = np.s_[top : top + TILE, left : left + TILE]
        images[index], instances[index] = whole[window], labels[window]
    return images, instances


def painted(image: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """An RGB picture of a micrograph, in which each label above 0 has a colour."""
    grey = np.clip((np.asarray(image) + 0.9) / 2.2, 0, 1)[..., None]
    ids = np.asarray(labels)[..., None]
    colours = 0.55 + 0.45 * np.cos(2 * np.pi * (0.382 * ids + np.array([0, 1, 2]) / 3))
    return np.where(ids > 0, colours * (0.6 + 0.4 * grey), grey)


def _halved(data: Data) -> tuple[np.ndarray, np.ndarray]:
    smooth = cv2.GaussianBlur(data["image"].astype(np.float32), (3, 3), 0)
    return smooth[::2, ::2].copy(), data["instances"][::2, ::2].astype(np.int64)


def _for_network(grey: np.ndarray) -> np.ndarray:
    # The logarithm brings dim and bright nuclei into one range, with their edges near 0.
    return np.log(np.maximum(grey, 1) / 35).astype(np.float32)


def _cutouts(grey: np.ndarray, instances: np.ndarray) -> list[np.ndarray]:
    """Each lone, whole nucleus in the middle of four planes: light, cover, blob and label."""
    light = grey - _BACKGROUND
    smooth = cv2.GaussianBlur(light, (3, 3), 0)
    nearby_peak = cv2.dilate(smooth, np.ones((9, 9), np.uint8))
    bright = smooth > np.maximum(0.5 * nearby_peak, 12)
    count, blobs = cv2.connectedComponents(bright.astype(np.uint8), connectivity=4)
    cutouts = []
    for number in range(1, count):
        blob = blobs == number
        points = np.argwhere(blob)
        if not 50 <= len(points) <= 200 or len(points) != blob[1:-1, 1:-1].sum():
            continue
        # Two nuclei in one blob fill their ellipse badly, or have two bright cores.
        ellipse = 4 * np.pi * np.sqrt(np.linalg.det(np.cov(points.T)))
        cores = blob & (smooth > 0.8 * smooth[blob].max())
        if len(points) < 0.96 * ellipse or cv2.connectedComponents(cores.astype(np.uint8))[0] > 2:
            continue
        row, column = points.mean(axis=0).round().astype(int)
        grown = cv2.dilate(blob.astype(np.float32), np.ones((5, 5), np.uint8))
        cover = cv2.GaussianBlur(grown, (5, 5), 0)
        labelled = (instances == instances[row, column]) & (instances > 0)
        planes = np.stack([light * cover, cover, blob, labelled])
        padded = np.pad(planes, [(0, 0), (TILE, TILE), (TILE, TILE)])
        cutouts.append(padded[:, row : row + 2 * TILE + 1, column : column + 2 * TILE + 1])
    return cutouts


def _tile(cutout: np.ndarray, shift: np.ndarray) -> np.ndarray:
    left, top = TILE // 2 - round(shift[0]), TILE // 2 - round(shift[1])
    return cutout[:, top : top + TILE, left : left + TILE]
