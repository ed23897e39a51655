import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

sobel_unscaled = edit(
    "structure_tensor",
    "every sum is 64 times too large. Divide both Sobel derivatives by 8.",
    ("1, 0) / 8", "1, 0)"),
    ("0, 1) / 8", "0, 1)"),
)

window_mean = edit(
    "structure_tensor",
    "these are the window's means, not its sums. OpenCV's `blur` and `boxFilter` divide by its "
    "area.",
    ("np.ones((window, window))", "np.ones((window, window)) / window**2"),
)

axes_swapped = edit(
    "structure_tensor",
    "sxx and syy have changed places. x runs along a row, which is axis 1.",
    ("return sxx, sxy, syy", "return syy, sxy, sxx"),
)

sobel_in_uint8 = edit(
    "structure_tensor",
    "Sobel was computed in uint8, which loses every falling slope. Convert the image to float "
    "first.",
    ("image.astype(float), -1, 1, 0", "image, -1, 1, 0"),
    ("image.astype(float), -1, 0, 1", "image, -1, 0, 1"),
    kind="slip",
)

sums_before_products = edit(
    "structure_tensor",
    "the gradients are summed and then multiplied, so opposite slopes cancel. Multiply first.",
    (
        "return sxx, sxy, syy",
        "x, y = cv2.filter2D(ix, -1, box), cv2.filter2D(iy, -1, box); return x * x, x * y, y * y",
    ),
)

zero_border = edit(
    "structure_tensor",
    "the windows at the border are cut short. Extend the products by reflect101.",
    ("each, -1, box", "each, -1, box, borderType=cv2.BORDER_CONSTANT"),
    kind="slip",
)

products_replicated = edit(
    "structure_tensor",
    "beyond the border, the products repeat their last row or column. Extend them by reflect101.",
    ("each, -1, box", "each, -1, box, borderType=cv2.BORDER_REPLICATE"),
    kind="slip",
)


@mistake(
    "structure_tensor",
    "sxy is wrong near the border, as when the image is mirrored before Sobel, which turns a "
    "slope round. Mirror the products.",
    kind="slip",
)
def image_padded_first(image: np.ndarray, window: int) -> tuple[np.ndarray, ...]:
    sums = reference.structure_tensor(np.pad(image, window, "reflect"), window)
    return tuple(each[window:-window, window:-window] for each in sums)


central_differences = edit(
    "structure_tensor",
    "the derivatives are plain central differences. Use Sobel's, which also smooth across.",
    ("1, 0) / 8", "1, 0, ksize=1) / 2"),
    ("0, 1) / 8", "0, 1, ksize=1) / 2"),
)

gaussian_window = edit(
    "structure_tensor",
    "the window has Gaussian weights. Every pixel in it counts once.",
    ("cv2.filter2D(each, -1, box)", "cv2.GaussianBlur(each, box.shape, 0)"),
)

sxy_last = edit(
    "structure_tensor",
    "the order is wrong. sxy goes in the middle.",
    ("return sxx, sxy, syy", "return sxx, syy, sxy"),
)


trace_not_squared = edit(
    "corner_scores", "in the Harris score, the trace is squared.", ("trace**2", "trace")
)

no_cross_term = edit(
    "corner_scores",
    "the determinant has lost its off-diagonal part, so slanted edges pass for corners.",
    ("sxx * syy - sxy**2", "sxx * syy"),
)

k_ignored = edit(
    "corner_scores",
    "k is always 0.04. Use the argument.",
    ("k * trace", "0.04 * trace"),
    kind="slip",
)

larger_eigenvalue = edit(
    "corner_scores",
    "this is the larger eigenvalue, which is high on edges too. Take the other root.",
    ("trace - gap", "trace + gap"),
)

smaller_diagonal = edit(
    "corner_scores",
    "the smaller of sxx and syy is an eigenvalue only where sxy is 0.",
    ("(trace - gap) / 2", "np.minimum(sxx, syy)"),
)

four_missing = edit(
    "corner_scores",
    "sxy has too little weight under the root. Work through the quadratic formula again.",
    ("4 * sxy**2", "sxy**2"),
)

eigenvalue_doubled = edit(
    "corner_scores",
    "the Shi-Tomasi score is twice too large. The quadratic formula divides by 2.",
    ("(trace - gap) / 2", "trace - gap"),
)

harris_clipped = edit(
    "corner_scores",
    "negative Harris scores are set to 0. They mark edges, and should stay.",
    ("return harris,", "return harris.clip(0),"),
)

