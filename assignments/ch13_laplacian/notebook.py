# %% [markdown]
# # Chapter 13: The Laplacian and its pyramid
#
# How does a pixel differ from its surroundings? That one question has two uses. Ask it at a single
# scale, and the answer changes sign at every edge. Ask it at every scale, and the answers hold the
# whole image, sorted from fine to coarse. You will find edges the first way, then use the second to
# put a cat's eye into a cup of coffee without leaving a join.
#
# **Read first:** chapter 13 of the book. **Time:** about two and a half hours.
#
# Images may have any real dtype, `uint8` included, and nearly every result here can be negative.
# Convert to float before any arithmetic, and before you hand an image to OpenCV, which keeps the dtype.
# In the pictures, red is positive and blue is negative.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. The Laplacian
#
# The Laplacian $\nabla^2 I$ is the second derivative along $x$ plus the second derivative along $y$.
# On a grid, add up how much brighter each neighbour is than the pixel itself:
#
# $$\text{out}[p] = \sum_{q \text{ next to } p} \big(I[q] - I[p]\big).$$
#
# With `neighbours=4`, $q$ runs over the pixels above, below, left and right, which is the book's kernel
# $K_4$. With 8, the diagonal ones join in, which is $K_8$. Do not rescale either. The border is
# reflect101 (`"reflect"` in `np.pad`), and each channel is treated on its own.


# %%
def discrete_laplacian(image: np.ndarray, neighbours: int = 4) -> np.ndarray:
    """Return the Laplacian of an HxW or HxWx3 image, as a float array of the same shape.

    >>> discrete_laplacian(np.array([[0, 0, 0, 0], [0, 0, 1, 0], [0, 0, 0, 0]]))[1].tolist()
    [0.0, 1.0, -4.0, 2.0]
    """
    raise NotImplementedError


# %% [markdown]
# Every edge is red on its dark side and blue on its bright side. But add a little noise, and the
# edges all but drown.

# %%
with demo():
    camera = load_image("camera")[90:230, 190:330]
    noisy = camera + np.random.default_rng(0).normal(0, 15, camera.shape)
    four, eight = discrete_laplacian(camera), discrete_laplacian(camera, 8)
    show({"photo": camera, "K4": four, "K8": eight, "K4, noisy photo": discrete_laplacian(noisy)})

# %% [markdown]
# ## 2. The Laplacian of a Gaussian
#
# The cure is to blur first. One kernel can do both jobs: the Laplacian of the Gaussian itself, or LoG.
# At a distance $r$ from the centre, the Gaussian is
#
# $$G(r) = \frac{1}{2\pi\sigma^2} \exp\left(-\frac{r^2}{2\sigma^2}\right), \qquad\text{and}\qquad
# \nabla^2 G(r) = \frac{r^2 - 2\sigma^2}{\sigma^4}\, G(r).$$
#
# Sample $\nabla^2 G$ at the pixels of a `size` x `size` kernel, with $r = 0$ at the middle one. `size`
# is odd and at least 3.
#
# A flat image has no curvature, so its response should be 0. The samples do not quite achieve that,
# least of all when the kernel cuts the tails off. Put it right by subtracting one and the same number
# from every entry.


# %%
def log_kernel(size: int, sigma: float) -> np.ndarray:
    """Return a size x size float kernel that gives 0 on any flat image.

    Before the correction, these are -0.318 in the middle, -0.097 beside it and 0 in the corners:

    >>> log_kernel(3, 1.0).round(3)
    array([[ 0.078, -0.018,  0.078],
           [-0.018, -0.24 , -0.018],
           [ 0.078, -0.018,  0.078]])
    """
    raise NotImplementedError


# %%
with demo():
    camera = load_image("camera")[90:230, 190:330]
    noisy = camera + np.random.default_rng(0).normal(0, 15, camera.shape)
    responses = {f"sigma {s}": cv2.filter2D(noisy, -1, log_kernel(8 * s + 1, s)) for s in (2, 4)}
    show({"kernel for sigma 4": log_kernel(33, 4), "noisy photo": noisy.clip(0, 255), **responses})

# %% [markdown]
# ## 3. Nearly the same, from two blurs
#
# Blurring a little more changes an image in proportion to its Laplacian. For $k$ a little above 1,
#
# $$G_\sigma * I - G_{k\sigma} * I \;\approx\; -(k - 1)\,\sigma^2\; (\nabla^2 G_\sigma * I).$$
#
# The left side is a *difference of Gaussians*, or DoG. Use it to estimate the LoG response
# $\nabla^2 G_\sigma * I$, with the right sign and scale. Some texts subtract the other way round, so go
# by this formula.
#
# $k > 1$. Make each blur straight from the float image, with `cv2.GaussianBlur(..., (0, 0), sigma)`.


