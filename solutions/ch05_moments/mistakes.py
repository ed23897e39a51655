import numpy as np
import reference

from cvgrade.authoring import edit, mistake

raw_rows_for_x = edit(
    "raw_moment",
    "x and y are swapped. `np.nonzero` gives the rows first, and they are y.",
    ("ys, xs =", "xs, ys ="),
    kind="slip",
)

raw_weighs_values = edit(
    "raw_moment",
    "each term is multiplied by its pixel's value. A foreground pixel counts once, even if it is "
    "255.",
    ("xs**p * ys**q", "xs**p * ys**q * mask[ys, xs]"),
    kind="slip",
)

raw_positive_only = edit(
    "raw_moment",
    "negative pixels are left out. Any value but 0 is foreground.",
    ("np.nonzero(mask)", "np.nonzero(mask > 0)"),
    kind="slip",
)

raw_sums_apart = edit(
    "raw_moment",
    "the powers of x and of y are summed apart. Multiply them for each pixel, then sum.",
    ("np.sum(xs**p * ys**q)", "np.sum(xs**p) * np.sum(ys**q)"),
)

raw_only_ones = edit(
    "raw_moment",
    "only pixels equal to 1 are counted. Any value but 0 is foreground.",
    ("np.nonzero(mask)", "np.nonzero(mask == 1)"),
    kind="slip",
)

raw_in_int32 = edit(
    "raw_moment",
    "the sum overflowed 32 bits. Work in float64 or int64.",
    ("xs**p * ys**q)", "xs**p * ys**q).astype(np.int32)"),
    kind="slip",
)

counts_from_one = edit(
    "raw_moment",
    "the coordinates start at 1. The top left pixel is (0, 0).",
    ("xs**p * ys**q", "(xs + 1) ** p * (ys + 1) ** q"),
)


centroid_as_row_and_column = edit(
    "centroid",
    "this is (row, column). Return (x, y), and x is the column.",
    ("ys, xs =", "xs, ys ="),
    kind="slip",
)


@mistake("centroid", "every pixel above 0 counts the same. Here, brighter pixels weigh more.")
def ignores_brightness(image: np.ndarray) -> tuple[float, float]:
    return reference.centroid(image > 0)


divides_by_count = edit(
    "centroid",
    "the sums are divided by the number of pixels. Divide by the total of their values.",
    ("image.sum()", "np.count_nonzero(image)"),
)


@mistake(
    "centroid",
    "the values are cut to whole numbers, which leaves nothing of a faint float image. Convert "
    "to float.",
    kind="slip",
)
def weights_as_integers(image: np.ndarray) -> tuple[float, float]:
    return reference.centroid(image.astype(int))


@mistake(
    "centroid",
    "a coordinate times a uint8 pixel wraps around at 256. Convert the image to float first.",
    kind="slip",
)
def products_wrap(image: np.ndarray) -> tuple[float, float]:
    ys, xs = np.indices(image.shape, np.uint8)
    return np.sum(xs * image) / image.sum(), np.sum(ys * image) / image.sum()


@mistake("centroid", "the centroid is cut to whole pixels. Keep its fractions.")
def cut_to_pixels(image: np.ndarray) -> tuple[float, float]:
    x, y = reference.centroid(image)
    return int(x), int(y)


table_transposed = edit(
    "central_moments",
    "the table is transposed. The first index is the power of x, and x is the column.",
    ("ys, xs =", "xs, ys ="),
    kind="slip",
)

not_centred = edit(
    "central_moments",
    "these are the raw moments. Subtract the centroid before taking powers.",
    ("xs - xs.mean(), ys - ys.mean()", "xs * 1.0, ys * 1.0"),
    kind="non-attempt",
)

whole_centroid = edit(
    "central_moments",
    "the centroid has been cut to whole pixels, so mu[1, 0] is not 0. Keep its fractions.",
    ("xs - xs.mean(), ys - ys.mean()", "xs - xs.mean() // 1, ys - ys.mean() // 1"),
    kind="slip",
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
    kind="slip",
)


@mistake(
    "central_moments",
    "the entries with p + q above 3 are left at 0. This table has all sixteen.",
    kind="slip",
)
def stops_at_third_order(mask: np.ndarray) -> np.ndarray:
    return reference.central_moments(mask) * (np.indices((4, 4)).sum(axis=0) <= 3)


central_positive_only = edit(
    "central_moments",
    "negative pixels are left out. Any value but 0 is foreground.",
    ("np.nonzero(mask)", "np.nonzero(mask > 0)"),
    kind="slip",
)

