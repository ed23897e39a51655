# %% [markdown]
# # Chapter 42: Semantic segmentation
#
# A biologist who wants to measure cell nuclei needs more than a box round each: she needs to know
# which pixels they cover. That is classification again, once for every pixel. You will build the
# scores and the loss for it, then two networks whose output is as large as their input, and finish by
# tracing the outlines of real nuclei under a microscope.
#
# **Read first:** chapter 42 of the book. **Time:** about three hours.
#
# A *label map* holds a class number for each pixel. Ours have three classes: 0 for the background, 1
# for the inside of a nucleus, and 2 for its rim, which is one pixel wide. To keep training quick, the
# micrograph is shrunk to half its size.

# %%
from collections.abc import Sequence

import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, show
from cvcourse.scenes.nuclei import micrograph, painted, three_classes

# %% [markdown]
# ## 1. Pixel accuracy
#
# Return the share of pixels whose predicted class is the true one, from 0 to 1.
#
# Data sets often leave some pixels without a label, because nobody could tell what they show. In
# `truth`, those hold the value `ignore`, which is never a class. They count **neither as right nor as
# wrong**, whatever was predicted there, even `ignore` itself. Everywhere else, `predicted` holds a
# class. At least one pixel has a label.
#
# Here and in the next question, the arrays hold integers of any type, `uint8` included, and both have
# the shape (H, W), or (N, H, W) for a batch. Pool all the pixels of a batch, as if it were one large
# image.


# %%
def pixel_accuracy(predicted: np.ndarray, truth: np.ndarray, ignore: int = 255) -> float:
    """Return the share of the labelled pixels that are right.

    >>> float(pixel_accuracy(np.array([[0, 1, 1, 2, 0]]), np.array([[0, 1, 2, 2, 255]])))
    0.75
    """
    raise NotImplementedError


# %% [markdown]
# Neither of these guesses knows that there is such a thing as a rim, and the first has not even looked
# at the image. Their accuracy hardly lets on.

# %%
with demo():
    image, instances = micrograph(load_arrays("nuclei_validation"))
    truth = three_classes(instances)
    guesses = {"all background": np.zeros_like(truth), "a threshold": (image > 0.2).astype(int)}
    panels = {"the micrograph": image + 1, "the truth": painted(image, truth)}
    for name, guess in guesses.items():
        panels[f"{name}: {pixel_accuracy(guess, truth):.1%}"] = painted(image, guess)
    show(panels)

# %% [markdown]
# ## 2. Mean intersection over union
#
# Leave out the ignored pixels, as before. Then, for each class $k$ from 0 to `num_classes` - 1,
#
# $$\text{IoU}_k = \frac{\text{pixels that are } k \text{ in both maps}}{\text{pixels that are } k \text{ in at least one map}}.$$
#
# The *mean IoU* is the plain average over the classes, so a rare class matters as much as a common one.
#
# - A class that is in neither map has no IoU. Give it NaN, and leave it out of the mean.
# - A class that is in only one map has an IoU of 0, and does count.


# %%
def mean_iou(
    predicted: np.ndarray, truth: np.ndarray, num_classes: int, ignore: int = 255
) -> tuple[float, np.ndarray]:
    """Return the mean IoU, and a float array of shape (num_classes,) with each class's IoU.

    >>> mean, ious = mean_iou(np.array([[0, 1, 1, 1, 1, 2]]), np.array([[0, 0, 1, 1, 1, 255]]), 3)
    >>> float(mean), ious.tolist()
    (0.625, [0.5, 0.75, nan])
    """
    raise NotImplementedError


# %% [markdown]
# The same two guesses, and a third: the truth itself, moved one pixel to the right. The numbers in
# brackets are for the background, the inside and the rim.

# %%
with demo():
    image, instances = micrograph(load_arrays("nuclei_validation"))
    truth = three_classes(instances)
    guesses = {"all background": np.zeros_like(truth), "a threshold": (image > 0.2).astype(int)}
    guesses["the truth, moved"] = np.roll(truth, 1, axis=1)
    panels = {}
    for name, guess in guesses.items():
        mean, ious = mean_iou(guess, truth, 3)
        panels[f"{name}: {mean:.2f}\n{ious.round(2)}"] = painted(image, guess)
    show(panels)

# %% [markdown] written="why_iou"
# **Two verdicts on one guess.** Why does "all background" earn a high accuracy and a low mean IoU? And
# why does a slip of one pixel cost the rim so much more IoU than it costs the inside?

