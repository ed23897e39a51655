import cv2
import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

seed_as_row_and_column = edit(
    "flood_fill",
    "the seed is read as (row, column). It is (x, y), so its pixel is `image[y, x]`.",
    ("x, y = seed", "y, x = seed"),
    kind="slip",
)

difference_wraps = edit(
    "flood_fill",
    "a pixel darker than the seed wraps around in uint8. Convert to float before you subtract.",
    ("image.astype(float)", "image"),
    kind="slip",
)

excludes_the_limit = edit(
    "flood_fill",
    "a difference of exactly `tolerance` is left out. It counts as similar.",
    ("<= tolerance", "< max(tolerance, 1e-9)"),
    kind="slip",
)

stops_at_zero = edit(
    "flood_fill",
    "pixels of value 0 are never entered, as in the book's listing. Here 0 is a grey like any "
    "other.",
    ("and similar[y, x]", "and similar[y, x] and image[y, x] != 0"),
    kind="slip",
)

always_four = edit(
    "flood_fill",
    "the fill never steps diagonally. With connectivity 8, a pixel has four more neighbours.",
    ("height, width = image.shape", "height, width = image.shape\n    connectivity = 4"),
    kind="slip",
)

no_step_up_left = edit(
    "flood_fill",
    "the fill never steps up and left. Check that your eight steps all differ.",
    ("for dx, dy in steps]", "for dx, dy in steps if (dx, dy) != (-1, -1)]"),
    kind="slip",
)

no_step_up_right = edit(
    "flood_fill",
    "the fill never steps up and right. Check that your eight steps all differ.",
    ("for dx, dy in steps]", "for dx, dy in steps if (dx, dy) != (1, -1)]"),
    kind="slip",
)

no_step_down_left = edit(
    "flood_fill",
    "the fill never steps down and left. Check that your eight steps all differ.",
    ("for dx, dy in steps]", "for dx, dy in steps if (dx, dy) != (-1, 1)]"),
    kind="slip",
)

no_step_down_right = edit(
    "flood_fill",
    "the fill never steps down and right. Check that your eight steps all differ.",
    ("for dx, dy in steps]", "for dx, dy in steps if (dx, dy) != (1, 1)]"),
    kind="slip",
)

seed_not_marked = edit(
    "flood_fill",
    "the seed is selected only when a neighbour steps back onto it. Mark it at the start.",
    ("return region", "return region & (region.sum() > 1)"),
    kind="slip",
)

cut_to_integers = edit(
    "flood_fill",
    "converting to int cuts the fractions off a float image. Convert to float.",
    ("image.astype(float) - image[y, x]", "image.astype(int) - int(image[y, x])"),
    kind="slip",
)

subtracts_booleans = edit(
    "flood_fill",
    "NumPy cannot subtract booleans. Convert every image to float, whatever its dtype.",
    ("image.astype(float)", "(image.astype(float) if image.dtype == np.uint8 else image)"),
    kind="slip",
)

fill_wraps_round = edit(
    "flood_fill",
    "the fill leaves by the top or left and comes back on the far side. Refuse negative indices.",
    ("0 <= x < width and 0 <= y < height", "-width <= x < width and -height <= y < height"),
    kind="slip",
)


@mistake(
    "flood_fill",
    "each pixel is compared with its neighbour, so the fill creeps along a slope. Compare with "
    "the seed.",
)
def compares_neighbours(
    image: np.ndarray, seed: tuple[int, int], tolerance: float = 0, connectivity: int = 4
) -> np.ndarray:
    region = np.zeros(np.add(image.shape, 2), np.uint8)
    flags = connectivity | cv2.FLOODFILL_MASK_ONLY
    cv2.floodFill(image.astype(np.float32), region, seed, 0, tolerance, tolerance, flags)
    return region[1:-1, 1:-1] > 0


@mistake(
    "flood_fill",
    "the calls nest as deep as the region is large. Keep a list of waiting pixels.",
    kind="slip",
)
def recurses(
    image: np.ndarray, seed: tuple[int, int], tolerance: float = 0, connectivity: int = 4
) -> np.ndarray:
    region = reference.flood_fill(image, seed, tolerance, connectivity)

    def visit(remaining: int) -> None:
        if remaining:
            visit(remaining - 1)

    visit(int(region.sum()))
    return region


