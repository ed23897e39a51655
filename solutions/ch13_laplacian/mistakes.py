import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

negated = edit(
    "discrete_laplacian",
    "the sign is reversed. It is neighbour minus pixel, so a bright dot comes out negative.",
    ("total - neighbours * values", "neighbours * values - total"),
    kind="slip",
)

centre_always_four = edit(
    "discrete_laplacian",
    "with 8 neighbours a flat image does not give 0. Subtract the pixel once for each neighbour.",
    ("neighbours * values", "4 * values"),
    kind="slip",
)

zero_border = edit(
    "discrete_laplacian",
    "the border is padded with zeros, which `np.pad` does unless it is given a mode.",
    (', "reflect")', ")"),
    kind="slip",
)

adds_in_uint8 = edit(
    "discrete_laplacian",
    "uint8 sums wrap around, and cannot be negative. Convert the image to float first.",
    ("image.astype(float)", "image"),
    ("total - neighbours * values", "(total - neighbours * values).astype(float)"),
    kind="slip",
)

repeats_the_edge = edit(
    "discrete_laplacian",
    'the border repeats the edge pixel. It is reflect101, which `np.pad` calls "reflect".',
    ('"reflect")', '"edge")'),
    kind="slip",
)

always_four = edit(
    "discrete_laplacian",
    "`neighbours` makes no difference to your result. With 8, the diagonal ones join in.",
    ("neighbours == 8", "False"),
    ("neighbours * values", "4 * values"),
    kind="slip",
)


@mistake(
    "discrete_laplacian",
    "the outermost pixels are left at 0. Pad the image, so that they have neighbours too.",
    kind="slip",
)
def laplacian_skips_border(image: np.ndarray, neighbours: int = 4) -> np.ndarray:
    result = reference.discrete_laplacian(image, neighbours)
    result[[0, -1]] = result[:, [0, -1]] = 0
    return result


not_corrected = edit(
    "log_kernel",
    "a flat image does not give 0. What must the entries add up to for that?",
    ("kernel - kernel.mean()", "kernel"),
    kind="slip",
)

subtracts_sum = edit(
    "log_kernel",
    "the whole excess is taken from every entry. Share it out among them.",
    ("kernel.mean()", "kernel.sum()"),
    kind="slip",
)

constant_missing = edit(
    "log_kernel",
    "the shape is right but the scale is not. G has a factor in front of its exponential.",
    (" / (2 * np.pi * sigma**2)", ""),
    kind="slip",
)

gaussian_sums_to_one = edit(
    "log_kernel",
    "G is scaled to sum to 1, as in chapter 10. Here it keeps the constant in the formula.",
    ("sigma**4 * gaussian", "sigma**4 * gaussian / gaussian.sum()"),
    kind="slip",
)

kernel_negated = edit(
    "log_kernel",
    "the sign is reversed, as in some other texts. This kernel is negative in the middle.",
    ("kernel - kernel.mean()", "kernel.mean() - kernel"),
    kind="slip",
)


wrong_way_round = edit(
    "difference_of_gaussians",
    "the sign is reversed. Mind the minus on the right of the formula.",
    ("(wide - narrow)", "(narrow - wide)"),
    kind="slip",
)

raw_difference = edit(
    "difference_of_gaussians",
    "this is the left side of the formula. Solve it for the LoG response.",
    ("(wide - narrow) / ((k - 1) * sigma**2)", "narrow - wide"),
)

brackets_missing = edit(
    "difference_of_gaussians",
    "the result is σ⁴ times too large. `a / b * c` divides by b only.",
    ("((k - 1) * sigma**2)", "(k - 1) * sigma**2"),
    kind="slip",
)

blurs_the_blur = edit(
    "difference_of_gaussians",
    "the second blur is applied on top of the first, so it is too wide. Start from the image.",
    ("GaussianBlur(values, (0, 0), k", "GaussianBlur(narrow, (0, 0), k"),
)

blurs_in_uint8 = edit(
    "difference_of_gaussians",
    "the blurs of a uint8 image are rounded, which swamps their difference. Convert it first.",
    ("image.astype(float)", "image if image.dtype == np.uint8 else image.astype(float)"),
    ("(wide - narrow)", "(wide.astype(float) - narrow)"),
    kind="slip",
)

k_always_default = edit(
    "difference_of_gaussians",
    "`k` is always 1.6. Use the one that you are given.",
    ("    values = ", "    k = 1.6\n    values = "),
)


marks_both = edit(
    "zero_crossings",
    "both pixels of a crossing are marked, so the edges are two wide. Mark the one nearer to 0.",
    (" & nearer", ""),
)

