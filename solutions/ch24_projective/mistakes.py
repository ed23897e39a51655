import cv2
import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

no_division = edit(
    "apply_homography",
    "the third coordinate is dropped. Divide the other two by it first.",
    (" / mapped[:, 2:]", ""),
    kind="non-attempt",
)

not_transposed = edit(
    "apply_homography",
    "this applies the transpose of H. With points in rows, the matrix on their right is H.T.",
    ("@ H.T", "@ H"),
)

third_coordinate_zero = edit(
    "apply_homography",
    "the points get a third coordinate of 0, which makes them directions. It should be 1.",
    ("np.ones(", "np.zeros("),
)

one_divisor = edit(
    "apply_homography",
    "every point is divided by H[2, 2]. Each has its own w, from the whole bottom row.",
    ("mapped[:, 2:]", "H[2, 2]"),
)

scaled_by_corner = edit(
    "apply_homography",
    "H is divided by H[2, 2], which may be 0. Its scale does not matter, so leave it.",
    ("@ H.T", "@ (H / H[2, 2]).T"),
    kind="slip",
)

w_made_positive = edit(
    "apply_homography",
    "a negative w loses its sign. Divide by w as it is.",
    ("/ mapped[:, 2:]", "/ np.abs(mapped[:, 2:])"),
    kind="slip",
)

stored_as_integers = edit(
    "apply_homography",
    "the result has the points' dtype, so integer points lose their fractions. Return floats.",
    ("mapped[:, :2] / mapped[:, 2:]", "(mapped[:, :2] / mapped[:, 2:]).astype(points.dtype)"),
    kind="slip",
)


divides_by_zero = edit(
    "join_and_meet",
    "parallel lines meet at a point whose third coordinate is 0. Do not divide by it.",
    (
        "np.cross(first_line, second_line)",
        "np.cross(first_line, second_line) / np.cross(first_line, second_line)[2]",
    ),
    kind="slip",
)

point_not_homogeneous = edit(
    "join_and_meet",
    "the point has lost its third coordinate. Return all three.",
    ("np.cross(first_line, second_line)", "np.cross(first_line, second_line)[:2]"),
)

ends_in_columns = edit(
    "join_and_meet",
    "the segment is read by columns. Each row is one end, as (x, y).",
    ("homogeneous(segment)", "homogeneous(segment.T)"),
)

line_divided_by_c = edit(
    "join_and_meet",
    "each line is divided by its c, which is 0 for a line through the origin. Leave it as it is.",
    (
        "return np.cross(*homogeneous(segment))",
        "line = np.cross(*homogeneous(segment))\n    return line / line[2]",
    ),
    kind="slip",
)


lines_not_scaled = edit(
    "vanishing_point",
    "long segments count for more than short ones. Scale each line so that a² + b² = 1.",
    (" / np.linalg.norm(lines[:, :2], axis=1, keepdims=True)", ""),
    kind="slip",
)

scaled_with_c = edit(
    "vanishing_point",
    "each line is scaled by the length of (a, b, c). Use the length of (a, b) alone.",
    ("lines[:, :2]", "lines"),
    kind="slip",
)

first_two_only = edit(
    "vanishing_point",
    "this is where the first two lines meet. Every segment should have a say.",
    ("    lines = ", "    return np.cross(join(segments[0]), join(segments[1]))\n    lines = "),
    kind="non-attempt",
)

column_of_vt = edit(
    "vanishing_point",
    "this is the last column of the SVD's third result. The singular vectors are its rows.",
    ("[2][-1]", "[2][:, -1]"),
)

economy_svd_of_two = edit(
    "vanishing_point",
    "with two lines, `full_matrices=False` leaves out the vector that you need.",
    ("len(rows) < rows.shape[1]", "False"),
    kind="slip",
)

not_normalised = edit(
    "fit_homography",
    "noisy matches far from the origin go wrong, as they do when the DLT runs on raw "
    "coordinates. Does step 1 centre and scale both sets of points?",
    ("normaliser(src), normaliser(dst)", "np.eye(3), np.eye(3)"),
)

not_scaled = edit(
    "fit_homography",
    "the points are centred but not scaled. Bring their mean distance from the origin to √2.",
    ("np.sqrt(2) / np.linalg.norm(points - centre, axis=1).mean()", "1.0"),
    kind="slip",
)

shift_not_scaled = edit(
    "fit_homography",
    "T does not centre the points. The shift comes before the scaling, so it is scaled as well.",
    ("-scale * centre", "-centre"),
    kind="slip",
)

not_undone = edit(
    "fit_homography",
    "this H works on normalised points. Step 3 turns it into one that works on pixels.",
    ("np.linalg.inv(after) @ ", ""),
    (" @ before", ""),
)

undone_in_wrong_order = edit(
    "fit_homography",
    "the two normalisations have changed places in step 3. A point meets the rightmost matrix "
    "first, so that one belongs to `src`.",
    ("np.linalg.inv(after)", "np.linalg.inv(before)"),
    (" @ before", " @ after"),
)

undone_as_for_f = edit(
    "fit_homography",
    "step 3 needs the inverse of the matrix for `dst`, not its transpose.",
    ("np.linalg.inv(after)", "after.T"),
)


