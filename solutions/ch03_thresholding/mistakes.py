from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

equal_is_bright = edit(
    "apply_threshold",
    "a pixel equal to t is counted as bright. Only those above t are.",
    ("image <= t if dark else image > t", "image < t if dark else image >= t"),
    kind="slip",
)

equal_is_neither = edit(
    "apply_threshold",
    "a pixel equal to t is in neither mask. The dark one holds everything that is not bright.",
    ("image <= t", "image < t"),
    kind="slip",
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
    kind="slip",
)

threshold_cut_to_whole = edit(
    "apply_threshold",
    "t is rounded to a whole number. Compare with it as it is.",
    ("    return image <= t", "    t = np.round(t)\n    return image <= t"),
    kind="slip",
)

one_threshold_only = edit(
    "apply_threshold",
    "t is taken to be one number. It may be an array, which a comparison handles by itself.",
    ("    return image <= t", "    t = float(t)\n    return image <= t"),
    kind="slip",
)


one_too_high = edit(
    "otsu_threshold",
    "t is one too high. Class 0 includes t itself, whereas a slice `[:t]` stops before it.",
    ("np.argmax(between)])", "np.argmax(between)]) + 1"),
    kind="slip",
)

no_weights = edit(
    "otsu_threshold",
    "the score leaves out the classes' shares, w0 and w1, so it favours cutting off a few "
    "extreme pixels.",
    ("w0 * (1 - w0) * ", ""),
)

not_squared = edit(
    "otsu_threshold",
    "this is the cut at the image's mean. Score every t, and square the gap between the two "
    "means: without the square, the mean wins.",
    ("(mean0 - mean1) ** 2", "(mean1 - mean0)"),
    kind="non-attempt",
)

picks_the_worst = edit(
    "otsu_threshold",
    "this is the worst split. You want the smallest within(t), or the largest between(t).",
    ("np.argmax", "np.argmin"),
)


@mistake(
    "otsu_threshold",
    "your t leaves a class empty. Skip those thresholds. If you do score one, its mean is 0 / 0, "
    "and `argmax` and `argmin` both pick the first NaN.",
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
    kind="slip",
)
def starts_at_one(image: np.ndarray) -> int:
    return max(reference.otsu_threshold(image), 1)


@mistake(
    "otsu_threshold",
    "your t is below every pixel, so class 0 is empty. Skip such thresholds, and check that a "
    "real split scores above 0: w0 and w1 are shares that add up to 1, not counts.",
)
def below_every_pixel(image: np.ndarray) -> int:
    return -1


@mistake(
    "otsu_threshold",
    "the search stops short of 254, which is the best t when the values are 254 and 255.",
    kind="slip",
)
def stops_at_253(image: np.ndarray) -> int:
    return min(reference.otsu_threshold(image), 253)


@mistake(
    "otsu_threshold",
    "this is halfway between the darkest and the brightest pixel. Score every t, and keep the "
    "best.",
    kind="non-attempt",
)
def middle_of_the_range(image: np.ndarray) -> int:
    return (int(image.min()) + int(image.max())) // 2


@mistake(
    "otsu_threshold",
    "this t lies midway between the two class means, but another t scores better. Moving t until "
    "it settles can stop there. Score every t.",
)
def settles_between_the_means(image: np.ndarray) -> int:
    t = image.mean()
    for _ in range(50):
        t = (image[image <= t].mean() + image[image > t].mean()) / 2
    return int(t)


@mistake(
    "otsu_threshold",
    "this is the image's median. Score every t, and keep the best.",
    kind="non-attempt",
)
def cuts_at_the_median(image: np.ndarray) -> int:
    return int(np.median(image))


eats_from_the_frame = edit(
    "erode",
    "the foreground is eaten away along the frame. For erosion, the outside counts as True.",
    ("outside=True", "outside=False"),
    kind="slip",
)

erosion_repeats_the_edge = edit(
    "erode",
    "the border repeats the edge pixels. Everything outside is True, whatever lies next to it.",
    ("constant_values=outside", '"edge"'),
    kind="slip",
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
    kind="slip",
)


