# %% [markdown]
# # Chapter 43: Instance segmentation
#
# Label every pixel "nucleus" or "background", and two nuclei that touch become one large one: the count
# is wrong, and so are both sizes. You will build the two usual cures. In the first, each pixel points
# at the centre of its own object, and pixels that point at the same place belong together. In the
# second, a network looks into one box at a time. Then you will train the first to pull real nuclei apart.
#
# **Read first:** chapter 43 of the book. **Time:** about three hours.
#
# An *instance map* holds 0 for the background, and a different positive integer for each object. To keep
# training quick, the micrograph is shrunk to half its size.

# %%
from collections.abc import Callable

import cv2
import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, show
from cvcourse.scenes.nuclei import micrograph, painted, touching_pairs, training_tiles
from cvcourse.scenes.small_networks import offset_network

# %% [markdown]
# ## 1. Every pixel points at its centre
#
# The pixel in row $y$ and column $x$ is at the point $(x, y)$. An object's centre is the **mean** of its
# pixels' points, not rounded. A pixel's *offset* is the step from the pixel to that centre:
#
# $$(dx, dy) = (x_\text{centre} - x,\; y_\text{centre} - y).$$
#
# Return $dx$ in channel 0 and $dy$ in channel 1, with zeros on the background. The objects' numbers may
# have gaps, and there may be no object at all. Pixels with the same number are one object, even if
# something in front cuts it in two.


# %%
def offset_targets(instances: np.ndarray) -> np.ndarray:
    """instances is (H, W), of any integer type. Return a float array of shape (2, H, W).

    >>> dx, dy = offset_targets(np.array([[4, 4, 0, 9], [0, 0, 0, 9]]))
    >>> dx.tolist()
    [[0.5, -0.5, 0.0, 0.0], [0.0, 0.0, 0.0, 0.0]]
    >>> dy.tolist()
    [[0.0, 0.0, 0.0, 0.5], [0.0, 0.0, 0.0, -0.5]]
    """
    raise NotImplementedError


# %% [markdown]
# Where two nuclei meet, the image barely changes, but the offsets jump: red is positive and blue negative.

# %%
with demo():
    image, instances = (each[64:112, 40:120] for each in micrograph(load_arrays("nuclei")))
    instances = np.searchsorted(np.unique(instances), instances)  # 1, 2, 3 ... for clearer colours
    dx, dy = offset_targets(instances)
    show({"image": image + 1, "instances": painted(image, instances), "dx": dx, "dy": dy})

# %% [markdown]
# ## 2. A loss for the foreground only
#
# A background pixel has no centre to point at, so what the network says there must cost nothing. For
# each **foreground** pixel, take the error
#
# $$|dx_\text{predicted} - dx_\text{target}| + |dy_\text{predicted} - dy_\text{target}|,$$
#
# and return its mean over all the foreground pixels of the batch together. If there are none, the loss is
# 0. The book squares its errors; absolute ones let a few hopeless pixels on a seam do less harm. Use
# tensor operations, so that autograd can find the gradient.


# %%
def offset_loss(
    predicted: torch.Tensor, targets: torch.Tensor, foreground: torch.Tensor
) -> torch.Tensor:
    """predicted and targets are (N, 2, H, W), float32. foreground is (N, H, W), bool.

    Return a tensor of shape (). The two foreground pixels here have errors of 1 + 3 and 2 + 0:

    >>> predicted = torch.tensor([[[[1.0, -2, 50]], [[3, 0, 50]]]])
    >>> offset_loss(predicted, torch.zeros(1, 2, 1, 3), torch.tensor([[[True, True, False]]])).item()
    3.0
    """
    raise NotImplementedError


# %% [markdown]
# The predictions are noise everywhere, but only those on a nucleus are corrected.

# %%
with demo():
    torch.manual_seed(0)
    instances = micrograph(load_arrays("nuclei"))[1][64:112, 40:120]
    targets = torch.tensor(offset_targets(instances), dtype=torch.float32)[None]
    noise = torch.randn(targets.shape, requires_grad=True)
    loss = offset_loss(noise, targets, torch.tensor(instances > 0)[None])
    (gradient,) = torch.autograd.grad(loss, noise)
    show({"predicted dx": noise[0, 0], "which way the loss pushes it": -gradient[0, 0]})

