"""Two classes of points in the plane, and a way to draw them."""

from collections.abc import Callable
from typing import Any

import numpy as np


def ring_and_disc(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Shuffled points and their labels: half within 1 of the origin (0), half 2 to 3 away (1)."""
    inner, outer = count // 2, count - count // 2
    radii = np.append(np.sqrt(rng.uniform(0, 1, inner)), rng.uniform(2, 3, outer))
    # One point in each equal sector, so that no seed leaves a gap in the ring.
    turns = np.concatenate([(np.arange(n) + rng.uniform(0, 1, n)) / n for n in (inner, outer)])
    places = radii * np.exp(2j * np.pi * turns)
    order = rng.permutation(count)
    return np.column_stack([places.real, places.imag])[order], (order >= inner).astype(np.int64)


def two_streaks(count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Points and labels of two long, parallel, slanting clouds, one to the right of the other."""
    labels = rng.permutation(count) % 2
    points = rng.normal(size=(count, 2)) @ np.array([[1.3, 1.0], [-0.18, 0.24]])
    return points + np.outer(labels - 0.5, [2.4, 0]), labels


def draw_classes(
    axes: Any, points: np.ndarray, labels: np.ndarray, title: str, score: Callable | None = None
) -> None:
    """Plot class 0 in blue and class 1 in red, and shade the plane by the sign of `score(Nx2)`."""
    low, high = points.min(axis=0), points.max(axis=0)
    margin = 0.06 * (high - low).max()
    if score is not None:
        x, y = np.meshgrid(*np.linspace(low - margin, high + margin, 120).T)
        scores = np.reshape(score(np.column_stack([x.ravel(), y.ravel()])), x.shape)
        reach = np.abs(scores).max() + 1
        axes.contourf(x, y, scores, [-reach, 0, reach], colors=["#dbe9f6", "#fbe0dc"])
    axes.scatter(*points.T, s=12, c=np.where(labels, "tab:red", "tab:blue"))
    axes.set(title=title, aspect="equal", xticks=[], yticks=[])
    axes.invert_yaxis()