@mistake(
    "erode",
    "a pixel must be foreground itself to survive, but that is so only if the element's centre "
    "is True. Start from all True, not from the mask.",
    kind="slip",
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


erosion_wraps_around = edit(
    "erode",
    "the element reaches round to the far side, as with `np.roll` or a negative index. Outside "
    "is True.",
    ("constant_values=outside", '"wrap"'),
    kind="slip",
)

erosion_dilates = edit(
    "erode",
    "one True pixel under the element is enough in yours. Erosion needs all of them.",
    ("np.all", "np.any"),
)

erosion_mirrors = edit(
    "erode",
    "the border mirrors the mask. Everything outside is True, whatever lies inside.",
    ("constant_values=outside", '"reflect"'),
    kind="slip",
)


stamp_is_turned = edit(
    "dilate",
    "the stamp comes out turned through 180°. Seen from the result, each offset is subtracted.",
    ("element[::-1, ::-1]", "element"),
    kind="slip",
)

stamp_is_mirrored = edit(
    "dilate",
    "the stamp is upside down. A half turn reverses both the rows and the columns.",
    ("element[::-1, ::-1]", "element[:, ::-1]"),
    kind="slip",
)

grows_from_the_frame = edit(
    "dilate",
    "foreground grows in from the frame. For dilation, the outside counts as False.",
    ("outside=False", "outside=True"),
    kind="slip",
)

dilation_repeats_the_edge = edit(
    "dilate",
    "the border repeats the edge pixels, so ink comes in from outside. Everything there is False.",
    ("constant_values=outside", '"edge"'),
    kind="slip",
)

wraps_around = edit(
    "dilate",
    "ink that leaves one side comes back on the other, as happens with `np.roll` or a negative "
    "index. It should be lost.",
    ("constant_values=outside", '"wrap"'),
    kind="slip",
)


@mistake(
    "dilate",
    "the input's pixels are always kept, but an element whose centre is False does not mark "
    "them. Start from an empty mask.",
    kind="slip",
)
def dilation_starts_from_the_mask(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    return mask | reference.dilate(mask, element)


@mistake(
    "dilate",
    "pixels near the frame are left False. Ink reaches them too; only what falls outside is lost.",
    kind="slip",
)
def dilation_skips_the_frame(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    fits = np.all(reference.shifted_copies(mask | True, element | True, False), axis=0)
    return reference.dilate(mask, element) & fits


dilates_by_a_box = edit(
    "dilate",
    "the whole rectangle is stamped. Only the element's True entries leave ink.",
    ("np.argwhere(element)", "np.ndindex(element.shape)"),
)

dilation_mirrors = edit(
    "dilate",
    "the border mirrors the mask, so ink comes in from outside. Everything there is False.",
    ("constant_values=outside", '"reflect"'),
    kind="slip",
)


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


opens_at_depth_0 = edit(
    "opening",
    "depth 0 still opens the mask once. It should leave it as it is.",
    ("[erode] * depth + [dilate] * depth", "[erode] * max(depth, 1) + [dilate] * max(depth, 1)"),
    kind="slip",
)

opening_ignores_depth = edit(
    "opening",
    "`depth` makes no difference to your result. Each operation runs that many times.",
    ("[erode] * depth + [dilate] * depth", "[erode, dilate]"),
)

only_erodes = edit(
    "opening",
    "the shapes that survive stay shrunken. Dilate them back.",
    (" + [dilate] * depth", ""),
    kind="non-attempt",
)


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

closes_at_depth_0 = edit(
    "closing",
    "depth 0 still closes the mask once. It should leave it as it is.",
    ("[dilate] * depth + [erode] * depth", "[dilate] * max(depth, 1) + [erode] * max(depth, 1)"),
    kind="slip",
)

closing_ignores_depth = edit(
    "closing",
    "`depth` makes no difference to your result. Each operation runs that many times.",
    ("[dilate] * depth + [erode] * depth", "[dilate, erode]"),
)

only_dilates = edit(
    "closing",
    "the holes are filled, but the shapes stay swollen. A second step must restore the outline.",
    (" + [erode] * depth", ""),
    kind="non-attempt",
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
    kind="slip",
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
    kind="slip",
)
def cleans_each_tile(image: np.ndarray, rows: int, columns: int, element: np.ndarray) -> np.ndarray:
    grid = [np.hsplit(strip, columns) for strip in np.vsplit(image, rows)]
    return np.block([[reference.coin_mask(each, 1, 1, element) for each in row] for row in grid])


threshold_included = edit(
    "coin_mask",
    "pixels equal to a tile's threshold count as foreground. Only those above it do.",
    ("apply_threshold(tile, otsu_threshold(tile))", "tile >= otsu_threshold(tile)"),
    kind="slip",
)

never_cleaned = edit(
    "coin_mask",
    "this is the rough mask. Close it, open the result, and return that.",
    ("opening(closing(rough, element, erode, dilate), element, erode, dilate)", "rough"),
)

grid_turned = edit(
    "coin_mask",
    "the grid is turned. `rows` counts the tiles down the image, and `columns` those across.",
    ("np.hsplit(strip, columns)", "np.array_split(strip, rows, 1)"),
    ("np.vsplit(image, rows)", "np.array_split(image, columns)"),
)


equivalent(
    "otsu_threshold",
    "the gap between the two means is squared, so their order is immaterial",
    "mean1, mean0 = (sum0 / w0, (image.mean() - sum0) / (1 - w0))",
    "mean0, mean1 = ((image.mean() - sum0) / (1 - w0), sum0 / w0)",
)
