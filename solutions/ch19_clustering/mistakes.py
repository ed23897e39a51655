import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

differences_wrap = edit(
    "squared_distances",
    "differences and squares of uint8 wrap around at 256. Convert to float before subtracting.",
    ("points.astype(float)", "points"),
    kind="slip",
)

takes_the_root = edit(
    "squared_distances",
    "these are the distances themselves. The question asks for their squares.",
    ("np.sum(offsets**2, axis=2)", "np.linalg.norm(offsets, axis=2)"),
)

square_of_the_sum = edit(
    "squared_distances",
    "the differences are added up and then squared, so they can cancel. Square each one first.",
    ("np.sum(offsets**2, axis=2)", "np.sum(offsets, axis=2) ** 2"),
)

centres_in_rows = edit(
    "squared_distances",
    "the table is KxN. Each point should have a row, and each centre a column.",
    ("axis=2)", "axis=2).T"),
)

mean_of_squares = edit(
    "squared_distances",
    "the squared differences are averaged over the coordinates. Add them up.",
    ("np.sum(", "np.mean("),
)


mean_of_everything = edit(
    "kmeans",
    "each centre has one number in all its coordinates. Average over the points only, on axis 0.",
    (".mean(axis=0)", ".mean()"),
)

empty_is_nan = edit(
    "kmeans",
    "a centre with no points becomes the mean of nothing, which is NaN. Leave it where it is.",
    ("np.unique(labels)", "range(len(centers))"),
    kind="slip",
)

empty_goes_to_zero = edit(
    "kmeans",
    "a centre with no points jumps to the origin. Start each round from a copy of the old centres.",
    (
        "for cluster in np.unique(labels):",
        "centers = centers * 0\n        for cluster in np.unique(labels):",
    ),
    kind="slip",
)

centres_stay_bytes = edit(
    "kmeans",
    "a copy of uint8 centres is uint8, and cuts the fractions off each mean. Convert it to float.",
    ("centers.astype(float)", "centers.copy()"),
    kind="slip",
)

moves_the_callers = edit(
    "kmeans",
    "the caller's `centers` are overwritten. Move a copy of them.",
    ("centers.astype(float)", "np.asarray(centers, float)"),
    kind="slip",
)


@mistake(
    "kmeans",
    "the labels are from before the last move. Label the points once more at the end.",
    kind="slip",
)
def stale_labels(points: np.ndarray, centers: np.ndarray, max_iters: int = 100) -> tuple:
    _, labels = reference.kmeans(points, centers, max(max_iters - 1, 0))
    return reference.kmeans(points, centers, max_iters)[0], labels


@mistake(
    "kmeans",
    "it always stops after one round. If `old = centers` is not a copy, the two are always equal.",
)
def stops_at_once(points: np.ndarray, centers: np.ndarray, max_iters: int = 100) -> tuple:
    return reference.kmeans(points, centers, min(max_iters, 1))


never_moves = edit(
    "kmeans",
    "the centres come back where they started. In each round, move each to the mean of its points.",
    ("range(max_iters)", "range(0)"),
    kind="non-attempt",
)

old_labels_start_at_0 = edit(
    "kmeans",
    "it stops too soon when centre 0 starts with every point. Labels that begin as zeros look "
    "like a round in which nothing changed.",
    ("np.array_equal(labels, previous)", "np.array_equal(labels, previous) or not previous.any()"),
    kind="slip",
)

stops_before_moving = edit(
    "kmeans",
    "nothing moves when centre 0 starts with every point. Labels that begin as zeros look "
    "like a round in which nothing changed.",
    ("range(max_iters)", "range(max_iters if labels.any() else 0)"),
    kind="slip",
)

ties_go_to_the_last = edit(
    "kmeans",
    "a point that is equally near two centres takes the higher label. It should take the lowest.",
    (
        "    labels = squared_distances(points, centers).argmin(axis=1)",
        "    labels = len(centers) - 1 - squared_distances(points, centers[::-1]).argmin(axis=1)",
    ),
    kind="slip",
)

