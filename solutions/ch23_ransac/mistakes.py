import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake


@mistake("fit_line_ols", "the two numbers are the wrong way round. Return the slope first.")
def intercept_first(points: np.ndarray) -> tuple[float, ...]:
    return reference.fit_line_ols(points)[::-1]


@mistake("fit_line_ols", "x and y are swapped. Column 0 of `points` is x.")
def fits_x_to_y(points: np.ndarray) -> tuple[float, float]:
    return reference.fit_line_ols(points[:, ::-1])


not_centred_ols = edit(
    "fit_line_ols",
    "the sums use the raw coordinates. Subtract the means first.",
    ("(points - centre).T", "points.T"),
)

mixed_divisors = edit(
    "fit_line_ols",
    "the slope is N / (N - 1) times too steep. `np.cov` divides by N - 1, but `np.var` by N.",
    ("/ ((weights * dx) @ dx)", "/ (dx @ dx) * len(dx) / (len(dx) - 1)"),
)

intercept_sign = edit(
    "fit_line_ols",
    "the slope is right, but the line misses the mean point. Solve ȳ = m x̄ + b for b.",
    ("centre[1] - slope", "centre[1] + slope"),
)


direction_for_normal = edit(
    "fit_line_tls",
    "your line is at right angles to the points. (a, b) is the direction of *least* spread.",
    ("directions[:, 0]", "directions[:, 1]"),
)

offset_sign = edit(
    "fit_line_tls",
    "the direction is right, but c has the wrong sign. The mean must satisfy ax + by + c = 0.",
    ("-normal @ centre", "normal @ centre"),
)

not_centred_tls = edit(
    "fit_line_tls",
    "the spread is measured around the origin. Subtract the mean point first.",
    ("np.cov((points - centre).T)", "points.T @ points"),
)


@mistake(
    "fit_line_tls", "this minimises vertical distances, as in question 1, not perpendicular ones."
)
def vertical_errors(points: np.ndarray) -> tuple[float, float, float]:
    slope, intercept = reference.fit_line_ols(points)
    return slope, -1, intercept


eig_not_sorted = edit(
    "fit_line_tls",
    "`np.linalg.eig` does not sort its eigenvalues, so some lines are at right angles to the "
    "points. Use `eigh`, or pick the smallest.",
    ("linalg.eigh(", "linalg.eig("),
)

normal_mirrored = edit(
    "fit_line_tls",
    "the normal is mirrored, as when a row of eigenvectors is taken for a column.",
    ("normal = directions[:, 0]", "normal = directions[:, 0] * [1, -1]"),
)


signed_residuals = edit(
    "fit_line_huber",
    "points below the line keep their full weight. Use the residual's absolute value.",
    ("np.abs(residuals)", "residuals"),
    kind="slip",
)

weights_squared = edit(
    "fit_line_huber",
    "the weights act twice. If you scale the rows of a least-squares system, scale them by √w.",
    (
        "delta / np.maximum(np.abs(residuals), delta)",
        "(delta / np.maximum(abs(residuals), delta)) ** 2",
    ),
)

plain_means = edit(
    "fit_line_huber",
    "the means are not weighted, so the outliers still pull on them.",
    (", weights=weights", ""),
)

one_round_short = edit(
    "fit_line_huber",
    "this is one round short. The ordinary fit at the start does not count as a round.",
    ("range(n_iters)", "range(n_iters - 1)"),
    kind="slip",
)

never_reweighted = edit(
    "fit_line_huber",
    "this is the ordinary least-squares line. Each round must refit with the new weights.",
    ("range(n_iters)", "range(0)"),
    kind="non-attempt",
)

weights_not_capped = edit(
    "fit_line_huber",
    "points nearer than δ get weights above 1. Their weight is exactly 1.",
    ("np.maximum(np.abs(residuals), delta)", "np.maximum(np.abs(residuals), 1e-12)"),
)

zero_residual_divides = edit(
    "fit_line_huber",
    "a residual of exactly 0 gives NaN. Divide only where |r| is above δ.",
    (
        "delta / np.maximum(np.abs(residuals), delta)",
        "(abs(residuals) <= delta) + (abs(residuals) > delta) * delta / abs(residuals)",
    ),
    kind="slip",
)

one_round_too_many = edit(
    "fit_line_huber",
    "this is one round too many. With `n_iters=0`, return the ordinary fit.",
    ("range(n_iters)", "range(n_iters + 1)"),
    kind="slip",
)

root_of_the_weights = edit(
    "fit_line_huber",
    "the weights act only by their roots. √w belongs on the rows of a system, but w itself in "
    "the sums.",
    (
        "delta / np.maximum(np.abs(residuals), delta)",
        "np.sqrt(delta / np.maximum(abs(residuals), delta))",
    ),
)


rounds_down = edit(
    "ransac_iterations",
    "this is one short of enough. Round up, not down.",
    ("math.ceil", "int"),
    kind="slip",
)

rounds_to_nearest = edit(
    "ransac_iterations",
    "rounding to the nearest can fall short of the confidence. Always round up.",
    ("math.ceil", "round"),
    kind="slip",
)

outlier_fraction = edit(
    "ransac_iterations",
    "a sample is spoilt with probability 1 - wⁿ. (1 - w)ⁿ is the chance that it has *only* "
    "outliers.",
    ("1 - inlier_fraction**sample_size", "(1 - inlier_fraction) ** sample_size"),
)

