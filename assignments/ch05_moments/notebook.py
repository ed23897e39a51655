# %% [markdown]
# # Chapter 5: Image moments
#
# Turn a shoe round, move it and shrink it, and hardly a pixel stays the same. Yet it is the same shoe.
# *Moments* are sums over a shape's pixels, from which you can read where it is, how large it is and
# which way it lies. Take those three away, and what remains describes the shape itself. You will
# remove them one at a time, and finish by running a lost-property office that recognises things
# however they were dropped, and even tells a shoe from its mirror image.
#
# **Read first:** chapter 5 of the book. **Time:** about two hours.
#
# The pixel `image[row, column]` is the point $(x, y) = (\text{column}, \text{row})$, so $y$ points
# **down**. A `mask` is HxW, and any value but 0 or `False` is foreground. Each foreground pixel counts
# **once**, even if its value is 255. (`cv2.moments` does that only with `binaryImage=True`, and gives
# other numbers again for a contour.)

# %%
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.silhouettes import outlines, posed

# %% [markdown]
# ## 1. Raw moments
#
# The raw moment $m_{pq}$ is a sum over the foreground pixels:
#
# $$m_{pq} = \sum x^p\, y^q.$$
#
# `p` and `q` are whole numbers from 0 to 3. As in Python, $0^0 = 1$, so $m_{00}$ is the area. An empty
# mask gives 0. The sums grow large: work in `float64` or `int64`.


# %%
def raw_moment(mask: np.ndarray, p: int, q: int) -> float:
    """Return one number.

    The foreground here is (2, 0), (1, 1) and (3, 1), so the sum is 4 * 0 + 1 * 1 + 9 * 1:

    >>> float(raw_moment(np.array([[0, 0, 255, 0], [0, 255, 0, 255]], np.uint8), 2, 1))
    10.0
    """
    raise NotImplementedError


# %% [markdown]
# Each picture shows what every pixel adds to the sum. The higher the power, the more the far pixels
# decide the result.

# %%
with demo():
    horse, terms = load_image("horse")[::8, ::8] < 128, {}
    for p, q in [(0, 0), (1, 0), (0, 1), (3, 0)]:
        shares = np.full(horse.shape, np.nan)
        for place in map(tuple, np.argwhere(horse)):
            alone = np.zeros_like(horse)
            alone[place] = True
            shares[place] = raw_moment(alone, p, q)
        terms[f"m{p}{q} = {raw_moment(horse, p, q):,.0f}"] = shares
    show(terms, cmap="plasma", vmin=0)

# %% [markdown]
# ## 2. The centroid, to a fraction of a pixel
#
# A shape balances at its *centroid*, $(\bar x, \bar y) = (m_{10} / m_{00},\; m_{01} / m_{00})$. In a
# grey image we can do better than a mask, since a pixel that is half covered is half as bright. So **in
# this question only**, weight each pixel by its value $I(x, y)$:
#
# $$\bar x = \frac{\sum x\, I(x, y)}{\sum I(x, y)}, \qquad \bar y = \frac{\sum y\, I(x, y)}{\sum I(x, y)}.$$
#
# `image` is HxW, of booleans, `uint8` or floats. No value is negative, and not all are 0. Convert to
# float first, since a `uint8` cannot hold $3 \times 200$.


# %%
def centroid(image: np.ndarray) -> tuple[float, float]:
    """Return (x, y), not rounded.

    >>> np.array(centroid(np.array([[0, 0, 150], [50, 0, 0]], np.uint8))).tolist()
    [1.5, 0.25]
    """
    raise NotImplementedError


# %% [markdown]
# A distant horse, about ten pixels long, walks two pixels to the right. The grey centroid follows it
# smoothly; the centroid of the thresholded mask lurches.

# %%
with demo():
    horse = np.pad(load_image("horse") < 128, ((36, 36), (40, 120)))
    steps = np.arange(0, 81, 2)
    frames = [np.roll(horse, step, 1).reshape(10, 40, 14, 40).mean(axis=(1, 3)) for step in steps]
    from_grey = np.array([centroid(frame) for frame in frames])
    from_mask = np.array([centroid(frame > 0.5) for frame in frames])
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.5))
    left.imshow(frames[0], cmap="gray")
    left.plot(*from_grey[0], "r+", markersize=14)
    right.plot(steps / 40, from_mask[:, 0], ".-", label="mask")
    right.plot(steps / 40, from_grey[:, 0], ".-", label="grey")
    right.set(xlabel="distance walked, in pixels", ylabel="x of the centroid")
    right.legend()
    plt.show()