always_eight = edit(
    "flood_fill",
    "the fill steps diagonally with connectivity 4 too. Then only pixels that share a side are "
    "neighbours.",
    ("height, width = image.shape", "height, width = image.shape\n    connectivity = 8"),
    kind="slip",
)

ignores_tolerance = edit(
    "flood_fill",
    "only pixels equal to the seed are entered. Those within `tolerance` of it are similar too.",
    ("<= tolerance", "<= 0"),
)

no_absolute_value = edit(
    "flood_fill",
    "every pixel darker than the seed counts as similar. The difference is limited both up and "
    "down.",
    ("np.abs(", "("),
)

never_spreads = edit(
    "flood_fill",
    "every similar pixel is selected, joined to the seed or not. Spread from the seed, step by "
    "step.",
    ("return region", "return similar"),
    kind="non-attempt",
)


no_above_right = edit(
    "first_pass",
    "the neighbour above right is overlooked. With connectivity 8, four neighbours come earlier.",
    (", (1, -1)]", "]"),
    kind="slip",
)

scan_wraps_round = edit(
    "first_pass",
    "a pixel in the first column sees the last column, through the index -1. Check the bounds.",
    ("0 <= u < width", "u < width"),
    kind="slip",
)

labels_in_uint8 = edit(
    "first_pass",
    "the labels wrapped around at 256. They need a wider integer type than uint8.",
    ("return provisional, pairs", "return provisional.astype(np.uint8), pairs"),
    kind="slip",
)

only_ones_count = edit(
    "first_pass",
    "only pixels equal to 1 count as foreground. Every value but 0 does, 255 included.",
    ("np.argwhere(mask)", "np.argwhere(mask == 1)"),
    kind="slip",
)

positive_only = edit(
    "first_pass",
    "negative pixels are left out. Any value but 0 is foreground.",
    ("np.argwhere(mask)", "np.argwhere(mask > 0)"),
    kind="slip",
)

pairs_two_smallest = edit(
    "first_pass",
    "a pixel can see three labels, and the largest goes unpaired. Note a pair for each other "
    "label.",
    ("for other in seen if", "for other in sorted(seen)[:2] if"),
    kind="slip",
)

pairs_two_extremes = edit(
    "first_pass",
    "a pixel can see three labels, and the middle one goes unpaired. Note a pair for each other "
    "label.",
    ("for other in seen if", "for other in [max(seen)] if"),
    kind="slip",
)

largest_label = edit(
    "first_pass",
    "where labels meet, the pixel does not take the smallest of them.",
    ("min(seen)", "max(seen)"),
    kind="slip",
)

one_link_for_each_label = edit(
    "first_pass",
    "a label's later link replaces its earlier one, as in a dictionary with one entry a label. "
    "Keep every pair.",
    (
        "return provisional, pairs",
        "return provisional, list({high: low for low, high in pairs}.items())",
    ),
    kind="slip",
)

one_link_from_each_label = edit(
    "first_pass",
    "a label that meets several larger ones keeps only its last link. Keep every pair.",
    ("return provisional, pairs", "return provisional, list(dict(pairs).items())"),
    kind="slip",
)

no_pairs = edit(
    "first_pass",
    "no pairs are noted. Where a pixel sees two labels, they belong together.",
    ("return provisional, pairs", "return provisional, []"),
)

scans_with_eight = edit(
    "first_pass",
    "diagonal neighbours count with connectivity 4 too. Then only left and above do.",
    ("EARLIER[connectivity]", "EARLIER[8]"),
    kind="slip",
)

never_looks_back = edit(
    "first_pass",
    "every pixel gets a new label. One with a labelled neighbour takes that neighbour's.",
    ("if seen:", "if False:"),
    kind="non-attempt",
)


unites_labels_not_roots = edit(
    "second_pass",
    "a label's earlier link is overwritten by its next. Unite the two roots, not the two labels.",
    ("sorted((find(first), find(second)))", "sorted((first, second))"),
)

one_hop = edit(
    "second_pass",
    "a label's parent need not be its root. Keep following parents, also when you relabel.",
    ("[find(label) for label in range(len(parent))]", "parent"),
    kind="slip",
)

