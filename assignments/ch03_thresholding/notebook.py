# %% [markdown]
# # Chapter 3: Thresholding and morphology
#
# Before you can count or measure things in a photo, you must decide which pixels belong to them. The
# simplest rule, "the bright ones", gets most of the way, and leaves a mess of specks and holes. You will
# let the photo choose its own cut-off, build the tools that tidy up after it, and lift 24 ancient coins
# cleanly off an unevenly lit background.
#
# **Read first:** chapter 3 of the book. **Time:** about two and a half hours.
#
# A *mask* here is an HxW `bool` array. `True` is the *foreground*, drawn white, and `False` is the
# *background*. The book and OpenCV use 255 and 0 instead, which the checks do not accept. They do
# let 1 and 0 through, but keep to `bool`: on integers, `~` and indexing mean something else.

# %%
from collections.abc import Callable

import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show


def disc(radius: int) -> np.ndarray:
    """A small mask, 2 * radius + 1 pixels each way, with a filled circle in it."""
    square = np.zeros((2 * radius + 1, 2 * radius + 1), np.uint8)
    return cv2.circle(square, (radius, radius), radius, 1, cv2.FILLED).astype(bool)


# %% [markdown]
# ## 1. Threshold
#
# The foreground is every pixel whose value is **greater than** `t`. Sometimes the things that we want
# are the dark ones, such as ink on paper: with `dark=True`, the foreground is exactly the other pixels.
#
# The image is HxW, of `uint8` or floats. `t` is one number, which need not be whole, or an HxW array
# that gives each pixel a threshold of its own.


# %%
def apply_threshold(image: np.ndarray, t: np.ndarray | float, dark: bool = False) -> np.ndarray:
    """Return an HxW bool mask of the bright pixels, or of the dark ones.

    >>> apply_threshold(np.array([[99, 100, 101]], np.uint8), 100).tolist()
    [[False, False, True]]
    >>> apply_threshold(np.array([[99, 100, 101]], np.uint8), 100, dark=True).tolist()
    [[True, True, False]]
    """
    raise NotImplementedError


# %% [markdown]
# Choosing `t` by hand is fiddly. Too low, and the writing breaks up; too high, and the paper joins in.

# %%
with demo():
    text = load_image("text")
    tries = {f"dark, t = {t}": apply_threshold(text, t, dark=True) for t in (55, 95, 130)}
    show({"photo": text, **tries}, columns=2, size=5)

# %% [markdown]
# ## 2. Otsu's method
#
# A threshold splits the pixels into class 0, with values $\le t$, and class 1, with values $> t$. In a
# good split, each class is made of similar values. Let $w_0$ and $w_1$ be the shares of the pixels in
# the two classes, $\mu_0$ and $\mu_1$ their mean values, and $\sigma_0^2$ and $\sigma_1^2$ their
# variances (dividing by the count, as `np.var` does). Otsu's threshold is the $t$ with the smallest
#
# $$\text{within}(t) = w_0 \sigma_0^2 + w_1 \sigma_1^2,$$
#
# or, what comes to the same, the largest
#
# $$\text{between}(t) = w_0 w_1 (\mu_0 - \mu_1)^2,$$
#
# since the two always add up to the variance of the whole image. Use whichever you like.
#
# - Try every whole $t$ that leaves **neither class empty**. The image has at least two different values.
# - Where some grey levels do not occur, several thresholds make the same split. Any of them will do:
#   the checks look at the mask `image > t`.
#
# A loop over $t$ is fine. For speed, work from the *histogram*, the number of pixels at each of the 256
# levels, which is `np.bincount(image.ravel(), minlength=256)`. And as in chapter 2, do no sums in `uint8`.


# %%
def otsu_threshold(image: np.ndarray) -> int:
    """Return the best threshold t for an HxW uint8 image. The foreground is image > t.

    For t = 1, 2 and 3, between(t) is 0.81, 1.13 and 0.96:

    >>> int(otsu_threshold(np.array([[1, 2, 3, 4, 4]], np.uint8)))
    2
    """
    raise NotImplementedError


# %% [markdown]
# Otsu finds a sensible cut by itself. But the background at the top left is brighter than parts of the
# coins at the bottom, so no single threshold can be right everywhere. Question 7 deals with that.

# %%
with demo():
    coins = load_image("coins")
    t = otsu_threshold(coins)
    show({"photo": coins, f"Otsu: t = {t}": apply_threshold(coins, t)}, size=4.5)
    plt.figure(figsize=(9, 2.5))
    plt.hist(coins.ravel(), range(257), color="grey")
    plt.axvline(t, color="orangered")
    plt.gca().set(xlabel="grey level", ylabel="pixels")
    plt.show()

