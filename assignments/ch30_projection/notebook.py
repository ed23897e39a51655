# %% [markdown]
# # Chapter 30: Projection
#
# Multiply each number by a weight, add them up, add an offset: $w \cdot x + b$. You will write PCA,
# convolution and the Fourier transform as stacks of this one operation, $Wx + b$, and then choose the
# weights for a new purpose: telling two classes apart. You will meet a problem that no weights can
# solve, and finish with a single picture that tells pullovers from coats.
#
# **Read first:** chapter 30 of the book. **Time:** about three hours.
#
# A data set is an NxD array with one point in each row, so `data @ W.T + b` projects all of it at once.
# Labels are the integers 0 and 1. A classifier $(w, b)$ says 1 where $w \cdot x + b > 0$, and 0 elsewhere.

# %%
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.fashion import pick_items, pick_vectors
from cvcourse.scenes.two_classes import draw_classes, ring_and_disc, two_streaks

# %% [markdown]
# ## 1. PCA as a matrix
#
# Package the PCA of chapter 6 so that it can be applied to points that it has never seen. Take the
# covariance of `data` about its mean, dividing by $N$, and find its eigenvectors with `np.linalg.eigh`.
#
# - The rows of `W` are the unit eigenvectors of the $k$ largest eigenvalues, largest first. Each may
#   have either sign.
# - If `whiten` is true, scale each row so that the data, projected on it, has a variance of 1 (again
#   dividing by $N$). Along a unit eigenvector, the variance is the eigenvalue.
# - Choose `b` so that the mean of the data lands on 0.
#
# `data` holds floats or `uint8`, and $N$ may be smaller than $D$. The first $k$ eigenvalues are positive
# and differ from all others.


