# %% [markdown]
# # Chapter 38: Transfer learning
#
# Thirty labelled photos are too few to teach a network to see. But a network that has learned to see
# already needs only to be told what you call things. You will borrow one that was trained on ImageNet,
# and teach it to tell sandals, sneakers and boots apart from ten examples of each.
#
# **Read first:** chapter 38 of the book. **Time:** about three hours.
#
# In place of the book's ResNet-18, `load_backbone()` gives you the first 12 stages of
# EfficientNet-Lite0, with their real weights. Throughout, a *backbone* is an `nn.Sequential` of stages,
# which turns images into feature maps. A stage may hold layers inside layers. Like any new module, the
# backbone arrives in **training mode**.

# %%
from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.backbone import load_backbone
from cvcourse.scenes.fashion import few_items

# %% [markdown]
# ## 1. Feed it what it is used to
#
# A pretrained network expects its input to be prepared just as it was in training. Given anything else
# it raises no error, and merely works worse. `images` is uint8, either grey with the shape (N, H, W) or
# RGB with the shape (N, H, W, 3).
#
# 1. Convert to float32 and divide by 255. Put the channels second, and copy a grey image into all three.
# 2. Stretch to `size` x `size` with `nn.functional.interpolate` in `"bilinear"` mode, leaving its other
#    options as they are. Do not crop.
# 3. From each channel subtract its `mean`, then divide by its `std`. Both are three plain numbers.
#
# The book's ResNet wants ImageNet's own means and deviations. Our backbone wants values from -1 to 1,
# so for it every mean and every deviation is **0.5**.


# %%
def preprocess(
    images: torch.Tensor, size: int, mean: Sequence[float], std: Sequence[float]
) -> torch.Tensor:
    """Return float32 of shape (N, 3, size, size), on the same device as the images.

    >>> white = torch.full((1, 2, 4), 255, dtype=torch.uint8)
    >>> preprocess(white, 1, (0.5, 0.0, 2.0), (0.5, 0.25, 1.0)).flatten().tolist()
    [1.0, 4.0, -1.0]
    """
    raise NotImplementedError


# %% [markdown]
# Here are three channels from each of three depths, shown as red, green and blue. Early ones mark edges
# and fur. Late ones are coarse, and no longer look like the picture.

# %%
with demo(), torch.no_grad():
    cat = load_image("chelsea")[:, 75:375]
    pixels = preprocess(torch.from_numpy(cat.copy())[None], 224, [0.5] * 3, [0.5] * 3)
    network, views = load_backbone().eval(), {"input": cat}
    for depth in (2, 6, 12):
        channels = network[:depth](pixels)[0, 1:4].permute(1, 2, 0)
        spread = (channels - channels.mean((0, 1))) / channels.std((0, 1))
        views[f"after {depth} stages"] = spread.sigmoid()
    show(views, size=2.8)

# %% [markdown]
# ## 2. One vector for each image
#
# Run the preprocessed `images` through the backbone, and average each feature map over its positions.
#
# - Send at most `batch_size` images at a time, as a large data set will not fit in memory at once.
# - Use evaluation mode, so that an image's features do not depend on the rest of its batch.
# - Record no gradients. Detaching the result is too late: by then every batch's graph is in memory.
# - Leave the backbone as you found it. Every module in `backbone.modules()` has its own `training` flag,
#   and they need not all be the same. Put each one back.


# %%
def extract_features(backbone: nn.Module, images: torch.Tensor, batch_size: int) -> torch.Tensor:
    """images is (N, 3, H, W), and the backbone's maps have C channels. Return (N, C).

    >>> images = torch.tensor([[[[1.0, -3.0]], [[2.0, 4.0]], [[-1.0, -1.0]]]])
    >>> extract_features(nn.Sequential(nn.ReLU(), nn.Dropout()), images, 8).tolist()
    [[0.5, 3.0, 0.0]]
    """
    raise NotImplementedError


