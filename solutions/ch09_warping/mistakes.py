from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

last_one_wins = edit(
    "forward_warp",
    "where several values land together, the last one wins. Add them up, and divide by the hits.",
    ("np.add.at(total, places, image[inside])", "total[places] = image[inside]"),
    ("total / per_channel(np.maximum(hits, 1), image)", "total"),
    kind="slip",
)

sum_wraps = edit(
    "forward_warp",
    "the totals are kept in the image's dtype, and uint8 wraps around at 256. Use floats.",
    ("np.zeros((*shape, *image.shape[2:]))", "np.zeros((*shape, *image.shape[2:]), image.dtype)"),
    kind="slip",
)

holes_are_nan = edit(
    "forward_warp",
    "a hole is 0 / 0, which is NaN. Divide only where something landed.",
    ("np.maximum(hits, 1)", "hits"),
    kind="slip",
)

landing_truncated = edit(
    "forward_warp",
    "`int` and `astype` cut the fraction off. Round the new place first.",
    ("np.rint(moved_grid", "(moved_grid"),
    kind="slip",
)

landing_half_then_truncated = edit(
    "forward_warp",
    "adding 0.5 and converting to int rounds negative numbers wrongly: -0.8 should become -1, "
    "and be dropped.",
    ("np.rint(moved_grid", "(0.5 + moved_grid"),
    kind="slip",
)

landing_wraps = edit(
    "forward_warp",
    "pixels that leave by the top or the left come back on the far side. Drop negative places too.",
    ("(rows >= 0)", "(rows >= -shape[0])"),
    ("(columns >= 0)", "(columns >= -shape[1])"),
    kind="slip",
)


