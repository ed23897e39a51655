import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

smallest_first = edit(
    "pca_projection",
    "these are the directions of least spread. `eigh` lists the smallest eigenvalue first.",
    ("vectors.T[::-1][:k]", "vectors.T[:k]"),
)

rows_of_eigh = edit(
    "pca_projection",
    "`eigh` returns the eigenvectors as columns, and you have taken its rows.",
    ("vectors.T[::-1][:k]", "vectors[:, ::-1][:k]"),
)

offset_sign = edit(
    "pca_projection",
    "the mean does not land on 0. Solve W @ mean + b = 0 for b, with W as you return it.",
    ("-W @ mean", "W @ mean"),
    kind="slip",
)

offset_before_whitening = edit(
    "pca_projection",
    "b belongs to the rows as they were before whitening. Work it out once W is final.",
    ("-W @ mean", "-vectors.T[::-1][:k] @ mean"),
    kind="slip",
)

whitens_by_variance = edit(
    "pca_projection",
    "whitening divides by the variance. Halving a row of W quarters the variance along it.",
    ("np.sqrt(variances[::-1][:k, None])", "variances[::-1][:k, None]"),
    kind="slip",
)

sample_variance = edit(
    "pca_projection",
    "the covariance is divided by N - 1, as `np.cov` does by default. Divide by N.",
    ("/ len(data)", "/ (len(data) - 1)"),
    kind="slip",
)

not_centred = edit(
    "pca_projection",
    "the spread is measured around the origin. Subtract the mean first.",
    ("data - mean", "data / 1"),
)

whiten_ignored = edit(
    "pca_projection",
    "`whiten=True` changes nothing. Divide each row by the root of its eigenvalue.",
    ("if whiten:", "if False:"),
    kind="slip",
)

offset_is_0 = edit(
    "pca_projection",
    "the mean does not land on 0. Solve W @ mean + b = 0 for b, with W as you return it.",
    ("-W @ mean", "np.zeros(k)"),
    kind="slip",
)


correlation = edit(
    "convolution_matrix",
    "this matrix correlates. Along a row, the kernel runs backwards.",
    ("= kernel", "= kernel[::-1]"),
)

minus_zero_slice = edit(
    "convolution_matrix",
    "`[drop:-drop]` is empty when nothing is to be dropped. Count the end from the front.",
    ("len(full) - drop", "-drop"),
    kind="slip",
)

minus_zero_for_one_weight = edit(
    "convolution_matrix",
    "with a single weight there is nothing to drop, and `[0:-0]` is empty. Count the end from "
    "the front.",
    ("full[drop : len(full) - drop]", 'full if mode == "full" else full[drop:-drop]'),
    kind="slip",
)

drops_from_one_end = edit(
    "convolution_matrix",
    "there are as many rows as there should be, but they are the first ones. Drop from both ends.",
    ("full[drop : len(full) - drop]", "full[: len(full) - 2 * drop]"),
    kind="slip",
)

mode_ignored = edit(
    "convolution_matrix",
    "this is the full matrix, whatever `mode` says.",
    ("full[drop : len(full) - drop]", "full"),
)


inverse_sign = edit(
    "dft_matrix",
    "every entry is the conjugate of the right one. The exponent has a minus sign.",
    ("-2j", "2j"),
)

flattened_by_columns = edit(
    "dft_matrix",
    "the pixels are numbered column by column. In a flat index k, the row is k // width.",
    ("rows, columns = np", "columns, rows = np"),
    ("width), width)", "width), height)"),
    kind="slip",
)


@mistake("dft_matrix", "this is the 1-D transform of the flattened image. Each axis has its wave.")
def one_long_signal(height: int, width: int) -> np.ndarray:
    return reference.dft_matrix(1, height * width)


@mistake(
    "dft_matrix", "every entry is divided by √(HW), as in some books. There is no factor in front."
)
def unitary_scale(height: int, width: int) -> np.ndarray:
    return reference.dft_matrix(height, width) / np.sqrt(height * width)


not_unit = edit(
    "mean_difference",
    "w points the right way, but its length is not 1.",
    (" / np.linalg.norm(end - start)", ""),
)

overall_mean = edit(
    "mean_difference",
    "the boundary passes through the mean of all the points, which leans to the larger class.",
    ("(start + end) / 2", "points.mean(axis=0)"),
    kind="slip",
)

