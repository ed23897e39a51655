from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake


@mistake("convolve1d", "this is the correlation. In s[x - i], the kernel runs backwards.")
def correlates_1d(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    return reference.convolve1d(signal, kernel[::-1], mode)


@mistake("convolve1d", 'every mode gives the "same" result. The table gives each its own length.')
def ignores_mode(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    return reference.convolve1d(signal, kernel)


products_wrap = edit(
    "convolve1d",
    "uint8 times uint8 wraps around at 256. Convert to float before you multiply.",
    ("float(weight)", "weight"),
)


@mistake("convolve1d", "the sum wrapped around at 256: `np.dot` of two uint8 arrays is a uint8.")
def sum_wraps(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    result = reference.convolve1d(signal, kernel, mode)
    return result % 256 if kernel.dtype == np.uint8 else result


minus_zero_slice = edit(
    "convolve1d",
    "a slice such as `[n:-n]` is empty when n is 0. Count its end from the length.",
    ("len(full) - dropped", "-dropped"),
)

repeats_edge = edit(
    "pad_image",
    "the mirror repeats the edge pixel. In reflect101, the first new pixel copies its neighbour.",
    (
        "last - np.abs(last - np.abs(positions))",
        "np.minimum(np.maximum(positions, ~positions), 2 * last + 1 - positions)",
    ),
)


@mistake("pad_image", "the corners are empty. Pad the columns of the image that has its new rows.")
def empty_corners(image: np.ndarray, rows: int, columns: int, border: str) -> np.ndarray:
    padded = reference.pad_image(image, rows, columns, border)
    down, across = np.indices(padded.shape[:2])
    beyond_rows = (down < rows) | (down >= rows + image.shape[0])
    padded[beyond_rows & ((across < columns) | (across >= columns + image.shape[1]))] = 0
    return padded


@mistake("pad_image", "the amounts are swapped. `rows` makes it taller, along axis 0.")
def swaps_amounts(image: np.ndarray, rows: int, columns: int, border: str) -> np.ndarray:
    modes: dict = {"zero": "constant", "replicate": "edge", "reflect101": "reflect"}
    return np.pad(image, [(columns,) * 2, (rows,) * 2, (0, 0)][: image.ndim], modes[border])


pads_into_uint8 = edit(
    "pad_image",
    "the new array is uint8, which cannot hold this image's values. Give it the image's dtype.",
    ("image.dtype", "np.uint8"),
)

no_flip = edit(
    "convolve2d",
    "this is the correlation. Convolution flips the kernel on both axes (book, 10.2).",
    ("kernel[::-1, ::-1]", "kernel"),
)

flips_columns_only = edit(
    "convolve2d",
    "the kernel is flipped left to right, but not top to bottom. It needs both.",
    ("kernel[::-1, ::-1]", "kernel[:, ::-1]"),
)

flips_rows_only = edit(
    "convolve2d",
    "the kernel is flipped top to bottom, but not left to right. It needs both.",
    ("kernel[::-1, ::-1]", "kernel[::-1]"),
)


@mistake("convolve2d", "the result is stored in the image's dtype. Start from an array of floats.")
def keeps_dtype(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    return reference.convolve2d(image, kernel, border).astype(int).astype(image.dtype)


@mistake("convolve2d", "the padding is always zero. Pass `border` on to whatever pads the image.")
def always_zero(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    return reference.convolve2d(image, kernel, "zero")


multiplies_in_uint8 = edit(
    "convolve2d",
    "uint8 times uint8 wraps around at 256. Convert the image to float before you multiply.",
    ("image.astype(float)", "image"),
)

not_normalised = edit(
    "gaussian_kernel",
    "the entries do not sum to 1. Divide them by their sum.",
    ("kernel / kernel.sum()", "kernel"),
)

textbook_constant = edit(
    "gaussian_kernel",
    "dividing by 2πσ² suits an endless bell. This one is cut off, so divide by its actual sum.",
    ("kernel.sum()", "(2 * np.pi * sigma**2)"),
)

sigma_not_squared = edit(
    "gaussian_kernel",
    "the bell has the wrong width. The exponent is divided by 2σ², with σ squared.",
    ("sigma**2", "sigma"),
)

two_missing = edit(
    "gaussian_kernel",
    "the bell is too narrow. The exponent is divided by 2σ², not by σ².",
    ("2 * sigma**2", "sigma**2"),
)

off_centre = edit(
    "gaussian_kernel",
    "the peak is half a pixel off. The middle index of 5 is 2, not 2.5.",
    ("size // 2", "size / 2"),
)


@mistake("separable_convolve", "the kernels are swapped. x runs along a row, so kernel_x is 1 x n.")
def swaps_axes(image: np.ndarray, x: np.ndarray, y: np.ndarray, convolve: Callable) -> np.ndarray:
    return reference.separable_convolve(image, y, x, convolve)


@mistake(
    "separable_convolve", "this builds the whole kernel, so it saves nothing. Make two passes."
)
def one_fat_pass(image: np.ndarray, x: np.ndarray, y: np.ndarray, convolve: Callable) -> np.ndarray:
    return convolve(image, np.outer(y, x))


turned_twice = edit(
    "separable_convolve",
    "the kernels are turned twice. `convolve` turns them, so pass them as they are.",
    ("[None, :]", "[None, ::-1]"),
    ("[:, None]", "[::-1, None]"),
)

passes_not_chained = edit(
    "separable_convolve",
    "both passes start from the image. The second must work on the result of the first.",
    ("return convolve(along_rows,", "return along_rows + convolve(image,"),
)

not_clipped = edit(
    "sharpen",
    "values beyond 0..255 wrapped around, which makes speckles. Clip before converting to uint8.",
    ("np.clip(np.round(sharpened), 0, 255)", "np.round(sharpened).astype(int)"),
)

not_rounded = edit(
    "sharpen",
    "`astype` cuts fractions off, which darkens the photo. Round first.",
    ("np.round(sharpened)", "sharpened"),
)

detail_subtracted = edit(
    "sharpen",
    "this softens the photo. The detail is the image minus the blur, in that order.",
    ("(image - blurred)", "(blurred - image)"),
)

kernel_too_small = edit(
    "sharpen",
    "the kernel is one size too small. 3σ is rounded up, not down.",
    ("math.ceil", "int"),
)

equivalent(
    "sharpen",
    "the weights beyond 3σ move a pixel by far less than the final rounding does",
    "blurred = convolve2d(image, gaussian_kernel(2 * math.ceil(4 * sigma) + 1, sigma))",
)
