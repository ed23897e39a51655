# %% [markdown]
# # Chapter 22: Stereo matching
#
# Hold up a finger and wink each eye in turn: the finger jumps further than the wall behind it. Measure
# that jump at every pixel of two photos, and you know how far away everything is. You will build a
# matcher that measures it to a fraction of a pixel and knows when to keep quiet, score it against the
# true answer, and look at a motorcycle from places where no camera stood.
#
# **Read first:** chapter 22 of the book. **Time:** about two and a half hours.
#
# The photos are *rectified*: what is at `left[y, x]` is at `right[y, x - d]`, on the same row, and
# $d \ge 0$ is its *disparity*. In a map of disparities or depths, NaN means "no answer". Remember that
# NaN is not equal to anything, itself included, so test for it with `np.isnan`.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, load_image, show


def motorcycle() -> list[np.ndarray]:
    """The left photo, the right photo and the left one's true disparity, all at half size."""
    truth = load_arrays("motorcycle_truth")["disparity"].astype(float) / 2
    full = load_image("motorcycle_left"), load_image("motorcycle_right"), truth
    halves = [cv2.resize(each[:, :740], (370, 250), interpolation=cv2.INTER_AREA) for each in full]
    halves[2][~np.isfinite(halves[2])] = np.nan
    return halves


def rig() -> tuple[float, float, float, np.ndarray]:
    """The half-size photos' focal length, baseline (in metres), offset and principal point."""
    known = load_arrays("motorcycle_truth")
    focal_length, offset = float(known["focal_length"]) / 2, float(known["disparity_offset"]) / 2
    return (
        focal_length,
        float(known["baseline"]) / 1000,
        offset,
        (known["principal_point"] - 0.5) / 2,
    )


def show_disparities(panels: dict) -> None:
    """Near is yellow, far is purple, and NaN is white."""
    show(panels, size=4.4, cmap="plasma", vmin=0, vmax=32, interpolation="nearest")


# %% [markdown]
# ## 1. The cost of every candidate
#
# To see how well disparity $d$ suits the pixel $(x, y)$, compare a square window around it in the left
# photo with one around $(x - d, y)$ in the right. With $h = (\text{window} - 1) / 2$, the *sum of
# squared differences* is
#
# $$C[y, x, d] = \sum_{i=-h}^{h} \sum_{j=-h}^{h}
# \big(\text{left}[y + i,\, x + j] - \text{right}[y + i,\, x + j - d]\big)^2.$$
#
# Fill in this *cost volume* for $d = 0, \dots,$ `max_disparity`, the last included.
#
# - If either window sticks out of its image, even by one pixel, the cost is `np.inf`. The book's
#   listing has no such guard, and a negative index does not raise an error: it counts from the far end.
# - The images have one shape, HxW or HxWx3, and may be `uint8`. For colour, add up the three channels'
#   costs.
# - `window` is odd and fits in the image, and $0 \le$ `max_disparity` $< W$.
#
# Loops over pixels pass this question, but are too slow for the demos and risk the time limit in
# question 7. Loop over $d$ alone: square the differences of the whole images once, then sum them over
# all windows together. You may use `cv2.filter2D` or `cv2.boxFilter` for that.


# %%
def ssd_cost_volume(
    left: np.ndarray, right: np.ndarray, max_disparity: int, window: int
) -> np.ndarray:
    """Return the costs as a float array H x W x (max_disparity + 1).

    The 5 and the 9 are one pixel further left in the right image:

    >>> ssd_cost_volume(np.array([[1, 5, 9]]), np.array([[5, 9, 6]]), 1, 1).tolist()
    [[[16.0, inf], [16.0, 0.0], [9.0, 0.0]]]
    """
    raise NotImplementedError


# %% [markdown]
# Each slice of the volume is dark where things are at that disparity: first the back wall, then the
# shelves, and then the motorcycle. Plain surfaces are fairly dark in all of them.

