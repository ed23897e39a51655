import numpy as np
import reference
import torch

from cvgrade.authoring import edit, equivalent, mistake


@mistake(
    "sigmoid",
    "`exp` is given a large positive number, perhaps in the branch that `np.where` then discards. "
    "Both forms can be written with the exponential of -|z|.",
    kind="slip",
)
def overflows(z: np.ndarray) -> np.ndarray:
    return 1 / (1 + np.exp(-z))


@mistake(
    "sigmoid", "tiny probabilities are lost, to clipping or to a subtraction from 1.", kind="slip"
)
def clips_scores(z: np.ndarray) -> np.ndarray:
    return reference.sigmoid(np.clip(z, -30, 30))


@mistake(
    "sigmoid", "`zeros_like` of integers holds only integers. Make the result float.", kind="slip"
)
def integer_result(z: np.ndarray) -> np.ndarray:
    return reference.sigmoid(z).astype(z.dtype)


@mistake("sigmoid", "PyTorch is doing the work. It has to wait until question 5.")
def by_way_of_torch(z: np.ndarray) -> np.ndarray:
    return torch.from_numpy(z).sigmoid().numpy()


@mistake(
    "binary_cross_entropy",
    "the probability has been rounded to 0 or 1 before its logarithm. Simplify on paper first.",
    kind="slip",
)
def through_probabilities(z: np.ndarray, labels: np.ndarray) -> float:
    p = reference.sigmoid(z)
    return -np.mean(labels * np.log(p) + (1 - labels) * np.log(1 - p))


@mistake(
    "binary_cross_entropy",
    "the cost is capped, by clipping or by an epsilon. A wrong score of 1000 should cost 1000.",
    kind="slip",
)
def clips_probabilities(z: np.ndarray, labels: np.ndarray) -> float:
    p = np.clip(reference.sigmoid(z), 1e-12, 1 - 1e-12)
    return -np.mean(labels * np.log(p) + (1 - labels) * np.log(1 - p))


one_form_only = edit(
    "binary_cross_entropy",
    "your formula is safe for only one sign of z. `exp` must never see a positive number.",
    ("np.maximum(z, 0) - labels", "-labels"),
    ("-np.abs(z)", "z"),
    kind="slip",
)

summed = edit(
    "binary_cross_entropy",
    "the costs are summed. The loss is their mean.",
    ("costs.mean()", "costs.sum()"),
)

as_in_the_book = edit(
    "neuron_gradients",
    "dz is the book's, which is N times too large. Each example is only 1/N of the loss.",
    ("return dz,", "return dz * len(points),"),
    kind="slip",
)

divides_twice = edit(
    "neuron_gradients",
    "dw and db are divided by N twice. It is already inside dz, so from there on you only add.",
    ("points.T @ dz, float(dz.sum())", "points.T @ dz / len(dz), float(dz.mean())"),
    kind="slip",
)

offset_divided_twice = edit(
    "neuron_gradients",
    "db is divided by N twice. The 1/N is already inside dz, so add its entries up.",
    ("dz.sum()", "dz.mean()"),
    kind="slip",
)

extra_slope = edit(
    "neuron_gradients",
    "there is an extra factor p (1 - p). The sigmoid's slope has already cancelled in p - y.",
    (
        "    return dz,",
        "    p = sigmoid(points @ w + b)\n    dz = dz * p * (1 - p)\n    return dz,",
    ),
)

offset_left_out = edit(
    "neuron_gradients",
    "b is missing from the scores.",
    ("points @ w + b", "points @ w"),
)

one_sided = edit(
    "check_gradient",
    "the difference is one-sided. Step both ways, and divide by the whole distance.",
    ("f(x - nudge)) / (2 * h)", "f(x + 0 * nudge)) / h"),
)

nudges_pile_up = edit(
    "check_gradient",
    "an entry is not put back after its turn, so the later ones are measured at another point.",
    ("/ (2 * h)", "/ (2 * h)\n        x = x - nudge"),
)

