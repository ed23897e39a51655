from typing import Any

import reference

from cvgrade.authoring import edit, equivalent, mistake

activates_the_scores = edit(
    "mlp_forward",
    "the last layer has an activation too. Its scores must be free to take any value.",
    ("return scores, inputs", "return x, inputs"),
    kind="slip",
)

keeps_outputs = edit(
    "mlp_forward",
    "`inputs` should have one entry for each layer: it begins with x, and leaves out the scores.",
    ("return scores, inputs", "return scores, [*inputs, scores]"),
    kind="slip",
)

keeps_values_before_activation = edit(
    "mlp_forward",
    "`inputs` holds the values from before the activation. Keep what the next layer is given.",
    ("inputs = []", "inputs, scores = [], x"),
    ("inputs.append(x)", "inputs.append(scores)"),
    kind="slip",
)

always_relu = edit(
    "mlp_forward",
    "`activation` is ignored: this is a ReLU network even when tanh is asked for.",
    (' if activation == "relu" else np.tanh(scores)', ""),
)

last_bias_only = edit(
    "collapse_layers",
    "only the last bias survives. The earlier ones reach the output too, through the later layers.",
    ("b @ weights[layer] + biases[layer]", "biases[layer]"),
)

two_layers_only = edit(
    "collapse_layers",
    "only the first two layers are merged. Merge the result with the third, and so on.",
    ("range(1, len(weights))", "range(1, min(2, len(weights)))"),
)

last_layer_first = edit(
    "mlp_backward",
    "the lists run from the last layer to the first. Return them in the order of `weights`.",
    ("dweights[::-1], dbiases[::-1]", "dweights, dbiases"),
)

no_slope = edit(
    "mlp_backward",
    "the gradient passes straight through the activation. Multiply it by the slope.",
    (" * slope", ""),
)

zero_counts_as_on = edit(
    "mlp_backward",
    "a ReLU's output is never negative, so `>= 0` lets everything through. A unit at 0 is off.",
    ("x > 0", "x >= 0"),
    kind="slip",
)

tanh_twice = edit(
    "mlp_backward",
    "tanh is applied a second time in its slope. `inputs` already holds its outputs.",
    ("1 - x**2", "1 - np.tanh(x) ** 2"),
    kind="slip",
)

bias_averaged = edit(
    "mlp_backward",
    "the biases' gradients are averaged over the examples. Sum them: any 1/N is in dscores.",
    ("gradient.sum(axis=0)", "gradient.mean(axis=0)"),
    kind="slip",
)

as_in_the_book = edit(
    "train_mlp",
    "dscores is not divided by the number of examples in the batch, so the steps are too long.",
    ("errors / len(batch)", "errors"),
)

divides_by_all = edit(
    "train_mlp",
    "dscores is divided by the size of the whole data set. The mean is over this batch alone.",
    ("errors / len(batch)", "errors / len(x)"),
)

mean_over_scores = edit(
    "train_mlp",
    "the loss is averaged over the K scores as well. Sum over those, and average over examples.",
    ("costs.sum() / len(batch)", "costs.mean()"),
    kind="slip",
)

biases_never_move = edit(
    "train_mlp",
    "the biases are never updated.",
    ("b - lr * dbiases[layer]", "b"),
)

updates_in_place = edit(
    "train_mlp",
    "`-=` writes into the caller's arrays, and copying a list does not copy the arrays in it.",
    ("W - lr * dweights[layer]", "np.subtract(W, lr * dweights[layer], out=W)"),
)


@mistake(
    "train_mlp",
    "your own two passes are called. Use the `forward` and `backward` that you are handed.",
)
def calls_its_own_passes(*given: Any) -> tuple:
    x, targets, weights, biases, batches, lr = given[:6]
    passes = reference.mlp_forward, reference.mlp_backward
    return reference.train_mlp(x, targets, weights, biases, batches, lr, *passes)


broadcasts = edit(
    "capacity_sweep",
    "comparing an Nx1 array with N labels makes an NxN table of all pairs. Flatten the scores.",
    (".ravel()", ""),
)

best_try_counts = edit(
    "capacity_sweep",
    "one good try makes a width count as enough. Even its worst must reach the target.",
    ("min(shares) >= target", "max(shares) >= target"),
)

first_not_smallest = edit(
    "capacity_sweep",
    "`enough` is the first width in the list that works. A smaller one may come later.",
    ("min(reliable, default=0)", "next(iter(reliable), 0)"),
    kind="slip",
)

threshold_of_a_half = edit(
    "capacity_sweep",
    "the scores are cut at 0.5, as probabilities would be. A score above 0 means class 1.",
    ("> 0)", "> 0.5)"),
)

zero_counts_as_one = edit(
    "capacity_sweep",
    "some scores are exactly 0, and those mean class 0. Only a score above 0 means class 1.",
    ("> 0)", ">= 0)"),
    kind="slip",
)

starts_from_zeros = edit(
    "learn_classes",
    "all the hidden units have the same weights. Start each from its own random values.",
    ("rng.normal(scale=0.1, size=shape)", "np.zeros(shape)"),
)

returns_the_start = edit(
    "learn_classes",
    "this network is untrained. `train_mlp` leaves its arguments alone, and returns new weights.",
    ("weights, biases, _ = train_mlp(", "weights, biases = start, zeros\n    train_mlp("),
)

labels_as_targets = edit(
    "learn_classes",
    "it has learned too little. Are the targets one-hot, are the batches drawn at random from all "
    "the examples, and is the rate sensible?",
    ("np.eye(classes)[labels]", "np.minimum(labels, 1)[:, None]"),
)

unmixed_batches = edit(
    "learn_classes",
    "the ring is learned, but not the clothes. Is every batch a fresh random draw from all the "
    "rows? They are sorted by class. If it is, compare your rate and number of batches with the "
    "text's.",
    ("rng.integers(len(x), size=(1500, 32))", "np.arange(48000).reshape(1500, 32) % len(x)"),
)

ignores_rng = edit(
    "learn_classes",
    "some random numbers come from `np.random` or from a new generator. Take them all from `rng`.",
    ("rng.integers(", "np.random.randint("),
)

equivalent(
    "mlp_forward", "the lists are equally long", "for W, b in zip(weights, biases, strict=False):"
)
equivalent("capacity_sweep", "both lists start empty", "reliable, rows = ([], [])")
equivalent(
    "learn_classes",
    "other sound choices of start, batches and rate",
    "start = [rng.normal(scale=0.2, size=shape) for shape in shapes]",
    "batches = list(rng.integers(len(x), size=(1501, 32)))",
    "batches = list(rng.integers(len(x), size=(1499, 32)))",
    "batches = list(rng.integers(len(x), size=(1500, 33)))",
    "batches = list(rng.integers(len(x), size=(1500, 31)))",
    "zeros = [np.zeros(hidden), np.ones(classes)]",
    "weights, biases, _ = train_mlp(x, targets, start, zeros, batches, 0.2, mlp_forward, "
    "mlp_backward)",
)