# %% [markdown]
# ## 3. A weighted loss for every pixel
#
# A network gives each pixel $i$ a score $s_{ik}$ for each class $k$. If the pixel's true class is
# $y_i$, its cross-entropy is
#
# $$\ell_i = \log \sum_k e^{s_{ik}} - s_{i y_i}.$$
#
# In a plain average, the background would outvote the rim by nine pixels to one. So each class has a
# positive weight, and the loss is the **weighted** average over the whole batch:
#
# $$L = \frac{\sum_i w[y_i]\, \ell_i}{\sum_i w[y_i]}.$$
#
# Both sums leave out the pixels whose label is `ignore`; there is always at least one other. Use tensor
# operations throughout, so that autograd can find the gradient. Scores may run into the hundreds, where
# `exp` overflows, so use `torch.logsumexp` or `torch.log_softmax`.


# %%
def pixel_loss(
    scores: torch.Tensor, labels: torch.Tensor, weights: torch.Tensor, ignore: int = 255
) -> torch.Tensor:
    """scores is (N, K, H, W) and weights is (K,), both float32. labels is (N, H, W), int64.

    Return a tensor of shape (). Here the three pixels' losses are log 2, 100 and ignored, which
    gives (1 * log 2 + 3 * 100) / (1 + 3):

    >>> scores = torch.tensor([[[[0.0, 100, 5]], [[0, 0, 7]]]])
    >>> loss = pixel_loss(scores, torch.tensor([[[0, 1, 255]]]), torch.tensor([1.0, 3.0]))
    >>> round(loss.item(), 2)
    75.17
    """
    raise NotImplementedError


# %% [markdown]
# The gradient shows where a loss pulls. Here every score is still 0. With equal weights, most of the
# pull comes from the background, simply because there is so much of it.

# %%
with demo():
    truth = three_classes(micrograph(load_arrays("nuclei"))[1])
    panels = {}
    for weights in ([1.0, 1.0, 1.0], [1.0, 2.0, 3.0], [1.0, 6.0, 9.0]):
        blank = torch.zeros(1, 3, *truth.shape, requires_grad=True)
        loss = pixel_loss(blank, torch.from_numpy(truth)[None], torch.tensor(weights))
        pull = torch.autograd.grad(loss, blank)[0][0].abs().sum(dim=0).numpy()
        share = pull[truth == 0].sum() / pull.sum()
        panels[f"weights {weights}\n{share:.0%} from the background"] = pull / pull.mean()
    show(panels, size=4, vmin=0, vmax=4)

# %% [markdown]
# ## 4. A fully convolutional network
#
# The *encoder* has one level for each entry of `widths`, which gives that level's number of channels.
# There may be any number of levels from one up.
#
# | Step | Layers | Output for 32x32, `widths = (8, 16, 24)` |
# |---|---|---|
# | level 0 | 3x3 convolution from 1 channel to `widths[0]`; ReLU | 8 x 32 x 32 |
# | each further level $i$ | max pooling; 3x3 convolution to `widths[i]`; ReLU | 16 x 16 x 16, then 24 x 8 x 8 |
# | scores | 1x1 convolution to `num_classes` | `num_classes` x 8 x 8 |
# | enlarge | resize to the input's height and width | `num_classes` x 32 x 32 |
#
# This is leaner than the book's network, which has more convolutions on the way up. In this question
# and the next:
#
# - Every convolution has stride 1 and a bias, and the 3x3 ones have padding 1.
# - Pooling has size 2 and stride 2, and drops the last row or column of an odd side. Doubling would not
#   bring that back, so always resize **to a size**, with
#   `nn.functional.interpolate(x, size, mode="bilinear", align_corners=False)`.
# - Return the scores as they are, with no softmax.
#
# Name and group the layers as you please: the checks put their own weights into your network, and
# compare its outputs and gradients. PyTorch does not see layers in a plain list; use an `nn.ModuleList`.


# %%
class FCN(nn.Module):
    """Maps images of shape (N, 1, H, W) to scores of shape (N, num_classes, H, W).

    >>> tuple(FCN(3, (8, 16, 24))(torch.zeros(2, 1, 21, 30)).shape)
    (2, 3, 21, 30)
    """

    def __init__(self, num_classes: int, widths: Sequence[int]) -> None:
        super().__init__()
        raise NotImplementedError

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# A good first test of any network is whether it can learn one small example by heart. With four levels,
# this one must draw 40 x 48 pixels from a grid of 5 x 6 scores. It finds the nuclei, but it draws with
# a very thick pen.