keeps_the_dtype = edit(
    "check_gradient",
    "the nudge is rounded away. `x.copy()` keeps the dtype of x; convert it to float64.",
    (
        "f(x + nudge) - f(x - nudge)",
        "f((x + nudge).astype(x.dtype)) - f((x - nudge).astype(x.dtype))",
    ),
    kind="slip",
)

zero_over_zero = edit(
    "check_gradient",
    "two gradients of all zeros give 0 / 0. They agree, so the error is 0.",
    (" if size else 0.0", ""),
    kind="slip",
)

epsilon_below = edit(
    "check_gradient",
    "an epsilon in the denominator lets a tiny but wrong gradient pass. Test for 0 instead.",
    ("/ size)", "/ (size + 1e-8))"),
    kind="slip",
)

uses_the_originals = edit(
    "value_and_gradients",
    "`backward` runs on the caller's own tensors, and adds to their `.grad`. Detach them first.",
    ("parameter.detach()", "parameter"),
)

none_for_unused = edit(
    "value_and_gradients",
    "a parameter that f ignores has a `.grad` of None. Return zeros of its shape.",
    ("torch.zeros_like(p) if p.grad is None else p.grad", "p.grad"),
    kind="slip",
)

clone_is_not_a_leaf = edit(
    "value_and_gradients",
    "a clone stays tied to its original, and `backward` sends the gradient there. Use `detach`.",
    ("parameter.detach()", "parameter.clone()"),
)

copies_the_old_gradient = edit(
    "value_and_gradients",
    "the old `.grad` is added to the new one. `deepcopy` carries it along, and `detach` does not.",
    (
        "    value = f(*leaves)",
        "    for leaf, old in zip(leaves, parameters):\n        leaf.grad = None if old.grad is "
        "None else old.grad.clone()\n    value = f(*leaves)",
    ),
    kind="slip",
)

zeros_on_the_cpu = edit(
    "value_and_gradients",
    "`torch.zeros(shape)` is always on the CPU. `zeros_like` follows the parameter's device.",
    ("torch.zeros_like(p)", "torch.zeros(p.shape)"),
)

value_left_as_a_tensor = edit(
    "value_and_gradients",
    "the value is still a tensor, which keeps its whole record alive. `.item()` reads the number.",
    ("value.item()", "value"),
)

reshapes = edit(
    "to_nchw",
    "`reshape` and `view` keep the values in their old order. Reorder the axes with `permute`.",
    (".permute(0, 3, 1, 2)", ".reshape(len(batch), -1, *batch.shape[1:3])"),
)

swaps_two_axes = edit(
    "to_nchw",
    "swapping the channel axis with the row axis leaves (N, C, W, H). All three have to move.",
    (".permute(0, 3, 1, 2)", ".transpose(1, 3)"),
)

double_precision = edit(
    "to_nchw",
    "dividing in NumPy gives float64, which PyTorch's layers refuse. Convert to float32.",
    (".float()", ".double()"),
    kind="slip",
)

climbs = edit(
    "train_neuron",
    "the loss goes up. The gradient points uphill, so step against it.",
    ("w - lr * dw, b - lr * db", "w + lr * dw, b + lr * db"),
)

offset_never_moves = edit(
    "train_neuron",
    "b is never updated. It is a parameter, just as w is.",
    ("b - lr * db", "b"),
)

sigmoid_twice = edit(
    "train_neuron",
    "the loss is given probabilities. It applies the sigmoid itself, so give it the scores.",
    ("(scores, labels", "(scores.sigmoid(), labels"),
)

loss_summed = edit(
    "train_neuron",
    "the costs are summed, so each step is N times too long. The loss is their mean.",
    ("labels.float())", 'labels.float(), reduction="sum")'),
)

loss_after_the_step = edit(
    "train_neuron",
    "each loss is recorded after its step. The first should be that of the given w and b.",
    ("        losses.append(loss)\n", ""),
    ("b - lr * db", "b - lr * db\n        losses.append(loss_of(w, b).item())"),
)

equivalent("sigmoid", "the two forms agree at 0", "return np.where(z >= 0, 1, small) / (1 + small)")