cross_term_not_squared = edit(
    "corner_scores",
    "in the determinant, sxy appears twice, so it is squared.",
    ("sxx * syy - sxy**2", "sxx * syy - sxy"),
)


unstable_sort = edit(
    "pick_peaks",
    "equal peaks are not in reading order. Only a stable sort keeps ties as they came, and "
    "`np.argsort` is not stable by default.",
    ('kind="stable"', 'kind="heapsort"'),
    kind="slip",
)

rows_first = edit(
    "pick_peaks",
    "these are (row, column). A point is (x, y), and x is the column.",
    ("[columns, rows]", "[rows, columns]"),
)

weakest_first = edit(
    "pick_peaks",
    "the lowest peaks come first. NumPy and Python both sort upwards.",
    ("-score[rows, columns]", "score[rows, columns]"),
)

not_sorted = edit(
    "pick_peaks",
    "the peaks are in reading order. Sort them by score before you keep the first `count`.",
    ("-score[rows, columns]", "rows"),
)

ties_reversed = edit(
    "pick_peaks",
    "equal peaks are in the wrong order. Reversing a sorted list reverses its ties too.",
    ('-score[rows, columns], kind="stable")', 'score[rows, columns], kind="stable")[::-1]'),
    kind="slip",
)

ties_by_column = edit(
    "pick_peaks",
    "equal peaks are ordered by x first. Reading order goes by row, which is y, and then by "
    "column.",
    (
        'np.argsort(-score[rows, columns], kind="stable")',
        "np.lexsort((rows, columns, -score[rows, columns]))",
    ),
    kind="slip",
)

padded_with_zeros = edit(
    "pick_peaks",
    "zeros beyond the border beat negative scores. What lies outside must never win.",
    ("-np.inf", "0"),
    kind="slip",
)

border_skipped = edit(
    "pick_peaks",
    "peaks near the border are missing. They count, with their square cut short.",
    ("-np.inf", "np.inf"),
    kind="slip",
)

threshold_included = edit(
    "pick_peaks",
    "a score equal to the threshold is let in. It must be strictly greater.",
    ("score > threshold", "score >= threshold"),
    kind="slip",
)

plateaus_erased = edit(
    "pick_peaks",
    "a peak with an equal neighbour is dropped. Only a higher neighbour rules it out.",
    (
        "    rows, columns = np",
        "    alike = sliding_window_view(padded, (2 * radius + 1,) * 2) == highest[..., "
        "None, None]\n    highest[alike.sum(axis=(2, 3)) > 1] = np.inf\n    rows, columns ="
        " np",
    ),
    kind="slip",
)

square_one_short = edit(
    "pick_peaks",
    "the square lacks its last row and column. A slice leaves out its end.",
    ("* 2).max(", "* 2)[..., : 2 * radius or 1, : 2 * radius or 1].max("),
)

wraps_round = edit(
    "pick_peaks",
    "a pixel at the border is compared with the opposite side, as `np.roll` does. The square "
    "is cut short there.",
    ("constant_values=-np.inf", 'mode="wrap"'),
    kind="slip",
)

count_ignored = edit(
    "pick_peaks",
    "there are too many peaks. Keep only the first `count`.",
    ("[:count]", ""),
    kind="slip",
)


@mistake(
    "pick_peaks",
    "a pixel is ruled out only by the peaks already chosen. Any higher pixel in its square "
    "rules it out, peak or not.",
)
def greedy_suppression(score: np.ndarray, threshold: float, radius: int, count: int) -> np.ndarray:
    chosen: list[np.ndarray] = []
    for place in reference.pick_peaks(score, threshold, 0, score.size):
        if all(np.abs(place - other).max() > radius for other in chosen):
            chosen.append(place)
    return np.reshape(chosen[:count], (-1, 2))


@mistake(
    "pick_peaks",
    "an array made from an empty list has the shape (0,). Reshape it to two columns.",
    kind="slip",
)
def no_peaks_is_flat(score: np.ndarray, threshold: float, radius: int, count: int) -> np.ndarray:
    return np.array(reference.pick_peaks(score, threshold, radius, count).tolist())


maxima_only = edit(
    "dog_extrema",
    "the minima are missing. Bright blobs and dark blobs give extrema of opposite signs.",
    ("np.abs(lead)", "lead"),
)

minima_only = edit(
    "dog_extrema",
    "the maxima of D are missing. Look for both kinds, and compare |D| with the threshold.",
    ("np.abs(lead)", "-lead"),
)