rows_only = edit(
    "zero_crossings",
    "only pixels side by side are compared, so horizontal edges are missed.",
    ("across | crossings_along_rows(response.T, threshold).T", "across"),
)

misses_zeros = edit(
    "zero_crossings",
    "a crossing that passes through an exact 0 is missed. That is the second rule.",
    (" | ((response == 0) & cross(left, right))", ""),
    kind="slip",
)

zero_has_a_sign = edit(
    "zero_crossings",
    "0 is taken to have a sign of its own. A crossing needs one positive value and one negative.",
    ("a * b < 0", "np.sign(a) != np.sign(b)"),
    ("[(0, 0), (1, 1)])", '[(0, 0), (1, 1)], "edge")'),
    kind="slip",
)

threshold_inclusive = edit(
    "zero_crossings",
    "a difference equal to the threshold is let through. It must be more than that.",
    ("> threshold", ">= threshold"),
    kind="slip",
)

ties_unmarked = edit(
    "zero_crossings",
    "when two pixels are equally near 0, neither is marked. The positive one should be.",
    (" | ((response == -other) & (response > other))", ""),
    kind="slip",
)

ties_go_to_the_first = edit(
    "zero_crossings",
    "of two pixels equally near 0, the earlier one is marked. It should be the positive one.",
    ("(response > other)", "(other is right)"),
    kind="slip",
)

ties_go_to_the_second = edit(
    "zero_crossings",
    "of two pixels equally near 0, the later one is marked. It should be the positive one.",
    ("(response > other)", "(other is left)"),
    kind="slip",
)

wraps_round = edit(
    "zero_crossings",
    "pixels on opposite borders are compared, as happens with `np.roll` or an index of -1.",
    ("[(0, 0), (1, 1)])", '[(0, 0), (1, 1)], "wrap")'),
    kind="slip",
)

zeros_ignore_the_threshold = edit(
    "zero_crossings",
    "a 0 is marked between any two values of opposite sign. They must differ by more than "
    "`threshold` too.",
    ("cross(left, right))", "(left * right < 0))"),
    kind="slip",
)


@mistake(
    "zero_crossings",
    "the outermost pixels are never marked. They can be, by the neighbours that they have.",
    kind="slip",
)
def crossings_skip_border(response: np.ndarray, threshold: float) -> np.ndarray:
    marks = reference.zero_crossings(response, threshold)
    marks[[0, -1]] = marks[:, [0, -1]] = False
    return marks


rounds_like_the_book = edit(
    "laplacian_pyramid",
    "OpenCV rounds each level of a uint8 image. Convert to float before the first `pyrDown`.",
    ("[image.astype(float)]", "[image]"),
    ("fine - enlarge", "fine.astype(float) - enlarge"),
    ("gaussian[-1]]", "gaussian[-1].astype(float)]"),
    kind="slip",
)

no_last_level = edit(
    "laplacian_pyramid",
    "the list is one short. It ends with the smallest Gaussian level itself.",
    ("[*details, gaussian[-1]]", "details"),
    kind="slip",
)

one_level_too_many = edit(
    "laplacian_pyramid",
    "the list is one too long. `levels` includes the small copy at the end.",
    ("< levels", "<= levels"),
    kind="slip",
)

detail_negated = edit(
    "laplacian_pyramid",
    "the differences have the wrong sign. Subtract the enlarged level from the fine one.",
    ("fine - enlarge(coarse, fine)", "enlarge(coarse, fine) - fine"),
)

size_as_rows_and_columns = edit(
    "laplacian_pyramid",
    "`pyrUp` was given (rows, columns). Its `dstsize` is (width, height).",
    ("(width, height))", "(height, width))"),
    kind="slip",
)

size_left_out = edit(
    "laplacian_pyramid",
    "`pyrUp` doubles each side, which is one too many for an odd one. Give it `dstsize`.",
    (", dstsize=(width, height)", ""),
    kind="slip",
)

only_gaussian = edit(
    "laplacian_pyramid",
    "this is the Gaussian pyramid. Each level but the last is a difference.",
    ("[*details, gaussian[-1]]", "gaussian"),
    kind="non-attempt",
)

smallest_first = edit(
    "laplacian_pyramid",
    "the list is backwards. It starts with the largest level.",
    ("[*details, gaussian[-1]]", "[gaussian[-1], *details[::-1]]"),
)


subtracts_detail = edit(
    "collapse_pyramid",
    "the detail is subtracted again. Rearrange the equation for L to get G.",
    ("+ detail", "- detail"),
)

