"""A colour photo whose channels do not line up."""

import numpy as np


def shaken_plates(photo: np.ndarray, red: tuple[int, int], blue: tuple[int, int]) -> np.ndarray:
    """Cut each channel from its own window of the photo, a little smaller than the whole.

    `red` and `blue` are how far (x, y) their windows lie from green's.
    """
    corners = np.array([red, (0, 0), blue])
    corners -= corners.min(axis=0)
    width, height = photo.shape[1::-1] - corners.max(axis=0)
    return np.dstack(
        [photo[y : y + height, x : x + width, channel] for channel, (x, y) in enumerate(corners)]
    )
