"""What a camera's sensor might have recorded of a finished photo."""

import numpy as np

# The light behind each of the 256 levels, through a typical camera's tone curve.
_LIGHT = np.interp(
    np.arange(256), [0, 32, 64, 96, 128, 192, 255], [0, 40, 170, 410, 770, 1880, 3500]
)


def readings(
    photo: np.ndarray, lamp: tuple[float, float, float], black_level: int, rng: np.random.Generator
) -> np.ndarray:
    """Noisy 12-bit readings of all three colours at every pixel, as HxWx3 uint16.

    `lamp` is the strength of the light in red, green and blue, each at most 1.
    """
    light = _LIGHT[photo] * lamp
    noisy = black_level + light + rng.normal(0, np.sqrt(9 + light / 10))
    return np.clip(np.round(noisy), 0, 4095).astype(np.uint16)
