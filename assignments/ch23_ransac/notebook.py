# %% [markdown]
# # Chapter 23: Fitting lines, and RANSAC
#
# Measurements from images are a little wrong nearly always, and completely wrong quite often. Least
# squares deals well with the first kind and is wrecked by the second. You will fit a line four ways,
# each repairing a weakness of the one before, and end by picking the legs of a tripod out of a photo
# in which most edge points belong to something else. The same recipe will later find homographies
# and camera motion.
#
# **Read first:** chapter 23 of the book. **Time:** about two and a half hours.
#
# Throughout, `points` is an Nx2 array, of floats or integers, with one $(x, y)$ in each row.
# `np.linalg` is allowed everywhere.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image


def plot_fits(points: np.ndarray, lines: dict, marked: np.ndarray | None = None) -> None:
    """Plot points with named lines, each given as (slope, intercept) or as (a, b, c)."""
    _, axes = plt.subplots(figsize=(6, 4.5))
    axes.plot(*points.T, ".", color="silver")
    if marked is not None:
        axes.plot(*points[np.asarray(marked, bool)].T, ".", color="black", label="inliers")
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), xlabel="x", ylabel="y")
    for number, (name, line) in enumerate(lines.items()):
        slope, intercept = line if len(line) == 2 else (-line[0] / line[1], -line[2] / line[1])
        axes.axline((0, intercept), slope=slope, color=f"C{number}", label=name)
    axes.legend()
    plt.show()


def example_points(outliers: int) -> np.ndarray:
    """40 noisy points on y = 0.5 x + 10, followed by some that have nothing to do with it."""
    rng = np.random.default_rng(23)
    x = rng.uniform(0, 100, 40)
    good = np.column_stack([x, 0.5 * x + 10 + rng.normal(0, 1, 40)])
    return np.vstack([good, rng.uniform((0, 45), (60, 100), (outliers, 2))])


# %% [markdown]
# ## 1. Ordinary least squares
#
# Find the slope $m$ and intercept $b$ that minimise $\sum_i (y_i - m x_i - b)^2$. Setting both
# derivatives to zero shows that the line passes through the mean point $(\bar x, \bar y)$, with
#
# $$m = \frac{\sum_i (x_i - \bar x)(y_i - \bar y)}{\sum_i (x_i - \bar x)^2}.$$
#
# There are at least two points, and their $x$ are not all equal.


# %%
def fit_line_ols(points: np.ndarray) -> tuple[float, float]:
    """Return (slope, intercept) of the line that is closest to the points vertically.

    >>> np.round(fit_line_ols(np.array([[0, 1], [1, 4], [2, 5]])), 3).tolist()
    [2.0, 1.333]
    """
    raise NotImplementedError


# %%
with demo():
    points = example_points(outliers=0)
    plot_fits(points, {"ordinary least squares": fit_line_ols(points)})

# %% [markdown]
# ## 2. Total least squares
#
# In an image, $x$ is as noisy as $y$, and a vertical line is as likely as any other. So write the
# line as $ax + by + c = 0$, and minimise the squared *perpendicular* distances. The distance from
# $(x, y)$ to that line is $|ax + by + c| / \sqrt{a^2 + b^2}$.
#
# The best line passes through the mean point. Its normal $(a, b)$ is the direction in which the
# points spread *least* around that mean: an eigenvector of their covariance matrix (chapter 6), or a
# right singular vector of the centred points. NumPy puts eigenvectors in *columns*, and only `eigh`
# sorts them; `svd` puts singular vectors in the *rows* of its last result.
#
# Any non-zero multiple of $(a, b, c)$ is the same line, and is accepted. There are at least two
# different points.


# %%
def fit_line_tls(points: np.ndarray) -> tuple[float, float, float]:
    """Return (a, b, c) of the line ax + by + c = 0 that is closest to the points.

    These lie around the vertical line x = 3:

    >>> a, b, c = fit_line_tls(np.array([[2, 0], [4, 0], [2, 9], [4, 9]]))
    >>> np.round([abs(b / a), -c / a], 3).tolist()
    [0.0, 3.0]
    """
    raise NotImplementedError


