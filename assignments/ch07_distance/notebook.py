# %% [markdown]
# # Chapter 7: Distance
#
# On a grid of pixels, "how far?" has several honest answers, and counting pixels is rarely the best.
# You will measure between points, then along curves, then from every pixel to a whole set at once.
# That last measure is enough to search a photo: you finish by finding a man from a drawing of ten
# straight strokes, without being told where he is or how large.
#
# **Read first:** chapter 7 of the book. **Time:** about two hours.
#
# Throughout, a point is $(x, y)$ with $y$ running *down*, and it lies at the pixel `image[y, x]`.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.cameraman import drawing, photo_and_edges
from cvcourse.scenes.silhouettes import boundary_of

# %% [markdown]
# ## 1. Three kinds of far
#
# Two points are $d_x$ apart across and $d_y$ apart down. How far is that?
#
# | `metric` | Distance | As travelled by |
# |---|---|---|
# | `"manhattan"` | $\lvert d_x \rvert + \lvert d_y \rvert$ | a taxi in a grid of streets |
# | `"chessboard"` | $\max(\lvert d_x \rvert, \lvert d_y \rvert)$ | a king, for whom a diagonal step is one move |
# | `"euclidean"` | $\sqrt{d_x^2 + d_y^2}$ | a crow |
#
# Give every pixel of an image of `shape` (H, W) its distance to the *nearest* of `points`, where the
# same metric decides which is nearest. `points` is Nx2 with $N \ge 1$ and one $(x, y)$ in each row.
# They may be fractional, and may lie outside the image.