stays_integer = edit(
    "collapse_pyramid",
    "`pyrUp` rounds when it is given integers. Convert the smallest level to float.",
    ("pyramid[-1].astype(float)", "pyramid[-1]"),
    ("return image", "return image.astype(float)"),
    kind="slip",
)

clips = edit(
    "collapse_pyramid",
    "the result is clipped to 0..255. An edited pyramid can go beyond that, so leave it as it is.",
    ("return image", "return image.clip(0, 255)"),
    kind="slip",
)

forgets_the_sum = edit(
    "collapse_pyramid",
    "the next level of the list is enlarged. Enlarge the image that you have rebuilt so far.",
    (
        "for detail in reversed(pyramid[:-1])",
        "for detail, coarse in zip(pyramid[-2::-1], pyramid[::-1])",
    ),
    ("enlarge(image, detail)", "enlarge(coarse.astype(float), detail)"),
)


@mistake(
    "collapse_pyramid",
    "the caller's pyramid is changed. `pop` and `reverse` alter the list, and `+=` its arrays.",
    kind="slip",
)
def empties_the_list(pyramid: list[np.ndarray]) -> np.ndarray:
    image = reference.collapse_pyramid(pyramid)
    pyramid.pop()
    return image


collapse_size_swapped = edit(
    "collapse_pyramid",
    "`pyrUp` was given (rows, columns). Its `dstsize` is (width, height).",
    ("(width, height))", "(height, width))"),
    kind="slip",
)

collapse_size_left_out = edit(
    "collapse_pyramid",
    "`pyrUp` doubles each side, which is one too many for an odd one. Give it `dstsize`.",
    (", dstsize=(width, height)", ""),
    kind="slip",
)

detail_left_out = edit(
    "collapse_pyramid",
    "this only enlarges the smallest level. Add each level's detail on the way.",
    (" + detail", ""),
    kind="non-attempt",
)


@mistake("blend", "the photos are swapped. Where the mask is 1, the result is `first`.")
def swaps_photos(
    first: np.ndarray, second: np.ndarray, mask: np.ndarray, levels: int
) -> np.ndarray:
    return reference.blend(second, first, mask, levels)


laplacian_of_mask = edit(
    "blend",
    "the mask gets a Laplacian pyramid, which is nearly all zeros. It needs a Gaussian one.",
    ("halvings(mask, levels)", "laplacian_pyramid(mask, levels)"),
)

mask_not_blurred = edit(
    "blend",
    "the mask is shrunk without a blur, so it stays hard on every level. Use `cv2.pyrDown`.",
    ("halvings(mask, levels)", "[mask[:: 2**i, :: 2**i].astype(float) for i in range(levels)]"),
)

mask_made_boolean = edit(
    "blend",
    "the mask is turned into true and false. Its fractions are weights, so keep them.",
    ("halvings(mask, levels)", "halvings(mask > 0, levels)"),
    kind="slip",
)

mask_cut_at_a_half = edit(
    "blend",
    "the mask is rounded to 0 or 1. Its fractions are weights, so keep them.",
    ("halvings(mask, levels)", "halvings(mask > 0.5, levels)"),
    kind="slip",
)

not_clipped = edit(
    "blend",
    "values beyond 0..255 wrapped around. A blend can overshoot, so clip before converting.",
    (
        "np.clip(np.round(collapse_pyramid(mixed)), 0, 255)",
        "np.round(collapse_pyramid(mixed)).astype(int)",
    ),
    kind="slip",
)

not_rounded = edit(
    "blend",
    "`astype` cuts fractions off, which darkens the photo. Round first.",
    ("np.round(collapse_pyramid(mixed))", "collapse_pyramid(mixed)"),
    kind="slip",
)


@mistake(
    "blend",
    "this mixes the photos directly, so the join shows. Mix each level of their pyramids.",
    kind="non-attempt",
)
def cuts_and_pastes(
    first: np.ndarray, second: np.ndarray, mask: np.ndarray, levels: int
) -> np.ndarray:
    return reference.blend(first, second, mask, 1)


equivalent(
    "zero_crossings",
    "the two values of a crossing are never equal",
    "nearer = (np.abs(response) < np.abs(other)) | (response == -other) & (response >= other)",
)
equivalent(
    "zero_crossings",
    "left and right are treated alike",
    "right, left = (padded[:, :-2], padded[:, 2:])",
    "left, right = (padded[:, 2:], padded[:, :-2])",
)
equivalent(
    "blend",
    "the three pyramids are equally long",
    "mixed = [m * a + (1 - m) * b for m, a, b in zip(weights, above, below, strict=False)]",
)