# %% [markdown]
# ## 3. Erosion
#
# A *structuring element* is a small mask that we slide over a large one. It has $2a + 1$ rows and
# $2b + 1$ columns, so its centre is `element[a, b]`. Each `True` entry, `element[a + i, b + j]`, stands
# for the *offset* $(i, j)$: $i$ rows down and $j$ columns to the right.
#
# Put the element's centre on a pixel. After erosion that pixel is foreground if the element *fits*:
#
# $$\text{out}[r, c] \text{ is True if } \text{mask}[r + i,\, c + j] \text{ is True for every offset } (i, j).$$
#
# - The element may have any pattern with at least one `True`. Its `False` entries ask for nothing, and
#   its centre may be one of them. It may even be larger than the mask.
# - **Outside the image counts as foreground**, so a shape is not eaten away from the side where the frame
#   cuts it off. The book leaves this open, and libraries disagree.
#
# `np.pad(mask, ((a, a), (b, b)), constant_values=...)` adds a border. Loops over pixels pass the checks,
# but take many seconds on a photo. It is far faster to loop over the few offsets, and deal with a
# shifted slice of the whole padded mask for each. On masks, `&` is "and", `|` is "or" and `~` is "not".


# %%
def erode(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    """Return a bool mask of the same shape, True wherever the element fits. Both inputs are bool.

    This element asks for the pixel itself and its right-hand neighbour:

    >>> mask = np.array([[1, 1, 1, 0, 1, 0, 1]], bool)
    >>> erode(mask, np.array([[0, 1, 1]], bool)).astype(int)
    array([[1, 1, 0, 0, 0, 0, 1]])
    """
    raise NotImplementedError


# %% [markdown]
# The element's shape decides what survives. The legs are too thin for a wide bar, but a tall one fits
# along them.

# %%
with demo():
    horse = apply_threshold(load_image("horse"), 127, dark=True)
    elements = {
        "disc": disc(6),
        "wide bar": np.ones((1, 31), bool),
        "tall bar": np.ones((31, 1), bool),
    }
    show(
        {
            "mask": horse,
            **{f"eroded by a {name}": erode(horse, elements[name]) for name in elements},
        }
    )

# %% [markdown]
# ## 4. Dilation
#
# Now use the element as a rubber stamp. Start from an empty mask, and stamp the element, centred, at
# each foreground pixel of the input:
#
# $$\text{if } \text{mask}[r, c] \text{ is True, so is } \text{out}[r + i,\, c + j] \text{ for every offset } (i, j).$$
#
# Ink that falls outside the image is lost, and this time **outside the image counts as background**.
# Elements are as in question 3.
#
# Take care if you adapt your `erode`: seen from a pixel of the *result*, the ink comes from
# $[r - i,\, c - j]$. The book's wording and `cv2.dilate` look at $[r + i,\, c + j]$ instead. That is the
# same for a disc or a rectangle, but it prints a lopsided element turned through 180°, and a shape that
# was eroded and then dilated could end up in a different place.


# %%
def dilate(mask: np.ndarray, element: np.ndarray) -> np.ndarray:
    """Return a bool mask of the same shape, with the element stamped at every foreground pixel.

    This element marks the pixel itself and its right-hand neighbour:

    >>> mask = np.array([[0, 1, 0, 0, 0, 1]], bool)
    >>> dilate(mask, np.array([[0, 1, 1]], bool)).astype(int)
    array([[0, 1, 1, 0, 0, 1]])
    """
    raise NotImplementedError


# %% [markdown]
# Each dot becomes a copy of the element, the right way round. And what lies in the dilated horse but not
# in the eroded one is its outline.

# %%
with demo():
    letter = np.zeros((9, 7), bool)
    letter[:, 0] = letter[0, :] = letter[4, :5] = True
    dots = np.zeros((41, 50), bool)
    dots[[9, 14, 30, 38], [10, 36, 18, 42]] = True
    horse = apply_threshold(load_image("horse"), 127, dark=True)
    outline = np.logical_xor(dilate(horse, disc(2)), erode(horse, disc(2)))
    show(
        {"element": letter, "dots": dots, "dots, dilated": dilate(dots, letter), "outline": outline}
    )

# %% [markdown]
# ## 5. Opening
#
# Erosion wipes out specks, but it shrinks everything else as well. Dilating afterwards grows the
# survivors back, while a speck that has gone has nothing to grow from. The pair is called an *opening*.
#
# To remove larger specks with the same element, go deeper: erode `depth` times, and only then dilate
# `depth` times. `depth` is a whole number, and 0 leaves the mask as it is.
#
# So that a bug above does not cost you twice, you are handed working versions of `erode(mask, element)`
# and `dilate(mask, element)` as arguments. Call them as you would your own.


# %%
def opening(
    mask: np.ndarray, element: np.ndarray, erode: Callable, dilate: Callable, depth: int = 1
) -> np.ndarray:
    """Return the opening of a mask, as a bool mask of the same shape.

    With the element [[1, 1, 1]], the row 0 1 0 1 1 1 0 is eroded to 0 0 0 0 1 0 0,
    and that is dilated to 0 0 0 1 1 1 0.
    """
    raise NotImplementedError


# %% [markdown]
# One opening clears the white specks and leaves the black holes. A deep one takes the legs off too.

# %%
with demo():
    horse = apply_threshold(load_image("horse"), 127, dark=True)
    noisy = np.logical_xor(horse, np.random.default_rng(3).random(horse.shape) < 0.01)
    show(
        {
            "1% of the pixels flipped": noisy,
            "opened": opening(noisy, disc(1), erode, dilate),
            "the clean horse, opened to depth 6": opening(horse, disc(2), erode, dilate, 6),
        }
    )

# %% [markdown]
# ## 6. Closing
#
# A *closing* does for holes and cracks in the foreground what an opening does for specks. It is made of
# the same two operations, `depth` times each, with the same element. Work out their order: which of them
# makes a small hole vanish, and which then restores the outline? The arguments are as in question 5.


# %%
def closing(
    mask: np.ndarray, element: np.ndarray, erode: Callable, dilate: Callable, depth: int = 1
) -> np.ndarray:
    """Return the closing of a mask, as a bool mask of the same shape.

    With the element [[1, 1, 1]], the row 0 0 1 0 1 0 0 is closed to 0 0 1 1 1 0 0.
    """
    raise NotImplementedError


# %%
with demo():
    horse = apply_threshold(load_image("horse"), 127, dark=True)
    noisy = np.logical_xor(horse, np.random.default_rng(3).random(horse.shape) < 0.01)
    closed = closing(noisy, disc(1), erode, dilate)
    both = opening(closed, disc(1), erode, dilate)
    show({"1% of the pixels flipped": noisy, "closed": closed, "closed, then opened": both})

# %% [markdown]
# ## 7. A clean mask of the coins
#
# The light changes across the photo, but within a small part of it the light is nearly even. So let each
# part have its own threshold. Build this from your own functions:
#
# 1. Cut the image into a grid of equal tiles, `rows` tiles down and `columns` across. Its height is a
#    multiple of `rows`, and its width a multiple of `columns`.
# 2. In each tile, mark the pixels above that tile's own Otsu threshold. Every tile has at least two
#    different values. Put the tiles' masks together into one HxW mask.
# 3. Close the **whole** mask with `element`, and then open the result with it, each to depth 1.


# %%
def coin_mask(image: np.ndarray, rows: int, columns: int, element: np.ndarray) -> np.ndarray:
    """Return an HxW bool mask of the bright objects in an HxW uint8 image.

    The two tiles give 0 0 1 0 1 0 0 and 0 0 1 0 0 0 0, which hold a hole and a speck:

    >>> image = np.array([[1, 1, 4, 1, 4, 1, 1, 6, 6, 9, 6, 6, 6, 6]], np.uint8)
    >>> coin_mask(image, 1, 2, np.ones((1, 3), bool)).astype(int)
    array([[0, 0, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# An element of one pixel changes nothing, so it shows the mask before any cleaning. After cleaning there
# are 24 solid shapes and nothing else. In the next chapter you will count and measure such shapes.

# %%
with demo():
    coins = load_image("coins")[:300]
    rough, clean = coin_mask(coins, 4, 2, disc(0)), coin_mask(coins, 4, 2, disc(3))
    gold, velvet = coins[:, :, None] / 255 * [1.3, 1.05, 0.45], [0.3, 0.02, 0.12]
    show(
        {
            "photo": coins,
            "4 x 2 tiles, not cleaned": rough,
            "closed, then opened": clean,
            "gilded, on velvet": np.where(clean[:, :, None], gold, velvet),
        },
        columns=2,
        size=5,
    )

# %% [markdown]
# Here are two variations that sound harmless.

# %%
with demo():
    coins = load_image("coins")[:300]
    opened = opening(coin_mask(coins, 4, 2, disc(0)), disc(3), erode, dilate)
    show(
        {
            "opened, then closed": closing(opened, disc(3), erode, dilate),
            "20 x 24 tiles, not cleaned": coin_mask(coins, 20, 24, disc(0)),
        },
        size=5,
    )

# %% [markdown] written="why_close_first"
# **Order matters.** Opening first takes bites out of some coins, and the closing cannot put them back.
# Look at those coins in the mask that was not cleaned, and explain why. What kind of rough mask would be
# ruined by closing first?

# %% [markdown] written="why_not_more_tiles"
# **Smaller is not better.** Smaller tiles should follow the light more closely, yet 20 x 24 of them make
# a far worse mask. What does Otsu's method assume, and what does it do in a tile where that is false?
# Suggest a way for a program to notice such a tile.
