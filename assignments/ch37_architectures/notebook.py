# %% [markdown]
# # Chapter 37: Classic architectures
#
# The famous image classifiers are a handful of parts, repeated many times. You will first measure
# what depth buys and what it breaks. Then you will build the parts that made deep networks work, and
# finish by training a ResNet of your own on photos of clothes.
#
# **Read first:** chapter 37 of the book. **Time:** about three hours.
#
# A batch of images has the shape (N, C, H, W). In every module, name and group the layers as you
# please: the checks put their own weights into it, and compare its outputs and gradients.

# %%
from collections.abc import Callable, Sequence

import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.fashion import FASHION_NAMES

# %% [markdown]
# ## 1. How far does it see, and what does it cost?
#
# A stack of layers is described by a list of dictionaries, first layer first. All windows are square.
#
# | Layer | Its learned parameters |
# |---|---|
# | `{"kind": "conv", "channels": 8, "size": 3, "stride": 1, "bias": True}` | for each of its `channels` outputs, a `size` x `size` kernel for every input channel, and one bias if `bias` is true |
# | `{"kind": "pool", "size": 2, "stride": 2}` | none |
# | `{"kind": "norm"}` | batch norm: a scale and a shift for each channel (its running statistics are not learned) |
#
# The *receptive field* is the width, in input pixels, from the first to the last pixel that can affect
# one output, far from any border. With no layers it is 1. A window of `size` takes in `size - 1` further
# neighbours, and how many input pixels apart those neighbours are depends on the strides of all the
# layers **before** it. A `norm` layer leaves the field as it is.


# %%
def measure_stack(in_channels: int, layers: list[dict]) -> tuple[int, int]:
    """Return (the receptive field's width, the number of learned parameters).

    >>> pool = {"kind": "pool", "size": 2, "stride": 2}
    >>> conv = {"kind": "conv", "channels": 4, "size": 3, "stride": 1, "bias": True}
    >>> measure_stack(1, [pool, conv, {"kind": "norm"}])
    (6, 48)
    """
    raise NotImplementedError


# %% [markdown]
# The box is what one output sees. Three small kernels see as far as one large one, with 55% of its
# weights. Pooling after each triples the receptive field, with no extra parameters.

# %%
with demo():
    small = {"kind": "conv", "channels": 64, "size": 3, "stride": 1, "bias": False}
    halve = {"kind": "pool", "size": 2, "stride": 2}
    stacks: dict[str, list[dict]] = {
        "one 7x7": [{**small, "size": 7}],
        "three 3x3": [small] * 3,
        "three 3x3, each pooled": [small, halve] * 3,
    }
    measured = {title: measure_stack(64, stack) for title, stack in stacks.items()}
    _, panels = plt.subplots(1, 3, figsize=(10, 3.8), layout="tight")
    for panel, (title, (width, cost)) in zip(panels, measured.items(), strict=True):
        panel.imshow(load_image("camera")[70:230:4, 160:320:4], cmap="gray")
        panel.add_patch(plt.Rectangle((20 - width / 2,) * 2, width, width, fill=False, ec="red"))
        panel.set(title=f"{title}\n{width} pixels, {cost:,} parameters", xticks=[], yticks=[])
    plt.show()

# %% [markdown]
# ## 2. Does the gradient get through?
#
# Depth is cheap, then, but can it be trained? `layers` holds $L$ functions $F_0, \dots, F_{L-1}$, each
# of which keeps its input's shape. Start from $h_0 = x$, and apply them in turn:
#
# $$h_{l+1} = F_l(h_l), \quad \text{or, if residual,} \quad h_{l+1} = h_l + F_l(h_l).$$
#
# Unlike in the book, $F_l$ is not scaled. The loss is **half the sum of the squares** of all the values
# in $h_L$. For each of $h_0, \dots, h_L$, in that order, find the loss's gradient with respect to it, and
# return that gradient's length: the square root of the sum of its squares, over the whole batch.
#
# The layers may have no parameters. `x` arrives without `requires_grad` and must stay so, so start from a
# detached tensor of your own. Autograd discards the gradients of intermediate tensors unless you ask for
# them, with `torch.autograd.grad` or `retain_grad`.


# %%
def gradient_norms(layers: Sequence[Callable], x: torch.Tensor, residual: bool) -> list[float]:
    """Return L + 1 lengths, from the input's to the output's.

    >>> gradient_norms([lambda h: h / 2] * 2, torch.tensor([[3.0, 4.0]]), False)
    [0.3125, 0.625, 1.25]
    """
    raise NotImplementedError