returns_threshold = edit(
    "mean_difference",
    "b has the wrong sign. It is added to w . x, and the half-way point must score 0.",
    ("float(-w @", "float(w @"),
    kind="slip",
)

points_backwards = edit(
    "mean_difference",
    "w points from class 1 towards class 0. Turn it round.",
    ("w = (end - start)", "w = (start - end)"),
)


one_sign = edit(
    "best_separator",
    "class 1 may lie on the low side of a direction. Try the negative of each as well.",
    ("np.concatenate([directions, -directions])", "directions"),
    kind="slip",
)

grid_of_thresholds = edit(
    "best_separator",
    "evenly spaced thresholds can step over a narrow gap. Take them from the projections.",
    ("(values[:-1] + values[1:]) / 2", "np.linspace(values[0] - 0.01, values[-1] + 0.013, 61)"),
)

no_outer_thresholds = edit(
    "best_separator",
    "giving every point the same label is never tried. Add a threshold beyond each end.",
    ("[values.min() - 1, *between, values.max() + 1]", "between"),
    kind="slip",
)

threshold_on_a_point = edit(
    "best_separator",
    "the threshold is a point's own projection. Go half-way to the next different value.",
    ("(values[:-1] + values[1:]) / 2", "values[:-1]"),
    kind="slip",
)

splits_equal_values = edit(
    "best_separator",
    "half-way between two equal projections is on top of both. Keep each value only once.",
    ("np.unique(projections)", "np.sort(projections)"),
    kind="slip",
)

threshold_as_offset = edit(
    "best_separator",
    "is b the threshold itself? w . x > t means that w . x + b > 0 for another b.",
    ("float(-threshold)", "float(threshold)"),
)


@mistake(
    "best_separator",
    "every point gets the label 1. Try the thresholds between the projections, and keep the best.",
    kind="non-attempt",
)
def says_1_throughout(
    points: np.ndarray, labels: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, float]:
    return directions[0], float(1 - np.min(points @ directions[0]))


direction_rescaled = edit(
    "best_separator",
    "w is scaled to length 1. Return the row of `directions` as it is, or its negative.",
    ("        projections =", "        w = w / np.linalg.norm(w)\n        projections ="),
)


@mistake("ring_feature", "this works about the origin only. Estimate the centre from the points.")
def from_the_origin(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points, axis=1)


@mistake("ring_feature", "once stretched, the disc's ends lie farther out than the ring's sides.")
def ignores_stretch(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm(points - points.mean(axis=0), axis=1)


@mistake(
    "ring_feature", "scaling x and y cannot undo a slanting stretch. Use the cloud's own axes."
)
def scales_each_axis(points: np.ndarray) -> np.ndarray:
    return np.linalg.norm((points - points.mean(axis=0)) / points.std(axis=0), axis=1)


@mistake(
    "ring_feature",
    "even the plain cloud is not parted. Start with it: what is larger all round the ring "
    "than anywhere in the disc?",
    kind="non-attempt",
)
def one_coordinate(points: np.ndarray) -> np.ndarray:
    return points[:, 0]


not_whitened = edit(
    "fit_template",
    "the projection is not whitened, so this is little more than the plain mean difference.",
    ("whiten=True", "whiten=False"),
)

first_offset_lost = edit(
    "fit_template",
    "the offset is the classifier's alone. The PCA has an offset too, which passes through w.",
    ("w @ shift + b", "b"),
    kind="slip",
)

scaled_to_one = edit(
    "fit_template",
    "the template is for grey levels from 0 to 1. Leave them from 0 to 255.",
    ("images.reshape(len(images), -1)", "images.reshape(len(images), -1) / 255"),
)

sample_variance_inherited = edit(
    "fit_template",
    "the template is a little too small, as the whitening divides by N - 1. Divide by N.",
    ("/ len(data)", "/ (len(data) - 1)"),
)


equivalent(
    "best_separator",
    "any threshold beyond the ends will do, and none equals a projection",
    "for threshold in [values.min() - 2, *between, values.max() + 1]:",
    "for threshold in [values.min() - 1, *between, values.max() + 2]:",
    "right = np.count_nonzero((projections >= threshold) == labels)",
)
equivalent(
    "fit_template", "NumPy infers any negative side", "rows = images.reshape(len(images), -2)"
)
