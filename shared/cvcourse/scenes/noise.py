"""Ways of spoiling a photo."""

import numpy as np


def spoil(photo: np.ndarray, grain: float, impulses: float, rng: np.random.Generator) -> np.ndarray:
    """Add Gaussian noise of deviation `grain`, then set the share `impulses` to 0 or 255.

    The result is uint8. Each channel suffers on its own, and only impulses are 0 or 255.
    """
    noisy = np.clip(np.round(photo + rng.normal(0, grain, photo.shape)), 1, 254).astype(np.uint8)
    hit = rng.random(photo.shape) < impulses
    noisy[hit] = rng.choice([0, 255], np.count_nonzero(hit))
    return noisy


def add_stripes(photo: np.ndarray, *gratings: tuple[float, float, float, float]) -> np.ndarray:
    """Add each grating (u, v, amplitude, phase) to all channels, as float.

    It makes u cycles across the width and v cycles down the height.
    """
    y, x = np.indices(photo.shape[:2])
    stripes = np.zeros(photo.shape[:2])
    for u, v, amplitude, phase in gratings:
        cycles = u * x / photo.shape[1] + v * y / photo.shape[0]
        stripes += amplitude * np.cos(2 * np.pi * cycles + phase)
    return photo + (stripes[..., None] if photo.ndim == 3 else stripes)
