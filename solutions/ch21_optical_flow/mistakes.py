import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

arctan_swapped = edit(
    "flow_to_colour",
    "right and down have exchanged colours. `arctan2` takes v first, then u.",
    ("arctan2(v, u)", "arctan2(u, v)"),
)

y_upwards = edit(
    "flow_to_colour",
    "up and down have exchanged colours. y points down, so v goes into `arctan2` as it is.",
    ("arctan2(v, u)", "arctan2(-v, u)"),
)

hue_in_radians = edit(
    "flow_to_colour",
    "everything is red, because the hue is in radians. It should be in degrees.",
    ("np.degrees(np.arctan2(v, u)) % 360", "np.arctan2(v, u) % (2 * np.pi)"),
)

hue_halved = edit(
    "flow_to_colour",
    "the hue is halved, which OpenCV wants only for uint8. In float32 it runs up to 360.",
    ("% 360", "% 360 / 2"),
)

hue_shifted = edit(
    "flow_to_colour",
    "every colour is its opposite. Adding 180° turns all the directions; only negative ones need "
    "wrapping.",
    ("% 360", "+ 180"),
)

speed_not_capped = edit(
    "flow_to_colour",
    "fast pixels are brighter than 1. Cap the value before you convert.",
    ("max_speed, 1)", "max_speed, np.inf)"),
    kind="slip",
)

blue_first = edit(
    "flow_to_colour", "red and blue are swapped. Convert to RGB, not BGR.", ("HSV2RGB", "HSV2BGR")
)

scaled_by_the_fastest = edit(
    "flow_to_colour",
    "the speed is divided by the largest in the field. Divide by `max_speed`.",
    ("/ max_speed", "/ max(np.hypot(u, v).max(), 1e-9)"),
)

speed_as_saturation = edit(
    "flow_to_colour",
    "still pixels are white, as in the Middlebury colouring. Here the speed is the value, and "
    "the saturation is 1.",
    ("np.ones_like(hue), value", "value, np.ones_like(hue)"),
)


gaps_kept = edit(
    "endpoint_error",
    "one unknown vector spoils the whole mean. Select the known ones first.",
    ("np.isfinite(truth)", "np.ones(truth.shape)"),
    kind="slip",
)

infinity_kept = edit(
    "endpoint_error",
    "NaN is left out, but infinity is not. `np.isfinite` catches both.",
    ("np.isfinite(truth)", "(~np.isnan(truth))"),
    kind="slip",
)

root_mean_square = edit(
    "endpoint_error",
    "this is the root of the mean square. Take each vector's distance first, and then the mean.",
    ("axis=-1).mean()", "axis=None) / np.sqrt(known.sum())"),
)

gaps_count_as_zero = edit(
    "endpoint_error",
    "the unknown vectors count as perfect. Divide by the number of known ones.",
    (".mean()", ".sum() / known.size"),
    kind="slip",
)

only_u_tested = edit(
    "endpoint_error",
    "a vector with just one unknown component is kept. Both components must be finite.",
    ("np.isfinite(truth).all(axis=-1)", "np.isfinite(truth[..., 0])"),
    kind="slip",
)

city_block = edit(
    "endpoint_error",
    "this adds the absolute errors of u and v. The distance is Euclidean.",
    ("], axis=-1).mean()", "], 1, axis=-1).mean()"),
)

root_missing = edit(
    "endpoint_error",
    "this is the mean of the squared distances. Take each root first.",
    ("axis=-1).mean()", "axis=None) ** 2 / known.sum()"),
)


sobel_unscaled = edit(
    "flow_derivatives",
    "ix and iy are 8 times too large. Divide Sobel by 8, and halve the sum of the frames.",
    ("1, 0) / 8", "1, 0)"),
    ("0, 1) / 8", "0, 1)"),
)

first_frame_only = edit(
    "flow_derivatives",
    "ix and iy come from the first frame. Take them from the mean of both.",
    ("(before + after) / 2", "before"),
)

time_backwards = edit(
    "flow_derivatives",
    "time runs backwards. It is the second frame minus the first.",
    ("after - before", "before - after"),
)

difference_wraps = edit(
    "flow_derivatives",
    "a uint8 difference cannot be negative, so it wraps around. Convert to float before "
    "subtracting.",
    ("after - before", "frame2 - frame1"),
    kind="slip",
)

