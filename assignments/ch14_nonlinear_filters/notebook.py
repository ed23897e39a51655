# %% [markdown]
# # Chapter 14: Nonlinear filters
#
# A blur listens to every neighbour, including the one that is a dead pixel and the one that belongs
# to another object. The filters here look at the values first and then decide whom to believe. You
# will build filters that sort their neighbours and one that weighs them up, and then combine them to
# rescue a badly damaged portrait.
#
# **Read first:** chapter 14 of the book. **Time:** about two hours.
#
# **In every question:**
#
# - A window has odd sides and is centred on its pixel.
# - Beyond the border, the nearest pixel is repeated: `np.pad(..., mode="edge")`. A repeated pixel
#   counts once for each place that it fills.
# - Windows read the *input* image, never values that you have already filtered.

# %%
import cv2
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.noise import spoil

# %% [markdown]
# ## 1. The darkest and the brightest neighbour
#
# Lay a window `height` rows tall and `width` columns wide on each pixel, and note its smallest and
# its largest value. Each channel of a colour image is filtered on its own. The image may hold
# `uint8` or floats, negative ones included, and the results may have any dtype that holds them.
#
# Loops over pixels pass all the checks of this chapter, but make the demos slow. It is far faster to
# make one shifted copy of the image for each place in the window, stack the copies, and reduce along
# the new axis. Put the stacking in a function of its own, and questions 2 and 3 can use it too.