ties_allowed = edit(
    "dog_extrema",
    "a value that only ties with a neighbour is let in. It must beat all 26.",
    (
        "np.abs(lead) == 26",
        "(centre == cubes.max(axis=(3, 4, 5))) | (centre == cubes.min(axis=(3, 4, 5)))",
    ),
    kind="slip",
)

equal_to_threshold = edit(
    "dog_extrema",
    "an extremum whose size equals the threshold is let in. It must be strictly greater.",
    ("> threshold", ">= threshold"),
    kind="slip",
)

one_level_only = edit(
    "dog_extrema",
    "only the 8 neighbours in the same level are compared. There are 9 more above and 9 below.",
    ("cubes[..., i, j, k]", "cubes[..., 1, j, k]"),
    ("== 26", "== 24"),
)

offset_lost = edit(
    "dog_extrema",
    "every coordinate is 1 too small. Indices into the inner part of D are not indices into D.",
    ("[:, ::-1] + 1", "[:, ::-1]"),
)

level_first = edit(
    "dog_extrema",
    "these are (level, row, column). Return (x, y, level).",
    ("[:, ::-1]", ""),
)

threshold_ignored = edit(
    "dog_extrema",
    "faint extrema are let in. |D| must be greater than `threshold`.",
    (" & (np.abs(centre) > threshold)", ""),
    kind="slip",
)

level_one_too_high = edit(
    "dog_extrema",
    "every level is 1 too large. D[0] is the difference of the first two images.",
    ("[:, ::-1] + 1", "[:, ::-1] + [1, 1, 2]"),
)

y_before_x = edit(
    "dog_extrema",
    "these are (row, column, level). x is the column.",
    ("[:, ::-1]", "[:, [1, 2, 0]]"),
)

six_neighbours = edit(
    "dog_extrema",
    "only the 6 neighbours along the axes are compared. The diagonal ones count too.",
    ("np.ndindex(3, 3, 3))", "np.ndindex(3, 3, 3) if (i, j, k).count(1) == 2)"),
    ("== 26", "== 6"),
)


@mistake(
    "dog_extrema",
    "an array made from an empty list has the shape (0,). Reshape it to three columns.",
    kind="slip",
)
def no_extrema_is_flat(blurred: np.ndarray, threshold: float) -> np.ndarray:
    return np.array(reference.dog_extrema(blurred, threshold).tolist())


cubes_cut_short = edit(
    "dog_extrema",
    "extrema are found in the first or last level, row or column. Only a whole cube counts.",
    ("np.diff(blurred.astype(float), axis=0)", "np.pad(np.diff(blurred.astype(float), axis=0), 1)"),
    ("[:, ::-1] + 1", "[:, ::-1]"),
)


bins_floored = edit(
    "describe_patch",
    "your bins start at multiples of 45°. They should be centred on them.",
    ("np.round", "np.floor"),
)

y_upwards = edit(
    "describe_patch",
    "the directions run the wrong way round. gy is the pixel below minus the pixel above.",
    ("np.arctan2(iy, ix)", "np.arctan2(-iy, ix)"),
)

arctan_swapped = edit(
    "describe_patch",
    "the directions are mirrored in the diagonal. `arctan2` takes gy first, then gx.",
    ("np.arctan2(iy, ix)", "np.arctan2(ix, iy)"),
)

votes_counted = edit(
    "describe_patch",
    "each pixel adds 1 to its bin. It should add its gradient's magnitude.",
    ("np.hypot(ix, iy)", "1"),
)

votes_overwritten = edit(
    "describe_patch",
    "only one pixel counts in each bin. `h[indices] += w` adds once for a repeated index; see "
    "`np.add.at`.",
    (
        "np.add.at(histograms, (rows, columns, bins), np.hypot(ix, iy))",
        "histograms[rows, columns, bins] += np.hypot(ix, iy)",
    ),
)

not_capped = edit(
    "describe_patch",
    "the large entries are not lowered. Cap them at 0.2 between the two scalings.",
    (", 0.2)", ", 1.0)"),
    kind="slip",
)

scaled_once = edit(
    "describe_patch",
    "the descriptor is shorter than 1. Scale it again after the cap.",
    ("return unit_length(np.minimum", "return (np.minimum"),
    kind="slip",
)

differences_wrap = edit(
    "describe_patch",
    "a uint8 difference cannot be negative, so it wraps around. Convert the patch to float first.",
    ("patch = patch.astype(float)", "patch = patch.copy()"),
    ("np.arctan2(iy, ix)", "np.arctan2(iy, ix, dtype=float)"),
    ("np.hypot(ix, iy)", "np.hypot(ix, iy, dtype=float)"),
    kind="slip",
)

