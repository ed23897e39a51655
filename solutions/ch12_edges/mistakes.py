import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

convolves = edit(
    "image_gradients",
    "both signs are wrong, as if the kernels had been turned. gx is right minus left.",
    ("[-1, 0, 1]", "[1, 0, -1]"),
    kind="slip",
)

not_scaled = edit(
    "image_gradients",
    "the sums are not divided by s. What does your kernel give on a ramp that gains 1 a column?",
    (" / (2 * np.sum(weights))", ".astype(float)"),
    kind="slip",
)

twice_too_steep = edit(
    "image_gradients",
    "the slopes are twice too steep. The left and right neighbours are two pixels apart.",
    ("(2 * np.sum(weights))", "np.sum(weights)"),
    kind="slip",
)

axes_swapped = edit(
    "image_gradients",
    "gx and gy are swapped. x runs along a row, so gx compares neighbouring columns.",
    ("np.outer(weights, [-1, 0, 1])", "np.outer([-1, 0, 1], weights)"),
)

stays_uint8 = edit(
    "image_gradients",
    "filtering a uint8 image gives uint8, which loses the negative slopes. Convert to float first.",
    ("image.astype(float)", "image if image.dtype == np.uint8 else image.astype(float)"),
    kind="slip",
)

always_over_eight = edit(
    "image_gradients",
    "every operator is divided by 8, which suits Sobel alone. Work out s from the weights.",
    ("(2 * np.sum(weights))", "8"),
    kind="slip",
)

always_sobel = edit(
    "image_gradients",
    "every operator gives Sobel's result. Choose the weights by `operator`.",
    ("[operator]", '["sobel"]'),
    kind="slip",
)

gradient_pads_with_zeros = edit(
    "image_gradients",
    "the border is padded with zeros, which makes a false edge there. It is reflect101.",
    ("-1, kernel)", "-1, kernel, borderType=cv2.BORDER_CONSTANT)"),
    ("kernel.T)", "kernel.T, borderType=cv2.BORDER_CONSTANT)"),
    kind="slip",
)

gradient_repeats_the_edge = edit(
    "image_gradients",
    'the border repeats the edge pixel. It is reflect101, which `np.pad` calls "reflect".',
    ("-1, kernel)", "-1, kernel, borderType=cv2.BORDER_REPLICATE)"),
    ("kernel.T)", "kernel.T, borderType=cv2.BORDER_REPLICATE)"),
    kind="slip",
)


@mistake(
    "image_gradients",
    "the outermost pixels are left at 0. Pad the image, so that they get slopes too.",
    kind="slip",
)
def gradient_skips_border(image: np.ndarray, operator: str = "sobel") -> list[np.ndarray]:
    return [np.pad(slope[1:-1, 1:-1], 1) for slope in reference.image_gradients(image, operator)]


@mistake(
    "image_gradients",
    "the slopes are stored in the image's dtype. Start from arrays of floats.",
    kind="slip",
)
def gradient_keeps_dtype(image: np.ndarray, operator: str = "sobel") -> list[np.ndarray]:
    slopes = reference.image_gradients(image, operator)
    return [g if image.dtype == float else g.astype(int).astype(image.dtype) for g in slopes]


diagonals_swapped = edit(
    "thin_edges",
    "the two diagonals are swapped. y points down, so 45° leads down and to the right.",
    ("np.arctan2(gy, gx)", "np.arctan2(-gy, gx)"),
    kind="slip",
)

arguments_swapped = edit(
    "thin_edges",
    "horizontal and vertical are swapped. `np.arctan2` takes gy first.",
    ("np.arctan2(gy, gx)", "np.arctan2(gx, gy)"),
)

sector_floored = edit(
    "thin_edges",
    "the direction is rounded down. 40° belongs with 45°, and 170° with 180°.",
    ("np.round", "np.floor"),
    kind="slip",
)

erases_plateaus = edit(
    "thin_edges",
    "two equal pixels on a crest suppress each other. Only one of the comparisons is strict.",
    (">= after", "> after"),
    kind="slip",
)

keeps_plateaus = edit(
    "thin_edges",
    "two equal pixels on a crest both survive. A pixel must beat its earlier neighbour outright.",
    ("> before", ">= before"),
    kind="slip",
)

keeps_the_later = edit(
    "thin_edges",
    "of two equal pixels, the wrong one survives. Check the table for which neighbour is earlier.",
    ("before, after =", "after, before ="),
    kind="slip",
)


@mistake(
    "thin_edges",
    "the outermost pixels are skipped. They compete too, against 0 outside.",
    kind="slip",
)
def skips_border(gx: np.ndarray, gy: np.ndarray) -> np.ndarray:
    return np.pad(reference.thin_edges(gx, gy)[1:-1, 1:-1], 1)


