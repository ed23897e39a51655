import numpy as np
import reference

from cvgrade.authoring import edit, equivalent, mistake

flips_kernel = edit(
    "conv2d_forward",
    "the kernel is flipped, as in chapter 10. A convolution layer lays it on as it is.",
    ("patches, w)", "patches, w[:, :, ::-1, ::-1])"),
)

no_bias = edit(
    "conv2d_forward",
    "the bias is missing. Add b[f] to every output of filter f.",
    (" + b[:, None, None]", ""),
    kind="slip",
)

bias_per_channel = edit(
    "conv2d_forward",
    "the bias is added once for each input channel. It belongs outside the sum.",
    ("+ b[:, None, None]", "+ x.shape[1] * b[:, None, None]"),
    kind="slip",
)


@mistake("conv2d_forward", "the stride sets the output's size, but each window moves by only 1.")
def windows_ignore_stride(
    x: np.ndarray, w: np.ndarray, b: np.ndarray, stride: int = 1, padding: int = 0
) -> np.ndarray:
    rows, columns = reference.conv2d_forward(x, w, b, stride, padding).shape[2:]
    return reference.conv2d_forward(x, w, b, 1, padding)[:, :, :rows, :columns]


books_listing = edit(
    "conv2d_forward",
    "`stride` and `padding` are not used, as in the book's listing. Pad first, and move each "
    "window by the stride.",
    ("windows(pad_sides(x, padding), w.shape[2:], stride)", "windows(x, w.shape[2:], 1)"),
)

padding_ignored = edit(
    "conv2d_forward",
    "`padding` is not used. Add that many zeros on all four sides first.",
    ("windows(pad_sides(x, padding),", "windows(x,"),
)


padding_not_removed = edit(
    "conv2d_backward",
    "dx still has its padding. Cut it back to the shape of x.",
    ("return dx,", "return dpadded,"),
    kind="slip",
)

minus_zero_crop = edit(
    "conv2d_backward",
    "`[p:-p]` is empty when the padding is 0. End the slice at p + H.",
    ("padding + x.shape[2]", "-padding"),
    ("padding + x.shape[3]", "-padding"),
    kind="slip",
)

batch_averaged = edit(
    "conv2d_backward",
    "dw and db are averaged over the batch. Sum them: any 1/N is already inside dout.",
    ("dw, dout.sum(axis=(0, 2, 3))", "dw / len(x), dout.sum(axis=(0, 2, 3)) / len(x)"),
    kind="slip",
)

windows_overwrite = edit(
    "conv2d_backward",
    "where windows overlap, a later one overwrites an earlier one. Add into dx with +=.",
    ("touched += np", "touched[:] = np"),
    ("np.ndindex(w.shape[2:])", "reversed(list(np.ndindex(w.shape[2:])))"),
    kind="slip",
)

starts_from_zero = edit(
    "max_pool_forward",
    "a window of negative values gives 0. Do not start the search for the largest from 0.",
    (".max(axis=(4, 5))", ".max(axis=(4, 5), initial=0)"),
    kind="slip",
)


@mistake("max_pool_forward", "the window moves by its size. It should move by the stride.")
def stride_is_size(x: np.ndarray, size: int, stride: int) -> np.ndarray:
    return reference.max_pool_forward(x, size, size)


@mistake("max_pool_forward", "the maximum is taken across images or channels. Keep each separate.")
def mixes_channels(x: np.ndarray, size: int, stride: int) -> np.ndarray:
    pooled = reference.max_pool_forward(x, size, stride)
    return np.broadcast_to(pooled.max(axis=(0, 1)), pooled.shape)


averages = edit(
    "max_pool_forward",
    "each window is averaged. Keep its largest value.",
    (".max(axis", ".mean(axis"),
    kind="non-attempt",
)


