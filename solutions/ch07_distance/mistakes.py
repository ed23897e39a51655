import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake


@mistake(
    "distance_field",
    "x and y are swapped. A point's first number is x, which counts columns.",
    kind="slip",
)
def points_as_row_column(shape: tuple[int, int], points: np.ndarray, metric: str) -> np.ndarray:
    return reference.distance_field(shape, points[:, ::-1], metric)


@mistake("distance_field", "only the first point counts. Keep each pixel's smallest distance.")
def first_point_only(shape: tuple[int, int], points: np.ndarray, metric: str) -> np.ndarray:
    return reference.distance_field(shape, points[:1], metric)


@mistake(
    "distance_field", "the points lost their fractions. They need not lie on a pixel.", kind="slip"
)
def whole_points(shape: tuple[int, int], points: np.ndarray, metric: str) -> np.ndarray:
    return reference.distance_field(shape, points.astype(int), metric)


signed_offsets = edit(
    "distance_field",
    "offsets to the left or upwards count as negative. Take their absolute values first.",
    ("np.abs(columns", "(columns"),
    ("np.abs(rows", "(rows"),
)

no_root = edit(
    "distance_field",
    "the Euclidean distances are still squared. Take the root.",
    ("np.hypot(dx, dy)", "dx**2 + dy**2"),
    kind="slip",
)

nearest_by_crow = edit(
    "distance_field",
    "the nearest point is chosen by Euclidean distance. The metric that you were given chooses "
    "it too.",
    (
        "to_each.min(axis=-1)",
        "np.take_along_axis(to_each, np.hypot(dx, dy).argmin(-1)[..., None], -1)[..., 0]",
    ),
    kind="slip",
)


@mistake(
    "distance_field",
    "points outside the image are left out. They count like the others.",
    kind="slip",
)
def drops_outside_points(shape: tuple[int, int], points: np.ndarray, metric: str) -> np.ndarray:
    return reference.distance_field(shape, points[points.min(axis=1) >= 0], metric)


y_up = edit(
    "chain_code",
    "up and down are swapped. y grows downwards, so direction 2 takes one away from y.",
    ("index((dx, dy))", "index((dx, -dy))"),
)

steps_backwards = edit(
    "chain_code",
    "every step points backwards. A step is the next point minus this one.",
    ("index((dx, dy))", "index((-dx, -dy))"),
)


@mistake("chain_code", "the points are read as (row, column). They are (x, y).")
def code_of_row_column(points: np.ndarray, closed: bool) -> np.ndarray:
    return reference.chain_code(points[:, ::-1], closed)


@mistake(
    "chain_code",
    "a closed curve lacks its last step, from the final point back to the first.",
    kind="slip",
)
def never_closes(points: np.ndarray, closed: bool) -> np.ndarray:
    return reference.chain_code(points, False)


@mistake(
    "chain_code",
    "an open curve gets a closing step too. Add it only if `closed` is true.",
    kind="slip",
)
def always_closes(points: np.ndarray, closed: bool) -> np.ndarray:
    return reference.chain_code(points, True)


closes_first = edit(
    "chain_code",
    "the closing step comes first. The code starts with the step that leaves the first point.",
    ("[points, points[0]]", "[points[-1], points]"),
    kind="slip",
)

code_as_floats = edit(
    "chain_code",
    "the digits are floats, as from `np.zeros` or a rounded angle. Convert them to integers.",
    ("], int)", "], float)"),
    kind="slip",
)


@mistake("curve_lengths", "the two kinds of step are swapped. The odd digits are the diagonals.")
def odd_for_even(code: np.ndarray) -> tuple[float, float]:
    return reference.curve_lengths(code + 1)


@mistake("curve_lengths", "the two lengths are the wrong way round. Freeman's comes first.")
def corrected_first(code: np.ndarray) -> tuple[float, ...]:
    return reference.curve_lengths(code)[::-1]


root_two_twice = edit(
    "curve_lengths",
    "the corrected length has a √2 too many. 1.343 takes its place.",
    ("1.343 * odd", "1.343 * np.sqrt(2) * odd"),
    kind="slip",
)

count_wraps = edit(
    "curve_lengths",
    "a count wrapped around at 256. Python's `sum` keeps uint8 values in uint8; `np.sum` does not.",
    ("np.sum(code % 2)", "int(np.sum(code % 2, dtype=code.dtype))"),
    kind="slip",
)

counts_the_steps = edit(
    "curve_lengths",
    "every step counts as 1. Count the even and the odd digits apart, and weight them.",
    ("even + np.sqrt(2) * odd, 0.948 * even + 1.343 * odd", "even + odd, even + odd"),
)

weights_rounded = edit(
    "curve_lengths",
    "the corrected length is slightly off. Its weights are 0.948 and 1.343, to all three places.",
    ("0.948 * even + 1.343", "0.95 * even + 1.34"),
    kind="slip",
)