# %%
with demo():
    left, right, truth = motorcycle()
    costs = np.asarray(ssd_cost_volume(left, right, 32, 5))
    slices = {f"cost of d = {d}": np.log10(1 + costs[..., d]) for d in (6, 11, 25)}
    show({"left": left, "right": right}, size=4.4)
    show(slices, size=4.4, vmin=2.5, vmax=5.5)

# %% [markdown]
# ## 2. The winner takes all
#
# Block matching gives each pixel the disparity with the lowest cost. In a tie, take the smallest
# disparity. If all of a pixel's costs are infinite, it has no answer, and gets NaN. Costs are never NaN
# or negative.


# %%
def block_match(costs: np.ndarray) -> np.ndarray:
    """From an HxWxD cost volume, return an HxW float array of disparities.

    >>> block_match(np.array([[[7, 2, 2], [np.inf, np.inf, np.inf], [3, 8, np.inf]]])).tolist()
    [[1.0, nan, 0.0]]
    """
    raise NotImplementedError


# %% [markdown]
# One pixel looks like too many others. A wide window is sure of itself, but fattens thin things and
# rounds corners off.

# %%
with demo():
    left, right, truth = motorcycle()
    show_disparities(
        {f"window {w}": block_match(ssd_cost_volume(left, right, 32, w)) for w in (1, 5, 21)}
    )

# %% [markdown]
# ## 3. Between the pixels
#
# Whole disparities turn a smooth floor into a staircase. The costs on either side of the winner say
# more: if the one at $d + 1$ is the lower, the true disparity is a little above $d$.
#
# Draw the parabola through the pixel's three costs at $d - 1$, $d$ and $d + 1$, and return the
# disparity at its lowest point. Derive the formula yourself: write the parabola as $a t^2 + b t + c$,
# with $t = -1, 0, 1$ at the three costs. The correction is never more than half a pixel.
#
# `disparity` is the float array that question 2 gives for these `costs`, so the parabola always opens
# upwards. A pixel stays as it is if it is NaN, if $d - 1$ or $d + 1$ is outside the volume, or if the
# cost there is infinite.


# %%
def refine_disparity(costs: np.ndarray, disparity: np.ndarray) -> np.ndarray:
    """Return a new HxW float array of disparities.

    The first pixel's parabola is 4t² - 2t + 1. The second pixel's winner is the last candidate:

    >>> refine_disparity(np.array([[[7.0, 1, 3], [9, 5, 4]]]), np.array([[1.0, 2]])).tolist()
    [[1.25, 2.0]]
    """
    raise NotImplementedError


# %%
with demo():
    left, right, truth = motorcycle()
    costs = ssd_cost_volume(left, right, 32, 9)
    whole = block_match(costs)
    curves = {"whole pixels": whole, "refined": refine_disparity(costs, whole), "truth": truth}
    plt.figure(figsize=(7, 3.8))
    for (name, disparity), style in zip(curves.items(), ("C0", "C1", "k:"), strict=True):
        plt.plot(range(205, 245), np.asarray(disparity)[205:245, 206], style, label=name)
    plt.gca().set(xlabel="row", ylabel="disparity", title="down the floor, in column 206")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 4. Ask the other camera
#
# Some points are hidden from the right camera, and the matcher gives them an answer all the same. To
# catch it out, match in the other direction too. `right_disparity` belongs to the right photo: it says
# that `right[y, x]` is at `left[y, x + d]`, so its values are not negative either. A true match leads
# back to where it began.
#
# For each left pixel $(x, y)$ with disparity $d$:
#
# 1. Its partner is in row $y$, in the column **nearest** to $x - d$. A half may round either way.
# 2. Keep $d$ if that column is inside the image, and `right_disparity` there differs from $d$ by **at
#    most** `tolerance`. Otherwise the pixel gets NaN.
#
# Both maps are HxW floats, and may have NaN in them. A NaN agrees with nothing.


