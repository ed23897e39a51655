# %% [markdown]
# # Chapter 32: Multi-layer perceptrons
#
# One neuron could not tell a ring from the disc inside it, until you invented a feature for it. Put a layer
# of neurons in front, and they will invent the features themselves. You will write a network of any depth,
# forwards and backwards, in plain NumPy, watch it close a fence round the disc, and then give the very same
# code ten kinds of clothing.
#
# **Read first:** chapter 32 of the book. **Time:** about three hours.
#
# A network is two lists, with one entry for each layer. `weights[i]` has the shape (inputs, outputs) and
# `biases[i]` the shape (outputs,). Examples are rows, so a layer computes `x @ W + b`. That is how the book's
# listing has it; its formula $W_1 x$ uses the transpose. All of these arrays hold floats.

# %%
from collections.abc import Callable
from itertools import pairwise

import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, show
from cvcourse.scenes.fashion import FASHION_NAMES, pick_vectors
from cvcourse.scenes.two_classes import draw_classes, ring_and_disc


# %%
def random_network(sizes: list[int], seed: int) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """Weights and biases for the demos. `sizes` runs from the input's width to the output's."""
    rng = np.random.default_rng(seed)
    weights = [rng.normal(0, 0.5, shape) for shape in pairwise(sizes)]
    return weights, [rng.normal(0, 0.5, size) for size in sizes[1:]]


# %% [markdown]
# ## 1. Forwards
#
# Pass `x` through the layers in order. After each layer **except the last**, apply the activation to every
# value: $\max(0, u)$ for `"relu"`, or $\tanh u$ for `"tanh"`. The last layer's outputs are the *scores*, with
# no activation and no sigmoid. There may be any number of layers, from one up.
#
# The backward pass will need to know what each layer was given. So also return the list `inputs`, with one
# entry for each layer: `inputs[0]` is `x`, and `inputs[i]` is the array that was multiplied by `weights[i]`.


# %%
def mlp_forward(
    x: np.ndarray, weights: list[np.ndarray], biases: list[np.ndarray], activation: str = "relu"
) -> tuple[np.ndarray, list[np.ndarray]]:
    """x is NxD. Return (scores, inputs). scores is NxK, even when K is 1.

    Two hidden units that compute |x| - 1:

    >>> weights = [np.array([[1.0, -1.0]]), np.array([[1.0], [1.0]])]
    >>> scores, inputs = mlp_forward(np.array([[3.0], [-0.5]]), weights, [np.zeros(2), -np.ones(1)])
    >>> scores.tolist(), inputs[1].tolist()
    ([[2.0], [-0.5]], [[3.0, 0.0], [0.0, 0.5]])
    """
    raise NotImplementedError


# %% [markdown]
# The score of some untrained networks, at each point of the plane. ReLUs fold it along straight creases, and
# tanh bends it smoothly.

# %%
with demo():
    across, down = np.meshgrid(np.linspace(-4, 4, 120), np.linspace(-4, 4, 120))
    plane = np.column_stack([across.ravel(), down.ravel()])
    panes = plt.subplots(1, 4, figsize=(12, 3))[1]
    designs = ([2, 1], "relu"), ([2, 4, 1], "relu"), ([2, 8, 8, 1], "relu"), ([2, 8, 8, 1], "tanh")
    for pane, (sizes, activation) in zip(panes, designs, strict=True):
        scores = mlp_forward(plane, *random_network(sizes, 3), activation)[0]
        pane.contourf(scores.reshape(120, 120), 16, cmap="RdBu_r")
        pane.set(title=f"{sizes}, {activation}", xticks=[], yticks=[])
    plt.show()

# %% [markdown]
# ## 2. Without the activation
#
# Leave the activation out, and the layers are worth no more than one. Prove it by finding that one: return
# the `W` and `b` for which `x @ W + b` equals the output of the whole stack, with no activation anywhere, for
# every `x`. Again there are one or more layers.


