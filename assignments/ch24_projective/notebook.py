# %% [markdown]
# # Chapter 24: Projective geometry
#
# Photograph a wall from one side, and its far end shrinks while its parallel edges lean together.
# No affine transform can do that, but one 3x3 matrix can: a *homography*. You will use it to move
# points, find where parallel lines meet, and then recover it from matches of which about half are
# wrong. By the end you can turn a mural that was photographed at a slant to face you.
#
# **Read first:** chapter 24 of the book. **Time:** about three hours.
#
# Throughout, points are $(x, y)$ with $y$ down, one in each row of an Nx2 array of floats or
# integers. A homogeneous point, a line or a homography means the same after you multiply it by any
# non-zero number, so the checks accept every scale and either sign. `np.linalg` and `np.cross` are
# allowed everywhere.

# %%
from collections.abc import Callable

import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.graffiti import wall_matches, wall_views

# %% [markdown]
# ## 1. Apply a homography
#
# Give the point a third coordinate of 1, multiply, and divide by the third coordinate that results:
#
# $$\begin{bmatrix} a \\ b \\ w \end{bmatrix} = H \begin{bmatrix} x \\ y \\ 1 \end{bmatrix},
# \qquad (x, y) \mapsto (a / w,\; b / w).$$
#
# Each point has its own $w$, which may be negative but is never 0 in these checks. `H[2, 2]` can be
# anything, 0 included. Move all the points at once, without a loop: question 6 makes hundreds of
# calls.


