# %% [markdown]
# # Chapter 25: Image stitching
#
# A homography tells you where one photo lies in another. A panorama needs several things more:
# matches to estimate it from, a canvas that holds everything, a warp that knows which pixels it has
# filled, and a way to hide the join. You will build each of them, and then a function that takes two
# overlapping photos, your own if you like, and returns one wider picture.
#
# **Read first:** chapter 25 of the book. **Time:** about three hours.
#
# Throughout, points are $(x, y)$ with $y$ down, one in each row of an Nx2 array of floats or
# integers. The centre of the pixel `image[row, column]` is the point (column, row), and a `shape` is
# (height, width). A homography is an invertible 3x3 matrix of any scale and sign. To apply one to
# points, use your function from chapter 24, or
# `cv2.perspectiveTransform(points[None].astype(float), H)[0]`.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.graffiti import wall_views


def sift_features(image: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The Nx2 points (x, y) that SIFT finds in an RGB photo, and their Nx128 descriptors."""
    grey = cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
    keypoints, descriptors = cv2.SIFT.create().detectAndCompute(grey, None)
    return np.array([keypoint.pt for keypoint in keypoints]), descriptors


def two_photos() -> tuple[np.ndarray, np.ndarray]:
    """Parts of two photos of one wall, taken from different places. The second is dimmed."""
    front, slanted, _ = wall_views(2)
    return front[20:250, :270], (0.7 * slanted[50:280, 150:330]).astype(np.uint8)


# From the second of those photos to the first.
TRUE_H = np.array([[1.3379, 0.3908, 84.48], [-0.4577, 0.9088, 42.13], [-0.000941, -0.000245, 1]])

# %% [markdown]
# ## 1. From descriptors to correspondences
#
# Each photo has features: row $i$ of `points1` is where one lies, and row $i$ of `descriptors1` is
# what it looks like. Half of a photo may have no counterpart in the other, so a feature's nearest
# neighbour is often a stranger. Measure the Euclidean distance between descriptors, and let $j$ be
# the feature of photo 2 that is nearest to feature $i$ of photo 1. Keep the pair if it is both:
#
# - **distinctive:** its distance is less than `ratio` times the distance from $i$ to the second
#   nearest feature of photo 2. This test is made from photo 1 to photo 2 only.
# - **mutual:** of *all* the features of photo 1, distinctive or not, $i$ is the nearest to $j$.
#
# Return the *points* of the pairs that you keep, as two Mx2 arrays whose rows correspond. The pairs
# may come in any order, and M may be 0. Each photo has two features or more, there are no ties for
# nearest, and descriptors may be `uint8`. Loop over one photo's features at most: a real photo has
# thousands.


# %%
def correspondences(
    points1: np.ndarray,
    descriptors1: np.ndarray,
    points2: np.ndarray,
    descriptors2: np.ndarray,
    ratio: float = 0.8,
) -> tuple[np.ndarray, np.ndarray]:
    """Return (matched1, matched2): rows of points1, and the rows of points2 that they match.

    The descriptors 10 and 13 both choose 11, which prefers 10. And 50 is torn between 45 and 56:

    >>> points1, descriptors1 = np.array([[1, 1], [2, 2], [3, 3]]), np.array([[10], [13], [50]])
    >>> points2, descriptors2 = np.array([[7, 7], [8, 8], [9, 9]]), np.array([[45], [11], [56]])
    >>> matched1, matched2 = correspondences(points1, descriptors1, points2, descriptors2)
    >>> matched1.astype(int).tolist(), matched2.astype(int).tolist()
    ([[1, 1]], [[8, 8]])
    """
    raise NotImplementedError


# %%
with demo():
    first, second = two_photos()
    features = [part for photo in (first, second) for part in sift_features(photo)]
    here, there = correspondences(features[0], features[1], features[2], features[3])
    plt.figure(figsize=(10, 5))
    plt.imshow(np.hstack([first, second]))
    for start, end in zip(here, there, strict=True):
        plt.plot([start[0], end[0] + first.shape[1]], [start[1], end[1]], "lime", linewidth=0.6)
    plt.title(f"{len(here)} correspondences")
    plt.show()

# %% [markdown]
# ## 2. Reprojection error
#
# $H$ is meant to send `src[i]` to `dst[i]`. The *forward* error of that match is the distance from
# where $H$ really sends `src[i]` to `dst[i]`. The *backward* error is the distance from where
# $H^{-1}$ sends `dst[i]` to `src[i]`. The book measures only the first. They are in the pixels of
# different photos, so they differ wherever $H$ enlarges or shrinks.
#
# Return both for each of the $N \ge 1$ matches, as Euclidean distances, not squared. No point is
# sent to infinity.


# %%
def reprojection_errors(
    H: np.ndarray, src: np.ndarray, dst: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return (forward, backward), two arrays of length N.

    H sends (1, 1) to (2, 2), and its inverse sends (5, 6) to (2.5, 3):

    >>> errors = reprojection_errors(np.diag([2.0, 2, 1]), np.array([[1, 1]]), np.array([[5, 6]]))
    >>> np.round(errors, 3).tolist()
    [[5.0], [2.5]]
    """
    raise NotImplementedError


# %% [markdown]
# Here are your matches against the true homography, on a logarithmic scale. Most are good to a pixel
# or two, but a few are nowhere near. Question 6 will need RANSAC to get rid of those.

# %%
with demo():
    features = [part for photo in two_photos() for part in sift_features(photo)]
    here, there = correspondences(features[0], features[1], features[2], features[3])
    errors = reprojection_errors(TRUE_H, there, here)
    plt.figure(figsize=(8, 3))
    plt.hist(list(errors), np.geomspace(0.01, 1000, 31).tolist(), label=["forward", "backward"])
    plt.gca().set(xscale="log", xlabel="error in pixels", ylabel="matches")
    plt.legend()
    plt.show()

# %% [markdown] written="why_small_errors"
# **Does a small error prove anything?** A classmate reports that the forward errors of their
# RANSAC inliers are all under 2 pixels, and concludes that $H$ is accurate across the whole panorama.
# Give two reasons why that does not follow, and one measurement that would be more convincing.

# %% [markdown]
# ## 3. How large a canvas?
#
# Photo $k$ has the shape `shapes[k]`, and `homographies[k]` takes its points into a frame that all
# the photos share. Often that is one photo's own frame, and its matrix is the identity. The others
# may well reach negative coordinates.
#
# A photo's corners are the centres of its corner pixels, from $(0, 0)$ to (width − 1, height − 1).
# Send all four corners of every photo into the shared frame. The canvas is the smallest block of
# pixels whose centres enclose them all:
#
# - its first column is at `left`, the smallest $x$ rounded down;
# - its last column is at the largest $x$ rounded up, and `width` counts both of these columns;
# - `top` and `height` follow from $y$ in the same way.
#
# There is at least one photo, and no part of a photo is sent to infinity.


# %%
def canvas_bounds(
    shapes: list[tuple[int, int]], homographies: list[np.ndarray]
) -> tuple[int, int, int, int]:
    """Return the integers (left, top, width, height).

    Together these reach from x = -2.5 to 5, and from y = 0 to 4.2:

    >>> shift = np.array([[1, 0, -2.5], [0, 1, 1.2], [0, 0, 1]])
    >>> [int(each) for each in canvas_bounds([(4, 6), (4, 6)], [np.eye(3), shift])]
    [-3, 0, 9, 6]
    """
    raise NotImplementedError


# %% [markdown]
# The second photo reaches above the first, so `top` is negative.

# %%
with demo():
    first, second = two_photos()
    left, top, width, height = canvas_bounds(
        [first.shape[:2], second.shape[:2]], [np.eye(3), TRUE_H]
    )
    _, axes = plt.subplots(figsize=(6, 4.5))
    axes.imshow(first)
    outline = cv2.perspectiveTransform(
        np.array([[[0.0, 0], [179, 0], [179, 229], [0, 229]]]), TRUE_H
    )
    axes.fill(*outline[0].T, alpha=0.4, label="the second photo")
    axes.add_patch(plt.Rectangle((left, top), width - 1, height - 1, fill=False, label="canvas"))
    axes.set(xlim=(left - 20, left + width + 20), ylim=(top + height + 20, top - 20))
    axes.legend(loc="lower right")
    plt.show()

# %% [markdown]
# ## 4. Warp, and remember what you covered
#
# $H$ takes points of `image` to points of a canvas. As in chapter 9, work backwards: for each
# pixel of the canvas, use $H^{-1}$ to find the point $(x, y)$ of the image that lands on it.
#
# - `mask` is true where that point lies in the image: $0 \le x \le \text{width} - 1$ and
#   $0 \le y \le \text{height} - 1$, with the ends included.
# - `warped` is the image sampled bilinearly at that point where the mask is true, and 0 elsewhere.
#
# Black is a colour like any other, so the mask cannot be read off the picture afterwards.
#
# The image is HxW or HxWx3, and `uint8` or float. For the sampling, use your own function from
# chapter 9, or `cv2.remap(image, x, y, cv2.INTER_LINEAR)`, where `x` and `y` are `float32` arrays of
# the canvas's shape. The checks allow for its rounding, and for either dtype in the result. Do not
# loop over pixels: question 6 has too many.


# %%
def warp_perspective(
    image: np.ndarray, H: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, np.ndarray]:
    """Return (warped, mask). Both have the given shape, and warped has the image's channels too.

    >>> shift = np.array([[1, 0, 0.5], [0, 1, 0], [0, 0, 1]])
    >>> warped, mask = warp_perspective(np.array([[0.0, 0, 8], [2, 4, 6]]), shift, (2, 4))
    >>> warped.round().astype(int).tolist()
    [[0, 0, 4, 0], [0, 3, 5, 0]]
    >>> mask.astype(int).tolist()
    [[0, 1, 1, 0], [0, 1, 1, 0]]
    """
    raise NotImplementedError


# %%
with demo():
    first, second = two_photos()
    warped, mask = warp_perspective(second, TRUE_H, (280, 550))
    show({"the second photo": second, "in the first one's frame": warped, "mask": mask}, size=4)

# %% [markdown]
# ## 5. Feathering
#
# Two photos never agree exactly in brightness, so pasting one over the other leaves a line.
# Instead, let each fade out towards its own edge. The book fades from left to right, which suits two
# photos side by side. This rule works for any number, of any outline:
#
# 1. Where its mask is true, an image's weight $w_k$ is the Euclidean distance to the nearest pixel
#    where that mask is false. The pixels just off the canvas count as false, so a true pixel on the
#    canvas's border has weight 1. Where the mask is false the weight is 0, whatever the image holds.
# 2. The result is $\sum_k w_k I_k \big/ \sum_k w_k$, with the same weights for every channel, and 0
#    where no mask is true.
#
# `cv2.distanceTransform(mask.astype(np.uint8), cv2.DIST_L2, cv2.DIST_MASK_PRECISE)` gives exact
# distances to the nearest 0 in an array, but knows nothing of what lies beyond its border.
#
# There is at least one image. They are all HxW or all HxWx3, and `uint8` or float. The masks are
# boolean and HxW.


# %%
def feather_blend(images: list[np.ndarray], masks: list[np.ndarray]) -> np.ndarray:
    """Return the blend as a float array of the images' shape, not rounded.

    At the centre the weights are 2 and 1:

    >>> dot = np.array([[0, 0, 0], [0, 1, 0], [0, 0, 0]], bool)
    >>> images = [np.full((3, 3), 10.0), np.full((3, 3), 40.0)]
    >>> feather_blend(images, [np.ones((3, 3), bool), dot])[1].round(3).tolist()
    [10.0, 20.0, 10.0]
    """
    raise NotImplementedError


# %%
with demo():
    photo = load_image("leuven_a")[:400]
    y, x = np.indices(photo.shape[:2])
    masks: list = [x + 0.3 * y < 520, np.hypot(x - 560, y - 200) < 300]
    images = [photo * masks[0][..., None], 0.7 * photo * masks[1][..., None]]
    feathered = feather_blend(images, masks)
    show(
        {"pasted": np.where(masks[1][..., None], images[1], images[0]), "feathered": feathered},
        size=5.5,
    )

# %% [markdown]
# ## 6. A panorama
#
# Put it together. `first` and `second` are overlapping RGB `uint8` photos, perhaps of different sizes.
#
# 1. Find features with `sift_features`, from the top of this notebook, and match them with your own
#    function at its default ratio.
# 2. Estimate the $H$ that takes points of `second` to points of `first`. Some matches are wrong, so
#    use `H, _ = cv2.findHomography(src, dst, cv2.RANSAC, 2.0)`. There will be enough that are right.
# 3. Find the canvas for both photos in the frame of `first`.
# 4. Warp both onto it. The canvas's pixel $(0, 0)$ is the point (`left`, `top`) of that frame, so each
#    photo's homography must be *followed* by a shift.
# 5. Feather them, round, and convert to `uint8`.
#
# Return the $H$ of step 2, without the shift. The checks use real photos whose true homography is
# known, and yours must agree with it to 2 pixels on average. They then look for both photos where
# your $H$ puts them, and for a gradual join. (One photo has a stray patch pasted in, to supply wrong
# matches. The first has a black spot, and both have a grey one.)


# %%
def stitch(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (panorama, H), where the panorama is an RGB uint8 image.

    Two pieces of one picture, cut 40 columns apart:

    >>> spots = np.random.default_rng(0).integers(0, 256, (20, 35, 3), np.uint8)
    >>> picture = cv2.resize(spots, (140, 80), interpolation=cv2.INTER_CUBIC)
    >>> panorama, H = stitch(picture[:, :100], picture[:, 40:])
    >>> round(float(H[0, 2] / H[2, 2]))
    40
    """
    raise NotImplementedError


# %%
with demo():
    show({"the wall": stitch(*two_photos())[0]}, size=7)
    views = [cv2.pyrDown(load_image(name)) for name in ("leuven_b", "leuven_a")]
    show({"first": views[0], "second": views[1]}, size=4.5)
    show({"the street": stitch(*views)[0]}, size=10)

# %% [markdown] written="why_ghosts"
# **Ghosts.** The wall's two photos were taken far apart, and one is much darker, yet they join
# cleanly. In the street, some things appear twice: look at the low wall right of the centre, and at
# the faint gable in the sky above it. Why the difference? Why does feathering hide a change of
# brightness but not this fault, and would a narrower blend help?