# %% [markdown]
# The backbone has never been trained on Fashion-MNIST. Yet the items whose features are nearest to
# those of the one on the left are mostly much like it.

# %%
with demo():
    items = torch.from_numpy(load_arrays("fashion")["images"][:300])
    vectors = extract_features(load_backbone(), preprocess(items, 64, [0.5] * 3, [0.5] * 3), 25)
    matches = {}
    for query in (0, 8, 2):
        nearest = (vectors - vectors[query]).norm(dim=1).argsort()[1:6]
        matches[f"item {query}"] = items[query]
        matches |= {f"{query}: match {rank}": items[i] for rank, i in enumerate(nearest, 1)}
    show(matches, columns=6, size=1.5)

# %% [markdown]
# ## 3. The linear probe
#
# Now fit a linear classifier to such features. Their scales differ widely, which slows gradient descent,
# so work on standardised ones:
#
# 1. Let $z = (f - \mu) / \sigma$, where $\mu$ is each feature's mean over the $N$ examples and
#    $\sigma = \sqrt{v + 10^{-5}}$. The variance $v$ divides by $N$, which is not `torch.var`'s default.
# 2. The scores are $z W^\top + b$. Start $W$ and $b$ at **zero**. Take `steps` steps of plain gradient descent
#    with the learning rate `lr`, each on the cross-entropy averaged over **all** the examples.
# 3. New images will bring raw features. So rearrange $\frac{f - \mu}{\sigma} W^\top + b$ into the form
#    `f @ weight.T + bias`, and return that `weight` and `bias`.
#
# `labels` is int64, and holds every class from 0 up to its largest value. Autograd and `torch.optim` are
# allowed. Two classes get two scores.


# %%
def linear_probe(
    features: torch.Tensor, labels: torch.Tensor, steps: int, lr: float
) -> tuple[torch.Tensor, torch.Tensor]:
    """features is float32 (N, C), and there are K classes. Return weight (K, C) and bias (K,).

    Here z is -1 and 1, and one step takes W to -4 and 4:

    >>> weight, bias = linear_probe(torch.tensor([[1.0], [5.0]]), torch.tensor([0, 1]), 1, 8.0)
    >>> weight.round().tolist(), bias.round().tolist()
    ([[-2.0], [2.0]], [6.0, -6.0])
    """
    raise NotImplementedError


# %% [markdown]
# The same probe on the backbone's 112 features and on the 784 raw pixels, for three kinds of shoe. Each
# point is the mean over five choices of training examples.

# %%
with demo():
    generator = np.random.default_rng(0)
    shoes, kinds = map(
        torch.from_numpy, few_items(load_arrays("fashion"), [5, 7, 9], 100, generator)
    )
    described = extract_features(load_backbone(), preprocess(shoes, 64, [0.5] * 3, [0.5] * 3), 25)
    counts = [1, 2, 5, 10, 20]
    plt.figure(figsize=(6, 3.4), layout="tight")
    for title, table in {"features": described, "pixels": shoes.flatten(1) / 255}.items():
        results = np.zeros((5, len(counts)))
        for trial, column in np.ndindex(results.shape):
            known = (torch.arange(300) - 20 * trial) % 100 < counts[column]
            matrix, offsets = linear_probe(table[known], kinds[known], 20, 0.05)
            named = (table[~known] @ matrix.T + offsets).argmax(1)
            results[trial, column] = (named == kinds[~known]).float().mean()
        plt.plot(counts, results.mean(0), "o-", label=title)
    plt.gca().set(xlabel="examples of each class", ylabel="accuracy on the rest", xticks=counts)
    plt.legend()
    plt.show()

# %% [markdown]
# ## 4. Freezing
#
# To go further, the late stages can be trained while the early ones stay as they are. The book freezes
# with `requires_grad = False`, but that stops only the optimiser. In training mode, a batch norm goes on
# using each batch's statistics, and overwriting its running ones.
#
# Change the backbone in place, whatever state it is in:
#
# - the first `count` stages get no gradients, and are wholly in evaluation mode;
# - the later stages get gradients for all their parameters, and are in training mode;
# - except that, if `all_statistics` is true, every `nn.BatchNorm2d` in those later stages is in evaluation
#   mode too. Its scale and shift still learn.
#
# `count` runs from 0 to the number of stages. Beware that a later call of `backbone.train()` would undo
# the modes.


