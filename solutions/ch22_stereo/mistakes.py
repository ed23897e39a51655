from cvgrade.authoring import edit, equivalent

looks_right = edit(
    "ssd_cost_volume",
    "the search goes the wrong way. The partner of column x is column x - d of the right image.",
    ("np.roll(right, d,", "np.roll(right, -d,"),
)

squares_wrap = edit(
    "ssd_cost_volume",
    "uint8 differences and their squares wrap around at 256. Convert both images to float first.",
    ("left.astype(float), right.astype(float)", "left, right"),
    ("axis=2)", "axis=2, dtype=float)"),
    kind="slip",
)

no_guard = edit(
    "ssd_cost_volume",
    "right windows that stick out on the left still get a cost. They start at column x - d - h.",
    ("half + d :", "half :"),
    kind="slip",
)

guard_too_strict = edit(
    "ssd_cost_volume",
    "a window that just touches the left edge is refused. It fits when x - d equals h.",
    ("half + d :", "half + d + 1 :"),
    kind="slip",
)

last_disparity_missing = edit(
    "ssd_cost_volume",
    "the last disparity is missing. `max_disparity` itself is a candidate.",
    ("return costs", "return costs[..., :-1]"),
    kind="slip",
)

gaps_are_zero = edit(
    "ssd_cost_volume",
    "windows that do not fit cost 0, which would make them the best matches. They cost infinity.",
    ("np.inf", "0.0"),
    kind="slip",
)

window_mean = edit(
    "ssd_cost_volume",
    "these are the windows' means, not their sums. `cv2.boxFilter` divides by the area unless "
    "told not to.",
    ("np.ones(window)", "np.ones(window) / window"),
)

channels_averaged = edit(
    "ssd_cost_volume",
    "the colour costs are 3 times too small. Add the channels' costs up; do not average them.",
    ("np.sum(", "np.mean("),
    kind="slip",
)

absolute_differences = edit(
    "ssd_cost_volume",
    "these are sums of absolute differences. Square them.",
    ("(left - np.roll(right, d, axis=1)) ** 2", "np.abs(left - np.roll(right, d, axis=1))"),
)

no_window = edit(
    "ssd_cost_volume",
    "each cost compares single pixels. Sum the squares over the window.",
    ("cv2.sepFilter2D(squares, -1, ones, ones)", "squares"),
    kind="non-attempt",
)

border_padded = edit(
    "ssd_cost_volume",
    "windows that stick out of the image still get a cost. They cost infinity.",
    ("half : height - half, half + d : width - half", ":, d:"),
    kind="slip",
)

last_row_and_column_lost = edit(
    "ssd_cost_volume",
    "windows that just touch the bottom or the right edge are refused. They fit.",
    ("height - half,", "height - half - 1,"),
    ("width - half]", "width - half - 1]"),
    kind="slip",
)

disparity_first = edit(
    "ssd_cost_volume",
    "the disparity is on the first axis. It goes last.",
    ("return costs", "return np.moveaxis(costs, 2, 0)"),
)


gaps_become_zero = edit(
    "block_match",
    "pixels whose costs are all infinite get 0, as `argmin` must pick something. Give them NaN.",
    ("np.nan", "0.0"),
    kind="slip",
)

one_infinity_is_enough = edit(
    "block_match",
    "too many pixels are NaN. One finite cost is enough for an answer.",
    (".any(", ".all("),
    kind="slip",
)

lowest_cost_returned = edit(
    "block_match",
    "these are the lowest costs. Return the disparities at which they occur.",
    ("costs.argmin", "costs.min"),
)

last_of_a_tie = edit(
    "block_match",
    "ties go to the largest disparity. Replace the best so far only with a strictly lower cost.",
    ("costs.argmin(axis=2)", "costs.shape[2] - 1 - costs[..., ::-1].argmin(axis=2)"),
    kind="slip",
)

highest_cost_wins = edit(
    "block_match",
    "the highest cost wins. The best match has the lowest.",
    ("argmin", "argmax"),
)


correction_backwards = edit(
    "refine_disparity",
    "the correction has the wrong sign. It should lean towards the cheaper neighbour.",
    ("+= (below", "-= (below"),
)