@mistake("forward_warp", "the matrix is applied to (row, column). It expects (x, y).")
def pushes_row_column(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    return reference.forward_warp(image, matrix[::-1, [1, 0, 2]], shape)


adds_once = edit(
    "forward_warp",
    "no pixel counts more than one hit. `+=` adds once where an index repeats; see `np.add.at`.",
    ("np.add.at(total, places, image[inside])", "total[places] += image[inside]"),
    ("np.add.at(hits, places, 1)", "hits[places] += 1"),
    kind="slip",
)

sum_for_mean = edit(
    "forward_warp",
    "values that land together are added up. Divide their total by the hits.",
    ("total / per_channel(np.maximum(hits, 1), image)", "total"),
    kind="slip",
)


nearest_truncated = edit(
    "sample_nearest",
    "`int` and `astype` cut the fraction off, so 1.7 reads pixel 1. Round first.",
    ("np.rint(y)", "y"),
    ("np.rint(x)", "x"),
    kind="slip",
)

half_then_truncated = edit(
    "sample_nearest",
    "adding 0.5 and converting to int rounds negative numbers wrongly: -0.8 should become -1.",
    ("np.rint(y)", "(y + 0.5)"),
    ("np.rint(x)", "(x + 0.5)"),
    kind="slip",
)

tests_before_rounding = edit(
    "sample_nearest",
    "points just beyond the outer pixels' centres give 0. Round first, then ask what is outside.",
    (
        "(rows != safe_rows) | (columns != safe_columns)",
        "(y < 0) | (y > height - 1) | (x < 0) | (x > width - 1)",
    ),
    kind="slip",
)


@mistake("sample_nearest", "x and y are swapped. The row is y, and it is the first index.")
def reads_x_y(image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero") -> np.ndarray:
    return reference.sample_nearest(image, y, x, border)


@mistake(
    "sample_nearest",
    'the border is always replicated. With "zero", outside pixels are 0.',
    kind="slip",
)
def always_replicates(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    return reference.sample_nearest(image, x, y, "replicate")


always_zero = edit(
    "sample_nearest",
    'the border is always zero. With "replicate", a point outside reads the nearest pixel.',
    ('border == "zero"', "True"),
    kind="slip",
)

nearest_wraps = edit(
    "sample_nearest",
    "points left of the image or above it read the far side, through a negative index. They are "
    "outside too.",
    ("rows.clip(0,", "rows.clip(-height,"),
    ("columns.clip(0,", "columns.clip(-width,"),
    kind="slip",
)


corner_truncated = edit(
    "sample_bilinear",
    "`int` and `astype` round towards 0, but the floor of -0.3 is -1. Use `np.floor`.",
    ("x0, y0 = np.floor(x), np.floor(y)", "x0, y0 = np.trunc(x), np.trunc(y)"),
    (
        "(1 - np.abs(x - column)) * (1 - np.abs(y - row))",
        "np.where(column == x0, 1 - x + x0, x - x0) * np.where(row == y0, 1 - y + y0, y - y0)",
    ),
    kind="slip",
)

weights_reversed = edit(
    "sample_bilinear",
    "the farther pixels get the larger weights. When u is small, column x0 should count most.",
    ("(1 - np.abs(x - column)) * (1 - np.abs(y - row))", "np.abs((x - column) * (y - row))"),
)

ceiling_for_next = edit(
    "sample_bilinear",
    "on a whole number, floor and ceiling are the same pixel. The second one is always x0 + 1.",
    ("[x0, x0 + 1], [y0, y0 + 1]", "[x0, np.ceil(x)], [y0, np.ceil(y)]"),
    ("(1 - np.abs(y - row))", "(1 - np.abs(y - row)) * (x != x0) * (y != y0)"),
    kind="slip",
)

border_not_passed = edit(
    "sample_bilinear",
    "the border is always zero. Pass `border` on to whatever fetches the pixels.",
    ("column, row, border)", "column, row)"),
    kind="slip",
)


@mistake(
    "sample_bilinear",
    "the picture stops dead at its outer pixels. Apply the border to each of the four, not the "
    "point.",
    kind="slip",
)
def no_fade(image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero") -> np.ndarray:
    values = reference.sample_bilinear(image, x, y, border)
    if border == "zero":
        values[(x < 0) | (y < 0) | (x > image.shape[1] - 1) | (y > image.shape[0] - 1)] = 0
    return values


@mistake(
    "sample_bilinear", "the result is stored in the image's dtype. Keep it as floats.", kind="slip"
)
def keeps_dtype(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    return reference.sample_bilinear(image, x, y, border).astype(image.dtype)


@mistake(
    "sample_bilinear",
    "a difference of two uint8 pixels wraps around when it is negative. Convert them to float "
    "first.",
    kind="slip",
)
def difference_wraps(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    u, v = reference.per_channel(x % 1, image), reference.per_channel(y % 1, image)
    rows = []
    for row in (y // 1, y // 1 + 1):
        left, right = (reference.sample_nearest(image, x // 1 + i, row, border) for i in (0, 1))
        rows.append(left + u * (right - left))
    return rows[0] + v * (rows[1] - rows[0])


@mistake(
    "sample_bilinear",
    "this is the nearest pixel's value. Blend the four around the point.",
    kind="non-attempt",
)
def never_blends(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    return reference.sample_nearest(image, x, y, border).astype(float)


@mistake(
    "sample_bilinear",
    "the weights are worked out after the corners are clipped, so they cancel on the last row "
    "and column, and beyond. Find u and v first.",
)
def clips_before_weighing(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    values = reference.sample_bilinear(image, x, y, border)
    values[(x < 0) | (y < 0) | (x >= image.shape[1] - 1) | (y >= image.shape[0] - 1)] = 0
    return values


@mistake(
    "warp_affine",
    "the sampler is given one point at a time. Gather all the x in one array and all the y in "
    "another.",
    kind="slip",
)
def single_numbers(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int], sample: Callable
) -> np.ndarray:
    def one_by_one(image: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        values = [sample(image, x[place], y[place]) for place in np.ndindex(shape)]
        return np.reshape(values, (*shape, *image.shape[2:]))

    return reference.warp_affine(image, matrix, shape, one_by_one)


not_inverted = edit(
    "warp_affine",
    "the picture moves the opposite way. `matrix` goes forwards, and you need to go back.",
    ("moved_grid(inverse, shape)", "moved_grid(matrix, shape)"),
)

shift_only_negated = edit(
    "warp_affine",
    "the inverse's shift is wrong. Take the shift away first, and then undo the linear part.",
    ("moved_grid(inverse, shape)", "moved_grid(np.c_[inverse[:, :2], -matrix[:, 2]], shape)"),
    kind="slip",
)

grid_of_the_image = edit(
    "warp_affine",
    "the result has the image's size. The grid of pixels to fill comes from `shape`.",
    ("moved_grid(inverse, shape)", "moved_grid(inverse, image.shape[:2])"),
    kind="slip",
)

samples_y_x = edit(
    "warp_affine",
    "the sampler gets y before x. It takes x first.",
    ("sample(image, x, y)", "sample(image, y, x)"),
)

grid_swapped = edit(
    "warp_affine",
    "the grid's x and y are swapped. `np.indices` and `np.mgrid` give the rows, y, first.",
    ("y, x = np.indices(shape)", "x, y = np.indices(shape)"),
)

coordinates_rounded = edit(
    "warp_affine",
    "the coordinates are rounded. Give them to the sampler as they are.",
    ("sample(image, x, y)", "sample(image, x.round(), y.round())"),
)

coordinates_clipped = edit(
    "warp_affine",
    "the coordinates are held inside the image. The border is the sampler's business.",
    (
        "sample(image, x, y)",
        "sample(image, x.clip(0, image.shape[1] - 1), y.clip(0, image.shape[0] - 1))",
    ),
)

integer_matrix = edit(
    "warp_affine",
    "`cv2.invertAffineTransform` refuses integers. Convert the matrix to float.",
    ("matrix.astype(float)", "matrix"),
    kind="slip",
)


signed_distance = edit(
    "sample_bicubic",
    "the weight gets negative distances for the pixels on one side. Take the absolute value.",
    ("np.abs(offset)", "offset"),
)

three_by_three = edit(
    "sample_bicubic",
    "the last row and column of the 16 pixels are missing. `range` stops short of its end.",
    ("range(-1, 3)", "range(-1, 2)"),
)

cubic_truncated = edit(
    "sample_bicubic",
    "left of the image and above it, the wrong pixels are blended. The floor of -0.3 is -1, not 0.",
    ("np.floor(x) + across, np.floor(y) + down", "np.trunc(x) + across, np.trunc(y) + down"),
    ("np.where(t <= 1, near, far)", "np.where(t <= 1, near, far * (t < 2))"),
    kind="slip",
)

a_ignored = edit(
    "sample_bicubic",
    "`a` is always -0.5. Pass it on to the weights.",
    (
        "keys_weight(x - c, a) * keys_weight(y - r, a)",
        "keys_weight(x - c, -0.5) * keys_weight(y - r, -0.5)",
    ),
    kind="slip",
)

clipped = edit(
    "sample_bicubic",
    "the values are clipped to 0..255. A sampler leaves its overshoot alone.",
    ("return result", "return result.clip(0, 255)"),
    kind="slip",
)


@mistake(
    "sample_bicubic",
    "this is bilinear interpolation. Weight all 16 pixels with w.",
    kind="non-attempt",
)
def only_bilinear(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero", a: float = -0.5
) -> np.ndarray:
    return reference.sample_bilinear(image, x, y, border)


cubic_border_not_passed = edit(
    "sample_bicubic",
    "the border is always zero. Pass `border` on to whatever fetches the pixels.",
    ("c, r, border)", "c, r)"),
    kind="slip",
)


resized_about_the_origin = edit(
    "rotate_and_resize",
    "the picture is slightly shifted. The stretch needs a shift too: solve its equation for x'.",
    ("(sx - 1) / 2", "0"),
    ("(sy - 1) / 2", "0"),
    kind="slip",
)

centre_off_by_half = edit(
    "rotate_and_resize",
    "the centre of the turn is half a pixel out. The middle of 0..W - 1 is not W / 2.",
    ("(old_width - 1) / 2, (old_height - 1) / 2", "old_width / 2, old_height / 2"),
    kind="slip",
)

stretched_first = edit(
    "rotate_and_resize",
    "the stretch happens before the turn. In a product, the first to act is on the right.",
    ("stretch @ np.vstack([turn, [0, 0, 1]])", "turn @ np.vstack([stretch, [0, 0, 1]])"),
)

turned_in_the_new_frame = edit(
    "rotate_and_resize",
    "the photo is stretched and then turned in its new frame. Turn it first, about its own centre.",
    ("(old_width - 1) / 2, (old_height - 1) / 2", "(shape[1] - 1) / 2, (shape[0] - 1) / 2"),
    ("stretch @ np.vstack([turn, [0, 0, 1]])", "turn @ np.vstack([stretch, [0, 0, 1]])"),
)

warped_twice = edit(
    "rotate_and_resize",
    "the photo is warped twice, and each warp blurs it. Multiply the two matrices, and warp once.",
    (
        "warp_affine(image, both,",
        "warp_affine(warp_affine(image, turn, image.shape[:2], partial(sample_bicubic, "
        "border=border)), stretch,",
    ),
)

turns_clockwise = edit(
    "rotate_and_resize",
    "the photo turns clockwise. `warp_affine` does the inverting, so give it the forward matrix.",
    ("degrees, 1)", "-degrees, 1)"),
    kind="slip",
)

not_clipped = edit(
    "rotate_and_resize",
    "the overshoot wrapped around, which makes speckles. Clip before converting to uint8.",
    ("np.clip(np.round(picture), 0, 255)", "np.round(picture).astype(int)"),
    kind="slip",
)

not_rounded = edit(
    "rotate_and_resize",
    "`astype` cuts fractions off, which darkens the photo. Round first.",
    ("np.round(picture)", "picture"),
    kind="slip",
)

border_dropped = edit(
    "rotate_and_resize",
    "the border is always zero. Give `warp_affine` a sampler that knows `border`.",
    ("partial(sample_bicubic, border=border)", "sample_bicubic"),
    kind="slip",
)

equivalent("sample_bicubic", "both cubics are 0 at t = 1", "return np.where(t < 1, near, far)")

equivalent(
    "sample_bicubic",
    "the same 16 pixels are added in another order",
    "for down, across in product(range(-1, 3), repeat=2):",
)