# %% [markdown]
# ## 3. Vote for the centres
#
# **Vote.** Each foreground pixel casts one vote at $(x + dx,\; y + dy)$, rounded to the nearest pixel;
# the checks have no exact halves. A vote that is outside the image after rounding is thrown away. Count
# the votes in an array of the image's shape.
#
# **Find the peaks.** On a copy of that array, repeat:
#
# 1. Take the cell with the most votes. In a tie, take the first, reading row by row, as `np.argmax` does.
# 2. If it has **fewer than** `min_votes`, stop. `min_votes` is at least 1.
# 3. Record it as a centre $(x, y)$. Clear the square of cells that are **at most** `radius` from it in both
#    $x$ and $y$, as far as that square lies in the image. Take care near the top and the left: a slice
#    that starts below 0 counts from the far end, so it may clear nothing, and the loop would never stop.
#
# Unlike in the book, there is no limit on the number of centres. Return the votes as they were before any
# clearing, and the centres in the order in which you found them.


# %%
def vote_for_centres(
    foreground: np.ndarray, offsets: np.ndarray, min_votes: int, radius: int
) -> tuple[np.ndarray, np.ndarray]:
    """foreground is (H, W), bool. offsets is (2, H, W), float.

    Return (votes, centres), of shapes (H, W) and (K, 2). K may be 0.

    >>> offsets = np.array([[[-0.8, 0.1, -1.2, 1.7, 0.9, 0.2]], [[0, 0, 0, 0, 0, 0]]])
    >>> votes, centres = vote_for_centres(np.ones((1, 6), bool), offsets, 2, 1)
    >>> votes.tolist(), centres.tolist()
    ([[0, 2, 0, 0, 0, 3]], [[5, 0], [1, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# A network's offsets are never perfect, so these have noise added. The votes still pile up.

# %%
with demo():
    instances = micrograph(load_arrays("nuclei"))[1][64:112, 40:120]
    jitter = np.random.default_rng(0).normal(0, 0.8, (2, *instances.shape))
    votes, centres = vote_for_centres(instances > 0, offset_targets(instances) + jitter, 5, 3)
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.4))
    left.imshow(votes, cmap="magma")
    left.set(title="votes", xticks=[], yticks=[])
    right.imshow(instances > 0, cmap="gray")
    right.plot(*centres.T, "r+", markersize=12)
    right.set(title=f"the foreground, and {len(centres)} centres", xticks=[], yticks=[])
    plt.show()

# %% [markdown]
# ## 4. Give each pixel to a centre
#
# A foreground pixel joins the centre that is nearest, in a straight line, to **where it points**:
# $(x + dx,\; y + dy)$, this time not rounded, and even if that is outside the image. Its label is 1 for
# `centres[0]`, 2 for `centres[1]`, and so on. In a tie, the earlier centre wins. The background gets 0,
# and so does everything if there are no centres.


# %%
def assign_pixels(foreground: np.ndarray, offsets: np.ndarray, centres: np.ndarray) -> np.ndarray:
    """centres is (K, 2), as (x, y). Return an integer instance map of shape (H, W).

    The second pixel lies nearer to (0, 0), but it points at (3.5, 0):

    >>> foreground = np.array([[True, True, True, False, True]])
    >>> offsets = np.array([[[0.0, 2.5, 1, 0, 0]], [[0, 0, 0, 0, 0]]])
    >>> assign_pixels(foreground, offsets, np.array([[4, 0], [0, 0]])).tolist()
    [[2, 1, 1, 0, 1]]
    """
    raise NotImplementedError


# %%
with demo():
    image, instances = (each[64:112, 40:120] for each in micrograph(load_arrays("nuclei")))
    offsets = offset_targets(instances) + np.random.default_rng(0).normal(0, 0.8, (2, 48, 80))
    centres = vote_for_centres(instances > 0, offsets, 5, 3)[1]
    components = cv2.connectedComponents((instances > 0).astype(np.uint8))[1]
    panels = {"connected components": components}
    panels["by their votes"] = assign_pixels(instances > 0, offsets, centres)
    show({title: painted(image, labels) for title, labels in panels.items()}, size=5)

# %% [markdown] written="why_votes"
# **Why point, when you could count?** It might seem simpler to train the network to output each pixel's
# instance number as its class. Why would that fail, when offsets can be learned? Then describe two
# objects that voting cannot separate even with perfect offsets.

# %% [markdown]
# ## 5. RoIAlign
#
# Now the second cure. A detector has found a box round each object, and each box's features must be
# resampled to a fixed `size` x `size` grid, **without rounding** any coordinate.
#
# Boxes are $(x_1, y_1, x_2, y_2)$ in the image, with $x_1 < x_2$ and $y_1 < y_2$. As in chapter 40 they
# are continuous, so this question differs from the last ones by half a pixel: the cell
# `features[:, r, c]` covers the square from $(c, r)$ to $(c + 1, r + 1)$, and its value belongs at the
# middle, $(c + 0.5,\; r + 0.5)$.
#
# 1. Divide the box by `stride`, the number of image pixels across one cell.
# 2. Cut it into `size` x `size` equal bins, and each bin into `samples` x `samples` equal parts.
# 3. At the middle of each part, interpolate bilinearly between the four nearest cells' middles. First
#    clamp the point's $x$ to $[0.5,\, W - 0.5]$ and its $y$ to $[0.5,\, H - 0.5]$, since a box may stick out.
# 4. A bin's value is the mean of its samples.
#
# Loops are fine.


# %%
def roi_align(
    features: np.ndarray, boxes: np.ndarray, size: int, stride: int = 1, samples: int = 2
) -> np.ndarray:
    """features is (C, H, W) and boxes is (K, 4), both float. Return (K, C, size, size). K may be 0.

    The samples here are at x = 1.25 and 2.25, and y = 0.5 and 1.5:

    >>> features = np.array([[[0.0, 4, 8, 0], [20, 40, 80, 0]]])
    >>> roi_align(features, np.array([[1.5, 0, 5.5, 4]]), 2, stride=2, samples=1)[0, 0].tolist()
    [[3.0, 7.0], [35.0, 70.0]]
    """
    raise NotImplementedError


# %% [markdown]
# A box slides to the right, one pixel at a time, over features with a stride of 4. Above, the nucleus
# glides to the left, as it should. Below is the error that comes of first rounding the box to whole cells,
# as RoIPool does. It changes with every step, and vanishes only when the box happens to fit the cells.

# %%
with demo():
    coarse = load_arrays("nuclei")["image"].reshape(1, 64, 4, 128, 4).mean(axis=(2, 4))
    boxes = np.array([[192.0 + shift, 76, 232 + shift, 116] for shift in range(6)])
    aligned = roi_align(coarse, boxes, 14, stride=4)[:, 0]
    errors = roi_align(coarse, np.floor(boxes / 4 + 0.5) * 4, 14, stride=4)[:, 0] - aligned
    show({f"moved by {i}": crop for i, crop in enumerate(aligned)}, columns=6, size=1.9)
    panels = {f"error at {i}": error for i, error in enumerate(errors)}
    show(panels, columns=6, size=1.9, cmap="RdBu_r", vmin=-15, vmax=15)

# %% [markdown] written="why_align"
# **Who minds a rounded box?** With a stride of 16, how far, in pixels of the image, can rounding to the
# nearest cell move the edge of a box? Why does that harm the object's mask much more than its class?

# %% [markdown]
# ## 6. The mask head
#
# This small network takes each box's features, and scores each place in the box for belonging to the
# object that the box is for. As in Mask R-CNN, it doubles the resolution and draws one mask for every
# class. The detector has already named the class, so only that mask is returned.
#
# | Step | Layer (each has a bias) | Output for a 7x7 crop |
# |---|---|---|
# | 1 | 3x3 convolution, `in_channels` to 16, padding 1; ReLU | 16 x 7 x 7 |
# | 2 | 3x3 convolution, 16 to 16, padding 1; ReLU | 16 x 7 x 7 |
# | 3 | `nn.ConvTranspose2d`, 16 to 8, size 2, stride 2; ReLU | 8 x 14 x 14 |
# | 4 | 1x1 convolution, 8 to `num_classes` | `num_classes` x 14 x 14 |
# | 5 | for crop `k`, keep only the channel `classes[k]` | 14 x 14 |
#
# Step 3 is a learned enlargement: it turns each cell into a 2x2 block. Return the scores as they are, with
# no sigmoid. Name the layers as you please: the checks put their own weights into your network.


# %%
class MaskHead(nn.Module):
    """Maps crops (K, in_channels, S, S) and int64 classes (K,) to scores of shape (K, 2S, 2S).

    >>> tuple(MaskHead(4, 3)(torch.zeros(2, 4, 7, 7), torch.tensor([2, 0])).shape)
    (2, 14, 14)
    """

    def __init__(self, in_channels: int, num_classes: int) -> None:
        super().__init__()
        raise NotImplementedError

    def forward(self, crops: torch.Tensor, classes: torch.Tensor) -> torch.Tensor:
        raise NotImplementedError


# %% [markdown]
# Here it learns from 60 boxes, with the image itself for features, and is then shown 6 new ones. Part of
# a neighbour pokes into each box, and the head has to leave that out. With so few examples and such
# coarse crops, expect rough masks: some will have a grey spot, or take in a corner of the neighbour.

# %%
with demo():
    torch.manual_seed(0)
    generator = np.random.default_rng(0)
    seen = touching_pairs(load_arrays("nuclei"), 60, generator)
    unseen = touching_pairs(load_arrays("nuclei_validation"), 6, generator)
    views, masks = [], []
    for image, instances in (*zip(*seen, strict=True), *zip(*unseen, strict=True)):
        x, y, w, h = cv2.boundingRect((instances == 1).astype(np.uint8))
        box = np.array([[x - 3.0, y - 3, x + w + 3, y + h + 3]])
        views.append(roi_align(image[None], box, 7)[0])
        masks.append(roi_align((instances == 1)[None] * 1.0, box, 14, samples=1)[0, 0])
    crops, wanted = torch.tensor(np.array(views)).float(), torch.tensor(np.array(masks)).float()

    head, classes = MaskHead(1, 1), torch.zeros(60, dtype=torch.int64)
    descent = torch.optim.Adam(head.parameters(), 0.01)
    for _step in range(150):
        descent.zero_grad()
        scores = head(crops[:60], classes)
        nn.functional.binary_cross_entropy_with_logits(scores, wanted[:60]).backward()
        descent.step()
    rows = {"box": crops[60:, 0] + 1, "your mask": head(crops[60:], classes[:6]).sigmoid()}
    rows["true mask"] = wanted[60:]
    show({f"{name} {i + 1}": row[i] for name, row in rows.items() for i in range(6)}, 6, 1.9)

# %% [markdown]
# ## 7. Separate touching nuclei
#
# Back to voting, with offsets that are learned. Only about 25 pairs of nuclei on our slide touch,
# too few to learn from or to be marked on. So **the touching pairs are composed**: two real nuclei are
# cut out, flipped, turned, and pushed together on a 32 x 32 tile until they overlap. Two thirds of your
# training tiles are such pairs, and the rest are plain crops of the micrograph.
#
# `network` is a new `offset_network()`: five convolutions at half resolution, whose dilated kernels give
# each output a view 28 pixels wide. It maps images (N, 1, H, W), with even sides, to (N, 3, H, W). Train
# channel 0 to be a score that is positive on the foreground, and channels 1 and 2 to be $dx$ and $dy$.
#
# `images` (float32, ready to use) and `instances` (int64) are tensors of shape (N, 32, 32), on the same
# device as the network. Train it for at most `steps` steps, with any optimiser from `torch.optim`. Then
# return a **function** that takes one image, a float32 tensor of shape (H, W) on that device, and returns
# its instance map as a NumPy array. This recipe is enough:
#
# - Work out the `offset_targets` once, before the loop. `tensor.numpy(force=True)` gives you an array
#   from any device.
# - Use random batches of 8, and Adam with a learning rate that starts at 0.01 and falls, under a
#   `torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)`.
# - For the loss, add `nn.functional.binary_cross_entropy_with_logits` on channel 0 to a quarter of your
#   `offset_loss`, masked by the true foreground.
# - On a new image, run the network under `torch.no_grad()`, vote with `min_votes=5` and `radius=4`, and
#   assign the pixels.
#
# The checks allow 300 steps, and then use another part of the slide. A nucleus is *found* if one of your
# instances has an IoU above 0.5 with it. There are two bars:
#
# - In at least **half** of 120 composed pairs, both nuclei must be found. Connected components never
#   manage that for a pair that forms one blob.
# - On the micrograph as it is, twice the number found, divided by the number of your instances plus the
#   number of true ones, must be at least **0.5**. This is the F1 score, and stray instances lower it.


# %%
def train_separator(
    network: nn.Module, images: torch.Tensor, instances: torch.Tensor, steps: int
) -> Callable[[torch.Tensor], np.ndarray]:
    """Train the network, and return a function from an (H, W) image to its (H, W) instance map."""
    raise NotImplementedError


# %% [markdown]
# First some composed pairs, and then a real micrograph. Your network has seen none of these nuclei.
# Expect a few slips after so short a training, above all where a dim nucleus lies against a bright one.

# %%
with demo():
    torch.manual_seed(0)
    generator = np.random.default_rng(0)
    tiles, tile_instances = training_tiles(load_arrays("nuclei"), 240, generator)
    separate = train_separator(
        offset_network(), torch.tensor(tiles), torch.tensor(tile_instances), 300
    )

    pairs = touching_pairs(load_arrays("nuclei_validation"), 8, generator)[0]
    split = [painted(pair, separate(torch.tensor(pair))) for pair in pairs]
    show({"composed pairs": np.hstack(list(pairs)) + 1, "separated": np.hstack(split)}, 1, 11)

    image, instances = micrograph(load_arrays("nuclei_validation"))
    found = separate(torch.tensor(image))
    panels = {"a new micrograph": image + 1}
    for name, labels in (("yours", found), ("the truth", instances)):
        panels[f"{name}: {len(np.unique(labels[labels > 0]))} nuclei"] = painted(image, labels)
    show(panels, size=4)
