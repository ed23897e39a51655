"""Fashion-MNIST items, placed on a canvas."""

from collections.abc import Sequence

import numpy as np

CANVAS = 28
_ITEM = 14


def scatter_items(
    data: dict[str, np.ndarray],
    classes: Sequence[int],
    count: int,
    where: str,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Half-size Fashion-MNIST items on black, near the "centre" or in the "corners".

    Returns float32 images of shape (count, 1, 28, 28) from 0 to 1, and their int64 labels,
    which are positions in `classes`.
    """
    chosen = rng.choice(np.flatnonzero(np.isin(data["labels"], classes)), count, replace=False)
    items = data["images"][chosen].reshape(count, _ITEM, 2, _ITEM, 2).mean(axis=(2, 4)) / 255
    offsets = {"centre": [5, 6, 7, 8, 9], "corners": [0, 1, 2, 12, 13, 14]}[where]
    images = np.zeros((count, 1, CANVAS, CANVAS), np.float32)
    for image, item, (top, left) in zip(
        images, items, rng.choice(offsets, (count, 2)), strict=True
    ):
        image[0, top : top + _ITEM, left : left + _ITEM] = item
    return images, np.array(
        [list(classes).index(label) for label in data["labels"][chosen]], np.int64
    )