@mistake("chamfer_transform", "this measures to the nearest false pixel. The true ones start at 0.")
def to_background(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return reference.chamfer_transform(~mask)


@mistake(
    "chamfer_transform",
    "the second pass overwrote the first result. Take a copy of the costs between the passes.",
    kind="slip",
)
def first_overwritten(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    _, second = reference.chamfer_transform(mask)
    return second, second


not_divided = edit(
    "chamfer_transform",
    "the costs are still in thirds of a pixel. Divide both results by 3.",
    ("first / 3, second / 3", "first, second"),
    kind="slip",
)

second_starts_afresh = edit(
    "chamfer_transform",
    "the second pass starts again from the mask. It must carry on from the first pass's costs.",
    ("np.flip(first)", "np.flip(np.where(mask, 0, np.inf))"),
)

passes_merged = edit(
    "chamfer_transform",
    "the passes run separately and are then merged, which misses paths that need both. Start the "
    "second from the first's costs.",
    (
        "np.flip(sweep(np.flip(first)))",
        "np.minimum(first, np.flip(sweep(np.flip(np.where(mask, 0, np.inf)))))",
    ),
)

one_diagonal = edit(
    "chamfer_transform",
    "a diagonal neighbour is missing. The first pass also looks up and to the *right*.",
    ("min(above[x - 1], above[x + 1])", "above[x - 1]"),
    kind="slip",
)

second_runs_rightwards = edit(
    "chamfer_transform",
    "the second pass never carries a cost leftwards along a row. It runs from right to left.",
    ("np.flip(sweep(np.flip(first)))", "sweep(first[::-1])[::-1]"),
)

large_for_infinite = edit(
    "chamfer_transform",
    "pixels that nothing has reached hold a large number. Start them at `np.inf`, in a float "
    "array.",
    ("np.where(mask, 0, np.inf)", "np.where(mask, 0, 1e9)"),
    kind="slip",
)


@mistake(
    "chamfer_transform",
    "costs leak in from the opposite side. Index -1 raises no error: it is the last row or column.",
    kind="slip",
)
def wraps_around(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    costs, results = np.where(mask, 0, np.inf), []
    for sign in (1, -1):
        for y, x in list(np.ndindex(mask.shape))[::sign]:
            for dy, dx, step in ((0, -1, 3), (-1, -1, 4), (-1, 0, 3), (-1, 1, 4)):
                row, column = y + sign * dy, x + sign * dx
                if row < mask.shape[0] and column < mask.shape[1]:
                    costs[y, x] = min(costs[y, x], costs[row, column] + step)
        results.append(costs / 3)
    return results[0], results[1]


never_sweeps = edit(
    "chamfer_transform",
    "these are the starting costs. Each pass must update them from the neighbours.",
    ("here[x] = min(here[x], straight, diagonal)", "pass"),
    kind="non-attempt",
)

sweep_skips_border = edit(
    "chamfer_transform",
    "the outermost pixels are never updated. Visit them too, and skip only the neighbours that "
    "are outside.",
    ("range(1, len(framed) - 1)", "range(2, len(framed) - 2)"),
    ("range(1, len(here) - 1)", "range(2, len(here) - 2)"),
    kind="slip",
)


sum_for_mean = edit(
    "chamfer_scores",
    "this is the sum, which would favour small templates. Divide by the number of true pixels.",
    ("total / template.sum()", "total"),
    kind="slip",
)

mean_over_the_box = edit(
    "chamfer_scores",
    "the mean counts the template's false pixels too. Divide by the number of true ones.",
    ("template.sum()", "template.size"),
    kind="slip",
)

cap_ignored = edit(
    "chamfer_scores",
    "`cap` is ignored. No single distance may count for more than it.",
    ("np.minimum(distances, cap)", "distances"),
)

caps_the_mean = edit(
    "chamfer_scores",
    "the cap is applied to the mean. Apply it to each distance, before averaging.",
    ("np.minimum(distances, cap)", "distances"),
    ("total / template.sum()", "np.minimum(total / template.sum(), cap)"),
    kind="slip",
)

last_placement_missing = edit(
    "chamfer_scores",
    "the last row and column of placements are missing. A template as large as the image fits "
    "once.",
    ("template.shape) + 1", "template.shape)"),
    kind="slip",
)

multiplies_by_template = edit(
    "chamfer_scores",
    "a false pixel times an infinite distance is NaN. Select the true pixels instead of "
    "multiplying.",
    ("np.argwhere(template)", "np.ndindex(template.shape)"),
    ("total += capped", "total += template[row, column] * capped"),
    kind="slip",
)

template_turned = edit(
    "chamfer_scores",
    "the template is turned through 180°, as in a convolution. Lay it on as it is.",
    ("np.argwhere(template)", "np.argwhere(template[::-1, ::-1])"),
)


returns_row_column = edit(
    "find_shape",
    "x and y are swapped. `np.unravel_index` gives the row first, and the row is y.",
    ("int(x), int(y)", "int(y), int(x)"),
    kind="slip",
)

uses_first_pass = edit(
    "find_shape",
    "these are the distances after one pass. The finished ones are the second result.",
    ("_, distances =", "distances, _ ="),
)

highest_wins = edit(
    "find_shape",
    "this is the worst match. A score is a distance, so the lowest wins.",
    ("np.argmin([scores.min()", "np.argmax([scores.max()"),
    (".argmin()", ".argmax()"),
)

lowest_sum_wins = edit(
    "find_shape",
    "the templates are ranked by their sums, which favours small ones. Compare the scores as "
    "they are.",
    ("[scores.min() for scores in maps]", "[m.min() * t.sum() for m, t in zip(maps, templates)]"),
)

cap_not_passed = edit(
    "find_shape",
    "the hidden part of the shape costs too much. Pass `cap` on to the scoring.",
    ("(distances, template, cap) for", "(distances, template, np.inf) for"),
    kind="slip",
)

returns_the_centre = edit(
    "find_shape",
    "x and y are the middle of the template. Return its top-left corner.",
    ("int(x), int(y)", "x + templates[index].shape[1] // 2, y + templates[index].shape[0] // 2"),
    kind="slip",
)


equivalent(
    "chamfer_transform",
    "the frame is cut off afterwards, and a path through it is never the cheapest",
    "for row in range(0, len(framed) - 1):",
    "for row in range(1, len(framed) - 0):",
    "for x in range(0, len(here) - 1):",
)