# %% [markdown]
# On a steep line with equal noise in $x$ and $y$, ordinary least squares comes out too flat.

# %%
with demo():
    generator = np.random.default_rng(1)
    points = generator.uniform(0, 5, (150, 1)) * [1, 5] + generator.normal(0, 1, (150, 2))
    fits = {"truth": (5, 0), "ordinary": fit_line_ols(points), "total": fit_line_tls(points)}
    plot_fits(points, fits)

# %% [markdown]
# ## 3. Huber reweighting
#
# A point 50 units off the line costs as much as 2,500 points that are 1 unit off, so a few outliers
# can drag a fit anywhere. The Huber loss is quadratic up to a distance $\delta$ and only linear beyond
# it. To minimise it, go back to $y = mx + b$, start from the ordinary least-squares line, and repeat
# these steps `n_iters` times, which may be 0:
#
# 1. Take each point's vertical residual from the current line, $r_i = y_i - m x_i - b$.
# 2. Give it the weight $w_i = 1$ if $|r_i| \le \delta$, and $w_i = \delta / |r_i|$ otherwise.
# 3. Find the $m$ and $b$ that minimise $\sum_i w_i (y_i - m x_i - b)^2$. The formula of question 1
#    still holds if every sum, those inside the two means included, is weighted by $w_i$.
#
# $\delta$ is positive. A residual can be exactly 0.


# %%
def fit_line_huber(points: np.ndarray, delta: float, n_iters: int = 20) -> tuple[float, float]:
    """Return (slope, intercept) after n_iters rounds of reweighting.

    The first line here is y = 2, so the weights are 1/2, 1/4 and 1/2:

    >>> np.round(fit_line_huber(np.array([[-1, 0], [0, 6], [1, 0]]), 1.0, 1), 3).tolist()
    [0.0, 1.2]
    """
    raise NotImplementedError


# %% [markdown]
# With 6 outliers among 46 points, Huber stays close to the truth. With 50 among 90, it is lost too.

# %%
with demo():
    for outliers in (6, 50):
        points = example_points(outliers)
        plot_fits(points, {"ordinary": fit_line_ols(points), "Huber": fit_line_huber(points, 1.5)})

# %% [markdown]
# ## 4. How many tries?
#
# RANSAC gives up on using all the points. It fits a few picked at random, and tries again and again
# in the hope that one sample has no outlier in it. If a fraction $w$ of the points are inliers, a
# sample of $n$ is clean with probability $w^n$, so $N$ samples are *all* spoilt with probability
# $(1 - w^n)^N$.
#
# Return the smallest whole $N \ge 1$ for which that is at most $1 - \text{confidence}$. Here
# $0 < w \le 1$ and $0 < \text{confidence} < 1$. Mind $w = 1$, where a logarithm will object.


# %%
def ransac_iterations(inlier_fraction: float, sample_size: int, confidence: float = 0.99) -> int:
    """Return how many random samples to draw.

    0.75 ** 16 is just above 0.01, and 0.75 ** 17 is below it:

    >>> ransac_iterations(0.5, 2)
    17
    """
    raise NotImplementedError


# %%
with demo():
    fractions = np.linspace(0.2, 1, 33)
    tries = {size: [ransac_iterations(w, size) for w in fractions] for size in (2, 4, 8)}
    plt.figure(figsize=(6, 3.5))
    for size, model in ((2, "line"), (4, "homography"), (8, "fundamental matrix")):
        plt.semilogy(fractions, tries[size], label=f"{model}: {size} points")
    plt.gca().set(xlabel="fraction of inliers", ylabel="samples for 99% confidence")
    plt.legend()
    plt.show()

# %% [markdown] written="why_minimal"
# **Why so few?** A line fitted to ten good points is more accurate than a line through two. Why does
# RANSAC sample only two? Back your answer with numbers from your function for 50% inliers, and say
# how the lost accuracy can be won back.