# %% [markdown]
# ## 3. Central moments forget the position
#
# Measure from the mask's own centroid, and it no longer matters where the shape lies:
#
# $$\mu_{pq} = \sum (x - \bar x)^p\, (y - \bar y)^q.$$
#
# The sum is over the foreground, of which there is at least one pixel, and every pixel counts once
# again, in the centroid too. Return all sixteen moments with $p$ and $q$ from 0 to 3 as a table,
# `mu[p, q]`. Its **first** index is the power of $x$. Do not divide by the area.
#
# To test yourself: `mu[0, 0]` is the area, and `mu[1, 0]` and `mu[0, 1]` are always 0.


# %%
def central_moments(mask: np.ndarray) -> np.ndarray:
    """Return a 4x4 float array.

    Here x is 0, 1 and 5, which is -2, -1 and 3 from the centroid:

    >>> central_moments(np.array([[1, 1, 0, 0, 0, 1]]))[:, 0].tolist()
    [3.0, 0.0, 14.0, 18.0]
    """
    raise NotImplementedError


# %% [markdown]
# Moving the boot changes nothing. Turning or enlarging it still does.

# %%
with demo():
    boot = outlines()["boot"]
    small = posed(boot, 200, scale=0.5)
    poses = {
        "a boot": small,
        "moved": np.roll(small, (-45, 40), (0, 1)),
        "turned": posed(boot, 200, 70, 0.5),
        "twice the size": posed(boot, 200),
    }
    show(
        {f"{name}: mu20 = {central_moments(mask)[2, 0]:.3g}": mask for name, mask in poses.items()}
    )

# %% [markdown]
# ## 4. Which way does it lie?
#
# Along the direction at an angle $\theta$, the pixels' spread about the centroid is
#
# $$S(\theta) = \mu_{20} \cos^2\theta + 2 \mu_{11} \cos\theta \sin\theta + \mu_{02} \sin^2\theta.$$
#
# Return the $\theta$ at which it is **largest**, in radians. Angles run from the $x$ axis towards the
# $y$ axis, which is clockwise on the screen. An axis has two ends, so $\theta + \pi$ is accepted too.
#
# Rewritten with double angles, $S$ is a constant plus half of
# $(\mu_{20} - \mu_{02}) \cos 2\theta + 2\mu_{11} \sin 2\theta$. That is the dot product of a fixed vector
# with $(\cos 2\theta, \sin 2\theta)$, so make the two point the same way. `np.arctan2` keeps track of a
# vector's quadrant, and `np.arctan` does not.
#
# `mu` is a table as in question 3. Here and in question 5, only its entries with $p + q \le 3$ matter,
# and the checks leave the rest at 0. The shape always has a longest direction.


# %%
def orientation(mu: np.ndarray) -> float:
    """Return the angle of the long axis.

    The pixels (0, 0), (1, 1) and (2, 2) run down to the right:

    >>> mu = np.array([[3.0, 0, 2, 0], [0, 2, 0, 0], [2, 0, 0, 0], [0, 0, 0, 0]])
    >>> round(float(np.degrees(orientation(mu)) % 180))
    45
    """
    raise NotImplementedError


# %%
with demo():
    outline = outlines()["horse"]
    _, row = plt.subplots(1, 4, figsize=(13, 3.5))
    for axes, degrees in zip(row, (0, 40, 80, 120), strict=True):
        mask = posed(outline, 200, degrees)
        theta = orientation(central_moments(mask))
        axes.imshow(mask, cmap="gray")
        axes.axline(tuple(centroid(mask)), slope=np.tan(theta), color="orangered")
        axes.set(
            title=f"turned {degrees}°: axis at {np.degrees(theta) % 180:.0f}°", xticks=[], yticks=[]
        )
    plt.show()

# %% [markdown]
# ## 5. Hu moments forget the size and the angle too
#
# Dividing by the right power of the area removes the size:
#
# $$\eta_{pq} = \mu_{pq} \,/\, \mu_{00}^{\,1 + (p + q)/2}.$$
#
# Ming-Kuei Hu found seven combinations of these that a rotation leaves alone. With the shorthands
#
# $$a = \eta_{30} + \eta_{12}, \quad b = \eta_{21} + \eta_{03}, \quad c = \eta_{30} - 3\eta_{12}, \quad d = 3\eta_{21} - \eta_{03}, \quad e = \eta_{20} - \eta_{02},$$
#
# they are
#
# $$\begin{aligned}
# h_1 &= \eta_{20} + \eta_{02} & h_5 &= c\,a\,(a^2 - 3b^2) + d\,b\,(3a^2 - b^2) \\
# h_2 &= e^2 + 4\eta_{11}^2 & h_6 &= e\,(a^2 - b^2) + 4\eta_{11}\,a\,b \\
# h_3 &= c^2 + d^2 & h_7 &= d\,a\,(a^2 - 3b^2) - c\,b\,(3a^2 - b^2) \\
# h_4 &= a^2 + b^2
# \end{aligned}$$
#
# Return them as they are, without logarithms. They differ hugely in size, so the checks hold each to
# its own scale. The book calls all seven invariant to pose, but a **mirror** changes the sign of $h_7$.


