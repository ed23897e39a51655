# %% [markdown]
# # Chapter 9: Warping and interpolation
#
# A matrix says where each point goes, but an image has values only at whole-numbered points, and those
# seldom go to whole-numbered places. You will see the obvious way of moving pixels fail, turn it round
# so that it works, and learn three ways to read an image *between* its pixels. By the end you will have
# your own version of a photo editor's rotate and resize tools.
#
# **Read first:** chapter 9 of the book. **Time:** about two and a half hours.
#
# Throughout:
#
# - A point is $(x, y)$ with $y$ running *down*. The centre of the pixel `image[y, x]` is at exactly $(x, y)$.
# - `image` is HxW, or HxWxC with every channel treated alike. Until the last question it may have any
#   real dtype, `uint8` included, and results are neither rounded nor clipped.
# - `matrix` is 2x3, as in chapter 8. It takes a point of `image` to its place in the result:
#   $(x', y') = M\,(x, y, 1)^\top$.
# - `shape` is the result's (height, width). Channels, if there are any, follow as a last axis.

# %%
from collections.abc import Callable

import cv2
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. Pushing pixels forward
#
# Send every pixel of the image through `matrix`, and round its new place to the nearest pixel. If that
# pixel is outside the result, drop it. Some pixels of the result will be hit several times, and some
# never. Return two arrays:
#
# - `warped`: at each pixel, the **mean** of the values that landed there, or 0 if none did.
# - `hits`: how many landed there. It has no channel axis.
#
# In the checks, nothing lands halfway between two pixels. If you vectorise, beware that
# `total[rows, columns] += values` adds only once where an index repeats; `np.add.at` adds every time.


