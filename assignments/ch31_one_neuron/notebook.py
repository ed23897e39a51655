# %% [markdown]
# # Chapter 31: One neuron
#
# In chapter 30 you chose the weights. Now they will choose themselves: measure how wrong they are, find
# which way is downhill, take a step, and repeat. You will get that slope in three ways, by algebra, by
# nudging and from PyTorch, and then watch a patch of noise turn into a detector of ankle boots.
#
# **Read first:** chapter 31 of the book. **Time:** about two and a half hours.
#
# A neuron gives a point $x$ the *score* $z = w \cdot x + b$. Labels are the integers 0 and 1. Questions 1
# to 4 use NumPy, and 5 to 7 use PyTorch. It would do the first three for you, so their checks refuse it.

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import torch

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.fashion import pick_items
from cvcourse.scenes.two_classes import draw_classes, ring_and_disc, two_streaks

# %% [markdown]
# ## 1. From a score to a probability
#
# The neuron's probability for class 1 is
#
# $$\sigma(z) = \frac{1}{1 + e^{-z}}.$$
#
# Typed in as it stands, this overflows: $e^{1000}$ is too large for a float. Multiply above and below by
# $e^z$, and you have a second form, which overflows at the other end instead. Use each where it is safe.
#
# - Nothing may overflow, for any finite $z$: the checks turn NumPy's warning into an error. Beware that
#   `np.where` computes both of its branches in full. Underflow to 0 is harmless, and allowed.
# - Small probabilities must keep their digits. Down to $z = -80$, yours must be right to 1 part in 10,000.
# - `z` has one or more axes, and holds floats or `int64`.


# %%
def sigmoid(z: np.ndarray) -> np.ndarray:
    """Return a float array of the same shape.

    >>> sigmoid(np.array([-1000, 0, 2, 1000])).round(3).tolist()
    [0.0, 0.5, 0.881, 1.0]
    """
    raise NotImplementedError


# %%
with demo():
    z = np.linspace(-40, 40, 400)
    left, right = plt.subplots(1, 2, figsize=(10, 3))[1]
    left.plot(z, sigmoid(z))
    right.semilogy(z, sigmoid(z))
    left.set(xlabel="z", title="the sigmoid")
    right.set(xlabel="z", title="on a logarithmic scale, the tail goes on")
    plt.show()

# %% [markdown]
# ## 2. How wrong is it?
#
# An example costs $-\log \sigma(z)$ if its label is 1, and $-\log(1 - \sigma(z))$ if it is 0. The loss $L$
# is the **mean** cost of the $N$ examples, with natural logarithms.
#
# Even your careful sigmoid returns exactly 1 at $z = 40$, so a confident mistake would cost $-\log 0$.
# Clipping the probability hides the infinity, but also hides how bad the mistake is. Work from the scores
# instead. On paper, put the sigmoid into $-\log \sigma(z)$ and simplify, once for each of its two forms,
# until `exp` never sees a positive number. For the other label, $1 - \sigma(z) = \sigma(-z)$.
#
# Scores may run into the thousands, and again nothing may overflow.


# %%
def binary_cross_entropy(z: np.ndarray, labels: np.ndarray) -> float:
    """z holds N scores, not probabilities, and labels is (N,). Return the loss.

    >>> round(float(binary_cross_entropy(np.array([0.0]), np.array([1]))), 3)
    0.693
    >>> float(binary_cross_entropy(np.array([1000.0, 3000.0]), np.array([0, 1])))
    500.0
    """
    raise NotImplementedError


# %% [markdown]
# Three ways to charge for an example whose label is 1.

# %%
with demo():
    z = np.linspace(-6, 6, 241)
    plt.figure(figsize=(7, 3))
    plt.plot(
        z, [binary_cross_entropy(one, np.array([1])) for one in z[:, None]], label="cross-entropy"
    )
    plt.plot(z, (1 - sigmoid(z)) ** 2, label="squared error of the probability")
    plt.plot(z, z <= 0, label="1 if wrong, 0 if right")
    plt.xlabel("z")
    plt.legend()
    plt.show()

