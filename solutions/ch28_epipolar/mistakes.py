import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

rms_distance = edit(
    "normalise_points",
    "the root mean square distance is √2. It is the plain mean of the distances that should be.",
    ("np.linalg.norm(points - centre, axis=1).mean()", "np.sqrt(points.var(axis=0).sum())"),
)

shift_not_scaled = edit(
    "normalise_points",
    "the points are right, but T is not. The shift comes first, so the scale multiplies it too.",
    ("-scale * centre", "-centre"),
    kind="slip",
)

distance_before_centring = edit(
    "normalise_points",
    "the distances are measured from the old origin. Measure them after subtracting the mean.",
    ("norm(points - centre,", "norm(points,"),
)

mean_distance_one = edit(
    "normalise_points", "the mean distance comes out as 1, not √2.", ("np.sqrt(2)", "1")
)

each_axis_scaled = edit(
    "normalise_points",
    "x and y are scaled apart, each by its own deviation. One factor serves both.",
    ("np.sqrt(2) / np.linalg.norm(points - centre, axis=1).mean()", "1 / points.std(axis=0)"),
    ("[scale, scale, 1]", "[*scale, 1]"),
)

homogeneous_returned = edit(
    "normalise_points",
    "the points have a third column. Return only x and y.",
    ("scale * (points - centre), T", "np.c_[scale * (points - centre), np.ones(len(points))], T"),
)


not_normalised = edit(
    "eight_point",
    "exact matches work, but noise ruins the fit. Are the points both centred and scaled, is the "
    "rank fixed before that is undone, and does every match count?",
    ("normalise_points(x1), normalise_points(x2)", "(x1, np.eye(3)), (x2, np.eye(3))"),
)

only_centred = edit(
    "eight_point",
    "exact matches work, but noise ruins the fit. Are the points both centred and scaled, is the "
    "rank fixed before that is undone, and does every match count?",
    ("np.sqrt(2) / np.linalg.norm(points - centre, axis=1).mean()", "1.0"),
)

only_scaled = edit(
    "eight_point",
    "exact matches work, but noise ruins the fit. Are the points both centred and scaled, is the "
    "rank fixed before that is undone, and does every match count?",
    ("points.mean(axis=0)", "np.zeros(2)"),
)