# %%
def difference_of_gaussians(image: np.ndarray, sigma: float, k: float = 1.6) -> np.ndarray:
    """Estimate the LoG response of an HxW image. Return a float array of the same shape.

    The second derivative of x squared is 2, and for k near 1 the estimate is close:

    >>> valley = np.tile(np.arange(-20, 21) ** 2, (5, 1))
    >>> round(float(difference_of_gaussians(valley, 2.0, 1.1)[2, 20]), 1)
    2.1
    """
    raise NotImplementedError


# %% [markdown]
# Along one row of a photo, a larger $k$ gives a rougher estimate, which still crosses zero in much the
# same places.

# %%
with demo():
    coins = load_image("coins")
    estimates = {k: difference_of_gaussians(coins, 3.0, k)[125, :190] for k in (1.05, 1.6)}
    truth = cv2.Laplacian(cv2.GaussianBlur(coins.astype(float), (0, 0), 3.0), -1)
    plt.figure(figsize=(10, 3.2))
    plt.plot(truth[125, :190], color="silver", linewidth=5, label="LoG")
    for k, estimate in estimates.items():
        plt.plot(estimate, label=f"from DoG, k = {k}")
    plt.axhline(0, color="black", linewidth=0.5)
    plt.legend()
    plt.show()

# %% [markdown]
# ## 4. Zero crossings
#
# An edge lies where the response changes sign, which is usually between two pixels. Two values make a
# *crossing* if one is positive, the other is negative, and they differ by **more than** `threshold`,
# which is at least 0. Zero itself is neither positive nor negative. Mark pixels by two rules:
#
# 1. Where two pixels side by side, or one above the other, make a crossing, mark the one whose value is
#    nearer to 0. If they are equally near, mark the positive one.
# 2. Mark a pixel that is exactly 0 if its left and right neighbours make a crossing, or if its upper
#    and lower ones do.
#
# Diagonal neighbours do not count. There are no pixels beyond the border, but those on it can be
# marked. `response` is a float array.


# %%
def zero_crossings(response: np.ndarray, threshold: float) -> np.ndarray:
    """Return an HxW boolean mask of the marked pixels.

    >>> row = np.array([[5.0, -2, -1, 1, 4, 0, -3, 0, -3]])
    >>> zero_crossings(row, 2).astype(int).tolist()
    [[0, 1, 0, 0, 0, 1, 0, 0, 0]]
    """
    raise NotImplementedError


# %%
with demo():
    coins = load_image("coins")[90:230, 10:240]
    response = cv2.Laplacian(cv2.GaussianBlur(coins.astype(float), (0, 0), 3.0), -1)
    edges = {f"threshold {t}": zero_crossings(response, t) for t in (0, 0.7)}
    show({"photo": coins, "LoG": response, **edges}, columns=2, size=5)

# %% [markdown] written="why_threshold"
# **Edges from nothing.** With a threshold of 0, the plain background fills with winding lines. Where do
# they come from? And why do we put the threshold on the *difference* between two pixels, and not on the
# size of the marked pixel's own response?

# %% [markdown]
# ## 5. A Laplacian pyramid
#
# Each step down a Gaussian pyramid loses some detail. A Laplacian pyramid is a record of those losses.
# With $G_0$ the image as floats, and $n$ = `levels`:
#
# $$G_{i+1} = \text{down}(G_i), \qquad L_i = G_i - \text{up}(G_{i+1}), \qquad L_{n-1} = G_{n-1}.$$
#
# So the last of the $n$ levels is a small copy of the image, and the others are differences. `levels` is
# at least 1, and no level will have a side below 2.
#
# You built *down* and *up* in chapter 11; here use `cv2.pyrDown(image)` and
# `cv2.pyrUp(image, dstsize=(width, height))`. A side of 9 halves to 5, so *up* has to be told what size to
# return to. Unlike the book's listing, stay in float and round nothing.


# %%
def laplacian_pyramid(image: np.ndarray, levels: int) -> list[np.ndarray]:
    """Return [L_0, ..., L_(levels - 1)] for an HxW or HxWx3 image, as float arrays.

    A flat image has no detail to lose:

    >>> fine, coarse = laplacian_pyramid(np.full((3, 5), 7, np.uint8), 2)
    >>> fine.shape, bool(fine.any()), coarse.tolist()
    ((3, 5), False, [[7.0, 7.0, 7.0], [7.0, 7.0, 7.0]])
    """
    raise NotImplementedError


