# %% [markdown]
# # Chapter 40: Detection with sliding windows
#
# A classifier says what one small picture shows. Ask it about every part of a large picture, at every
# size, and you have a detector, along with two new problems: each object is reported dozens of times,
# and nearly all the work is spent on empty background. You will solve both, and then find the cell
# nuclei in a real micrograph.
#
# **Read first:** chapter 40 of the book. **Time:** about three hours.
#
# A **box** is (x1, y1, x2, y2): left, top, right, bottom. Its coordinates are continuous, and measure
# the lines *between* pixels. So its width is x2 - x1, with no "+ 1", and a box of whole numbers covers
# `image[y1:y2, x1:x2]`.

# %%
from collections.abc import Callable

import cv2  # noqa: F401
import numpy as np

from cvcourse import demo, load_arrays, show
from cvcourse.scenes.detection import draw_boxes, linear_classifier, nucleus_boxes, spot_weights

# %% [markdown]
# ## 1. Score every window
#
# `window` is (height, width). The first window sits in the top left corner, and the others follow in
# steps of `stride` pixels, across and down. Use every one that lies wholly inside the image, in
# reading order: the top row of windows from left to right, then the next row.
#
# `classifier` takes a **stack** of patches, of shape (K, height, width), and returns their K scores.
# Any K will do, even 0, but one call with all the patches is fastest. If no window fits, return
# arrays of shapes (0, 4) and (0,).


# %%
def window_scores(
    image: np.ndarray, classifier: Callable, window: tuple[int, int], stride: int
) -> tuple[np.ndarray, np.ndarray]:
    """image is HxW, float. Return the windows' boxes (Kx4) and their scores (K,).

    >>> image = np.array([[1.0, 2, 3, 4, 5], [0, 0, 0, 0, 10]])
    >>> boxes, scores = window_scores(image, lambda stack: stack.sum(axis=(1, 2)), (2, 3), 2)
    >>> boxes.astype(int).tolist(), scores.tolist()
    ([[0, 0, 3, 2], [2, 0, 5, 2]], [6.0, 22.0])
    """
    raise NotImplementedError


# %% [markdown]
# Our classifier is a simple one: how much brighter is the middle of the window than its corners? We
# show it the logarithm of the image, so that a dim nucleus counts nearly as much as a bright one.

# %%
with demo():
    cells = load_arrays("nuclei_validation")["image"][:128, :160]
    spot = linear_classifier(spot_weights(32, 32))
    boxes, scores = window_scores(np.log(cells + 1.0), spot, (32, 32), 2)
    confident = boxes[scores > 0.35]
    show(
        {
            "micrograph": draw_boxes(cells, []),
            "each window's score": scores.reshape(49, 65),
            f"{len(confident)} windows above 0.35": draw_boxes(cells, confident),
        }
    )

# %% [markdown]
# ## 2. How much do two boxes overlap?
#
# To tell a second report of one object from a second object, we need a measure of overlap that does
# not depend on size: the **intersection over union**,
#
# $$\text{IoU} = \frac{\text{the area in both boxes}}{\text{the area in at least one}}.$$
#
# Return it for every box of `a` against every box of `b`. Boxes that are apart, or only touch, get 0.
# Always x1 ≤ x2 and y1 ≤ y2, but a box may have no area, and then its IoU with anything is 0, even with
# itself. The arrays may hold integers, and either may have no rows.
#
# Work out the overlap along x and along y separately. Try a pair that is apart along *both*.


