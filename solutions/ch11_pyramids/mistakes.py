import math
from collections.abc import Callable

import cv2
import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

returns_radius = edit(
    "kernel_width",
    "this is the distance from the centre to one end. The width has both sides, and the centre.",
    ("2 * math.ceil(reach) + 1", "math.ceil(reach)"),
)

rounds_down = edit(
    "kernel_width",
    "the kernel stops a pixel early on each side, where the weight is still above the cutoff.",
    ("math.ceil(reach)", "int(reach)"),
    kind="slip",
)

rounds_to_nearest = edit(
    "kernel_width",
    "the radius is rounded to the nearest pixel, which can leave the end weight above the cutoff.",
    ("math.ceil(reach)", "round(reach)"),
    kind="slip",
)


@mistake("kernel_width", "this is chapter 10's rule of 3σ. Here the reach depends on `cutoff`.")
def three_sigmas(sigma: float, cutoff: float = 0.01) -> int:
    return 2 * math.ceil(3 * sigma) + 1


always_one_per_cent = edit(
    "kernel_width",
    "`cutoff` is always 0.01. Use the one that you are given.",
    ("log(cutoff)", "log(0.01)"),
)

one_short_of_odd = edit(
    "kernel_width",
    "the width is even, and one too small. The centre counts too.",
    ("(reach) + 1", "(reach)"),
    kind="slip",
)


dark_border = edit(
    "gaussian_blur",
    "the border is too dark. Fewer weights fall inside the image there, so divide by less.",
    ("weighted_sum(np.ones(image.shape))", "bell.sum() ** 2"),
    kind="slip",
)

mirrors_border = edit(
    "gaussian_blur",
    "the border is mirrored, as OpenCV does by default. Pixels outside should add nothing.",
    (", borderType=cv2.BORDER_CONSTANT", ""),
    kind="slip",
)

not_divided = edit(
    "gaussian_blur",
    "this is the weighted sum, not the average. Divide by the sum of the weights that were used.",
    (" / weighted_sum(np.ones(image.shape))", ""),
)

sigma_not_squared = edit(
    "gaussian_blur",
    "the bell has the wrong width. Its exponent is divided by 2σ², with σ squared.",
    ("sigma**2", "sigma"),
)

ignores_width = edit(
    "gaussian_blur",
    "the kernel's size comes from σ. Use the `width` that you are given, even if it is too small.",
    ("np.arange(width) - width // 2", "np.arange(-np.ceil(3 * sigma), np.ceil(3 * sigma) + 1)"),
)

box_blur = edit(
    "gaussian_blur",
    "every neighbour counts the same. Weight each by g(x) g(y).",
    ("np.exp(-(offsets**2) / (2 * sigma**2))", "np.ones(width)"),
    kind="non-attempt",
)


@mistake("gaussian_blur", "the result is stored in the image's dtype. Return floats.", kind="slip")
def blur_keeps_dtype(image: np.ndarray, sigma: float, width: int) -> np.ndarray:
    return reference.gaussian_blur(image, sigma, width).astype(image.dtype)


whole_blur = edit(
    "downsample",
    "this is the book's σ of half the factor. The image already has a blur of 0.5, so add less.",
    ("0.5 * math.sqrt(factor**2 - 1)", "factor / 2"),
    kind="slip",
)

sigmas_subtracted = edit(
    "downsample",
    "the blur is too weak. It is the squares of the σs that add up, not the σs themselves.",
    ("math.sqrt(factor**2 - 1)", "(factor - 1)"),
    kind="slip",
)

blurs_afterwards = edit(
    "downsample",
    "the blur comes after the pixels are dropped, when the aliasing has already happened.",
    ("blur(image, missing)[::factor, ::factor]", "blur(image[::factor, ::factor], missing)"),
)


@mistake(
    "downsample", "nothing is blurred. Call `blur` before you drop any pixels.", kind="non-attempt"
)
def never_blurs(image: np.ndarray, factor: int, blur: Callable) -> np.ndarray:
    return image[::factor, ::factor]


blurs_by_zero = edit(
    "downsample",
    "a factor of 1 leads to σ = 0, which `blur` refuses. Deal with that factor separately.",
    ("factor == 1", "False"),
    kind="slip",
)

