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
)

no_guard = edit(
    "ssd_cost_volume",
    "right windows that stick out on the left still get a cost. They start at column x - d - h.",
    ("half + d :", "half :"),
)

guard_too_strict = edit(
    "ssd_cost_volume",
    "a window that just touches the left edge is refused. It fits when x - d equals h.",
    ("half + d :", "half + d + 1 :"),
)

last_disparity_missing = edit(
    "ssd_cost_volume",
    "the last disparity is missing. `max_disparity` itself is a candidate.",
    ("return costs", "return costs[..., :-1]"),
)

gaps_are_zero = edit(
    "ssd_cost_volume",
    "windows that do not fit cost 0, which would make them the best matches. They cost infinity.",
    ("np.inf", "0.0"),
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
)

gaps_become_zero = edit(
    "block_match",
    "pixels whose costs are all infinite get 0, as `argmin` must pick something. Give them NaN.",
    ("np.nan", "0.0"),
)

one_infinity_is_enough = edit(
    "block_match",
    "too many pixels are NaN. One finite cost is enough for an answer.",
    (".any(", ".all("),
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
)

infinity_used = edit(
    "refine_disparity",
    "an infinite neighbour turns the pixel into NaN. It should keep its whole disparity.",
    ("np.isfinite(bend)", "bend > 0"),
)

changes_its_input = edit(
    "refine_disparity",
    "the caller's `disparity` is overwritten. Add the corrections to a copy.",
    ("disparity.copy()", "disparity"),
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
)

partner_truncated = edit(
    "left_right_check",
    "`int(x - d)` cuts the fraction off. Take the nearest column.",
    ("np.round", "np.trunc"),
)

half_added_and_truncated = edit(
    "left_right_check",
    "`int(x - d + 0.5)` goes towards zero, so column -1 becomes 0. Use a rounding that works for "
    "negative numbers too.",
    ("np.round(columns - left_disparity)", "np.trunc(columns - left_disparity + 0.5)"),
)

disparity_truncated = edit(
    "left_right_check",
    "`int(d)` cuts the fraction off. Round x - d to the nearest column.",
    ("columns - left_disparity", "columns - np.floor(left_disparity)"),
)

wraps_round = edit(
    "left_right_check",
    "a negative column reads from the far side of the map. Such a pixel has no partner.",
    ("partners >= 0", "~np.isnan(partners)"),
)

strict_tolerance = edit(
    "left_right_check",
    "a difference equal to the tolerance is refused. It should pass.",
    ("<= tolerance", "< tolerance"),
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
)

offset_ignored = edit(
    "disparity_to_depth",
    "the offset is not used. Add it to the disparity before you divide.",
    ("disparity + offset", "disparity"),
)

infinity_is_near = edit(
    "disparity_to_depth",
    "an infinite disparity gives a depth of 0. It marks a gap, so it should give NaN.",
    ("np.isfinite(shift) & ", ""),
)

divides_by_zero = edit(
    "disparity_to_depth",
    "dividing by zero gives infinity. Where d + offset is 0, return NaN.",
    ("shift > 0", "shift >= 0"),
)

tests_before_offset = edit(
    "disparity_to_depth",
    "the test for being positive is made on d. Make it on d + offset.",
    ("shift > 0", "disparity > 0"),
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