@mistake(
    "thin_edges",
    "pixels are compared with neighbours already set to 0. Write into a copy.",
    kind="slip",
)
def suppresses_as_it_goes(gx: np.ndarray, gy: np.ndarray) -> np.ndarray:
    crests = np.pad(np.hypot(gx, gy), 1)
    for (r, c), angle in np.ndenumerate(np.arctan2(gy, gx)):
        dx, dy = [(1, 0), (1, 1), (0, 1), (-1, 1)][round(4 * angle / np.pi) % 4]
        window = crests[r : r + 3, c : c + 3]
        if not window[1 - dy, 1 - dx] < window[1, 1] >= window[1 + dy, 1 + dx]:
            window[1, 1] = 0
    return crests[1:-1, 1:-1]


thinning_repeats_the_edge = edit(
    "thin_edges",
    "a neighbour outside the image copies the nearest pixel. It counts as 0.",
    ("np.pad(magnitude, 1)", 'np.pad(magnitude, 1, "edge")'),
    kind="slip",
)

thinning_mirrors = edit(
    "thin_edges",
    "a neighbour outside the image is mirrored from inside. It counts as 0.",
    ("np.pad(magnitude, 1)", 'np.pad(magnitude, 1, "reflect")'),
    kind="slip",
)

thinning_wraps_round = edit(
    "thin_edges",
    "border pixels are compared with the far side, as with `np.roll` or index -1. Outside is 0.",
    ("np.pad(magnitude, 1)", 'np.pad(magnitude, 1, "wrap")'),
    kind="slip",
)

negative_angles_mirrored = edit(
    "thin_edges",
    "negative directions get the wrong diagonal. -45° is opposite 135°, so add 180°; do not drop "
    "the sign.",
    ("np.arctan2(gy, gx)", "np.abs(np.arctan2(gy, gx))"),
    kind="slip",
)

neighbours_follow_the_sign = edit(
    "thin_edges",
    "which of two equal pixels survives depends on the gradient's sign. Opposite directions "
    "share their earlier neighbour.",
    (" % 4", " % 8"),
    ("(-1, 1)])", "(-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)])"),
    kind="slip",
)

ties_on_one_diagonal = edit(
    "thin_edges",
    "at 135°, the wrong one of two equal pixels survives. The earlier neighbour is in the row "
    "above.",
    ("(-1, 1)])", "(1, -1)])"),
    kind="slip",
)

along_the_ridge = edit(
    "thin_edges",
    "the neighbours lie along the ridge. Compare across it, in the gradient's own direction.",
    ("gy, gx))", "gx, -gy))"),
)

never_thins = edit(
    "thin_edges",
    "this is the whole magnitude. Pixels that are not on a crest become 0.",
    ("magnitude, 0)", "magnitude, magnitude)"),
    kind="non-attempt",
)


one_hop = edit(
    "hysteresis",
    "only weak pixels that touch a strong one are kept. Each new edge pixel can recruit others.",
    ("waiting.append([r, c])", "pass"),
)

four_neighbours = edit(
    "hysteresis",
    "chains break at diagonal steps. A pixel has 8 neighbours.",
    ("if allowed[r, c]", "if (r == row or c == column) and allowed[r, c]"),
    kind="slip",
)

strict_thresholds = edit(
    "hysteresis",
    'a pixel exactly on a threshold is left out. Both thresholds mean "at least".',
    (">= high", "> high"),
    (">= low", "> low"),
    kind="slip",
)


