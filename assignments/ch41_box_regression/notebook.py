# %% [markdown]
# # Chapter 41: Detection as regression
#
# Chapter 40 found a box by trying thousands. A network can simply *say* where the box is, in four
# numbers. You will build what surrounds such a network: a loss that cares about overlap, the grid of
# anchors that lets it report many objects at once, and the score by which detectors are ranked. Then
# you will train one to draw a box round a piece of clothing lying on gravel.
#
# **Read first:** chapter 41 of the book. **Time:** about three hours.
#
# As in chapter 40, coordinates are continuous, with y down, and a box's width is x2 - x1. What must be
# differentiated (questions 1, 2 and 7) is in PyTorch; the rest is in NumPy.

# %%
import matplotlib.pyplot as plt
import numpy as np
import torch
from torch import nn

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.detection import draw_boxes, items_on_texture, nucleus_boxes
from cvcourse.scenes.small_networks import box_network

# %% [markdown]
# ## 1. Three ways to write a box
#
# | Format | Its four numbers | Units |
# |---|---|---|
# | `"corners"` | left, top, right, bottom | pixels |
# | `"coco"` | left, top, width, height | pixels |
# | `"yolo"` | centre x, centre y, width, height | shares of the image's width (1st and 3rd) and height (2nd and 4th) |
#
# Convert from any of them to any, the same one included. `image_shape` is **(height, width)**. Do not
# clip or round. The result will feed a loss, so gradients must flow through it: use tensor operations,
# and make any new tensor on the device of `boxes`.


# %%
def convert_boxes(
    boxes: torch.Tensor, source: str, target: str, image_shape: tuple[int, int]
) -> torch.Tensor:
    """boxes is Nx4, float, in the format `source`. Return Nx4 in the format `target`.

    >>> convert_boxes(torch.tensor([[2.0, 1, 6, 4]]), "corners", "yolo", (4, 16)).tolist()
    [[0.25, 0.625, 0.25, 0.75]]
    """
    raise NotImplementedError


# %% [markdown]
# Four numbers do not say which format they are in, and a wrong guess raises no error.

# %%
with demo():
    numbers = torch.tensor([[14.0, 8, 30, 22]])
    gravel = load_image("gravel")[:36, :54]
    readings = {f: convert_boxes(numbers, f, "corners", (36, 54)) for f in ("corners", "coco")}
    show(
        {
            f"14, 8, 30, 22 as {f}": draw_boxes(gravel, b.numpy(), zoom=6)
            for f, b in readings.items()
        }
    )

# %% [markdown]
# ## 2. A loss made of overlap
#
# An error of three pixels ruins a small box and hardly harms a large one. A loss built on overlap
# knows that. For a predicted box and its target, let $I$ be the area in both, $U$ the area in at least
# one, and $C$ the area of the smallest upright box that holds them both. Then
#
# $$L_\text{iou} = 1 - \frac{I}{U}, \qquad L_\text{giou} = 1 - \frac{I}{U} + \frac{C - U}{C}.$$
#
# The second is the *generalised* IoU loss. Row i of `predicted` goes with row i of `target`; return
# each pair's loss, not their mean. The boxes are corners, and all have a positive width and height, but
# a pair may be apart along one axis or both. The checks also compare the gradient that autograd finds.


# %%
def overlap_loss(predicted: torch.Tensor, target: torch.Tensor, kind: str) -> torch.Tensor:
    """predicted and target are Nx4, float. kind is "iou" or "giou". Return shape (N,).

    >>> a, b = torch.tensor([[0.0, 0, 1, 1]]), torch.tensor([[3.0, 0, 4, 1]])
    >>> overlap_loss(a, b, "iou").tolist(), overlap_loss(a, b, "giou").tolist()
    ([1.0], [1.5])
    """
    raise NotImplementedError


# %% [markdown]
# The orange box starts clear of the green one, and follows the gradient of each loss for 150 steps.
# Under the second, it swells until it meets the target, and then shrinks on to it. The book's exercise 2
# suggests training with the first.

