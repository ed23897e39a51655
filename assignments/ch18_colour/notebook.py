# %% [markdown]
# # Chapter 18: Colour
#
# Red, green and blue say how to drive a screen. They are poor at saying how bright a thing is, what
# colour it is painted, or whether two colours look alike. You will build a colour space for each of
# those questions, and finish by picking the red paint of a motorcycle out of a cluttered garage,
# even when the light is poor.
#
# **Read first:** chapter 18 of the book. **Time:** about two and a half hours.
#
# Throughout, `image` is an HxWx3 `uint8` array in RGB order. Converted colours are floats, neither
# rounded nor clipped. OpenCV squeezes its own into `uint8`, by halving the hue and by stretching and
# shifting Lab, so do not expect its numbers to match.

# %%
import cv2
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. Luma
#
# Full green looks far brighter than full blue, so a good grey is a *weighted* sum of the channels,
# called luma. Two sets of weights are in common use:
#
# | `standard` | R | G | B | Used by |
# |---|---|---|---|---|
# | `601` | 0.299 | 0.587 | 0.114 | JPEG, OpenCV |
# | `709` | 0.2126 | 0.7152 | 0.0722 | high-definition video |
#
# Apply them to the values just as they are stored.


# %%
def luma(image: np.ndarray, standard: int = 601) -> np.ndarray:
    """Return an HxW float array, from 0 for black to 255 for white.

    >>> green_and_blue = np.array([[[0, 255, 0], [0, 0, 255]]], np.uint8)
    >>> luma(green_and_blue).round(1).tolist()
    [[149.7, 29.1]]
    """
    raise NotImplementedError


# %% [markdown]
# A plain mean cannot tell yellow from cyan or magenta, nor red from green or blue. Luma puts the
# bars in order, from light to dark.

# %%
with demo():
    bars = np.array([[1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1]])
    card = np.tile(np.repeat(255 * bars, 20, axis=0), (70, 1, 1)).astype(np.uint8)
    greys = {"mean": card.mean(axis=2), "luma 601": luma(card), "luma 709": luma(card, 709)}
    show({"colour bars": card, **greys}, vmin=0, vmax=255)

# %% [markdown]
# ## 2. YCbCr
#
# Keep the luma $Y$, with the 601 weights, and describe what it leaves out by two *chroma* channels:
# how much bluer than its grey the pixel is, and how much redder.
#
# $$C_b = 128 + \frac{B - Y}{1.772}, \qquad C_r = 128 + \frac{R - Y}{1.402}.$$
#
# The divisors give each a range as wide as 0..255, and every grey has $C_b = C_r = 128$. Return the
# channels in the order $Y, C_b, C_r$. (OpenCV puts $C_r$ before $C_b$.)


# %%
def rgb_to_ycbcr(image: np.ndarray) -> np.ndarray:
    """Return an HxWx3 float array.

    >>> grey_and_red = np.array([[[90, 90, 90], [255, 0, 0]]], np.uint8)
    >>> rgb_to_ycbcr(grey_and_red).round(1).tolist()
    [[[90.0, 128.0, 128.0], [76.2, 85.0, 255.5]]]
    """
    raise NotImplementedError


# %% [markdown]
# Look for the folds of the suit and the strands of hair. Nearly all of that detail is in $Y$.

# %%
with demo():
    portrait = load_image("astronaut")
    y, cb, cr = np.moveaxis(rgb_to_ycbcr(portrait), 2, 0)
    show({"photo": portrait, "Y": y, "Cb": cb, "Cr": cr}, cmap="gray", vmin=0, vmax=255)

# %% [markdown]
# ## 3. Chroma subsampling
#
# If chroma has little detail, it need not be stored for every pixel. Show what a picture looks like
# when it is not. Starting at the top left, cut the image into cells `rows` high and `columns` wide.
# In each cell, replace every $C_b$ by the cell's mean $C_b$, and every $C_r$ by its mean $C_r$.
# Leave $Y$ alone. The usual "4:2:0" of JPEG and video has cells of 2x2.
#
# `rows` and `columns` are at least 1, and need not divide the image's sides or be smaller than them.
# A cell that is cut off at the bottom or the right averages only the pixels that it has. `ycbcr` may
# be float or `uint8`.


# %%
def subsample_chroma(ycbcr: np.ndarray, rows: int, columns: int) -> np.ndarray:
    """Return a new float array of the same HxWx3 shape.

    >>> row = np.array([[[1, 100, 20], [2, 111, 40], [3, 200, 90]]], np.uint8)
    >>> subsample_chroma(row, 1, 2).tolist()
    [[[1.0, 105.5, 30.0], [2.0, 105.5, 30.0], [3.0, 200.0, 90.0]]]
    """
    raise NotImplementedError


# %% [markdown]
# The second picture keeps half of the numbers, and the third little more than a third. The last
# coarsens $Y$ alone, so it still has two thirds of them.