# %%
def collapse_layers(
    weights: list[np.ndarray], biases: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """Return (W, b), with shapes (D, K) and (K,).

    >>> weights = [np.array([[1.0, 2.0]]), np.array([[10.0], [100.0]])]
    >>> W, b = collapse_layers(weights, [np.array([3.0, 0.0]), np.array([5.0])])
    >>> W.tolist(), b.tolist()
    ([[210.0]], [35.0])
    """
    raise NotImplementedError


# %% [markdown]
# These four hidden units were set by hand, and each fires on one side of the disc. The same weights
# without the ReLU draw a straight line.

# %%
with demo():
    points, labels = ring_and_disc(120, np.random.default_rng(0))
    weights = [np.array([[1.0, -1, 0, 0], [0, 0, 1, -1]]), np.array([[1.5], [0.9], [1.3], [0.9]])]
    biases = [np.full(4, -0.1), np.array([-1.7])]
    W, b = collapse_layers(weights, biases)
    left, right = plt.subplots(1, 2, figsize=(8, 4))[1]
    draw_classes(left, points, labels, "with ReLU", lambda xy: mlp_forward(xy, weights, biases)[0])
    draw_classes(right, points, labels, "without", lambda xy: xy @ W + b)
    plt.show()

# %% [markdown]
# ## 3. Backwards
#
# `dscores` holds the derivative of some loss with respect to each score. Return the derivatives of that loss
# with respect to every layer's weights and biases, as two lists in the **order of the layers**. `inputs` is as
# in question 1, and nothing needs to be run forwards again.
#
# Begin at the last layer, with $G$ = `dscores`. A layer computes $u_{nk} = \sum_j x_{nj} W_{jk} + b_k$, and
# $G_{nk}$ is the derivative with respect to $u_{nk}$. By the chain rule, each $G_{nk}$ adds
#
# - itself to the derivative of $b_k$,
# - itself times $x_{nj}$ to the derivative of $W_{jk}$, and
# - itself times $W_{jk}$ to the derivative of $x_{nj}$.
#
# Each of these is one sum or one matrix product, and the shapes tell you which. Do not divide by $N$: if the
# loss is a mean, that is already inside `dscores`.
#
# The layer's input $x$ came out of an activation. Multiply its derivative by the activation's slope, and you
# have $G$ for the layer before. Both slopes can be read from the activation's **output** $a$: ReLU's is 1
# where $a > 0$ and 0 elsewhere, and tanh's is $1 - a^2$.


# %%
def mlp_backward(
    dscores: np.ndarray,
    inputs: list[np.ndarray],
    weights: list[np.ndarray],
    activation: str = "relu",
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """dscores is NxK. Return (dweights, dbiases), shaped like the weights and the biases.

    The second hidden unit is off, so nothing passes back through it:

    >>> weights = [np.array([[1.0, -1.0]]), np.array([[5.0], [7.0]])]
    >>> inputs = [np.array([[3.0]]), np.array([[3.0, 0.0]])]
    >>> dweights, dbiases = mlp_backward(np.array([[2.0]]), inputs, weights)
    >>> [dW.tolist() for dW in dweights], [db.tolist() for db in dbiases]
    ([[[30.0, 0.0]], [[6.0], [0.0]]], [[10.0, 0.0], [2.0]])
    """
    raise NotImplementedError


# %% [markdown]
# A test, with the sum of the scores as the loss. Move the first layer's weights along some direction, and the
# loss traces a curve. If your gradient is right, the dashed line touches it at the dot.

# %%
with demo():
    points = ring_and_disc(20, np.random.default_rng(0))[0]
    weights, biases = random_network([2, 6, 5, 1], 1)
    direction = np.random.default_rng(2).normal(size=(2, 6))
    distances = np.linspace(-0.6, 0.6, 61)
    panes = plt.subplots(1, 2, figsize=(10, 3))[1]
    for pane, activation in zip(panes, ("relu", "tanh"), strict=True):
        moved = ([weights[0] + distance * direction, *weights[1:]] for distance in distances)
        curve = [mlp_forward(points, each, biases, activation)[0].sum() for each in moved]
        scores, inputs = mlp_forward(points, weights, biases, activation)
        dweights = mlp_backward(np.ones_like(scores), inputs, weights, activation)[0]
        pane.plot(distances, curve, 0, scores.sum(), "ko")
        pane.plot(distances, scores.sum() + distances * np.sum(dweights[0] * direction), "--")
        pane.set(title=activation, xlabel="distance moved")
    plt.show()

# %% [markdown]
# ## 4. Training
#
# Each of the $K$ scores is a neuron as in chapter 31, answering its own yes-or-no question, and `targets`
# holds the right answers as 0.0 or 1.0. A score $z$ with the target $t$ costs `np.logaddexp(0, z) - t * z`,
# which is the cross-entropy. A batch's loss is the **sum over the $K$ scores and the mean over its examples**.
# The derivative of one cost is $\sigma(z) - t$; as in chapter 31, the book forgets what the mean does to that.
# For a $\sigma(z)$ that cannot overflow, you may use `np.exp(-np.logaddexp(0, -z))`.
#
# `batches` is a list of one or more arrays of row numbers, which may differ in length. For each in turn:
#
# 1. Run those rows of `x` forwards, and append their loss to `losses`.
# 2. Run backwards, and take `lr` times its gradient away from every weight and bias.
#
# You are handed the two passes. Call them as `forward(x, weights, biases)` and
# `backward(dscores, inputs, weights)`; they return what yours do. The checks hand you another kind of model,
# so do not call your own. Leave the caller's lists, and the arrays in them, unchanged.


# %%
def train_mlp(
    x: np.ndarray,
    targets: np.ndarray,
    weights: list[np.ndarray],
    biases: list[np.ndarray],
    batches: list[np.ndarray],
    lr: float,
    forward: Callable,
    backward: Callable,
) -> tuple[list[np.ndarray], list[np.ndarray], list[float]]:
    """x is NxD and targets is NxK. Return (weights, biases, losses).

    >>> x, targets, start = np.array([[3.0]]), np.array([[1.0]]), ([np.zeros((1, 1))], [np.zeros(1)])
    >>> W, b, losses = train_mlp(x, targets, *start, [np.array([0])], 2.0, mlp_forward, mlp_backward)
    >>> W[0].tolist(), b[0].tolist(), np.round(losses, 3).tolist()
    ([[3.0]], [1.0], [0.693])
    """
    raise NotImplementedError


# %% [markdown]
# Four hidden units learn the ring. Each dashed line is where one of them switches on. These lines are not
# the fence: they are the only places where it can bend, and between them it runs straight.

# %%
with demo():
    points, labels = ring_and_disc(120, np.random.default_rng(0))
    panes = plt.subplots(1, 4, figsize=(12, 3.2))[1]
    for pane, steps in zip(panes, (1, 10, 40, 600), strict=True):
        batches, start = [np.arange(120)] * steps, random_network([2, 4, 1], 1)
        weights, biases, losses = train_mlp(
            points, labels[:, None] * 1.0, *start, batches, 0.3, mlp_forward, mlp_backward
        )
        title = f"step {steps}: loss {losses[-1]:.2f}"
        draw_classes(
            pane, points, labels, title, lambda xy, W=weights, b=biases: mlp_forward(xy, W, b)[0]
        )
        pane.autoscale(False)
        for w, offset in zip(weights[0].T, biases[0], strict=True):
            foot = -offset * w / (w @ w)
            pane.axline(foot, (foot[0] - w[1], foot[1] + w[0]), color="grey", linestyle="--")
    plt.show()

# %% [markdown]
# ## 5. How many hidden units are enough?
#
# One run proves little, since a network that is wide enough can still start badly. `fit(width, seed)` trains
# a network and returns its Nx1 scores for the $N$ points whose `labels`, 0 or 1, you are given. A score above
# 0 means class 1. Training is slow, so call `fit` just once for each width and each seed from 0 to `tries - 1`.
# Return:
#
# - `table`, with one row for each of `widths`, in the order given: the lowest, the mean and the highest
#   accuracy of its tries, as fractions;
# - `enough`, the smallest of the widths at which **every** try has an accuracy of at least `target`, or 0 if
#   there is none. The widths need not be sorted.


# %%
def capacity_sweep(
    fit: Callable, labels: np.ndarray, widths: list[int], tries: int, target: float
) -> tuple[np.ndarray, int]:
    """labels is (N,). Return (table, enough), where table has the shape (len(widths), 3).

    >>> fit = lambda width, seed: np.array([[-1.0], [width + seed - 1.5]])
    >>> table, enough = capacity_sweep(fit, np.array([0, 1]), [1, 2], 2, 0.9)
    >>> table.tolist(), int(enough)
    ([[0.5, 0.75, 1.0], [1.0, 1.0, 1.0]], 2)
    """
    raise NotImplementedError


# %%
with demo():
    points, labels = ring_and_disc(120, np.random.default_rng(0))

    def fit_ring(width: int, seed: int) -> np.ndarray:
        batches, start = [np.arange(120)] * 500, random_network([2, width, 1], seed)
        weights, biases, _ = train_mlp(
            points, labels[:, None] * 1.0, *start, batches, 0.3, mlp_forward, mlp_backward
        )
        return mlp_forward(points, weights, biases)[0]

    widths = [1, 2, 3, 4, 6, 8]
    table, enough = capacity_sweep(fit_ring, labels, widths, 6, 1.0)
    plt.figure(figsize=(7, 3))
    plt.fill_between(widths, table[:, 0], table[:, 2], alpha=0.25, label="worst to best of 6")
    plt.plot(widths, table[:, 1], "o-", label="mean")
    plt.gca().set(xlabel="hidden units", ylabel="accuracy", title=f"always perfect at {enough}")
    plt.legend()
    plt.show()

# %% [markdown] written="why_three"
# **Cannot, or did not?** With two hidden units no try is perfect, and with three only some are. These are
# different kinds of failure. Explain each, and say which of them more tries could cure. For two units, imagine
# walking out from the centre of the disc, one way or the other, parallel to one unit's dashed line. What does
# each unit do to the score as you go, and can the score rise both ways?

# %% [markdown]
# ## 6. The ring, then the wardrobe
#
# Put it together. Make a network with **one** hidden layer of `hidden` ReLUs and one score for each class,
# train it, and return it. Its answer for an example is the class with the highest score. `labels` holds every
# class from 0 up to its largest value, and the examples may come **sorted by class**.
#
# Only the network that you return is judged, so you may vary this recipe:
#
# - The targets are *one-hot*: an example's row has 1 in its class's column and 0 in the others.
# - Start the weights as Gaussian noise with a deviation of about 0.1, and the biases at 0.
# - Draw each batch at random from all the rows. 1,500 batches of 32, at a rate of 0.1, are enough. Stay
#   within about 5,000 batches of that size, or the check may run out of time.
#
# Take all your random numbers from `rng`, since the same seed must give the same network.
#
# The checks run your network on examples that it has never seen. It must get **90%** right on the ring and
# disc, and **68%** on ten kinds of clothing, given as 14x14 images flattened to 196 values from 0 to 1. The
# examples reach your network as they are, so do not rescale them for training.


# %%
def learn_classes(
    x: np.ndarray, labels: np.ndarray, hidden: int, rng: np.random.Generator
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    """x is NxD and labels is (N,), integer. Return (weights, biases), with two entries each.

    >>> weights, biases = learn_classes(np.eye(3), np.arange(3), 8, np.random.default_rng(0))
    >>> [W.shape for W in weights], [b.shape for b in biases]
    ([(3, 8), (8, 3)], [(8,), (3,)])
    """
    raise NotImplementedError


# %% [markdown]
# The first row shows features that your network invented: each is a hidden unit's weights, folded back into a
# picture. Much of the starting noise is still there, so look for broad patches, red where the unit wants cloth
# and blue where it wants none. Under each is the average of the 20 items that excite it most. Then comes what
# the network makes of some clothes that it has never seen.

# %%
with demo():
    generator = np.random.default_rng(0)
    clothes, labels = pick_vectors(load_arrays("fashion"), range(10), 6000, generator)
    unseen, truth = pick_vectors(load_arrays("fashion_validation"), range(10), 2000, generator)
    weights, biases = learn_classes(clothes, labels, 32, generator)
    scores, inputs = mlp_forward(unseen, weights, biases)
    guesses = scores.argmax(axis=1)
    print(f"{np.mean(guesses == truth):.0%} of the unseen clothes are right. Chance would get 10%.")

    busiest = np.argsort(-inputs[1].std(axis=0))[:8]
    units = {f"unit {j}": weights[0][:, j].reshape(14, 14) for j in busiest}
    show(units, columns=8, size=1.5, cmap="RdBu_r", vmin=-0.6, vmax=0.6)
    favourites = {f"best for {j}": unseen[np.argsort(inputs[1][:, j])[-20:]] for j in busiest}
    show(
        {name: items.mean(axis=0).reshape(14, 14) for name, items in favourites.items()},
        columns=8,
        size=1.5,
    )
    for first in (0, 8):
        verdicts = {}
        for i in range(first, first + 8):
            note = "" if guesses[i] == truth[i] else f"\n(no, {FASHION_NAMES[truth[i]]})"
            verdicts[f"{i + 1}. {FASHION_NAMES[guesses[i]]}{note}"] = unseen[i].reshape(14, 14)
        show(verdicts, columns=8, size=1.5)

# %% [markdown] written="why_random"
# **Why start from noise?** A single neuron trains perfectly well from all zeros. Use your backward pass to say
# what happens to this network if every weight and bias starts at 0. And if every weight starts at 0.1?
