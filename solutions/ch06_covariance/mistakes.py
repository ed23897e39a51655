import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

rows_for_x = edit(
    "blob_covariance",
    "x and y are swapped. `np.nonzero` and `np.argwhere` give the row first, and that is y.",
    ("[xs, ys]", "[ys, xs]"),
    kind="slip",
)

sample_covariance = edit(
    "blob_covariance",
    "the sum is divided by N - 1. Divide by N.",
    ("/ len(points)", "/ (len(points) - 1)"),
    kind="slip",
)

not_divided = edit(
    "blob_covariance",
    "these are the central moments. Divide them by the number of pixels.",
    (" / len(points)", ""),
)

positive_only = edit(
    "blob_covariance",
    "negative pixels are left out. Any value but 0 is foreground.",
    ("np.nonzero(mask)", "np.nonzero(mask > 0)"),
    kind="slip",
)

not_centred = edit(
    "blob_covariance",
    "the spread is measured from the image's corner. Subtract the centre first.",
    ("points - centre", "points"),
)

only_ones = edit(
    "blob_covariance",
    "only pixels equal to 1 are counted. Any value but 0 is foreground.",
    ("np.nonzero(mask)", "np.nonzero(mask == 1)"),
    kind="slip",
)


@mistake(
    "eigen_2x2",
    "the smaller eigenvalue comes first. Put the larger first, with its vector.",
    kind="slip",
)
def ascending(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = reference.eigen_2x2(matrix)
    return values[::-1], vectors[:, ::-1]


@mistake("eigen_2x2", "the eigenvectors are in the rows. They belong in the columns.", kind="slip")
def in_rows(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = reference.eigen_2x2(matrix)
    return values, vectors.T


@mistake(
    "eigen_2x2", "the eigenvectors point the right way, but their length is not 1.", kind="slip"
)
def not_unit(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = reference.eigen_2x2(matrix)
    p, q = matrix[0]
    return values, np.array([[q, q], values - p]) if q else vectors


@mistake(
    "eigen_2x2",
    "when q is 0, your vector is (0, 0) and has no direction. Treat that case apart.",
    kind="slip",
)
def divides_by_zero(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, _ = reference.eigen_2x2(matrix)
    p, q = matrix[0]
    vectors = np.array([[q, q], values - p])
    return values, vectors / np.linalg.norm(vectors, axis=0)


@mistake(
    "eigen_2x2",
    "when q is 0 and r is above p, the first eigenvector lies along y, not x.",
    kind="slip",
)
def identity_if_diagonal(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = reference.eigen_2x2(matrix)
    return values, vectors if matrix[0, 1] else np.eye(2)


@mistake(
    "eigen_2x2",
    "when q is 0 and p is above r, the first eigenvector lies along x. One zero row of A - λI "
    "does not mean that any vector will do: look at the other row.",
    kind="slip",
)
def first_row_only(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = reference.eigen_2x2(matrix)
    return values, vectors if matrix[0, 1] else np.eye(2)[::-1]


@mistake(
    "eigen_2x2",
    "the eigenvalues are ordered by size, whatever their sign. 1 comes before -5.",
    kind="slip",
)
def ordered_by_size(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    values, vectors = reference.eigen_2x2(matrix)
    order = np.argsort(-np.abs(values), kind="stable")
    return values[order], vectors[:, order]


@mistake(
    "eigen_2x2",
    "these are the diagonal's entries, which are the eigenvalues only when q is 0. Use the "
    "formula.",
    kind="non-attempt",
)
def reads_the_diagonal(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    return reference.eigen_2x2(matrix * np.eye(2))


@mistake("principal_axes", "the angle is in degrees. Return radians.", kind="slip")
def in_degrees(covariance: np.ndarray) -> tuple[float, float, float]:
    a, b, angle = reference.principal_axes(covariance)
    return a, b, np.degrees(angle)


no_root = edit(
    "principal_axes",
    "an eigenvalue is a variance, in pixels squared. A length needs its square root.",
    ("np.sqrt(np.maximum(values, 0))", "np.maximum(values, 0)"),
)

deviations = edit(
    "principal_axes",
    "these are the standard deviations, which are half the semi-axes. Solve λ = a² / 4 for a.",
    ("2 * np.sqrt", "np.sqrt"),
    kind="slip",
)

whole_axes = edit(
    "principal_axes",
    "these run from rim to rim. A semi-axis is half of that.",
    ("2 * np.sqrt", "4 * np.sqrt"),
    kind="slip",
)

root_of_negative = edit(
    "principal_axes",
    "the root of an eigenvalue just below 0 is NaN. Raise it to 0 first.",
    ("np.maximum(values, 0)", "values"),
    kind="slip",
)

angle_from_y = edit(
    "principal_axes",
    "the angle is measured from the y axis. `np.arctan2` takes y first, then x.",
    ("np.arctan2(y, x)", "np.arctan2(x, y)"),
    kind="slip",
)

short_axis = edit(
    "principal_axes",
    "this is the angle of the short axis. `eigh` puts the largest eigenvalue's vector last.",
    ("vectors[:, 0]", "vectors[:, 1]"),
    kind="slip",
)

angle_negated = edit(
    "principal_axes",
    "the angle has the wrong sign. Take a column of the eigenvectors, not a row, and leave y "
    "pointing down.",
    ("vectors[:, 0]", "vectors[0]"),
    kind="slip",
)

ratio_of_lengths = edit(
    "eccentricity",
    "this uses the ratio of the semi-axes. The ratio of the eigenvalues is its square.",
    ("1 - ratio", "1 - np.sqrt(ratio)"),
)

diagonal_only = edit(
    "eccentricity",
    "the diagonal holds the eigenvalues only if the blob is not tilted. Compute them.",
    ("np.linalg.eigvalsh(covariances)", "np.sort(np.diagonal(covariances, 0, 1, 2))"),
)

zero_over_zero = edit(
    "eccentricity",
    "a single pixel gives 0 / 0. Its eccentricity is to be 0.",
    ("np.ones(len(largest))", "np.full(len(largest), np.nan)"),
    kind="slip",
)

pixel_as_line = edit(
    "eccentricity",
    "a single pixel gets 1, as happens when a small number is added below the line. Give it 0.",
    ("np.ones(len(largest))", "np.zeros(len(largest))"),
    kind="slip",
)


@mistake(
    "eccentricity",
    "a line gives NaN, from the root of an eigenvalue just below 0. Raise it to 0 first.",
    kind="slip",
)
def line_gives_nan(covariances: np.ndarray) -> np.ndarray:
    return reference.eccentricity(covariances) + 0 * np.sqrt(np.linalg.eigvalsh(covariances)[:, 0])


eccentricity_squared = edit(
    "eccentricity", "this is e². Take the square root.", ("np.sqrt(1 - ratio)", "1 - ratio")
)


smallest_first = edit(
    "pca",
    "these are the directions of least variance. `eigh` sorts from small to large.",
    ("vectors.T[::-1]", "vectors.T"),
    ("values[::-1]", "values"),
)

components_in_columns = edit(
    "pca",
    "the components are in the columns, as `eigh` gives them. Return one in each row.",
    ("return components,", "return components.T,"),
    kind="slip",
)

pca_not_centred = edit(
    "pca",
    "the first component points at the mean. Subtract the mean point first.",
    ("data - data.mean(axis=0)", "data.astype(float)"),
)

one_mean_for_all = edit(
    "pca",
    "one number is subtracted from everything. Each column has its own mean.",
    ("data.mean(axis=0)", "data.mean()"),
)

pca_sample_variances = edit(
    "pca",
    "the variances are N / (N - 1) times too large. `np.cov` divides by N - 1 unless told "
    "otherwise.",
    ("/ len(data)", "/ (len(data) - 1)"),
    kind="slip",
)

scores_not_centred = edit(
    "pca",
    "the scores come from the raw points. Project the centred ones.",
    ("centred @ components.T", "data @ components.T"),
    kind="slip",
)

rows_of_eigh = edit(
    "pca",
    "these are rows of what `eigh` returns. Its eigenvectors are the columns.",
    ("vectors.T[::-1]", "vectors[::-1]"),
)

scores_against_the_sign = edit(
    "pca",
    "the scores have the opposite sign to their components. Project onto the very vectors that "
    "you return.",
    ("centred @ components.T", "-centred @ components.T"),
    kind="slip",
)

standardises = edit(
    "pca",
    "each column is scaled to a variance of 1. Subtract the mean, and rescale nothing.",
    ("data - data.mean(axis=0)", "(data - data.mean(axis=0)) / data.std(axis=0)"),
)

pca_sums_of_squares = edit(
    "pca",
    "the variances are N times too large. Divide the sums of squares by N.",
    (" / len(data)", ""),
    kind="slip",
)


mirrors = edit(
    "stand_upright",
    "the shape is upright but mirrored. Check that your two axes have determinant +1, after any "
    "change of sign.",
    ("[down[1], -down[0]]", "[-down[1], down[0]]"),
    kind="slip",
)

heavy_end_up = edit(
    "stand_upright",
    "the shape is upside down. y' points down, so the thin end at the top has negative y'.",
    ("** 3) > 0", "** 3) < 0"),
    kind="slip",
)

end_not_chosen = edit(
    "stand_upright",
    "some shapes are upside down. An eigenvector's sign is arbitrary, so let the sum of cubes "
    "choose it.",
    ("down = -down", "pass"),
    kind="slip",
)


@mistake(
    "stand_upright", "the shape lies on its side. The long axis gives the second coordinate, y'."
)
def lies_down(mask: np.ndarray) -> np.ndarray:
    return reference.stand_upright(mask)[:, ::-1]


@mistake("stand_upright", "the points are rounded to whole pixels. Return them as they are.")
def rounds(mask: np.ndarray) -> np.ndarray:
    return reference.stand_upright(mask).round()


only_centres = edit(
    "stand_upright",
    "the shape is centred, but not turned. Measure each offset along the shape's own two axes.",
    ("np.column_stack([offsets @ right, offsets @ down])", "offsets"),
    kind="non-attempt",
)


equivalent(
    "eigen_2x2", "the matrix is symmetric", "p, q, r = (matrix[0, 0], matrix[1, 0], matrix[1, 1])"
)
equivalent(
    "stand_upright",
    "only the sign counts, and a shape with a clear thin end is far from 0",
    "if np.mean((offsets @ down) ** 3) > 0:",
    "if np.sum((offsets @ down) ** 3) >= 0:",
    "if np.sum((offsets @ down) ** 3) > 1:",
)