# %%
def apply_homography(H: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the Nx2 float array of the places to which the 3x3 matrix H sends the points.

    Here w = x + 1:

    >>> H = np.array([[2, 0, 0], [0, 2, 4], [1, 0, 1]])
    >>> apply_homography(H, np.array([[0, 1], [3, 1]])).tolist()
    [[0.0, 6.0], [1.5, 1.5]]
    """
    raise NotImplementedError


# %% [markdown]
# The three matrices differ only in their bottom row. Lines stay straight under all of them, but
# only the first keeps parallel lines parallel.

# %%
with demo():
    grid = np.argwhere(np.ones((9, 9)))
    bottoms = [(0.0, 0.0, 1.0), (0.1, 0.0, 1.0), (0.1, 0.15, 1.0)]
    nets = [apply_homography(np.array([(1, 0.3, -5), (0, 1, -4), row]), grid) for row in bottoms]
    panels = plt.subplots(1, 3, figsize=(11, 3.4))[1]
    for axes, bottom, net in zip(panels, bottoms, nets, strict=True):
        x, y = np.transpose(net).reshape(2, 9, 9)
        axes.plot(x, y, "C0", x.T, y.T, "C1")
        axes.set(title=f"bottom row {bottom}", aspect="equal", xlim=(-6, 6), ylim=(5, -5))
    plt.show()

# %% [markdown]
# ## 2. Joins and meets
#
# The line $ax + by + c = 0$ is the vector $l = (a, b, c)$, and the point $p = (x, y, 1)$ lies on it
# when $l \cdot p = 0$. A cross product is at right angles to both of its factors. So $p \times q$ is
# the line that *joins* two points, and $l \times m$ is the point where two lines *meet*.
#
# `first` and `second` are segments: 2x2 arrays with one end in each row. Return the line through
# each, and the point where those lines meet, which may lie beyond the segments' ends.
#
# Leave that point homogeneous. Parallel lines meet in $(d_x, d_y, 0)$, the *point at infinity* in
# their direction, and then there is nothing to divide by. A segment's ends are different, and the two
# segments are never on the same line.


# %%
def join_and_meet(
    first: np.ndarray, second: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (first_line, second_line, point), three arrays of length 3.

    The lines y = x and y = 3 meet at (3, 3):

    >>> _, _, point = join_and_meet(np.array([[0, 0], [1, 1]]), np.array([[0, 3], [5, 3]]))
    >>> (point[:2] / point[2]).round(3).tolist()
    [3.0, 3.0]
    """
    raise NotImplementedError


# %% [markdown]
# Where is the middle of this block of 8 by 4 squares? Perspective does not preserve averages, so
# the mean of the corners misses it. It does preserve joins and meets, so the diagonals find it.

# %%
with demo():
    block = np.array([[436, 50], [559, 365], [343, 421], [279, 87]])
    _, _, middle = join_and_meet(block[::2], block[1::2])
    plt.figure(figsize=(7, 5.2))
    plt.imshow(load_image("chessboard05"), cmap="gray")
    plt.plot(*block[[0, 1, 2, 3, 0, 2, 1, 3]].T, color="deepskyblue")
    plt.plot(middle[0] / middle[2], middle[1] / middle[2], "o", color="lime", label="meet")
    plt.plot(*block.mean(axis=0), "o", color="red", label="mean of the corners")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 3. A vanishing point
#
# Edges that are parallel in the world all aim at one point of the photo. Measured edges are a
# little off, so every pair of them meets somewhere else. To use them all:
#
# 1. Take each segment's line, and scale it so that $a^2 + b^2 = 1$. Otherwise a long segment's line
#    would be a longer vector than a short one's, and count for more.
# 2. Stack the lines as the rows of a matrix $L$. A point $v$ on all of them would have $Lv = 0$, so
#    find the 3-vector of length 1 that makes $\lVert Lv \rVert$ smallest.
#
# That vector is the last *row* of the third result of `np.linalg.svd(L)`. Beware of
# `full_matrices=False`, which leaves out that very row when $L$ has fewer rows than columns.
#
# `segments` is Nx2x2 with $N \ge 2$, and `segments[i]` is as in question 2. They are not all on one
# line. Use their coordinates as they are, and leave $v$ homogeneous, since they may be parallel.


# %%
def vanishing_point(segments: np.ndarray) -> np.ndarray:
    """Return the homogeneous point, of length 3, at which the segments aim.

    >>> v = vanishing_point(np.array([[[0, 0], [2, 1]], [[0, 2], [1, 2]], [[4, 5], [4, 9]]]))
    >>> (v[:2] / v[2]).round(3).tolist()
    [4.0, 2.0]
    """
    raise NotImplementedError


# %% [markdown]
# A gutter, some window frames and a kerb all run the same way, and their lines crowd together at
# about the height of the photographer's eye.

# %%
with demo():
    edges = [(171, 78, 232, 118), (308, 168, 383, 215), (213, 201, 247, 215), (211, 249, 249, 261)]
    edges += [(216, 342, 251, 344), (235, 471, 314, 449), (45, 530, 120, 509)]
    segments = np.reshape(edges, (-1, 2, 2))
    v = vanishing_point(segments)
    plt.figure(figsize=(8, 6))
    plt.imshow(load_image("leuven_b"))
    for start, end in segments:
        plt.axline(start, end, color="yellow", linewidth=0.6)
        plt.plot(*np.transpose([start, end]), color="cyan", linewidth=3)
    plt.plot(v[0] / v[2], v[1] / v[2], "o", color="red")
    plt.show()

# %% [markdown]
# ## 4. Fit a homography
#
# Suppose that $H$ sends $(x, y)$ to $(u, v)$. Multiply out the division of question 1, and the match
# gives two equations that are linear in $h$, the nine entries of $H$ read row by row:
#
# $$\begin{bmatrix} x & y & 1 & 0 & 0 & 0 & -ux & -uy & -u \\
# 0 & 0 & 0 & x & y & 1 & -vx & -vy & -v \end{bmatrix} h = 0.$$
#
# Stack these rows for all N matches into $A$, and find the unit $h$ with the smallest
# $\lVert Ah \rVert$, as in question 3. This is the *direct linear transform*, or DLT. On raw pixel
# coordinates a little noise can ruin it, so wrap it in a change of coordinates:
#
# 1. Find the 3x3 matrix $T_\text{src}$ that shifts the mean of `src` to the origin and then scales
#    the points to a mean distance of $\sqrt 2$ from it. Find $T_\text{dst}$ for `dst` likewise.
# 2. Run the DLT on the two normalised sets, which gives $\tilde H$.
# 3. Return $H = T_\text{dst}^{-1}\, \tilde H\, T_\text{src}$.
#
# There are $N \ge 4$ matches, and among them are four with no three on a line, in either set. Do not
# test for that: question 6 will pass in random samples, and for a bad one your function should
# return whatever matrix comes out, and not raise an error.
#
# The checks look at where your $H$ sends new points. If only the noisy cases fail, look again at
# step 1: the mean distance is measured *after* the shift. (`cv2.findHomography` does more than the
# DLT that the book credits it with, so on noisy matches it will differ from yours a little.)


# %%
def fit_homography(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    """Return the 3x3 matrix H that sends the Nx2 points src as near as it can to dst.

    >>> square = np.array([[0, 0], [1, 0], [1, 1], [0, 1]])
    >>> H = fit_homography(square, np.array([[0, 0], [1, 0], [1, 1], [0, 2]]))
    >>> ((H / H[2, 2]).round(3) + 0).tolist()
    [[2.0, 0.0, 0.0], [0.0, 2.0, 0.0], [1.0, 0.0, 1.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Four corners are enough to hang a poster on a wall.

# %%
with demo():
    street, cat = load_image("leuven_b"), load_image("chelsea")[:, 90:390]
    poster = cv2.resize(cat, (100, 100), interpolation=cv2.INTER_AREA)
    own_corners = np.array([[0, 0], [99, 0], [99, 99], [0, 99]])
    on_wall = np.array([[122, 200], [200, 230], [198, 342], [116, 337]])
    H = fit_homography(own_corners, on_wall)
    size = street.shape[1::-1]
    hung = cv2.warpPerspective(poster, H, size, street.copy(), borderMode=cv2.BORDER_TRANSPARENT)
    show({"poster": cat, "on the wall": hung[100:480, :420]}, size=5)

# %% [markdown] written="why_normalise"
# **Why normalise?** Suppose that $x$, $y$, $u$ and $v$ are all about 3,000. Roughly how large are
# the entries in the different columns of $A$, and how far does each move when $u$ is one pixel out?
# Use that to explain why the unnormalised DLT does badly on noisy matches, and yet is fine on exactly
# four.

# %% [markdown]
# ## 5. RANSAC for homographies
#
# One wrong match can wreck that fit, and a feature matcher makes plenty. The cure is chapter 23's.
# You are handed a working `fit(src, dst)`, which returns a homography for four matches or more.
# Repeat `n_iters` times:
#
# 1. Pick four different matches at random with `rng`, in any way you like, and `fit` them.
# 2. Match $i$ is an *inlier* if that homography sends `src[i]` to within `threshold` of `dst[i]`.
#    This is the ordinary Euclidean distance, measured among the `dst` points only.
#
# Keep the largest set of inliers that you saw; in a tie, either will do. Then `fit` that whole set,
# and return the result with the set.
#
# A sample with three points on a line needs no special care. `fit` returns a useless matrix for it,
# which wins few inliers, and a distance of NaN counts as too far. Some try will always find four
# inliers or more.


# %%
def ransac_homography(
    src: np.ndarray,
    dst: np.ndarray,
    threshold: float,
    n_iters: int,
    rng: np.random.Generator,
    fit: Callable,
) -> tuple[np.ndarray, np.ndarray]:
    """Return H, and a boolean array of length N that is True for its inliers.

    Every point but the last moves by (5, 5):

    >>> src = np.array([[0.0, 0], [9, 0], [9, 9], [0, 9], [2, 5], [6, 1], [4, 7]])
    >>> dst = np.vstack([src[:6] + 5, [1, 30]])
    >>> fit = lambda src, dst: cv2.findHomography(src, dst)[0]
    >>> H, inliers = ransac_homography(src, dst, 0.1, 100, np.random.default_rng(0), fit)
    >>> inliers.tolist()
    [True, True, True, True, True, True, False]
    """
    raise NotImplementedError


# %% [markdown]
# These are real SIFT matches between two photos of a wall. The lines of the inliers run together,
# while those of the outliers, in red, go anywhere.

# %%
with demo():
    front, slanted, _ = wall_views(2)
    src, dst = wall_matches()
    _, inliers = ransac_homography(src, dst, 2.0, 300, np.random.default_rng(0), fit_homography)
    plt.figure(figsize=(12, 5))
    plt.imshow(np.hstack([slanted, front]) // 2)
    for start, end, good in zip(src, dst, inliers, strict=True):
        colour = "lime" if good else "red"
        plt.plot([start[0], end[0] + 400], [start[1], end[1]], color=colour, linewidth=0.5)
    plt.title(f"{np.sum(inliers)} inliers among {len(inliers)} matches")
    plt.show()

# %% [markdown]
# ## 6. Turn a mural to face you
#
# `photo` shows a flat wall at a slant. A matcher believes that the point `in_photo[i]` belongs at
# `in_front[i]` in a view from the front, and it is right about half of the time. Make that view:
#
# 1. Find $H$, from the photo to the front view, with your own RANSAC and your own `fit_homography`.
#    Use a threshold of 1.5 pixels and 500 tries.
# 2. Warp the photo with `cv2.warpPerspective(photo, H, (width, height))`. You will build that
#    function yourself in chapter 25. Note that `shape` is (height, width), as NumPy has it.
#
# The true homography of these photos is known. Yours must agree with it to 2.5 pixels on average,
# and your picture must resemble the one that was really taken from the front.


# %%
def rectify_plane(
    photo: np.ndarray,
    in_photo: np.ndarray,
    in_front: np.ndarray,
    shape: tuple[int, int],
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray]:
    """Return (picture, H) for an RGB uint8 photo. The picture is height x width x 3.

    These matches ask for half the size:

    >>> photo = np.full((20, 40, 3), 200, np.uint8)
    >>> points = np.array([[0, 0], [38, 0], [38, 18], [0, 18]])
    >>> picture, H = rectify_plane(photo, points, points / 2, (10, 20), np.random.default_rng(0))
    >>> picture.shape, round(float(H[0, 0] / H[2, 2]), 3)
    ((10, 20, 3), 0.5)
    """
    raise NotImplementedError


# %% [markdown]
# The last picture takes its tiles from your result and from the real front view by turns. Where
# $H$ is right, the paint runs on from one tile into the next. (The car is in only one photo.)

# %%
with demo():
    front, slanted, _ = wall_views(2)
    picture, H = rectify_plane(slanted, *wall_matches(), front.shape[:2], np.random.default_rng(0))
    tiles = (np.indices(front.shape[:2]) // 40).sum(axis=0) % 2 == 1
    views = {"the photo": slanted, "turned to face you": picture, "really from the front": front}
    show({**views, "tiles of both": np.where(tiles[..., None], picture, front)}, 2, size=5.5)

# %% [markdown] written="why_planes"
# **One plane at a time.** The tiles agree across the mural, but are a few pixels out of step below
# the white ledge, where the wall's surface is not flush with the part above. Why can no homography
# line up both parts? How could the photographer have taken two different photos that one homography
# lines up everywhere, whatever the shape of the wall?
