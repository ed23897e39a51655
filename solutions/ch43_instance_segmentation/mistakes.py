import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

points_outwards = edit(
    "offset_targets",
    "the offsets point away from the centre. Subtract the pixel from the centre.",
    ("own.mean(axis=1, keepdims=True) - own", "own - own.mean(axis=1, keepdims=True)"),
)

rows_first = edit(
    "offset_targets",
    "the channels are swapped. Channel 0 is dx, the step along the row.",
    ("np.indices(shape)[::-1]", "np.indices(shape)"),
)

box_centre = edit(
    "offset_targets",
    "the centre is the middle of the bounding box. It should be the mean of the pixels.",
    ("own.mean(axis=1, keepdims=True)", "(own.min(axis=1) + own.max(axis=1))[:, None] / 2"),
)

first_is_background = edit(
    "offset_targets",
    "the smallest number is taken for the background, but a map need not contain 0.",
    ("np.unique(instances[instances != 0])", "np.unique(instances)[1:]"),
    kind="slip",
)

mean_over_everything = edit(
    "offset_loss",
    "the background's errors are zeroed but still counted. Divide by the foreground's pixels only.",
    (".sum() / foreground.sum().clamp(min=1)", ".mean()"),
)

channels_averaged = edit(
    "offset_loss",
    "the errors in x and y are averaged. Add them, and count each pixel once.",
    (".sum(dim=1)", ".mean(dim=1)"),
)

squared = edit(
    "offset_loss",
    "the errors are squared, as in the book. Take their absolute values.",
    (".abs()", ".square()"),
)

detached = edit(
    "offset_loss",
    "the loss is cut off from autograd. Avoid `.item()`, `.detach()`, NumPy and "
    "`torch.tensor(...)`.",
    ("(predicted - targets)", "(predicted.detach() - targets)"),
)

zero_over_zero = edit(
    "offset_loss",
    "a batch with no foreground gives 0 / 0, and one NaN would ruin every weight. Return 0 for it.",
    (".clamp(min=1)", ""),
    kind="slip",
)

votes_not_added = edit(
    "vote_for_centres",
    "`votes[y, x] += 1` with arrays adds only once to a cell that repeats. Use `np.add.at` or a "
    "loop.",
    ("np.add.at(votes, (y[inside], x[inside]), 1)", "votes[y[inside], x[inside]] += 1"),
)

votes_truncated = edit(
    "vote_for_centres",
    "the votes are cut down to whole numbers. Round them to the nearest first.",
    ("np.rint(", "np.trunc("),
)

votes_clipped = edit(
    "vote_for_centres",
    "votes from outside the image are moved onto its border. Throw them away.",
    ("    inside = ", "    x, y = x.clip(0, width - 1), y.clip(0, height - 1)\n    inside = "),
    kind="slip",
)

votes_wrap = edit(
    "vote_for_centres",
    "a negative index counts from the far side, so votes wrap round. Test for both ends.",
    ("(x >= 0) & (x < width) & (y >= 0) & (y < height)", "(x < width) & (y < height)"),
    kind="slip",
)

strict_minimum = edit(
    "vote_for_centres",
    "a peak with exactly `min_votes` is dropped. It counts.",
    (">= min_votes", "> min_votes"),
    kind="slip",
)

square_too_short = edit(
    "vote_for_centres",
    "the cleared square is a row and a column short. A slice stops before its end.",
    (
        "(abs(rows - row) <= radius) & (abs(columns - column) <= radius)",
        "max(row - radius, 0) : row + max(radius, 1), max(column - radius, 0) : column + "
        "max(radius, 1)",
    ),
    kind="slip",
)

disc_cleared = edit(
    "vote_for_centres",
    "a disc is cleared round each peak. Clear the whole square, corners included.",
    (
        "(abs(rows - row) <= radius) & (abs(columns - column) <= radius)",
        "np.hypot(rows - row, columns - column) <= radius",
    ),
    kind="slip",
)

negative_slice = edit(
    "vote_for_centres",
    "near the top or the left, the square is not cleared. A slice must not start below 0.",
    (
        "left[(abs(rows - row) <= radius) & (abs(columns - column) <= radius)]",
        "left[row, column] = left[row - radius : row + radius + 1, column - radius : column + "
        "radius + 1]",
    ),
    kind="slip",
)

at_most_six = edit(
    "vote_for_centres",
    "the search stops after six centres, as the book's does. Go on until the peaks are too low.",
    (">= min_votes", ">= min_votes and len(centres) < 6"),
    kind="slip",
)

votes_cleared = edit(
    "vote_for_centres",
    "the votes that you return have had their peaks cleared. Search in a copy.",
    ("votes.copy()", "votes"),
)

centres_as_rows = edit(
    "vote_for_centres",
    "the centres are (row, column). Return them as (x, y).",
    ("append((column, row))", "append((row, column))"),
)

last_peak_wins = edit(
    "vote_for_centres",
    "among equal peaks, the last is taken. Take the first, reading row by row.",
    ("int(left.argmax())", "left.size - 1 - int(left.ravel()[::-1].argmax())"),
    kind="slip",
)


@mistake(
    "assign_pixels",
    "pixels join the centre nearest to themselves. Add their offsets first.",
)
def offsets_unused(foreground: np.ndarray, offsets: np.ndarray, centres: np.ndarray) -> np.ndarray:
    return reference.assign_pixels(foreground, 0 * offsets, centres)