flat_divides_by_zero = edit(
    "describe_patch",
    "a flat patch has a vector of length 0, and dividing by that gives NaN. Return the zeros.",
    (" if vector.any() else vector", ""),
    kind="slip",
)

cells_by_column = edit(
    "describe_patch",
    "the cells are listed column by column. The cell's row comes first.",
    ("(rows, columns, bins)", "(columns, rows, bins)"),
)

magnitude_squared = edit(
    "describe_patch",
    "each pixel adds its squared magnitude. Take the root.",
    ("np.hypot(ix, iy)", "ix**2 + iy**2"),
)

sums_to_1 = edit(
    "describe_patch",
    "the vector is scaled so that its entries sum to 1. It is its Euclidean length that "
    "should be 1.",
    ("np.linalg.norm(vector)", "vector.sum()"),
)

last_bin_too_wide = edit(
    "describe_patch",
    "directions just short of 360° go to bin 7. They are nearest to 0°, round the circle.",
    (
        "np.round(np.arctan2(iy, ix) / (np.pi / 4)).astype(int) % 8",
        "np.round(np.arctan2(iy, ix) / (np.pi / 4) % 8).astype(int).clip(0, 7)",
    ),
)

bins_half_a_turn_off = edit(
    "describe_patch",
    "every vote lands in the opposite bin. Adding 180° turns all the directions; only "
    "negative ones need wrapping.",
    ("np.arctan2(iy, ix)", "(np.arctan2(iy, ix) + np.pi)"),
)


squared_distances = edit(
    "ratio_test",
    "squared distances are compared with a ratio that is not squared, which lets too many through.",
    ("axis=1)", "axis=1) ** 2"),
    kind="slip",
)

distances_wrap = edit(
    "ratio_test",
    "uint8 differences wrap around at 256. Convert the descriptors to float first.",
    ("descriptors1.astype(float)", "descriptors1"),
    kind="slip",
)

pairs_reversed = edit(
    "ratio_test",
    "each pair is (j, i). The row of `descriptors1` comes first.",
    ("(index, nearest)", "(nearest, index)"),
)

tie_kept = edit(
    "ratio_test",
    "a pair with d1 equal to ratio · d2 is kept. The comparison is strict.",
    ("] < ratio", "] <= ratio"),
    kind="slip",
)

runner_up_lost = edit(
    "ratio_test",
    "the runner-up is forgotten. When a new best turns up, the old best becomes the second "
    "nearest.",
    ("distances[second]", "distances[nearest + 1 :].min(initial=1e9)"),
)

quotient_tie_kept = edit(
    "ratio_test",
    "a pair with d1 equal to ratio · d2 is kept. The comparison is strict.",
    (
        "distances[nearest] < ratio * distances[second]",
        "distances[nearest] / distances[second] <= ratio",
    ),
    kind="slip",
)

city_block = edit(
    "ratio_test",
    "the distance is a sum of absolute differences. It should be Euclidean.",
    ("axis=1)", "ord=1, axis=1)"),
)

one_match_each = edit(
    "ratio_test",
    "a row of `descriptors2` is used only once. Several i may choose the same j.",
    ("* distances[second]:", "* distances[second] and all(j != nearest for _, j in pairs):"),
    kind="slip",
)

no_matches_is_flat = edit(
    "ratio_test",
    "an array made from an empty list has the shape (0,). Reshape it to two columns.",
    (".reshape(-1, 2)", ""),
    kind="slip",
)

every_nearest_kept = edit(
    "ratio_test",
    "every descriptor keeps its nearest neighbour. Compare that distance with the second nearest.",
    ("distances[nearest] < ratio * distances[second]", "True"),
    kind="non-attempt",
)


@mistake("match_views", "your points are (row, column). Return (x, y).")
def returns_rows_first(image1: np.ndarray, image2: np.ndarray) -> tuple[np.ndarray, ...]:
    return tuple(points[:, ::-1] for points in reference.match_views(image1, image2))


@mistake("match_views", "the two arrays are the wrong way round. The first belongs to `image1`.")
def views_swapped(image1: np.ndarray, image2: np.ndarray) -> tuple[np.ndarray, ...]:
    return reference.match_views(image1, image2)[::-1]


no_ratio_test = edit(
    "match_views",
    "doubtful matches are kept along with the good ones. Apply the ratio test, at 0.8.",
    ("descriptors2, 0.8", "descriptors2, 1.0"),
)

one_size = edit(
    "match_views",
    "all patches are cut at one size, so a zoom changes what they show. Check that blobs are "
    "found, and that each takes its σ from its level.",
    ("sigmas[level]", "1.6"),
)

