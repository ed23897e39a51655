# %% [markdown]
# # Chapter 35: Training without overfitting
#
# Give a network twelve pictures of each kind of clothing, and it will soon name every one of them
# correctly, and get about half of any new ones wrong. You will build four remedies: augmentation, dropout,
# weight decay and early stopping. Then you will find out which of them can win back much of that loss,
# with not one picture more.
#
# **Read first:** chapter 35 of the book. **Time:** about three hours.
#
# Everything here is PyTorch, and must also work on a GPU: make new tensors on the device of the input,
# as in `device=images.device`. Draw random numbers with PyTorch's own functions, and set no seed inside
# an answer.

# %%
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, show
from cvcourse.scenes.fashion import FASHION_NAMES, snapshots

# %% [markdown]
# The pictures are careless snapshots, 20x20. An item may be up to 3 pixels off centre along each axis,
# and may face either way.


# %%
KINDS = [0, 1, 4, 7, 8, 9]


def take_snapshots(name: str, each: int, seed: int) -> tuple[torch.Tensor, torch.Tensor]:
    images, labels = snapshots(load_arrays(name), KINDS, each, np.random.default_rng(seed))
    return torch.from_numpy(images), torch.from_numpy(labels)


def plain_network() -> nn.Module:
    return nn.Sequential(nn.Flatten(), nn.Linear(400, 96), nn.ReLU(), nn.Linear(96, 6))


def contact_sheet(images: torch.Tensor, columns: int) -> torch.Tensor:
    framed = nn.functional.pad(images[:, 0], (1, 1, 1, 1), value=0.5)
    return torch.cat([torch.cat(list(row), 1) for row in framed.split(columns)])


# %%
few_images, few_labels = take_snapshots("fashion", 12, 0)
show({"the whole training set": contact_sheet(few_images[few_labels.argsort()], 12)}, size=7)

# %% [markdown]
# ## 1. Move the pictures
#
# A boot that is mirrored, or moved a little, is still a boot, but its pixels are new to the network.
# Give each image `n` of a batch its own move, the same in all its channels:
#
# 1. If `flips[n]` is true, mirror it from left to right.
# 2. **Then** shift it by `shifts[n]`, which is (dx, dy): dx pixels to the right and dy down. Negative
#    values go left and up. A shift is always smaller than the side that it runs along.
#
# What leaves the frame is lost, and what comes in is 0. Return a new tensor, on the device of the
# images. A loop over them is fine.


# %%
def shift_and_flip(images: torch.Tensor, shifts: torch.Tensor, flips: torch.Tensor) -> torch.Tensor:
    """images is float (N, C, H, W), shifts is int64 (N, 2) and flips is bool (N,).

    >>> images = torch.tensor([[[[1.0, 2, 3], [4, 5, 6]]]])
    >>> shift_and_flip(images, torch.tensor([[1, 0]]), torch.tensor([True]))[0, 0].tolist()
    [[0.0, 3.0, 2.0], [0.0, 6.0, 5.0]]
    """
    raise NotImplementedError


# %%
with demo():
    boots = few_images[few_labels == 5][:1].repeat(4, 1, 1, 1)
    offsets = torch.tensor([[0, 0], [0, 0], [3, 0], [0, -3]])
    moved = shift_and_flip(boots, offsets, torch.tensor([False, True, False, False]))
    captions = ("as it was", "mirrored", "3 to the right", "3 up")
    show(dict(zip(captions, moved[:, 0], strict=True)), size=2.2)

# %% [markdown]
# ## 2. Choose the moves at random
#
# Draw the `shifts` and `flips` for a batch. Each dx and each dy is a whole number from `-max_shift` to
# `max_shift`, **both included**, with all values equally likely. Each image is mirrored with probability
# one half. All these choices are independent, and new in every call. `max_shift` may be 0.


# %%
def random_moves(images: torch.Tensor, max_shift: int) -> tuple[torch.Tensor, torch.Tensor]:
    """Return shifts, int64 (N, 2), and flips, bool (N,), on the device of the N images.

    >>> shifts, flips = random_moves(torch.zeros(500, 1, 8, 8), 1)
    >>> shifts.unique().tolist(), flips.unique().tolist()
    ([-1, 0, 1], [False, True])
    """
    raise NotImplementedError


# %% [markdown]
# With shifts of up to 3, every picture has 7 x 7 x 2 = 98 versions.

# %%
with demo():
    torch.manual_seed(0)
    boots = few_images[few_labels == 5][:1].repeat(24, 1, 1, 1)
    versions = shift_and_flip(boots, *random_moves(boots, 3))
    show({"one boot, 24 draws": contact_sheet(versions, 12)}, size=8)