@mistake(
    "assign_pixels",
    "the places that pixels point at are rounded. Only the voting rounds them.",
    kind="slip",
)
def landings_rounded(
    foreground: np.ndarray, offsets: np.ndarray, centres: np.ndarray
) -> np.ndarray:
    return reference.assign_pixels(foreground, offsets.round(), centres)


landings_clipped = edit(
    "assign_pixels",
    "places outside the image are moved onto its border. Measure from where the pixel really "
    "points.",
    ("[:, foreground].T", "[:, foreground].T.clip(0, np.subtract(foreground.shape[::-1], 1))"),
    kind="slip",
)

labels_from_zero = edit(
    "assign_pixels",
    "the first centre's pixels get 0, like the background. Labels start at 1.",
    ("argmin(axis=1) + 1", "argmin(axis=1)"),
)

centres_read_as_rows = edit(
    "assign_pixels",
    "the centres are read as (row, column). They are (x, y).",
    ("- centres,", "- centres[:, ::-1],"),
)

later_centre_wins = edit(
    "assign_pixels",
    "in a tie, the later centre wins. It should be the earlier.",
    ("distances.argmin(axis=1) + 1", "len(centres) - distances[:, ::-1].argmin(axis=1)"),
    kind="slip",
)


no_half_cell = edit(
    "roi_align",
    "everything is half a cell off. The point x lies at the index x - 0.5.",
    ("(end - start) - 0.5", "(end - start)"),
)

samples_at_corners = edit(
    "roi_align",
    "the samples are at the top left of their parts. Take the middles.",
    ("(np.arange(size * samples) + 0.5)", "np.arange(size * samples)"),
)

box_rounded = edit(
    "roi_align",
    "the box is cut down to whole cells, as in RoIPool. Keep its fractions: divide with `/`.",
    ("boxes / stride", "boxes // stride"),
)

fades_outside = edit(
    "roi_align",
    "samples beyond the outermost cells' middles fade to 0. Clamp the point before you "
    "interpolate.",
    (", 0, length - 1)", ", -1, length)"),
    kind="slip",
)

one_sample = edit(
    "roi_align",
    "each bin is read only at its middle. Average `samples` x `samples` points in it.",
    ("    channels, height", "    samples = 1\n    channels, height"),
)

zero_far_outside = edit(
    "roi_align",
    "samples more than a cell outside count as 0, as in library code. Here every point is clamped.",
    (
        "    return tents",
        "    raw = start + fractions * (end - start) - 0.5\n"
        "    tents[(raw < -1) | (raw > length)] = 0\n"
        "    return tents",
    ),
    kind="slip",
)


applies_sigmoid = edit(
    "MaskHead",
    "the scores have been through a sigmoid. Return them raw: the loss applies its own.",
    ("self.scores(self.enlarge(x).relu())", "self.scores(self.enlarge(x).relu()).sigmoid()"),
)

every_class_for_every_crop = edit(
    "MaskHead",
    "`[:, classes]` gives every crop the masks of all the crops' classes. Index the crops too.",
    ("torch.arange(len(masks), device=masks.device)", ":"),
)

no_relu_after_enlarging = edit(
    "MaskHead",
    "the ReLU after the transposed convolution is missing.",
    ("self.enlarge(x).relu()", "self.enlarge(x)"),
)

# The next three fail whatever the network learns, so they are cut short.
no_zero_grad = edit(
    "train_separator",
    "`backward` adds to the gradients that are there. Call `zero_grad` in every step.",
    ("optimizer.zero_grad()", "pass"),
    ("range(steps)", "range(3)"),
)

too_many_steps = edit(
    "train_separator",
    "`steps` counts batches, not passes over the data. Stop after that many calls of `step`.",
    ("range(steps)", "range(steps // 20 + 1)"),
    ("optimizer.step()", "[optimizer.step() for _ in range(20)]"),
)

outputs_left_on_the_device = edit(
    "train_separator",
    "the network's output goes to NumPy from its own device. Bring it to the CPU first.",
    (".numpy(force=True)", ".detach().numpy()"),
    ("range(steps)", "range(2)"),
)

offsets_not_trained = edit(
    "train_separator",
    "the votes do not pick out the centres. Show the foreground and the votes for one tile: are "
    "both losses in the sum, and are channels 1 and 2 used as dx and dy throughout?",
    ("loss = loss + offset_loss", "_ = offset_loss"),
)

pairs_merged = edit(
    "train_separator",
    "each pair comes out as one instance. Do the labels come from the votes, and is `radius` "
    "well below the distance between two centres?",
    ("radius=4", "radius=20"),
)

equivalent(
    "train_separator",
    "another sound recipe: the text leaves these choices free",
    "optimizer = torch.optim.Adam(network.parameters(), lr=0.02)",
    "batch = torch.randint(len(images), (9,), device=images.device)",
    "batch = torch.randint(len(images), (7,), device=images.device)",
    "loss = loss + offset_loss(out[:, 1:], targets[batch], foreground) * 4",
    "loss = loss + offset_loss(out[:, 1:], targets[batch], foreground) / 5",
    "loss = loss + offset_loss(out[:, 1:], targets[batch], foreground) / 3",
    "drop: schedule.step()",
    "found, offsets = (out[0] >= 0, out[1:])",
    "found, offsets = (out[0] > 1, out[1:])",
    "_, centres = vote_for_centres(found, offsets, min_votes=6, radius=4)",
    "_, centres = vote_for_centres(found, offsets, min_votes=4, radius=4)",
    "_, centres = vote_for_centres(found, offsets, min_votes=5, radius=5)",
    "_, centres = vote_for_centres(found, offsets, min_votes=5, radius=3)",
)
