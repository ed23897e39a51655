"""Model-written from the handout alone."""

import math

import numpy as np


def invert(image: np.ndarray) -> np.ndarray:
    if np.issubdtype(image.dtype, np.integer):
        return np.bitwise_xor(image, np.uint8(255))
    return np.ones(image.shape, np.float32) - image.astype(np.float32)


def bgr_to_rgb(image: np.ndarray) -> np.ndarray:
    blue, green, red, *rest = np.moveaxis(image, 2, 0)
    return np.dstack((red, green, blue, *rest))


def crop(image: np.ndarray, x: int, y: int, width: int, height: int) -> np.ndarray:
    return image[np.ix_(range(y, y + height), range(x, x + width))]


def band(image: np.ndarray, index: int, axis: int) -> np.ndarray:
    return np.split(image, image.shape[axis], axis)[index]


def draw_rectangle(
    image: np.ndarray, x: int, y: int, width: int, height: int, colour: int | tuple[int, int, int]
) -> np.ndarray:
    out = np.array(image)
    for row in range(image.shape[0]):
        for column in range(image.shape[1]):
            if 0 <= row - y < height and 0 <= column - x < width:
                out[row, column] = colour
    return out


def colour_grid(
    colours: list[tuple[int, int, int]], columns: int, width: int, height: int
) -> np.ndarray:
    rows = math.ceil(len(colours) / columns)
    filled = list(colours) + [(0, 0, 0)] * (rows * columns - len(colours))
    small = np.array(filled, np.uint8).reshape(rows, columns, 3)
    return np.kron(small, np.ones((height, width, 1), np.uint8))


def poster(
    photo: np.ndarray,
    recipes: list[str],
    colours: list[tuple[int, int, int]],
    columns: int,
    margin: int,
) -> np.ndarray:
    rgb = bgr_to_rgb(photo)
    six = np.dstack((rgb, invert(rgb)))
    height, width = photo.shape[:2]
    sheet = colour_grid(colours, columns, width + 2 * margin, height + 2 * margin)
    for n, recipe in enumerate(recipes):
        row, column = divmod(n, columns)
        top, left = row * (height + 2 * margin) + margin, column * (width + 2 * margin) + margin
        for channel, letter in enumerate(recipe):
            sheet[top : top + height, left : left + width, channel] = six[
                ..., "RGBrgb".find(letter)
            ]
    return sheet