finds_the_parent = edit(
    "second_pass",
    "your find stops after one step. It needs a loop, since a root can be many parents away.",
    ("while parent[label]", "if parent[label]"),
    kind="slip",
)

finds_the_parent_first_under_second = edit(
    "second_pass",
    "your find stops after one step. It needs a loop, since a root can be many parents away.",
    ("while parent[label]", "if parent[label]"),
    ("sorted((find(first), find(second)))", "find(second), find(first)"),
    kind="slip",
)

finds_the_parent_second_under_first = edit(
    "second_pass",
    "your find stops after one step. It needs a loop, since a root can be many parents away.",
    ("while parent[label]", "if parent[label]"),
    ("sorted((find(first), find(second)))", "find(first), find(second)"),
    kind="slip",
)

groups_in_uint8 = edit(
    "second_pass",
    "the numbers wrapped around at 256. They need a wider integer type than uint8.",
    ("numbers[provisional]", "numbers[provisional].astype(np.uint8)"),
    kind="slip",
)

leaves_gaps = edit(
    "second_pass",
    "the roots are used as the final labels, which leaves gaps. Renumber them from 1.",
    ("numbers[provisional]", "np.array(roots)[provisional]"),
    kind="slip",
)


@mistake(
    "second_pass",
    "in an image with no background, one group is numbered 0. Start from 1.",
    kind="slip",
)
def assumes_background(provisional: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
    labels = reference.second_pass(provisional, pairs)
    return labels - labels.min()


never_unites = edit(
    "second_pass",
    "no labels are joined. Unite each pair before you renumber.",
    ("parent[high] = low", "pass"),
    kind="non-attempt",
)


box_one_short = edit(
    "component_stats",
    "the boxes are one pixel too small. Columns 2 to 4 are three columns.",
    ("np.ptp(xs) + 1, np.ptp(ys) + 1", "np.ptp(xs), np.ptp(ys)"),
    kind="slip",
)

box_as_corners = edit(
    "component_stats",
    "each box ends with its far corner. It should end with its width and height.",
    ("np.ptp(xs) + 1, np.ptp(ys) + 1", "xs.max(), ys.max()"),
    kind="slip",
)

rows_for_x = edit(
    "component_stats",
    "x and y are swapped. `np.nonzero` gives the rows first, and they are y.",
    ("ys, xs =", "xs, ys ="),
    kind="slip",
)

centre_of_box = edit(
    "component_stats",
    "this is the middle of the box. The centroid is the mean over the component's own pixels.",
    ("xs.mean(), ys.mean()", "(xs.min() + xs.max()) / 2, (ys.min() + ys.max()) / 2"),
)

whole_centroids = edit(
    "component_stats",
    "the centroids have lost their fractions. Keep them in an array of floats.",
    ("np.empty((count, 2))", "np.empty((count, 2), int)"),
    kind="slip",
)

background_gets_a_row = edit(
    "component_stats",
    "there is one row too many, for the background. Row 0 describes label 1.",
    ("labels.max()", "labels.max() + 1"),
    ("index + 1)", "index)"),
)


@mistake(
    "component_stats",
    "with no components, the shapes are wrong. They are still (0,), (0, 4) and (0, 2).",
    kind="slip",
)
def empty_is_flat(labels: np.ndarray) -> list[np.ndarray]:
    return [np.array(each.tolist()) for each in reference.component_stats(labels)]


strict_limits = edit(
    "filter_by_area",
    "a component whose area equals a limit is dropped. Both limits are inclusive.",
    (">= min_area", "> min_area"),
    ("<= max_area", "< max_area"),
    kind="slip",
)

not_renumbered = edit(
    "filter_by_area",
    "the right components survive, but with their old numbers. Close the gaps.",
    ("np.cumsum(keep)", "np.arange(len(keep))"),
    kind="slip",
)

survivors_in_uint8 = edit(
    "filter_by_area",
    "the new numbers wrapped around at 256. They need a wider integer type than uint8.",
    ("[labels]", "[labels].astype(np.uint8)"),
    kind="slip",
)

keeps_background = edit(
    "filter_by_area",
    "the background passed the test of area and was given a number. Label 0 is no component.",
    ("    keep[0] = False\n", ""),
    kind="slip",
)

strict_minimum = edit(
    "filter_by_area",
    "a component of exactly `min_area` pixels is dropped. The limit is inclusive.",
    (">= min_area", "> min_area"),
    kind="slip",
)

strict_maximum = edit(
    "filter_by_area",
    "a component of exactly `max_area` pixels is dropped. The limit is inclusive.",
    ("<= max_area", "< max_area"),
    kind="slip",
)

no_maximum = edit(
    "filter_by_area",
    "components above `max_area` are kept. Test both limits.",
    (" & (areas <= max_area)", ""),
    kind="slip",
)


@mistake(
    "filter_by_area",
    "the survivors are numbered in the order in which a scan meets them. Keep the order of their "
    "old numbers.",
    kind="slip",
)
def numbered_as_met(labels: np.ndarray, min_area: int, max_area: float = np.inf) -> np.ndarray:
    kept = reference.filter_by_area(labels, min_area, max_area)
    return np.argsort(list(dict.fromkeys([0, *kept.flat])))[kept]


holes_left = edit(
    "find_coins",
    "the holes are not filled, so the areas are too small. Label all that is not outside.",
    ("first_pass(~outside)", "first_pass(image > threshold)"),
)

leaks_through_corners = edit(
    "find_coins",
    "the outside leaks into holes between diagonal pixels. Flood it with connectivity 4.",
    ("(0, 0))", "(0, 0), 0, 8)"),
    kind="slip",
)

keeps_the_border = edit(
    "find_coins",
    "components that touch the image's border are counted. Their boxes give them away.",
    ("[whole]", ""),
    kind="slip",
)

far_borders_missed = edit(
    "find_coins",
    "components on the right or bottom border are counted. There, x + width or y + height equals "
    "the image's side.",
    ("ends < image", "ends <= image"),
    kind="slip",
)

frame_left_on = edit(
    "find_coins",
    "every centroid is one pixel too far right and down. Take the frame off before you measure.",
    ("[centroids, areas]", "[centroids + 1, areas]"),
    kind="slip",
)

labels_with_four = edit(
    "find_coins",
    "parts that touch at a corner are counted apart. Label the filled mask with connectivity 8.",
    ("first_pass(~outside)", "first_pass(~outside, 4)"),
    kind="slip",
)

coins_as_row_and_column = edit(
    "find_coins",
    "each row is (y, x, area). Put x, the column, first.",
    ("[centroids, areas]", "[centroids[:, ::-1], areas]"),
    kind="slip",
)

excludes_min_area = edit(
    "find_coins",
    "a component of exactly `min_area` pixels is dropped. It counts as a coin.",
    ("filter_by_area(components, min_area)", "filter_by_area(components, min_area + 1)"),
    kind="slip",
)

includes_threshold = edit(
    "find_coins",
    "pixels equal to `threshold` count as foreground. Only those above it do.",
    ("image > threshold", "image >= threshold"),
    kind="slip",
)

no_frame = edit(
    "find_coins",
    "the outside is flooded from one corner of the mask, which need not reach all of it. Put a "
    "frame round the mask first.",
    (
        "flood_fill(np.pad(image > threshold, 1), (0, 0))[1:-1, 1:-1]",
        "flood_fill(image > threshold, (0, 0)) & (image <= threshold)",
    ),
    kind="slip",
)


equivalent(
    "flood_fill",
    "the set of steps is symmetric",
    "waiting += [(x - dx, y + dy) for dx, dy in steps]",
    "waiting += [(x + dx, y - dy) for dx, dy in steps]",
    "waiting += [(x + dx, y + dy) for dy, dx in steps]",
)
equivalent(
    "first_pass",
    "the order within a pair is free",
    "pairs += [(other, smallest) for other in seen if other != smallest]",
)
equivalent(
    "second_pass",
    "either root may become the parent, and a spare label at the end takes the last number",
    "parent = list(range(provisional.max() + 2))",
    "for second, first in pairs:",
    "high, low = sorted((find(first), find(second)))",
    "low, high = sorted((find(second), find(first)))",
)
equivalent(
    "find_coins",
    "any pixel of the frame will do as the seed",
    "outside = flood_fill(np.pad(image > threshold, 1), (1, 0))[1:-1, 1:-1]",
    "outside = flood_fill(np.pad(image > threshold, 1), (0, 1))[1:-1, 1:-1]",
)