# %% [markdown]
# ## 3. Dropout
#
# A unit cannot lean on a neighbour that may be missing at any moment.
#
# - When `training` is true, set each element of `x` to 0 with probability `p`, independently of all the
#   others and afresh in every call. Divide those that survive by $1 - p$, so that each element's
#   expected value stays what it was.
# - When it is false, return the values as they are.
#
# `p` runs from 0 to 1 inclusive; at 1, training gives all zeros. Leave `x` itself unchanged. Gradients
# must flow back to it, as they will if you stay with tensor operations. At `p` = 1 that gradient is 0.


# %%
def dropout(x: torch.Tensor, p: float, training: bool) -> torch.Tensor:
    """x is a float tensor of any shape. Return one of the same shape.

    >>> dropout(torch.full((500,), 3.0), 0.75, True).unique().tolist()
    [0.0, 12.0]
    >>> dropout(torch.tensor([3.0, -1.0]), 0.75, False).tolist()
    [3.0, -1.0]
    """
    raise NotImplementedError


# %% [markdown]
# Dropout belongs on a hidden layer, but it is easier to see on a picture. Each draw is full of holes and
# too bright, and their mean is the picture again.

# %%
with demo():
    torch.manual_seed(0)
    coat = few_images[few_labels == 2][0, 0]
    draws = dropout(coat.repeat(500, 1, 1), 0.5, True)
    panels = {"input": coat, "one draw": draws[0], "another": draws[1]}
    show({**panels, "mean of 500": draws.mean(0)}, size=2.2, vmin=0, vmax=2)

# %% [markdown]
# ## 4. Weight decay
#
# Make large weights cost something, by adding this to the loss, where $\lambda$ is `strength`:
#
# $$\frac{\lambda}{2} \sum w^2.$$
#
# Its gradient is $\lambda w$, so a step of plain descent at the rate $\eta$ takes the share
# $\eta \lambda$ off every weight: hence *decay*.
#
# Sum over every element of each of the model's parameters that has **two or more axes**; there is at
# least one. The rest are biases and the scales of normalisation layers, which it is usual to leave alone.
# Return a tensor with no axes, through which gradients can flow.


# %%
def weight_penalty(model: nn.Module, strength: float) -> torch.Tensor:
    """Return the penalty on the model's weights.

    >>> layer = nn.Linear(2, 1)
    >>> layer.weight.data = torch.tensor([[3.0, -4.0]])
    >>> weight_penalty(layer, 0.5).item()
    6.25
    """
    raise NotImplementedError


# %% [markdown]
# The book treats a penalty and shrinking the weights as one thing. For plain descent they are, but **not
# for Adam**. `torch.optim.AdamW` shrinks the weights directly, and keeps that out of the gradient. Here
# are three weights with nothing else acting on them, all at the same rate and strength.

# %%
with demo():
    _, panes = plt.subplots(1, 3, figsize=(10, 2.8), sharey=True, layout="tight")
    titles = ("SGD with the penalty", "Adam with the penalty", "AdamW")
    for pane, title in zip(panes, titles, strict=True):
        layer = nn.Linear(3, 1, bias=False)
        layer.weight.data = torch.tensor([[0.3, 1.0, 2.0]])
        direct = title == "AdamW"
        method = getattr(torch.optim, title.split()[0])
        rule = method(layer.parameters(), lr=0.02, weight_decay=0.5 * direct)
        trail = []
        for _step in range(150):
            trail.append(layer.weight[0].tolist())
            penalty = weight_penalty(layer, 0 if direct else 0.5)
            (layer.weight.grad,) = torch.autograd.grad(penalty, layer.weight)
            rule.step()
        pane.plot(trail)
        pane.set(title=title, xlabel="step")
    plt.show()

# %% [markdown] written="why_adamw"
# **One penalty, two effects.** With SGD each weight loses the same *share* in a step. With Adam, at
# first, each loses the same *amount*. Why? What would multiplying the strength by ten do to each of the
# three plots?

# %% [markdown]
# ## 5. A loop that knows when to stop
#
# Train `model` with `optimizer`, which already holds its parameters. `batches()` returns the
# (images, labels) pairs of one epoch. `validation` is one more such pair, which is never trained on. The
# model returns raw scores, and the loss is `nn.functional.cross_entropy`. In each epoch:
#
# 1. Put the model in training mode, and call `batches()` once. For each pair in turn, run the model once,
#    and take one step on the gradient of that pair's loss alone. (**The book's listing is wrong**: it
#    never clears the old gradients.)
# 2. Put the model in evaluation mode, and record its loss on the whole validation set.
# 3. The epoch is an *improvement* if that loss is strictly lower than all earlier ones, as the first
#    always is. Stop once `patience` epochs **in a row** have been no improvement, or after `max_epochs`
#    epochs. Both numbers are at least 1.
#
# However the loop ends, put the model back as it was after its **best** epoch, and leave it in
# evaluation mode. That means all of its `state_dict()`, since some layers keep running statistics beside
# their weights. Beware: `state_dict()` hands you the live tensors, not copies.
#
# With a patience of 2, the losses 0.9, 1.0, 0.7, 0.8, 0.75 end the training there, and the model goes
# back to the epoch that gave 0.7.


