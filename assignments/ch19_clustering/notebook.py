# %% [markdown]
# # Chapter 19: Clustering
#
# Nobody has told the computer what a toy whale looks like, but its pixels share a colour, and that
# is enough to gather them. You will build three ways of finding groups in unlabelled points: by the
# nearest centre, by the likeliest ellipse, and by stepping from neighbour to neighbour. Then seven
# clicks will turn a photo into a paper collage.
#
# **Read first:** chapter 19 of the book. **Time:** about three hours.
#
# Throughout, `points` is an NxD array with one point in each row, for any D from 1 up. It may be
# float or `uint8`, as pixels are. Distances are Euclidean. `np.linalg` is allowed everywhere.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# The demos draw with these two helpers.


# %%
def scatter(panels: dict[str, tuple]) -> None:
    """Draw each (points, labels, centres) side by side. The label -1 is black."""
    _, row = plt.subplots(1, len(panels), figsize=(3.4 * len(panels), 3.6), layout="tight")
    for axes, (title, (points, labels, centres)) in zip(row, panels.items(), strict=True):
        colours = ["k" if label < 0 else f"C{int(label)}" for label in labels]
        axes.scatter(*points.T, c=colours, s=8)
        axes.plot(*np.reshape(centres, (-1, 2)).T, "kX", markersize=10, markeredgecolor="w")
        axes.set(title=title, xticks=[], yticks=[], aspect="equal")
    plt.show()


