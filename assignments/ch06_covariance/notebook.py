# %% [markdown]
# # Chapter 6: Covariance and principal axes
#
# A pencil has a length and a width, however it lies on the desk. The image's $x$ and $y$ know nothing
# of them, but a shape carries axes of its own, and the eigenvectors of one small matrix reveal them.
# You will find those axes by hand in two dimensions, use the same idea in 784 to describe a shoe with
# a few numbers, and finish by standing a heap of dropped clothes upright.
#
# **Read first:** chapter 6 of the book. **Time:** about two and a half hours.
#
# The pixel `mask[row, column]` is the point $(x, y) = (\text{column}, \text{row})$, so $y$ points
# **down**. In a mask, any value but 0 or `False` is foreground, and each such pixel counts once.

# %%
import matplotlib.pyplot as plt
import numpy as np
from matplotlib.patches import Ellipse

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.silhouettes import outlines, posed

# %% [markdown]
# ## 1. The covariance of a blob
#
# Think of the $N$ foreground pixels as a cloud of points with mean $(\bar x, \bar y)$. Then
#
# $$C = \frac{1}{N} \sum \begin{bmatrix} (x - \bar x)^2 & (x - \bar x)(y - \bar y) \\ (x - \bar x)(y - \bar y) & (y - \bar y)^2 \end{bmatrix}.$$
#
# The diagonal says how far the cloud spreads along $x$ and along $y$. The other entry says whether the
# two grow together. Divide by $N$, not by the $N - 1$ of a statistics course: we have every pixel, not
# a sample. $N$ is at least 1.