# %%
def min_max_filter(image: np.ndarray, height: int, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Return (darkest, brightest), each with the shape of the HxW or HxWxC image.

    >>> darkest, brightest = min_max_filter(np.array([[5, 1, 7, 8, 6]]), 1, 3)
    >>> darkest.astype(int).tolist(), brightest.astype(int).tolist()
    ([[1, 1, 1, 6, 6]], [[5, 7, 8, 8, 8]])
    """
    raise NotImplementedError


# %% [markdown]
# The minimum fattens dark ink. The maximum wipes out strokes that are thinner than its window, which
# leaves a picture of the bare paper. Divide by that, and the uneven lighting goes.

# %%
with demo():
    page = load_image("text")
    bold, _ = min_max_filter(page, 3, 3)
    _, paper = min_max_filter(page, 11, 11)
    panels = {"page": page, "3x3 minimum": bold, "11x11 maximum": paper}
    show({**panels, "page / maximum": 255.0 * page / paper}, columns=2, size=5, vmin=0, vmax=255)

# %% [markdown]
# ## 2. The middle neighbour
#
# Sort the values in a `size` x `size` window and keep the middle one. One wild value can drag a mean
# anywhere, but it moves the median by at most one place in the sorted list. As before, channels are
# filtered on their own and the image may hold `uint8` or floats. You may use `np.median`.


# %%
def median_filter(image: np.ndarray, size: int) -> np.ndarray:
    """Return the medians, in any dtype that holds them, with the shape of the HxW or HxWxC image.

    The spike goes, and the step stays sharp:

    >>> median_filter(np.array([[1, 99, 1, 1, 7, 7]] * 3), 3)[0].astype(int).tolist()
    [1, 1, 1, 1, 7, 7]
    """
    raise NotImplementedError


# %% [markdown]
# An *impulse* is a value that has been replaced by 0 or 255, also known as salt and pepper. Here one
# value in ten is an impulse.

# %%
with demo():
    face = load_image("astronaut", grey=True)[20:240, 120:330]
    specks = spoil(face, 0, 0.1, np.random.default_rng(0))
    blurred = cv2.GaussianBlur(specks, (0, 0), 1.5)
    panels = {"10% impulses": specks, "Gaussian blur": blurred}
    show({**panels, "3x3 median": median_filter(specks, 3)}, vmin=0, vmax=255)

# %% [markdown] written="why_no_kernel"
# **No kernel will do.** Every convolution $f$ obeys $f(A + B) = f(A) + f(B)$. Give two windows of
# three values for which the median breaks that rule. Then explain why no kernel can both remove a
# lone impulse completely and keep a step sharp.

# %% [markdown]
# ## 3. Mend only what is broken
#
# The median rewrites every pixel, even the good ones, and it gives way once impulses crowd its
# window. We can do better, because impulses are easy to recognise. Call a value *trusted* unless it
# is exactly 0 or 255.
#
# - A trusted value stays as it is.
# - An impulse becomes the median of the *trusted* values in its `size` x `size` window. With an even
#   number of them, that is the mean of the middle two, as `np.median` has it. Do not round.
# - An impulse with no trusted value in its window stays as it is.
#
# Each channel is treated on its own, so a pixel's red may be an impulse while its green is trusted.


# %%
def repair_impulses(image: np.ndarray, size: int) -> np.ndarray:
    """Return a repaired float copy of an HxW or HxWxC uint8 image.

    >>> repair_impulses(np.array([[10, 255, 15, 0, 255, 0]], np.uint8), 3).tolist()
    [[10.0, 12.5, 15.0, 15.0, 255.0, 0.0]]
    """
    raise NotImplementedError


# %%
with demo():
    face = load_image("astronaut", grey=True)[20:240, 120:330]
    blizzard = spoil(face, 0, 0.7, np.random.default_rng(0))
    panels = {"70% impulses": blizzard, "5x5 median": median_filter(blizzard, 5)}
    show({**panels, "5x5 repair": repair_impulses(blizzard, 5)}, vmin=0, vmax=255)

# %% [markdown]
# ## 4. Weights that respect an edge
#
# *Grain* is a small random error in every value, so there is no good neighbour to copy and we have
# to average. The *bilateral* filter averages only over neighbours that are both near and alike. In a
# patch with centre $p$, the pixel $q$ that lies $x$ columns and $y$ rows from $p$ gets the weight
#
# $$w(q) \propto \exp\left(-\frac{x^2 + y^2}{2\sigma_\text{spatial}^2}\right)
# \exp\left(-\frac{\lVert I(q) - I(p) \rVert^2}{2\sigma_\text{range}^2}\right).$$
#
# - The patch has $2r + 1$ rows and columns, but the window is the **disc** $x^2 + y^2 \le r^2$.
#   Outside it the weight is 0. The book's listing uses the whole square. OpenCV uses the disc, and
#   that, not a trick for speed, is why the book finds that the two disagree.
# - In colour, $\lVert I(q) - I(p) \rVert^2$ is the sum over the channels of the squared differences.
#   A pixel has one weight, which all of its channels share.
# - Both sigmas are above 0. The patch may be `uint8`, so convert it before you subtract.
# - Scale the weights to sum to 1.


# %%
def bilateral_weights(patch: np.ndarray, sigma_spatial: float, sigma_range: float) -> np.ndarray:
    """Return the NxN float weights for an NxN or NxNxC patch, where N = 2r + 1.

    The bright neighbour on the right gets no say:

    >>> bilateral_weights(np.array([[10, 10, 200]] * 3), 1.0, 20.0).round(3)
    array([[0.   , 0.215, 0.   ],
           [0.215, 0.355, 0.   ],
           [0.   , 0.215, 0.   ]])
    """
    raise NotImplementedError


# %% [markdown]
# Every pixel gets a kernel of its own, cut to the shape of whatever lies under the patch's centre.

# %%
with demo():
    photo = load_image("astronaut")
    places = {"fringe": (75, 225), "collar": (182, 200), "flag": (150, 52), "badge": (350, 170)}
    patches = {name: photo[y - 15 : y + 16, x - 15 : x + 16] for name, (y, x) in places.items()}
    weights = {f"{name}: weights": bilateral_weights(p, 8, 35) for name, p in patches.items()}
    show({**patches, **weights}, size=2.6)

# %% [markdown]
# ## 5. The bilateral filter
#
# Replace each pixel $p$ with $\sum_q w(q)\, I(q)$, where $w$ holds the weights of question 4 for the
# patch of that `radius` around $p$. The radius may be 0. The border is still the repeated pixel,
# where the book's listing has a mirror.
#
# You could call `bilateral_weights` at every pixel. The fast way is to loop over the offsets
# $(x, y)$ in the disc. For each, compare the whole image with its shifted copy, and add to two
# running totals: the weighted values, and the weights. Divide at the end.


# %%
def bilateral_filter(
    image: np.ndarray, radius: int, sigma_spatial: float, sigma_range: float
) -> np.ndarray:
    """Filter an HxW or HxWxC image of any real dtype. Return unrounded floats of the same shape.

    >>> bilateral_filter(np.array([[10, 20, 200, 200]], np.uint8), 1, 1.0, 20.0).round(1).tolist()
    [[11.6, 18.1, 200.0, 200.0]]
    """
    raise NotImplementedError


# %% [markdown]
# With `sigma_range` too small, no neighbour is alike enough and the grain stays. With it too large,
# they all are, and the filter is an ordinary blur.

# %%
with demo():
    face = load_image("astronaut")[50:200, 150:300]
    grainy = spoil(face, 15, 0, np.random.default_rng(0))
    tries = {f"sigma_range {s}": bilateral_filter(grainy, 4, 2.5, s) for s in (10, 45, 1000)}
    show({"grain 15": grainy, **tries})

# %% [markdown]
# ## 6. Restore a photo
#
# This time the recipe is yours. `noisy` is a colour photo that has been through `spoil`:
#
# 1. Gaussian grain was added. You are told its standard deviation, `grain`: from 0 to 20 grey levels.
# 2. Then up to 15% of the values, or perhaps none, became impulses. No other value is 0 or 255.
#
# Choose among your own filters, put them in a good order, and tune them. No single setting suits
# both light and heavy grain, and `grain` may be 0, which no sigma may. The checks use thumbnails,
# which are full of fine detail: mend impulses from as near as you can, and average over a radius of
# 2 to 4.
#
# The checks measure the root-mean-square difference between your result and the clean photo. It may
# be at most **1.25 times** that of a well-tuned filter, or 1.8 times when `grain` is 0.


# %%
def restore(noisy: np.ndarray, grain: float) -> np.ndarray:
    """Return your best guess at the clean HxWx3 photo, as floats or integers on the scale 0..255.

    >>> flat = np.full((5, 6, 3), 80, np.uint8)
    >>> flat[2, 3, 0] = 255
    >>> round(float(restore(flat, 0.0)[2, 3, 0]))
    80
    """
    raise NotImplementedError


# %% [markdown]
# Tune on this bench until the ratio is **1.1 or less on every line**. That leaves you room to spare,
# whereas a result that only just passes the checks may fail on fresh noise.

# %%
with demo():
    cup = cv2.resize(load_image("coffee")[10:330, 130:490], (54, 48), interpolation=cv2.INTER_AREA)
    clean = np.round(30 + 0.75 * cup)
    for grain, impulses, tuned in [(0, 0.15, 4.1), (5, 0, 3.3), (20, 0, 9.7), (12, 0.1, 7.3)]:
        noisy = spoil(clean, grain, impulses, np.random.default_rng(0))
        error = np.sqrt(np.mean((restore(noisy, grain) - clean) ** 2))
        scores = f"error {error:5.2f}, well tuned {tuned}, ratio {error / tuned:.2f}"
        print(f"grain {grain:2}, impulses {impulses:3.0%}: {scores}")

# %%
with demo():
    portrait = load_image("astronaut")[10:270, 100:350]
    wreck = spoil(portrait, 14, 0.15, np.random.default_rng(0))
    show({"damaged": wreck, "restored": restore(wreck, 14.0), "original": portrait}, size=4.4)

# %% [markdown] written="why_this_order"
# **Which goes first?** Use the weights of question 4 to explain what the bilateral filter does to a
# lone impulse in a mid-grey area. Then suppose that a classmate runs a Gaussian blur first and
# `repair_impulses` second. Why does the repair achieve nothing?
