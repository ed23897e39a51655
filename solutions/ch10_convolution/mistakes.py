from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake


@mistake("convolve1d", "this is the correlation. In s[x - i], the kernel runs backwards.")
def correlates_1d(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    return reference.convolve1d(signal, kernel[::-1], mode)


@mistake(
    "convolve1d",
    'every mode gives the "same" result. The table gives each its own length.',
    kind="slip",
)
def ignores_mode(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    return reference.convolve1d(signal, kernel)


products_wrap = edit(
    "convolve1d",
    "uint8 times uint8 wraps around at 256. Convert to float before you multiply.",
    ("float(weight)", "weight"),
    kind="slip",
)


@mistake(
    "convolve1d",
    "the sum wrapped around at 256: `np.dot` of two uint8 arrays is a uint8.",
    kind="slip",
)
def sum_wraps(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    result = reference.convolve1d(signal, kernel, mode)
    return result % 256 if kernel.dtype == np.uint8 else result


minus_zero_slice = edit(
    "convolve1d",
    "a slice such as `[n:-n]` is empty when n is 0. Count its end from the length.",
    ("len(full) - dropped", "-dropped"),
    kind="slip",
)

repeats_edge = edit(
    "pad_image",
    "the mirror repeats the edge pixel. In reflect101, the first new pixel copies its neighbour.",
    (
        "last - np.abs(last - np.abs(positions))",
        "np.minimum(np.maximum(positions, ~positions), 2 * last + 1 - positions)",
    ),
    kind="slip",
)


@mistake(
    "pad_image",
    "the corners are empty. Pad the columns of the image that has its new rows.",
    kind="slip",
)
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
    kind="slip",
)

pads_minus_zero = edit(
    "pad_image",
    "a slice such as `[n:-n]` is empty when n is 0. Count its end from the image's size.",
    ("rows : rows + height, columns : columns + width", "rows:-rows, columns:-columns"),
    kind="slip",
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


@mistake(
    "convolve2d",
    "the result is stored in the image's dtype. Start from an array of floats.",
    kind="slip",
)
def keeps_dtype(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    result = reference.convolve2d(image, kernel, border)
    return result if image.dtype == float else result.astype(int).astype(image.dtype)


@mistake(
    "convolve2d",
    "the padding is always zero. Pass `border` on to whatever pads the image.",
    kind="slip",
)
def always_zero(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    return reference.convolve2d(image, kernel, "zero")


multiplies_in_uint8 = edit(
    "convolve2d",
    "uint8 times uint8 wraps around at 256. Convert the image to float before you multiply.",
    ("image.astype(float)", "image"),
    kind="slip",
)


@mistake(
    "convolve2d",
    "the pixels near the border are left at 0. Pad the image, so that they are convolved too.",
    kind="slip",
)
def skips_border(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    inside = tuple(slice(side // 2, -(side // 2) or None) for side in kernel.shape)
    result = np.zeros(image.shape)
    result[inside] = reference.convolve2d(image, kernel, border)[inside]
    return result


@mistake(
    "convolve2d",
    "the border is always mirrored. Pass `border` on to whatever pads the image.",
    kind="slip",
)
def always_mirrors(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    return reference.convolve2d(image, kernel)


plain_average = edit(
    "convolve2d",
    "this is the plain mean of each window. Weight each pixel by the kernel.",
    ("weight * padded", "1 / kernel.size * padded"),
    kind="non-attempt",
)

mirror_repeats_edge = edit(
    "convolve2d",
    'the mirror repeats the edge pixel. In `np.pad`, reflect101 is "reflect", not "symmetric".',
    (
        "last - np.abs(last - np.abs(positions))",
        "np.minimum(np.maximum(positions, ~positions), 2 * last + 1 - positions)",
    ),
    kind="slip",
)

clips_the_result = edit(
    "convolve2d",
    "the result is clipped to 0..255. Leave it as it is, negative values included.",
    ("return result", "return result.clip(0, 255)"),
    kind="slip",
)


not_normalised = edit(
    "gaussian_kernel",
    "the entries do not sum to 1. Divide them by their sum.",
    ("kernel / kernel.sum()", "kernel"),
    kind="slip",
)

textbook_constant = edit(
    "gaussian_kernel",
    "dividing by 2πσ² suits an endless bell. This one is cut off, so divide by its actual sum.",
    ("kernel.sum()", "(2 * np.pi * sigma**2)"),
    kind="slip",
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

flat_box = edit(
    "gaussian_kernel",
    "every entry is the same. They should fade with the distance from the centre.",
    ("np.outer(bell, bell)", "np.ones((size, size))"),
    kind="non-attempt",
)


@mistake(
    "separable_convolve",
    "the kernels are swapped. x runs along a row, so kernel_x is 1 x n.",
    kind="slip",
)
def swaps_axes(image: np.ndarray, x: np.ndarray, y: np.ndarray, convolve: Callable) -> np.ndarray:
    return reference.separable_convolve(image, y, x, convolve)


@mistake(
    "separable_convolve",
    "this builds the whole kernel, so it saves nothing. Make two passes.",
    kind="non-attempt",
)
def one_fat_pass(image: np.ndarray, x: np.ndarray, y: np.ndarray, convolve: Callable) -> np.ndarray:
    return convolve(image, np.outer(y, x))


turned_twice = edit(
    "separable_convolve",
    "the kernels are turned twice. `convolve` turns them, so pass them as they are.",
    ("[None, :]", "[None, ::-1]"),
    ("[:, None]", "[::-1, None]"),
    kind="slip",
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
    kind="slip",
)

not_rounded = edit(
    "sharpen",
    "`astype` cuts fractions off, which darkens the photo. Round first.",
    ("np.round(sharpened)", "sharpened"),
    kind="slip",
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
    kind="slip",
)

left_as_floats = edit(
    "sharpen",
    "the result is still floats. Convert it to uint8 as the last step.",
    (".astype(np.uint8)", ""),
    kind="slip",
)

only_blurs = edit(
    "sharpen",
    "this is the blurred photo. Subtract it from the image, and add some of that detail back.",
    ("image + amount * (image - blurred)", "blurred"),
    kind="non-attempt",
)

sharpens_with_zero_border = edit(
    "sharpen",
    'the blur sees zeros beyond the border, which brightens the rim. Its border is "reflect101".',
    ("+ 1, sigma))", '+ 1, sigma), "zero")'),
    kind="slip",
)

blur_rounded = edit(
    "sharpen",
    "the blur is rounded before it is subtracted. Stay in float until the end.",
    ("(image - blurred)", "(image - np.round(blurred))"),
    kind="slip",
)


equivalent(
    "sharpen",
    "the weights beyond 3σ move a pixel by far less than the final rounding does",
    "blurred = convolve2d(image, gaussian_kernel(2 * math.ceil(4 * sigma) + 1, sigma))",
)