one_round_too_many = edit(
    "kmeans",
    "it does one round more than `max_iters`.",
    ("range(max_iters)", "range(max_iters + 1)"),
    kind="slip",
)

one_round_too_few = edit(
    "kmeans",
    "it does one round fewer than `max_iters`.",
    ("range(max_iters)", "range(max_iters - 1)"),
    kind="slip",
)

ignores_max_iters = edit(
    "kmeans",
    "it runs until it settles, whatever `max_iters` says.",
    ("range(max_iters)", "range(100)"),
    kind="slip",
)


distance_not_squared = edit(
    "seed_centers",
    "near points are chosen too often. Weight each point by its squared distance from the "
    "nearest centre alone.",
    (".min(axis=1)", ".min(axis=1) ** 0.5"),
)

always_the_farthest = edit(
    "seed_centers",
    "near points are chosen too seldom. Draw at random, and square the distances only once.",
    ("rng.choice(len(points), p=gaps / gaps.sum())", "gaps.argmax()"),
)

latest_centre_only = edit(
    "seed_centers",
    "a point on an earlier centre can be drawn again. Use its distance to the nearest of them all.",
    ("squared_distances(points, points[chosen])", "squared_distances(points, points[chosen[-1:]])"),
)

always_starts_at_0 = edit(
    "seed_centers",
    "the first centre is not drawn fairly. Every point, the last included, needs the same chance.",
    ("rng.choice(len(points))", "0"),
    kind="slip",
)

own_generator = edit(
    "seed_centers",
    "some of the randomness comes from `np.random` or a new generator. Take it all from `rng`.",
    ("[rng.choice(", "[np.random.choice("),
    kind="slip",
)