# %% [markdown]
# ## 5. RANSAC
#
# Repeat `n_iters` times:
#
# 1. Pick two of the points at random with `rng`, and take the line through them. If they are at the
#    same place there is no such line, so skip this try.
# 2. Its *inliers* are the points whose perpendicular distance from it is at most `threshold`.
#
# Keep the largest set of inliers that you saw; in a tie, either will do, and some try will always
# succeed. Then fit a line to that set
# by total least squares, and return the line and the set.
#
# Draw from `rng` in any way you like, for instance with `rng.choice(N, 2, replace=False)`: the checks
# look at what you find, and allow enough tries to find it. Compute all N distances of a try in one
# NumPy expression, since question 6 makes thousands of tries.


# %%
def ransac_line(
    points: np.ndarray, threshold: float, n_iters: int, rng: np.random.Generator
) -> tuple[tuple[float, float, float], np.ndarray]:
    """Return the line (a, b, c), and a boolean array of length N that is True for its inliers.

    >>> points = np.array([[0, 0], [1, 1], [9, 0], [2, 2], [3, 3]])
    >>> line, inliers = ransac_line(points, 0.1, 50, np.random.default_rng(0))
    >>> inliers.tolist()
    [True, True, False, True, True]
    """
    raise NotImplementedError


# %% [markdown]
# The 50 outliers that defeated Huber make no difference now.

# %%
with demo():
    points = example_points(outliers=50)
    line, inliers = ransac_line(points, 2.5, 200, np.random.default_rng(0))
    plot_fits(points, {"Huber": fit_line_huber(points, 1.5), "RANSAC": line}, inliers)

# %% [markdown] written="huber_or_ransac"
# **Two kinds of robust.** Huber gives far points small weights, yet it failed on these data. Why did
# the outliers win, and why do they have no such hold on RANSAC? Name one thing that Huber offers and
# RANSAC does not.

# %% [markdown]
# ## 6. Straight lines in a photo
#
# `edges` is an HxW boolean image from an edge detector. Find its `count` strongest lines with your
# own functions:
#
# 1. Turn the true pixels into points. The pixel `edges[row, column]` is the point
#    $(x, y) = (\text{column}, \text{row})$.
# 2. Run RANSAC, with enough tries to be 99.9% sure of a line that holds only 10% of the points.
# 3. Take that line's inliers away, and go back to step 2 with the points that remain.
#
# `~mask` needs a boolean mask and `range` needs an `int`, so mind what your functions return.
# There will always be points left. Photos have no single right answer, so the checks count the edge
# points within `threshold` of your lines, and compare that with what a sound RANSAC reaches.


# %%
def find_lines(
    edges: np.ndarray, count: int, threshold: float, rng: np.random.Generator
) -> np.ndarray:
    """Return a count x 3 array with one line (a, b, c) in each row, in any order.

    >>> edges = np.zeros((6, 9), bool)
    >>> edges[4, :] = edges[0, 2] = True
    >>> a, b, c = find_lines(edges, 1, 0.5, np.random.default_rng(0))[0]
    >>> round(float(-c / b), 3)  # the line y = 4
    4.0
    """
    raise NotImplementedError


# %%
with demo():
    photo = load_image("camera")[290:500, 220:430]
    edges = cv2.Canny(cv2.GaussianBlur(photo, (0, 0), 2), 60, 140) > 0
    lines = find_lines(edges, 6, 1.0, np.random.default_rng(0))
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 5))
    left.imshow(edges, cmap="gray_r")
    left.set_title(f"{edges.sum()} edge points")
    right.imshow(photo, cmap="gray")
    right.set(title="the six strongest lines", xlim=right.get_xlim(), ylim=right.get_ylim())
    for a, b, c in lines:
        foot = -c * np.array([a, b]) / (a * a + b * b)
        right.axline(tuple(foot), (foot[0] - b, foot[1] + a), color="orangered", linewidth=1.2)
    plt.show()