# %%
with demo():
    goal = torch.tensor([[60.0, 44, 76, 58]])
    panels = {}
    for kind in ("iou", "giou"):
        box = torch.tensor([[30.0, 29, 42, 39]], requires_grad=True)
        descent = torch.optim.Adam([box], 0.5)
        trail = []
        for step in range(151):
            if step % 50 == 0:
                trail.append(box.tolist()[0])
            descent.zero_grad()
            loss = overlap_loss(box, goal, kind)[0]
            loss.backward()
            descent.step()
        title = f"{kind}, every 50th step: ends at {loss.item():.2f}"
        panels[title] = draw_boxes(np.ones((66, 84)), trail, goal.numpy(), zoom=5)
    show(panels, size=4.5)

# %% [markdown] written="why_giou"
# **Stuck.** Why does the box not move at all under the IoU loss? What does the extra term of the
# generalised loss reward, and why does that make the box swell until it meets the target?

# %% [markdown]
# ## 3. Anchors
#
# Four outputs describe one object. For many, cut the image into a `grid` of (rows, columns) square
# cells of side `stride`, and give each cell a few default boxes, its **anchors**. The network then
# only has to say which anchors hold an object, and how to adjust them.
#
# All of a cell's anchors are centred on the middle of the cell; cell [0, 0] runs from 0 to `stride`.
# There is one for each size and ratio, with an area of size² and with **width / height** = ratio. They
# are ordered by size first: all the ratios of `sizes[0]`, then those of `sizes[1]`, and so on. An anchor is
# written (centre x, centre y, width, height), in pixels, and may stick out of the image.


# %%
def make_anchors(grid: tuple[int, int], stride: int, sizes: list, ratios: list) -> np.ndarray:
    """Return a float array of shape (rows, columns, len(sizes) * len(ratios), 4).

    >>> make_anchors((1, 2), 8, [6], [1, 4])[0, 1].tolist()
    [[12.0, 4.0, 6.0, 6.0], [12.0, 4.0, 12.0, 3.0]]
    """
    raise NotImplementedError


# %%
with demo():
    cells = load_arrays("nuclei_validation")["image"][:96, :160]
    anchors = make_anchors((3, 5), 32, [12, 26], [0.5, 1, 2])
    panels = {}
    for title, some in {
        "one cell's six": anchors[1, 2],
        "each cell's third": anchors[:, :, 2],
    }.items():
        shares = torch.tensor(some.reshape(-1, 4) / [160, 96, 160, 96])
        panels[title] = draw_boxes(
            cells, convert_boxes(shares, "yolo", "corners", (96, 160)).numpy()
        )
    show(panels, size=5)

# %% [markdown]
# ## 4. What each anchor should say
#
# A box with centre $(x, y)$ and size $(w, h)$ has these **offsets** from an anchor $(x_a, y_a, w_a, h_a)$:
#
# $$t_x = \frac{x - x_a}{w_a}, \quad t_y = \frac{y - y_a}{h_a}, \quad t_w = \ln\frac{w}{w_a}, \quad t_h = \ln\frac{h}{h_a}.$$
#
# Give each true box to one anchor:
#
# - The cell is the one that holds the box's centre, which always lies inside the grid. A centre on the
#   line between two cells belongs to the one on the right, or below.
# - Among that cell's anchors, take the nearest in shape: the one with the smallest $t_w^2 + t_h^2$.
# - If several boxes want the same anchor of the same cell, the one with the **largest area** gets it,
#   and the others are left out. Neither choice will be a tie.
#
# That anchor's target is $(1, t_x, t_y, t_w, t_h)$. An anchor with no box gets five zeros.


# %%
def grid_targets(boxes: np.ndarray, anchors: np.ndarray, stride: int) -> np.ndarray:
    """boxes is Nx4 corners, N >= 0. anchors is (rows, columns, A, 4). Return (rows, columns, A, 5).

    >>> anchors = np.array([[[[4.0, 4, 4, 2]], [[12, 4, 4, 2]]]])
    >>> grid_targets(np.array([[11.0, 1, 15, 5]]), anchors, 8)[0, :, 0].round(2).tolist()
    [[0.0, 0.0, 0.0, 0.0, 0.0], [1.0, 0.25, -0.5, 0.0, 0.69]]
    """
    raise NotImplementedError