central_weighs_values = edit(
    "central_moments",
    "each term is multiplied by its pixel's value. A foreground pixel counts once.",
    ("dx**powers @", "(mask[ys, xs] * dx**powers) @"),
    kind="slip",
)


plain_arctan = edit(
    "orientation",
    "for a tall shape this is the short axis. Dividing the two numbers loses their quadrant.",
    (
        "np.arctan2(2 * mu[1, 1], mu[2, 0] - mu[0, 2])",
        "np.arctan(2 * mu[1, 1] / (mu[2, 0] - mu[0, 2]))",
    ),
    kind="slip",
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


@mistake("orientation", "the angle is in degrees. Return radians.", kind="slip")
def in_degrees(mu: np.ndarray) -> float:
    return np.degrees(reference.orientation(mu))


@mistake(
    "orientation",
    "the angle runs anticlockwise. With y down, it needs no change of sign.",
    kind="slip",
)
def anticlockwise(mu: np.ndarray) -> float:
    return -reference.orientation(mu)


# These come first, so that any other fault in one moment gets a hint that claims no more.
only_h1_wrong = edit(
    "hu_moments",
    "six moments are right, and h1 is not. Compare it with its formula, term by term.",
    ("eta[2, 0] + eta[0, 2]", "eta[2, 0] - eta[0, 2]"),
    kind="slip",
)

only_h2_wrong = edit(
    "hu_moments",
    "six moments are right, and h2 is not. Compare it with its formula, term by term.",
    ("e**2 + 4", "e**2 + 2"),
    kind="slip",
)

only_h3_wrong = edit(
    "hu_moments",
    "six moments are right, and h3 is not. Compare it with its formula, term by term.",
    ("c**2 + d**2", "c**2 - d**2"),
    kind="slip",
)

only_h4_wrong = edit(
    "hu_moments",
    "six moments are right, and h4 is not. Compare it with its formula, term by term.",
    ("a**2 + b**2", "a**2 - b**2"),
    kind="slip",
)

only_h5_wrong = edit(
    "hu_moments",
    "six moments are right, and h5 is not. Compare it with its formula, term by term.",
    ("c * u + d * v", "c * u - d * v"),
    kind="slip",
)

only_h6_wrong = edit(
    "hu_moments",
    "six moments are right, and h6 is not. Compare it with its formula, term by term.",
    ("4 * eta[1, 1] * a * b", "eta[1, 1] * a * b"),
    kind="slip",
)

only_h7_wrong = edit(
    "hu_moments",
    "six moments are right, and h7 is not. Compare it with its formula, term by term.",
    ("d * u - c * v", "3 * d * u - c * v"),
    kind="slip",
)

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
    kind="slip",
)

seventh_added = edit(
    "hu_moments",
    "the two terms of h7 are added. Unlike those of h5, they are subtracted.",
    ("d * u - c * v", "d * u + c * v"),
    kind="slip",
)

eta11_not_squared = edit(
    "hu_moments", "in h2, eta11 is squared.", ("4 * eta[1, 1] ** 2", "4 * eta[1, 1]"), kind="slip"
)

not_normalised = edit(
    "hu_moments",
    "the central moments are used as they are. Divide each by its power of the area first.",
    (" / mu[0, 0] ** (1 + order / 2)", ""),
)


@mistake(
    "hu_moments",
    "these are the logarithms that some tutorials print. Return the moments as they are.",
)
def logarithms(mu: np.ndarray) -> np.ndarray:
    h = reference.hu_moments(mu)
    return -np.sign(h) * np.log10(np.abs(h))


natural_logarithm = edit(
    "match_silhouettes",
    "the distances are 2.3 times too large. `np.log` is the natural logarithm; use base 10.",
    ("np.abs(gaps)", "np.abs(gaps * np.log(10))"),
    kind="slip",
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
    kind="slip",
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
    kind="slip",
)

against_the_first = edit(
    "match_silhouettes",
    "every query's h7 is compared with the gallery's first. Use that of its own best match.",
    ("known[best, 6]", "known[0, 6]"),
    kind="slip",
)

against_the_last = edit(
    "match_silhouettes",
    "every query's h7 is compared with the gallery's last, as a leftover loop variable would do. "
    "Use that of its own best match.",
    ("known[best, 6]", "known[-1, 6]"),
    kind="slip",
)

own_sign_only = edit(
    "match_silhouettes",
    "a negative h7 is taken for a mirror, but some things start out negative. Compare with the "
    "match's.",
    ("np.sign(found[:, 6]) != np.sign(known[best, 6])", "found[:, 6] < 0"),
    kind="slip",
)

picks_the_farthest = edit(
    "match_silhouettes",
    "`best` is the farthest shape. The nearest has the smallest distance.",
    ("argmin", "argmax"),
)
