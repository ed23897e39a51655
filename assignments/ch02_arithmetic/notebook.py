# %% [markdown]
# # Chapter 2: Image arithmetic
#
# Add to a photo and it gets brighter. Average two photos and one shows through the other. Subtract
# them, and only what changed is left. The sums are easy, but a pixel has room for just 256 values, and
# NumPy will not warn you when an image overflows. You will write arithmetic that can be trusted, and
# use it to find movement between two frames that look the same to the eye.
#
# **Read first:** chapter 2 of the book. **Time:** about an hour and a half.
#
# Every image here is `uint8`, either grey (HxW) or RGB (HxWx3), and every image that you return must
# be `uint8` too. No question needs a loop.

# %%
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. Adding without wrapping
#
# When a `uint8` counts past 255 it starts again from 0, so a bright pixel plus a little more is a dark
# pixel. This is *wrapping*. The cure begins with `astype`, which makes a copy in a roomier dtype:

# %%
pixels = np.array([30, 150, 190, 240], np.uint8)
print("doubled in uint8:", pixels * 2)
print("doubled in int:  ", pixels.astype(int) * 2)

# %% [markdown]
# Write an addition that *saturates*: any sum above 255 becomes 255. `other` is either an image of the
# same shape, or a Python `int` from 0 to 255 to add to every value.
#
# `np.clip(array, low, high)` holds values inside a range. It cannot repair a sum that has already
# wrapped, so the order of your steps matters.
#
# The case "zero" adds 0, which takes no work, so it counts only once another case passes.