# %%
def pca_projection(data: np.ndarray, k: int, whiten: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """data is NxD. Return (W, b), with shapes (k, D) and (k,).

    >>> data = np.array([[1, 1], [7, 9]])
    >>> W, b = pca_projection(data, 1)
    >>> np.abs(W).round(3).tolist(), np.abs(data @ W.T + b).round(3).tolist()
    ([[0.6, 0.8]], [[5.0], [5.0]])
    >>> np.abs(pca_projection(data, 1, whiten=True)[0]).round(3).tolist()
    [[0.12, 0.16]]
    """
    raise NotImplementedError


# %% [markdown]
# Each row of `W` has one weight for each pixel, so it is a picture too. Two of them are nearly enough to
# sort sneakers from bags, although PCA never saw a label.

# %%
with demo():
    items, labels = pick_vectors(load_arrays("fashion"), [7, 8], 400, np.random.default_rng(0))
    W, shift = pca_projection(items, 4)
    rows = {f"row {i}": W[i].reshape(14, 14) for i in range(4)}
    show(rows, size=2.2, cmap="RdBu_r", vmin=-0.2, vmax=0.2)
    draw_classes(plt.gca(), (items @ W.T + shift)[:, :2], labels, "sneakers (blue) and bags (red)")
    plt.show()

# %% [markdown]
# ## 2. Convolution as a matrix
#
# For a signal $s$ of length $n$ and a kernel $k$ of length $m$, both indexed from 0, chapter 10 defined
#
# $$\text{full}[x] = \sum_{j=0}^{n-1} k[x - j]\; s[j], \qquad x = 0, \dots, n + m - 2,$$
#
# where $k$ is 0 outside its ends. Each output is a projection of $s$. Return the matrix $T$ for which
# `T @ s` is the convolution, whatever $s$ is. Each of its diagonals is constant: it is a *Toeplitz* matrix.
#
# | `mode` | Rows | Which outputs |
# |---|---|---|
# | `"full"` | $n + m - 1$ | all of them |
# | `"same"` | $n$ | drop $(m - 1)/2$ from each end |
# | `"valid"` | $n - m + 1$ | drop $m - 1$ from each end |
#
# $m$ is odd, from 1 up to $n$. The kernel holds integers or floats.


# %%
def convolution_matrix(kernel: np.ndarray, n: int, mode: str = "full") -> np.ndarray:
    """Return a matrix with n columns.

    >>> convolution_matrix(np.array([1, 2, 3]), 4, "same").astype(int)
    array([[2, 1, 0, 0],
           [3, 2, 1, 0],
           [0, 3, 2, 1],
           [0, 0, 3, 2]])
    """
    raise NotImplementedError


# %% [markdown]
# On the left of a photo, the matrix blurs every column; transposed and on the right, every row. And what
# a matrix has done, its inverse can undo, as long as nothing was rounded in between.

# %%
with demo():
    photo = load_image("camera")[60:300:2, 140:380:2].astype(float)
    fading = 0.75 ** np.abs(np.arange(-20, 21))
    T = convolution_matrix(fading / fading.sum(), 120, "same")
    blurred, undo = T @ photo @ T.T, np.linalg.inv(T)
    panels = {"T": T, "T @ photo": T @ photo, "T @ photo @ T.T": blurred}
    show({**panels, "undone": undo @ blurred @ undo.T}, size=2.8)

# %% [markdown]
# ## 3. The Fourier transform as a matrix
#
# The DFT of an image $I$ with $H$ rows and $W$ columns is
#
# $$F[u, v] = \sum_{r=0}^{H-1} \sum_{c=0}^{W-1} I[r, c]\; e^{-2\pi i\,(u r / H + v c / W)},$$
#
# with no factor in front and no shift of the origin. Return the matrix $M$ for which
# `M @ I.ravel()` equals `F.ravel()`. Both are flattened row by row, so pixel $[r, c]$ belongs to column
# $rW + c$ of $M$, and frequency $[u, v]$ to row $uW + v$. With a height of 1, this is the book's matrix
# for a 1-D signal.


# %%
def dft_matrix(height: int, width: int) -> np.ndarray:
    """Return a complex square matrix with height * width rows.

    >>> np.allclose(dft_matrix(1, 4)[1], [1, -1j, -1, 1j])
    True
    >>> dft_matrix(2, 2).real.round().astype(int).tolist()
    [[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]]
    """
    raise NotImplementedError


# %% [markdown]
# Fold a row back into a picture, and you see the wave that it looks for. These are the real parts.

# %%
with demo():
    waves = dft_matrix(12, 16).real.reshape(12, 16, 12, 16)
    show({f"u = {u}, v = {v}": waves[u, v] for u, v in ((0, 1), (2, 0), (1, 2), (10, 3))}, size=2.6)

# %% [markdown]
# ## 4. A projection that classifies
#
# Let $w$ be the **unit** vector that points from the mean of class 0 towards the mean of class 1. Choose
# $b$ so that the point half-way between the two means scores exactly 0. The score $w \cdot x + b$ is then
# a signed distance from the boundary.
#
# Both classes are present, though not in equal numbers, and their means differ. `points` holds floats or
# `uint8`.


# %%
def mean_difference(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    """points is NxD and labels is (N,). Return (w, b), where w has the shape (D,).

    >>> w, b = mean_difference(np.array([[0, 0], [6, 7], [6, 9]]), np.array([0, 1, 1]))
    >>> w.round(3).tolist(), round(float(b), 3)
    ([0.6, 0.8], -5.0)
    """
    raise NotImplementedError


# %% [markdown]
# The means know nothing of the clouds' shapes. You can see a better line than this one.

# %%
with demo():
    points, labels = two_streaks(120, np.random.default_rng(0))
    w, b = mean_difference(points, labels)
    title = f"{np.mean((points @ w + b > 0) == labels):.0%} right"
    draw_classes(plt.gca(), points, labels, title, lambda grid: grid @ w + b)
    plt.show()

# %% [markdown]
# ## 5. The best line
#
# Search for it. Return the classifier that gets the most points right, where $w$ is one of the rows of
# `directions` **or its negative**, not rescaled, and $b$ is any number. If several are equally good, any
# of them will do.
#
# The book tries a fixed grid of thresholds, which can step over the best one. But a point changes sides
# only when the threshold passes its own projection, so a few thresholds stand for them all:
#
# - one half-way between each two neighbouring values of $w \cdot x$. Points that project to the same
#   value cannot be parted;
# - one well below all the values and one well above, since it may be best to give every point the same
#   label.
#
# No point may lie on your boundary, where rounding would decide its class. `points` and `directions` hold
# floats.


# %%
def best_separator(
    points: np.ndarray, labels: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, float]:
    """points is NxD, labels is (N,) and directions is MxD. Return (w, b).

    >>> points, labels = np.array([[1.0, 0], [2, 5], [4, 1], [7, 4]]), np.array([1, 1, 0, 0])
    >>> w, b = best_separator(points, labels, np.array([[0.0, 1], [1, 0]]))
    >>> w.astype(int).tolist(), float(b)
    ([-1, 0], 3.0)
    """
    raise NotImplementedError


# %%
with demo():
    angles = np.radians(np.arange(0, 180, 5))
    fan = np.column_stack([np.cos(angles), np.sin(angles)])
    panes = plt.subplots(1, 2, figsize=(10, 4))[1]
    for pane, scene in zip(panes, (two_streaks, ring_and_disc), strict=True):
        points, labels = scene(120, np.random.default_rng(0))
        w, b = best_separator(points, labels, fan)
        title = f"{np.mean((points @ w + b > 0) == labels):.0%} right"
        draw_classes(pane, points, labels, title, lambda grid, w=w, b=b: grid @ w + b)
    plt.show()

# %% [markdown] written="why_no_line"
# **Would a longer search help?** Show that no $(w, b)$ can give every point of a ring a positive score
# and its centre a negative one; two opposite points of the ring are all you need. A classmate suggests
# first projecting the points into 100 dimensions with some $Wx + c$, and searching there. Can that work?

# %% [markdown]
# ## 6. A feature that no projection can compute
#
# Invent one number for each point that is **larger for every point of the ring than for any point of the
# disc**. You get no labels, and any formula that does the job passes.
#
# Each cloud begins like the one above: a disc of radius 1, inside an unbroken ring that runs from
# radius 2 to 3. It may then have been scaled, moved anywhere, and stretched in any direction, as a coin is
# when seen at a slant. Solve the plain cloud first, then the moved one. For the stretch, think about what
# whitening does to the shape of a cloud.


# %%
def ring_feature(points: np.ndarray) -> np.ndarray:
    """points is Nx2, float, with N at least 80. Return an array of shape (N,).

    >>> points, labels = ring_and_disc(80, np.random.default_rng(0))
    >>> feature = ring_feature(points)
    >>> bool(feature[labels == 1].min() > feature[labels == 0].max())
    True
    """
    raise NotImplementedError


# %% [markdown]
# With your feature as a coordinate, a straight line is enough. Chapter 32 builds a machine that finds
# such features by itself.

# %%
with demo():
    points, labels = ring_and_disc(200, np.random.default_rng(1))
    points = points @ np.array([[2.0, 1.2], [-0.2, 0.5]]) + [7, 3]
    feature = ring_feature(points)
    left, right = plt.subplots(1, 2, figsize=(10, 3.6))[1]
    draw_classes(left, points, labels, "moved and stretched")
    right.scatter(points[:, 0], feature, s=12, c=np.where(labels, "tab:red", "tab:blue"))
    right.axhline((feature[labels == 0].max() + feature[labels == 1].min()) / 2, color="black")
    right.set(xlabel="x", ylabel="your feature")
    plt.show()

# %% [markdown]
# ## 7. Pullover or coat?
#
# In hundreds of dimensions there are too many directions to search. So mend the mean difference instead,
# by making the cloud round before using it:
#
# 1. Flatten each image into a row of its grey levels, 0 to 255 as they are. Work in float64.
# 2. Project the rows on their first $k$ principal directions, **whitened**.
# 3. Find the mean-difference classifier of the projected points.
#
# That is a projection of a projection, and so a single projection of the pixels. Substitute one formula
# into the other, and return its weights, as a picture, and its offset. For any image,
# `np.sum(template * image) + offset` must equal the score that step 3's classifier would give it.


# %%
def fit_template(images: np.ndarray, labels: np.ndarray, k: int) -> tuple[np.ndarray, float]:
    """images is (N, H, W), uint8. Return (template, offset), where template is HxW, float.

    Whitening puts these two images at -1 and 1:

    >>> template, offset = fit_template(np.uint8([[[1, 1]], [[7, 9]]]), np.array([0, 1]), 1)
    >>> template.round(3).tolist(), round(float(offset), 3)
    ([[0.12, 0.16]], -1.28)
    """
    raise NotImplementedError


# %% [markdown]
# Red pixels vote for a coat and blue ones for a pullover. Each template comes from 400 images, and is
# scored on others. Below are some of those others, with their scores for $k = 50$ and their true classes.

# %%
with demo():
    generator = np.random.default_rng(0)
    images, labels = pick_items(load_arrays("fashion"), [2, 4], 400, generator)
    tests, truth = pick_items(load_arrays("fashion_validation"), [2, 4], 350, generator)
    w, b = mean_difference(images.reshape(400, -1), labels)
    classifiers = {"mean difference": (w.reshape(28, 28), b)}
    classifiers |= {f"k = {k}": fit_template(images, labels, k) for k in (10, 50, 390)}
    panels = {}
    for name, (template, offset) in classifiers.items():
        seen, unseen = (
            np.mean((np.sum(template * batch, axis=(1, 2)) + offset > 0) == answers)
            for batch, answers in ((images, labels), (tests, truth))
        )
        panels[f"{name}\nseen {seen:.0%}, unseen {unseen:.0%}"] = template / np.abs(template).max()
    show(panels, size=2.8, cmap="RdBu_r", vmin=-1, vmax=1)

    template, offset = classifiers["k = 50"]
    scores = np.sum(template * tests, axis=(1, 2)) + offset
    ranked = np.argsort(scores)[np.linspace(0, 349, 8).astype(int)]
    names = ("pullover", "coat")
    show({f"{scores[i]:+.2f}\na {names[truth[i]]}": tests[i] for i in ranked}, columns=8, size=1.4)

# %% [markdown] written="why_whiten"
# **Round, but not too round.** Why does whitening help the mean difference? The slanting clouds of
# question 4 may help you to say. And why is the template for $k = 390$ a mess of speckles that does best
# of all on the images that it has seen, but poorly on new ones?