@mistake(
    "seed_centers",
    "every point has the same chance, even one that lies on a centre. Weight each by its "
    "squared distance from the nearest centre so far.",
    kind="non-attempt",
)
def plain_random_choice(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    return points[rng.choice(len(points), k, replace=False)]


no_weights = edit(
    "e_step",
    "the weights are left out, so a rare cluster claims as much as a common one.",
    ("np.log(weight) - ", "-"),
)

no_determinant = edit(
    "e_step",
    "the determinant is missing. Without it, a broad cluster is as tall as a narrow one.",
    ("(log_volume + mahalanobis)", "(len(mean) * np.log(2 * np.pi) + mahalanobis)"),
)

two_pi_once = edit(
    "e_step",
    "2π is counted once. It is inside the determinant, so it counts once for each dimension.",
    ("np.linalg.det(2 * np.pi * covariance)", "2 * np.pi * np.linalg.det(covariance)"),
    kind="slip",
)

not_inverted = edit(
    "e_step",
    "the last term uses the covariance itself. It needs the inverse matrix.",
    ("np.linalg.inv(covariance)", "covariance"),
)

underflows = edit(
    "e_step",
    "a far point's exponentials all underflow to 0. Subtract each point's own largest score first.",
    ("scores.max(axis=1, keepdims=True)", "0"),
    ("np.exp(scores - log_density)", "np.exp(scores) / np.exp(log_density)"),
    kind="slip",
)

top_not_added_back = edit(
    "e_step",
    "the log-likelihood lacks the largest scores, which you subtracted. Add them back.",
    ("log_density.mean()", "(log_density - top).mean()"),
    kind="slip",
)

total_likelihood = edit(
    "e_step",
    "the log-likelihood is summed over the points. Return its mean.",
    ("log_density.mean()", "log_density.sum()"),
    kind="slip",
)

one_top_for_all = edit(
    "e_step",
    "a far point's exponentials all underflow to 0. Subtract each point's own largest score, "
    "not the largest in the whole table.",
    ("scores.max(axis=1, keepdims=True)", "scores.max()"),
    kind="slip",
)

half_missing = edit(
    "e_step",
    "the last term is twice too large. It has a factor of ½ too.",
    ("+ mahalanobis)", "+ 2 * mahalanobis)"),
)

diagonal_only = edit(
    "e_step",
    "only the diagonal of each covariance is used, so no ellipse can lean. Use the whole matrix.",
    (
        "offsets = points - mean",
        "offsets, covariance = points - mean, np.diag(np.diag(covariance))",
    ),
)

columns_sum_to_1 = edit(
    "e_step",
    "each cluster's responsibilities sum to 1. It is each point's that should.",
    ("np.exp(scores - log_density)", "np.exp(scores) / np.exp(scores).sum(axis=0)"),
)


weights_are_counts = edit(
    "m_step",
    "the weights sum to N. They are shares of the points, and should sum to 1.",
    ("totals / len(points)", "totals"),
)

divides_by_n = edit(
    "m_step",
    "the covariances are divided by N. Divide each by its own cluster's total responsibility.",
    (
        "share * offsets.T @ offsets",
        "share * offsets.T @ offsets * totals[len(covariances)] / len(points)",
    ),
)

unbiased = edit(
    "m_step",
    "the covariances are too large. By default, `np.cov` corrects for a small sample; we do not.",
    ("share * offsets.T @ offsets", "np.atleast_2d(np.cov(points.T, aweights=share))"),
)

not_centred = edit(
    "m_step",
    "the spread is measured around the origin. Subtract the cluster's new mean first.",
    ("points - mean", "points"),
)

ridge_everywhere = edit(
    "m_step",
    "the ridge is added to every entry of a covariance. It belongs only on the diagonal.",
    (" * np.eye(len(mean))", ""),
    kind="slip",
)

ridge_ignored = edit(
    "m_step",
    "`ridge` is not used. Add it to the diagonal of each covariance.",
    ("ridge * np.eye", "0 * np.eye"),
    kind="slip",
)

ridge_divided = edit(
    "m_step",
    "the ridge is divided by the cluster's total. Add it after that division.",
    ("ridge * np.eye", "ridge / totals[len(covariances)] * np.eye"),
    kind="slip",
)

shares_squared = edit(
    "m_step",
    "the responsibilities act twice in the covariances. Weight only one of the two factors.",
    ("share * offsets.T @", "share**2 * totals[len(covariances)] * offsets.T @"),
)

means_divided_by_n = edit(
    "m_step",
    "the means are divided by N. Divide each by its own cluster's total responsibility.",
    ("shares @ points", "responsibilities.T @ points / len(points)"),
)


others_only = edit(
    "dbscan",
    "too few points are core. Unlike in the book, a point counts as one of its own neighbours.",
    (">= min_samples", "> min_samples"),
    kind="slip",
)

strictly_nearer = edit(
    "dbscan",
    "points exactly `eps` apart are not treated as neighbours. They should be.",
    ("<= eps**2", "< eps**2"),
    kind="slip",
)

eps_not_squared = edit(
    "dbscan",
    "squared distances are compared with an `eps` that is not squared.",
    ("eps**2", "eps"),
)

city_block = edit(
    "dbscan",
    "diagonal neighbours are missed. The distance is Euclidean, not a sum of absolute differences.",
    ("squared_distances(points, points)", "np.abs(points[:, None] / 1 - points).sum(axis=2) ** 2"),
)

chessboard = edit(
    "dbscan",
    "each coordinate is compared with `eps` on its own, which makes a square. Use the distance.",
    ("squared_distances(points, points)", "np.abs(points[:, None] / 1 - points).max(axis=2) ** 2"),
)

float_labels = edit(
    "dbscan",
    "the labels are floats, which cannot index an array. Start from an integer array.",
    ("np.full(len(points), -1)", "-np.ones(len(points))"),
    kind="slip",
)

spreads_from_borders = edit(
    "dbscan",
    "clusters spread onward from points that are not core. Label those, but do not visit them.",
    ("reached[core[reached]]", "reached"),
    kind="slip",
)

borders_are_noise = edit(
    "dbscan",
    "only core points are labelled. Their other neighbours belong to the cluster as well.",
    ("& (labels == -1)", "& (labels == -1) & core"),
)

noise_for_ever = edit(
    "dbscan",
    "a point that was once called noise stays noise. A cluster found later may still claim it.",
    ("& (labels == -1)", "& (labels == -1) & (np.arange(len(points)) >= start)"),
    kind="slip",
)

one_hop = edit(
    "dbscan",
    "a cluster stops at its first point's neighbours. Carry on from each core point that it gains.",
    ("waiting.extend(reached[core[reached]])", "pass"),
)

numbered_from_1 = edit(
    "dbscan",
    "the clusters are numbered from 1. Start at 0.",
    ("labels.max() + 1", "max(labels.max(), 0) + 1"),
    kind="slip",
)

neighbours_wrap = edit(
    "dbscan",
    "uint8 differences and squares wrap around at 256. Convert the points to float first.",
    ("points.astype(float)", "points"),
    kind="slip",
)

all_noise = edit(
    "dbscan",
    "every point comes back as noise. Give a new label to each core point that has none yet, "
    "and spread it.",
    ("np.flatnonzero(core)", "[]"),
    kind="non-attempt",
)


clicks_as_rows = edit(
    "segment_photo",
    "the clicks are read as (row, column). They are (x, y), and x is the column.",
    ("clicks[:, 1], clicks[:, 0]", "clicks[:, 0], clicks[:, 1]"),
)

clusters_in_rgb = edit(
    "segment_photo",
    "the pixels are clustered in RGB. Convert them with `to_lab` first.",
    ("lab = to_lab(image)", "lab = image"),
)

starts_in_rgb = edit(
    "segment_photo",
    "the starting centres are RGB colours, but the points are Lab. Take both from the Lab image.",
    ("lab[clicks", "image[clicks"),
)

no_ridge = edit(
    "segment_photo",
    "the M step is run without its ridge. Pass `ridge=4.0`.",
    (", ridge=4.0", ""),
    kind="slip",
)

rounds_do_not_build = edit(
    "segment_photo",
    "every round starts again from the k-means labels. Feed each E step's result to the next M "
    "step.",
    ("range(em_rounds)", "range(min(em_rounds, 1))"),
)

nearest_click = edit(
    "segment_photo",
    "each pixel just takes the nearest clicked colour. Run k-means from those colours, and "
    "then EM.",
    ("clicks[:, 0]])", "clicks[:, 0]], 0)"),
    ("range(em_rounds)", "range(0)"),
    kind="non-attempt",
)

no_em = edit(
    "segment_photo",
    "these are the labels of k-means, whatever `em_rounds` says. Take them from the last E step.",
    ("range(em_rounds)", "range(0)"),
)

em_round_too_many = edit(
    "segment_photo",
    "there is one round of EM too many. With `em_rounds=0`, the labels are those of k-means.",
    ("range(em_rounds)", "range(em_rounds + 1)"),
)


equivalent(
    "kmeans",
    "stopping early only saves time",
    "drop: if np.array_equal(labels, previous):",
    "drop: break",
)
equivalent(
    "e_step",
    "the three always have the same length",
    "for weight, mean, covariance in zip(weights, means, covariances, strict=False):",
)
equivalent(
    "m_step",
    "the two always have the same length",
    "for share, mean in zip(shares, means, strict=False):",
)
equivalent("dbscan", "being neighbours is mutual", "core = near.sum(axis=0) >= min_samples")
equivalent(
    "dbscan",
    "a core point that has a label has no neighbour left without one",
    "drop: if labels[start] != -1:",
    "drop: continue",
)
equivalent("segment_photo", "NumPy infers any negative side", "points = lab.reshape(-2, 3)")