# %%
with demo():
    pyramid = laplacian_pyramid(load_image("camera")[60:320, 130:390], 5)
    show({f"level {i}": level for i, level in enumerate(pyramid)}, columns=5, size=2.8)

# %% [markdown]
# ## 6. Put it back together
#
# Solve the equations of question 5 for $G_0$. Nothing was thrown away, so the result is exact but for
# the last digits of the floats. (A pyramid built with rounding, like the book's, comes back exactly only
# if you round in the same way again.)
#
# The list has one level or more, and its values may have been edited or stored as integers. Work in
# float, do not round or clip, and leave both the list and its arrays as they were.


# %%
def collapse_pyramid(pyramid: list[np.ndarray]) -> np.ndarray:
    """Return the float image, HxW or HxWx3, that a Laplacian pyramid stands for.

    >>> collapse_pyramid([np.eye(3, 4), np.full((2, 2), 5.0)])
    array([[6., 5., 5., 5.],
           [5., 6., 5., 5.],
           [5., 5., 6., 5.]])
    """
    raise NotImplementedError


# %% [markdown]
# Scale the levels before you collapse them, and you have a tone control for pictures.

# %%
with demo():
    cat = load_image("chelsea")[40:300, 90:400]
    pyramid = laplacian_pyramid(cat, 5)
    print(f"The largest error is {np.abs(collapse_pyramid(pyramid) - cat).max():.1g} grey levels.")
    settings: dict = {
        "as it was": [1] * 5,
        "finest x 4": [4, 1, 1, 1, 1],
        "middle x 2.5": [1, 1, 2.5, 2.5, 1],
    }
    results = {}
    for name, gains in settings.items():
        scaled = [gain * level for gain, level in zip(gains, pyramid, strict=True)]
        results[name] = collapse_pyramid(scaled)
    show(results, size=4.4)

# %% [markdown]
# ## 7. Blend two photos
#
# Paste part of one photo into another, and the join shows. So make the join separately on each level:
#
# 1. Build Laplacian pyramids $A$ of `first` and $B$ of `second`, with `levels` levels each.
# 2. Build a *Gaussian* pyramid $M$ of the mask: $M_0$ is the mask as floats, and $M_{i+1} = \text{down}(M_i)$.
# 3. Mix each level, the last included, as $M_i A_i + (1 - M_i) B_i$. All channels use the same mask.
# 4. Collapse the mixed pyramid. Round to the nearest whole number, clip to 0..255 and convert to `uint8`.
#
# The photos are `uint8` and have the same shape. The mask is HxW, and is boolean or holds floats from 0
# to 1. Use your own functions.


# %%
def blend(first: np.ndarray, second: np.ndarray, mask: np.ndarray, levels: int) -> np.ndarray:
    """Return an HxW or HxWx3 uint8 image: `first` where the mask is 1, `second` where it is 0.

    >>> bright, dark = np.full((4, 8), 200, np.uint8), np.full((4, 8), 40, np.uint8)
    >>> left = np.tile(np.arange(8) < 4, (4, 1))
    >>> blend(bright, dark, left, 1)[0].tolist()
    [200, 200, 200, 200, 40, 40, 40, 40]
    >>> blend(bright, dark, left, 2)[0].tolist()
    [198, 195, 179, 140, 96, 65, 46, 40]
    """
    raise NotImplementedError


# %% [markdown]
# With one level, the blend is a plain cut and paste. The second picture tries to hide the cut by blurring
# the mask.

# %%
with demo():
    cup = load_image("coffee")[:300, 130:450]
    eye = cv2.resize(load_image("chelsea"), None, fx=1.1, fy=1.1)
    eye = np.roll(eye, (16, -31), (0, 1))[:300, :320]
    mask = cv2.ellipse(np.zeros(cup.shape[:2]), (158, 144), (56, 40), 0, 0, 360, 1, -1)
    show(
        {
            "cut and paste": blend(eye, cup, mask, 1),
            "blurred mask": blend(eye, cup, cv2.GaussianBlur(mask, (0, 0), 22), 1),
            "five levels": blend(eye, cup, mask, 5),
        },
        size=4.8,
    )

# %% [markdown] written="why_no_seam"
# **One width does not fit all.** The first picture has a hard outline, and in the second the two photos
# show through each other. The pyramid was given the same hard mask as the first. How does it avoid both
# faults? Say how wide the join is for fine detail and for overall colour, and why.
