"""A learning problem whose lowest loss is known, to measure an optimiser against."""

from collections.abc import Callable

import numpy as np

_RIDGE = 0.005


class Templates:
    """Learn a template for each class, whose product with an image is high for that class alone.

    The loss is half the squared error against one-hot labels, plus a small penalty on the
    weights. The weights have the shape (pixels, classes).
    """

    def __init__(self, images: np.ndarray, labels: np.ndarray) -> None:
        pixels = images.reshape(len(images), -1).astype(float)
        wanted = np.eye(labels.max() + 1)[labels]
        self._pixels, self._wanted = pixels - pixels.mean(axis=0), wanted - wanted.mean(axis=0)
        self.shape = pixels.shape[1], wanted.shape[1]

    def noisy_gradient(
        self, batch_size: int, rng: np.random.Generator
    ) -> Callable[[np.ndarray], np.ndarray]:
        """A function of the weights that looks at a new random batch on every call."""

        def gradient(weights: np.ndarray) -> np.ndarray:
            batch = rng.integers(len(self._pixels), size=batch_size)
            pixels, weights = self._pixels[batch], np.asarray(weights)
            errors = pixels @ weights - self._wanted[batch]
            return pixels.T @ errors / batch_size + _RIDGE * weights

        return gradient

    def best(self) -> np.ndarray:
        """The weights with the lowest loss."""
        return np.linalg.solve(self._curvature(), self._pixels.T @ self._wanted / len(self._pixels))

    def gap(self, weights: np.ndarray) -> np.ndarray:
        """How far the loss is above its lowest, as a share of how far it is for zero weights.

        `weights` may have leading axes, as a path does.
        """
        curvature, best = self._curvature(), self.best()
        errors = weights - best
        return np.sum(errors * (curvature @ errors), (-2, -1)) / np.sum(best * (curvature @ best))

    def _curvature(self) -> np.ndarray:
        return self._pixels.T @ self._pixels / len(self._pixels) + _RIDGE * np.eye(self.shape[0])
