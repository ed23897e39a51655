from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

last_window_missing = edit(
    "window_scores",
    "a window that ends exactly on the image's edge is missing. `range` stops before its end.",
    ("height + 1, stride", "height, stride"),
    ("width + 1, stride", "width, stride"),
    kind="slip",
)

column_by_column = edit(
    "window_scores",
    "the windows come column by column. The loop over y should be the outer one.",
    ("    patches = ", "    boxes.sort()\n    patches = "),
)

rows_first = edit(
    "window_scores",
    "your boxes are (y1, x1, y2, x2). Slices take the row first, but boxes take x first.",
    ("(len(boxes), 4))", "(len(boxes), 4))[:, [1, 0, 3, 2]]"),
)

size_for_corner = edit(
    "window_scores",
    "your boxes end in a width and a height. They should end in the right and bottom edges.",
    ("np.reshape(boxes,", "np.reshape([(*box[:2], width, height) for box in boxes],"),
)

flat_when_empty = edit(
    "window_scores",
    "with no windows, the boxes have the shape (0,). Reshape them to (0, 4).",
    ("np.reshape(boxes, (len(boxes), 4))", "np.array(boxes)"),
    kind="slip",
)


plus_one = edit(
    "box_iou",
    "1 is added to widths and heights. Coordinates are continuous here: a width is x2 - x1.",
    ("    sides = ", "    a, b = a + [0, 0, 1, 1], b + [0, 0, 1, 1]\n    sides = "),
)

two_negatives = edit(
    "box_iou",
    "for boxes apart along both axes, two negative sides make a positive area. Stop each at 0.",
    ("sides.clip(0).prod(-1)", "sides.prod(-1).clip(0)"),
    kind="slip",
)

counted_twice = edit(
    "box_iou",
    "the union is the two areas added, which counts the shared part twice.",
    (".prod(-1) - shared", ".prod(-1)"),
)

zero_over_zero = edit(
    "box_iou",
    "two boxes with no area give 0 / 0. Their IoU should be 0.",
    ("np.divide(shared, union, out=np.zeros_like(union), where=union > 0)", "shared / union"),
    kind="slip",
)

not_stopped_at_zero = edit(
    "box_iou",
    "boxes that are apart get an overlap with a negative side. Stop each side at 0.",
    ("sides.clip(0)", "sides"),
    ("where=union > 0", "where=union != 0"),
    kind="slip",
)


drops_equal = edit(
    "nms",
    "an IoU equal to the threshold suppresses, as in the book's listing. Only a greater one "
    "should.",
    ("<= iou_threshold", "< iou_threshold"),
    kind="slip",
)

worst_first = edit(
    "nms",
    "it starts from the lowest score. `argsort` sorts upwards.",
    ("argsort(-scores", "argsort(scores"),
)

ties_shuffled = edit(
    "nms",
    "equal scores are not taken in order of index. `argsort` shuffles ties unless told not to.",
    (', kind="stable"', ""),
    kind="slip",
)

floats_when_empty = edit(
    "nms",
    "an array made from an empty list holds floats, which cannot index. Give it a dtype.",
    ("np.array(kept, int)", "np.array(kept)"),
    kind="slip",
)

ties_reversed = edit(
    "nms",
    "among equal scores, the higher index goes first. Reversing a sort also reverses its ties.",
    ('(-scores, kind="stable")', '(scores, kind="stable")[::-1]'),
    kind="slip",
)

index_order = edit(
    "nms",
    "the right boxes are kept, but in order of index. Return them best first.",
    ("np.array(kept, int)", "np.sort(kept)"),
)


@mistake("nms", "a box that was dropped still suppresses others. Compare only with those kept.")
def dropped_boxes_suppress(boxes: np.ndarray, scores: np.ndarray, limit: float) -> np.ndarray:
    order = np.argsort(-scores, kind="stable")
    return order[~np.triu(reference.box_iou(boxes[order], boxes[order]) > limit, 1).any(axis=0)]


empty_boxes_suppress = edit(
    "nms",
    "two boxes with no area give 0 / 0, and a NaN is then taken for an overlap. Their IoU is 0.",
    ("np.zeros_like(union)", "np.full_like(union, np.nan)"),
    kind="slip",
)

only_sorts = edit(
    "nms",
    "every box is kept. Drop those that overlap a kept one too much.",
    ("rest[box_iou(boxes[[best]], boxes[rest])[0] <= iou_threshold]", "rest"),
    kind="non-attempt",
)


no_zero_border = edit(
    "integral_image",
    "the first row and column, of zeros, are missing. Entry [r, c] stops before row r and column "
    "c.",
    ("np.pad(sums, (1, 0))", "sums"),
    kind="slip",
)

stays_unsigned = edit(
    "integral_image",
    "sums of uint8 are unsigned integers, which cannot take question 5's negative weights. "
    "Convert to float.",
    (".astype(float)", ""),
    kind="slip",
)

one_axis = edit(
    "integral_image",
    "the sums run along the rows only. They must also run down the columns.",
    (".cumsum(axis=0)", ""),
)

corner_not_restored = edit(
    "haar_feature",
    "the area above and to the left of a rectangle is taken away twice. Add it back once.",
    (" - integral[y + y1, x + x1]", ""),
)

