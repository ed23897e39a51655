import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake


@mistake("triangulate", "only the first two views are used. Every view adds two rows to A.")
def two_views_only(cameras: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    return reference.triangulate(cameras[:2], pixels[:2])


scales_kept = edit(
    "triangulate",
    "the cameras with the largest scale outvote the rest. Bring every P to the same size first, "
    "as in step 1.",
    ("P = P / np.linalg.norm(P[2, :3])", "pass"),
    kind="slip",
)

not_divided = edit(
    "triangulate",
    "the singular vector is homogeneous. Divide by its fourth entry; do not just drop it.",
    ("X[:, :3] / X[:, 3:]", "X[:, :3]"),
)

column_of_vh = edit(
    "triangulate",
    "X is the last *row* of Vh, not its last column.",
    (".Vh[:, -1]", ".Vh[:, :, -1]"),
)

homogeneous_returned = edit(
    "triangulate",
    "the points have a fourth column. Return only x, y and z.",
    ("X[:, :3] / X[:, 3:]", "X / X[:, 3:]"),
)

first_singular_vector = edit(
    "triangulate",
    "X belongs to the largest singular value. NumPy puts the smallest last.",
    (".Vh[:, -1]", ".Vh[:, 0]"),
)


first_camera_only = edit(
    "choose_pose",
    "only the depth in camera 1 is tested. Move the points into camera 2's frame and test there "
    "too.",
    (" & (cloud @ R[2] + t[2] > 0)", ""),
)

second_camera_only = edit(
    "choose_pose",
    "only the depth in camera 2 is tested. A point's own z is its depth in camera 1.",
    ("(cloud[:, 2] > 0) & ", ""),
)

rotation_transposed = edit(
    "choose_pose",
    "the rotation is undone, not applied. For points in rows, R X is `points @ R.T`.",
    ("cloud @ R[2]", "cloud @ R[:, 2]"),
)

t_forgotten = edit(
    "choose_pose", "the depth in camera 2 leaves out t. It is the z of R X + t.", (" + t[2]", "")
)

mask_of_the_last_pose = edit(
    "choose_pose",
    "the index is right, but the booleans are the last pose's. Keep those of the best one.",
    ("in_front[index]", "in_front[-1]"),
    kind="slip",
)

perfect_score_expected = edit(
    "choose_pose",
    "a pose is taken only if all its points are in front. Take the one with the most.",
    ("np.count_nonzero(in_front, axis=1)", "np.all(in_front, axis=1)"),
)


camera_left_behind = edit(
    "to_metric",
    "the points grew, but the camera stayed where it was. t is a length too.",
    ("scale * t", "t"),
    kind="slip",
)

rotation_scaled = edit(
    "to_metric",
    "R has no unit, and a multiple of it is no rotation.",
    ("(R, scale", "(scale * R, scale"),
)

mean_of_ratios = edit(
    "to_metric",
    "this is the mean of the ratios. The least-squares scale trusts long distances more.",
    ("distances @ lengths / (distances @ distances)", "np.mean(lengths / distances)"),
)

ratio_of_sums = edit(
    "to_metric",
    "this is the ratio of the totals. Differentiate the sum of squares: each term gains a factor "
    "d.",
    ("distances @ lengths / (distances @ distances)", "lengths.sum() / distances.sum()"),
)

scale_inverted = edit(
    "to_metric",
    "the scale is upside down. It turns the distances d into the measured lengths.",
    ("distances @ lengths / (distances @ distances)", "distances @ lengths / (lengths @ lengths)"),
)


not_centred = edit(
    "solve_pnp",
    "noise is magnified when the origin is far away. Centre the points, and undo that only after "
    "R has become a rotation.",
    ("points.mean(axis=0)", "np.zeros(3)"),
    kind="slip",
)

centring_not_undone = edit(
    "solve_pnp",
    "this t is for the centred points. Multiply out R (Y - c) + t to find the one for Y.",
    (" - R @ centre", ""),
)

sign_ignored = edit(
    "solve_pnp",
    "M and -M solve the same equations. Negate all of M when its left block's determinant is "
    "negative.",
    ("M * np.sign(np.linalg.det(M[:, :3]))", "M"),
)

not_a_rotation = edit(
    "solve_pnp",
    "with noise, the left block is not quite a rotation, even after scaling. Use its SVD.",
    ("R = U @ Vt", "R = M[:, :3] / S.mean()"),
    kind="slip",
)

t_not_scaled = edit(
    "solve_pnp",
    "the last column of M still carries λ. Divide it by the mean singular value.",
    (" / S.mean()", ""),
)

k_not_undone = edit(
    "solve_pnp",
    "the pixels go into the equations as they are. Undo K first.",
    ("(pixels - K[:2, 2]) / np.diag(K)[:2]", "pixels"),
)

centre_added = edit(
    "solve_pnp",
    "the centring is undone with the wrong sign. Multiply out R (Y - c) + t.",
    ("- R @ centre", "+ R @ centre"),
)


observed_minus_predicted = edit(
    "bundle_residuals",
    "the sign is reversed. Subtract the observed pixels from the predicted ones.",
    ("0, misses)", "0, -misses)"),
)

nan_kept = edit(
    "bundle_residuals",
    "unseen points leave NaN in the result. Set their residuals to 0; multiplying by 0 will not "
    "do it.",
    ("np.where(np.isnan(pixels), 0, misses)", "misses"),
    kind="slip",
)

unseen_at_the_origin = edit(
    "bundle_residuals",
    "an unseen point is treated as seen at (0, 0). It is the residual that should be 0, not the "
    "pixel.",
    ("- pixels\n", "- np.nan_to_num(pixels)\n"),
    ("np.where(np.isnan(pixels), 0, misses)", "misses"),
    kind="slip",
)

turned_backwards = edit(
    "bundle_residuals",
    "the rotation is undone, not applied. For points in rows, R X is `points @ R.T`.",
    ("[0].T + t", "[0] + t"),
)

translation_first = edit(
    "bundle_residuals",
    "each camera's rotation vector comes first, and its t second.",
    ("for turn, t in", "for t, turn in"),
)

unseen_dropped = edit(
    "bundle_residuals",
    "the residuals of unseen points are left out. Keep their places, and set them to 0.",
    ("np.where(np.isnan(pixels), 0, misses)", "misses[~np.isnan(pixels)]"),
    kind="slip",
)

point_by_point = edit(
    "bundle_residuals",
    "the residuals are listed point by point. All of the first view comes first.",
    ("misses).ravel()", "misses).swapaxes(0, 1).ravel()"),
)


always_accepts = edit(
    "bundle_step",
    "the step is taken even when it overshoots. Test it, and raise the damping until the error "
    "falls.",
    ("np.sum(residuals(trial) ** 2) < r @ r", "True"),
)

gives_up = edit(
    "bundle_step",
    "when the first step overshoots, you give up. Try again with ten times the damping.",
    ("np.arange(-6, 4)", "np.arange(-6, -5)"),
)

uphill = edit(
    "bundle_step",
    "no step is ever accepted. Check the minus sign in -J'r, and that each column of J is "
    "divided by the nudge.",
    ("parameters - np.linalg.solve", "parameters + np.linalg.solve"),
)

damped_by_the_identity = edit(
    "bundle_step",
    "when J'J is huge, even your largest damping does not shorten the step. Multiply λ by D, not "
    "by the identity.",
    ("np.diag(np.diag(curvature))", "np.eye(len(curvature))"),
    kind="slip",
)

most_damped_first = edit(
    "bundle_step",
    "the step is far too short. Start from the smallest damping, and stop at the first that works.",
    ("np.arange(-6, 4)", "np.arange(3, -7, -1)"),
)

last_trial_returned = edit(
    "bundle_step",
    "when no damping helps, the last trial is returned. Return the parameters as they were.",
    ("    return parameters", "    return trial"),
    kind="slip",
)

nothing_returned = edit(
    "bundle_step",
    "when no damping helps, nothing is returned. Return the parameters as they were.",
    ("    return parameters", "    return None"),
    kind="slip",
)


not_refined = edit(
    "reconstruct",
    "R is still the rough one from E. Does each step start from the last one's result, and is the "
    "pose read back from the adjusted parameters?",
    ("range(6)", "range(0)"),
)

refined_on_wrong_matches = edit(
    "reconstruct",
    "the pose has moved, but the cloud is wrong. Adjust only points that are in "
    "front, and then triangulate all the matches again with the new pose.",
    ("np.flatnonzero(in_front)[:40]", "np.arange(40)"),
)

baseline_ignored = edit(
    "reconstruct",
    "t is not as long as the baseline. The adjustment can change its length, so divide by that "
    "before you multiply.",
    ("baseline * t / np.linalg.norm(t)", "t"),
    kind="slip",
)

keeps_everything = edit(
    "reconstruct",
    "points behind the cameras are kept. Drop them, and their colours.",
    ("    columns, rows =", "    kept = np.ones(len(cloud), bool)\n    columns, rows ="),
    kind="slip",
)

truncated = edit(
    "reconstruct",
    "the colours come from the wrong pixels. Round the first view's (x, y), since `astype` only "
    "cuts, and index with [y, x].",
    ("np.round(pixels[0, kept])", "pixels[0, kept]"),
    kind="slip",
)


equivalent(
    "triangulate", "the lengths are equal", "for P, seen in zip(cameras, pixels, strict=False):"
)
equivalent(
    "triangulate",
    "any measure of size evens out the views",
    "P = P / np.linalg.norm(P[:3, 2])",
    "P = P / np.linalg.norm(P[1, :3])",
    "P = P / np.linalg.norm(P[2, :4])",
)
equivalent(
    "choose_pose",
    "a point of depth 0 has no pixel, and the lengths are equal",
    "in_front = [(cloud[:, 2] >= 0) & (cloud @ R[2] + t[2] > 0) for (R, t), cloud in zip(poses, "
    "clouds, strict=True)]",
    "in_front = [(cloud[:, 2] > 0) & (cloud @ R[2] + t[2] >= 0) for (R, t), cloud in zip(poses, "
    "clouds, strict=True)]",
    "in_front = [(cloud[:, 2] > 0) & (cloud @ R[2] + t[2] > 0) for (R, t), cloud in zip(poses, "
    "clouds, strict=False)]",
)
equivalent("solve_pnp", "the sign is 1 or -1", "M = M / np.sign(np.linalg.det(M[:, :3]))")
equivalent(
    "bundle_residuals",
    "NumPy infers any negative side",
    "motions, points = (parameters[:split].reshape(-2, 2, 3), parameters[split:].reshape(-1, 3))",
    "motions, points = (parameters[:split].reshape(-1, 2, 3), parameters[split:].reshape(-2, 3))",
)
equivalent(
    "bundle_step",
    "any schedule of damping that lowers the error is accepted, and a tie does no harm",
    "for damping in 20.0 ** np.arange(-6, 4):",
    "for damping in 10.0 ** np.arange(-7, 4):",
    "for damping in 10.0 ** np.arange(-5, 4):",
    "for damping in 10.0 ** np.arange(-6, 5):",
    "for damping in 10.0 ** np.arange(-6, 3):",
    "if np.sum(residuals(trial) ** 2) <= r @ r:",
)
equivalent(
    "reconstruct",
    "the order of the poses is free",
    "poses = [(R, t) for R in rotations for t in (-direction.ravel(), direction.ravel())]",
)
equivalent(
    "reconstruct",
    "a point or a step more or less refines the pose as well",
    "chosen = np.flatnonzero(in_front)[:41]",
    "chosen = np.flatnonzero(in_front)[:39]",
    "for _ in range(7):",
    "for _ in range(5):",
)
