# %% [markdown]
# # Chapter 33: Optimisation
#
# A gradient says which way is downhill, and nothing about how far to go. Step too boldly and you
# bounce from wall to wall; step too timidly and you never arrive. You will build three optimisers, two
# ways to choose a network's first weights and two ways to change the learning rate as you go. Then you
# will learn ten templates of clothes from noisy gradients, and get closer to the best ones than Adam
# does at any constant rate that we could find.
#
# **Read first:** chapter 33 of the book. **Time:** about two hours. Everything here is NumPy.

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, show
from cvcourse.scenes.fashion import FASHION_NAMES, small_items
from cvcourse.scenes.templates import Templates

# %% [markdown]
# ## 1. Plain descent
#
# Each step takes the gradient $g$ at the current point $p$, and moves against it:
#
# $$p \leftarrow p - \eta\, g.$$
#
# All three optimisers are called in the same way.
#
# - `gradient(p)` takes an array with the shape of `start`, and returns another. Call it exactly **once**
#   a step: in training, every call looks at a new batch and gives a different answer.
# - `start` may have any shape, and may hold integers. Leave it unchanged.
# - `rates` holds the learning rate $\eta$ of each step, so there are `len(rates)` steps, perhaps none.
# - Return the whole *path* as one float array of shape `(len(rates) + 1, *start.shape)`: first the
#   start, then the point after each step.


# %%
def plain_descent(gradient: Callable, start: np.ndarray, rates: np.ndarray) -> np.ndarray:
    """Return the start and the point after each step.

    >>> plain_descent(lambda p: 2 * p, np.array([8, -4]), np.array([0.25, 0.125])).tolist()
    [[8.0, -4.0], [4.0, -2.0], [3.0, -1.5]]
    """
    raise NotImplementedError


# %% [markdown]
# The book's valley, $0.05x^2 + 5y^2$, curves a hundred times as sharply across as along. At a rate of
# 0.15 the zigzag soon dies away, and the trouble that remains is the crawl along the floor. A rate of
# 0.2 is hardly faster, and already the zigzag never dies.


# %%
def valley_gradient(p: np.ndarray) -> np.ndarray:
    return np.array([0.1, 10]) * p


def show_valley(paths: dict[str, np.ndarray]) -> None:
    x, y = np.meshgrid(np.linspace(-4.5, 2.5, 100), np.linspace(-1.3, 1.3, 100))
    plt.figure(figsize=(9, 3.5))
    plt.contour(x, y, np.sqrt(0.05 * x**2 + 5 * y**2), 15, colors="gainsboro", zorder=0)
    for name, path in paths.items():
        plt.plot(*path.T, ".-", lw=1, label=f"{name}: loss {path[-1] ** 2 @ [0.05, 5]:.4f}")
    plt.plot(0, 0, "k*")
    plt.legend(loc="upper right")
    plt.show()


# %%
with demo():
    corner = np.array([-4.0, 1.0])
    show_valley(
        {
            f"rate {rate}": plain_descent(valley_gradient, corner, np.full(30, rate))
            for rate in (0.2, 0.15)
        }
    )

# %% [markdown]
# ## 2. Momentum
#
# Keep a velocity $v$, which starts at zero. Gradients that agree from step to step pile up in it, and
# those that alternate partly cancel. Each step updates first the velocity, then the point:
#
# $$v \leftarrow \beta v + g, \qquad p \leftarrow p - \eta\, v.$$
#
# This is PyTorch's form. **The book's differs**: it puts $\eta$ inside the velocity, which gives the
# same path only while the rate stays constant.