weights_ignored = edit(
    "haar_feature",
    "only the sign of each weight is used. Multiply by the weight itself.",
    ("weight * (", "np.sign(weight) * ("),
    kind="slip",
)

last_rectangle_only = edit(
    "haar_feature",
    "each rectangle replaces the one before. Add them up.",
    ("values += ", "values = "),
)

one_pixel_short = edit(
    "haar_feature",
    "each rectangle loses its last row and column. The integral's zeros already allow for the -1.",
    ("        to_bottom = ", "        x2, y2 = x2 - 1, y2 - 1\n        to_bottom = "),
)

measures_everything = edit(
    "run_cascade",
    "every window is measured at every stage. Pass `measure` only the corners that are still in.",
    ("measure(corners[alive], feature)", "measure(corners, feature)[alive]"),
    kind="slip",
)

sign_ignored = edit(
    "run_cascade",
    "`sign` is ignored. With -1, a test votes for values below its threshold.",
    ("sign * (measure", "(measure"),
)

needs_more = edit(
    "run_cascade",
    "a window whose votes equal `needed` is rejected. It should pass.",
    ("total >= needed", "total > needed"),
    kind="slip",
)

equality_votes = edit(
    "run_cascade",
    "a value equal to a test's threshold gets the vote. It must be strictly above, or below.",
    ("threshold) > 0", "threshold) >= 0"),
    kind="slip",
)


@mistake(
    "run_cascade", "a rejected window is counted again at later stages. Once out, it stays out."
)
def rejected_windows_return(measure: Callable, corners: np.ndarray, stages: list) -> np.ndarray:
    return np.sum([reference.run_cascade(measure, corners, [stage]) for stage in stages], axis=0)


votes_carry_over = edit(
    "run_cascade",
    "a stage's votes are added to the last stage's. Each counts from 0.",
    ("    for tests, needed", "    carried = np.zeros(len(corners))\n    for tests, needed"),
    ("total = np.zeros(len(alive))", "total = carried[alive]"),
    ("        alive = alive[", "        carried[alive] = total\n        alive = alive["),
)


not_scaled_back = edit(
    "detect",
    "the boxes are still in their own level's coordinates. Take them back to the original's.",
    ("boxes * np.tile([width / columns, height / rows], 2)", "boxes * 1.0"),
)

nominal_scale = edit(
    "detect",
    "boxes are multiplied by factor**k. A level's size was rounded down, so use the true ratios.",
    ("np.tile([width / columns, height / rows], 2)", "factor**k"),
)

ratios_swapped = edit(
    "detect",
    "x is multiplied by the ratio of the heights, and y by that of the widths.",
    ("[width / columns, height / rows]", "[height / rows, width / columns]"),
)

suppressed_by_level = edit(
    "detect",
    "duplicates are suppressed within each level, so an object is found once for each size.",
    (
        "        found.append(",
        "        kept = np.flatnonzero(scores > threshold)\n"
        "        kept = kept[nms(boxes[kept], scores[kept], iou_threshold)]\n"
        "        boxes, scores = boxes[kept], scores[kept]\n"
        "        found.append(",
    ),
    ("nms(boxes, scores, iou_threshold)", "np.argsort(-scores)"),
)

levels_from_levels = edit(
    "detect",
    "each level is made from the one before, which blurs it more. Resize the original each time.",
    ("level = cv2", "level = image = cv2"),
)

default_interpolation = edit(
    "detect",
    "the levels are not made with INTER_AREA. Name the argument: `resize`'s third one is `dst`.",
    (", interpolation=cv2.INTER_AREA", ""),
)

keeps_equal = edit(
    "detect",
    "a score equal to `threshold` is kept. It must be greater.",
    ("boxes[scores > threshold]", "boxes[scores >= threshold]"),
    ("scores[scores > threshold]", "scores[scores >= threshold]"),
    kind="slip",
)

last_level_missing = edit(
    "detect",
    "the pyramid stops too soon. A level that is exactly as high or wide as the window counts.",
    ("rows < window[0] or columns < window[1]", "rows <= window[0] or columns <= window[1]"),
    kind="slip",
)

one_level = edit(
    "detect",
    "only level 0 is searched, so larger objects are missed. Go on until the window no longer "
    "fits.",
    ("in count()", "in range(1)"),
    kind="non-attempt",
)

not_suppressed = edit(
    "detect",
    "duplicates are left in. Suppress them, among the boxes of all the levels.",
    ("nms(boxes, scores, iou_threshold)\n", "nms(boxes, scores, 1.0)\n"),
)


equivalent(
    "box_iou",
    "IoU is symmetric, and the new axis stays with the first argument",
    "b, a = (a.astype(float)[:, None], b.astype(float))",
    "a, b = (b.astype(float), a.astype(float)[:, None])",
)
equivalent(
    "box_iou",
    "b has two axes",
    "union = (a[..., 2:] - a[..., :2]).prod(-1) + (b[..., 2:] - b[..., :2]).prod(1) - shared",
)
equivalent(
    "detect", "all are pairs", "boxes, scores = map(np.concatenate, zip(*found, strict=False))"
)
