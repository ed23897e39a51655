"""A few Fashion-MNIST items of each class."""

from collections.abc import Iterable

import numpy as np


def few_items(
    data: dict[str, np.ndarray], classes: Iterable[int], count: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """`count` uint8 images of each class in turn, and int64 labels that number them from 0."""
    chosen = [rng.choice(np.flatnonzero(data["labels"] == one), count, False) for one in classes]
    labels = np.repeat(np.arange(len(chosen), dtype=np.int64), count)
    return data["images"][np.concatenate(chosen)], labels