# %%
with demo():
    portrait = load_image("astronaut")[10:290, 90:370]
    full = rgb_to_ycbcr(portrait)
    coarse_luma = np.dstack([subsample_chroma(full[..., [1, 0, 2]], 6, 6)[..., 1], full[..., 1:]])
    versions = {
        "chroma in 2x2 cells": subsample_chroma(full, 2, 2),
        "chroma in 6x6 cells": subsample_chroma(full, 6, 6),
        "luma in 6x6 cells": coarse_luma,
    }
    panels = {"photo": portrait}
    for title, version in versions.items():
        for_opencv = np.clip(version[..., [0, 2, 1]].round(), 0, 255).astype(np.uint8)
        panels[title] = cv2.cvtColor(for_opencv, cv2.COLOR_YCrCb2RGB)
    show(panels, columns=2, size=4.2)

# %% [markdown] written="why_chroma"
# **Why convert at all?** A classmate saves the same space without YCbCr: they keep G whole, and
# average R and B over 6x6 cells. What happens to a thin black line on white paper in their scheme,
# and in yours? Describe a pattern that *your* scheme would wipe out. Give a reason for each.

# %% [markdown]
# ## 4. HSV
#
# Hue says which colour, saturation how pure, and value how bright. Scale R, G and B to 0..1, let $V$
# be the largest of the three, and let $C$ be the largest minus the smallest. Then $S = C / V$, and
# the hue is an angle in degrees:
#
# | Largest channel | $H$ |
# |---|---|
# | R | $60\,(G - B)/C$ |
# | G | $120 + 60\,(B - R)/C$ |
# | B | $240 + 60\,(R - G)/C$ |
#
# - Add 360 to a negative hue, so that it lies between 0 and 360. $S$ and $V$ lie in 0..1.
# - If two channels tie for the largest, either row gives the same hue. Use just one of them.
# - A grey has $C = 0$, and no hue to speak of. Give it $H = 0$ and $S = 0$, and the same for black.


# %%
def rgb_to_hsv(image: np.ndarray) -> np.ndarray:
    """Return an HxWx3 float array of (H, S, V).

    >>> pink_and_grey = np.array([[[255, 51, 153], [102, 102, 102]]], np.uint8)
    >>> rgb_to_hsv(pink_and_grey).round(2).tolist()
    [[[330.0, 0.8, 1.0], [0.0, 0.0, 0.4]]]
    """
    raise NotImplementedError


# %% [markdown]
# The second picture paints each pixel in its hue, at full strength. The suit's folds all but vanish,
# while the black helmet, which has hardly any colour, breaks into blotches.

# %%
with demo():
    portrait = load_image("astronaut")
    h, s, v = np.moveaxis(rgb_to_hsv(portrait), 2, 0)
    pure = np.dstack([h, np.ones_like(h), np.ones_like(h)]).astype(np.float32)
    hues = cv2.cvtColor(pure, cv2.COLOR_HSV2RGB)
    show({"photo": portrait, "hue": hues, "saturation": s, "value": v})

# %% [markdown]
# ## 5. Lab
#
# Lab is laid out so that equal distances look about equally different. $L$ runs from 0 for black to
# 100 for white, $a$ from green to red, and $b$ from blue to yellow. It takes three steps.
#
# **Undo the gamma.** Stored values are not proportional to light. Scale each to $c$ in 0..1. Its
# light is $c / 12.92$ if $c \le 0.04045$, and $\big((c + 0.055)/1.055\big)^{2.4}$ otherwise.
#
# **Mix, and compare with white.** From the light in R, G and B,
#
# $$\begin{pmatrix} X \\ Y \\ Z \end{pmatrix} = \begin{pmatrix} 0.4124 & 0.3576 & 0.1805 \\
# 0.2126 & 0.7152 & 0.0722 \\ 0.0193 & 0.1192 & 0.9505 \end{pmatrix}
# \begin{pmatrix} R \\ G \\ B \end{pmatrix}, \qquad x = \frac{X}{0.9505}, \quad y = Y, \quad
# z = \frac{Z}{1.089}.$$
#
# **Compress, as the eye does.** With $\delta = 6/29$, let $f(t) = t^{1/3}$ if $t > \delta^3$, and
# $t / (3\delta^2) + 4/29$ otherwise. Then
#
# $$L = 116 f(y) - 16, \qquad a = 500\,\big(f(x) - f(y)\big), \qquad b = 200\,\big(f(y) - f(z)\big).$$


# %%
def rgb_to_lab(image: np.ndarray) -> np.ndarray:
    """Return an HxWx3 float array of (L, a, b).

    White has x = y = z = 1, so it lies at the top of the grey axis:

    >>> white_and_orange = np.array([[[255, 255, 255], [255, 128, 0]]], np.uint8)
    >>> rgb_to_lab(white_and_orange).round().astype(int).tolist()
    [[[100, 0, 0], [67, 43, 74]]]
    """
    raise NotImplementedError