@mistake(
    "max_pool_backward", "every tied pixel gets the gradient. Only the first should.", kind="slip"
)
def all_ties_win(dout: np.ndarray, x: np.ndarray, size: int, stride: int) -> np.ndarray:
    dx = np.zeros_like(x)
    for n, c, i, j in np.ndindex(dout.shape):
        window = np.s_[n, c, i * stride : i * stride + size, j * stride : j * stride + size]
        dx[window] += (x[window] == x[window].max()) * dout[n, c, i, j]
    return dx


winner_overwritten = edit(
    "max_pool_backward",
    "a pixel that wins several windows keeps only the last one's value. Add them up.",
    ("np.add.at(dx, ", "dx.__setitem__("),
    kind="slip",
)

last_tie_wins = edit(
    "max_pool_backward",
    "in a tie, your last pixel wins. Replace the best so far only with a strictly larger one.",
    ("winners = windows", "winners = size * size - 1 - windows"),
    (".argmax(axis=-1)", "[..., ::-1].argmax(axis=-1)"),
    kind="slip",
)

winner_transposed = edit(
    "max_pool_backward",
    "the winner's row and column are swapped. In a flat index k, the row is k // size.",
    (
        "winners // size, j * stride + winners % size",
        "winners % size, j * stride + winners // size",
    ),
)

averages_positions = edit(
    "SmallCNN",
    "step 6 takes the mean over positions. It should take the largest value.",
    (".amax(", ".mean("),
)

applies_softmax = edit(
    "SmallCNN",
    "the scores have been through a softmax. Return them raw: the loss applies its own.",
    ("self.scores(strongest)", "self.scores(strongest).softmax(1)"),
)

last_relu_missing = edit(
    "SmallCNN",
    "the ReLU after the third convolution is missing.",
    ("self.third(x).relu()", "self.third(x)"),
)

squeezes_batch = edit(
    "SmallCNN",
    "a bare `squeeze()` also removes the batch axis when N is 1. Use `flatten(1)`.",
    ("self.scores(strongest)", "self.scores(strongest.squeeze())"),
    kind="slip",
)

never_steps = edit(
    "train_classifier",
    "the gradients are computed but never used. Call the optimiser's `step` after `backward`.",
    ("optimizer.step()", "break"),
)

no_zero_grad = edit(
    "train_classifier",
    "`backward` adds to the gradients that are there. Call `zero_grad` in every step.",
    ("optimizer.zero_grad()", "pass"),
)

steps_as_epochs = edit(
    "train_classifier",
    "`steps` counts batches, not passes over the data. Stop after that many calls of `step`.",
    ("range(steps)", "range(steps + 19)"),
)

not_shuffled = edit(
    "train_classifier",
    "it has hardly learned. Are the batches drawn at random, and is the learning rate sensible?",
    ("for _ in range(steps)", "for step in range(steps)"),
    (
        "torch.randint(len(images), (32,), device=images.device)",
        "slice(step % 19 * 32, step % 19 * 32 + 32)",
    ),
)

remembers_positions = edit(
    "train_classifier",
    "the network has learned where things are. Flattening keeps position; step 6 discards it.",
    (
        "SmallCNN(int(labels.max()) + 1)",
        "nn.Sequential(nn.Flatten(), nn.Linear(784, 64), nn.ReLU(), nn.Linear(64, "
        "len(labels.unique())))",
    ),
)

equivalent("conv2d_backward", "axes in any order", "return (dx, dw, dout.sum(axis=(0, 3, 2)))")
equivalent(
    "max_pool_forward",
    "axes in any order",
    "return windows(x, (size, size), stride).max(axis=(5, 4))",
)
equivalent(
    "max_pool_backward",
    "NumPy infers any negative side",
    "winners = windows(x, (size, size), stride).reshape(*dout.shape, -2).argmax(axis=-1)",
)
equivalent("SmallCNN", "axes in any order", "strongest = self.third(x).relu().amax(dim=(3, 2))")
equivalent(
    "train_classifier",
    "the learning rate and the batch size are the student's to choose",
    "optimizer = torch.optim.Adam(model.parameters(), lr=0.02)",
    "batch = torch.randint(len(images), (33,), device=images.device)",
    "batch = torch.randint(len(images), (31,), device=images.device)",
)