# %%
def learn_by_heart(network: nn.Module) -> None:
    """Fit the network to one crop, and show what it makes of that same crop."""
    image, instances = micrograph(load_arrays("nuclei"))
    crop, truth = image[56:96, 36:84], three_classes(instances)[56:96, 36:84]
    x, y = torch.tensor(crop)[None, None], torch.tensor(truth)[None]
    descent = torch.optim.Adam(network.parameters(), 0.01)
    for _ in range(100):
        descent.zero_grad()
        nn.functional.cross_entropy(network(x), y).backward()
        descent.step()
    drawn = painted(crop, network(x)[0].argmax(dim=0).numpy())
    show({"the crop": crop + 1, "the truth": painted(crop, truth), type(network).__name__: drawn})


# %%
with demo():
    torch.manual_seed(0)
    learn_by_heart(FCN(3, (8, 16, 16, 16)))

# %% [markdown]
# ## 5. U-Net
#
# Keep the same encoder, but remember each level's output, after its ReLU. The *decoder* starts from the
# deepest output, and climbs back one level at a time. To arrive at level $i$, it
#
# 1. resizes what it has to the height and width of the encoder's output at level $i$,
# 2. joins the two along the channels, with the **resized one first** and the encoder's second, and
# 3. applies a 3x3 convolution from all those channels to `widths[i]`, and a ReLU.
#
# Once it is at level 0, a 1x1 convolution to `num_classes` gives the scores. For `widths = (8, 16, 24)`,
# the decoder's convolutions go from 24 + 16 channels to 16, and then from 16 + 8 to 8. With a single
# level, there is nothing to climb.


# %%
class UNet(nn.Module):
    """Maps images of shape (N, 1, H, W) to scores of shape (N, num_classes, H, W).

    >>> network = UNet(3, (8, 16, 24))
    >>> tuple(network(torch.zeros(2, 1, 21, 30)).shape)
    (2, 3, 21, 30)
    >>> sum(parameter.numel() for parameter in network.parameters())
    12267
    """

    def __init__(self, num_classes: int, widths: Sequence[int]) -> None:
        super().__init__()
        raise NotImplementedError

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# The same encoder, the same crop and the same number of steps.

# %%
with demo():
    torch.manual_seed(0)
    learn_by_heart(UNet(3, (8, 16, 16, 16)))

# %% [markdown] written="why_skips"
# **Why go down at all?** Explain why the FCN struggles to draw a rim one pixel wide, and how the U-Net
# gets round that. If pooling is the trouble, why not just leave it out and keep the same convolutions?

# %% [markdown]
# ## 6. Outline real nuclei
#
# Train a new network for the three classes, and return it. Its design is up to you, as long as it maps
# (N, 1, H, W) to scores of shape (N, 3, H, W).
#
# You get just **one** micrograph: `image` is a float32 tensor of shape (128, 256), ready to use as it is,
# and `labels` is its int64 label map. That is enough, because every pixel is an example, and because a
# network made of convolutions can train on small crops and then run on an image of any size.
#
# For each step, cut a batch of crops from random places, and cut their labels from the **same** places.
# You may take at most `steps` steps, with any optimiser from `torch.optim`. This recipe is enough:
#
# - your `UNet` with `widths = (8, 16, 16)`, and batches of 8 crops of 24 x 24;
# - your `pixel_loss`, with the weights 1, 2 and 3;
# - Adam, with a learning rate that starts at 0.01 and falls towards 0. Make a
#   `torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)`, and call its `step` after each of the
#   optimiser's. At a constant rate, the outlines swell and shrink from step to step.
#
# The checks allow 300 steps, then show your network another part of the slide. Its mean IoU there must
# be at least **0.55**.


# %%
def train_segmenter(image: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    """Return a trained network, on the same device as the image."""
    raise NotImplementedError


# %% [markdown]
# Your network has never seen these nuclei. Look at where it disagrees with the labels: nearly all of
# that is along the outlines, where the glow fades gradually and the labels are a matter of opinion too.
# Once you pass, try your `FCN` in the recipe, and watch the rim's IoU.

# %%
with demo():
    torch.manual_seed(0)
    image, instances = micrograph(load_arrays("nuclei"))
    network = train_segmenter(torch.tensor(image), torch.tensor(three_classes(instances)), 300)

    image, instances = micrograph(load_arrays("nuclei_validation"))
    truth = three_classes(instances)
    guess = network.eval()(torch.tensor(image)[None, None])[0].argmax(dim=0).numpy()
    mean, ious = mean_iou(guess, truth, 3)
    print(f"accuracy {pixel_accuracy(guess, truth):.1%}, mean IoU {mean:.2f}, IoUs {ious.round(2)}")
    panels = {"a new micrograph": image + 1, "your network": painted(image, guess)}
    panels |= {"the truth": painted(image, truth), "where they differ": guess != truth}
    show(panels, columns=2, size=4.5)