def paint(photo: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """Fill each region of a photo with its average colour."""
    painted = photo.copy()
    for label in np.unique(labels):
        region = np.reshape(labels, photo.shape[:2]) == label
        painted[region] = cv2.mean(photo, region.astype(np.uint8))[:3]
    return painted


# %% [markdown]
# ## 1. From every point to every centre
#
# Most of this chapter rests on one table. Entry $[n, k]$ is the *squared* distance from point $n$ to
# centre $k$: the sum, over the D coordinates, of the squared differences. `centers` is KxD, and it
# too may be `uint8`, in which 3 - 5 is 254.
#
# A loop over the points passes the checks, but will be slow on a photo. Loop over the few centres
# instead, or let broadcasting make an NxKxD array of differences.


# %%
def squared_distances(points: np.ndarray, centers: np.ndarray) -> np.ndarray:
    """Return an NxK float array.

    >>> squared_distances(np.array([[0, 0], [3, 4], [1, 0]]), np.array([[0, 0], [1, 1]])).tolist()
    [[0.0, 2.0], [25.0, 13.0], [1.0, 1.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Each column of the table is a picture: dark where the photo is close to that colour.

# %%
with demo():
    toys = load_image("rubberwhale1")[::2, ::2]
    colours = {"teal": (60, 165, 150), "yellow": (240, 210, 90), "slate": (60, 60, 80)}
    table = squared_distances(toys.reshape(-1, 3), np.array(list(colours.values())))
    maps = np.sqrt(table).T.reshape(3, *toys.shape[:2])
    show({"photo": toys} | {f"from {name}": maps[i] for i, name in enumerate(colours)})

# %% [markdown]
# ## 2. k-means
#
# Start from the given `centers`, which are KxD and float or `uint8`. One round has two steps:
#
# 1. Give each point the label, from 0 to K - 1, of its nearest centre. In a tie, take the lowest.
# 2. Move each centre to the mean of its points. A centre that has none stays where it is.
#
# Do `max_iters` rounds, which may be 0. Once a round moves nothing, no later one will, so you may
# stop there: the result is the same, and the demos will run much faster.
#
# The labels that you return must be those of the centres that you return, so label the points once
# more after the last move. Keep the centres in their order, and leave the caller's array as it was.


# %%
def kmeans(
    points: np.ndarray, centers: np.ndarray, max_iters: int = 100
) -> tuple[np.ndarray, np.ndarray]:
    """Return (centers, labels): a KxD float array, and N integers.

    The second centre wins 2, 3 and 10 and moves to 5, after which the 2 is nearer to the first:

    >>> centers, labels = kmeans(np.array([[0.0], [2], [3], [10]]), np.array([[0.0], [3]]), 1)
    >>> centers.tolist(), labels.tolist()
    ([[0.0], [5.0]], [0, 0, 1, 1])
    """
    raise NotImplementedError


# %% [markdown]
# The crosses start huddled together, and spread out until each has a clump of its own.

# %%
with demo():
    rng = np.random.default_rng(1)
    clumps = np.repeat([[0, 0], [6, 1], [2, 6], [8, 7]], 70, axis=0) + rng.normal(size=(280, 2))
    start = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]])
    stages = {f"max_iters={n}": kmeans(clumps, start, n) for n in (0, 1, 3, 100)}
    scatter({title: (clumps, labels, centres) for title, (centres, labels) in stages.items()})

# %% [markdown]
# ## 3. A better start: k-means++
#
# k-means only ever goes downhill, so a bad start can trap it with two centres in one clump and none
# in another. *k-means++* picks starting centres that tend to lie far apart:
#
# 1. The first is one of the points, each being equally likely.
# 2. Each further centre is one point drawn at random, with a probability proportional to its
#    *squared* distance from the *nearest* of the centres chosen so far.
#
# `k` is at least 1, and at most the number of different points. Take all your randomness from `rng`,
# a NumPy Generator, in any way that you like; `rng.choice` accepts probabilities as `p`. The check
# calls your function many times on a few points, and counts what it picks.


# %%
def seed_centers(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    """Return k of the points, as a kxD array, in the order in which they were chosen.

    A point that lies on a centre has no chance, so here both places are always chosen:

    >>> centers = seed_centers(np.array([[1.0], [1], [1], [7]]), 2, np.random.default_rng())
    >>> sorted(centers.ravel().tolist())
    [1.0, 7.0]
    """
    raise NotImplementedError


# %% [markdown]
# Nine clumps, and 100 starts of each kind. The titles count how often k-means found all nine, and
# the pictures show the worst result. Good seeding is no guarantee, but it shortens the odds.

# %%
with demo():
    rng = np.random.default_rng(0)
    grid = 20 * np.indices((3, 3)).reshape(2, 9).T
    clumps = np.repeat(grid, 25, axis=0) + rng.normal(size=(225, 2))
    starts = {
        "any nine points": [rng.choice(clumps, 9, replace=False) for _ in range(100)],
        "k-means++": [seed_centers(clumps, 9, rng) for _ in range(100)],
    }
    panels: dict = {}
    for name, tries in starts.items():
        fits = [kmeans(clumps, start) for start in tries]
        errors = np.array([np.mean((clumps - centres[labels]) ** 2) for centres, labels in fits])
        centres, labels = fits[errors.argmax()]
        panels[f"{name}: {np.sum(errors < 2)} in 100"] = (clumps, labels, centres)
    scatter(panels)

# %% [markdown]
# ## 4. Gaussian mixtures: the E step
#
# A *mixture* gives cluster $k$ a weight $w_k$, a mean $\mu_k$ and a covariance $\Sigma_k$, so that it
# can be large or small, round or long. Its share of the density at a point $x$ is $e^{s_k}$, where
#
# $$s_k = \ln w_k - \tfrac12 \ln\det(2\pi\Sigma_k)
# - \tfrac12 (x - \mu_k)^\top \Sigma_k^{-1} (x - \mu_k).$$
#
# The density is $p(x) = \sum_k e^{s_k}$, and cluster $k$'s *responsibility* for the point is
# $e^{s_k} / p(x)$. Return the responsibilities, and the *mean* over the points of $\ln p(x)$, which
# says how well the mixture fits.
#
# For a point far from every cluster, all the $e^{s_k}$ underflow to 0, and you would get 0 / 0. Your
# answer must still be right. Subtract that point's largest $s_k$ from all of its $s_k$ before taking
# exponentials: this cancels in the responsibilities, and can be added back to $\ln p(x)$.
#
# `weights` (K, positive), `means` (KxD) and `covariances` (KxDxD, positive definite) are float.


# %%
def e_step(
    points: np.ndarray, weights: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> tuple[np.ndarray, float]:
    """Return (responsibilities, log_likelihood): NxK with rows that sum to 1, and a number.

    Halfway between two equal bells, only their weights count. There ln p = -ln(2π)/2 - 1/2:

    >>> weights, means = np.array([0.25, 0.75]), np.array([[-1.0], [1]])
    >>> shares, fit = e_step(np.array([[0.0]]), weights, means, np.ones((2, 1, 1)))
    >>> shares.round(2).tolist(), round(float(fit), 3)
    ([[0.25, 0.75]], -1.419)
    """
    raise NotImplementedError


# %% [markdown]
# Three clusters, in red, green and blue. Each place is coloured by its three responsibilities. The
# borders are soft, and they curve: the broad red cluster wraps right round the small green one.

# %%
with demo():
    places = np.indices((150, 200))[::-1].reshape(2, -1).T
    means = np.array([[70.0, 70], [50, 45], [140, 90]])
    covariances = np.array(
        [[[1500.0, 0], [0, 1500]], [[80, 0], [0, 80]], [[500, -450], [-450, 600]]]
    )
    shares, _ = e_step(places, np.array([0.4, 0.2, 0.4]), means, covariances)
    show({"responsibilities": np.reshape(shares, (150, 200, 3))}, size=5)

# %% [markdown]
# ## 5. Gaussian mixtures: the M step
#
# Now refit each cluster to *all* the points, counting point $n$ by its responsibility $r_{nk}$. With
# $N_k = \sum_n r_{nk}$, which you may assume is positive,
#
# $$w_k = \frac{N_k}{N}, \qquad \mu_k = \frac{1}{N_k} \sum_n r_{nk}\, x_n, \qquad
# \Sigma_k = \frac{1}{N_k} \sum_n r_{nk}\, (x_n - \mu_k)(x_n - \mu_k)^\top + \text{ridge} \cdot I.$$
#
# $I$ is the DxD identity. A cluster of identical points would have a covariance of 0, which has no
# inverse, and a small `ridge` prevents that. `responsibilities` is NxK and float.


# %%
def m_step(
    points: np.ndarray, responsibilities: np.ndarray, ridge: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (weights, means, covariances), of shapes K, KxD and KxDxD.

    >>> shares = np.array([[1.0, 0], [1, 0], [0, 1], [0, 1]])
    >>> weights, means, covariances = m_step(np.array([[0.0], [4], [9], [9]]), shares, 0.5)
    >>> weights.tolist(), means.tolist(), covariances.tolist()
    ([0.5, 0.5], [[2.0], [9.0]], [[[4.5]], [[0.5]]])
    """
    raise NotImplementedError


# %% [markdown]
# Taking the two steps in turn is called *EM*. Here k-means cuts straight across two long clusters.
# EM starts from a rough guess and untangles them, and the log-likelihood rises as it does.

# %%
with demo():
    rng = np.random.default_rng(0)
    cigars = rng.normal(size=(400, 2)) @ [[3, 2.2], [-0.25, 0.35]]
    cigars[200:] += [1, 3.6]
    centres, labels = kmeans(cigars, cigars[[0, -1]])
    panels = {"k-means": (cigars, labels, centres)}
    mixture = np.array([0.5, 0.5]), centres, np.array([np.eye(2), np.eye(2)])
    for rounds in range(31):
        shares, fit = e_step(cigars, *mixture)
        if rounds in (1, 10, 30):
            panels[f"round {rounds}: {fit:.2f}"] = (cigars, np.argmax(shares, axis=1), mixture[1])
        mixture = m_step(cigars, shares)
    scatter(panels)

# %% [markdown]
# ## 6. DBSCAN
#
# DBSCAN has no centres and no K. A cluster is whatever can be reached by short steps through a crowd.
#
# - A point's *neighbours* are all the points at a distance of **at most** `eps`, **itself included**.
#   (The book counts only the others. We follow scikit-learn.) Points in the same place each count.
# - A *core* point has at least `min_samples` neighbours.
# - Two core points that are neighbours are in the same cluster, and so on along any chain of them.
# - A point that is not core joins the cluster of a core neighbour, of any one if it has a choice. The
#   cluster does not spread onward from it.
# - Every other point is *noise*, and has the label -1.
#
# Number the clusters from 0, in any order. One way: from a core point that has no label yet, spread a
# new label as a flood fill would, keeping a list of the core points that you have still to visit.


# %%
def dbscan(points: np.ndarray, eps: float, min_samples: int) -> np.ndarray:
    """Return N integer labels.

    Only the point at 1 is core. It brings in 0 and 2:

    >>> dbscan(np.array([[0.0], [1], [2], [9]]), 1.0, 3).tolist()
    [0, 0, 0, -1]
    """
    raise NotImplementedError


# %% [markdown]
# A face with some dust on it. Noise is black. With a good `eps`, DBSCAN finds the outline, both eyes
# and the mouth; too small a one shatters the lines, and too large a one joins everything up.

# %%
with demo():
    rng = np.random.default_rng(0)
    outline = 10 * np.exp(1j * np.linspace(0, 2 * np.pi, 260))
    mouth = 6 * np.exp(1j * np.linspace(3.8, 5.6, 60))
    strokes = np.concatenate([outline, mouth, np.repeat([-3.5 + 3j, 3.5 + 3j], 30)])
    face = np.column_stack([strokes.real, strokes.imag]) + rng.normal(0, 0.3, (380, 2))
    face = np.vstack([face, rng.uniform(-12, 12, (25, 2))])
    centres, labels = kmeans(face, face[[0, 290, 320, 350]])
    panels = {f"DBSCAN, eps {eps}": (face, dbscan(face, eps, 5), []) for eps in (0.5, 1.2, 4)}
    scatter({"k-means": (face, labels, centres), **panels})

# %% [markdown] written="why_rings"
# **No start is good enough.** Why can k-means never give the outline one label and the eyes another,
# wherever its centres start? Think about the border between two centres. Then describe a set of
# points on which k-means does well, but DBSCAN fails for every `eps`, and say why.

# %% [markdown]
# ## 7. Segment a photo by colour
#
# The user clicks once on each of K materials. `clicks` is a Kx2 integer array of $(x, y)$, and `image`
# is HxWx3 `uint8` RGB. Use your own functions to label every pixel, so that label $k$ is the cluster
# that grew from click $k$.
#
# 1. Convert the image with `to_lab`, below. Each pixel's three Lab values are one point.
# 2. Run `kmeans` from the Lab colours of the clicked pixels, until it settles. In the checks,
#    `max_iters=20` is ample, so pass that if yours never stops early. No cluster ends up empty.
# 3. Turn its labels into responsibilities: 1 for a pixel's own cluster, and 0 for the others.
# 4. Do `em_rounds` rounds, which may be none. Each is an M step with `ridge=4.0`, then an E step.
# 5. Give each pixel the label for which its responsibility is largest.


# %%
def to_lab(image: np.ndarray) -> np.ndarray:
    """Convert HxWx3 uint8 RGB to float Lab, with L from 0 to 100."""
    return cv2.cvtColor(image.astype(np.float32) / 255, cv2.COLOR_RGB2Lab).astype(float)


# %%
def segment_photo(image: np.ndarray, clicks: np.ndarray, em_rounds: int) -> np.ndarray:
    """Return an HxW integer array of labels from 0 to K - 1.

    Two reds and a blue, with the first click on the blue:

    >>> image = np.array([[[200, 0, 0], [170, 10, 10], [0, 0, 200]]], np.uint8)
    >>> segment_photo(image, np.array([[2, 0], [0, 0]]), 1).tolist()
    [[1, 1, 0]]
    """
    raise NotImplementedError


# %% [markdown]
# Try clicks of your own, or the photo called `"coffee"`.

# %%
with demo():
    toys = load_image("rubberwhale1")[::2, ::2]
    clicks = np.array(
        [(245, 50), (135, 70), (115, 100), (90, 135), (240, 160), (15, 150), (75, 30)]
    )
    marked = toys.copy()
    for click in clicks.tolist():
        cv2.circle(marked, click, 4, (255, 255, 255), -1)
    panels = {"photo and clicks": marked}
    for title, rounds in {"k-means alone": 0, "and 5 rounds of EM": 5}.items():
        panels[title] = paint(toys, segment_photo(toys, clicks, rounds))
    show(panels, size=4.6)

# %% [markdown] written="why_speckles"
# **Where did the speckles go?** k-means gives the palest stripes of the dark cloth to the light blue
# shape on the left, and EM gives them back. What does the mixture know about those two clusters that
# k-means does not? Both still put the shells with the wooden trellis. Why, and what could you change
# about the points or the clicks to part them?