sum_wraps = edit(
    "flow_derivatives",
    "the sum of two uint8 frames wraps around at 256. Convert to float before adding.",
    ("(before + after)", "(frame1 + frame2)"),
    kind="slip",
)

border_replicated = edit(
    "flow_derivatives",
    "ix and iy are wrong on the border alone. Extend the image by reflect101, as `cv2.Sobel` "
    "does by default.",
    ("1, 0) / 8", "1, 0, borderType=cv2.BORDER_REPLICATE) / 8"),
    ("0, 1) / 8", "0, 1, borderType=cv2.BORDER_REPLICATE) / 8"),
    kind="slip",
)

border_of_zeros = edit(
    "flow_derivatives",
    "ix and iy are wrong on the border alone. Extend the image by reflect101, as `cv2.Sobel` "
    "does by default.",
    ("1, 0) / 8", "1, 0, borderType=cv2.BORDER_CONSTANT) / 8"),
    ("0, 1) / 8", "0, 1, borderType=cv2.BORDER_CONSTANT) / 8"),
    kind="slip",
)

slopes_swapped = edit(
    "flow_derivatives",
    "ix and iy have changed places. x runs along a row.",
    ("return ix, iy,", "return iy, ix,"),
)

sum_not_halved = edit(
    "flow_derivatives",
    "ix and iy are twice too large. They come from the mean of the frames, not their sum.",
    ("(before + after) / 2", "before + after"),
)


minus_lost = edit(
    "lucas_kanade",
    "the flow points backwards. The right-hand side has a minus sign.",
    ("-np.stack([sxt", "np.stack([sxt"),
)


@mistake("lucas_kanade", "u and v have changed places. u, the motion along x, comes first.")
def v_first(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, window: int, min_eigenvalue: float
) -> tuple[np.ndarray, np.ndarray]:
    return reference.lucas_kanade(iy, ix, it, window, min_eigenvalue)


larger_eigenvalue = edit(
    "lucas_kanade",
    "edges pass your aperture test. It is the smaller eigenvalue that must be large.",
    (".min(axis=-1)", ".max(axis=-1)"),
    ("np.linalg.solve(tensors[reliable], ", "np.matmul(np.linalg.pinv(tensors[reliable], 1e-9), "),
)

singular_inverted = edit(
    "lucas_kanade",
    "a singular M is being inverted. Apply the aperture test first, and solve only where it "
    "passes.",
    ("tensors[reliable], targets[reliable][..., None])", "tensors, targets[..., None])[reliable]"),
    kind="slip",
)

determinant_tested = edit(
    "lucas_kanade",
    "the determinant is compared with the threshold. It is the product of both eigenvalues.",
    ("np.linalg.eigvalsh(tensors).min(axis=-1)", "np.linalg.det(tensors)"),
)

window_means = edit(
    "lucas_kanade",
    "too few pixels are reliable, because M holds the window's means. It should hold its sums.",
    ("np.ones((window, window))", "np.ones((window, window)) / window**2"),
)

border_reflected = edit(
    "lucas_kanade",
    "the border is reflected, which is OpenCV's default. Here, what lies outside adds nothing.",
    (", borderType=cv2.BORDER_CONSTANT", ""),
    kind="slip",
)

stack_of_bare_vectors = edit(
    "lucas_kanade",
    "`np.linalg.solve` has taken your stack of vectors for one matrix, as NumPy 2 does. Make "
    "each a column with `b[..., None]`, and take `[..., 0]` of the result.",
    ("targets[reliable][..., None])[..., 0]", "targets[reliable][None])[0]"),
)

threshold_included = edit(
    "lucas_kanade",
    "a pixel whose smaller eigenvalue equals the threshold counts as reliable. It must be greater.",
    ("> min_eigenvalue", ">= min_eigenvalue"),
    kind="slip",
)

border_replicated_sums = edit(
    "lucas_kanade",
    "the border pixels are repeated outside the image. Here, what lies outside adds nothing.",
    ("BORDER_CONSTANT", "BORDER_REPLICATE"),
    kind="slip",
)


