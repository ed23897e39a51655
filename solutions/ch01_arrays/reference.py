import math

import numpy as np


def invert(image: np.ndarray) -> np.ndarray:
    white = 255 if image.dtype == np.uint8 else 1.0
    return white - image


def bgr_to_rgb(image: np.ndarray) -> np.ndarray:
    result = image.copy()
    result[:, :, 0] = image[:, :, 2]
    result[:, :, 2] = image[:, :, 0]
    return result


def crop(image: np.ndarray, x: int, y: int, width: int, height: int) -> np.ndarray:
    return image[y : y + height, x : x + width]


def band(image: np.ndarray, index: int, axis: int) -> np.ndarray:
    # A list of one index keeps its axis and, unlike index:index + 1, works for -1.
    if axis == 0:
        return image[[index]]
    if axis == 1:
        return image[:, [index]]
    return image[:, :, [index]]


def draw_rectangle(
    image: np.ndarray, x: int, y: int, width: int, height: int, colour: int | tuple[int, int, int]
) -> np.ndarray:
    # A slice stops at the far edge by itself, but a negative end would count back from there.
    left, right = max(x, 0), max(x + width, 0)
    top, bottom = max(y, 0), max(y + height, 0)
    result = image.copy()
    result[top:bottom, left:right] = colour
    return result


def colour_grid(
    colours: list[tuple[int, int, int]], columns: int, width: int, height: int
) -> np.ndarray:
    rows = math.ceil(len(colours) / columns)
    grid = np.zeros((rows * height, columns * width, 3), np.uint8)
    for number, colour in enumerate(colours):
        row, column = divmod(number, columns)
        grid[row * height : (row + 1) * height, column * width : (column + 1) * width] = colour
    return grid


def recolour(rgb: np.ndarray, recipe: str) -> np.ndarray:
    channels = []
    for letter in recipe:
        channel = band(rgb, "RGB".index(letter.upper()), 2)
        channels.append(invert(channel) if letter.islower() else channel)
    return np.concatenate(channels, axis=2)


def poster(
    photo: np.ndarray,
    recipes: list[str],
    colours: list[tuple[int, int, int]],
    columns: int,
    margin: int,
) -> np.ndarray:
    rgb = bgr_to_rgb(photo)
    height, width = rgb.shape[:2]
    cell_width, cell_height = width + 2 * margin, height + 2 * margin
    sheet = colour_grid(colours, columns, cell_width, cell_height)
    for number, recipe in enumerate(recipes):
        top = number // columns * cell_height + margin
        left = number % columns * cell_width + margin
        sheet[top : top + height, left : left + width] = recolour(rgb, recipe)
    return sheet