# %%
def fit(
    model: nn.Module,
    optimizer: torch.optim.Optimizer,
    batches: Callable,
    validation: tuple[torch.Tensor, torch.Tensor],
    max_epochs: int,
    patience: int,
) -> list[float]:
    """Train the model in place. Return the validation loss of every epoch that was run."""
    raise NotImplementedError


# %% [markdown]
# This is overfitting. The validation loss falls for a short while, then climbs as the network grows ever
# surer of what it has memorised. Early stopping keeps the network from the bottom of the curve.

# %%
with demo():
    checking = take_snapshots("fashion", 10, 1)
    plt.figure(figsize=(7, 3.5))
    for patience, width in ((150, 1), (10, 3)):
        torch.manual_seed(0)
        network = plain_network()
        adam = torch.optim.Adam(network.parameters(), 0.003)
        curve = fit(network, adam, lambda: [(few_images, few_labels)], checking, 150, patience)
        plt.plot(curve, lw=width, label=f"patience {patience}")
    kept = nn.functional.cross_entropy(network(checking[0]), checking[1]).item()
    plt.plot(np.argmin(curve), kept, "k*", ms=12, label="the network that was kept")
    plt.gca().set(xlabel="epoch", ylabel="validation loss")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 6. Twelve pictures of each
#
# Train a new network on 72 snapshots, and return it. `images` is float32 with the shape (72, 1, 20, 20),
# and `labels` is int64, from 0 to 5. `validation` is a pair with 60 more, to pass to `fit`. It only
# tells you when to stop: training on it fails the check.
#
# The checks allow `steps` = 300 steps of any optimiser from `torch.optim`, then show your network 900 new
# snapshots. It must get **68%** of them right, and over 80% is within reach. To allow for bad luck, they
# train twice, on different pictures, and the better network counts. Use no convolutions: the cure is to
# come from the training. In evaluation mode, the same pictures must always get the same scores.
#
# A network like `plain_network()` is enough, with Adam or AdamW at a rate of 0.01, and all 72 images in
# every batch. The remedies are far from equal here, and you will not reach the bar without the best of
# them, so start with all four. `nn.Dropout` and the optimisers' `weight_decay` are allowed now. Keep
# those two mild, or they will stop it learning: try a `p` of 0.2, and 0.05 for AdamW's decay.
#
# Remember that `fit` counts epochs, and that you decide how many steps make one. A loss on 60 pictures is
# noisy, so be patient for 100 steps or more.


# %%
def train_on_few(
    images: torch.Tensor,
    labels: torch.Tensor,
    validation: tuple[torch.Tensor, torch.Tensor],
    steps: int,
) -> nn.Module:
    """Return a network that maps (N, 1, 20, 20) to (N, 6) scores, on the device of the images."""
    raise NotImplementedError


# %% [markdown]
# Here is your network beside one that had no remedy at all, and some of the pictures on which they
# disagree.

# %%
with demo():
    torch.manual_seed(0)
    checking = take_snapshots("fashion", 10, 1)
    yours = train_on_few(few_images, few_labels, checking, 300).eval()
    plain = plain_network()
    adam = torch.optim.Adam(plain.parameters(), 0.003)
    fit(plain, adam, lambda: [(few_images, few_labels)] * 300, checking, 1, 1)

    tests, truth = take_snapshots("fashion_validation", 150, 2)
    said = {}
    for name, network in (("plain", plain), ("yours", yours)):
        said[name] = network(tests).argmax(1)
        seen = (network(few_images).argmax(1) == few_labels).float().mean()
        unseen = (said[name] == truth).float().mean()
        print(f"{name}: {seen:.0%} of the training pictures, {unseen:.0%} of new ones")
    disputed = torch.nonzero(said["plain"] != said["yours"])[:6, 0].tolist()
    panels = {}
    for i in disputed:
        verdicts = [f"{name}: {FASHION_NAMES[KINDS[said[name][i]]]}" for name in said]
        panels["\n".join([f"{i}. {FASHION_NAMES[KINDS[truth[i]]]}", *verdicts])] = tests[i, 0]
    show(panels, columns=6, size=1.9)

# %% [markdown] written="why_moves"
# **What does a remedy know?** Take the remedies out of your `train_on_few` one at a time. Which matters
# most here, and what does it tell the network that the others cannot? Name a task on which your
# `random_moves` would do harm, and say why.