# %%
def saturating_add(image: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    """Return image + other as uint8, stopping at 255.

    >>> saturating_add(np.array([[30, 150, 190, 240]], np.uint8), 90).tolist()
    [[120, 240, 255, 255]]
    """
    raise NotImplementedError


# %% [markdown]
# Each channel wraps on its own, so in a colour photo wrapping changes the hue as well.

# %%
with demo():
    coffee = load_image("coffee")
    show(
        {
            "photo": coffee,
            "+ 90, wrapping": coffee + 90,
            "+ 90, saturating": saturating_add(coffee, 90),
        }
    )

# %% [markdown]
# ## 2. Subtracting
#
# The same trouble waits at the dark end: one step below 0 is 255. Subtract `other` from `image`, and
# let any result below 0 become 0. `other` takes the same two forms as before. The *u* in `uint8` stands
# for *unsigned*, that is, never negative; bear that in mind when you choose a roomier dtype.


# %%
def saturating_subtract(image: np.ndarray, other: np.ndarray | int) -> np.ndarray:
    """Return image - other as uint8, stopping at 0.

    >>> saturating_subtract(np.array([[30, 150, 190, 240]], np.uint8), 160).tolist()
    [[0, 0, 30, 80]]
    """
    raise NotImplementedError


# %% [markdown]
# Here is a round trip: add 120, then take it away again.

# %%
with demo():
    camera = load_image("camera")
    show(
        {
            "photo": camera,
            "there and back, wrapping": camera + 120 - 120,
            "there and back, saturating": saturating_subtract(saturating_add(camera, 120), 120),
        }
    )

# %% [markdown] written="why_no_undo"
# **No way back.** Wrapping arithmetic returns the photo unharmed, and saturating arithmetic does not.
# Explain both, and say exactly which grey levels are damaged and what they become. How should a photo
# editor store an image while it applies a long chain of such adjustments?

# %% [markdown]
# ## 3. Brightening part of a photo
#
# A *mask* is an HxW array that marks some of an image's pixels. Add `amount` to every channel of the
# marked pixels, saturating at both ends, and leave all the others exactly as they were.
#
# - `amount` is a Python `int` from -255 to 255. A negative amount darkens.
# - The mask is `bool` or `uint8`, and **any** value other than 0 (or `False`) marks a pixel.
# - The mask is HxW even when the image is HxWx3.
#
# If `marked` is a `bool` array, then `image[marked]` picks out its pixels, to read or to assign to. An
# array of integers in the same place means something quite different: a list of row numbers.
#
# The book says that `cv2.add` with a `mask` leaves the unmarked pixels alone. As printed there, that
# call turns them black; yours must keep them.


# %%
def brighten_masked(image: np.ndarray, mask: np.ndarray, amount: int) -> np.ndarray:
    """Return a uint8 copy of the image, with amount added wherever the mask is not 0.

    >>> image = np.array([[10, 100, 200, 250]], np.uint8)
    >>> brighten_masked(image, np.array([[0, 1, 0, 255]], np.uint8), 20).tolist()
    [[10, 120, 200, 255]]
    """
    raise NotImplementedError


# %% [markdown]
# For a `bool` mask, `~mask` marks all the other pixels. Two calls make a spotlight.

# %%
with demo():
    coffee = load_image("coffee")
    y, x = np.indices(coffee.shape[:2])
    cup = np.hypot(x - 290, y - 130) < 135
    spotlight = brighten_masked(brighten_masked(coffee, cup, 25), ~cup, -90)
    show({"photo": coffee, "mask": cup, "spotlight": spotlight})

# %% [markdown]
# ## 4. Blending
#
# Mix two images of the same shape, giving the weight $\alpha$ to the first and the rest to the second:
#
# $$\text{out} = \alpha \cdot \text{first} + (1 - \alpha) \cdot \text{second}.$$
#
# - `alpha` is one number, or an HxW float array with a weight for each pixel. A colour pixel's three
#   channels share its weight.
# - It may be below 0 or above 1, which pushes the result *away* from one of the images.
# - Work in floats. At the end, round once to the nearest whole number, and saturate at both ends. An
#   exact half may go either way.
#
# To combine arrays of different shapes, NumPy lines up their **last** axes, and stretches any axis of
# length 1 to fit. This is *broadcasting*. So HxW times HxWx3 is an error, whereas HxWx1 times HxWx3
# does what you want. `array[:, :, None]` adds such an axis, and `np.ndim` counts the axes of an array
# or of a plain number.


# %%
def blend(first: np.ndarray, second: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    """Return the weighted mixture of two images as uint8.

    Before rounding and saturating, these are 17.75, 100 and 300:

    >>> first, second = np.array([[71, 100, 200]], np.uint8), np.array([[0, 30, 100]], np.uint8)
    >>> blend(first, second, np.array([[0.25, 1.0, 2.0]])).tolist()
    [[18, 100, 255]]
    """
    raise NotImplementedError


# %% [markdown]
# One weight gives a double exposure, and a ramp of weights gives a fade. The last picture pushes the
# cat away from a flat grey, which raises its contrast.

# %%
with demo():
    cat, coffee = load_image("chelsea")[:, :450], load_image("coffee")[:300, 60:510]
    ramp = np.tile(np.linspace(1.5, -0.5, 450).clip(0, 1), (300, 1))
    show(
        {
            "alpha = 0.6": blend(cat, coffee, 0.6),
            "alpha from 1 down to 0": blend(cat, coffee, ramp),
            "cat and grey, alpha = 2": blend(cat, np.full_like(cat, 115), 2.0),
        }
    )

# %% [markdown]
# ## 5. How different are two images?
#
# Return $|\text{first} - \text{second}|$ for two images of the same shape, channel by channel. A pixel
# that got darker by 5 has changed just as much as one that got brighter by 5. The answer always fits
# in a `uint8`, but the steps on the way to it may not.


# %%
def absolute_difference(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Return the size of the difference at each position, as uint8.

    >>> absolute_difference(np.array([[10, 15, 0]], np.uint8), np.array([[15, 10, 255]], np.uint8))
    array([[  5,   5, 255]], dtype=uint8)
    """
    raise NotImplementedError


# %% [markdown]
# Spot the difference: five patches of the second photo have been turned upside down. How many can you
# find before you look at the third picture?

# %%
with demo():
    coffee, doctored = load_image("coffee"), load_image("coffee")
    for top, left in [(30, 490), (300, 30), (270, 345), (120, 275), (330, 500)]:
        patch = np.s_[top : top + 24, left : left + 24]
        doctored[patch] = np.flipud(coffee[patch])
    difference = absolute_difference(coffee, doctored)
    boosted = blend(difference, np.zeros_like(difference), 8.0)
    show({"photo": coffee, "doctored": doctored, "difference, times 8": boosted}, size=4.4)

# %% [markdown]
# ## 6. What moved?
#
# Two real frames differ nearly everywhere, if only through the camera's noise, so a change must be
# large enough to count. Given two RGB frames, use your own functions to find the changes and show them:
#
# 1. A pixel has *changed* if its absolute difference is **greater than** `threshold` in **at least
#    one** of its three channels. That gives an HxW `bool` mask. `threshold` is an `int` from 0 to 255.
# 2. Start the picture from `after`, and darken the pixels that have *not* changed by 80, saturating.
# 3. Tint the pixels that *have* changed: each becomes a blend of pure green, `(0, 255, 0)`, with weight
#    0.8, and its own colour in `after`, with weight 0.2.
#
# Comparing an array with a number gives a `bool` array. Methods such as `.max` and `.any` take an
# `axis`, and collapse only that one. In arithmetic, `True` counts as 1 and `False` as 0.


# %%
def detect_changes(
    before: np.ndarray, after: np.ndarray, threshold: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return (mask, picture): an HxW bool array, and an HxWx3 uint8 image.

    The first pixel's channels move by 10 each, and the second pixel's blue moves by 11:

    >>> before = np.array([[[90, 90, 60], [100, 100, 61]]], np.uint8)
    >>> after = np.array([[[100, 100, 50], [100, 100, 50]]], np.uint8)
    >>> mask, picture = detect_changes(before, after, 10)
    >>> mask.tolist(), picture.tolist()
    ([[False, True]], [[[20, 20, 0], [20, 224, 10]]])
    """
    raise NotImplementedError


# %% [markdown]
# These are consecutive frames, in which the objects shift by a few pixels at most. Try other
# thresholds too.

# %%
with demo():
    before, after = load_image("rubberwhale1"), load_image("rubberwhale2")
    panels = {"before": before, "after": after}
    for threshold in (4, 25):
        mask, picture = detect_changes(before, after, threshold)
        panels[f"threshold {threshold}: {np.mean(mask):.0%} of the pixels changed"] = picture
    show(panels, columns=2, size=5.5)

# %% [markdown] written="why_outlines"
# **Only the outlines.** The whole of the orange letter moves, yet at threshold 25 only parts of its
# outline turn green. Why is its inside missed? Why is lowering the threshold a poor cure? Name one
# event that would turn most of the picture green although nothing had moved.
