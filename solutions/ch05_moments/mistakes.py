import numpy as np
import reference

from cvgrade.authoring import edit, mistake

raw_rows_for_x = edit(
    "raw_moment",
    "x and y are swapped. `np.nonzero` gives the rows first, and they are y.",
    ("ys, xs =", "xs, ys ="),
)

raw_weighs_values = edit(
    "raw_moment",
    "each term is multiplied by its pixel's value. A foreground pixel counts once, even if it is "
    "255.",
    ("xs**p * ys**q", "xs**p * ys**q * mask[ys, xs]"),
)

raw_positive_only = edit(
    "raw_moment",
    "negative pixels are left out. Any value but 0 is foreground.",
    ("np.nonzero(mask)", "np.nonzero(mask > 0)"),
)

raw_sums_apart = edit(
    "raw_moment",
    "the powers of x and of y are summed apart. Multiply them for each pixel, then sum.",
    ("np.sum(xs**p * ys**q)", "np.sum(xs**p) * np.sum(ys**q)"),
)

centroid_as_row_and_column = edit(
    "centroid",
    "this is (row, column). Return (x, y), and x is the column.",
    ("ys, xs =", "xs, ys ="),
)


@mistake("centroid", "every pixel above 0 counts the same. Here, brighter pixels weigh more.")
def ignores_brightness(image: np.ndarray) -> tuple[float, float]:
    return reference.centroid(image > 0)


divides_by_count = edit(
    "centroid",
    "the sums are divided by the number of pixels. Divide by the total of their values.",
    ("image.sum()", "np.count_nonzero(image)"),
)

table_transposed = edit(
    "central_moments",
    "the table is transposed. The first index is the power of x, and x is the column.",
    ("ys, xs =", "xs, ys ="),
)

not_centred = edit(
    "central_moments",
    "these are the raw moments. Subtract the centroid before taking powers.",
    ("xs - xs.mean(), ys - ys.mean()", "xs * 1.0, ys * 1.0"),
)

whole_centroid = edit(
    "central_moments",
    "the centroid has been cut to whole pixels, so mu[1, 0] is not 0. Keep its fractions.",
    ("xs - xs.mean(), ys - ys.mean()", "xs - xs.mean() // 1, ys - ys.mean() // 1"),
)


@mistake("central_moments", "the moments are divided by the area. They are sums, not means.")
def means_for_sums(mask: np.ndarray) -> np.ndarray:
    return reference.central_moments(mask) / np.count_nonzero(mask)


weighted_centroid = edit(
    "central_moments",
    "the centroid is weighted by the pixels' values, as in question 2. Here each pixel counts "
    "once.",
    (
        "xs - xs.mean(), ys - ys.mean()",
        "xs - np.average(xs, weights=mask[ys, xs]), ys - np.average(ys, weights=mask[ys, xs])",
    ),
)

plain_arctan = edit(
    "orientation",
    "for a tall shape this is the short axis. Dividing the two numbers loses their quadrant.",
    (
        "np.arctan2(2 * mu[1, 1], mu[2, 0] - mu[0, 2])",
        "np.arctan(2 * mu[1, 1] / (mu[2, 0] - mu[0, 2]))",
    ),
)

short_axis = edit(
    "orientation",
    "this is the short axis, where the spread is smallest. Check the order of mu20 - mu02 and "
    "the sign of mu11, or which eigenvector you took.",
    (") / 2", ") / 2 + np.pi / 2"),
)

not_halved = edit("orientation", "this is 2θ. Halve it.", (") / 2", ")"))

two_missing = edit(
    "orientation",
    "the vector's second part is 2 mu11, and the 2 is missing.",
    ("2 * mu[1, 1]", "mu[1, 1]"),
)

arguments_swapped = edit(
    "orientation",
    "`np.arctan2` takes the sine's part first and the cosine's part second.",
    ("2 * mu[1, 1], mu[2, 0] - mu[0, 2]", "mu[2, 0] - mu[0, 2], 2 * mu[1, 1]"),
)


@mistake("orientation", "the angle is in degrees. Return radians.")
def in_degrees(mu: np.ndarray) -> float:
    return np.degrees(reference.orientation(mu))


@mistake("orientation", "the angle runs anticlockwise. With y down, it needs no change of sign.")
def anticlockwise(mu: np.ndarray) -> float:
    return -reference.orientation(mu)


area_alone = edit(
    "hu_moments",
    "the moments are divided by the area alone. Its power depends on p + q.",
    (" ** (1 + order / 2)", ""),
)

whole_power = edit(
    "hu_moments",
    "the third-order moments are divided by the area squared. Their power is 2.5.",
    ("order / 2", "order // 2"),
)

seventh_negated = edit(
    "hu_moments",
    "h7 has the wrong sign. Check the order of its two terms, and that mu[p, q] has x's power "
    "first.",
    ("d * u - c * v", "c * v - d * u"),
)

seventh_added = edit(
    "hu_moments",
    "the two terms of h7 are added. Unlike those of h5, they are subtracted.",
    ("d * u - c * v", "d * u + c * v"),
)

eta11_not_squared = edit(
    "hu_moments", "in h2, eta11 is squared.", ("4 * eta[1, 1] ** 2", "4 * eta[1, 1]")
)

natural_logarithm = edit(
    "match_silhouettes",
    "the distances are 2.3 times too large. `np.log` is the natural logarithm; use base 10.",
    ("np.abs(gaps)", "np.abs(gaps * np.log(10))"),
)

no_logarithm = edit(
    "match_silhouettes",
    "the moments are compared as they are. Take their logarithms first.",
    (
        "np.log10(found[:, None, :4]) - np.log10(known[None, :, :4])",
        "found[:, None, :4] - known[None, :, :4]",
    ),
)

all_seven = edit(
    "match_silhouettes",
    "all seven moments are in the distance. Use only the first four.",
    ("found[:, None, :4]", "abs(found[:, None])"),
    ("known[None, :, :4]", "abs(known[None])"),
)

gaps_cancel = edit(
    "match_silhouettes",
    "differences of opposite sign cancel. Take each one's absolute value before summing.",
    ("np.abs(gaps).sum(axis=2)", "np.abs(gaps.sum(axis=2))"),
)

one_sided_test = edit(
    "match_silhouettes",
    "a mirror is noticed only if it makes h7 negative. It can also turn a negative h7 positive.",
    ("np.sign(found[:, 6]) != np.sign(known[best, 6])", "(found[:, 6] < 0) & (known[best, 6] > 0)"),
)

against_the_first = edit(
    "match_silhouettes",
    "every query's h7 is compared with the gallery's first. Use that of its own best match.",
    ("known[best, 6]", "known[0, 6]"),
)

against_the_last = edit(
    "match_silhouettes",
    "every query's h7 is compared with the gallery's last, as a leftover loop variable would do. "
    "Use that of its own best match.",
    ("known[best, 6]", "known[-1, 6]"),
)

own_sign_only = edit(
    "match_silhouettes",
    "a negative h7 is taken for a mirror, but some things start out negative. Compare with the "
    "match's.",
    ("np.sign(found[:, 6]) != np.sign(known[best, 6])", "found[:, 6] < 0"),
)