drops_leftovers = edit(
    "downsample",
    "the last row or column is missing when a side is not a multiple of the factor. Keep 0, f, "
    "2f and so on, to the end.",
    ("[::factor, ::factor]", "[: 1 - factor : factor, : 1 - factor : factor]"),
    kind="slip",
)


books_gaussian = edit(
    "gaussian_pyramid",
    "this is the book's Gaussian of σ = 1. It is close, but the question has its own five weights.",
    ("smooth(pyramid[-1])", "cv2.GaussianBlur(pyramid[-1], (0, 0), 1.0)"),
)

only_subsamples = edit(
    "gaussian_pyramid",
    "the levels are not smoothed, so they alias. Filter each one before you drop its pixels.",
    ("smooth(pyramid[-1])", "pyramid[-1]"),
    kind="non-attempt",
)

one_level_too_many = edit(
    "gaussian_pyramid",
    "the last level is smaller than `min_side`. Test the size that the new level would have.",
    ("math.ceil(min(pyramid[-1].shape[:2]) / 2)", "min(pyramid[-1].shape[:2])"),
    kind="slip",
)

half_rounded_down = edit(
    "gaussian_pyramid",
    "a level is missing. Halving 9 leaves 5, not 4, and a side equal to `min_side` is allowed.",
    ("math.ceil", "int"),
    kind="slip",
)

counts_channels = edit(
    "gaussian_pyramid",
    "a colour image's 3 channels are taken for its shortest side. Look at the first two axes only.",
    (".shape[:2]", ".shape"),
    kind="slip",
)

pyramid_zero_border = edit(
    "gaussian_pyramid",
    "the filter sees zeros beyond the border. Here the border is reflect101.",
    ("binomial, binomial)", "binomial, binomial, borderType=cv2.BORDER_CONSTANT)"),
    kind="slip",
)

side_must_exceed = edit(
    "gaussian_pyramid",
    "a level whose side equals `min_side` is left out. It is allowed.",
    (">= min_side", "> min_side"),
    kind="slip",
)

first_level_not_float = edit(
    "gaussian_pyramid",
    "level 0 keeps the image's dtype. It is floats, like the others.",
    ("return pyramid", "return [image, *pyramid[1:]]"),
    kind="slip",
)

width_alone = edit(
    "gaussian_pyramid",
    "only the width is tested. Both sides of the new level must be at least `min_side`.",
    ("min(pyramid[-1].shape[:2])", "pyramid[-1].shape[1]"),
    kind="slip",
)

height_alone = edit(
    "gaussian_pyramid",
    "only the height is tested. Both sides of the new level must be at least `min_side`.",
    ("min(pyramid[-1].shape[:2])", "pyramid[-1].shape[0]"),
    kind="slip",
)


too_dark = edit(
    "upsample",
    "the result is too dark. What share of the pixels were not zeros before you filtered?",
    ("4 * smooth", "smooth"),
    kind="slip",
)

gain_of_two = edit(
    "upsample",
    "the result is half as bright as it should be. The zeros thin out the rows and the columns.",
    ("4 * smooth", "2 * smooth"),
    kind="slip",
)

cuts_first = edit(
    "upsample",
    "the image is cut to `shape` before it is filtered, which moves the mirror. Cut it last.",
    ("smooth(spread)[: shape[0], : shape[1]]", "smooth(spread[: shape[0], : shape[1]])"),
    kind="slip",
)


