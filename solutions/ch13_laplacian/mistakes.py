import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

negated = edit(
    "discrete_laplacian",
    "the sign is reversed. It is neighbour minus pixel, so a bright dot comes out negative.",
    ("total - neighbours * values", "neighbours * values - total"),
)

centre_always_four = edit(
    "discrete_laplacian",
    "with 8 neighbours a flat image does not give 0. Subtract the pixel once for each neighbour.",
    ("neighbours * values", "4 * values"),
)

zero_border = edit(
    "discrete_laplacian",
    "the border is padded with zeros, which `np.pad` does unless it is given a mode.",
    (', "reflect")', ")"),
)

adds_in_uint8 = edit(
    "discrete_laplacian",
    "uint8 sums wrap around, and cannot be negative. Convert the image to float first.",
    ("image.astype(float)", "image"),
    ("total - neighbours * values", "(total - neighbours * values).astype(float)"),
)

not_corrected = edit(
    "log_kernel",
    "a flat image does not give 0. What must the entries add up to for that?",
    ("kernel - kernel.mean()", "kernel"),
)

subtracts_sum = edit(
    "log_kernel",
    "the whole excess is taken from every entry. Share it out among them.",
    ("kernel.mean()", "kernel.sum()"),
)

constant_missing = edit(
    "log_kernel",
    "the shape is right but the scale is not. G has a factor in front of its exponential.",
    (" / (2 * np.pi * sigma**2)", ""),
)

gaussian_sums_to_one = edit(
    "log_kernel",
    "G is scaled to sum to 1, as in chapter 10. Here it keeps the constant in the formula.",
    ("sigma**4 * gaussian", "sigma**4 * gaussian / gaussian.sum()"),
)

wrong_way_round = edit(
    "difference_of_gaussians",
    "the sign is reversed. Mind the minus on the right of the formula.",
    ("(wide - narrow)", "(narrow - wide)"),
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
)

zero_has_a_sign = edit(
    "zero_crossings",
    "0 is taken to have a sign of its own. A crossing needs one positive value and one negative.",
    ("a * b < 0", "np.sign(a) != np.sign(b)"),
    ("[(0, 0), (1, 1)])", '[(0, 0), (1, 1)], "edge")'),
)

threshold_inclusive = edit(
    "zero_crossings",
    "a difference equal to the threshold is let through. It must be more than that.",
    ("> threshold", ">= threshold"),
)

ties_unmarked = edit(
    "zero_crossings",
    "when two pixels are equally near 0, neither is marked. The positive one should be.",
    (" | ((response == -other) & (response > other))", ""),
)

ties_go_to_the_first = edit(
    "zero_crossings",
    "of two pixels equally near 0, the earlier one is marked. It should be the positive one.",
    ("(response > other)", "(other is right)"),
)

ties_go_to_the_second = edit(
    "zero_crossings",
    "of two pixels equally near 0, the later one is marked. It should be the positive one.",
    ("(response > other)", "(other is left)"),
)

wraps_round = edit(
    "zero_crossings",
    "pixels on opposite borders are compared, as happens with `np.roll` or an index of -1.",
    ("[(0, 0), (1, 1)])", '[(0, 0), (1, 1)], "wrap")'),
)

rounds_like_the_book = edit(
    "laplacian_pyramid",
    "OpenCV rounds each level of a uint8 image. Convert to float before the first `pyrDown`.",
    ("[image.astype(float)]", "[image]"),
    ("fine - enlarge", "fine.astype(float) - enlarge"),
    ("gaussian[-1]]", "gaussian[-1].astype(float)]"),
)

no_last_level = edit(
    "laplacian_pyramid",
    "the list is one short. It ends with the smallest Gaussian level itself.",
    ("[*details, gaussian[-1]]", "details"),
)

one_level_too_many = edit(
    "laplacian_pyramid",
    "the list is one too long. `levels` includes the small copy at the end.",
    ("< levels", "<= levels"),
)

detail_negated = edit(
    "laplacian_pyramid",
    "the differences have the wrong sign. Subtract the enlarged level from the fine one.",
    ("fine - enlarge(coarse, fine)", "enlarge(coarse, fine) - fine"),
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
)

clips = edit(
    "collapse_pyramid",
    "the result is clipped to 0..255. An edited pyramid can go beyond that, so leave it as it is.",
    ("return image", "return image.clip(0, 255)"),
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
)
def empties_the_list(pyramid: list[np.ndarray]) -> np.ndarray:
    image = reference.collapse_pyramid(pyramid)
    pyramid.pop()
    return image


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
)

mask_cut_at_a_half = edit(
    "blend",
    "the mask is rounded to 0 or 1. Its fractions are weights, so keep them.",
    ("halvings(mask, levels)", "halvings(mask > 0.5, levels)"),
)

not_clipped = edit(
    "blend",
    "values beyond 0..255 wrapped around. A blend can overshoot, so clip before converting.",
    (
        "np.clip(np.round(collapse_pyramid(mixed)), 0, 255)",
        "np.round(collapse_pyramid(mixed)).astype(int)",
    ),
)

not_rounded = edit(
    "blend",
    "`astype` cuts fractions off, which darkens the photo. Round first.",
    ("np.round(collapse_pyramid(mixed))", "collapse_pyramid(mixed)"),
)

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
