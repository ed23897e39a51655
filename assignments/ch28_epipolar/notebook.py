# %% [markdown]
# # Chapter 28: Epipolar geometry
#
# Pick a point in one photo. You do not know how far away it is, so in a second photo it could be
# anywhere along the picture of its ray: a line. One 3x3 matrix holds all those lines, and eight
# matches are enough to find it. You will compute it for two photos of a street, use it to throw out
# wrong matches, and mark in one photo the spot from which the other was taken.
#
# **Read first:** chapter 28 of the book. **Time:** about three hours.
#
# `x1` and `x2` are Nx2 arrays of pixels $(x, y)$, of floats or integers, and row $i$ of one matches row
# $i$ of the other. In formulas, $x_1$ and $x_2$ are columns $(x, y, 1)$. The *fundamental matrix*
# satisfies
#
# $$x_2^\top F x_1 = 0$$
#
# for every true match, with image 2 on the left. Any non-zero multiple of $F$ is the same geometry:
# you may return any, and may be given any. `np.linalg` is allowed everywhere. Remember that
# `U, S, Vt = np.linalg.svd(A)` puts the right singular vectors in the *rows* of `Vt`.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, load_image
from cvcourse.scenes.cameras import photo_matches

photos = load_image("leuven_a"), load_image("leuven_b")
street_K = load_arrays("leuven_truth")["K"]
matches = photo_matches("leuven_a", "leuven_b")  # 2 photos x N x (x, y); some are wrong
# Until you have a RANSAC of your own, OpenCV picks out the good ones.
good = matches[:, cv2.findEssentialMat(*matches, street_K)[1].ravel() > 0]
few = good[:, 5::16]


def draw_pair(points: np.ndarray, lines: tuple = ((), ()), stars: tuple = ()) -> None:
    """Show both photos with 2xNx2 points, each photo's lines (a, b, c), and an epipole in each."""
    _, panels = plt.subplots(1, 2, figsize=(13, 5), layout="tight")
    for side, axes in enumerate(panels):
        axes.imshow(photos[side])
        axes.set(title=f"image {side + 1}", xlim=axes.get_xlim(), ylim=axes.get_ylim())
        colours = plt.get_cmap("hsv")(np.linspace(0, 1, len(points[side]), endpoint=False))
        for (a, b, c), colour in zip(lines[side], colours, strict=False):
            axes.axline((0, -c / b), slope=-a / b, color=colour, linewidth=1)
        axes.scatter(*points[side].T, c=colours, edgecolors="white", zorder=3)
        if stars:
            x, y, w = stars[side]
            axes.plot(x / w, y / w, "*", color="white", markeredgecolor="black", markersize=20)
    plt.show()


# %% [markdown]
# ## 1. Hartley's normalisation
#
# The equations for $F$ multiply coordinates together, which goes badly when those are in the hundreds.
# So first move the points until their mean is the origin, then scale both axes by one factor until
# their *mean distance* from the origin is $\sqrt 2$.
#
# Return the new points, and the 3x3 matrix $T$ that does both steps: $T (x, y, 1)^\top = (x', y', 1)^\top$.
# There are at least two different points.