@mistake("upsample", "each pixel is repeated, which shifts the image. Leave zeros in the gaps.")
def repeats_pixels(image: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    blocks = image.astype(float).repeat(2, 0).repeat(2, 1)
    return cv2.GaussianBlur(blocks, (5, 5), 0)[: shape[0], : shape[1]]


upsample_zero_border = edit(
    "upsample",
    "the filter sees zeros beyond the border. Here the border is reflect101.",
    ("binomial, binomial)", "binomial, binomial, borderType=cv2.BORDER_CONSTANT)"),
    kind="slip",
)

gaps_left = edit(
    "upsample",
    "the gaps are still zeros. Filter the enlarged image to fill them.",
    ("smooth(spread)", "spread"),
    kind="non-attempt",
)

odd_places = edit(
    "upsample",
    "the pixels go to the odd rows and columns, which shifts the image. [r, c] belongs at [2r, "
    "2c].",
    ("spread[::2, ::2]", "spread[1::2, 1::2]"),
)


@mistake(
    "best_shift",
    "the result is (dy, dx). A shift is (dx, dy), though arrays are [y, x].",
    kind="slip",
)
def row_first(fixed: np.ndarray, moving: np.ndarray, guess: tuple, radius: int) -> tuple:
    return reference.best_shift(fixed, moving, guess, radius)[::-1]


@mistake("best_shift", "this slides `fixed` on to `moving`. Check the signs in the formula.")
def wrong_way(fixed: np.ndarray, moving: np.ndarray, guess: tuple, radius: int) -> tuple:
    return reference.best_shift(moving, fixed, guess, radius)


mean_square = edit(
    "best_shift",
    "the mean square is fooled when one image is brighter. Use the variance of the difference.",
    ("np.var(below.astype(float) - above)", "np.mean((below.astype(float) - above) ** 2)"),
    kind="slip",
)

drops_the_signs = edit(
    "best_shift",
    "this is the variance of the absolute difference. Keep the differences' signs.",
    ("np.var(below.astype(float) - above)", "np.var(np.abs(below.astype(float) - above))"),
    kind="slip",
)

sums_squares = edit(
    "best_shift",
    "a sum favours the shift with the smallest overlap. The variance is an average.",
    ("return np.var(", "return below.size * np.var("),
    kind="slip",
)

wraps_round = edit(
    "best_shift",
    "`np.roll` brings pixels in from the far side. Score only the part where the images overlap.",
    ("below.astype(float) - above", "fixed.astype(float) - np.roll(moving, (dy, dx), (0, 1))"),
    kind="slip",
)

subtracts_uint8 = edit(
    "best_shift",
    "in uint8, 100 - 101 is 255. Convert to float before you subtract.",
    ("below.astype(float)", "below"),
    kind="slip",
)

stops_short = edit(
    "best_shift",
    "the search stops one short of guess + radius. `range` leaves out its end.",
    ("middle + radius + 1", "middle + radius"),
    kind="slip",
)

ignores_the_guess = edit(
    "best_shift",
    "the search is centred on (0, 0). Centre it on `guess`.",
    ("middle in guess", "middle in (0, 0)"),
)


not_doubled = edit(
    "align_channels",
    "the guess is passed on unchanged. How many of this level's pixels is one of the last level's?",
    ("(2 * dx, 2 * dy)", "(dx, dy)"),
)

guess_not_passed = edit(
    "align_channels",
    "every level is searched around (0, 0). Start from what the smaller level found.",
    ("(2 * dx, 2 * dy)", "(0, 0)"),
)

levels_not_blurred = edit(
    "align_channels",
    "the small levels are not smoothed, so fine detail misleads them. Use question 4's pyramid.",
    ("smooth(pyramid[-1])", "pyramid[-1]"),
)

refines_by_one = edit(
    "align_channels",
    "the larger levels are searched too narrowly. Every level uses the same `radius`.",
    ("2 * dy), radius)", "2 * dy), 1 if shifts else radius)"),
    kind="slip",
)

searches_too_far = edit(
    "align_channels",
    "the search goes further than `radius` from the guess. Pass `radius` on as it is.",
    ("2 * dy), radius)", "2 * dy), 5)"),
    kind="slip",
)

rolls_wrong_axes = edit(
    "align_channels",
    "the shifts are right, but are applied along the wrong axes. Axis 0 goes with dy.",
    ("(dy, dx), axis", "(dx, dy), axis"),
    kind="slip",
)

rolls_backwards = edit(
    "align_channels",
    "the shifts are right, but the channels are moved the opposite way.",
    ("(dy, dx), axis", "(-dy, -dx), axis"),
    kind="slip",
)

largest_first = edit(
    "align_channels",
    "the lists are backwards. They start with the smallest level's shift.",
    ("shifts.append((dx, dy))", "shifts.insert(0, (dx, dy))"),
    kind="slip",
)

equivalent(
    "gaussian_blur",
    "any negative depth keeps the image's",
    "return cv2.sepFilter2D(values, -2, bell, bell, borderType=cv2.BORDER_CONSTANT)",
)
equivalent(
    "gaussian_pyramid",
    "any negative depth keeps the image's",
    "return cv2.sepFilter2D(image, -2, binomial, binomial)",
)
equivalent(
    "best_shift",
    "a slice stops at the end of the axis anyway",
    "return slice(max(shift, 0), length + min(shift, 1))",
)