# %% [markdown]
# However many nuclei there are, the target has one fixed shape, which is what a network needs.

# %%
with demo():
    slide = load_arrays("nuclei_validation")
    labelled = nucleus_boxes(slide["instances"])
    targets = grid_targets(labelled, make_anchors((16, 16), 16, [12, 26], [0.5, 1, 2]), 16)
    show(
        {
            f"{len(labelled)} nuclei": draw_boxes(slide["image"], [], labelled),
            "cells that use a small anchor": targets[:, :, :3, 0].max(axis=2),
            "cells that use a large anchor": targets[:, :, 3:, 0].max(axis=2),
        }
    )

# %% [markdown]
# ## 5. From outputs back to boxes
#
# For each anchor, the network gives $(z, t_x, t_y, t_w, t_h)$. The score is the sigmoid
# $1 / (1 + e^{-z})$, and the box follows by solving the four equations of question 4.
#
# Keep every anchor whose score is **greater than** `threshold`. Return their boxes as corners, with
# each x clipped to the range from 0 to the image's width and each y from 0 to its height, and their
# scores, highest first. Equal scores may come in any order. If none is kept, the shapes are (0, 4) and (0,).
# A full detector would go on to suppress duplicates, as in chapter 40; do not do that here.


# %%
def decode_grid(
    outputs: np.ndarray, anchors: np.ndarray, image_shape: tuple[int, int], threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    """outputs is (rows, columns, A, 5) and image_shape (height, width). Return boxes and scores.

    >>> anchors, outputs = np.array([[[[12.0, 4, 4, 2]]]]), np.array([[[[0, 0.25, -0.5, 0, 0]]]])
    >>> boxes, scores = decode_grid(outputs, anchors, (8, 14), 0.3)
    >>> boxes.tolist(), scores.tolist()
    ([[11.0, 2.0, 14.0, 4.0]], [0.5])
    """
    raise NotImplementedError


# %% [markdown]
# A perfect network would give back the targets. One that knew only *which* anchors, and gave offsets
# of 0, shows how much the offsets add.

# %%
with demo():
    slide = load_arrays("nuclei_validation")
    labelled = nucleus_boxes(slide["instances"])
    anchors = make_anchors((16, 16), 16, [12, 26], [0.5, 1, 2])
    perfect = grid_targets(labelled, anchors, 16)
    panels = {}
    for title, outputs in {
        "no offsets": perfect * [1, 0, 0, 0, 0],
        "with offsets": perfect,
    }.items():
        found, _ = decode_grid(outputs, anchors, (256, 256), 0.6)
        panels[title] = draw_boxes(slide["image"], found, labelled)
    show(panels, size=5)

# %% [markdown]
# ## 6. Average precision
#
# How good is a detector, over all the thresholds that one might put on its scores? For image i,
# `scores[i]` holds the scores of its $N_i$ detections, and `overlaps[i]` is the $N_i \times M_i$ matrix
# of their IoUs with its $M_i$ true objects. Either count may be 0. No two scores are equal.
#
# 1. Take the detections from the highest score down. Each looks at those objects of its image that are
#    **not yet claimed**, and picks the one that it overlaps most. If that IoU is **at least**
#    `iou_threshold`, the detection is a *hit* and claims the object. Otherwise it claims nothing.
# 2. Rank the detections of **all the images together**, by score. The precision at rank k is the share
#    of hits among the first k.
# 3. Replace each precision by the largest at that rank or any later one.
# 4. Add up these values at the hits, and divide by the number of true objects in all the images.
#
# That is the area under the smoothed curve of precision against recall. With no objects, return 0.


# %%
def average_precision(overlaps: list, scores: list, iou_threshold: float) -> float:
    """overlaps and scores are lists of arrays, with one for each image.

    A hit, a duplicate, a hit and a hit, of five objects. The precisions 1, 1/2, 2/3, 3/4 become
    1, 3/4, 3/4, 3/4, so the answer is (1 + 3/4 + 3/4) / 5:

    >>> overlaps = [np.array([[0.9, 0.0], [0.8, 0.1]]), np.array([[0.6, 0, 0], [0, 0.7, 0]])]
    >>> float(average_precision(overlaps, [np.array([0.9, 0.7]), np.array([0.6, 0.2])], 0.5))
    0.5
    """
    raise NotImplementedError


# %% [markdown]
# Here are three imaginary detectors, which find every nucleus but misplace each side of its box by a
# random amount. The stricter the IoU threshold, the more that matters.

# %%
with demo():
    objects = torch.tensor(nucleus_boxes(load_arrays("nuclei")["instances"]))
    sides = convert_boxes(objects, "corners", "coco", (256, 512))[:, [2, 3, 2, 3]]
    generator = np.random.default_rng(0)
    limits = np.arange(0.5, 0.96, 0.05)
    plt.figure(figsize=(6, 3.4))
    for share in (0.05, 0.1, 0.2):
        guesses = objects + sides * torch.tensor(generator.uniform(-share, share, sides.shape))
        table = np.array(
            [1 - overlap_loss(b.expand_as(guesses), objects, "iou").numpy() for b in guesses]
        )
        confidence = generator.random(len(guesses))
        curve = [average_precision([table], [confidence], limit) for limit in limits]
        plt.plot(limits, curve, "o-", label=f"off by up to {share:.0%}")
    plt.xlabel("IoU threshold")
    plt.ylabel("average precision")
    plt.legend()
    plt.show()

# %% [markdown] written="why_ranking"
# **Free guesses.** A team adds a thousand random boxes to its detections, all with lower scores than
# any that it had before. Can its average precision fall? Can it rise? Explain both, and say what the
# team still has to choose, that average precision does not tell it, before anyone can use the detector.

# %% [markdown]
# ## 7. Train a box regressor
#
# Back to one object in each picture. `model` is a new, small network, already on the right device, that
# maps images of shape (N, 1, H, W) to boxes in the **`"yolo"`** format. `boxes` holds the images' true
# boxes as **corners**. Train the model and return it.
#
# Each step draws a random batch, brings the two sets of boxes into one format, and takes a step on the
# mean of their generalised IoU loss (or another loss, if you prefer). You may take at most `steps` of
# them, with any optimiser from `torch.optim`. Adam with a learning rate of 0.003 and batches of 32 is
# enough.
#
# The checks allow 120 steps, then show the network items that it has never seen. On average, a side of
# its box must lie within **2.4 pixels** of the true one. Always giving the average box is off by about 5.
# They also count the images that `model` is trained on: at least 100 must be different.


# %%
def train_regressor(
    model: nn.Module, images: torch.Tensor, boxes: torch.Tensor, steps: int
) -> nn.Module:
    """images is (N, 1, H, W) and boxes is Nx4, both float32. Return the trained model."""
    raise NotImplementedError


# %% [markdown]
# With a little longer to learn. Your network's boxes are orange, and the true ones green.

# %%
with demo():
    generator = np.random.default_rng(0)
    torch.manual_seed(0)
    gravel = load_image("gravel")
    images, boxes = items_on_texture(load_arrays("fashion")["images"], gravel, 3000, generator)
    network = train_regressor(box_network(), torch.tensor(images), torch.tensor(boxes), 400).eval()
    unseen = load_arrays("fashion_validation")["images"]
    tests, truth = items_on_texture(unseen, gravel, 300, generator)
    said = convert_boxes(network(torch.from_numpy(tests)).detach(), "yolo", "corners", (24, 36))
    ious = 1 - overlap_loss(said, torch.from_numpy(truth), "iou").numpy()
    print(
        f"Mean IoU {ious.mean():.2f}; a side is off by {np.abs(said.numpy() - truth).mean():.2f} pixels."
    )
    pictures = [draw_boxes(tests[i, 0], said[i].numpy(), truth[i], zoom=8) for i in range(12)]
    show({f"{i + 1}. IoU {ious[i]:.2f}": pictures[i] for i in range(12)}, size=2.8)