# %%
def box_iou(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """a is Nx4 and b is Mx4. Return an NxM float array.

    >>> box_iou(np.array([[0, 0, 4, 2]]), np.array([[1, 0, 5, 2], [4, 0, 6, 2]])).tolist()
    [[0.6, 0.0]]
    """
    raise NotImplementedError


# %% [markdown]
# IoU falls faster than the eye expects.

# %%
with demo():
    cells = load_arrays("nuclei_validation")["image"][:64, 140:220]
    true_box = np.array([[30.0, 7, 53, 30]])
    guesses = true_box + np.array([[1, 1, 1, 1], [4, 4, 4, 4], [-6, -6, 6, 6], [15, 9, 15, 9]])
    overlaps = box_iou(true_box, guesses)[0]
    show({f"IoU {overlaps[i]:.2f}": draw_boxes(cells, guesses[i], true_box, 5) for i in range(4)})

# %% [markdown]
# ## 3. One box for each object
#
# **Non-maximum suppression** goes through the boxes from the highest score down. It keeps a box unless
# its IoU with a box that has been **kept** is greater than `iou_threshold`.
#
# - A box that has been dropped suppresses nothing.
# - An IoU *equal* to the threshold does not suppress. The book's listing differs from its text here.
# - Among equal scores, the lower index goes first. `np.argsort` keeps ties in order only if you pass
#   `kind="stable"`.
# - Scores are floats and may be negative. There may be no boxes. As in question 2, a box may have no
#   area, and then its IoU with anything is 0.
# - Return a list or an **integer** array, so that `boxes[result]` works. Take care when there is nothing
#   to return: `np.array([])` is an array of floats.


# %%
def nms(boxes: np.ndarray, scores: np.ndarray, iou_threshold: float) -> np.ndarray:
    """boxes is Nx4 and scores is (N,). Return the indices of the kept boxes, best first.

    Box 2 suppresses box 1, which is then in no position to suppress box 0:

    >>> boxes = np.array([[0.0, 0, 4, 2], [1, 0, 5, 2], [2, 0, 6, 2]])
    >>> [int(index) for index in nms(boxes, np.array([0.7, 0.8, 0.9]), 0.5)]
    [2, 0]
    """
    raise NotImplementedError


# %%
with demo():
    cells = load_arrays("nuclei_validation")["image"][:128, :160]
    spot = linear_classifier(spot_weights(32, 32))
    boxes, scores = window_scores(np.log(cells + 1.0), spot, (32, 32), 2)
    boxes, scores = boxes[scores > 0.35], scores[scores > 0.35]
    survivors = {limit: boxes[nms(boxes, scores, limit)] for limit in (0.8, 0.5, 0.15)}
    show({f"threshold {t}: {len(b)} boxes": draw_boxes(cells, b) for t, b in survivors.items()})

# %% [markdown]
# ## 4. The integral image
#
# Now for speed. Neighbouring windows add up nearly the same pixels, again and again. The **integral
# image** does the adding once: its entry [r, c] is the sum of `image[:r, :c]`. It therefore has one
# more row and column than the image, and its first row and column are 0. The image may be `uint8`;
# return floats. Two running sums (`cumsum`) do the job.


# %%
def integral_image(image: np.ndarray) -> np.ndarray:
    """image is HxW. Return an (H + 1) x (W + 1) float array.

    >>> integral_image(np.array([[1, 2, 3], [10, 20, 30]])).tolist()
    [[0.0, 0.0, 0.0, 0.0], [0.0, 1.0, 3.0, 6.0], [0.0, 11.0, 33.0, 66.0]]
    """
    raise NotImplementedError


# %% [markdown]
# It looks like nothing at all, and yet no pixel has been lost: differences bring the image back.

# %%
with demo():
    cells = load_arrays("nuclei_validation")["image"][:128, :160]
    table = integral_image(cells)
    show({"integral image": table, "its differences": np.diff(np.diff(table, axis=0), axis=1)})

# %% [markdown]
# ## 5. Haar features
#
# The sum of the pixels in any box follows from the integral image at the box's four corners, however
# large the box. Draw the four areas that those entries stand for, and see which to add and which to
# subtract.
#
# A **Haar feature** is a weighted total of a few such sums. Each row of `rectangles` is
# (x1, y1, x2, y2, weight), measured from the top left corner of a window. Each row of `corners` is the
# (x, y) of one window's top left corner. Return the feature's value in each window: the total, over
# the rectangles, of the weight times the sum of the pixels. Do not divide by any area.
#
# Both arrays hold integers. Rectangles may overlap, and may reach the image's edge but not cross it.


# %%
def haar_feature(integral: np.ndarray, corners: np.ndarray, rectangles: np.ndarray) -> np.ndarray:
    """integral is as in question 4, corners is Kx2 and rectangles is Rx5. Return shape (K,).

    Three times a column, less the next one, in the image of the last example:

    >>> integral = np.array([[0.0, 0, 0, 0], [0, 1, 3, 6], [0, 11, 33, 66]])
    >>> rectangles = np.array([[0, 0, 1, 2, 3], [1, 0, 2, 2, -1]])
    >>> haar_feature(integral, np.array([[0, 0], [1, 0]]), rectangles).tolist()
    [11.0, 33.0]
    """
    raise NotImplementedError


# %%
with demo():
    cells = load_arrays("nuclei_validation")["image"][:128, :160]
    corners = np.argwhere(np.ones((105, 137)))[:, ::-1]
    features = {
        "left less right": [[0, 0, 12, 24, 1], [12, 0, 24, 24, -1]],
        "top less bottom": [[0, 0, 24, 12, 1], [0, 12, 24, 24, -1]],
        "middle less surround": [[6, 6, 18, 18, 4], [0, 0, 24, 24, -1]],
    }
    table = integral_image(cells)
    maps = {name: haar_feature(table, corners, np.array(rows)) for name, rows in features.items()}
    show({name: values.reshape(105, 137) for name, values in maps.items()})

# %% [markdown]
# ## 6. A cascade
#
# Most windows are plainly empty, and one feature is enough to say so. A **cascade** is a list of
# stages, and a window goes on to the next only if it passes this one.
#
# - A stage is a pair `(tests, needed)`. A window passes if its votes add up to **at least** `needed`.
# - A test is `(feature, threshold, sign, vote)`. With `sign` 1, it gives its `vote` to a window whose
#   value is **above** the threshold; with `sign` -1, to one whose value is **below** it. Otherwise,
#   equality included, it gives 0. Each stage counts from 0.
# - `measure(corners, feature)` returns the feature's values for a Kx2 array of corners, where K may
#   be 0. Just hand `feature` on: you need not know what it is.
#
# Return how many stages each window passed. Saving work is the point, so the checks count it: a test
# may measure a window only once, and only if that window has passed all the earlier stages.


# %%
def run_cascade(measure: Callable, corners: np.ndarray, stages: list) -> np.ndarray:
    """corners is Kx2. Return K whole numbers, from 0 to len(stages).

    Here a feature is just a column of `corners`. The stages ask for x > 2, and then y < 5:

    >>> stages = [([(0, 2, 1, 1.0)], 1.0), ([(1, 5, -1, 1.0)], 1.0)]
    >>> corners = np.array([[2, 0], [3, 9], [3, 0]])
    >>> [int(n) for n in run_cascade(lambda points, column: points[:, column], corners, stages)]
    [0, 1, 2]
    """
    raise NotImplementedError


# %% [markdown]
# Viola and Jones learned their stages from examples. These three were chosen by eye: is the middle
# bright, is it brighter than the surround, and is it brighter than each of the four sides?

# %%
with demo():
    cells = load_arrays("nuclei_validation")["image"]
    table = integral_image(cells)
    corners = np.argwhere(np.ones((225, 225)))[:, ::-1]
    middle = [8, 8, 24, 24]
    flanks = [[0, 8, 4, 24], [28, 8, 32, 24], [8, 0, 24, 4], [8, 28, 24, 32]]
    cascade = [
        ([([[*middle, 1]], 9000, 1, 1)], 1),
        ([([[*middle, 4], [0, 0, 32, 32, -1]], 6000, 1, 1)], 1),
        ([([[*middle, 1], [*flank, -4]], 1500, 1, 1) for flank in flanks], 4),
    ]
    depth = run_cascade(lambda at, rows: haar_feature(table, at, np.array(rows)), corners, cascade)
    panels = {}
    for stage in (1, 2, 3):
        picture = draw_boxes(cells, [], zoom=1)
        picture[16:241, 16:241][depth.reshape(225, 225) >= stage] = (255, 140, 30)
        panels[f"{np.mean(depth >= stage):.1%} pass stage {stage}"] = picture
    show(panels)

# %% [markdown] written="why_cascade"
# **Lopsided stages.** A cascade has ten stages. Of the windows that reach it, each stage passes 99% of
# the objects and 40% of the background. What share of each gets through all ten? Why is a stage tuned
# in this lopsided way, and not to make as few errors as it can, say by passing 90% and 10%?

# %% [markdown]
# ## 7. Find them at every size
#
# The window cannot grow, so the image must shrink. Put your `window_scores` and `nms` together:
#
# 1. Level $k = 0, 1, 2, \dots$ of the pyramid has `int(H / factor**k)` rows and `int(W / factor**k)`
#    columns. Make each from the **original** image, by
#    `cv2.resize(image, (columns, rows), interpolation=cv2.INTER_AREA)`. Use every level that the window
#    fits into. It always fits into level 0, and `factor` is above 1.
# 2. Score each level's windows, with the same `window` and `stride`, and keep those whose score is
#    **greater than** `threshold`.
# 3. Take their boxes back to the original image: multiply x by W / columns and y by H / rows. Do not
#    round. Because of the `int`, neither ratio need equal `factor**k`.
# 4. Suppress duplicates once, among the boxes of all levels together.
#
# Return what is left, best first. If nothing is found, the shapes are (0, 4) and (0,).


# %%
def detect(
    image: np.ndarray,
    classifier: Callable,
    window: tuple[int, int],
    stride: int,
    factor: float,
    threshold: float,
    iou_threshold: float,
) -> tuple[np.ndarray, np.ndarray]:
    """image is HxW, float64. Return the detections' boxes (Nx4) and scores (N,).

    This classifier measures a step up. Only level 1, which is [[2, 8]], has one above 5:

    >>> image = np.array([[0.0, 4, 7, 9], [0, 4, 7, 9]])
    >>> boxes, scores = detect(image, lambda p: p[:, 0, 1] - p[:, 0, 0], (1, 2), 1, 2.0, 5, 0.3)
    >>> boxes.tolist(), scores.tolist()
    ([[0.0, 0.0, 4.0, 2.0]], [6.0])
    """
    raise NotImplementedError


# %% [markdown]
# One 16x16 window, and nuclei of many sizes. Your detections are orange, and the labelled nuclei green.
# A nucleus counts as found if some detection has an IoU above 0.4 with it.

# %%
with demo():
    slide = load_arrays("nuclei")
    spot = linear_classifier(spot_weights(16, 16))
    found, _ = detect(np.log(slide["image"] + 1.0), spot, (16, 16), 2, 1.25, 0.33, 0.15)
    labelled = nucleus_boxes(slide["instances"])
    missed = labelled[box_iou(labelled, found).max(axis=1, initial=0) <= 0.4]
    title = f"{len(found)} detections find {len(labelled) - len(missed)} of {len(labelled)} nuclei"
    show({title: draw_boxes(slide["image"], found, labelled)}, size=12)
    show({f"the {len(missed)} that were missed": draw_boxes(slide["image"], [], missed)}, size=12)

# %% [markdown] written="why_crowds"
# **What was missed?** Look at the nuclei on the edge of the picture, and at those in tight groups. Why
# does this detector do badly on each kind? Raising `iou_threshold` might rescue some of one kind: say
# which, and what it would cost.