# %% [markdown]
# The same 30 layers, without and with shortcuts. Backpropagation runs from right to left.

# %%
with demo():
    torch.manual_seed(0)
    deep = [nn.Sequential(nn.Linear(32, 32), nn.Sigmoid()).double() for _ in range(30)]
    batch = torch.randn(16, 32, dtype=torch.float64)
    curves = {
        kind: gradient_norms(deep, batch, kind == "residual") for kind in ("plain", "residual")
    }
    plt.figure(figsize=(7, 3.4), layout="tight")
    for kind, lengths in curves.items():
        plt.semilogy(np.divide(lengths, lengths[-1]), "o-", label=kind)
    plt.gca().set(xlabel="depth", ylabel="gradient, relative to the output's")
    plt.legend()
    plt.show()

# %% [markdown] written="why_shortcut"
# **A way round.** Use the chain rule to explain why the plain network's curve is nearly a straight
# line on this logarithmic scale, and why the residual network's does not fall. If a layer's output
# $F_l$ were zero for every input, what would become of each network?

# %% [markdown]
# ## 3. Batch normalisation
#
# Batch norm keeps each channel's values at a steady scale, whatever the earlier layers get up to:
#
# $$\text{out} = \gamma\, \frac{x - \mu}{\sqrt{v + \text{eps}}} + \beta,$$
#
# with one $\gamma$, $\beta$, $\mu$ and $v$ for each channel. The book leaves out `eps`, and the two modes.
#
# **In training,** $\mu$ and $v$ are the mean and the variance of that channel's $n = N H W$ values in
# this batch, where $n \ge 2$. This variance divides by $n$, which is not `torch.var`'s default. Each running
# statistic then takes a step towards the batch's:
#
# $$\text{new} = (1 - \text{momentum}) \cdot \text{old} + \text{momentum} \cdot \text{the batch's}.$$
#
# Here alone, as in PyTorch, the batch's variance is the one that divides by $n - 1$.
#
# **In evaluation,** $\mu$ and $v$ are the running statistics, and they are returned unchanged.
#
# Use tensor operations, so that gradients flow to `x`, `gamma` and `beta` in both modes, and in training
# through the batch's $\mu$ and $v$ too. The new running statistics are only a record: `detach` them, and
# leave the old ones as they are.


# %%
def batch_norm(
    x: torch.Tensor,
    gamma: torch.Tensor,
    beta: torch.Tensor,
    running_mean: torch.Tensor,
    running_var: torch.Tensor,
    training: bool,
    momentum: float = 0.1,
    eps: float = 1e-5,
) -> tuple[torch.Tensor, torch.Tensor, torch.Tensor]:
    """x is (N, C, H, W), and the other tensors are (C,). Return (out, new mean, new variance).

    >>> x, one, zero = torch.tensor([[[[1.0, 5.0]]]]), torch.ones(1), torch.zeros(1)
    >>> out, mean, var = batch_norm(x, one, zero, zero, one, True, momentum=0.5, eps=0.0)
    >>> out.flatten().tolist(), mean.tolist(), var.tolist()
    ([-1.0, 1.0], [1.5], [4.5])
    """
    raise NotImplementedError


# %% [markdown]
# Three channels with very different ranges come out alike. The running mean needs a few dozen batches
# to catch up, and until it has, evaluation mode is wrong.

# %%
with demo():
    torch.manual_seed(0)
    centres, spreads = torch.tensor([[-4.0, 1.0, 6.0], [0.4, 2.5, 1.0]])[..., None, None]
    means, variances, history = torch.zeros(3), torch.ones(3), [[0.0] * 3]
    for _step in range(50):
        before = torch.randn(16, 3, 12, 12) * spreads + centres
        after, means, variances = batch_norm(
            before, torch.ones(3), torch.zeros(3), means, variances, True
        )
        history.append(means.tolist())
    _, panels = plt.subplots(1, 3, figsize=(11, 3), layout="tight")
    for panel, title, values in zip(panels, ("before", "after"), (before, after), strict=False):
        for channel in range(3):
            panel.hist(values[:, channel].flatten().numpy(), 60, range=(-8, 10), alpha=0.5)
        panel.set(title=title, yticks=[])
    panels[2].plot(history)
    panels[2].set(title="running mean", xlabel="batches")
    plt.show()