# %%
def left_right_check(
    left_disparity: np.ndarray, right_disparity: np.ndarray, tolerance: float = 1.0
) -> np.ndarray:
    """Return a copy of left_disparity with NaN wherever the other map does not confirm it.

    The partners are in the columns -1, 0, 0 and 2:

    >>> left_right_check(np.array([[1, 1, 1.75, 1]]), np.array([[2.0, 1, 3, 1]])).tolist()
    [[nan, 1.0, 1.75, nan]]
    """
    raise NotImplementedError


# %% [markdown]
# For now, OpenCV supplies the right photo's map, and we check your left one against it.

# %%
with demo():
    left, right, truth = motorcycle()
    from_left = block_match(ssd_cost_volume(left, right, 32, 5))
    matcher = cv2.StereoSGBM_create(
        minDisparity=-31, numDisparities=32, blockSize=3, P1=200, P2=800
    )
    widened = (
        cv2.copyMakeBorder(each, 0, 0, 0, 32, cv2.BORDER_REPLICATE) for each in (right, left)
    )
    from_right = matcher.compute(*widened)[:, :-32] / -16  # it counts in sixteenths of a pixel
    from_right[from_right > 31] = np.nan
    checked = left_right_check(from_left, from_right)
    show_disparities({"left map": from_left, "right map": from_right, "left map, checked": checked})

# %% [markdown] written="why_gaps"
# **White shadows.** In the checked map, a white band runs down the *left* side of near things, such as
# the back wheel and the front fork. Why that side? If an object has disparity 25 and the wall behind
# it has 10, how wide is the gap, and would a better cost than SSD find true matches in it?

# %% [markdown]
# ## 5. From disparity to depth
#
# Two cameras with a focal length of $f$ pixels, a `baseline` $B$ apart, see a point at depth
#
# $$Z = \frac{f B}{d + \text{offset}},$$
#
# in the units of $B$. The book's formula has no offset, as it takes both photos to have their optical
# axis in the same column. Real pairs are often cropped differently, and ours is.
#
# Return NaN where $d$ is NaN or infinite, which is how some data sets mark a gap. Return NaN too where
# $d + \text{offset} \le 0$, since the two rays then never meet in front of the cameras. The offset may
# have either sign.


# %%
def disparity_to_depth(
    disparity: np.ndarray, focal_length: float, baseline: float, offset: float = 0.0
) -> np.ndarray:
    """From an HxW float array of disparities, return an HxW float array of depths.

    >>> disparity_to_depth(np.array([[50, 10, 0, np.inf]]), 500.0, 0.2).tolist()
    [[2.0, 10.0, nan, nan]]
    """
    raise NotImplementedError


# %%
with demo():
    focal_length, baseline, offset, _ = rig()
    depth = disparity_to_depth(motorcycle()[2], focal_length, baseline, offset)
    plt.figure(figsize=(7, 4))
    plt.colorbar(
        plt.imshow(depth, cmap="plasma_r", interpolation="nearest"), label="true depth in metres"
    )
    plt.axis("off")
    plt.show()

# %% [markdown] written="why_far_is_hard"
# **Short-sighted.** A rig has $f = 500$ pixels, $B = 0.2$ m and no offset, and its disparities are
# 0.25 pixels too small. How wrong is the depth of a point 2 m away, and of one 20 m away? Use the
# formula to say how the error grows with depth. Doubling $B$ would help; what would it cost?

# %% [markdown]
# ## 6. A cloud of points
#
# Put the origin at the left camera, with $X$ to the right, $Y$ **down** and $Z$ straight ahead. Its
# optical axis meets the image at the `principal_point` $(c_x, c_y)$. By similar triangles, the pixel in
# column $x$ and row $y$, at depth $Z$, shows the point
#
# $$X = \frac{(x - c_x)\, Z}{f}, \qquad Y = \frac{(y - c_y)\, Z}{f}.$$
#
# Return one point for every pixel whose depth is not NaN, and that pixel's colour, unchanged, from the
# HxWx3 `image`. Any order will do, as long as it is the same in both arrays. If no depth is known, both
# have shape (0, 3).