# %% [markdown] written="why_this_loss"
# **Why this loss?** What we care about is the number of mistakes. Why can gradient descent not minimise
# that directly? The squared error is smooth, so why is it still a poor choice? Look at $z = -6$.

# %% [markdown]
# ## 3. The gradient, by algebra
#
# The derivative of one example's cost with respect to its score is $\sigma(z_i) - y_i$, where $y_i$ is its
# label. Carry on with the chain rule, and return the derivatives of the loss $L$ with respect to
#
# - each score, `dz`, of shape (N,);
# - each weight, `dw`, of shape (D,);
# - the offset, `db`, a number.
#
# The book gives $\sigma(z_i) - y_i$ as $\partial L / \partial z_i$. That is not quite right, since $L$ is a
# mean; its other two formulas are correct. Scores may be large here too.


# %%
def neuron_gradients(
    points: np.ndarray, labels: np.ndarray, w: np.ndarray, b: float
) -> tuple[np.ndarray, np.ndarray, float]:
    """points is NxD, float. Return (dz, dw, db).

    >>> points = np.array([[4.0, 0.0], [2.0, 8.0]])
    >>> dz, dw, db = neuron_gradients(points, np.array([1, 0]), np.zeros(2), 0.0)
    >>> dz.tolist(), dw.tolist(), float(db)
    ([-0.25, 0.25], [-0.5, 2.0], 0.0)
    """
    raise NotImplementedError


# %% [markdown]
# Small steps against the gradient swing the boundary into place. On the ring there is no such place. The
# pulls from all sides cancel, and the weights shrink to almost nothing.

# %%
with demo():
    panes = iter(plt.subplots(2, 3, figsize=(10, 6), layout="tight")[1].ravel())
    for scene in (two_streaks, ring_and_disc):
        points, labels = scene(120, np.random.default_rng(0))
        w, b = np.array([-1.0, 1.0]), 0.5
        for step in range(201):
            if step in (0, 5, 200):
                share = np.mean((points @ w + b > 0) == labels)
                title = f"step {step}: {share:.0%} right, |w| = {np.hypot(*w):.2f}"
                draw_classes(next(panes), points, labels, title, lambda xy, w=w, b=b: xy @ w + b)
            dw, db = neuron_gradients(points, labels, w, b)[1:]
            w, b = w - 0.5 * dw, b - 0.5 * db
    plt.show()

# %% [markdown]
# ## 4. The gradient, by nudging
#
# A wrong gradient often still trains, only worse, so it pays to test. `f` takes an array shaped like `x`
# and returns a number. For each entry of `x` in turn, move that entry alone by $h$ each way:
#
# $$\text{numerical}_i = \frac{f(x + h e_i) - f(x - h e_i)}{2h}.$$
#
# Then compare that with the gradient that somebody has `claimed`:
#
# $$\text{error} = \frac{\lVert \text{numerical} - \text{claimed} \rVert}
# {\lVert \text{numerical} \rVert + \lVert \text{claimed} \rVert},$$
#
# where $\lVert \cdot \rVert$ is the root of the sum of the squares of all the entries. If both gradients
# are all zeros, the error is 0.
#
# `x` has one or more axes, and may hold integers or float32, in which a small nudge would be lost. Work on
# a float64 copy.


# %%
def check_gradient(
    f: Callable, x: np.ndarray, claimed: np.ndarray, h: float = 1e-5
) -> tuple[np.ndarray, float]:
    """Return (numerical, error). claimed and numerical have the shape of x.

    >>> numerical, error = check_gradient(lambda x: x[0] * x[1], np.array([4, 3]), np.array([6, 8]))
    >>> numerical.round(3).tolist(), round(float(error), 3)
    ([3.0, 4.0], 0.333)
    """
    raise NotImplementedError


