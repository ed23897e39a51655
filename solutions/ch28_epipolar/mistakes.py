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
)

distance_before_centring = edit(
    "normalise_points",
    "the distances are measured from the old origin. Measure them after subtracting the mean.",
    ("norm(points - centre,", "norm(points,"),
)

mean_distance_one = edit(
    "normalise_points", "the mean distance comes out as 1, not √2.", ("np.sqrt(2)", "1")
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
)

always_from_first = edit(
    "epipolar_lines",
    "points of image 2 are treated like those of image 1. Transpose the whole constraint to see "
    "their lines.",
    ("(F.T if from_image == 1 else F)", "F.T"),
)

always_from_second = edit(
    "epipolar_lines",
    "points of image 1 are treated like those of image 2. Their lines are F x, and `x @ F` is "
    "not that.",
    ("(F.T if from_image == 1 else F)", "F"),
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
)

zero_for_one = edit(
    "epipolar_lines",
    "the third coordinate of a pixel is 1, not 0.",
    ("np.ones(len(points))", "np.zeros(len(points))"),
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
)


@mistake("sampson_distance", "this is the square of the distance. Take its root.")
def squared(F: np.ndarray, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    return reference.sampson_distance(F, x1, x2) ** 2


signed = edit(
    "sampson_distance",
    "some distances are negative. Take the residual's absolute value.",
    ("np.abs(residuals)", "residuals"),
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

reflections = edit(
    "essential_poses",
    "some of your R are reflections. Check the determinant of the product, and negate it if it "
    "is -1.",
    ("U * np.sign(np.linalg.det(U @ Vt))", "U"),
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
)

t_from_v = edit(
    "essential_poses",
    "a pose is missing. Each rotation goes with both signs of t, and t is the last *column* of U.",
    ("(U[:, 2], -U[:, 2])", "(U[2], -U[2])"),
)

no_refit = edit(
    "ransac_fundamental",
    "F comes from eight matches only. After the loop, fit it again to all the inliers.",
    ("best = inliers", "best, chosen = inliers, sample"),
    ("x1[best], x2[best]", "x1[chosen], x2[chosen]"),
)

keeps_last = edit(
    "ransac_fundamental",
    "many good matches are left out. Keep the largest set that you saw, not the last.",
    ("inliers.sum() > best.sum()", "inliers.sum() >= 8"),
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
)

algebraic_error = edit(
    "ransac_fundamental",
    "wrong matches get in. |x2' F x1| is not in pixels; use the Sampson distance.",
    ("np.abs(residuals) / np.linalg.norm(gradients, axis=1)", "np.abs(residuals)"),
)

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
    "sample = rng.choice(len(x1), 8, replace=True)",
)