# %%
def momentum_descent(
    gradient: Callable, start: np.ndarray, rates: np.ndarray, beta: float = 0.9
) -> np.ndarray:
    """Return the path. Here the velocity is 16, and then 0.5 * 16 + 8:

    >>> momentum_descent(lambda p: 2 * p, np.array([8]), np.array([0.25, 0.125]), 0.5).tolist()
    [[8.0], [4.0], [2.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Momentum covers the length of the valley, and overshoots. It also keeps swinging across it for longer.

# %%
with demo():
    corner, steady = np.array([-4.0, 1.0]), np.full(30, 0.15)
    show_valley(
        {
            "plain": plain_descent(valley_gradient, corner, steady),
            "momentum": momentum_descent(valley_gradient, corner, steady),
        }
    )

# %% [markdown]
# ## 3. Adam
#
# Adam measures each parameter's gradient against that parameter's own usual size of gradient, so steep
# and shallow directions advance at much the same pace. It keeps two running means with the shape of
# $p$, both zero at first. In step $t = 1, 2, \dots$, element by element:
#
# $$m \leftarrow \beta_1 m + (1 - \beta_1)\, g, \qquad v \leftarrow \beta_2 v + (1 - \beta_2)\, g^2,$$
#
# $$\hat m = \frac{m}{1 - \beta_1^t}, \qquad \hat v = \frac{v}{1 - \beta_2^t}, \qquad
# p \leftarrow p - \eta\, \frac{\hat m}{\sqrt{\hat v} + \epsilon}.$$
#
# A mean that starts from zero is too small at first, and the two divisions make up for that exactly.
# The next step carries on from $m$ and $v$, not from $\hat m$ and $\hat v$.


# %%
def adam_descent(
    gradient: Callable,
    start: np.ndarray,
    rates: np.ndarray,
    beta1: float = 0.9,
    beta2: float = 0.999,
    eps: float = 1e-8,
) -> np.ndarray:
    """Return the path. The first step is as long as the rate, for large and small gradients alike:

    >>> adam_descent(lambda p: 2 * p, np.array([300, -1]), np.array([0.25])).round(6).tolist()
    [[300.0, -1.0], [299.75, -0.75]]
    """
    raise NotImplementedError


# %% [markdown]
# Your three final losses should be the book's: 0.3230, 0.2785 and 0.1244. As there, Adam's rate is
# 0.3, and the others keep 0.15.

# %%
with demo():
    corner, steady = np.array([-4.0, 1.0]), np.full(30, 0.15)
    show_valley(
        {
            "plain": plain_descent(valley_gradient, corner, steady),
            "momentum": momentum_descent(valley_gradient, corner, steady),
            "Adam, at twice the rate": adam_descent(valley_gradient, corner, 2 * steady),
        }
    )

# %% [markdown]
# ## 4. Where to start
#
# A layer's weights have the shape (outputs, inputs), or (outputs, inputs, KH, KW) for a convolution.
# Its *fan-in* is the number of values that feed one output, and its *fan-out* is the number that one
# input feeds. They are `inputs` and `outputs`, each times KH x KW if there is a kernel.
#
# Draw every weight independently from a normal distribution with mean 0, using `rng`.
#
# | `scheme` | Variance | Suits |
# |---|---|---|
# | `"xavier"` | 2 / (fan-in + fan-out) | tanh |
# | `"kaiming"` | 2 / fan-in | ReLU |
#
# **The book differs**: its Xavier variance is 1 / fan-in, which agrees with PyTorch's, above, only when
# the two fans are equal. Nor do `nn.Linear` and `nn.Conv2d` give you Kaiming's variance by default:
# theirs is a sixth of it.


# %%
def init_weights(shape: tuple[int, ...], scheme: str, rng: np.random.Generator) -> np.ndarray:
    """Return a float array of this shape. Here the fan-in is 8 * 5 * 5, so the variance is 0.01:

    >>> weights = init_weights((300, 8, 5, 5), "kaiming", np.random.default_rng(0))
    >>> round(float(weights.std()), 2)
    0.1
    """
    raise NotImplementedError


# %% [markdown]
# Pictures of clothes go through 20 untrained layers with ReLUs. Only one choice keeps their signal at
# about the size that it had.

# %%
with demo():
    generator = np.random.default_rng(0)
    clothes = small_items(load_arrays("fashion"), range(10), 10, generator)[0].reshape(100, 196)
    plt.figure(figsize=(7, 3.5))
    for scheme, times in (("kaiming", 1.5), ("kaiming", 1), ("xavier", 1)):
        signal, powers = clothes, [np.mean(clothes**2)]
        for _layer in range(20):
            signal = (times * signal @ init_weights((196, 196), scheme, generator).T).clip(0)
            powers.append(np.mean(signal**2))
        plt.semilogy(powers, ".-", label=scheme if times == 1 else f"{scheme}, weights x {times}")
    plt.gca().set(xlabel="layer", ylabel="mean square", xticks=range(0, 21, 5))
    plt.legend()
    plt.show()

# %% [markdown] written="why_two"
# **A factor of two.** In the plot, the Xavier network's mean square falls about a millionfold. Account
# for that figure. Then suppose that someone keeps the weights' size right, but gives every weight of a
# layer the *same* value. Why can none of your three optimisers rescue that network?

# %% [markdown]
# ## 5. Step decay
#
# A *schedule* is an array of rates, one for each step, ready to pass to your optimisers. This one uses
# `rate` for the first `every` steps, `rate * factor` for the next `every`, and goes on multiplying by
# `factor`. The last stretch may be cut short.


# %%
def step_schedule(rate: float, steps: int, every: int, factor: float = 0.1) -> np.ndarray:
    """Return a float array of length `steps`.

    >>> step_schedule(4.0, 5, 2, 0.5).tolist()
    [4.0, 4.0, 2.0, 2.0, 1.0]
    """
    raise NotImplementedError


# %% [markdown]
# Back in the valley, with noise added to every gradient. A constant rate gets down to a level and
# rattles about there. Each cut in the rate lowers that level.

# %%
with demo():
    generator = np.random.default_rng(0)
    plans = {"constant": np.full(1200, 0.15), "step decay": step_schedule(0.15, 1200, 400, 0.2)}
    plt.figure(figsize=(7, 3.5))
    for name, rates in plans.items():
        path = plain_descent(
            lambda p: valley_gradient(p) + generator.normal(size=2), np.array([-4.0, 1.0]), rates
        )
        plt.semilogy(path**2 @ [0.05, 5], lw=0.7, label=name)
    plt.gca().set(xlabel="step", ylabel="loss")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 6. Warm up, then glide down
#
# Adam's first steps are full-sized although they rest on very few gradients, so it is common to begin
# gently. With $T$ = `steps` and $W$ = `warmup`, where $0 \le W < T$, step $k = 0, \dots, T - 1$ has the rate
#
# $$\eta_k = \begin{cases}
# \text{peak} \cdot \dfrac{k + 1}{W} & k < W, \\[2ex]
# \text{floor} + \dfrac{\text{peak} - \text{floor}}{2} \left(1 + \cos \dfrac{\pi (k - W)}{T - W}\right) & k \ge W.
# \end{cases}$$
#
# So no step is wasted on a rate of zero: the first is already above it, and the last is still just
# above the floor.


# %%
def cosine_schedule(peak: float, steps: int, warmup: int = 0, floor: float = 0.0) -> np.ndarray:
    """Return a float array of length `steps`.

    >>> cosine_schedule(4.0, 5, 2).round(6).tolist()
    [2.0, 4.0, 4.0, 3.0, 1.0]
    """
    raise NotImplementedError


# %%
with demo():
    plt.figure(figsize=(7, 3))
    plt.plot(cosine_schedule(0.1, 300), label="cosine")
    plt.plot(cosine_schedule(0.1, 300, 40, 0.02), label="with a warm-up and a floor")
    plt.gca().set(xlabel="step", ylabel="learning rate")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 7. Win on noisy gradients
#
# Here is a real problem: learn a 14x14 template for each of ten kinds of clothing, whose product with a
# picture is high for that kind alone. The loss is a squared error, so its lowest value is known. Your
# score is the **gap**: how far your loss is above the lowest, as a share of how far it was at the start.
#
# You see only `gradient`, and each call of it looks at one random batch. Choose an optimiser and a
# schedule from those that you have built, and return the **final weights**, not the path.
#
# - Call `gradient` at most `steps` times. The checks allow 400 calls on batches of 128, and then 800
#   on batches of 64.
# - In the second of those, the loss and its gradient are a thousand times as large, and you are not
#   told which is which. Choose an optimiser to which that makes no difference: the demo does not test it.
# - The gap must be at most **0.008**. It varies by about a tenth of itself from run to run, so aim for
#   0.005 or less.
#
# Use the demo to find a rate, changing it about threefold at a time. The best weights are all
# within 0.4 of zero, which is where you start.


# %%
def minimise(gradient: Callable, start: np.ndarray, steps: int) -> np.ndarray:
    """Return weights with the shape of `start`.

    >>> best = minimise(lambda p: p - 0.2, np.zeros(2), 400)
    >>> bool(np.abs(best - 0.2).max() < 0.05)
    True
    """
    raise NotImplementedError


# %% [markdown]
# The plot follows the gap at each point where a gradient was taken. Below it are the templates, in which
# red pixels speak for a class and blue ones against it: see the blue between the trouser legs. The
# lowest constant rate leaves them unfinished, and the highest adds speckle.

# %%
with demo():
    generator = np.random.default_rng(0)
    problem = Templates(*small_items(load_arrays("fashion"), range(10), 200, generator))
    noisy, zeros = problem.noisy_gradient(128, generator), np.zeros(problem.shape)
    visited: list[np.ndarray] = []

    def watched(weights: np.ndarray) -> np.ndarray:
        visited.append(weights.copy())
        return noisy(weights)

    yours = minimise(watched, zeros, 400)
    paths = {
        f"Adam, constant {rate}": adam_descent(noisy, zeros, np.full(400, rate))
        for rate in (0.0003, 0.0015, 0.03)
    }
    paths["yours"] = np.array([*visited, yours])
    plt.figure(figsize=(9, 4))
    for name, path in paths.items():
        plt.semilogy(problem.gap(path), label=name)
    plt.axhline(0.008, color="black", ls=":", label="the bar")
    plt.gca().set(xlabel="step", ylabel="gap")
    plt.legend(loc="upper right")
    plt.show()

    results = {name: path[-1] for name, path in paths.items()} | {"the best": problem.best()}
    strips = {
        f"{name}: gap {problem.gap(weights):.4f}": np.hstack(list(weights.T.reshape(10, 14, 14)))
        for name, weights in results.items()
    }
    print("From left to right:", ", ".join(FASHION_NAMES))
    show(strips, columns=1, size=10, cmap="RdBu_r", vmin=-0.2, vmax=0.2)

# %% [markdown] written="why_decay"
# **Why not just one good rate?** In the demo, the gap is large for both the lowest and the highest
# constant rate. Give the reason for each, and say how a schedule escapes both. If every gradient were
# exact, would plain descent still need its rate to decay in order to reach the bottom?
