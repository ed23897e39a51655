from collections.abc import Callable

import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

down_the_columns = edit(
    "board_points",
    "the corners run down each column. x should change fastest, along a row.",
    (
        "down, across = np.divmod(np.arange(rows * columns), columns)",
        "across, down = np.divmod(np.arange(rows * columns), rows)",
    ),
)

row_then_column = edit(
    "board_points",
    "your points are (row, column, 0). x comes first, and counts the columns.",
    ("[across, down,", "[down, across,"),
)

no_square = edit(
    "board_points", "the corners are 1 apart. Scale them by `square`.", ("square * np", "np")
)

integer_array = edit(
    "board_points",
    "the coordinates have lost their fractions. `square` need not be whole, so use a float array.",
    (
        "square * np.column_stack([across, down, np.zeros(rows * columns)])",
        "(square * np.column_stack([across, down, 0 * down])).astype(int)",
    ),
    kind="slip",
)

sides_swapped = edit(
    "board_points",
    "`columns` and `rows` have changed places. There are `columns` corners along x.",
    ("columns), columns)", "columns), rows)"),
)


coefficients_in_order = edit(
    "distort",
    "the coefficients are unpacked in the wrong order. k3 comes last, after p1 and p2.",
    ("k1, k2, p1, p2, k3", "k1, k2, k3, p1, p2"),
)

radius_for_square = edit(
    "distort",
    "the powers of r are halved. r² is x² + y², with no square root.",
    ("r2 = x**2 + y**2", "r2 = np.hypot(x, y)"),
)

powers_doubled = edit(
    "distort",
    "the higher powers are too high. If your variable holds r², then r⁴ is its square.",
    ("r2**2", "r2**4"),
    ("r2**3", "r2**6"),
)

tangential_swapped = edit(
    "distort",
    "p1 and p2 have changed places. In x, it is p1 that multiplies 2xy.",
    ("k1, k2, p1, p2, k3", "k1, k2, p2, p1, k3"),
    kind="slip",
)

k3_left_out = edit(
    "distort",
    "the k3 term is missing from g.",
    (" + k3 * r2**3", ""),
    kind="slip",
)

radial_only = edit(
    "distort",
    "the terms in p1 and p2 are missing.",
    ("    x, y = points.T", "    p1 = p2 = 0\n    x, y = points.T"),
)


one_correction = edit(
    "undistort_pixels",
    "the guess is corrected only once. Each round must start from the last round's result.",
    ("range(20)", "range(1)"),
)

five_rounds = edit(
    "undistort_pixels",
    "five rounds are too few at the corners of the picture. Do twenty.",
    ("range(20)", "range(5)"),
    kind="slip",
)

left_normalised = edit(
    "undistort_pixels",
    "these are normalised coordinates. Apply K again to get pixels.",
    ("guess * focal + centre", "guess"),
)

one_focal_length = edit(
    "undistort_pixels",
    "fx is used for both axes. y has its own focal length, K[1, 1].",
    ("np.diag(K)[:2]", "K[0, 0]"),
)

distorts_again = edit(
    "undistort_pixels",
    "this applies the lens a second time. You want the point that the lens moves *to* d.",
    ("guess + seen - lens(guess)", "lens(seen)"),
)

result_in_integers = edit(
    "undistort_pixels",
    "the result has the dtype of `pixels`, which drops the fractions. Make a float array.",
    ("guess * focal + centre", "(guess * focal + centre).astype(pixels.dtype)"),
    kind="slip",
)

never_corrected = edit(
    "undistort_pixels",
    "the pixels come back unchanged. Correct the guess by what the lens makes it miss by.",
    ("range(20)", "range(0)"),
    kind="non-attempt",
)


scales_kept = edit(
    "zhang_intrinsics",
    "a few views with a large scale outvote the others. Bring every H to the same size first, as "
    "in step 1.",
    ("H.T / np.linalg.norm(H[:, :2])", "H.T"),
    kind="slip",
)

rows_for_columns = edit(
    "zhang_intrinsics",
    "h1 and h2 are taken from the rows of H. They are its columns.",
    ("H.T / np", "H / np"),
)

thin_svd = edit(
    "zhang_intrinsics",
    "more views work, but two do not. Then A is 4x5, and `full_matrices=False` drops the row "
    "of Vh that you need. Nor can four equations fix a sixth unknown: leave out B12, as there "
    "is no skew.",
    ("svd(equations)", "svd(equations, full_matrices=False)"),
    kind="slip",
)

column_of_vh = edit(
    "zhang_intrinsics",
    "b is the last *row* of Vh, not its last column.",
    (".Vh[-1]", ".Vh[:, -1]"),
)

root_forgotten = edit(
    "zhang_intrinsics",
    "your focal lengths are the squares of the right ones.",
    ("np.sqrt(scale / B11)", "scale / B11"),
    ("np.sqrt(scale / B22)", "scale / B22"),
)


@mistake("zhang_intrinsics", "only the first views count. With noise, it takes all of them.")
def first_two_views(homographies: np.ndarray) -> np.ndarray:
    return reference.zhang_intrinsics(homographies[:2])


sign_ignored = edit(
    "pose_from_homography",
    "H and -H are the same homography. Pick the sign of λ that makes the z of t positive.",
    ("np.copysign(length, columns[2, 2])", "length"),
    kind="slip",
)

only_t_negated = edit(
    "pose_from_homography",
    "t changed sign, but r1 and r2 did not. The same λ divides all three.",
    ("np.copysign(length, columns[2, 2])", "length"),
    ("U @ Vt, t", "U @ Vt, t * np.sign(t[2])"),
    kind="slip",
)