# %% [markdown]
# Your answers to questions 2 and 3, held against each other. The dashed line is what a bug looks like: a
# `dw` that is 1% too large.

# %%
with demo():
    points, labels = two_streaks(120, np.random.default_rng(0))
    w = np.array([0.7, -0.4])
    dw = neuron_gradients(points, labels, w, 0.2)[1]
    nudges = 10.0 ** np.arange(-14, 0.1, 0.5)
    plt.figure(figsize=(7, 3.4))
    for claimed, style in ((dw, "o-"), (1.01 * dw, "--")):
        checks = [
            check_gradient(lambda v: binary_cross_entropy(points @ v + 0.2, labels), w, claimed, h)
            for h in nudges
        ]
        plt.loglog(nudges, [error for _, error in checks], style)
    plt.gca().set(xlabel="h", ylabel="error")
    plt.show()

# %% [markdown] written="why_not_smaller"
# **Smaller is not always better.** A derivative is the limit as $h$ goes to 0, yet the solid curve is a V.
# Explain each of its arms. And since nudging needs no algebra, why does nobody train a network with it?

# %% [markdown]
# ## 5. The gradient, from PyTorch
#
# PyTorch records what is done to any tensor whose `requires_grad` is true. Calling `backward()` on the
# result runs the chain rule through that record, and **adds** each derivative to its tensor's `.grad`.
#
# Wrap this up. Call `f(*parameters)`, or `f` on copies of them, exactly once. It returns a tensor with no
# axes. Return that value as a Python float, and a list of tensors: its gradient with respect to each
# parameter.
#
# - The parameters are float tensors. They may or may not require gradients, and may have an old `.grad`.
# - Leave them as you found them: values, `requires_grad` and `.grad`. `p.detach()` gives a tensor with
#   the same values and no history, and `requires_grad_()` starts recording on a tensor.
# - `f` uses at least one parameter. The gradient of one that it ignores is a tensor of zeros, not `None`.


# %%
def value_and_gradients(
    f: Callable, parameters: list[torch.Tensor]
) -> tuple[float, list[torch.Tensor]]:
    """Return (value, gradients). Each gradient has its parameter's shape and device.

    >>> parameters = [torch.tensor([1.0, 2.0]), torch.tensor(3.0)]
    >>> value, gradients = value_and_gradients(lambda u, k: k * (u * u).sum(), parameters)
    >>> float(value), [gradient.tolist() for gradient in gradients]
    (15.0, [[6.0, 12.0], 5.0])
    """
    raise NotImplementedError


# %% [markdown]
# Anything that you can write with tensors has a gradient. Here the function is the roughness of a picture,
# and the parameters are its pixels. Descending it smooths the picture.

# %%
with demo():
    noisy = torch.tensor(load_image("chelsea")[70:290:2, 110:370:2, 1] / 255)
    noisy += torch.tensor(np.random.default_rng(0).normal(0, 0.08, noisy.shape))
    picture, stages = noisy, {"noisy": noisy}
    for step in range(12):
        roughness, (slope,) = value_and_gradients(
            lambda p: p.diff(dim=0).abs().sum() + p.diff(dim=1).abs().sum(), [picture]
        )
        stages.setdefault("the gradient of its roughness", slope)
        picture = picture - 0.01 * (1 - step / 12) * slope
    show({**stages, "after 12 steps": picture})

# %% [markdown]
# ## 6. Images, the way PyTorch wants them
#
# So far an image has been HxWxC, in `uint8`. PyTorch's layers take a whole batch as one float32 tensor of
# shape (N, C, H, W): image, channel, row, column.
#
# `images` is a list of one or more `uint8` NumPy arrays of the same shape, either HxWxC, or HxW for grey,
# which becomes one channel. Divide the values by 255, and keep the channels in their order.


