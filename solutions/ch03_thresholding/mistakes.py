from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

equal_is_bright = edit(
    "apply_threshold",
    "a pixel equal to t is counted as bright. Only those above t are.",
    ("image <= t if dark else image > t", "image < t if dark else image >= t"),
)

equal_is_neither = edit(
    "apply_threshold",
    "a pixel equal to t is in neither mask. The dark one holds everything that is not bright.",
    ("image <= t", "image < t"),
)

white_is_255 = edit(
    "apply_threshold",
    "the mask holds 0 and 255, as in the book. Here it should be bool, which a comparison "
    "already is.",
    ("image <= t if dark else image > t", "np.uint8(255) * (image <= t if dark else image > t)"),
)

ignores_dark = edit(
    "apply_threshold",
    "`dark` makes no difference to your result. It should select the other pixels.",
    ("image <= t if dark else ", ""),
)

one_too_high = edit(
    "otsu_threshold",
    "t is one too high. Class 0 includes t itself, whereas a slice `[:t]` stops before it.",
    ("np.argmax(between)])", "np.argmax(between)]) + 1"),
)

no_weights = edit(
    "otsu_threshold",
    "the score leaves out the classes' shares, w0 and w1, so it favours cutting off a few "
    "extreme pixels.",
    ("w0 * (1 - w0) * ", ""),
)

not_squared = edit(
    "otsu_threshold",
    "this is the cut at the image's mean, which is what you get if the gap between the two means "
    "is not squared.",
    ("(mean0 - mean1) ** 2", "(mean1 - mean0)"),
)

picks_the_worst = edit(
    "otsu_threshold",
    "this is the worst split. You want the smallest within(t), or the largest between(t).",
    ("np.argmax", "np.argmin"),
)


@mistake(
    "otsu_threshold",
    "an empty class has a mean of 0 / 0, which is NaN, and `argmax` and `argmin` both pick the "
    "first NaN. Skip those thresholds.",
)
def picks_nan(image: np.ndarray) -> int:
    return 0 if image.min() > 0 else int(image.max())


@mistake(
    "otsu_threshold",
    "the histogram's bins are not the grey levels. Unless it is given a range, `np.histogram` "
    "spreads them from the darkest pixel to the brightest.",
)
def bins_are_not_levels(image: np.ndarray) -> int:
    low, high = int(image.min()), int(image.max())
    return (reference.otsu_threshold(image) - low) * 256 // (high - low)


@mistake(
    "otsu_threshold",
    "the two variances are added as they are. Weight each by its class's share of the pixels.",
)
def plain_sum_of_variances(image: np.ndarray) -> int:
    return int(
        min(np.unique(image)[:-1], key=lambda t: image[image <= t].var() + image[image > t].var())
    )


@mistake(
    "otsu_threshold",
    "the score uses standard deviations. within(t) needs their squares, the variances.",
)
def standard_deviations(image: np.ndarray) -> int:
    def score(t: int) -> float:
        return sum(part.size * part.std() for part in (image[image <= t], image[image > t]))

    return int(min(np.unique(image)[:-1], key=score))


@mistake(
    "otsu_threshold",
    "the search misses an end of the range. The best t can be anything from 0 to 254.",
)
def starts_at_one(image: np.ndarray) -> int:
    return max(reference.otsu_threshold(image), 1)


eats_from_the_frame = edit(
    "erode",
    "the foreground is eaten away along the frame. For erosion, the outside counts as True.",
    ("outside=True", "outside=False"),
)

erosion_repeats_the_edge = edit(
    "erode",
    "the border repeats the edge pixels. Everything outside is True, whatever lies next to it.",
    ("constant_values=outside", '"edge"'),
)

erodes_by_a_box = edit(
    "erode",
    "the whole rectangle is required to fit. Only the element's True entries matter.",
    ("np.argwhere(element)", "np.ndindex(element.shape)"),
)

turns_the_element = edit(
    "erode",
    "the offsets point the wrong way. An entry to the right of the centre asks about the pixel "
    "to the right.",
    ("(mask, element, outside=True)", "(mask, element[::-1, ::-1], outside=True)"),
)


