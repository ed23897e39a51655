"""Half-size Fashion-MNIST items, in chosen numbers of each class."""

from collections.abc import Sequence

import numpy as np

NAMES = (
    "T-shirt",
    "trousers",
    "pullover",
    "dress",
    "coat",
    "sandal",
    "shirt",
    "sneaker",
    "bag",
    "boot",
)
_ITEM = 14
_CANVAS = 20


def pick_items(
    data: dict[str, np.ndarray],
    classes: Sequence[int],
    counts: int | Sequence[int],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """So many items of each class, in random order.

    Returns float32 images of shape (N, 1, 14, 14) from 0 to 1, and their int64 labels, which are
    positions in `classes`.
    """
    sizes = np.broadcast_to(counts, len(classes))
    chosen = np.concatenate(
        [
            rng.choice(np.flatnonzero(data["labels"] == kind), size, replace=False)
            for kind, size in zip(classes, sizes, strict=True)
        ]
    )
    order = rng.permutation(len(chosen))
    blocks = data["images"][chosen[order]].reshape(-1, 1, _ITEM, 2, _ITEM, 2)
    images = blocks.mean(axis=(3, 5), dtype=np.float32) / np.float32(255)
    return images, np.repeat(np.arange(len(classes), dtype=np.int64), sizes)[order]


def snapshots(
    data: dict[str, np.ndarray], classes: Sequence[int], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """As `pick_items`, but each lies anywhere on a 20x20 canvas, and faces either way."""
    items, labels = pick_items(data, classes, count, rng)
    images = np.zeros((len(items), 1, _CANVAS, _CANVAS), np.float32)
    for image, item in zip(images, items, strict=True):
        top, left = rng.integers(_CANVAS - _ITEM + 1, size=2)
        image[:, top : top + _ITEM, left : left + _ITEM] = item[..., :: rng.choice([1, -1])]
    return images, labels