# %%
def to_nchw(images: list[np.ndarray]) -> torch.Tensor:
    """Return a float32 tensor of shape (N, C, H, W), on the CPU.

    A red pixel beside a cyan one:

    >>> to_nchw([np.uint8([[[255, 0, 0], [0, 255, 255]]])]).tolist()
    [[[[1.0, 0.0]], [[0.0, 1.0]], [[0.0, 1.0]]]]
    """
    raise NotImplementedError


# %% [markdown]
# The last picture is the classic slip. `reshape` gives the right shape, but moves no values.

# %%
with demo():
    cup = load_image("coffee")[::4, ::4]
    planes = dict(zip(("red", "green", "blue"), to_nchw([cup])[0], strict=True))
    planes['"red", by reshape'] = cup.reshape(3, *cup.shape[:2])[0] / 255
    show(planes, size=2.8, vmin=0, vmax=1)

# %% [markdown]
# ## 7. Learn to see boots
#
# The neuron has one weight for each value of an image, so `w` has the shape (C, H, W), and an image's score
# is the sum of `w * image`, plus `b`. Start from the given `w` and `b`, and repeat `steps` times:
#
# 1. Compute the loss of question 2 over **all** the images, and append it to `losses` as a Python float.
# 2. Find its gradients, and take `lr` times each away from `w` and from `b`.
#
# Use your `value_and_gradients`. The loss is `torch.nn.functional.binary_cross_entropy_with_logits`, where
# *logits* means scores; it wants `labels.float()`. Do not change the caller's `w` and `b`, and stay on
# the device of the images, which may be a GPU. `steps` is at least 1.


# %%
def train_neuron(
    images: torch.Tensor,
    labels: torch.Tensor,
    w: torch.Tensor,
    b: torch.Tensor,
    steps: int,
    lr: float,
) -> tuple[torch.Tensor, torch.Tensor, list[float]]:
    """Return (w, b, losses). images is (N, C, H, W), labels is (N,) int64, and b has no axes.

    >>> images, labels = torch.tensor([[[[1.0, 0.5]]]]), torch.tensor([1])
    >>> w, b, losses = train_neuron(images, labels, torch.zeros(1, 1, 2), torch.tensor(0.0), 1, 2.0)
    >>> w.tolist(), b.tolist(), [round(float(loss), 3) for loss in losses]
    ([[[1.0, 0.5]]], 1.0, [0.693])
    """
    raise NotImplementedError


# %% [markdown]
# Sneakers against ankle boots. Red weights vote for a boot and blue ones for a sneaker, and each accuracy is
# for shoes that the neuron has never seen. Nobody told it that boots are taller.

# %%
with demo():
    generator = np.random.default_rng(0)
    items, labels = pick_items(load_arrays("fashion"), [7, 9], 800, generator)
    unseen, truth = pick_items(load_arrays("fashion_validation"), [7, 9], 300, generator)
    shoes, tests = to_nchw(list(items)), to_nchw(list(unseen))
    start = torch.tensor(generator.normal(0, 0.01, (1, 28, 28)), dtype=torch.float32)
    stages = {}
    for steps in (1, 10, 50, 400):
        weights, offset, losses = train_neuron(
            shoes, torch.tensor(labels), start, torch.tensor(0.0), steps, 0.1
        )
        scores = ((tests * weights).sum(dim=(1, 2, 3)) + offset).detach().numpy()
        title = f"step {steps}: {np.mean((scores > 0) == truth):.0%} right"
        stages[title] = weights[0] / weights.abs().max()
    show(stages, size=2.6, cmap="RdBu_r", vmin=-1, vmax=1)

    chances = sigmoid(scores)
    picks = [np.abs(chances - level).argmin() for level in (0.01, 0.2, 0.4, 0.6, 0.8, 0.99)]
    show({f"{chances[i]:.0%} boot": unseen[i] for i in picks}, columns=6, size=1.7)
    plt.figure(figsize=(7, 2.4))
    plt.plot(losses)
    plt.gca().set(xlabel="step", ylabel="loss")
    plt.show()