@mistake("fit_homography", "your H goes from `dst` to `src`. It should go the other way.")
def fits_backwards(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    return reference.fit_homography(dst, src)


@mistake("fit_homography", "only the first four matches are used. Give every match its two rows.")
def first_four_only(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    return reference.fit_homography(src[:4], dst[:4])


economy_svd_of_four = edit(
    "fit_homography",
    "four matches give only 8 rows, and then `full_matrices=False` leaves out the ninth vector.",
    ("len(rows) < rows.shape[1]", "False"),
    kind="slip",
)

distance_before_shift = edit(
    "fit_homography",
    "the mean distance is measured before the shift, from the old origin. Centre the points first.",
    ("norm(points - centre,", "norm(points,"),
    kind="slip",
)

refuses_bad_samples = edit(
    "fit_homography",
    "a sample with three points on a line raises an error. Return whatever matrix comes out.",
    (
        "    return np.linalg.inv(after)",
        "    if np.linalg.matrix_rank(rows) < 8:\n"
        '        raise np.linalg.LinAlgError("Singular matrix")\n'
        "    return np.linalg.inv(after)",
    ),
    kind="slip",
)


no_refit = edit(
    "ransac_homography",
    "H is still the fit to four matches. After the loop, fit it to all the inliers.",
    ("best = inliers", "best, winner = inliers, guess"),
    ("fit(src[best], dst[best])", "winner"),
    kind="slip",
)

squared_distance = edit(
    "ransac_homography",
    "a squared distance is compared with a threshold that is not squared.",
    ("axis=1) <= threshold", "axis=1) ** 2 <= threshold"),
    kind="slip",
)

keeps_last = edit(
    "ransac_homography",
    "this looks like the last try, not the best one. Remember the largest set, and return that.",
    ("inliers.sum() > best.sum()", "True"),
    kind="non-attempt",
)

measured_in_src = edit(
    "ransac_homography",
    "a match just beyond the threshold is let in. Measure the Euclidean distance among the `dst` "
    "points.",
    ("apply_homography(guess, src) - dst", "apply_homography(np.linalg.pinv(guess), dst) - src"),
)

global_generator = edit(
    "ransac_homography",
    "the samples do not come from `rng`. Draw from it, so that a run can be repeated.",
    ("rng.choice(", "np.random.choice("),
    kind="slip",
)

with_replacement = edit(
    "ransac_homography",
    "a sample can hold the same match twice, which wastes that try. Draw without replacement.",
    (", replace=False", ""),
    kind="slip",
)

nan_is_near = edit(
    "ransac_homography",
    "a distance of NaN is counted as an inlier. Ask whether it is within the threshold, not "
    "whether it is beyond.",
    ("inliers = np.linalg", "inliers = ~(np.linalg"),
    ("<= threshold", "> threshold)"),
    kind="slip",
)

fixed_tries = edit(
    "ransac_homography",
    "the number of tries is fixed. Use `n_iters`.",
    ("range(n_iters)", "range(500)"),
    kind="slip",
)

no_sampling = edit(
    "ransac_homography",
    "all the matches are fitted, the wrong ones too. Fit four at a time, and keep the best set.",
    ("range(n_iters)", "range(0)"),
    ("np.zeros(len(src), bool)", "np.ones(len(src), bool)"),
    kind="non-attempt",
)


rectifies_backwards = edit(
    "rectify_plane",
    "your H goes from the front view to the photo. The photo's points are the source.",
    ("(in_photo, in_front, 1.5", "(in_front, in_photo, 1.5"),
)

trusts_every_match = edit(
    "rectify_plane",
    "the wrong matches have a say in H. Fit it to RANSAC's inliers alone.",
    (
        "H, _ = ransac_homography(in_photo, in_front, 1.5, 500, rng, fit_homography)",
        "H = fit_homography(in_photo, in_front)",
    ),
    kind="non-attempt",
)

sides_swapped = edit(
    "rectify_plane",
    "the picture's sides are swapped. `shape` is (height, width), but OpenCV wants (width, "
    "height).",
    ("(width, height))", "(height, width))"),
    kind="slip",
)

warps_with_inverse = edit(
    "rectify_plane",
    "the photo is warped the wrong way. `cv2.warpPerspective` inverts H for you.",
    ("(photo, H,", "(photo, np.linalg.inv(H),"),
)


@mistake(
    "rectify_plane",
    "H is near the truth but misses the perspective. Is its bottom row fitted, or fixed at (0, "
    "0, 1)?",
)
def affine_only(
    photo: np.ndarray,
    in_photo: np.ndarray,
    in_front: np.ndarray,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    H = np.vstack([cv2.estimateAffine2D(in_photo, in_front)[0], [0, 0, 1]])
    return cv2.warpPerspective(photo, H, shape[::-1]), H


equivalent(
    "vanishing_point",
    "a square matrix has the same full and economy SVD",
    "return np.linalg.svd(rows, full_matrices=len(rows) <= rows.shape[1])[2][-1]",
)
equivalent(
    "fit_homography",
    "any mean distance near 1 normalises as well as √2",
    "scale = 2 / np.linalg.norm(points - centre, axis=1).mean()",
    "scale = np.sqrt(3) / np.linalg.norm(points - centre, axis=1).mean()",
    "scale = np.sqrt(1) / np.linalg.norm(points - centre, axis=1).mean()",
    "matrix = np.diag([scale, scale, 2])",
)
equivalent(
    "ransac_homography",
    "ties and distances exactly at the threshold are free",
    "inliers = np.linalg.norm(apply_homography(guess, src) - dst, axis=1) < threshold",
    "if inliers.sum() >= best.sum():",
)
equivalent(
    "rectify_plane",
    "these are sound settings too, and find the true homography",
    "H, _ = ransac_homography(in_photo, in_front, 3.0, 500, rng, fit_homography)",
    "H, _ = ransac_homography(in_photo, in_front, 1.5, 501, rng, fit_homography)",
    "H, _ = ransac_homography(in_photo, in_front, 1.5, 499, rng, fit_homography)",
)