# %%
def freeze(backbone: nn.Sequential, count: int, all_statistics: bool = False) -> None:
    """Freeze the first `count` stages, and unfreeze the rest.

    >>> backbone = nn.Sequential(nn.BatchNorm2d(3), nn.BatchNorm2d(3))
    >>> freeze(backbone, 1)
    >>> [(stage.weight.requires_grad, stage.training) for stage in backbone]
    [(False, False), (True, True)]
    """
    raise NotImplementedError


# %% [markdown]
# Two backbones, neither with a gradient, are each shown twenty batches of clothes. No optimiser runs.
# Then, in evaluation mode, they look at the cat again.

# %%
with demo(), torch.no_grad():
    kitten = preprocess(torch.from_numpy(load_image("chelsea"))[None], 128, [0.5] * 3, [0.5] * 3)
    clothes = torch.from_numpy(load_arrays("fashion")["images"][:160])
    careless, careful = load_backbone().requires_grad_(False), load_backbone()
    freeze(careful, 12)
    original = load_backbone().eval()(kitten).mean((0, 2, 3))
    _, panels = plt.subplots(1, 2, figsize=(8, 3.6), sharey=True, layout="tight")
    for panel, title, net in zip(
        panels, ("requires_grad alone", "your freeze"), (careless, careful), strict=True
    ):
        for batch in preprocess(clothes, 32, [0.5] * 3, [0.5] * 3).split(8):
            net(batch)
        panel.plot(original, net.eval()(kitten).mean((0, 2, 3)), ".")
        panel.set(title=title, xlabel="the cat's features before", ylabel="and after")
    plt.show()

# %% [markdown] written="why_statistics"
# **Frozen, yet changed.** No weight of the left-hand backbone has moved. What has, and why does
# `requires_grad = False` not prevent it? Suppose that you had fitted a linear probe before showing it the
# clothes. What would happen to the probe's accuracy, and why?

# %% [markdown]
# ## 5. A learning rate for each stage
#
# Early stages hold edges and textures, which suit any task. Later ones are more particular to ImageNet,
# and the new `head` has the most to learn. So let the rate fall with the distance from the head:
#
# | Part | Learning rate |
# |---|---|
# | the head | `lr` |
# | the backbone's last stage | `lr * decay` |
# | the stage before it | `lr * decay**2`, and so on |
#
# Return a list that a `torch.optim` optimiser accepts: dictionaries with the keys `"params"` and `"lr"`, in
# any order. Leave out every parameter that does not have `requires_grad`, in the head as well. A stage
# counts towards the distance even if it is frozen or has no parameters; its group may be empty or absent.


# %%
def parameter_groups(
    backbone: nn.Sequential, head: nn.Module, lr: float, decay: float
) -> list[dict]:
    """Return the optimiser's parameter groups.

    >>> backbone = nn.Sequential(nn.Conv2d(3, 4, 1), nn.Conv2d(4, 4, 1))
    >>> sorted(group["lr"] for group in parameter_groups(backbone, nn.Linear(4, 2), 1.0, 0.5))
    [0.25, 0.5, 1.0]
    """
    raise NotImplementedError


# %%
with demo():
    body, top = load_backbone(), nn.Linear(112, 3)
    body[:6].requires_grad_(False)
    groups = torch.optim.SGD(parameter_groups(body, top, 0.004, 0.5)).param_groups
    rate_of = {id(weight): group["lr"] for group in groups for weight in group["params"]}
    rates = [rate_of.get(id(next(part.parameters())), 0) for part in [*body, top]]
    plt.figure(figsize=(7, 2.8), layout="tight")
    plt.bar([*map(str, range(12)), "head"], rates)
    plt.gca().set(xlabel="stage (the first six are frozen)", ylabel="learning rate")
    plt.show()

