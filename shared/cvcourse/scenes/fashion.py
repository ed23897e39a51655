"""Fashion-MNIST items: picked, shrunk and placed on a canvas.

Where `classes` is given, the labels that come back are int64 positions in it.
"""

from collections.abc import Iterable, Sequence

import numpy as np

FASHION_NAMES = (
    "T-shirt", "trousers", "pullover", "dress", "coat",
    "sandal", "shirt", "sneaker", "bag", "ankle boot",
)  # fmt: skip
_FULL, _HALF = 28, 14
_SNAPSHOT = 20

Data = dict[str, np.ndarray]
Labelled = tuple[np.ndarray, np.ndarray]


def pick_items(
    data: Data, classes: Sequence[int], count: int, rng: np.random.Generator, side: int = _FULL
) -> Labelled:
    """`count` items in all, as uint8 of shape (count, side, side). `side` divides 28."""
    images, labels = _any_of(data, classes, count, rng)
    return _shrunk(images, side).round().astype(np.uint8), labels


def pick_vectors(
    data: Data, classes: Sequence[int], count: int, rng: np.random.Generator, side: int = _HALF
) -> Labelled:
    """As `pick_items`, with each item as one row of floats from 0 to 1."""
    images, labels = pick_items(data, classes, count, rng, side)
    return images.reshape(count, -1) / 255, labels


def few_items(
    data: Data, classes: Iterable[int], counts: int | Sequence[int], rng: np.random.Generator
) -> Labelled:
    """So many uint8 images of each class in turn."""
    kinds = list(classes)
    sizes = np.broadcast_to(counts, len(kinds))
    chosen = [
        rng.choice(np.flatnonzero(data["labels"] == kind), size, replace=False)
        for kind, size in zip(kinds, sizes, strict=True)
    ]
    labels = np.repeat(np.arange(len(kinds), dtype=np.int64), sizes)
    return data["images"][np.concatenate(chosen)], labels


def small_items(
    data: Data, classes: Sequence[int], counts: int | Sequence[int], rng: np.random.Generator
) -> Labelled:
    """As `few_items`, but shuffled, and as float32 of shape (N, 1, 14, 14) from 0 to 1."""
    images, labels = few_items(data, classes, counts, rng)
    order = rng.permutation(len(labels))
    return _shrunk(images[order])[:, None].astype(np.float32) / np.float32(255), labels[order]


def small_clothes(data: Data, chosen: np.ndarray) -> Labelled:
    """The chosen items at 14x14, as float32 rows around 0, and the data set's own labels."""
    rows = _shrunk(data["images"][chosen]).reshape(-1, _HALF * _HALF)
    return (rows / 255 - 0.3).astype(np.float32), data["labels"][chosen]


def snapshots(data: Data, classes: Sequence[int], count: int, rng: np.random.Generator) -> Labelled:
    """As `small_items`, but each lies anywhere on a 20x20 canvas, and faces either way."""
    items, labels = small_items(data, classes, count, rng)
    images = np.zeros((len(items), 1, _SNAPSHOT, _SNAPSHOT), np.float32)
    for image, item in zip(images, items, strict=True):
        top, left = rng.integers(_SNAPSHOT - _HALF + 1, size=2)
        image[:, top : top + _HALF, left : left + _HALF] = item[..., :: rng.choice([1, -1])]
    return images, labels


def scatter_items(
    data: Data, classes: Sequence[int], count: int, where: str, rng: np.random.Generator
) -> Labelled:
    """Half-size items on black, near the "centre" or in the "corners".

    The images are float32 of shape (count, 1, 28, 28), from 0 to 1.
    """
    items, labels = _any_of(data, classes, count, rng)
    offsets = {"centre": [5, 6, 7, 8, 9], "corners": [0, 1, 2, 12, 13, 14]}[where]
    images = np.zeros((count, 1, _FULL, _FULL), np.float32)
    for image, item, (top, left) in zip(
        images, _shrunk(items) / 255, rng.choice(offsets, (count, 2)), strict=True
    ):
        image[0, top : top + _HALF, left : left + _HALF] = item
    return images, labels


def _any_of(data: Data, classes: Sequence[int], count: int, rng: np.random.Generator) -> Labelled:
    chosen = rng.choice(np.flatnonzero(np.isin(data["labels"], classes)), count, replace=False)
    labels = [list(classes).index(label) for label in data["labels"][chosen]]
    return data["images"][chosen], np.array(labels, np.int64)


def _shrunk(images: np.ndarray, side: int = _HALF) -> np.ndarray:
    return images.reshape(-1, side, _FULL // side, side, _FULL // side).mean(axis=(2, 4))