# %%
def point_cloud(
    depth: np.ndarray, image: np.ndarray, focal_length: float, principal_point: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return (points, colours): Nx3 rows of (X, Y, Z), and Nx3 rows of (R, G, B).

    >>> depth, image = np.array([[np.nan, 8.0]]), np.array([[[0, 0, 0], [255, 128, 0]]])
    >>> points, colours = point_cloud(depth, image, 4.0, np.array([0.5, 1.0]))
    >>> points.tolist(), colours.tolist()
    ([[1.0, -2.0, 8.0]], [[255, 128, 0]])
    """
    raise NotImplementedError


# %%
def show_cloud(disparity: np.ndarray, photo: np.ndarray) -> None:
    """Lift a disparity map with your functions, and look at it from two new places."""
    focal_length, baseline, offset, centre = rig()
    depth = disparity_to_depth(disparity, focal_length, baseline, offset)
    points, colours = map(np.asarray, point_cloud(depth, photo, focal_length, centre))
    _, views = plt.subplots(1, 2, figsize=(13, 5), layout="tight")
    for axes, side, turn in zip(views, ("left", "right"), (-0.45, 0.45), strict=True):
        x, y, z = cv2.Rodrigues(np.array([0.25, turn, 0]))[0] @ (points - [0.2, 0, 2.7]).T
        far_first = np.argsort(-z)
        axes.scatter(x[far_first], y[far_first], s=4, c=colours[far_first] / 255, linewidths=0)
        axes.set(xlim=(-1.7, 1.7), ylim=(0.8, -1.6), xticks=[], yticks=[], facecolor="black")
        axes.set(aspect="equal", title=f"from above, and to the {side}")
    plt.show()


with demo():
    left, right, truth = motorcycle()
    show_cloud(truth, left)

# %% [markdown]
# ## 7. The motorcycle
#
# That cloud came from the true disparities. Now make your own, by chaining questions 1 to 4: find the
# refined disparities of the left photo, find those of the right photo, and return the left ones that
# pass the left-right check with a tolerance of 1.
#
# The right photo needs no new matcher. In a mirror, the right camera becomes the left one. So mirror
# both photos, exchange them, match as before, and mirror the result back.
#
# The checks give you shrunken pieces of the real pair, in colour and in grey, and compare your map with
# the true one:
#
# - At least **55%** of the pixels must have an answer.
# - Of the answers whose truth is known, at most **12%** may be more than 1 pixel out,
# - and their median error must be at most **0.26** pixels.
#
# You may improve on the recipe, but not use OpenCV's stereo matchers.


# %%
def match_stereo(
    left: np.ndarray, right: np.ndarray, max_disparity: int, window: int
) -> np.ndarray:
    """Return the left photo's disparities as an HxW float array, with NaN where in doubt.

    Two views of a flat scene, three pixels apart:

    >>> scene = np.random.default_rng(0).integers(0, 256, (9, 30))
    >>> disparity = match_stereo(scene[:, :-3], scene[:, 3:], 6, 5)
    >>> disparity[4, 10:14].round().tolist()
    [3.0, 3.0, 3.0, 3.0]
    """
    raise NotImplementedError


# %%
with demo():
    left, right, truth = motorcycle()
    disparity = np.asarray(match_stereo(left, right, 32, 9))
    errors = np.abs(disparity - truth)
    errors = errors[~np.isnan(errors)]
    title = f"yours: {np.mean(~np.isnan(disparity)):.0%} answered, {np.mean(errors <= 1):.0%} of those right"
    show_disparities({"left": left, title: disparity, "truth": truth})
    show_cloud(disparity, left)
