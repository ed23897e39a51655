# %% [markdown]
# # Chapter 11: Smoothing and Gaussian pyramids
#
# Throw away three pixels in four, and an image can show patterns that were never in the scene. Blur
# it first, and you get a faithful miniature, in which a long distance has become a short one. You
# will learn to shrink and enlarge images properly, then use a stack of miniatures to put a colour
# photo back together from three grey plates that are dozens of pixels out of line.
#
# **Read first:** chapter 11 of the book. **Time:** about two and a half hours.
#
# Images may have any real dtype, so convert them to float before any arithmetic. Convolution was
# the last chapter's job, and here you may leave it to OpenCV. For a float image, grey or colour,
# `cv2.sepFilter2D(image, -1, weights, weights)` filters along the rows and then down the columns
# with a symmetric 1-D array of weights. Its border is reflect101, unless you pass
# `borderType=cv2.BORDER_CONSTANT` for zeros.

# %%
from collections.abc import Callable

import cv2  # noqa: F401 (for your answers)
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.plates import shaken_plates

# %% [markdown]
# ## 1. How wide a kernel?
#
# A Gaussian never reaches zero, but a kernel has to stop somewhere. Compared with the centre, the
# weight $x$ pixels away is
#
# $$g(x) = \exp\left(-\frac{x^2}{2\sigma^2}\right).$$
#
# A kernel of width $2r + 1$ ends at $x = \pm r$. Return the smallest such width for which the end
# weight $g(r)$ is at most `cutoff`. Here $\sigma > 0$ and $0 < \text{cutoff} < 1$.
#
# The book leaves this choice to OpenCV, whose rule is different, and even depends on the dtype: for
# $\sigma = 2$ it takes 13 weights for a `uint8` image and 17 for a float one.


# %%
def kernel_width(sigma: float, cutoff: float = 0.01) -> int:
    """Return the odd width at which a Gaussian has faded to `cutoff` of its peak.

    For sigma 1, g(1) to g(4) are 0.61, 0.14, 0.011 and 0.0003:

    >>> kernel_width(1.0, 0.2), kernel_width(1.0)
    (5, 9)
    """
    raise NotImplementedError