# %%
def distance_field(shape: tuple[int, int], points: np.ndarray, metric: str) -> np.ndarray:
    """Return an HxW array of distances.

    >>> distance_field((2, 5), np.array([[0, 0], [4, 1]]), "manhattan").astype(int)
    array([[0, 1, 2, 2, 1],
           [1, 2, 2, 1, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# Each band is 8 pixels of distance wide. Diamonds, squares or circles spread from four points until
# they meet.

# %%
with demo():
    towns = np.array([[45, 40], [150, 35], [105, 100], [30, 125]])
    metrics = ("manhattan", "chessboard", "euclidean")
    show({name: distance_field((150, 190), towns, name) // 8 for name in metrics}, cmap="turbo")

# %% [markdown]
# ## 2. A curve as a string of digits
#
# Along a digital curve, each pixel is one of the 8 neighbours of the pixel before. So a start and one
# digit a step, the *chain code*, are enough to describe it. The book leaves the numbering open. Ours
# starts to the right and goes anticlockwise **as seen on the screen**, so 2 is a step up, in which
# $y$ gets *smaller*:
#
#     3 2 1
#     4 . 0
#     5 6 7
#
# `points` is an Nx2 array of signed integers with $N \ge 2$, in order along the curve. An open curve
# has $N - 1$ steps. If `closed` is true, there is one more at the end: from the last point back to the
# first, which is its neighbour. An open curve stays open, even if it stops next to its start.


# %%
def chain_code(points: np.ndarray, closed: bool) -> np.ndarray:
    """Return a 1-D integer array with the direction, 0 to 7, of each step.

    >>> chain_code(np.array([[5, 5], [6, 5], [6, 4]]), False).tolist()
    [0, 2]
    >>> chain_code(np.array([[5, 5], [6, 5], [6, 4]]), True).tolist()
    [0, 2, 5]
    """
    raise NotImplementedError


# %% [markdown]
# Each boundary pixel of the horse is coloured by the step that leaves it. Where the outline runs
# between two of the eight directions, their colours alternate.

# %%
with demo():
    boundary = boundary_of(load_image("horse") < 128)
    code = chain_code(boundary, True)
    plt.figure(figsize=(8, 5.5))
    x, y = boundary.T
    plt.scatter(x, y, c=code, s=5, cmap=plt.get_cmap("Dark2", 8), vmin=-0.5, vmax=7.5)
    plt.colorbar(label="direction", ticks=range(8))
    plt.gca().set(aspect="equal", ylim=(328, 0), title=f"{len(code)} steps")
    plt.show()

# %% [markdown]
# ## 3. How long is the curve?
#
# Even digits are steps along an axis, and odd digits are diagonal. With $N_e$ of the first kind and
# $N_o$ of the second, here are two estimates of the length of the curve that was digitised:
#
# $$L_\text{Freeman} = N_e + \sqrt{2}\, N_o, \qquad L_\text{corrected} = 0.948\, N_e + 1.343\, N_o.$$
#
# `code` is a 1-D integer array. It may be empty, and then both lengths are 0.


# %%
def curve_lengths(code: np.ndarray) -> tuple[float, float]:
    """Return (Freeman's length, the corrected length).

    >>> np.round(curve_lengths(np.array([0, 2, 5])), 3).tolist()
    [3.414, 3.239]
    """
    raise NotImplementedError


# %% [markdown]
# A circle's true length is known, so circles can test the estimates.

# %%
with demo():
    radii = np.arange(10, 201, 5)
    errors = []
    for radius in radii:
        disc = cv2.circle(np.zeros((411, 411), np.uint8), (205, 205), int(radius), (1,), -1)
        code = np.asarray(chain_code(boundary_of(disc > 0), True))
        errors.append(
            100 * np.array([len(code), *curve_lengths(code)]) / (2 * np.pi * radius) - 100
        )
    plt.figure(figsize=(7, 3.5))
    plt.plot(radii, errors, label=["number of steps", "Freeman", "corrected"])
    plt.axhline(0, color="silver", zorder=0)
    plt.gca().set(xlabel="radius in pixels", ylabel="error in %")
    plt.legend(loc=(0.65, 0.2))
    plt.show()

# %% [markdown] written="why_too_long"
# **More pixels do not help.** Freeman gives every step its exact length, yet he is about 5% over
# however large the circle. Why does the error not fade? Think of a long straight line that rises one
# pixel in every two. Then name a shape on which the "corrected" length is the worse of the two, and
# say why.

# %% [markdown]
# ## 4. Every distance, in two passes
#
# Question 1 compares each pixel with each point, which is slow when the points are the thousands of
# edge pixels in a photo. The *chamfer transform* lets each pixel ask its neighbours instead. A step
# along an axis costs 3 and a diagonal step 4, since 4/3 is near $\sqrt 2$.
#
# 1. Start with a cost of 0 where the boolean image `mask` is **true**, and `np.inf` elsewhere.
# 2. **First pass.** Visit the rows from top to bottom, and each row from left to right. At each pixel
#    `*`, add the step's cost to the current cost of each of the four neighbours marked below. Keep the
#    smallest of these sums and the pixel's own cost. Skip neighbours that lie outside the image.
# 3. **Second pass.** Carry on from that result, from bottom to top and from right to left, with the
#    other four neighbours.
#
# ```
# first pass     second pass
#   4 3 4          . . .
#   3 * .          . * 3
#   . . .          4 3 4
# ```
#
# Return the costs as they stood after each pass, both divided by 3 so that they are in pixels. A pixel
# that nothing has reached is still `np.inf`; if `mask` has no true pixel, they all are. Loops over the
# pixels are fine here.
#
# The book says that `cv2.distanceTransform` computes this. It does not: its 3x3 steps cost 0.955 and
# 1.3693, and it measures to the nearest *zero* pixel. Do not expect your numbers to match it.


# %%
def chamfer_transform(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return two HxW float arrays: the distances after the first pass, and after the second.

    >>> first, second = chamfer_transform(np.array([[0, 0, 1, 0], [0, 0, 0, 0]], bool))
    >>> (3 * first).round().tolist()
    [[inf, inf, 0.0, 3.0], [inf, 4.0, 3.0, 4.0]]
    >>> (3 * second).round().tolist()
    [[6.0, 3.0, 0.0, 3.0], [7.0, 4.0, 3.0, 4.0]]
    """
    raise NotImplementedError


# %% [markdown]
# These are distances to the horse, and white is infinite. The first pass carries news only to the
# right along a row, and into the row below. In the last picture, red is above the true Euclidean
# distance and blue is below.

# %%
with demo():
    horse = np.pad(load_image("horse")[::3, ::3] < 128, 25)
    first, second = chamfer_transform(horse)
    show({"after one pass": first, "after two": second}, size=4.5, cmap="turbo", vmin=0, vmax=70)
    truth = cv2.distanceTransform((~horse).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    worst = np.max(np.abs(second - truth)[~horse] / truth[~horse])
    show({f"the error, at most {worst:.1%}": second - truth}, size=4.5)

# %% [markdown]
# ## 5. How well does a drawing fit?
#
# Lay a line drawing on a photo. If it is in the right place, each of its pixels is *near* an edge,
# though few may be exactly on one. The distance transform of the edges has already measured how near,
# so scoring a placement takes nothing but look-ups.
#
# `distances` is an HxW float array. `template` is an hxw boolean image, no larger on either side, with
# at least one true pixel. Put its top-left corner `template[0, 0]` on `distances[y, x]`, neither
# flipped nor trimmed. Then `scores[y, x]` is the **mean**, over its true pixels, of
#
# $$\min(\text{the distance under that pixel},\ \text{cap}).$$
#
# Lower is better. The cap limits the harm when part of the shape is hidden. It is positive, and both
# it and the distances may be `np.inf`; beware that `0 * np.inf` is NaN. Score every placement that
# keeps the whole hxw template inside the image.
#
# To keep the demos quick, loop over the template's true pixels and not over the placements: each pixel
# adds one shifted slice to all the scores at once.


# %%
def chamfer_scores(distances: np.ndarray, template: np.ndarray, cap: float) -> np.ndarray:
    """Return an (H - h + 1) x (W - w + 1) float array.

    >>> distances = np.array([[0.0, 1, 2, 3], [1, 2, 3, 9]])
    >>> chamfer_scores(distances, np.array([[1, 0], [0, 1]], bool), 5.0).tolist()
    [[1.0, 2.0, 3.5]]
    """
    raise NotImplementedError


# %% [markdown]
# The darkest point of the scores is where the drawing's top-left corner belongs. Look for it on the
# left edge, a little way down.

# %%
with demo():
    photo, edges = photo_and_edges(shrink=2)
    exact = cv2.distanceTransform((~edges).astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)
    scores = chamfer_scores(exact, drawing(135), 10.0)
    show({"edges": edges, "distances": exact, "drawing": drawing(135), "scores": scores})

# %% [markdown]
# ## 6. Find the man
#
# We know neither where the shape is nor how large, so `templates` is a list of one or more drawings,
# which may differ in size. Use your own functions: take the finished chamfer transform of the boolean
# image `edges`, once, and score every template against it with this `cap`.
#
# Find the lowest score of all. Return the index of its template in the list, the $x$ and $y$ of that
# template's top-left corner, and the score. In the checks there is never a tie for the lowest.


# %%
def find_shape(
    edges: np.ndarray, templates: list[np.ndarray], cap: float
) -> tuple[int, int, int, float]:
    """Return (index, x, y, score) of the best match.

    >>> edges = np.zeros((4, 6), bool)
    >>> edges[1:3, 4] = True
    >>> lying, standing = np.ones((1, 2), bool), np.ones((2, 1), bool)
    >>> np.array(find_shape(edges, [lying, standing], 5.0)).tolist()
    [1.0, 4.0, 1.0, 0.0]
    """
    raise NotImplementedError


# %% [markdown]
# On the left, the search tries seven sizes. On the right it may also try much smaller ones.

# %%
with demo():
    photo, edges = photo_and_edges(shrink=2)
    _, panels = plt.subplots(1, 2, figsize=(11, 5.5))
    for axes, smallest in zip(panels, (105, 35), strict=True):
        widths = range(smallest, 166, 10)
        index, x, y, score = find_shape(edges, [drawing(width) for width in widths], 10.0)
        rows, columns = np.nonzero(drawing(widths[index]))
        axes.imshow(photo, cmap="gray")
        axes.plot(columns + x, rows + y, ".", color="orangered", markersize=4)
        axes.set(title=f"width {widths[index]} wins, with {score:.2f}", xticks=[], yticks=[])
    plt.show()

# %% [markdown] written="why_clutter"
# **A better score, a worse answer.** On the right, the winner is not the man. Look at the edges in
# question 5's picture, and explain why a small drawing scores so well where it landed. What does the
# score never look at? Suggest one change to the score that would help.
