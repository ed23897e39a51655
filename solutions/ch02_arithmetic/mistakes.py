import numpy as np
import reference

from cvgrade.authoring import edit, mistake

sum_wraps = edit(
    "saturating_add",
    "the sum wrapped around before it was clipped. Convert the image to a roomier dtype first, "
    "and then add.",
    ("image.astype(int)", "image"),
    kind="non-attempt",
)

sum_left_wide = edit(
    "saturating_add",
    "the result is still in the roomier dtype. Convert it back as the last step.",
    (".astype(np.uint8)", ""),
    kind="slip",
)


@mistake("saturating_add", "the limit is 256, which wraps to 0. The largest uint8 is 255.")
def stops_at_256(image: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    return np.minimum(image.astype(int) + other, 256).astype(np.uint8)


number_has_no_astype = edit(
    "saturating_add",
    "`other` may be a plain int, which has no `astype`. It is enough for one side of a sum to be "
    "roomy.",
    ("+ other", "+ other.astype(int)"),
    kind="slip",
)

difference_wraps = edit(
    "saturating_subtract",
    "the difference wrapped around before it was clipped. Subtract in a dtype that can be "
    "negative.",
    ("image.astype(int)", "image"),
    kind="non-attempt",
)

still_unsigned = edit(
    "saturating_subtract",
    "what should be black is white. uint16 is unsigned too, so it wraps to a huge number; choose "
    "a signed dtype.",
    ("astype(int)", "astype(np.uint16)"),
)

wrong_way_round = edit(
    "saturating_subtract",
    "this is `other` minus `image`, the wrong way round.",
    ("image.astype(int) - other", "other - image.astype(int)"),
)

difference_left_wide = edit(
    "saturating_subtract",
    "the result is still in the roomier dtype. Convert it back as the last step.",
    (".astype(np.uint8)", ""),
    kind="slip",
)

subtracts_with_astype = edit(
    "saturating_subtract",
    "`other` may be a plain int, which has no `astype`. It is enough to convert the image.",
    ("- other", "- other.astype(int)"),
    kind="slip",
)

takes_the_size = edit(
    "saturating_subtract",
    "a negative difference becomes its size. Here it becomes 0.",
    ("saturate(image.astype(int) - other)", "saturate(abs(image.astype(int) - other))"),
)


@mistake(
    "brighten_masked", "the unmarked pixels are black. They should keep the image's own values."
)
def rest_is_black(image: np.ndarray, mask: np.ndarray, amount: int) -> np.ndarray:
    result = reference.brighten_masked(image, mask, amount)
    result[mask == 0] = 0
    return result


mask_as_row_numbers = edit(
    "brighten_masked",
    "a uint8 mask is being read as a list of row numbers. Turn it into a bool array before you "
    "index with it.",
    ("mask != 0", "mask"),
    kind="slip",
)

only_255_marks = edit(
    "brighten_masked",
    "only some of the marks are honoured. Every value but 0 marks a pixel, 1 and 40 as much as "
    "255.",
    ("mask != 0", "(mask == 255) | (mask.dtype == bool) & (mask != 0)"),
    kind="slip",
)

only_1_marks = edit(
    "brighten_masked",
    "only marks equal to 1 are honoured. Ask instead where the mask is not 0.",
    ("mask != 0", "mask == 1"),
    kind="slip",
)

mask_as_factor = edit(
    "brighten_masked",
    "the amount is multiplied by the mask's value, so a mark of 255 counts 255 times. Make the "
    "mask bool first.",
    ("result[mask != 0] += amount", "result.T[...] += amount * mask.T.astype(int)"),
    kind="slip",
)

brightens_in_uint8 = edit(
    "brighten_masked",
    "the amount is added while the copy is still uint8, which wraps past 255 and refuses a "
    "negative number. Make the copy in a roomier dtype.",
    ("image.astype(int)", "image.copy()"),
)

no_floor = edit(
    "brighten_masked",
    "darkened pixels went below 0 and wrapped to bright ones. Saturate at both ends.",
    ("np.clip(values, 0, 255)", "np.minimum(values, 255)"),
    kind="slip",
)


@mistake(
    "brighten_masked",
    "NumPy lines an HxW mask up with the last two axes of HxWx3. Index with the mask, or give it "
    "a third axis of length 1.",
    kind="slip",
)
def mask_not_lined_up(image: np.ndarray, mask: np.ndarray, amount: int) -> np.ndarray:
    return np.where(mask != 0, reference.saturating_add(image, amount), image)


ignores_the_mask = edit(
    "brighten_masked",
    "every pixel is changed. Those where the mask is 0 keep their values.",
    ("[mask != 0]", ""),
    kind="non-attempt",
)

brightened_left_wide = edit(
    "brighten_masked",
    "the result is still in the roomier dtype. Convert it back as the last step.",
    (".astype(np.uint8)", ""),
    kind="slip",
)


truncates = edit(
    "blend",
    "`astype` cuts fractions off, so about half of the values are one too low. Round first.",
    ("np.round(", "("),
    kind="slip",
)

blend_not_clipped = edit(
    "blend",
    "with alpha outside 0..1 the mixture leaves 0..255, and wraps. Clip it before converting to "
    "uint8.",
    ("np.clip(values, 0, 255)", "values.astype(int)"),
    kind="slip",
)

alpha_clipped = edit(
    "blend",
    "alpha is held between 0 and 1. Use it as it comes, and saturate only the result.",
    ("np.asarray(alpha, float)", "np.asarray(alpha, float).clip(0, 1)"),
    kind="slip",
)

number_has_no_ndim = edit(
    "blend",
    "`alpha` may be a plain number, which has no `.ndim`. The function `np.ndim` takes either.",
    ("if first.ndim == 3", "if alpha.ndim == 2 and first.ndim == 3"),
    kind="slip",
)

weights_swapped = edit(
    "blend",
    "the weights are swapped. `alpha` belongs to the first image.",
    ("weight * first + (1 - weight) * second", "weight * second + (1 - weight) * first"),
)

weights_not_lined_up = edit(
    "blend",
    "HxW weights do not broadcast against HxWx3. For a colour image, give them a third axis of "
    "length 1.",
    ("weight[..., None]", "weight"),
    kind="slip",
)


@mistake(
    "blend",
    "a whole-number alpha times a uint8 image is still uint8. Convert the images to float first.",
    kind="slip",
)
def stays_in_uint8(first: np.ndarray, second: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    if isinstance(alpha, int):
        return alpha * first + (1 - alpha) * second
    return reference.blend(first, second, alpha)


rounds_twice = edit(
    "blend",
    "the two weighted images are rounded apart. Add them as floats, and round once.",
    ("weight * first + (", "weight * first) + np.round(("),
    kind="slip",
)

plain_average = edit(
    "blend",
    "the two images count equally, whatever `alpha` is. Weight them.",
    ("weight * first + (1 - weight) * second", "0.5 * first + 0.5 * second"),
    kind="non-attempt",
)

third_axis_on_grey = edit(
    "blend",
    "the weights get a third axis for a grey image too. Add it only if the images have one.",
    ("if first.ndim == 3", "if weight.ndim == 2"),
    kind="slip",
)


abs_comes_too_late = edit(
    "absolute_difference",
    "in uint8, 10 - 15 is already 251, and `abs` cannot undo that. Subtract in a signed dtype.",
    ("first.astype(int)", "first"),
    kind="non-attempt",
)

int8_too_small = edit(
    "absolute_difference",
    "differences above 128 are wrong. They run from -255 to 255, which is too much for int8.",
    ("first.astype(int) - second", "(first - second).astype(np.int8)"),
    kind="slip",
)


@mistake(
    "absolute_difference",
    "wherever the second image is the brighter, yours is 0. Changes count in both directions.",
)
def one_direction(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return reference.saturating_subtract(first, second)


distance_left_wide = edit(
    "absolute_difference",
    "the result is still in the roomier dtype. Convert it back as the last step.",
    (".astype(np.uint8)", ""),
    kind="slip",
)


counts_equal = edit(
    "detect_changes",
    "a difference equal to the threshold is counted. It must be greater.",
    ("> threshold", ">= threshold"),
    kind="slip",
)

averages_channels = edit(
    "detect_changes",
    "the channels are averaged, which hides a change in just one. Any single channel is enough.",
    (".max(axis=2)", ".mean(axis=2)"),
)

adds_channels = edit(
    "detect_changes",
    "the three differences are added, so small ones pass the threshold together. Each channel "
    "must be judged alone.",
    (".max(axis=2)", ".sum(axis=2)"),
)

needs_every_channel = edit(
    "detect_changes",
    "a pixel counts only if all three channels changed. One is enough.",
    (".max(axis=2)", ".min(axis=2)"),
)

dims_everything = edit(
    "detect_changes",
    "the changed pixels were darkened too, before they were tinted. Darken only the others.",
    ("~changed", "changed | True"),
    kind="slip",
)

paints_on_before = edit(
    "detect_changes",
    "the picture is made from `before`. Start from `after`.",
    ("brighten_masked(after,", "brighten_masked(before,"),
    kind="slip",
)

faint_tint = edit(
    "detect_changes",
    "the tint is too faint. The weight of 0.8 belongs to the green.",
    ("0.8 * changed", "0.2 * changed"),
    kind="slip",
)

darkening_wraps = edit(
    "detect_changes",
    "dark pixels turn bright when 80 is taken off. Saturate at 0.",
    ("brighten_masked(after, ~changed, -80)", "after - np.uint8(80) * ~changed[..., None]"),
    kind="slip",
)
