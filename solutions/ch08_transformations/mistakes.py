import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

not_transposed = edit(
    "apply_affine",
    "b and c have traded places. Points that are rows multiply the *transposed* linear part.",
    ("[:, :2].T", "[:, :2]"),
    kind="slip",
)

no_shift = edit(
    "apply_affine",
    "the shift is missing. It is the matrix's last column.",
    (" + matrix[:, 2]", ""),
)

shift_first = edit(
    "apply_affine",
    "the shift is added before the multiplication. It comes after.",
    ("points @ matrix[:, :2].T + matrix[:, 2]", "(points + matrix[:, 2]) @ matrix[:, :2].T"),
)


@mistake(
    "apply_affine", "the result is stored in the points' dtype, which may be integer.", kind="slip"
)
def keeps_dtype(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return reference.apply_affine(matrix, points).astype(points.dtype)


@mistake(
    "apply_affine",
    "with no points, the result has the wrong shape. It is still Nx2, with N = 0.",
    kind="slip",
)
def empty_is_flat(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    return reference.apply_affine(matrix, points) if len(points) else np.zeros(0)


one_pixel_too_far = edit(
    "flip_matrix",
    "the picture lands one pixel too far. What is the x of the last column?",
    ("width - 1", "width"),
    ("height - 1", "height"),
    kind="slip",
)

flips_about_origin = edit(
    "flip_matrix",
    "this mirrors the picture out of its frame. A shift has to bring it back.",
    ("width - 1", "0"),
    ("height - 1", "0"),
)

sides_swapped = edit(
    "flip_matrix",
    "height and width are swapped. `shape` is (H, W), and x runs along the width.",
    ("height, width = shape", "width, height = shape"),
    kind="slip",
)


@mistake("flip_matrix", 'the directions are swapped. "horizontal" changes x and leaves y alone.')
def directions_swapped(shape: tuple[int, int], direction: str) -> np.ndarray:
    other = {"horizontal": "vertical", "vertical": "horizontal", "both": "both"}
    return reference.flip_matrix(shape, other[direction])


clockwise = edit(
    "rotation_matrix",
    "this turns clockwise on the screen. With y down, the minus sign is in the second row.",
    ("[[cos, sin], [-sin, cos]]", "[[cos, -sin], [sin, cos]]"),
    kind="slip",
)

degrees_as_radians = edit(
    "rotation_matrix",
    "`np.cos` and `np.sin` take radians, and the angle is in degrees.",
    ("np.cos(np.radians(degrees))", "np.cos(degrees)"),
    ("np.sin(np.radians(degrees))", "np.sin(degrees)"),
    kind="slip",
)

centre_as_shift = edit(
    "rotation_matrix",
    "the shift is the centre itself. Work out where A sends the centre, and shift it back.",
    ("centre - linear @ centre", "centre"),
)

shift_reversed = edit(
    "rotation_matrix",
    "the shift has the wrong sign. Apply your matrix to the centre: it should not move.",
    ("centre - linear @ centre", "linear @ centre - centre"),
)

shift_not_scaled = edit(
    "rotation_matrix",
    "the centre drifts unless the scale is 1. Scale the linear part before working out the shift.",
    ("linear @ centre", "linear @ centre / scale"),
    kind="slip",
)

about_the_origin = edit(
    "rotation_matrix",
    "the shift is 0, so this turns about the origin. Choose the shift that keeps `centre` in "
    "place.",
    ("centre - linear @ centre", "[0, 0]"),
    kind="non-attempt",
)

ignores_scale = edit(
    "rotation_matrix",
    "`scale` makes no difference to your matrix. It multiplies the whole linear part.",
    ("scale * np.array", "np.array"),
    kind="slip",
)


@mistake(
    "rotation_matrix", "the matrix is 3x3. Drop the third row before returning it.", kind="slip"
)
def keeps_third_row(centre: tuple[float, float], degrees: float, scale: float = 1.0) -> np.ndarray:
    return np.vstack([reference.rotation_matrix(centre, degrees, scale), [0, 0, 1]])


@mistake("compose", "the steps happen in reverse. In a product, the first to act is on the right.")
def wrong_order(steps: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return reference.compose(steps[::-1])


@mistake(
    "compose",
    "`backward` only negates the shift. The inverse's linear part acts on it too.",
    kind="slip",
)
def shift_only_negated(steps: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    forward, backward = reference.compose(steps)
    return forward, np.column_stack([backward[:, :2], -forward[:, 2]])


@mistake(
    "compose", "`backward` undoes the first step first. Shoes come off before socks.", kind="slip"
)
def undoes_in_order(steps: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    return reference.compose(steps)[0], reference.compose(steps[::-1])[1]


third_row_kept = edit(
    "compose",
    "the matrices are 3x3. Drop the third row before returning them.",
    ("total[:2], np.linalg.inv(total)[:2]", "total, np.linalg.inv(total)"),
    kind="slip",
)

entry_by_entry = edit(
    "compose",
    "`*` multiplies entry by entry. The matrix product is `@`.",
    ("@ total", "* total"),
)

needs_a_step = edit(
    "compose",
    "an empty list has no first step. Start from the transform that moves nothing.",
    ("np.eye(3)", "np.vstack([steps[0], [0, 0, 1]])"),
    ("in steps:", "in steps[1:]:"),
    kind="slip",
)

inverts_by_transposing = edit(
    "compose",
    "`backward` transposes the linear part, which undoes only a rotation. Invert it.",
    (
        "np.linalg.inv(total)[:2]",
        "np.column_stack([total[:2, :2].T, -total[:2, :2].T @ total[:2, 2]])",
    ),
)


@mistake(
    "classify_transform",
    "a mirror image passes for a rotation. Both keep lengths, but the determinant's sign differs.",
    kind="slip",
)
def allows_mirrors(matrix: np.ndarray) -> str:
    mirrors = np.linalg.det(matrix[:, :2]) < 0
    return reference.classify_transform(matrix * [-1, 1, 1] if mirrors else matrix)


@mistake(
    "classify_transform",
    "a determinant of 1 only says that areas are kept. A shear keeps them too.",
)
def trusts_the_determinant(matrix: np.ndarray) -> str:
    if abs(np.linalg.det(matrix[:, :2]) - 1) < 1e-4:
        return "euclidean"
    return reference.classify_transform(matrix)


@mistake("classify_transform", "columns of equal length are not enough. They must be at 90° too.")
def ignores_the_angle(matrix: np.ndarray) -> str:
    first, second = np.hypot(*matrix[:, :2])
    if abs(first - second) > 1e-4 or np.linalg.det(matrix[:, :2]) < 0:
        return "affine"
    return "euclidean" if abs(first - 1) < 1e-4 else "similarity"


@mistake("classify_transform", "columns at 90° are not enough. They must be equally long too.")
def ignores_the_lengths(matrix: np.ndarray) -> str:
    first, second = matrix[:, :2].T
    if abs(first @ second) > 1e-4 or np.linalg.det(matrix[:, :2]) < 0:
        return "affine"
    return "euclidean" if np.allclose(np.hypot(*matrix[:, :2]), 1) else "similarity"


too_strict = edit(
    "classify_transform",
    "a tiny error in the entries changes your verdict. Compare with a tolerance of 1e-4.",
    ("[-b, a], atol=1e-4", "[-b, a], rtol=0, atol=1e-9"),
    kind="slip",
)

too_lenient = edit(
    "classify_transform",
    "a matrix that misses by 1% passes for the simpler kind. Compare with a tolerance of 1e-4.",
    ("[-b, a], atol=1e-4", "[-b, a], atol=0.02"),
    ("1, atol=1e-4", "1, atol=0.02"),
    kind="slip",
)


@mistake("fit_affine", "this takes `dst` to `src`. It should go the other way.")
def fits_backwards(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    return reference.fit_affine(dst, src)


@mistake("fit_affine", "only the first three pairs are used. Every pair gives two equations.")
def first_three(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    return reference.fit_affine(src[:3], dst[:3])


no_ones = edit(
    "fit_affine",
    "the shift is always 0. It multiplies a column of ones beside the x and y of `src`.",
    ("np.ones", "np.zeros"),
)

reshaped = edit(
    "fit_affine",
    "the six numbers are right but out of place. Transpose the 3x2 solution; do not reshape it.",
    ("[0].T", "[0].reshape(2, 3)"),
)


@mistake(
    "fit_affine",
    "the matrix is stored in the points' dtype, which may be integer. It needs floats.",
    kind="slip",
)
def fit_keeps_dtype(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    return reference.fit_affine(src, dst).astype(src.dtype)


@mistake(
    "fit_affine",
    "this only shifts one mean onto the other. Solve for all six numbers.",
    kind="non-attempt",
)
def only_shifts(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    return np.column_stack([np.eye(2), (dst - src).mean(axis=0)])


targets_outside = edit(
    "rectify",
    "the targets lie beyond the last row and column. As in a slice, W and H are one past the end.",
    ("width - 1, height - 1", "width, height"),
    kind="slip",
)

size_swapped = edit(
    "rectify",
    "OpenCV wants the size as (width, height), the reverse of `shape`.",
    ("matrix, (width, height)", "matrix, shape"),
    kind="slip",
)

warps_backwards = edit(
    "rectify",
    "the matrix goes from the targets to the corners. It should go from the photo to the result.",
    ("fit_affine(corners, targets)", "fit_affine(targets, corners)"),
    ("apply_affine(matrix, corners) - targets", "apply_affine(matrix, targets) - corners"),
)

misfit_per_coordinate = edit(
    "rectify",
    "the misfit averages over eight coordinates. Add each corner's two squares, and average four.",
    ("np.mean(gaps**2)", "np.mean(gaps**2) / 2"),
    kind="slip",
)

misfit_is_mean_distance = edit(
    "rectify",
    "the misfit is the plain mean of the distances. Square them, take the mean, and then the root.",
    ("np.sqrt(np.mean(gaps**2))", "np.mean(gaps)"),
    kind="slip",
)

three_corners = edit(
    "rectify",
    "only three corners are fitted, as in the book. Give all four to your least-squares fit.",
    ("fit_affine(corners, targets)", "fit_affine(corners[:3], targets[:3])"),
)

misfit_squared = edit(
    "rectify",
    "the misfit is still squared. Take the root of the mean.",
    ("np.sqrt(np.mean(gaps**2))", "np.mean(gaps**2)"),
    kind="slip",
)

corners_in_reading_order = edit(
    "rectify",
    "the two lower targets are swapped. The corners go round: bottom-right comes third.",
    ("[right, bottom], [0, bottom]", "[0, bottom], [right, bottom]"),
)

equivalent(
    "classify_transform",
    "any tolerance between the noise of 1e-7 and the misses of 1% gives the same verdicts",
    "if not np.allclose([c, d], [-b, a], atol=0.0002):",
    "return 'euclidean' if np.isclose(np.hypot(a, b), 1, atol=0.0002) else 'similarity'",
)