# %%
def hu_moments(mu: np.ndarray) -> np.ndarray:
    """Return the array [h1, ..., h7], from a 4x4 table of central moments.

    With an area of 4, these give eta20 = 1, eta02 = 0.5 and eta30 = 2:

    >>> mu = np.zeros((4, 4))
    >>> mu[0, 0], mu[2, 0], mu[0, 2], mu[3, 0] = 4, 16, 8, 64
    >>> hu_moments(mu).tolist()
    [1.5, 0.25, 4.0, 4.0, 16.0, 2.0, 0.0]
    """
    raise NotImplementedError


# %% [markdown]
# The three stilettos agree to within about 10%, but for the sign of $h_7$ in the mirror. The boot is
# another matter.

# %%
with demo():
    things = outlines()
    masks = {
        "stiletto": posed(things["stiletto"], 200),
        "turned, shrunk": posed(things["stiletto"], 200, 130, 0.6),
        "mirrored": posed(things["stiletto"], 200, mirrored=True),
        "boot": posed(things["boot"], 200),
    }
    table = {name: hu_moments(central_moments(mask)) for name, mask in masks.items()}
    show(masks, size=2.6)
    print(" " * 15 + "".join(f"h{number}".rjust(11) for number in range(1, 8)))
    for name, values in table.items():
        print(f"{name:15}" + "".join(f"{value:11.2e}" for value in values))

# %% [markdown] written="why_that_power"
# **Where does the power come from?** Enlarge a shape $s$ times in both directions. By what factor does
# $\mu_{pq}$ grow, and why? Use that to show that $\eta_{pq}$ stays the same. Why do the first two rows
# above still differ?

# %% [markdown]
# ## 6. The lost-property office
#
# `gallery` is a list of $G$ masks of known things. `queries` is a list of $Q$ masks of the same things,
# moved, turned, resized and perhaps mirrored. The masks may differ in size, and neither list is empty.
# With your own functions, find each mask's Hu moments, once. The distance between two shapes is
#
# $$D = \sum_{i=1}^{4} \left|\log_{10} h_i - \log_{10} h'_i\right|.$$
#
# Without the logarithms, the large $h_1$ and $h_2$ would drown the others. We stop at $h_4$ because the
# last three can pass through 0, where a logarithm goes wild. For our shapes the first four are positive.
#
# | Return | Shape | Meaning |
# |---|---|---|
# | `distances` | $(Q, G)$ | $D$ between each query and each mask of the gallery |
# | `best` | $(Q,)$ | the position in `gallery` of each query's nearest shape. There are no ties |
# | `mirrored` | $(Q,)$ | `True` where the query's $h_7$ and its best match's $h_7$ have opposite signs |


# %%
def match_silhouettes(
    queries: list[np.ndarray], gallery: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (distances, best, mirrored).

    >>> ell = np.array([[1, 0], [1, 0], [1, 0], [1, 1]])
    >>> pee = np.array([[1, 1], [1, 1], [1, 0]])
    >>> distances, best, mirrored = match_silhouettes([np.rot90(pee), ell[::-1]], [ell, pee])
    >>> best.tolist(), mirrored.tolist()
    ([1, 0], [False, True])
    """
    raise NotImplementedError


# %% [markdown]
# First the catalogue, then twelve things as they were handed in, each under your verdict. A wrong
# verdict would be marked WRONG.

# %%
with demo():
    things, rng = outlines(), np.random.default_rng(5)
    names = ["stiletto", "sandal", "boot", "wedge", "trainer", "handbag"]
    gallery = [posed(things[name], 160) for name in names]
    truths = [(int(number // 2), bool(number % 2)) for number in rng.permutation(12)]
    queries = [
        posed(things[names[index]], 160, rng.uniform(0, 360), rng.uniform(0.5, 1), flipped)
        for index, flipped in truths
    ]
    best, mirrored = match_silhouettes(queries, gallery)[1:]
    verdicts = {}
    for number, (index, flipped) in enumerate(zip(best, mirrored, strict=True)):
        title = f"{number + 1}: {'mirrored ' if flipped else ''}{names[int(index)]}"
        verdicts[title if (index, flipped) == truths[number] else f"{title}\nWRONG"] = queries[
            number
        ]
    show(dict(zip(names, gallery, strict=True)), columns=6, size=2.1, cmap="gray_r")
    show(verdicts, columns=6, size=2.1)

# %% [markdown] written="why_mirrors_hide"
# **When the mirror test fails.** Someone hands in a dress whose left and right halves are alike. What
# must its $h_7$ be, and why? What will your function then report in `mirrored`, given that real masks
# are made of pixels, and how would you make it more honest?