# %% [markdown] written="why_two_modes"
# **A forgotten `eval()`.** A trained network with batch norm is left in training mode and put to work.
# Why does its verdict on one photo now depend on the other photos in the batch? Why would it do
# especially badly on a batch that holds nothing but sandals? What lasting harm is done to the network,
# even though no optimiser runs?

# %% [markdown]
# ## 4. The residual block
#
# The block returns ReLU(main path + shortcut), and both start from its input.
#
# | Path | Layers |
# |---|---|
# | main | 3x3 convolution to `out_channels`, with `stride` and padding 1; batch norm; ReLU; 3x3 convolution to `out_channels`, with stride 1 and padding 1; batch norm |
# | shortcut, if `stride` is 1 and the channel counts are equal | the input itself |
# | shortcut otherwise: a *projection* | 1x1 convolution to `out_channels`, with `stride` and no padding; batch norm |
#
# Use `nn.Conv2d`, and a separate `nn.BatchNorm2d` with default settings after each. Unlike in the book, the
# convolutions have **no bias**: batch norm would subtract it again. Create no layer that goes unused.


# %%
class ResidualBlock(nn.Module):
    """Maps (N, in_channels, H, W) to (N, out_channels, H / stride, W / stride), rounded up.

    >>> tuple(ResidualBlock(4, 6, stride=2)(torch.zeros(2, 4, 8, 5)).shape)
    (2, 6, 4, 3)
    """

    def __init__(self, in_channels: int, out_channels: int, stride: int = 1) -> None:
        super().__init__()
        raise NotImplementedError

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# A photo goes through twenty untrained blocks, forty convolutions in all, and is still there. With
# every weight at zero, the blocks pass it on untouched.

# %%
with demo(), torch.no_grad():
    torch.manual_seed(0)
    photo = torch.from_numpy(load_image("camera")[60:300:2, 140:380:2] / 255).float()
    copies = photo.repeat(1, 4, 1, 1)
    tower = nn.Sequential(*(ResidualBlock(4, 4) for _ in range(20))).eval()
    views = {"input": photo, "random weights": tower(copies)[0].mean(0)}
    for weight in tower.parameters():
        weight.zero_()
    show({**views, "all weights zero": tower(copies)[0].mean(0)})

# %% [markdown]
# ## 5. The Inception block
#
# Rather than choose a kernel size, try several. Four branches start from the same input, and their
# outputs are joined along the channel axis, in this order:
#
# 1. a 1x1 convolution to `out1` channels;
# 2. a 1x1 convolution to `mid3` channels, then a 3x3 one to `out3`;
# 3. a 1x1 convolution to `mid5` channels, then a 5x5 one to `out5`;
# 4. 3x3 max pooling with `padding=1`, then a 1x1 convolution to `out_pool` channels.
#
# Every stride is 1, the pooling's included. Each of the six convolutions has a bias, has the zero padding
# that keeps the height and width, and is followed by a ReLU. There is no batch norm.


# %%
class InceptionBlock(nn.Module):
    """Maps (N, in_channels, H, W) to (N, out1 + out3 + out5 + out_pool, H, W).

    >>> tuple(InceptionBlock(8, 1, 2, 3, 2, 4, 5)(torch.zeros(2, 8, 7, 6)).shape)
    (2, 13, 7, 6)
    """

    def __init__(
        self, in_channels: int, out1: int, mid3: int, out3: int, mid5: int, out5: int, out_pool: int
    ) -> None:
        super().__init__()
        raise NotImplementedError

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# Here is how each branch responds to one bright pixel. Since the large kernels work on only a few
# channels, the whole block costs less than a seventh of a plain 5x5 layer.

# %%
with demo(), torch.no_grad():
    torch.manual_seed(0)
    block = InceptionBlock(192, 64, 96, 128, 16, 32, 32)
    dark, spot = torch.zeros(2, 1, 192, 9, 9)
    spot[..., 4, 4] = 1
    changes = (block(spot) - block(dark))[0].abs().split([64, 128, 32, 32])
    titles = ["1x1", "3x3", "5x5", "pooling"]
    show({titles[i]: changes[i].mean(0) for i in range(4)}, size=2.4)
    print(f"the block: {sum(each.numel() for each in block.parameters()):,} parameters")
    print(f"one 5x5 convolution with as many outputs: {256 * (192 * 25 + 1):,}")