log_of_zero = edit(
    "ransac_iterations",
    "with no outliers the formula takes the logarithm of 0. One sample is enough then.",
    ("spoilt == 0", "spoilt < 0"),
    kind="slip",
)

zero_tries = edit(
    "ransac_iterations",
    "even with no outliers, one sample has to be drawn.",
    ("return 1", "return 0"),
    kind="slip",
)

always_adds_one = edit(
    "ransac_iterations",
    "when the quotient is already whole, this is one too many. Round up; do not add 1.",
    ("math.ceil(", "1 + int("),
    kind="slip",
)

confidence_ignored = edit(
    "ransac_iterations",
    "the confidence is always 0.99. Use the argument.",
    ("1 - confidence", "0.01"),
    kind="slip",
)


no_refit = edit(
    "ransac_line",
    "the line is not the total least-squares fit of the inliers. Refit it after the loop.",
    ("best = inliers", "best, sample = inliers, np.array([first, second])"),
    ("points[best]", "sample"),
    kind="slip",
)

squared_distance = edit(
    "ransac_line",
    "a squared distance is compared with a threshold that is not squared.",
    ("distances <= threshold", "distances**2 <= threshold"),
    kind="slip",
)

normal_not_unit = edit(
    "ransac_line",
    "|ax + by + c| is a distance only after dividing by √(a² + b²).",
    (") / length", ")"),
)

keeps_last = edit(
    "ransac_line",
    "this looks like the last try, not the best one. Remember the largest set, and return that.",
    ("inliers.sum() > best.sum()", "inliers.any()"),
    kind="non-attempt",
)

vertical_distance = edit(
    "ransac_line",
    "distances are measured vertically, which fails on a steep line. Measure them perpendicularly.",
    (") / length", ") / max(abs(dx), 1e-12)"),
)

global_generator = edit(
    "ransac_line",
    "the pairs do not come from `rng`. Draw from it, so that a run can be repeated.",
    ("rng.integers(", "np.random.randint("),
    kind="slip",
)

fixed_tries = edit(
    "ransac_line",
    "the number of tries is fixed. Make `n_iters` of them.",
    ("size=(n_iters, 2)", "size=(300, 2)"),
    kind="slip",
)

threshold_left_out = edit(
    "ransac_line",
    "points on or just inside the threshold are left out. A distance of at most `threshold` "
    "counts.",
    ("distances <= threshold", "distances < threshold"),
    kind="slip",
)


@mistake(
    "ransac_line",
    "the line is fitted to all the points, outliers included. Fit pairs, and keep the one "
    "with the most inliers.",
    kind="non-attempt",
)
def fits_every_point(
    points: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[tuple[float, float, float], np.ndarray]:
    line = reference.fit_line_tls(points)
    return line, np.abs(points @ line[:2] + line[2]) <= threshold


refits_everything = edit(
    "ransac_line",
    "the inliers are right, but the line is far from them. Fit it to the inliers alone.",
    ("points[best]", "points"),
)

same_place_not_skipped = edit(
    "ransac_line",
    "every point counts as an inlier, as when a pair at one place gives a = b = 0. Skip such "
    "a try.",
    ("        if length == 0:\n            continue\n", "        length = length or 1\n"),
    (
        "rng.integers(len(points), size=(n_iters, 2))",
        "[rng.choice(len(points), 2, replace=False) for _ in range(n_iters)], :",
    ),
    kind="slip",
)

one_point_drawn_twice = edit(
    "ransac_line",
    "every point counts as an inlier, as when a pair at one place gives a = b = 0. Skip such "
    "a try.",
    ("        if length == 0:\n            continue\n", "        length = length or 1\n"),
    kind="slip",
)

zero_length_divides = edit(
    "ransac_line",
    "a pair at one place has no line, and its length of 0 cannot divide. Skip such a try.",
    ("        if length == 0:\n            continue\n", ""),
    ("(-dy, dx)) / length", "(-dy, dx)) * (1 / length)"),
    kind="slip",
)


rows_for_x = edit(
    "find_lines",
    "your points are (row, column), so the lines are mirrored in the diagonal. x is the column.",
    ("[:, ::-1]", ""),
)

keeps_inliers = edit(
    "find_lines",
    "the same line is found again and again. Remove its inliers before looking for the next.",
    ("remaining[~inliers]", "remaining"),
)


@mistake("find_lines", "the array is transposed. Each line goes in a row.")
def lines_in_columns(
    edges: np.ndarray, count: int, threshold: float, rng: np.random.Generator
) -> np.ndarray:
    return reference.find_lines(edges, count, threshold, rng).T


equivalent(
    "fit_line_tls",
    "np.cov subtracts the mean again",
    "_, directions = np.linalg.eigh(np.cov((points + centre).T))",
)
equivalent(
    "fit_line_tls",
    "for a 2x2 matrix, eigh returns a symmetric matrix of eigenvectors",
    "normal = directions[0, :]",
)
equivalent(
    "ransac_line",
    "the order of a pair and ties are free",
    "for second, first in points[rng.integers(len(points), size=(n_iters, 2))]:",
    "if inliers.sum() >= best.sum():",
)
equivalent(
    "ransac_line",
    "a pair at one place gives NaN distances, and so no inliers",
    "drop: if length == 0:",
    "if length == 1:",
    "drop: continue",
)
equivalent("find_lines", "more tries do no harm", "tries = ransac_iterations(0.1, 3, 0.999)")
