import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

convolves = edit(
    "image_gradients",
    "both signs are wrong, as if the kernels had been turned. gx is right minus left.",
    ("[-1, 0, 1]", "[1, 0, -1]"),
)

not_scaled = edit(
    "image_gradients",
    "the sums are not divided by s. What does your kernel give on a ramp that gains 1 a column?",
    (" / (2 * np.sum(weights))", ".astype(float)"),
)

twice_too_steep = edit(
    "image_gradients",
    "the slopes are twice too steep. The left and right neighbours are two pixels apart.",
    ("(2 * np.sum(weights))", "np.sum(weights)"),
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
)

diagonals_swapped = edit(
    "thin_edges",
    "the two diagonals are swapped. y points down, so 45° leads down and to the right.",
    ("np.arctan2(gy, gx)", "np.arctan2(-gy, gx)"),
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
)

erases_plateaus = edit(
    "thin_edges",
    "two equal pixels on a crest suppress each other. Only one of the comparisons is strict.",
    (">= after", "> after"),
)

keeps_plateaus = edit(
    "thin_edges",
    "two equal pixels on a crest both survive. A pixel must beat its earlier neighbour outright.",
    ("> before", ">= before"),
)

keeps_the_later = edit(
    "thin_edges",
    "of two equal pixels, the wrong one survives. Check the table for which neighbour is earlier.",
    ("before, after =", "after, before ="),
)


@mistake("thin_edges", "the outermost pixels are skipped. They compete too, against 0 outside.")
def skips_border(gx: np.ndarray, gy: np.ndarray) -> np.ndarray:
    return np.pad(reference.thin_edges(gx, gy)[1:-1, 1:-1], 1)


@mistake("thin_edges", "pixels are compared with neighbours already set to 0. Write into a copy.")
def suppresses_as_it_goes(gx: np.ndarray, gy: np.ndarray) -> np.ndarray:
    crests = np.pad(np.hypot(gx, gy), 1)
    for (r, c), angle in np.ndenumerate(np.arctan2(gy, gx)):
        dx, dy = [(1, 0), (1, 1), (0, 1), (-1, 1)][round(4 * angle / np.pi) % 4]
        window = crests[r : r + 3, c : c + 3]
        if not window[1 - dy, 1 - dx] < window[1, 1] >= window[1 + dy, 1 + dx]:
            window[1, 1] = 0
    return crests[1:-1, 1:-1]


one_hop = edit(
    "hysteresis",
    "only weak pixels that touch a strong one are kept. Each new edge pixel can recruit others.",
    ("waiting.append([r, c])", "pass"),
)

four_neighbours = edit(
    "hysteresis",
    "chains break at diagonal steps. A pixel has 8 neighbours.",
    ("if allowed[r, c]", "if (r == row or c == column) and allowed[r, c]"),
)

strict_thresholds = edit(
    "hysteresis",
    'a pixel exactly on a threshold is left out. Both thresholds mean "at least".',
    (">= high", "> high"),
    (">= low", "> low"),
)


@mistake("hysteresis", "one sweep cannot follow a chain that runs up or to the left. Keep going.")
def one_sweep(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    mask = np.pad(magnitude >= high, 1)
    for r, c in np.argwhere(magnitude >= low):
        mask[r + 1, c + 1] = mask[r : r + 3, c : c + 3].any()
    return mask[1:-1, 1:-1]


@mistake(
    "hysteresis", "a chain leaves one side and comes in at the other. Index -1 is the far end."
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


@mistake("hysteresis", "a long chain is not followed to its end. Go on until nothing changes.")
def fixed_rounds(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    mask = magnitude >= high
    for _ in range(50):
        padded = np.pad(mask, 1)
        across = padded[:, :-2] | padded[:, 1:-1] | padded[:, 2:]
        mask = (across[:-2] | across[1:-1] | across[2:]) & (magnitude >= low)
    return mask


@mistake("hysteresis", "the recursion goes too deep. Keep a list of the pixels still to visit.")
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


rho_floored = edit(
    "hough_lines",
    "ρ is rounded down. It goes to the nearest whole number.",
    ("np.round", "np.floor"),
)

rho_truncated = edit(
    "hough_lines",
    "`int` and `astype` cut ρ towards zero. Round it first.",
    ("np.round", "np.trunc"),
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
)

border_mirrored = edit(
    "hough_circles",
    "mirrored edge pixels vote from beyond the border. A filter needs a border of zeros here.",
    ("np.pad(edges, radius)", 'np.pad(edges, radius, "reflect")'),
)

circle_votes_in_uint8 = edit(
    "hough_circles",
    "the votes are counted in uint8, which ends at 255. A circle of radius 40 gets 264.",
    ("width), int)", "width), np.uint8)"),
)

blurs_in_uint8 = edit(
    "canny",
    "the image is blurred as uint8, and the rounding moves the crests. Convert it to float first.",
    ("GaussianBlur(image.astype(float),", "GaussianBlur(image,"),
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