# %%
def normalise_points(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the Nx2 normalised points, and T.

    The mean is (6, 12), and both points are 2√2 from it:

    >>> normalised, T = normalise_points(np.array([[4, 10], [8, 14]]))
    >>> normalised.round(3).tolist(), T.round(3).tolist()
    ([[-1.0, -1.0], [1.0, 1.0]], [[0.5, 0.0, -3.0], [0.0, 0.5, -6.0], [0.0, 0.0, 1.0]])
    """
    raise NotImplementedError


# %%
with demo():
    normalised, T = normalise_points(good[1])
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8))
    for axes, points, title in ((left, good[1], "pixels"), (right, normalised, "normalised")):
        axes.plot(*points.T, ".")
        axes.plot(0, 0, "k+", markersize=14)
        axes.set(title=title, aspect="equal")
        axes.invert_yaxis()
    right.add_patch(plt.Circle((0, 0), 2**0.5, fill=False, color="grey"))
    plt.show()

# %% [markdown]
# ## 2. The eight-point algorithm
#
# Written out, $x_2^\top F x_1 = \sum_{i, j} x_2[i]\, x_1[j]\, F[i, j]$, so each match gives one linear
# equation in the nine entries of $F$.
#
# 1. Normalise the points of each image separately, which gives $T_1$ and $T_2$.
# 2. Stack the equations of the normalised matches as $A f = 0$. The best $f$ of length 1 is the right
#    singular vector with the smallest singular value. Reshape it to $\hat F$.
# 3. A fundamental matrix has rank 2, but noise gives $\hat F$ rank 3. Take its SVD, set the smallest
#    singular value to 0, and multiply the factors together again.
# 4. $\hat F$ works on normalised points: $(T_2 x_2)^\top \hat F\, (T_1 x_1) = 0$. Read off the $F$
#    that works on pixels.
#
# There are $N \ge 8$ matches, which may be noisy but are never wrong, and which are enough to fix $F$.
# With exactly eight, $A$ is 8x9, and `full_matrices=False` would drop the vector that you need.
# The checks measure how near new matches lie to your $F$'s lines, and test its rank.


# %%
def eight_point(x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    """Return a 3x3 matrix F of rank 2, with x2' F x1 as near 0 as the matches allow.

    In these matches y2 = 2 y1, whatever x does, so the constraint is 2 y1 - y2 = 0:

    >>> x1 = np.array([[0, 0], [5, 1], [2, 2], [9, 3], [4, 4], [1, 5], [7, 6], [3, 7]])
    >>> x2 = np.array([[3, 0], [1, 2], [8, 4], [2, 6], [9, 8], [0, 10], [5, 12], [4, 14]])
    >>> F = eight_point(x1, x2)
    >>> (-F / F[1, 2]).round().astype(int).tolist()
    [[0, 0, 0], [0, 0, -1], [0, 2, 0]]
    """
    raise NotImplementedError


# %% [markdown]
# OpenCV draws the lines of your $F$ here. Each should pass through the point of its own colour.

# %%
with demo():
    F = np.array(eight_point(*good), float)
    draw_pair(few, ((), cv2.computeCorrespondEpilines(few[0].copy(), 1, F).reshape(-1, 3)))

# %% [markdown] written="why_normalise"
# **Why normalise?** Suppose that you skip it, and the coordinates are around 1,000. Roughly how large
# are the entries in each of the nine columns of $A$? On exact matches you would still get the right
# $F$, yet one pixel of noise can ruin it. Explain both facts.

# %% [markdown]
# ## 3. Epipolar lines
#
# Fix $x_1$, and $x_2^\top (F x_1) = 0$ is the equation of a line in image 2, with $(a, b, c) = F x_1$.
# Fix $x_2$, and the same constraint gives a line in image 1; work out which.
#
# `points` lie in image `from_image`, which is 1 or 2. Return their lines in the *other* image. Scale
# each so that $a^2 + b^2 = 1$, which makes $|ax + by + c|$ a distance in pixels. Either sign will do.
# No point is exactly at an epipole, where there would be no line.


# %%
def epipolar_lines(F: np.ndarray, points: np.ndarray, from_image: int) -> np.ndarray:
    """Return an Nx3 array with one line (a, b, c) in each row.

    With y2 = 2 y1, a point of image 2 at y = 6 comes from the line y - 3 = 0:

    >>> F = np.array([[0.0, 0, 0], [0, 0, -1], [0, 2, 0]])
    >>> np.abs(epipolar_lines(F, np.array([[5.0, 6]]), 2)).tolist()
    [[0.0, 1.0, 3.0]]
    """
    raise NotImplementedError


# %%
with demo():
    F = eight_point(*good)
    draw_pair(few, (epipolar_lines(F, few[1], 2), epipolar_lines(F, few[0], 1)))

# %% [markdown]
# ## 4. Epipoles
#
# In each photo the lines meet at one point. Every ray of camera 1 starts at that camera's centre, so
# every line in image 2 passes through the picture of that centre, the *epipole* $e_2$. Likewise $e_1$,
# in image 1, is the picture of camera 2's centre. They satisfy
#
# $$F e_1 = 0, \qquad F^\top e_2 = 0.$$
#
# `F` has rank 2. Return homogeneous vectors $(x, y, w)$, of any scale but 0. Do not divide by $w$: when
# the lines are parallel, the epipole is at infinity and $w = 0$.


# %%
def epipoles(F: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (e1, e2), each of shape (3,).

    >>> e1, e2 = epipoles(np.array([[1.0, 0, -2], [0, 1, -3], [-4, -5, 23]]))
    >>> (e1 / e1[2]).round(3).tolist(), (e2 / e2[2]).round(3).tolist()
    ([2.0, 3.0, 1.0], [4.0, 5.0, 1.0])
    """
    raise NotImplementedError


# %%
with demo():
    draw_pair(few, stars=epipoles(eight_point(*good)))

# %% [markdown]
# ## 5. How wrong is a match?
#
# $|x_2^\top F x_1|$ is no use as an error, since doubling $F$ doubles it. What we want is how far the
# two points must move, in all four coordinates together, to satisfy the constraint. To first order,
# that is the residual over the length of its gradient, the *Sampson distance*:
#
# $$d = \frac{|x_2^\top F x_1|}{\sqrt{a_1^2 + b_1^2 + a_2^2 + b_2^2}}, \qquad (a_1, b_1, c_1) = F^\top x_2, \quad (a_2, b_2, c_2) = F x_1.$$
#
# These two lines are *not* rescaled as in question 3. Return $d$ itself, in pixels; many texts, and
# OpenCV, give the name to $d^2$. The denominator is never 0. Handle all N matches at once, without a
# loop, since question 7 calls this hundreds of times.


# %%
def sampson_distance(F: np.ndarray, x1: np.ndarray, x2: np.ndarray) -> np.ndarray:
    """Return the N distances, as an array of shape (N,).

    This F demands y2 = y1. Each point moves 1 pixel to get there, and √(1² + 1²) = 1.414:

    >>> F = np.array([[0.0, 0, 0], [0, 0, -1], [0, 1, 0]])
    >>> sampson_distance(F, np.array([[9, 4]]), np.array([[3, 6]])).round(3).tolist()
    [1.414]
    """
    raise NotImplementedError


# %% [markdown]
# Right and wrong matches form two heaps, with few between them.

# %%
with demo():
    distances = sampson_distance(eight_point(*good), *matches)
    plt.figure(figsize=(7, 3))
    plt.hist(np.clip(distances, 0.001, 1000), np.geomspace(0.001, 1000, 37).tolist())
    plt.gca().set(xscale="log", xlabel="Sampson distance in pixels", ylabel="matches")
    plt.show()

# %% [markdown] written="on_the_line"
# **Can a wrong match score 0?** A camera slides sideways past a row of identical windows, and the
# matcher pairs one window with its neighbour. What Sampson distance do you expect, and why? What would
# go wrong in a 3-D reconstruction, and what further evidence could expose the match?

# %% [markdown]
# ## 6. The essential matrix and its four poses
#
# Let a point $X$ in camera 1's frame be $R X + t$ in camera 2's. If both cameras are calibrated, you
# can take their intrinsics out of $F$, and what remains depends on that motion alone:
#
# $$E = K_2^\top F K_1 \;\propto\; [t]_\times R,$$
#
# where $[t]_\times v = t \times v$. Such a matrix has two equal singular values and a zero.
#
# 1. Take the SVD $K_2^\top F K_1 = U \Sigma V^\top$. With noise the first two singular values differ,
#    so return $E = U \operatorname{diag}(1, 1, 0)\, V^\top$, or any non-zero multiple of it.
# 2. $t$ is the last column of $U$, or its negative. It has length 1: photos do not reveal the true one.
# 3. $R$ is $U W V^\top$ or $U W^\top V^\top$, with $W$ below. The signs in an SVD are arbitrary, so
#    these may come out with determinant $-1$, as reflections. If so, negate them.
#
# $$W = \begin{bmatrix} 0 & -1 & 0 \\ 1 & 0 & 0 \\ 0 & 0 & 1 \end{bmatrix}$$
#
# Return all four combinations, in any order. Chapter 29 picks the real one.


# %%
def essential_poses(F: np.ndarray, K1: np.ndarray, K2: np.ndarray) -> tuple[np.ndarray, list]:
    """Return E, and a list of four pairs (R, t) with R 3x3 and t of shape (3,).

    A step along x, either way, with no turn or with a half turn about x:

    >>> F = np.array([[0.0, 0, 0], [0, 0, -1], [0, 1, 0]])
    >>> E, poses = essential_poses(F, np.eye(3), np.eye(3))
    >>> sorted((round(t[0]), np.diag(R).round().astype(int).tolist()) for R, t in poses)
    [(-1, [1, -1, -1]), (-1, [1, 1, 1]), (1, [1, -1, -1]), (1, [1, 1, 1])]
    """
    raise NotImplementedError


# %% [markdown]
# The four candidates for the street, from above. Each arrow starts at a camera and shows where it
# looks; camera 1 is black. Can you tell from the photos which is right?

# %%
with demo():
    E, poses = essential_poses(eight_point(*good), street_K, street_K)
    _, panels = plt.subplots(1, 4, figsize=(11, 3.4), sharey=True)
    for axes, (R, t) in zip(panels, poses, strict=True):
        centre = -R.T @ t
        axes.arrow(0, 0, 0, 0.4, width=0.03, color="black")
        axes.arrow(*centre[::2], *(0.4 * R[2, ::2]), width=0.03, color="C1")
        axes.set(xlim=(-1.2, 1.2), ylim=(-1.6, 1.6), aspect="equal", xlabel="x")
        axes.set_title("upright" if R[1, 1] > 0 else "upside down")
    panels[0].set_ylabel("z")
    plt.show()

# %% [markdown]
# ## 7. Epipolar lines on a real pair
#
# Real matches include wrong ones, and a single one can wreck a least-squares fit. Put your own
# functions inside RANSAC (chapter 23). Repeat `n_iters` times:
#
# 1. Pick eight different matches at random with `rng`, in any way you like, and fit $F$ to them.
# 2. Its inliers are the matches whose Sampson distance is at most `threshold`.
#
# Keep the largest set of inliers that you saw. Fit $F$ again to the whole of that set, and return that
# $F$ and the set.
#
# The checks use the street's matches, turned and rescaled, and a few invented scenes. They allow
# enough tries. They look at which matches you keep, and at how near your lines pass to good matches
# that you were not given.


# %%
def ransac_fundamental(
    x1: np.ndarray, x2: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Return F, and a boolean array of length N that is True for the inliers.

    Every match here stays on its row, except number 3:

    >>> rng = np.random.default_rng(0)
    >>> x1 = rng.uniform(0, 400, (30, 2))
    >>> x2 = x1 + rng.uniform(5, 60, (30, 1)) * [1, 0]
    >>> x2[3, 1] += 50
    >>> F, inliers = ransac_fundamental(x1, x2, 0.01, 100, rng)
    >>> np.flatnonzero(~inliers).tolist()
    [3]
    """
    raise NotImplementedError


# %% [markdown]
# From the raw matches, with no help from OpenCV. The second photo was taken from further back, so its
# star marks where the camera was held for the first: in mid-air over the street, at the height of the
# horizon.

# %%
with demo():
    F, inliers = ransac_fundamental(matches[0], matches[1], 1.0, 2000, np.random.default_rng(0))
    kept = matches[:, np.asarray(inliers, bool)]
    print(f"{kept.shape[1]} of {matches.shape[1]} matches are inliers.")
    some = kept[:, ::8]
    draw_pair(some, (epipolar_lines(F, some[1], 2), epipolar_lines(F, some[0], 1)), epipoles(F))