correction_doubled = edit(
    "refine_disparity",
    "the correction is twice too large. The lowest point of at² + bt + c is at -b / 2a.",
    ("(2 * bend[fits])", "bend[fits]"),
)

wraps_at_zero = edit(
    "refine_disparity",
    "pixels with disparity 0 have moved. Index -1 is the last candidate, not a neighbour.",
    ("disparity > 0", "disparity >= 0"),
    kind="slip",
)

infinity_used = edit(
    "refine_disparity",
    "an infinite neighbour turns the pixel into NaN. It should keep its whole disparity.",
    ("np.isfinite(bend)", "bend > 0"),
    kind="slip",
)

changes_its_input = edit(
    "refine_disparity",
    "the caller's `disparity` is overwritten. Add the corrections to a copy.",
    ("disparity.copy()", "disparity"),
    kind="slip",
)

last_candidate_refined = edit(
    "refine_disparity",
    "at the last candidate, d + 1 is outside the volume. Such a pixel stays as it is.",
    ("disparity < costs.shape[2] - 1", "disparity < costs.shape[2]"),
    kind="slip",
)

correction_alone = edit(
    "refine_disparity",
    "these are the corrections alone. Add them to the disparities.",
    ("    return refined", "    return refined - disparity"),
)


same_column = edit(
    "left_right_check",
    "the two maps are compared at the same pixel. The partner is d columns to the left.",
    ("columns - left_disparity", "columns + 0 * left_disparity"),
)

partner_floored = edit(
    "left_right_check",
    "x - d is rounded down. Take the nearest column.",
    ("np.round", "np.floor"),
    kind="slip",
)

partner_truncated = edit(
    "left_right_check",
    "`int(x - d)` cuts the fraction off. Take the nearest column.",
    ("np.round", "np.trunc"),
    kind="slip",
)

half_added_and_truncated = edit(
    "left_right_check",
    "`int(x - d + 0.5)` goes towards zero, so column -1 becomes 0. Use a rounding that works for "
    "negative numbers too.",
    ("np.round(columns - left_disparity)", "np.trunc(columns - left_disparity + 0.5)"),
    kind="slip",
)

disparity_truncated = edit(
    "left_right_check",
    "`int(d)` cuts the fraction off. Round x - d to the nearest column.",
    ("columns - left_disparity", "columns - np.floor(left_disparity)"),
    kind="slip",
)

wraps_round = edit(
    "left_right_check",
    "a negative column reads from the far side of the map. Such a pixel has no partner.",
    ("partners >= 0", "~np.isnan(partners)"),
    kind="slip",
)

strict_tolerance = edit(
    "left_right_check",
    "a difference equal to the tolerance is refused. It should pass.",
    ("<= tolerance", "< tolerance"),
    kind="slip",
)

signed_difference = edit(
    "left_right_check",
    "pixels pass when the right disparity is far larger. Take the difference's absolute value.",
    ("np.abs", ""),
)

nan_agrees = edit(
    "left_right_check",
    "a NaN in the right map lets the pixel through, since `NaN > tolerance` is False. Test for "
    "agreement.",
    (
        "np.abs(left_disparity - way_back) <= tolerance",
        "in_view & ~(np.abs(left_disparity - way_back) > tolerance)",
    ),
    kind="slip",
)

partner_on_the_right = edit(
    "left_right_check",
    "the partner is sought at x + d. In the right image it is at x - d.",
    ("columns - left_disparity", "columns + left_disparity"),
    ("partners >= 0", "partners < columns.shape[1]"),
)

column_0_left_out = edit(
    "left_right_check",
    "a partner in column 0 is refused. It is inside the image.",
    ("partners >= 0", "partners > 0"),
    kind="slip",
)

zero_for_no_answer = edit(
    "left_right_check",
    "pixels that fail get 0, which is a real disparity. Give them NaN.",
    ("left_disparity, np.nan)", "left_disparity, 0)"),
)

tolerance_always_1 = edit(
    "left_right_check",
    "the tolerance is always 1. Use the argument.",
    ("<= tolerance", "<= 1"),
)