# %%
def blob_covariance(mask: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the centre (x, y) and the 2x2 covariance matrix of an HxW mask.

    >>> centre, covariance = blob_covariance(np.array([[0, 0, 0, 0, 255], [255, 0, 0, 0, 0]]))
    >>> centre.tolist(), covariance.tolist()
    ([2.0, 0.5], [[4.0, -1.0], [-1.0, 0.25]])
    """
    raise NotImplementedError


# %% [markdown]
# As the sandal turns, all four entries change, but the sum of the diagonal barely does. Something in
# the matrix belongs to the sandal, and not to its pose.

# %%
with demo():
    sandal, panels = outlines()["sandal"], {}
    for degrees in (0, 45, 90, 135):
        mask = posed(sandal, 120, degrees)
        (xx, xy), (yx, yy) = blob_covariance(mask)[1]
        panels[f"[{xx:.0f}, {xy:.0f}]\n[{yx:.0f}, {yy:.0f}]"] = mask
    show(panels, size=2.8)

# %% [markdown]
# ## 2. Eigenvectors by hand
#
# An *eigenvector* $v$ of $A$ is one that $A$ only stretches: $Av = \lambda v$. For a symmetric
# $A = \begin{bmatrix} p & q \\ q & r \end{bmatrix}$, solving $\det(A - \lambda I) = 0$ gives
#
# $$\lambda = \frac{p + r}{2} \pm \sqrt{\left(\frac{p - r}{2}\right)^2 + q^2}.$$
#
# The eigenvectors are yours to work out. $(A - \lambda I)\,v = 0$ says that $v$ is at right angles to
# each row of $A - \lambda I$, and the two eigenvectors are at right angles to each other. Take care when
# $q = 0$: one of those rows is then zero, and if $p = r$ too, both are.
#
# - `values` has the **larger** first: 1 comes before -5. (`np.linalg.eigh` has the smaller first.)
# - **Column** $i$ of `vectors` belongs to `values[i]`, and has length 1. Either sign will do.
# - If the eigenvalues are equal, any two unit vectors at right angles will do.
#
# The entries may be integers, and may be negative.


# %%
def eigen_2x2(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (values, vectors) of a symmetric 2x2 matrix, with shapes (2,) and (2, 2).

    >>> values, vectors = eigen_2x2(np.array([[9, 12], [12, 16]]))
    >>> values.tolist(), np.abs(vectors[:, 0]).round(3).tolist()
    ([25.0, 0.0], [0.6, 0.8])
    """
    raise NotImplementedError


# %% [markdown]
# Each grey line shows where the matrix sends a point of the unit circle. Only along the two
# eigenvectors does a point move straight outwards.

# %%
with demo():
    matrix = np.array([[2.6, 0.7], [0.7, 1.7]])
    values, vectors = eigen_2x2(matrix)
    turns = np.linspace(0, 2 * np.pi, 49)
    before = np.array([np.cos(turns), np.sin(turns)])
    after = matrix @ before
    _, axes = plt.subplots(figsize=(6, 4.5))
    axes.plot([before[0], after[0]], [before[1], after[1]], color="silver")
    axes.plot(*before, "k", *after, "k")
    for value, (x, y) in zip(values, np.transpose(vectors), strict=True):
        axes.plot([0, value * x], [0, value * y], linewidth=3, label=f"stretched {value:.2f} times")
    axes.set_aspect("equal")
    axes.invert_yaxis()
    axes.legend(loc="upper right")
    plt.show()

# %% [markdown]
# ## 3. The equivalent ellipse
#
# The eigenvalues of a covariance matrix are the variances along the blob's own axes. A filled ellipse
# with the semi-axis $a$ has the variance $a^2 / 4$ along it. So exactly one ellipse about the centre has
# the blob's covariance. Return its **semi**-axes $a \ge b$, from the centre to the rim, and the angle of
# the long one.
#
# - The angle is in radians, from the $x$ axis towards the $y$ axis, which is clockwise on the screen.
#   Either end of the axis is accepted. The two eigenvalues are never equal.
# - For a blob as thin as a line, rounding can leave an eigenvalue just below 0. Treat that as 0.
#
# From here on you may use `np.linalg`.


# %%
def principal_axes(covariance: np.ndarray) -> tuple[float, float, float]:
    """Return (a, b, angle) from a 2x2 covariance matrix.

    >>> a, b, angle = principal_axes(np.array([[5.0, 4.0], [4.0, 5.0]]))
    >>> np.round([a, b, np.degrees(angle) % 180], 3).tolist()
    [6.0, 2.0, 45.0]
    """
    raise NotImplementedError


# %%
with demo():
    things = outlines()
    masks = [
        load_image("horse") < 128,
        posed(things["stiletto"], 300),
        posed(things["dress"], 300, 35),
    ]
    ellipses = [(centre, *principal_axes(matrix)) for centre, matrix in map(blob_covariance, masks)]
    _, row = plt.subplots(1, 3, figsize=(13, 4))
    for axes, mask, (centre, a, b, angle) in zip(row, masks, ellipses, strict=True):
        axes.imshow(mask, cmap="gray_r", vmax=2)
        rim = Ellipse(tuple(centre), 2 * a, 2 * b, angle=np.degrees(angle), fill=False, color="red")
        axes.add_patch(rim).set_clip_on(False)
        axes.set_title(f"{mask.sum():,} pixels; ellipse {np.pi * a * b:,.0f}")
        axes.axis("off")
    plt.show()

# %% [markdown] written="why_larger"
# **The same area?** The book says that the equivalent ellipse has the blob's area. The titles above
# show that it need not. What do the two really share? Why is the gap wide for the horse and narrow
# for the dress?

# %% [markdown]
# ## 4. Eccentricity
#
# One number says how elongated a blob is, whatever its size and angle:
#
# $$e = \sqrt{1 - \lambda_\text{min} / \lambda_\text{max}}.$$
#
# It is 0 for a disc and 1 for a line. Compute it for a whole stack of covariance matrices, as you would
# for all the blobs of an image. A blob of one pixel has a covariance of all zeros: give it 0. A line
# whose smaller eigenvalue has been rounded to just below 0 must still give 1, not NaN.
# `np.linalg.eigvalsh` accepts a stack, and a loop is fine too.


# %%
def eccentricity(covariances: np.ndarray) -> np.ndarray:
    """Return N eccentricities from an Nx2x2 array. N is at least 1.

    >>> eccentricity(np.array([[[9, 0], [0, 25]], [[0, 0], [0, 0]]])).round(3).tolist()
    [0.8, 0.0]
    """
    raise NotImplementedError


# %%
with demo():
    things = outlines()
    masks = [posed(outline, 100) for outline in things.values()]
    scores = eccentricity(np.array([blob_covariance(mask)[1] for mask in masks]))
    titles = [f"{name}: {score:.2f}" for name, score in zip(things, scores, strict=True)]
    show({titles[i]: masks[i] for i in np.argsort(scores)}, columns=5, size=2)

# %% [markdown]
# ## 5. Principal component analysis
#
# Nothing so far needed the points to be pixels, or to have only two coordinates. A 28x28 photo is one
# point with 784 coordinates, and a collection of photos is a cloud with axes of its own.
#
# `data` is NxD with one point in each row, of floats or `uint8`. $N$ may be smaller than $D$. Subtract
# the mean point and form the DxD covariance, dividing by $N$ again. Do not rescale the columns. Return:
#
# | Array | Shape | Meaning |
# |---|---|---|
# | `components` | $(k, D)$ | unit eigenvectors of the $k$ largest eigenvalues, largest first, one in each **row** |
# | `variances` | $(k,)$ | those eigenvalues |
# | `scores` | $(N, k)$ | each centred point's dot product with each component |
#
# Each component may have either sign, as long as its scores go with it. $1 \le k \le D$, and the
# first $k$ eigenvalues are positive and differ from all others. Use `np.linalg.eigh`, not `eig`, which
# does not sort and may return complex numbers.


# %%
def pca(data: np.ndarray, k: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (components, variances, scores).

    >>> components, variances, scores = pca(np.array([[1, 1], [7, 9]]), 1)
    >>> np.abs(components).round(3).tolist(), variances.round(3).tolist()
    ([[0.6, 0.8]], [25.0])
    >>> np.abs(scores).round(3).tolist()
    [[5.0], [5.0]]
    """
    raise NotImplementedError


# %% [markdown]
# The top row has the mean shoe and the five main ways in which shoes differ from it. Below, one boot is
# rebuilt from more and more of its scores.

# %%
with demo():
    fashion = load_arrays("fashion")
    photos = fashion["images"][np.isin(fashion["labels"], (5, 7, 9))]
    components, variances, scores = pca(photos.reshape(-1, 784), 100)
    mean, pictures = photos.mean(axis=0), np.reshape(components, (-1, 28, 28))
    shares = np.divide(variances, photos.var(axis=0).sum())
    ways = {f"{i + 1}: {shares[i]:.0%} of variance": pictures[i] for i in range(5)}
    show({"mean": mean, **ways}, columns=6, size=2.1)
    rebuilt = {
        f"k = {k}": mean + np.tensordot(scores[0][:k], pictures[:k], 1) for k in (1, 3, 10, 30, 100)
    }
    show(
        {**rebuilt, "all 784 pixels": photos[0]}, columns=6, size=2.1, cmap="gray", vmin=0, vmax=255
    )

# %% [markdown]
# ## 6. Stand it upright
#
# Give each foreground pixel new coordinates $(x', y')$ in the shape's own frame, so that it comes out
# the same however it was dropped. Use your own functions.
#
# 1. The origin is the shape's centre, and nothing is rescaled.
# 2. The $y'$ axis is the long axis. Its eigenvector may point either way, so choose the way that makes
#    $\sum y'^3$ **negative**. Cubes are ruled by the farthest pixels, so this puts the thin end that
#    reaches far out at the top, and the heavy end at the bottom.
# 3. The $x'$ axis is at right angles to it, on the side that makes the whole change a **rotation**, with
#    determinant +1. The other side would turn a left shoe into a right one.
#
# Our shapes always have a clear long axis and a clear thin end.


# %%
def stand_upright(mask: np.ndarray) -> np.ndarray:
    """Return an Nx2 float array with (x', y') for each foreground pixel, in any order, not rounded.

    A T that lies on its side ends up standing on its bar:

    >>> tee = np.array([[1, 0, 0, 0], [1, 1, 1, 1], [1, 0, 0, 0]])
    >>> sorted(stand_upright(tee).round().astype(int).tolist())
    [[-1, 1], [0, -2], [0, -1], [0, 0], [0, 1], [1, 1]]
    """
    raise NotImplementedError


# %% [markdown]
# Each thing is dropped twice, and both copies get up the same way. The rule knows only where the
# weight is, so the trousers stand on their waistband.

# %%
with demo():
    things, drops = outlines(), [195, 60, 130, 290, 15, 250, 75, 320]
    names = np.repeat(["dress", "rucksack", "stiletto", "trousers"], 2)
    masks = [posed(things[name], 140, drop) for name, drop in zip(names, drops, strict=True)]
    standing = [stand_upright(mask) for mask in masks]
    _, grid = plt.subplots(2, 8, figsize=(14, 4), layout="tight")
    for index, (above, below) in enumerate(grid.T):
        above.imshow(masks[index], cmap="gray_r")
        below.plot(*np.transpose(standing[index]), ".", markersize=1.5, color=f"C{index // 2}")
        below.set(xlim=(-90, 90), ylim=(85, -95), aspect="equal")
        above.axis("off")
        below.axis("off")
    plt.show()

# %% [markdown] written="why_third_moment"
# **What covariance cannot see.** Why could no rule that looks only at the covariance matrix tell a
# dress from the same dress upside down? Then name two shapes that your function cannot stand up
# reliably, one because the long axis is unclear and one because only the sum of cubes fails, and say
# what one stray pixel could do to each.