# %% [markdown]
# In each pair, the two halves are exactly 50 apart in RGB. Their distance in Lab, called
# $\Delta E$, is much nearer to what you see.

# %%
with demo():
    pairs = [
        [(0, 255, 0), (50, 255, 0)],
        [(255, 0, 0), (255, 0, 50)],
        [(128, 128, 128), (128, 128, 178)],
        [(60, 40, 60), (60, 90, 60)],
    ]
    panels = {}
    for pair in pairs:
        swatch = np.array([pair], np.uint8)
        panels[f"ΔE = {cv2.norm(*rgb_to_lab(swatch)[0]):.1f}"] = swatch
    show(panels, size=2.6)

# %% [markdown]
# ## 6. The nearest colour
#
# $\Delta E$ is the plain Euclidean distance between two Lab colours:
#
# $$\Delta E = \sqrt{(L_1 - L_2)^2 + (a_1 - a_2)^2 + (b_1 - b_2)^2}.$$
#
# You have an HxWx3 picture and a box of K paints, Kx3, both already in Lab and both float. For each
# pixel, find the nearest paint and its $\Delta E$. If two are equally near, take the earlier.


# %%
def nearest_colours(lab: np.ndarray, palette: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (indices, distances), both HxW: integer rows of `palette`, and their ΔE as floats.

    >>> palette = np.array([[0.0, 0, 0], [50, 0, 0]])
    >>> indices, distances = nearest_colours(np.array([[[50.0, 3, -4], [2, 0, 0]]]), palette)
    >>> indices.tolist(), distances.tolist()
    ([[1, 0]], [[5.0, 2.0]])
    """
    raise NotImplementedError


# %% [markdown]
# Here is the portrait in ten paints. The last picture is bright where no paint comes close: which
# one would you buy next?

# %%
with demo():
    portrait = load_image("astronaut")
    paints = np.array([
        (15, 12, 15), (80, 70, 70), (150, 140, 135), (200, 190, 185), (245, 240, 240),
        (225, 105, 60), (150, 50, 25), (225, 180, 150), (150, 115, 70), (80, 50, 20),
    ], np.uint8)  # fmt: skip
    chosen, misses = nearest_colours(rgb_to_lab(portrait), rgb_to_lab(paints[None])[0])
    show({"photo": portrait, "ten paints": paints[chosen], "ΔE": misses}, size=4.2)

# %% [markdown]
# ## 7. A splash of colour
#
# Keep one colour in a photo, wherever the light falls, and turn all the rest grey. Build it from your
# own functions. A pixel is in the **mask** if all three of these hold:
#
# - Its hue is within `tolerance` degrees of `hue`, either way *round the circle*: 355 and 5 are 10
#   apart. `hue` is in 0..360, and `tolerance` in 0..180.
# - Its saturation is at least `min_saturation`.
# - Its value is at least `min_value`. Like the saturation, that is on the scale 0..1.
#
# No pixel in the checks lies exactly on a limit. In the **picture**, a pixel of the mask keeps its
# R, G and B. Any other pixel gets its 601 luma, not rounded, in all three channels.


# %%
def colour_splash(
    image: np.ndarray, hue: float, tolerance: float, min_saturation: float, min_value: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return (mask, picture): HxW bool, and HxWx3 float in 0..255.

    A bright red, the same red in shadow, and a green:

    >>> image = np.array([[[200, 0, 20], [50, 0, 5], [0, 100, 0]]], np.uint8)
    >>> mask, picture = colour_splash(image, 5, 15, 0.5, 0.1)
    >>> mask.tolist(), picture[0, 1:].round(1).tolist()
    ([[True, True, False]], [[50.0, 0.0, 5.0], [58.7, 58.7, 58.7]])
    """
    raise NotImplementedError


# %% [markdown]
# Below the result, the light fades to a quarter towards the left. A box in RGB that finds the paint
# in good light now loses the back of the motorcycle. Your mask, with the same settings as before,
# hardly notices.

# %%
with demo():
    garage = load_image("motorcycle_left")
    settings = (357, 10, 0.6, 0.06)
    show({"photo": garage, "splash": colour_splash(garage, *settings)[1]}, size=6.6)

    dusk = (garage * np.geomspace(0.25, 1, garage.shape[1])[:, None]).round().astype(np.uint8)
    box = ((110, 0, 0), (255, 50, 60))
    show(
        {
            "RGB box, good light": cv2.inRange(garage, *box),
            "RGB box, fading light": cv2.inRange(dusk, *box),
            "the fading light": dusk,
            "your mask, good light": colour_splash(garage, *settings)[0],
            "your mask, fading light": colour_splash(dusk, *settings)[0],
        },
        columns=3,
        size=4.4,
    )

# %% [markdown] written="why_hue"
# **Shade and shine.** Shade multiplies R, G and B by the same factor. Use the formulas of question 4
# to show what that does to H, S and V. Why do we still need `min_value`? And why does the mask have
# holes where the paint reflects a white lamp?