not_repaired = edit(
    "pose_from_homography",
    "with noise, r1 and r2 are not quite perpendicular. Replace R with the nearest rotation.",
    ("U @ Vt, t", "np.column_stack([r1, r2, np.cross(r1, r2)]), t"),
    kind="slip",
)

left_handed = edit(
    "pose_from_homography",
    "the third column points the wrong way. It is r1 × r2, in that order, taken after dividing "
    "by λ.",
    ("np.cross(r1, r2)", "np.cross(r2, r1)"),
)

stacked_as_rows = edit(
    "pose_from_homography",
    "R is transposed. r1, r2 and r3 are its columns.",
    ("np.column_stack", "np.array"),
)

t_not_scaled = edit(
    "pose_from_homography",
    "R is right, but t still carries the scale of H. Divide it by λ too.",
    ("U @ Vt, t", "U @ Vt, t * length"),
)

k_not_undone = edit(
    "pose_from_homography",
    "the pose is read from H itself. Take K out of it first.",
    ("np.linalg.solve(K, H)", "H"),
)


mean_over_coordinates = edit(
    "reprojection_rms",
    "this is √2 too small. Add each point's squared x and y errors, then average over the points.",
    ("np.sum(misses**2, axis=1)", "misses**2"),
)

mean_distance = edit(
    "reprojection_rms",
    "this is the mean distance. Square the distances, average them, and take the root last.",
    ("np.sqrt(np.mean(np.sum(misses**2, axis=1)))", "np.linalg.norm(misses, axis=1).mean()"),
)

lens_ignored = edit(
    "reprojection_rms",
    "the lens is left out. It acts on the normalised points, before K.",
    ("lens(normalised(points, poses))", "normalised(points, poses)"),
)

rotation_transposed = edit(
    "reprojection_rms",
    "the rotation is undone, not applied. For points in rows, R P is `points @ R.T`.",
    ("points @ R.T", "points @ R"),
)


@mistake(
    "reprojection_rms",
    "this averages each view's RMS. Pool all the squares under one root.",
    kind="slip",
)
def mean_of_views(
    points: np.ndarray, corners: np.ndarray, poses: list, K: np.ndarray, lens: Callable
) -> float:
    views = zip(corners, poses, strict=True)
    return np.mean([reference.reprojection_rms(points, x, [pose], K, lens) for x, pose in views])


root_missing = edit(
    "reprojection_rms",
    "this is the mean square. Take its root.",
    ("np.sqrt(np.mean", "(np.mean"),
)

board_assumed_flat = edit(
    "reprojection_rms",
    "the points' z is taken to be 0. They need not lie in a plane.",
    ("points @ R.T", "points * [1, 1, 0] @ R.T"),
    kind="slip",
)


no_slack = edit(
    "calibrate",
    "without the unknown m, k1 creeps up too slowly to arrive in ten rounds. Fit both numbers.",
    ("[(r2 * ideal).ravel(), ideal.ravel()]", "[(r2 * ideal).ravel()]"),
)

never_straightened = edit(
    "calibrate",
    "every round repeats the first. Fit the homographies to the undistorted corners.",
    ("for x in straightened", "for x in corners"),
)

fitted_to_straightened = edit(
    "calibrate",
    "k1 is fitted to corners that are already undistorted, so the lens seems to vanish. In step "
    "3, d comes from the detected corners.",
    ("shifts = (seen", "shifts = (straightened.reshape(-1, 2)"),
)

undistorted_repeatedly = edit(
    "calibrate",
    "each round undistorts the last round's corners once more. Start from the detected ones.",
    ("undistort_pixels(seen,", "undistort_pixels(straightened.reshape(-1, 2),"),
)

fixed_square = edit(
    "calibrate",
    "the board always has 25 mm squares. Use the `square` that you are given.",
    ("= board_points(columns, rows, square)", "= board_points(columns, rows, 25)"),
    kind="slip",
)

lens_left_out = edit(
    "calibrate",
    "the distortion is all zeros, and a pinhole cannot explain these corners. Fit k1 in every "
    "round.",
    ("[k1, 0, 0, 0, 0]", "[0.0, 0, 0, 0, 0]"),
    kind="non-attempt",
)


equivalent(
    "undistort_pixels", "it has converged by then", "for _ in range(21):", "for _ in range(19):"
)
equivalent(
    "zhang_intrinsics",
    "`crossed` is symmetric",
    "return np.array([products[0, 0], products[1, 1], crossed[2, 0], crossed[1, 2], products[2, "
    "2]])",
    "return np.array([products[0, 0], products[1, 1], crossed[0, 2], crossed[2, 1], products[2, "
    "2]])",
)
equivalent(
    "zhang_intrinsics",
    "any measure of size evens out the views",
    "h1, h2, _ = H.T / np.linalg.norm(H[:2, :])",
    "h1, h2, _ = H.T / np.linalg.norm(H[:, :3])",
    "h1, h2, _ = H.T / np.linalg.norm(H[:, :1])",
)
equivalent(
    "pose_from_homography",
    "Zhang's paper takes the length of the first column alone",
    "length = np.linalg.norm(columns[:1], axis=1).mean()",
)
equivalent(
    "reprojection_rms",
    "NumPy infers any negative side",
    "misses = predicted - corners.reshape(-2, 2)",
)
equivalent("calibrate", "NumPy infers any negative side", "seen = corners.reshape(-2, 2)")
equivalent("calibrate", "it has settled by then", "for _ in range(11):", "for _ in range(9):")
equivalent(
    "calibrate",
    "OpenCV drops a third coordinate of 0",
    "homographies = np.array([cv2.findHomography(board[:, :3], x)[0] for x in straightened])",
)
equivalent(
    "calibrate",
    "m takes up any multiple of p",
    "shifts = (seen - K[:2, 2]) / np.diag(K)[:2] + ideal",
)