# %% [markdown]
# ## 6. Squeeze and excitation
#
# This block looks at the whole of an image's feature maps, and decides how loud each channel should be.
#
# 1. *Squeeze:* average each channel over all positions, which leaves $C$ numbers for each image.
# 2. *Excite:* pass them through a linear layer to $\lfloor C / \text{reduction} \rfloor$ values (but at least
#    1), a ReLU, a linear layer back to $C$ values, and a sigmoid. Use `nn.Linear`, with biases.
# 3. Multiply each channel of the block's input by its value from step 2, its *gate*.


# %%
class SqueezeExcite(nn.Module):
    """Maps (N, channels, H, W) to the same shape.

    >>> sum(each.numel() for each in SqueezeExcite(8, reduction=4).parameters())
    42
    """

    def __init__(self, channels: int, reduction: int) -> None:
        super().__init__()
        raise NotImplementedError

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# Dividing the output by the input reveals the gates. Unlike batch norm's $\gamma$, they differ from
# one image to the next.

# %%
with demo(), torch.no_grad():
    torch.manual_seed(0)
    maps = 8 * torch.rand(6, 16, 1, 1) ** 3 + torch.rand(6, 16, 5, 5)
    gates = (SqueezeExcite(16, 2)(maps) / maps)[:, :, 0, 0]
    show({"gates: a row for each image, a column for each channel": gates}, size=6, cmap="viridis")

# %% [markdown]
# ## 7. Train a ResNet
#
# Build this network from your `ResidualBlock`, train it, and return it.
#
# | Step | Layer | Output for a 28x28 image |
# |---|---|---|
# | 1 | `nn.Conv2d`, 1 to 8 channels, 5x5, stride 2, padding 2, no bias; `nn.BatchNorm2d`; ReLU | 8 x 14 x 14 |
# | 2 | residual block to 16 channels, stride 2 | 16 x 7 x 7 |
# | 3 | residual block to 16 channels, stride 1 | 16 x 7 x 7 |
# | 4 | residual block to 32 channels, stride 2 | 32 x 4 x 4 |
# | 5 | each channel's mean over all positions | 32 |
# | 6 | linear, with a bias and no softmax | one score for each class |
#
# `images` is a float32 tensor of shape (N, 1, 28, 28). `labels` is an int64 tensor of shape (N,), and
# holds every class from 0 up to its largest value. Follow this recipe:
#
# - Keep PyTorch's own initial weights, use the images as they are, and train in training mode.
# - Take `steps` steps of `torch.optim.Adam`. Step $t = 0, 1, \dots$ has the learning rate
#   $0.003\,(1 - t / \text{steps})$: use a scheduler, or set `"lr"` in the optimiser's `param_groups`.
#   The slow finish lets batch norm's running statistics catch up with the weights.
# - Each step is on the mean cross-entropy of a new batch of **32**, drawn **at random** from all the images,
#   with or without replacement. They come sorted by class, and batch norm needs mixed batches.
#
# One check compares the network with the table. The other allows 60 steps on five classes, puts the
# network in evaluation mode, and asks it to get **60%** of new images right. The recipe gets about 93%.
# Other settings are not refused, but you change them at your own risk: with a constant rate, an unlucky
# run can come close to the bar.


# %%
def train_resnet(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    """Return the trained network, on the same device as the images."""
    raise NotImplementedError


# %% [markdown]
# Now all ten classes, and 250 steps. Where it is wrong, would you have done better?

# %%
with demo():
    torch.manual_seed(0)
    seen, unseen = load_arrays("fashion"), load_arrays("fashion_validation")
    photos, tests = (torch.from_numpy(part["images"][:, None]) / 255 for part in (seen, unseen))
    resnet = train_resnet(photos, torch.from_numpy(seen["labels"]), 250).eval()
    with torch.no_grad():
        guesses = torch.cat([resnet(some) for some in tests.split(250)]).argmax(1).numpy()
    truth = unseen["labels"]
    print(f"right on {np.mean(guesses == truth):.0%} of {len(truth)} new images")
    hits, misses = np.flatnonzero(guesses == truth)[:6], np.flatnonzero(guesses != truth)[:6]
    said, real = np.take(FASHION_NAMES, [guesses, truth])
    verdicts = {f"#{i}: {said[i]}": tests[i, 0] for i in hits}
    verdicts |= {f"#{i}: {said[i]}?\nNo, {real[i]}": tests[i, 0] for i in misses}
    show(verdicts, columns=6, size=1.9)