@mistake(
    "erode",
    "a pixel must be foreground itself to survive, but that is so only if the element's centre "
    "is True. Start from all True, not from the mask.",
)
def erosion_starts_from_the_mask(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    return mask & reference.erode(mask, element)


@mistake(
    "erode",
    "the window must match the element exactly, False entries included. Under those, anything "
    "may lie.",
)
def matches_exactly(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    unwanted = reference.shifted_copies(mask, ~element, True)
    return reference.erode(mask, element) & ~np.any(unwanted, axis=0)


stamp_is_turned = edit(
    "dilate",
    "the stamp comes out turned through 180°. Seen from the result, each offset is subtracted.",
    ("element[::-1, ::-1]", "element"),
)

stamp_is_mirrored = edit(
    "dilate",
    "the stamp is upside down. A half turn reverses both the rows and the columns.",
    ("element[::-1, ::-1]", "element[:, ::-1]"),
)

grows_from_the_frame = edit(
    "dilate",
    "foreground grows in from the frame. For dilation, the outside counts as False.",
    ("outside=False", "outside=True"),
)

dilation_repeats_the_edge = edit(
    "dilate",
    "the border repeats the edge pixels, so ink comes in from outside. Everything there is False.",
    ("constant_values=outside", '"edge"'),
)

wraps_around = edit(
    "dilate",
    "ink that leaves one side comes back on the other, as happens with `np.roll` or a negative "
    "index. It should be lost.",
    ("constant_values=outside", '"wrap"'),
)


@mistake(
    "dilate",
    "the input's pixels are always kept, but an element whose centre is False does not mark "
    "them. Start from an empty mask.",
)
def dilation_starts_from_the_mask(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    return mask | reference.dilate(mask, element)


opening_dilates_first = edit(
    "opening",
    "the specks survive, because the dilation comes first. An opening erodes first.",
    ("[erode] * depth + [dilate] * depth", "[dilate] * depth + [erode] * depth"),
)

opens_repeatedly = edit(
    "opening",
    "opening a second time changes nothing. Do all of the erosions, each on the last one's "
    "result, before any dilation.",
    ("[erode] * depth + [dilate] * depth", "[erode, dilate] * depth"),
)


@mistake(
    "opening",
    "the dilation starts from the original mask. It must work on what the erosion returned.",
)
def erosion_is_discarded(
    mask: np.ndarray, element: np.ndarray, erode: Callable, dilate: Callable, depth: int = 1
) -> np.ndarray:
    return reference.opening(mask, element, lambda mask, _: mask, dilate, depth)


closing_erodes_first = edit(
    "closing",
    "this is an opening. Erosion makes a hole larger, so it cannot be the step that fills it.",
    ("[dilate] * depth + [erode] * depth", "[erode] * depth + [dilate] * depth"),
)

closes_repeatedly = edit(
    "closing",
    "closing a second time changes nothing. Finish all `depth` steps of one operation before you "
    "begin the other.",
    ("[dilate] * depth + [erode] * depth", "[dilate, erode] * depth"),
)

one_threshold = edit(
    "coin_mask",
    "every tile uses the whole image's threshold. Run Otsu's method on the tile.",
    ("otsu_threshold(tile)", "otsu_threshold(image)"),
)

opens_first = edit(
    "coin_mask",
    "the mask is opened before it is closed. Close it first.",
    ("opening(closing(rough", "closing(opening(rough"),
)

never_opened = edit(
    "coin_mask",
    "the specks are still there. After closing the mask, open the result.",
    (
        "opening(closing(rough, element, erode, dilate), element, erode, dilate)",
        "closing(rough, element, erode, dilate)",
    ),
)

never_closed = edit(
    "coin_mask",
    "the closing has no effect. Give its result to the opening, in place of the rough mask.",
    ("closing(rough, element, erode, dilate)", "rough"),
)


@mistake(
    "coin_mask",
    "each tile is cleaned on its own, which shows along the seams. Join the tiles first, then "
    "clean the whole mask.",
)
def cleans_each_tile(image: np.ndarray, rows: int, columns: int, element: np.ndarray) -> np.ndarray:
    grid = [np.hsplit(strip, columns) for strip in np.vsplit(image, rows)]
    return np.block([[reference.coin_mask(each, 1, 1, element) for each in row] for row in grid])


equivalent(
    "otsu_threshold",
    "the gap between the two means is squared, so their order is immaterial",
    "mean1, mean0 = (sum0 / w0, (image.mean() - sum0) / (1 - w0))",
    "mean0, mean1 = ((image.mean() - sum0) / (1 - w0), sum0 / w0)",
)