@mistake("eight_point", "F is transposed. In x2' F x1, image 2 goes with the rows of F.")
def images_swapped(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    return reference.eight_point(x2, x1)


rank_three = edit(
    "eight_point",
    "with noise, the solution of A f = 0 has rank 3. Set its smallest singular value to 0.",
    ("S[2] = 0", "pass"),
    kind="slip",
)

transforms_swapped = edit(
    "eight_point",
    "T1 and T2 have changed places. T1 acts on x1, which is on the right of F.",
    ("T2.T @ (U * S) @ Vt @ T1", "T1.T @ (U * S) @ Vt @ T2"),
)

undone_like_a_homography = edit(
    "eight_point",
    "the normalisation is undone with an inverse, as for a homography. Expand (T2 x2)' and see "
    "what F needs.",
    ("T2.T @", "np.linalg.inv(T2) @"),
)

thin_svd = edit(
    "eight_point",
    "with eight matches, `full_matrices=False` gives only eight rows of Vt, and you need the "
    "ninth.",
    ("svd(A)", "svd(A, full_matrices=False)"),
    kind="slip",
)

not_undone = edit(
    "eight_point",
    "this F works on the normalised points. Bring it back to pixels with T1 and T2.",
    ("T2.T @ (U * S) @ Vt @ T1", "(U * S) @ Vt"),
)

transpose_missing = edit(
    "eight_point",
    "T2 is not transposed. Expand (T2 x2)' and see what F needs.",
    ("T2.T @", "T2 @"),
)

equations_transposed = edit(
    "eight_point",
    "the equations have image 1 on the left, but the normalisation is undone as if image 2 "
    "were. x2[i] x1[j] goes with F[i, j].",
    ('"ni,nj->nij"', '"ni,nj->nji"'),
)


always_from_first = edit(
    "epipolar_lines",
    "points of image 2 are treated like those of image 1. Transpose the whole constraint to see "
    "their lines.",
    ("(F.T if from_image == 1 else F)", "F.T"),
    kind="slip",
)

always_from_second = edit(
    "epipolar_lines",
    "points of image 1 are treated like those of image 2. Their lines are F x, and `x @ F` is "
    "not that.",
    ("(F.T if from_image == 1 else F)", "F"),
    kind="slip",
)

directions_swapped = edit(
    "epipolar_lines",
    "F and its transpose have changed places. For points in rows, F x is `x @ F.T`.",
    ("from_image == 1", "from_image == 2"),
)

unit_three_vector = edit(
    "epipolar_lines",
    "the scale is wrong. Divide all three numbers by the length of (a, b) alone.",
    ("norm(lines[:, :2],", "norm(lines,"),
    kind="slip",
)

zero_for_one = edit(
    "epipolar_lines",
    "the third coordinate of a pixel is 1, not 0.",
    ("np.ones(len(points))", "np.zeros(len(points))"),
)

not_scaled = edit(
    "epipolar_lines",
    "the scale is wrong. Divide all three numbers by the length of (a, b) alone.",
    (" / np.linalg.norm(lines[:, :2], axis=1, keepdims=True)", ""),
    kind="slip",
)


epipoles_swapped = edit(
    "epipoles",
    "the two are swapped. e1 comes first, and is the one with F e1 = 0.",
    ("Vt[2], U[:, 2]", "U[:, 2], Vt[2]"),
)

row_of_u = edit(
    "epipoles",
    "the left singular vectors are the *columns* of U, unlike those of Vt.",
    ("U[:, 2]", "U[2]"),
)

divided_by_w = edit(
    "epipoles",
    "an epipole at infinity has w = 0. Return it without dividing.",
    ("Vt[2], U[:, 2]", "Vt[2] / Vt[2, 2], U[:, 2] / U[2, 2]"),
    kind="slip",
)

column_of_vt = edit(
    "epipoles",
    "the right singular vectors are the *rows* of Vt.",
    ("Vt[2],", "Vt[:, 2],"),
)

largest_singular_value = edit(
    "epipoles",
    "these vectors belong to the largest singular value. NumPy puts the smallest last.",
    ("Vt[2], U[:, 2]", "Vt[0], U[:, 0]"),
)


@mistake("sampson_distance", "this is the square of the distance. Take its root.")
def squared(F: np.ndarray, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    return reference.sampson_distance(F, x1, x2) ** 2


signed = edit(
    "sampson_distance",
    "some distances are negative. Take the residual's absolute value.",
    ("np.abs(residuals)", "residuals"),
    kind="slip",
)

includes_c = edit(
    "sampson_distance",
    "the denominator includes c1 and c2. Only the first two entries of each line belong there.",
    ("[in_first[:, :2], in_second[:, :2]]", "[in_first, in_second]"),
)

one_image_only = edit(
    "sampson_distance",
    "this is the distance to the line in image 2. The denominator needs both lines.",
    ("[in_first[:, :2], in_second[:, :2]]", "[in_second[:, :2]]"),
)

no_transpose = edit(
    "sampson_distance",
    "both lines are made with F. The one from x2 needs its transpose.",
    ("homogeneous(x2) @ F\n", "homogeneous(x2) @ F.T\n"),
)

root_missing = edit(
    "sampson_distance",
    "the denominator has no root.",
    ("np.linalg.norm(gradients, axis=1)", "np.sum(gradients**2, axis=1)"),
)

residual_alone = edit(
    "sampson_distance",
    "this is |x2' F x1| alone. Divide it by the length of its gradient.",
    (" / np.linalg.norm(gradients, axis=1)", ""),
    kind="non-attempt",
)


@mistake("sampson_distance", "the images have changed places. x2 goes on the left of F.")
def matches_swapped(F: np.ndarray, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    return reference.sampson_distance(F, x2, x1)


reflections = edit(
    "essential_poses",
    "some of your R are reflections. Check the determinant of the product, and negate it if it "
    "is -1.",
    ("U * np.sign(np.linalg.det(U @ Vt))", "U"),
    kind="slip",
)

intrinsics_swapped = edit(
    "essential_poses",
    "K1 and K2 have changed places. Image 2 is on the left of F.",
    ("K2.T @ F @ K1", "K1.T @ F @ K2"),
)

unequal_singular_values = edit(
    "essential_poses",
    "from a noisy F, your E has two different singular values. Rebuild it with (1, 1, 0).",
    ("U[:, :2] @ Vt[:2]", "K2.T @ F @ K1"),
    kind="slip",
)

t_from_v = edit(
    "essential_poses",
    "a pose is missing. Each rotation goes with both signs of t, and t is the last *column* of U.",
    ("(U[:, 2], -U[:, 2])", "(U[2], -U[2])"),
)

intrinsics_inverted = edit(
    "essential_poses",
    "the intrinsics are inverted, which is the way from E to F. From F to E they are not.",
    ("K2.T @ F @ K1", "np.linalg.inv(K2).T @ F @ np.linalg.inv(K1)"),
)

k2_not_transposed = edit(
    "essential_poses",
    "K2 is not transposed.",
    ("K2.T @", "K2 @"),
)

one_camera = edit(
    "essential_poses",
    "K1 is used for both cameras. K2 goes on the left of F.",
    ("K2.T @", "K1.T @"),
)


no_refit = edit(
    "ransac_fundamental",
    "F comes from eight matches only. After the loop, fit it again to all the inliers.",
    ("best = inliers", "best, chosen = inliers, sample"),
    ("x1[best], x2[best]", "x1[chosen], x2[chosen]"),
    kind="slip",
)


squared_against_threshold = edit(
    "ransac_fundamental",
    "good matches are lost when the coordinates are large. Compare d itself with `threshold`, "
    "not d².",
    ("x1, x2) <= threshold", "x1, x2) ** 2 <= threshold"),
)

refit_on_everything = edit(
    "ransac_fundamental",
    "the inliers are right, but F is not. Fit it to the inliers alone, with x1 first.",
    ("x1[best], x2[best]", "x1, x2"),
)

global_generator = edit(
    "ransac_fundamental",
    "the samples do not come from `rng`. Draw from it, so that a run can be repeated.",
    ("rng.choice(", "np.random.choice("),
    kind="slip",
)

algebraic_error = edit(
    "ransac_fundamental",
    "wrong matches get in. |x2' F x1| is not in pixels; use the Sampson distance.",
    ("np.abs(residuals) / np.linalg.norm(gradients, axis=1)", "np.abs(residuals)"),
)

line_distance = edit(
    "ransac_fundamental",
    "matches just inside the threshold are left out. Measure them by the Sampson distance, "
    "which is smaller than the distance to either line.",
    (
        "np.abs(residuals) / np.linalg.norm(gradients, axis=1)",
        "np.abs(residuals) * (1 / np.hypot(*gradients.T[:2]) + 1 / np.hypot(*gradients.T[2:])) / 2",
    ),
    kind="slip",
)

samples_repeat = edit(
    "ransac_fundamental",
    "with few matches, most of your tries are wasted. Is each sample eight *different* "
    "matches? `rng.integers`, and `rng.choice` by default, can repeat one.",
    (", replace=False", ""),
    kind="slip",
)


@mistake(
    "ransac_fundamental",
    "F is fitted to all the matches, wrong ones included. Fit samples of eight, and keep the "
    "one with the most inliers.",
    kind="non-attempt",
)
def fits_every_match(
    x1: np.ndarray, x2: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    F = reference.eight_point(x1, x2)
    return F, reference.sampson_distance(F, x1, x2) <= threshold


keeps_last = edit(
    "ransac_fundamental",
    "many good matches are left out. Keep the largest set that you saw, not the last.",
    ("inliers.sum() > best.sum()", "inliers.sum() >= 8"),
)


@mistake(
    "ransac_fundamental",
    "many good matches are left out. Keep the largest set that you saw, not the last.",
    kind="non-attempt",
)
def one_unchecked_try(
    x1: np.ndarray, x2: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    sample = rng.choice(len(x1), 8, replace=False)
    F = reference.eight_point(x1[sample], x2[sample])
    return F, reference.sampson_distance(F, x1, x2) <= threshold


equivalent("essential_poses", "the sign is 1 or -1", "U = U / np.sign(np.linalg.det(U @ Vt))")
equivalent(
    "essential_poses",
    "the order is free",
    "poses = [(U @ turn @ Vt, t) for turn in (W.T, W) for t in (U[:, 2], -U[:, 2])]",
    "poses = [(U @ turn @ Vt, t) for turn in (W, W.T) for t in (-U[:, 2], U[:, 2])]",
)
equivalent(
    "ransac_fundamental",
    "ties and distances exactly at the threshold are free",
    "if inliers.sum() >= best.sum():",
    "inliers = sampson_distance(eight_point(x1[sample], x2[sample]), x1, x2) < threshold",
)
equivalent(
    "ransac_fundamental",
    "other ways of sampling find the same set, and the same refit follows",
    "sample = rng.choice(len(x1), 9, replace=False)",
)