# %%
def forward_warp(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return (warped, hits).

    These four pixels land at x = 0, 0.6, 1.2 and 1.8:

    >>> narrower = np.array([[0.6, 0, 0], [0, 1, 0]])
    >>> warped, hits = forward_warp(np.array([[10, 20, 25, 40]]), narrower, (1, 4))
    >>> warped.tolist(), hits.astype(int).tolist()
    ([[10.0, 22.5, 40.0, 0.0]], [[1, 2, 1, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# The black dots are holes. The titles count them in the middle of each picture, away from the corners
# that the photo no longer covers.

# %%
with demo():
    cat = load_image("chelsea")[40:280:2, 120:360:2]
    panels = {}
    for degrees, scale in ((45, 1.0), (25, 1.6), (25, 0.7)):
        turn = cv2.getRotationMatrix2D((59.5, 59.5), degrees, scale)
        warped, hits = forward_warp(cat, turn, (120, 120))
        holes = np.mean(hits[32:88, 32:88] == 0)
        panels[f"{degrees}°, scale {scale}: {holes:.0%} holes"] = warped
    show(panels, size=4.2)

# %% [markdown] written="why_holes"
# **Where the holes come from.** Derive the share of holes at scale 1.6 from the scale alone. The first
# picture is not enlarged at all, so why does it have holes, and what must its `hits` hold to make up for
# them?

# %% [markdown]
# ## 2. Reading between pixels: the nearest one
#
# The cure is to work backwards: for each pixel of the result, ask where it came from and read the image
# there. That place is usually between pixels, so first we need a *sampler*. All three of yours follow
# the same rules:
#
# - `x` and `y` are float arrays of the same shape, with one or more axes. The result has that shape,
#   followed by the channel axis if the image has one.
# - The points may be anywhere, so imagine that the grid of pixels goes on for ever. With `border="zero"`
#   each pixel beyond the image is 0. With `"replicate"` it copies the nearest pixel of the image.
#
# This sampler returns the value of the grid's nearest pixel. Halfway between two, either will do.
# Remember that NumPy reads index -1 from the far side, and does not complain. Loops over the
# points pass the checks, but the demos read two million of them, so work on whole arrays if you can.


# %%
def sample_nearest(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    """Return the value of the pixel nearest to each point (x, y).

    >>> image = np.array([[10, 20, 30], [40, 50, 60]])
    >>> x, y = np.array([1.7, -0.3, -0.8]), np.array([0.2, 0.9, 0.9])
    >>> sample_nearest(image, x, y).astype(int).tolist()
    [30, 40, 0]
    >>> sample_nearest(image, x, y, "replicate").astype(int).tolist()
    [30, 40, 40]
    """
    raise NotImplementedError


# %% [markdown]
# Here is an eye, just 20 pixels wide, read ten times to a pixel and a little way beyond its border.

# %%
with demo():
    eye = load_image("chelsea")[76:156:5, 122:222:5]
    y, x = np.mgrid[-3:18:0.1, -3:22:0.1]
    show({border: sample_nearest(eye, x, y, border) for border in ("zero", "replicate")}, size=4.2)

# %% [markdown]
# ## 3. Bilinear interpolation
#
# Blend the four pixels around the point, favouring the nearer ones. Let $x_0 = \lfloor x \rfloor$ and
# $y_0 = \lfloor y \rfloor$. That pixel is *above* and to the left of the point; the book says below, but
# $y$ runs down. With $u = x - x_0$ and $v = y - y_0$, the weights are:
#
# | | column $x_0$ | column $x_0 + 1$ |
# |---|---|---|
# | row $y_0$ | $(1 - u)(1 - v)$ | $u\,(1 - v)$ |
# | row $y_0 + 1$ | $(1 - u)\,v$ | $u\,v$ |
#
# The rules of question 2 hold, and `border` applies to **each of the four pixels on its own**. So with
# `"zero"`, the picture fades out over one pixel beyond its last pixel's centre. A point exactly on a
# pixel gets that pixel's value, in the last row and column too.
#
# Your `sample_nearest` can fetch the four pixels, borders and all.


# %%
def sample_bilinear(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero"
) -> np.ndarray:
    """Return a float array with the interpolated value at each point (x, y).

    >>> image = np.array([[10, 20, 30], [40, 50, 60]])
    >>> sample_bilinear(image, np.array([0.25, 2.0, -0.25]), np.array([0.5, 1.0, 1.0])).tolist()
    [27.5, 60.0, 30.0]
    """
    raise NotImplementedError


# %%
with demo():
    eye = load_image("chelsea")[76:156:5, 122:222:5]
    y, x = np.mgrid[-3:18:0.1, -3:22:0.1]
    show({border: sample_bilinear(eye, x, y, border) for border in ("zero", "replicate")}, size=4.2)

# %% [markdown]
# ## 4. Pulling pixels back
#
# For every pixel $(x', y')$ of the result, find the point $(x, y)$ that `matrix` sends there, and return
# what `sample(image, x, y)` gives for it. `matrix` is invertible, and may hold integers.
# `cv2.invertAffineTransform` inverts a float one, and `np.linalg` is allowed too.
#
# `sample` is a function like those that you have just written. Give it just those three arguments, with
# the coordinates unrounded and unclipped: the border is its business. As in question 2, `x` and `y` must
# be **arrays** of the same shape, not single numbers, and one call can do all the pixels. The checks hand
# you a sampler of their own, so this question does not depend on yours.


# %%
def warp_affine(
    image: np.ndarray, matrix: np.ndarray, shape: tuple[int, int], sample: Callable
) -> np.ndarray:
    """Return the warped image.

    This sampler reports the x that it was asked for. The matrix sends x = -0.5 to x' = 0:

    >>> wider = np.array([[2, 0, 1], [0, 1, 0]])
    >>> warp_affine(np.zeros((1, 2)), wider, (1, 4), lambda image, x, y: x).tolist()
    [[-0.5, 0.0, 0.5, 1.0]]
    """
    raise NotImplementedError


# %% [markdown]
# The same transform three ways. Pulling leaves no holes, since every pixel of the result asks for a value.

# %%
with demo():
    cat = load_image("chelsea")[40:280:2, 120:360:2]
    turn = cv2.getRotationMatrix2D((25, 35), 25, 2.5)
    show(
        {
            "pushed": forward_warp(cat, turn, (90, 90))[0],
            "pulled, nearest": warp_affine(cat, turn, (90, 90), sample_nearest),
            "pulled, bilinear": warp_affine(cat, turn, (90, 90), sample_bilinear),
        },
        size=4.2,
    )

# %% [markdown]
# ## 5. Bicubic interpolation
#
# Bilinear interpolation joins the pixels with straight lines, which kink at each one. A smooth curve needs
# two pixels on each side of the point. The book leaves this as an exercise; we use Keys's weight, for a
# pixel whose distance along one axis is $t \ge 0$:
#
# $$w(t) = \begin{cases} (a + 2)\,t^3 - (a + 3)\,t^2 + 1 & t \le 1 \\
# a\,(t^3 - 5t^2 + 8t - 4) & 1 < t < 2 \\ 0 & t \ge 2 \end{cases}$$
#
# $$\text{value} = \sum_{r = y_0 - 1}^{y_0 + 2} \; \sum_{c = x_0 - 1}^{x_0 + 2}
# w(\lvert x - c \rvert)\; w(\lvert y - r \rvert)\; I[r, c].$$
#
# $x_0$ and $y_0$ are as before, the rules of question 2 hold, and `border` applies to each of the 16 pixels
# on its own. Libraries disagree about $a$: we default to -0.5, and OpenCV uses -0.75. Some weights are
# negative, so a value can lie outside the range of the image. Leave it there.


# %%
def sample_bicubic(
    image: np.ndarray, x: np.ndarray, y: np.ndarray, border: str = "zero", a: float = -0.5
) -> np.ndarray:
    """Return a float array with the interpolated value at each point (x, y).

    Halfway between two pixels, the weights are -1/16, 9/16, 9/16 and -1/16:

    >>> sample_bicubic(np.array([[0, 16, 16, 0]]), np.array([1.5, 2.0]), np.zeros(2)).tolist()
    [18.0, 16.0]
    """
    raise NotImplementedError


# %%
with demo():
    eye = load_image("chelsea")[76:156:5, 122:222:5]
    y, x = np.mgrid[0:15:0.05, 0:19:0.05]
    samplers = {"nearest": sample_nearest, "bilinear": sample_bilinear, "bicubic": sample_bicubic}
    show({name: sampler(eye, x, y, "replicate") for name, sampler in samplers.items()}, size=4.2)

# %% [markdown]
# ## 6. Rotate and resize a photo
#
# Combine these two movements into one matrix, and warp **once**, with your own `warp_affine` and your
# bicubic sampler ($a = -0.5$, and the given `border`).
#
# 1. First turn the HxW photo by `degrees`, anticlockwise on the screen, about its centre
#    $\left(\frac{W - 1}{2}, \frac{H - 1}{2}\right)$. You may get this from `cv2.getRotationMatrix2D`.
# 2. Then stretch the HxW frame to fill one of `shape` $(h, w)$. Pixels are little squares, so the frame
#    runs from $-\frac12$ to $W - \frac12$, and its *edges* must land on the edges of the new frame:
#
# $$x' + \tfrac12 = \frac{w}{W}\left(x + \tfrac12\right), \qquad
# y' + \tfrac12 = \frac{h}{H}\left(y + \tfrac12\right).$$
#
# Only at the end, round to the nearest whole number, clip to 0..255 and convert to `uint8`. Do not blur
# before shrinking; chapter 11 deals with that. `warp_affine` calls its sampler without a `border`, so hand
# it a small function or a `lambda` that supplies one.


# %%
def rotate_and_resize(
    image: np.ndarray, degrees: float, shape: tuple[int, int], border: str = "zero"
) -> np.ndarray:
    """Return a uint8 picture of this shape, from an HxW or HxWx3 uint8 photo.

    >>> rotate_and_resize(np.array([[1, 2], [3, 4]], np.uint8), 90, (2, 2)).tolist()
    [[2, 4], [1, 3]]
    >>> rotate_and_resize(np.array([[100, 200]], np.uint8), 0, (1, 4), "replicate").tolist()
    [[93, 120, 180, 207]]
    """
    raise NotImplementedError


# %%
with demo():
    cup = load_image("coffee")[::2, ::2]
    show(
        {
            "photo, 300 x 200": cup,
            "20°, 450 x 300": rotate_and_resize(cup, 20, (300, 450)),
            "-30°, 240 x 240, replicate": rotate_and_resize(cup, -30, (240, 240), "replicate"),
        },
        size=4.4,
    )

# %% [markdown]
# Now a harder test. Turn the cat's eye by 15°, turn the result again, and so on until it has gone full circle.

# %%
with demo():
    cat = load_image("chelsea")[50:190, 105:245]
    step = cv2.getRotationMatrix2D((69.5, 69.5), 15, 1)
    nearest = bilinear = bicubic = cat
    for _ in range(24):
        nearest = warp_affine(nearest, step, (140, 140), sample_nearest)
        bilinear = warp_affine(bilinear, step, (140, 140), sample_bilinear)
        bicubic = rotate_and_resize(bicubic, 15, (140, 140))
    once = rotate_and_resize(cat, 360, (140, 140))
    show({"nearest": nearest, "bilinear": bilinear, "bicubic": bicubic, "360° at once": once})

# %% [markdown] written="why_once"
# **Twenty-four small turns.** All four pictures have had the same movement, which is none. Explain why
# nearest leaves the eye scrambled but not blurred, while bilinear leaves it blurred but not scrambled.
# Why is the last picture perfect, and what does that suggest for a program that applies many transforms?