corners_only = edit(
    "match_views",
    "all patches are cut at one size, so a zoom changes what they show. Check that blobs are "
    "found, and that each takes its σ from its level.",
    ("corners + blobs", "corners"),
)

blobs_only = edit(
    "match_views",
    "a picture with only fine detail has hardly any blobs. Check that corners are found too, and "
    "that they are (x, y).",
    ("corners + blobs", "blobs"),
)

cut_at_y_x = edit(
    "match_views",
    "the patches are cut in the wrong places. `cut_patch` takes x, the column, before y.",
    ("cut_patch(image, x, y, sigma)", "cut_patch(image, y, x, sigma)"),
)

equivalent(
    "structure_tensor",
    "OpenCV takes any negative depth to mean the input's",
    "ix = cv2.Sobel(image.astype(float), -2, 1, 0) / 8",
    "iy = cv2.Sobel(image.astype(float), -2, 0, 1) / 8",
    "sxx, sxy, syy = (cv2.filter2D(each, -2, box) for each in (ix * ix, ix * iy, iy * iy))",
)
equivalent(
    "pick_peaks",
    "these name the same two axes",
    "highest = sliding_window_view(padded, (2 * radius + 1,) * 2).max(axis=(-2, -1))",
    "highest = sliding_window_view(padded, (2 * radius + 1,) * 2).max(axis=(-1, 2))",
)
equivalent(
    "dog_extrema",
    "the same neighbours in another order",
    "lead = sum((np.sign(centre - cubes[..., i, k, j]) for i, j, k in np.ndindex(3, 3, 3)))",
    "lead = sum((np.sign(centre - cubes[..., i, j, k]) for i, k, j in np.ndindex(3, 3, 3)))",
)
equivalent(
    "ratio_test", "NumPy infers any negative length", "return np.array(pairs, int).reshape(-2, 2)"
)
equivalent(
    "match_views",
    "the given helper, with a slightly different patch that serves as well",
    "matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 37 / (14 * float(sigma)))",
    "matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 35 / (14 * float(sigma)))",
    "matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 36 / (15 * float(sigma)))",
    "matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 36 / (13 * float(sigma)))",
    "bell = cv2.getGaussianKernel(36, 9).ravel()",
    "bell = cv2.getGaussianKernel(36, 7).ravel()",
    "lever, upright = (bell / np.linspace(-1, 1, 36), cut(0))",
    "lever, upright = (bell * np.linspace(-1, 1, 36), cut(1))",
    "return cv2.GaussianBlur(cut(towards_light).astype(float), (1, 0), 1.5)[::2, ::2]",
    "return cv2.GaussianBlur(cut(towards_light).astype(float), (0, 1), 1.5)[::2, ::2]",
    "return cv2.GaussianBlur(cut(towards_light).astype(float), (0, 0), 3.0)[::2, ::2]",
    "return cv2.GaussianBlur(cut(towards_light).astype(float), (0, 0), 1.5)[::2, ::3]",
)
equivalent(
    "match_views",
    "the recipe may be tuned",
    "shi_tomasi, _ = corner_scores(*structure_tensor(image, 3))",
    "_, shi_tomasi = corner_scores(*structure_tensor(image, 4))",
    "_, shi_tomasi = corner_scores(*structure_tensor(image, 2))",
    "corners = [(x, y, 3.2) for x, y in pick_peaks(shi_tomasi, 100, 2, 100)]",
    "corners = [(x, y, 1.6) for x, y in pick_peaks(shi_tomasi, 101, 2, 100)]",
    "corners = [(x, y, 1.6) for x, y in pick_peaks(shi_tomasi, 99, 2, 100)]",
    "corners = [(x, y, 1.6) for x, y in pick_peaks(shi_tomasi, 100, 3, 100)]",
    "corners = [(x, y, 1.6) for x, y in pick_peaks(shi_tomasi, 100, 1, 100)]",
    "corners = [(x, y, 1.6) for x, y in pick_peaks(shi_tomasi, 100, 2, 101)]",
    "corners = [(x, y, 1.6) for x, y in pick_peaks(shi_tomasi, 100, 2, 99)]",
    "sigmas = 2 ** (np.arange(9) / 3)",
    "sigmas = 2 ** (np.arange(7) / 3)",
    "sigmas = 2 ** (np.arange(8) / 4)",
    "blobs = [(x, y, sigmas[level]) for x, y, level in dog_extrema(blurred, 4)]",
    "blobs = [(x, y, sigmas[level]) for x, y, level in dog_extrema(blurred, 2)]",
)