# %% [markdown]
# ## 6. Thirty shoes
#
# Put it together: probe first, then fine-tune. `images` and `new_images` are uint8, as in question 1.
#
# 1. Preprocess both to `size`, with every mean and deviation 0.5.
# 2. Extract the features of `images`, and fit a linear probe: **20** steps at a learning rate of **0.05**.
# 3. Copy its weight and bias into an `nn.Linear` head, on the images' device. The whole model is now the
#    backbone, the average over positions, and the head.
# 4. Freeze the first `frozen` stages, and **all** the statistics: so few images cannot give better ones.
# 5. Take `steps` steps of plain `torch.optim.SGD`, each on the cross-entropy averaged over all of `images`. Use
#    your parameter groups, with `lr` **0.004** and `decay` **0.5**.
# 6. Return the model's scores for `new_images`, in evaluation mode and with no softmax.
#
# You may change the backbone. Nothing here is random, so two checks compare your scores themselves. (They
# round off the corners of the backbone's ReLUs, where a rounding error could switch a gradient on or off.)
# The third gives you the untouched backbone and the thirty shoes below, and asks you to get **87%** of 300
# new ones right. Trained from scratch on those thirty, the small CNN below gets about 81%.


# %%
def transfer(
    backbone: nn.Sequential,
    images: torch.Tensor,
    labels: torch.Tensor,
    new_images: torch.Tensor,
    size: int,
    frozen: int,
    steps: int,
) -> torch.Tensor:
    """Return scores of shape (len(new_images), number of classes)."""
    raise NotImplementedError


# %% [markdown]
# The rival is a small CNN trained from scratch on the same thirty images, until it knows them by heart.
# Try other classes too: the backbone's lead is smaller on some.

# %%
with demo():
    names = {5: "sandal", 7: "sneaker", 9: "boot"}
    generator = np.random.default_rng(1)
    few, answers = map(torch.from_numpy, few_items(load_arrays("fashion"), [*names], 10, generator))
    unseen = few_items(load_arrays("fashion_validation"), [*names], 100, generator)
    tests, truth = map(torch.from_numpy, unseen)
    borrowed = transfer(load_backbone(), few, answers, tests, 64, 9, 5).argmax(1)

    torch.manual_seed(0)
    convolutions = [nn.Conv2d(1, 16, 5, 2), nn.ReLU(), nn.Conv2d(16, 32, 3, 2), nn.ReLU()]
    rival = nn.Sequential(*convolutions, nn.Flatten(), nn.Linear(800, len(names)))
    descent = torch.optim.Adam(rival.parameters(), 0.003)
    for _step in range(100):
        descent.zero_grad()
        nn.functional.cross_entropy(rival(few[:, None] / 255), answers).backward()
        descent.step()
    scratch = rival(tests[:, None] / 255).argmax(1)

    for title, guesses in {"from scratch": scratch, "transfer": borrowed}.items():
        print(f"{title}: {(guesses == truth).float().mean():.0%} of {len(truth)} new images")
    sheet = torch.vstack([torch.hstack(list(row)) for row in few.split(10)])
    show({"all that they were taught": sheet}, size=7)
    words, disputed = list(names.values()), np.flatnonzero(scratch != borrowed)
    quarrels = {}
    for i in generator.permutation(disputed)[:6]:
        verdicts = f"scratch: {words[scratch[i]]}\ntransfer: {words[borrowed[i]]}"
        quarrels[f"#{i}, a {words[truth[i]]}\n{verdicts}"] = tests[i]
    show(quarrels, columns=6, size=2)

# %% [markdown] written="why_probe_first"
# **Why probe first?** Suppose that the head started from random weights, and that every stage learned at
# the head's rate from the first step. What would the early gradients do to the backbone, and why would
# thirty images not repair it? With the probe as its start, fine-tuning changes little here: try `steps=0`.
# Why is that?