@mistake("hysteresis", "one sweep cannot follow a chain that runs up or to the left. Keep going.")
def one_sweep(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    mask = np.pad(magnitude >= high, 1)
    for r, c in np.argwhere(magnitude >= low):
        mask[r + 1, c + 1] = mask[r : r + 3, c : c + 3].any()
    return mask[1:-1, 1:-1]


@mistake(
    "hysteresis",
    "a chain leaves one side and comes in at the other. Index -1 is the far end.",
    kind="slip",
)
def wraps_round(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    mask = magnitude >= high
    waiting = np.argwhere(mask).tolist()
    for row, column in waiting:
        for r in range(row - 1, min(row + 2, mask.shape[0])):
            for c in range(column - 1, min(column + 2, mask.shape[1])):
                if magnitude[r, c] >= low and not mask[r, c]:
                    mask[r, c] = True
                    waiting.append([r % mask.shape[0], c % mask.shape[1]])
    return mask


@mistake(
    "hysteresis",
    "a long chain is not followed to its end. Go on until nothing changes.",
    kind="slip",
)
def fixed_rounds(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    mask = magnitude >= high
    for _ in range(50):
        padded = np.pad(mask, 1)
        across = padded[:, :-2] | padded[:, 1:-1] | padded[:, 2:]
        mask = (across[:-2] | across[1:-1] | across[2:]) & (magnitude >= low)
    return mask


@mistake(
    "hysteresis",
    "the recursion goes too deep. Keep a list of the pixels still to visit.",
    kind="slip",
)
def recurses(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    weak = np.pad(magnitude >= low, 1)
    mask = np.zeros(weak.shape, bool)

    def visit(row: int, column: int) -> None:
        if weak[row, column] and not mask[row, column]:
            mask[row, column] = True
            for r in (row - 1, row, row + 1):
                for c in (column - 1, column, column + 1):
                    visit(r, c)

    for row, column in (np.argwhere(magnitude >= high) + 1).tolist():
        visit(row, column)
    return mask[1:-1, 1:-1]


strict_low = edit(
    "hysteresis",
    'a pixel exactly on `low` is left out. Weak means "at least".',
    (">= low", "> low"),
    kind="slip",
)

strict_high = edit(
    "hysteresis",
    'a pixel exactly on `high` does not count as strong. Strong means "at least".',
    (">= high", "> high"),
    kind="slip",
)

only_strong = edit(
    "hysteresis",
    "only the strong pixels are kept. Add the weak ones that a chain joins to them.",
    (">= low", ">= high"),
    kind="non-attempt",
)

every_weak = edit(
    "hysteresis",
    "every weak pixel is kept. Drop those that no chain joins to a strong one.",
    (">= high", ">= low"),
    kind="non-attempt",
)


@mistake(
    "hysteresis",
    "chains are not followed along the outermost pixels. Those count like any others.",
    kind="slip",
)
def chains_skip_border(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    inner = np.pad(magnitude[1:-1, 1:-1], 1)
    return reference.hysteresis(np.where(magnitude >= high, magnitude, inner), low, high)


rho_floored = edit(
    "hough_lines",
    "ρ is rounded down. It goes to the nearest whole number.",
    ("np.round", "np.floor"),
    kind="slip",
)

rho_truncated = edit(
    "hough_lines",
    "`int` and `astype` cut ρ towards zero. Round it first.",
    ("np.round", "np.trunc"),
    kind="slip",
)

rows_as_x = edit(
    "hough_lines",
    "x and y are swapped. `np.nonzero` gives the rows first, and a row is a y.",
    ("y, x =", "x, y ="),
)

includes_pi = edit(
    "hough_lines",
    "the angles run all the way to π, which repeats 0. `np.linspace` includes its end by default.",
    ("column / n_angles", "column / max(n_angles - 1, 1)"),
    kind="slip",
)

votes_once = edit(
    "hough_lines",
    "no line gets more than one vote. `+=` ignores repeated indices; see `np.add.at`.",
    ("minlength=len(votes))", "minlength=len(votes)) > 0"),
)

votes_in_uint8 = edit(
    "hough_lines",
    "the counts wrap around at 256. A long line has more votes than a uint8 can hold.",
    ("n_angles), int)", "n_angles), np.uint8)"),
    kind="slip",
)

reach_rounded_down = edit(
    "hough_lines",
    "there are two rows too few. D is the diagonal rounded up.",
    ("math.ceil", "int"),
    kind="slip",
)

reach_one_more = edit(
    "hough_lines",
    "there are two rows too many when the diagonal is a whole number. Rounding up leaves that as "
    "it is.",
    ("math.ceil", "1 + int"),
    kind="slip",
)

always_degrees = edit(
    "hough_lines",
    "the angles step by one degree, whatever `n_angles` is. They must span half a turn.",
    ("column / n_angles", "column / 180"),
)

angles_from_minus_90 = edit(
    "hough_lines",
    "the angles start at -90°, as in some libraries. Here column 0 is θ = 0.",
    ("column / n_angles", "column / n_angles - np.pi / 2"),
)

rho_not_shifted = edit(
    "hough_lines",
    "ρ itself is used as the row, so negative values count from the end. Its row is ρ + D.",
    ("rho + reach", "rho % len(votes)"),
)


distance_floored = edit(
    "hough_circles",
    "the distance is rounded down, so the rings are too large. Round to the nearest.",
    ("np.round(distances)", "np.floor(distances)"),
)

exact_distance = edit(
    "hough_circles",
    "only distances of exactly the radius count, so the rings have gaps. Round the distance.",
    ("np.round(distances)", "distances"),
)

fills_disc = edit(
    "hough_circles",
    "each pixel votes in a whole disc. Only the rim is at the right distance.",
    ("== radius", "<= radius"),
)

votes_wrap = edit(
    "hough_circles",
    "votes that fall off one side come in at the other. Drop the centres outside the image.",
    ("np.pad(edges, radius)", 'np.pad(edges, radius, "wrap")'),
    kind="slip",
)

border_mirrored = edit(
    "hough_circles",
    "mirrored edge pixels vote from beyond the border. A filter needs a border of zeros here.",
    ("np.pad(edges, radius)", 'np.pad(edges, radius, "reflect")'),
    kind="slip",
)

circle_votes_in_uint8 = edit(
    "hough_circles",
    "the votes are counted in uint8, which ends at 255. A circle of radius 40 gets 264.",
    ("width), int)", "width), np.uint8)"),
    kind="slip",
)

radii_sorted = edit(
    "hough_circles",
    "the layers are in order of size. Layer k is for `radii[k]`, as given.",
    ("votes, radii,", "votes, sorted(radii),"),
    kind="slip",
)


@mistake(
    "hough_circles",
    "a pixel votes for one centre several times, as happens when you step round the circle by "
    "angle. Find the ring by distance, so that each offset counts once.",
)
def steps_by_angle(edges: np.ndarray, radii: list[int]) -> np.ndarray:
    votes = np.zeros((len(radii), *edges.shape), int)
    turn = np.radians(np.arange(360))
    for layer, radius in zip(votes, radii, strict=True):
        ring = np.round(radius * np.column_stack([np.sin(turn), np.cos(turn)])).astype(int)
        centres = (np.argwhere(edges)[:, None] + ring).reshape(-1, 2)
        np.add.at(layer, tuple(centres[((centres >= 0) & (centres < edges.shape)).all(1)].T), 1)
    return votes


@mistake(
    "hough_circles",
    "no centre gets more than one vote. Add the votes up, and remember that `+=` ignores "
    "repeated indices.",
)
def circle_votes_once(edges: np.ndarray, radii: list[int]) -> np.ndarray:
    return np.minimum(reference.hough_circles(edges, radii), 1)


blurs_in_uint8 = edit(
    "canny",
    "the image is blurred as uint8, and the rounding moves the crests. Convert it to float first.",
    ("GaussianBlur(image.astype(float),", "GaussianBlur(image,"),
    kind="slip",
)

never_blurs = edit(
    "canny",
    "the gradients are taken from the unblurred image, so noise turns into edges.",
    ("image_gradients(blurred)", "image_gradients(image)"),
)

not_thinned = edit(
    "canny",
    "the edges are thick. Hysteresis should get the crests, not the whole magnitude.",
    ("thin_edges(*", "np.hypot(*"),
)

thresholds_swapped = edit(
    "canny",
    "the faint edges that lead nowhere are kept. Apply hysteresis, with `low` before `high`.",
    ("hysteresis(ridges, low, high)", "hysteresis(ridges, high, low)"),
)

no_hysteresis = edit(
    "canny",
    "only the crests above `high` are kept. Hysteresis adds the weak ones that join them.",
    ("hysteresis(ridges, low, high)", "ridges >= high"),
)

thresholds_the_slope = edit(
    "canny",
    "this is one threshold on the magnitude. Thin it, then apply hysteresis.",
    ("thin_edges(*", "np.hypot(*"),
    ("hysteresis(ridges, low, high)", "ridges >= high"),
    kind="non-attempt",
)


equivalent(
    "image_gradients",
    "any negative depth keeps the image's",
    "return (cv2.filter2D(values, -2, kernel), cv2.filter2D(values, -1, kernel.T))",
    "return (cv2.filter2D(values, -1, kernel), cv2.filter2D(values, -2, kernel.T))",
)
equivalent(
    "hysteresis",
    "the neighbours may be visited in any order",
    "for r in (row - 1, row + 1, row):",
    "for c in (column - 1, column + 1, column):",
)
equivalent(
    "hough_lines", "every column is overwritten", "votes = np.ones((2 * reach + 1, n_angles), int)"
)
equivalent(
    "hough_circles",
    "there is one layer for each radius",
    "for layer, radius in zip(votes, radii, strict=False):",
)
equivalent(
    "hough_circles",
    "the ring is symmetric, and a larger grid holds no more of it",
    "distances = np.hypot(*np.indices((3 * radius + 1,) * 2) - radius)",
    "distances = np.hypot(*np.indices((2 * radius + 2,) * 2) - radius)",
    "for left, top in np.argwhere(np.round(distances) == radius):",
)