# %%
with demo():
    widths = {sigma: kernel_width(sigma) for sigma in (1, 2.5, 5)}
    plt.figure(figsize=(9, 3))
    for sigma, width in widths.items():
        x = np.linspace(-(width // 2), width // 2, 200)
        plt.plot(x, np.exp(-0.5 * (x / sigma) ** 2), label=f"sigma {sigma}: width {width}")
    plt.gca().set(xlabel="pixels from the centre", ylabel="g(x), as far as the kernel goes")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 2. A blur that invents nothing
#
# Replace each pixel with a weighted average of the `width` x `width` window around it. The neighbour
# $x$ columns and $y$ rows away has the weight $g(x)\, g(y)$.
#
# In chapter 10 you made up the pixels beyond the border, and `cv2.GaussianBlur` does so too. This
# time, *leave them out*. Both of these sums run only over the neighbours that lie inside the image:
#
# $$\text{out}[r, c] = \frac{\sum g(x)\, g(y)\, I[r + y,\, c + x]}{\sum g(x)\, g(y)}.$$
#
# `width` is odd and at least 1, and may be larger than the image. Each channel is blurred on its
# own. The result is neither rounded nor clipped.
#
# The top of the fraction is a filter with zeros beyond the border. What image would you filter in
# the same way to get the bottom?


# %%
def gaussian_blur(image: np.ndarray, sigma: float, width: int) -> np.ndarray:
    """Blur an HxW or HxWx3 image. Return a float array of the same shape.

    With g(1) = 0.607, the first pixel is (90 + 0.607 * 0) / (1 + 0.607):

    >>> gaussian_blur(np.array([[90, 0, 0]]), 1.0, 3).round(1).tolist()
    [[56.0, 24.7, 0.0]]
    """
    raise NotImplementedError


# %% [markdown]
# The last two pictures have the same $\sigma$. A kernel that is too narrow blurs far less than you
# asked for, and nothing warns you.

# %%
with demo():
    camera = load_image("camera")[60:320, 130:390]
    choices = [(2, kernel_width(2)), (6, kernel_width(6)), (6, 5)]
    blurs = {f"sigma {s}, width {w}": gaussian_blur(camera, s, w) for s, w in choices}
    show({"photo": camera, **blurs}, vmin=0, vmax=255)

# %% [markdown]
# ## 3. Shrink without aliasing
#
# To shrink by a whole number $f$, blur the image and then keep its rows and columns $0, f, 2f, \dots$
#
# How much blur? Suppose that a crisp image has a blur of $\sigma = 0.5$ pixels, and that the small
# one should be just as crisp. That takes half of one of *its* pixels, which is $0.5 f$ of the
# original's. The book adds all of that, but some of it is there already. Add only what is missing,
# given that one Gaussian blur after another amounts to a single one with
#
# $$\sigma_\text{total}^2 = \sigma_1^2 + \sigma_2^2.$$
#
# You are handed a working `blur(image, sigma)`, which chooses its own width and returns floats. It
# needs $\sigma > 0$. `factor` is at least 1, and with a factor of 1 the values stay as they are.


# %%
def downsample(image: np.ndarray, factor: int, blur: Callable) -> np.ndarray:
    """Shrink an HxW or HxWx3 image to ceil(H / factor) x ceil(W / factor).

    A factor of 2 needs sigma = 0.866. This stand-in for a blur adds sigma, so that you can see it:

    >>> downsample(np.array([[0, 10, 20, 30, 40]]), 2, lambda image, sigma: image + sigma).round(3)
    array([[ 0.866, 20.866, 40.866]])
    """
    raise NotImplementedError


# %% [markdown]
# The rings get steadily finer away from the top left corner. Without the blur, new sets of rings
# appear out of nowhere, and the wall's mortar breaks into dashes.

# %%
with demo():

    def my_blur(image: np.ndarray, sigma: float) -> np.ndarray:
        return gaussian_blur(image, sigma, kernel_width(sigma))

    rings = 128 + 127 * np.cos(np.square(np.indices((512, 512))).sum(axis=0) / 1000)
    for name, image in {"rings": rings, "wall": load_image("brick")}.items():
        panels = {name: image, "every 8th pixel": image[::8, ::8]}
        show({**panels, "blurred first": downsample(image, 8, my_blur)}, vmin=0, vmax=255)

# %% [markdown] written="why_blur_first"
# **Why first?** Stripes repeat every 10 pixels, and you keep every 8th pixel with no blur. After how
# many pixels of the small image does its pattern repeat? Blurring the small image would be much
# cheaper than blurring the large one: why is it no cure?

# %% [markdown]
# ## 4. A Gaussian pyramid
#
# Level 0 of the pyramid is the image itself, as floats. To make each further level from the one
# before:
#
# 1. Filter along both axes with $[1, 4, 6, 4, 1] / 16$, with the reflect101 border. These weights
#    have a standard deviation of exactly 1, and stand in for the Gaussian in the book's listing.
# 2. Keep rows and columns $0, 2, 4, \dots$, so that a side of 9 becomes 5. Round nothing.
#
# Go on for as long as both sides of the *new* level would be at least `min_side`, which is 3 or
# more. Level 0 is always there, however small.


# %%
def gaussian_pyramid(image: np.ndarray, min_side: int) -> list[np.ndarray]:
    """Return the levels of an HxW or HxWx3 image as float arrays, the largest first.

    >>> [level.shape for level in gaussian_pyramid(np.zeros((9, 20)), 3)]
    [(9, 20), (5, 10), (3, 5)]
    >>> gaussian_pyramid(np.array([[0, 0, 16, 0, 0]] * 5), 3)[1][0].tolist()
    [2.0, 6.0, 2.0]
    """
    raise NotImplementedError


# %%
with demo():
    pyramid = gaussian_pyramid(load_image("astronaut"), 16)
    show({f"{len(level)} x {len(level)}": level for level in pyramid}, columns=6, size=2.3)
    share = sum(level.size for level in pyramid[1:]) / pyramid[0].size
    print(f"All the smaller levels together add {share:.1%} to the memory.")

# %% [markdown]
# ## 5. And back up
#
# To enlarge an $h \times w$ level to the size of the one before it:
#
# 1. Make a $2h \times 2w$ image of zeros, and put the pixel $[r, c]$ at $[2r, 2c]$.
# 2. Fill the gaps by filtering it as in question 4, with the same weights and border.
# 3. The zeros have darkened the result. Multiply by the number that gives a flat image its
#    brightness back.
# 4. Only now, cut it down to `shape`, which is (rows, columns). That is $2h$ or $2h - 1$ rows and
#    $2w$ or $2w - 1$ columns, so at most the last row and the last column go.
#
# $h$ and $w$ are at least 2.


# %%
def upsample(image: np.ndarray, shape: tuple[int, int]) -> np.ndarray:
    """Enlarge an hxw or hxwx3 image to `shape`, keeping its channels. Return a float array.

    >>> upsample(np.array([[0, 8, 0], [0, 8, 0]]), (3, 5))
    array([[2., 4., 6., 4., 1.],
           [2., 4., 6., 4., 1.],
           [2., 4., 6., 4., 1.]])
    """
    raise NotImplementedError


# %% [markdown]
# The size comes back, but the detail does not. Chapter 13 is about keeping what the last picture shows.

# %%
with demo():
    fine, middle, coarse = gaussian_pyramid(load_image("camera")[60:320, 130:390], 60)
    back = upsample(upsample(coarse, middle.shape), fine.shape)
    show({"photo": fine, "two levels down": coarse, "and up again": back, "lost": fine - back})

# %% [markdown]
# ## 6. Line up two images
#
# Two grey images of the same shape show one scene, but slightly displaced. The shift $(d_x, d_y)$
# slides `moving` to the right by $d_x$ and down by $d_y$. Its score is the *variance* (`np.var`) of
#
# $$\text{fixed}[y, x] - \text{moving}[y - d_y,\, x - d_x]$$
#
# over the pixels where both exist. Nothing wraps round, and nothing is padded. We take the variance,
# and not the mean square, so that it does no harm if one image is brighter than the other.
#
# Try every whole shift in which $d_x$ and $d_y$ are each within `radius` of those of `guess`, ends
# included, and return the one with the lowest score. `radius` may be 0. The images will always
# overlap, and there will be no ties. Loop over the shifts, but take each overlap as a slice.


# %%
def best_shift(
    fixed: np.ndarray, moving: np.ndarray, guess: tuple[int, int], radius: int
) -> tuple[int, int]:
    """Return the (dx, dy) near guess = (dx, dy) that best lays `moving` on `fixed`.

    >>> fixed = np.array([[0, 1, 5, 2], [0, 7, 3, 9], [0, 4, 8, 6]])
    >>> moving = np.array([[1, 5, 2, 0], [7, 3, 9, 0], [4, 8, 6, 0]])
    >>> np.array(best_shift(fixed, moving, (0, 0), 1)).tolist()
    [1, 0]
    """
    raise NotImplementedError


# %% [markdown]
# Early colour photographers took three grey plates in turn, through a red, a green and a blue
# filter, and the plates never quite lined up. `shaken_plates` does the same damage to a modern photo.

# %%
with demo():
    plates = shaken_plates(load_image("chelsea")[60:280, 110:390], red=(4, -3), blue=(0, 0))
    dx, dy = best_shift(plates[..., 1], plates[..., 0], (0, 0), 5)
    mended = np.dstack([np.roll(plates[..., 0], (dy, dx), (0, 1)), plates[..., 1:]])
    show({"red is out of line": plates, f"red moved by ({dx}, {dy})": mended}, size=4.6)

# %% [markdown]
# ## 7. From coarse to fine
#
# A shift of 48 pixels is a shift of only 3, four levels down a pyramid. So find it roughly there,
# and refine it on the way back. Green stays where it is. For red, and then for blue:
#
# 1. Build that channel's pyramid, and green's, with `min_side`.
# 2. On the smallest level, find the best shift of the channel on to green, within `radius` of (0, 0).
# 3. On each larger level in turn, search within `radius` again. The guess is the shift that you have
#    just found, converted to this level's pixels.
# 4. Move the full-size channel by the last shift. Here, let what leaves one side come back in at the
#    other, as `np.roll` does.
#
# Return the mended photo, and for each of the two channels the shift found on every level, in that
# level's own pixels, from the smallest level to the largest. Use your own functions, and follow the
# steps even where a wider search would find a better match.


# %%
def align_channels(
    plates: np.ndarray, min_side: int, radius: int
) -> tuple[np.ndarray, list[tuple[int, int]], list[tuple[int, int]]]:
    """Return (photo, red_shifts, blue_shifts). `plates` and `photo` are HxWx3 uint8 RGB.

    One dot, at (x, y) = (4, 8) in red and at (8, 8) in green and blue:

    >>> plates = np.zeros((16, 16, 3), np.uint8)
    >>> plates[8, 4, 0] = plates[8, 8, 1:] = 255
    >>> photo, red_shifts, blue_shifts = align_channels(plates, 8, 2)
    >>> photo[8, 8].tolist(), np.array(red_shifts).tolist(), np.array(blue_shifts).tolist()
    ([255, 255, 255], [[2, 0], [4, 0]], [[0, 0], [0, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# The coloured strips along the sides of the result are the parts that wrapped round.

# %%
with demo():
    plates = shaken_plates(load_image("astronaut"), red=(37, -22), blue=(-13, 29))
    photo, red_shifts, blue_shifts = align_channels(plates, 24, 3)
    show({"three plates": plates, "aligned": photo}, size=5.5)
    print("Red: ", *np.array(red_shifts).tolist())
    print("Blue:", *np.array(blue_shifts).tolist())

# %% [markdown] written="why_coarse_first"
# **What did the pyramid buy?** The demo used five levels and a radius of 3. How many shifts did it
# score for one channel, and how many would a single search of radius 37 score? Describe a scene for
# which the single search would succeed and the pyramid would fail, and say why.