offset_ignored = edit(
    "disparity_to_depth",
    "the offset is not used. Add it to the disparity before you divide.",
    ("disparity + offset", "disparity"),
    kind="slip",
)

infinity_is_near = edit(
    "disparity_to_depth",
    "an infinite disparity gives a depth of 0. It marks a gap, so it should give NaN.",
    ("np.isfinite(shift) & ", ""),
    kind="slip",
)

divides_by_zero = edit(
    "disparity_to_depth",
    "dividing by zero gives infinity. Where d + offset is 0, return NaN.",
    ("shift > 0", "shift >= 0"),
    kind="slip",
)

tests_before_offset = edit(
    "disparity_to_depth",
    "the test for being positive is made on d. Make it on d + offset.",
    ("shift > 0", "disparity > 0"),
    kind="slip",
)

negative_depths = edit(
    "disparity_to_depth",
    "some depths are negative. Where d + offset is below 0, return NaN.",
    ("shift > 0", "shift != 0"),
    kind="slip",
)

offset_subtracted = edit(
    "disparity_to_depth",
    "the offset is subtracted. Add it to the disparity.",
    ("disparity + offset", "disparity - offset"),
    kind="slip",
)


rows_for_x = edit(
    "point_cloud",
    "x and y are swapped. NumPy gives the rows first, and a row is y.",
    ("y, x = np", "x, y = np"),
)

y_upwards = edit("point_cloud", "the cloud is upside down. Y points down.", ("y - cy", "cy - y"))

centre_assumed = edit(
    "point_cloud",
    "the principal point is not always the middle of the image. Use the argument.",
    ("cx, cy = principal_point", "cy, cx = np.array(depth.shape) / 2"),
)

centre_swapped = edit(
    "point_cloud",
    "the principal point is read as (row, column). It is (cx, cy), with x first.",
    ("cx, cy = principal_point", "cy, cx = principal_point"),
)

all_colours = edit(
    "point_cloud",
    "there are more colours than points. Leave the same pixels out of both.",
    ("image[known]", "image.reshape(-1, 3)"),
    kind="slip",
)

gaps_kept = edit(
    "point_cloud",
    "pixels of unknown depth give points too. Leave them out, with their colours.",
    ("~np.isnan(depth)", "np.ones(depth.shape, bool)"),
    kind="slip",
)

colours_scaled = edit(
    "point_cloud",
    "the colours are divided by 255. Return them unchanged.",
    ("image[known]", "image[known] / 255"),
    kind="slip",
)

no_points_is_flat = edit(
    "point_cloud",
    "an array made from an empty list has the shape (0,). Reshape it to three columns.",
    ("image[known]", "np.array(image[known].tolist())"),
    kind="slip",
)


unchecked = edit(
    "match_stereo",
    "hidden and doubtful pixels keep their answers. Finish with the left-right check.",
    ("left_right_check(from_left, mirrored[:, ::-1])", "from_left"),
)

not_refined = edit(
    "match_stereo",
    "the disparities are whole numbers. Refine them before the check.",
    ("refine_disparity(costs, block_match(costs))", "block_match(costs)"),
)

not_mirrored_back = edit(
    "match_stereo",
    "the right photo's map is still mirrored, so few pixels agree with it. Mirror it back.",
    ("mirrored[:, ::-1]", "mirrored"),
)

checked_against_itself = edit(
    "match_stereo",
    "the left map is checked against itself, which throws good answers away. Match from the "
    "right photo too.",
    ("mirrored[:, ::-1]", "from_left"),
)

only_exchanged = edit(
    "match_stereo",
    "exchanging the photos is not enough, as the search then runs the wrong way. Mirror them too.",
    ("right[:, ::-1], left[:, ::-1]", "right, left"),
    ("mirrored[:, ::-1]", "mirrored"),
)

only_mirrored = edit(
    "match_stereo",
    "the photos are mirrored but not exchanged. The mirrored right photo plays the left one.",
    ("right[:, ::-1], left[:, ::-1]", "left[:, ::-1], right[:, ::-1]"),
)

equivalent(
    "ssd_cost_volume",
    "OpenCV takes any negative depth to mean the input's",
    "costs[..., d][fits] = cv2.sepFilter2D(squares, -2, ones, ones)[fits]",
)