@mistake(
    "lucas_kanade",
    "the pixels near the border are left at 0. They count, with their window cut short.",
    kind="slip",
)
def border_skipped(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, window: int, min_eigenvalue: float
) -> tuple[np.ndarray, np.ndarray]:
    flow, reliable = reference.lucas_kanade(ix, iy, it, window, min_eigenvalue)
    whole = np.pad(np.ones(np.subtract(ix.shape, window - 1), bool), window // 2)
    return flow * whole[..., None], reliable & whole


cross_term_sign = edit(
    "lucas_kanade",
    "the off-diagonal entries have the wrong sign. They are negated in the inverse of M, but "
    "not in M.",
    ("[sxx, sxy, sxy, syy]", "[sxx, -sxy, -sxy, syy]"),
)


four_missing = edit(
    "horn_schunck",
    "the steps are too large. The denominator starts with 4α², not α².",
    ("4 * alpha**2", "alpha**2"),
)

alpha_not_squared = edit(
    "horn_schunck", "α is not squared in the denominator.", ("alpha**2", "alpha")
)

zero_border = edit(
    "horn_schunck",
    "zeros beyond the border drag the flow down. A missing neighbour copies the pixel itself.",
    ('"edge"', '"constant"'),
    kind="slip",
)

mirrored_border = edit(
    "horn_schunck",
    "the border is reflect101, which is OpenCV's default. Here it is replicated.",
    ('"edge"', '"reflect"'),
    kind="slip",
)

v_from_new_u = edit(
    "horn_schunck",
    "v is computed from the new u. Work e out once, from the two means, and use it for both.",
    (
        "u, v = u - ix * excess, v - iy * excess",
        "u = u - ix * excess; v = v - iy * (ix * u + iy * v + it) / (4 * alpha**2 + ix**2 + iy**2)",
    ),
)


wrapped_border = edit(
    "horn_schunck",
    "neighbours come from the opposite side, as with `np.roll`. A missing neighbour copies "
    "the pixel itself.",
    ('"edge"', '"wrap"'),
    kind="slip",
)

no_smoothing = edit(
    "horn_schunck",
    "each pixel goes on from its own flow. Start every round from its neighbours' mean.",
    ("neighbour_mean(u), neighbour_mean(v)", "u, v"),
)

eight_neighbours = edit(
    "horn_schunck",
    "the mean takes in the diagonal neighbours, as in Horn and Schunck's paper. Use only the four.",
    (
        "    return (padded",
        "    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]\n    return (rows[:, :-2] "
        "+ 2 * rows[:, 1:-1] + rows[:, 2:] - 4 * field) / 12\n    return (padded",
    ),
)

as_in_the_paper = edit(
    "horn_schunck",
    "this is the update of Horn and Schunck's paper. Ours has a mean of four neighbours, and "
    "4α² in the denominator.",
    (
        "    return (padded",
        "    rows = padded[:-2] + 2 * padded[1:-1] + padded[2:]\n    return (rows[:, :-2] "
        "+ 2 * rows[:, 1:-1] + rows[:, 2:] - 4 * field) / 12\n    return (padded",
    ),
    ("4 * alpha**2", "alpha**2"),
)


step_replaces = edit(
    "refine_flow",
    "each round's solution replaces the flow. It is only what was left over, so add it.",
    ("flow += step", "flow = step"),
)

never_moves_window = edit(
    "refine_flow",
    "every round takes the same step. Cut the second frame's patch again, at the latest flow.",
    ("points + flow", "points + guesses"),
)

looks_backwards = edit(
    "refine_flow",
    "the second patch is cut on the wrong side. The point has gone to p + flow.",
    ("points + flow", "points - flow"),
)

guess_ignored = edit(
    "refine_flow",
    "the flow starts from zero. Start from the guess.",
    ("guesses.astype(float)", "np.zeros(guesses.shape)"),
)

guess_overwritten = edit(
    "refine_flow",
    "`+=` writes into the caller's `guesses`. Start from a copy.",
    ("guesses.astype(float)", "guesses"),
    kind="slip",
)

whole_pixels = edit(
    "refine_flow",
    "patches are cut at whole pixels, so the fractions are lost. Sample them bilinearly.",
    ("centres.tolist()", "centres.round().tolist()"),
)

points_rounded = edit(
    "refine_flow",
    "the points are rounded to whole pixels. Keep their fractions: `getRectSubPix` takes floats.",
    ("    ix, iy = (cut", "    points = points.round()\n    ix, iy = (cut"),
)

slopes_of_the_mean = edit(
    "refine_flow",
    "Ix and Iy come from the mean of the frames, as in question 3. Here, use the first frame "
    "alone.",
    ("slopes(frame1.astype(float))", "slopes(frame1 / 2 + frame2 / 2)"),
)

eighth_steps = edit(
    "refine_flow",
    "each step is 8 times too short. Divide the Sobel derivatives by 8.",
    ("cut_windows(slope,", "cut_windows(8 * slope,"),
)

no_aperture_test = edit(
    "refine_flow",
    "points on stripes or on a flat patch fly off. With an eigenvalue of 1 or less, keep the "
    "guess.",
    ("products], 1)", "products], 0)"),
    kind="slip",
)

guess_returned = edit(
    "refine_flow",
    "the guesses come back unchanged. Solve for what is left over, and add it.",
    ("range(n_iters)", "range(0)"),
    kind="non-attempt",
)

step_subtracted = edit(
    "refine_flow",
    "each step goes the wrong way. It is the second patch minus the first, and the right-hand "
    "side has a minus sign.",
    ("flow += step", "flow -= step"),
)


# First, so that any other broken pyramid gets this hint too.
flow_not_doubled = edit(
    "track_points",
    "one level works, but the motion is lost between levels. One pixel of a level is two pixels "
    "of the next finer one: does the flow that you hand down allow for that, and do the points?",
    ("2 * flow", "flow"),
)

points_not_scaled = edit(
    "track_points",
    "the coarse levels look in the wrong places. The points must shrink with the frames.",
    (" / 2**level", ""),
)

no_pyramid = edit(
    "track_points",
    "only the finest level counts. Each level must start from the flow of the coarser one.",
    ("2 * flow", "0 * flow"),
)

doubled_at_the_end = edit(
    "track_points",
    "the flow is twice too long. Do not double it after the finest level.",
    ("11, 10)", "11, 10) * (2 if level == 0 else 1)"),
)


@mistake("track_points", "these are the new positions. Return how far each point moved.")
def returns_positions(
    frame1: np.ndarray, frame2: np.ndarray, points: np.ndarray, levels: int
) -> np.ndarray:
    return points + reference.track_points(frame1, frame2, points, levels)


@mistake(
    "track_points",
    "every flow is 0. Return the flow that the finest level ends with.",
    kind="non-attempt",
)
def nothing_moves(
    frame1: np.ndarray, frame2: np.ndarray, points: np.ndarray, levels: int
) -> np.ndarray:
    return np.zeros(points.shape)


equivalent(
    "endpoint_error",
    "the selected vectors have two axes",
    "return np.linalg.norm(flow[known] - truth[known], axis=1).mean()",
)
equivalent(
    "flow_derivatives",
    "OpenCV takes any negative depth to mean the input's",
    "return (cv2.Sobel(image, -2, 1, 0) / 8, cv2.Sobel(image, -1, 0, 1) / 8)",
    "return (cv2.Sobel(image, -1, 1, 0) / 8, cv2.Sobel(image, -2, 0, 1) / 8)",
)
equivalent(
    "lucas_kanade",
    "OpenCV takes any negative depth to mean the input's",
    "sums = [cv2.filter2D(each, -2, box, borderType=cv2.BORDER_CONSTANT) for each in products]",
)
equivalent("horn_schunck", "both start at zero", "v, u = (np.zeros(ix.shape), np.zeros(ix.shape))")
equivalent(
    "refine_flow",
    "the same two axes",
    "step, _ = solve_windows([each.sum(axis=(2, 1), dtype=float) for each in products], 1)",
)
equivalent(
    "track_points",
    "a spare level is never used, and the window and the rounds may be tuned",
    "while len(pyramid) <= levels:",
    "flow = refine_flow(*pyramid[level], points / 2 ** level, 2 * flow, 12, 10)",
    "flow = refine_flow(*pyramid[level], points / 2 ** level, 2 * flow, 10, 10)",
    "flow = refine_flow(*pyramid[level], points / 2 ** level, 2 * flow, 11, 11)",
    "flow = refine_flow(*pyramid[level], points / 2 ** level, 2 * flow, 11, 9)",
)
