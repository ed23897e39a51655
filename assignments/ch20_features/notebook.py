# %% [markdown]
# # Chapter 20: Detecting and matching features
#
# Panoramas, camera tracking and 3-D models all start from one question: which point in this photo is
# the same as that point in the other? The classic answer has three parts. *Detect* places that can
# be found again, *describe* each by numbers that survive a change of view, and *match* the
# descriptions. You will build all three, and use them on two photos of a painted wall taken from
# very different angles.
#
# **Read first:** chapter 20 of the book. **Time:** about three hours.
#
# Images are grey throughout, and points are $(x, y) = (\text{column}, \text{row})$. Loops over
# pixels pass questions 1 to 6, but the last question runs your code on whole photos, so work on
# whole arrays where you can.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.graffiti import wall_views


def walls() -> list[np.ndarray]:
    """The wall from the front and from the side, in grey and at a quarter of the size."""
    return [cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY) for photo in wall_views(4)[:2]]


def are_right(in_front: np.ndarray, in_side: np.ndarray) -> np.ndarray:
    """Which matches from the front to the side are within 3 pixels of the true answer."""
    to_side = np.linalg.inv(wall_views(4)[2])
    truth = cv2.perspectiveTransform(np.array([in_front], float), to_side)[0]
    return np.linalg.norm(truth - in_side, axis=1) <= 3


# %% [markdown]
# ## 1. The structure tensor
#
# Slide a small window over clear sky, and its contents stay the same. On an edge they change only
# if you move across it. On a corner they change whichever way you go, so a corner can be pinned
# down. Three sums over the window tell these apart:
#
# $$M = \begin{bmatrix} S_{xx} & S_{xy} \\ S_{xy} & S_{yy} \end{bmatrix}, \qquad
# S_{xx} = \sum I_x^2, \quad S_{xy} = \sum I_x I_y, \quad S_{yy} = \sum I_y^2.$$
#
# 1. $I_x$ and $I_y$ are the 3x3 Sobel derivatives **divided by 8**, which makes them grey levels per
#    pixel. The book leaves this scale open. On a float image, `cv2.Sobel(image, -1, 1, 0)` is
#    $8 I_x$ and `cv2.Sobel(image, -1, 0, 1)` is $8 I_y$, with the border that we want: reflect101.
# 2. Multiply them pixel by pixel, to get three images of products.
# 3. Sum each of those over the `window` x `window` square centred on every pixel. Beyond the border,
#    the images of products are extended by reflect101, as `cv2.filter2D` does.
#
# The image may have any real dtype. `window` is odd, and at most the image's shorter side.


# %%
def structure_tensor(image: np.ndarray, window: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (sxx, sxy, syy), three float arrays of the image's shape HxW.

    On this ramp Ix is 2 and Iy is -1, and the window holds nine pixels:

    >>> y, x = np.indices((5, 5))
    >>> [float(sums[2, 2]) for sums in structure_tensor(2 * x - y, 3)]
    [36.0, -18.0, 9.0]
    """
    raise NotImplementedError


# %% [markdown]
# $S_{xx}$ lights up upright edges and $S_{yy}$ level ones. $S_{xy}$ answers to slanted edges, and its
# sign (red or blue) says which way they lean.

# %%
with demo():
    photo = load_image("camera")[100:340, 170:410]
    sxx, sxy, syy = structure_tensor(photo, 5)
    show({"photo": photo, "Sxx": sxx, "Sxy": sxy, "Syy": syy})

# %% [markdown]
# ## 2. Two corner scores
#
# A slanted edge has a large $S_{xx}$ *and* a large $S_{yy}$, so these alone cannot pick out corners.
# The eigenvalues of $M$ can: they measure the change in the direction where it is greatest, and in
# the direction where it is least. Return two scores for every pixel:
#
# - **Harris:** $\det M - k\,(\operatorname{trace} M)^2$.
# - **Shi-Tomasi:** the smaller eigenvalue of $M$. Solve $\det(M - \lambda I) = 0$ on paper, and you
#   will have a formula that works on whole arrays.
#
# The inputs are float arrays of one shape. A flat pixel, where $M$ is all zeros, scores 0 on both.
# OpenCV's scores are constant multiples of these, so its thresholds do not carry over.


# %%
def corner_scores(
    sxx: np.ndarray, sxy: np.ndarray, syy: np.ndarray, k: float = 0.04
) -> tuple[np.ndarray, np.ndarray]:
    """Return (harris, shi_tomasi), each HxW like the inputs.

    A corner with eigenvalues 7 and 3, and a slanted edge with 10 and 0:

    >>> fives = np.array([[5.0, 5.0]])
    >>> harris, shi_tomasi = corner_scores(fives, np.array([[2.0, 5.0]]), fives)
    >>> harris.round(6).tolist(), shi_tomasi.round(6).tolist()
    ([[17.0, -4.0]], [[3.0, 0.0]])
    """
    raise NotImplementedError


# %% [markdown]
# Harris is positive (red) on corners and negative (blue) along edges. It grows with the fourth power
# of the contrast, so we show its fourth root, and the square root of the other score.

# %%
with demo():
    photo = load_image("camera")[100:340, 170:410]
    harris, shi_tomasi = corner_scores(*structure_tensor(photo, 5))
    harris, shi_tomasi = np.sign(harris) * np.abs(harris) ** 0.25, np.abs(shi_tomasi) ** 0.5
    show({"photo": photo, "Harris": harris, "Shi-Tomasi": shi_tomasi})

# %% [markdown]
# ## 3. From scores to points
#
# Every corner makes a small hill of high scores, and we want only its top. A pixel is a *peak* if
#
# - its score is strictly greater than `threshold`, and
# - no pixel within `radius` rows and `radius` columns of it has a *higher* score. Near the border,
#   that square is cut short. Equal neighbours can both be peaks.
#
# Return the `count` highest peaks, highest first, or all of them if there are fewer. Peaks with equal
# scores stay in reading order, by row and then by column; `sorted` and
# `np.argsort(..., kind="stable")` leave equal items in the order in which they came.
#
# The scores are floats and may be negative. `radius` is at least 0 and `count` at least 1. With no
# peaks, return an array of shape (0, 2).


# %%
def pick_peaks(score: np.ndarray, threshold: float, radius: int, count: int) -> np.ndarray:
    """Return an Nx2 integer array with the (x, y) of one peak in each row.

    The 6 is next to the 7, and the 1 is too low:

    >>> score = np.array([[0.0, 7, 0, 0, 0], [0, 0, 6, 0, 9], [1, 0, 0, 0, 0]])
    >>> pick_peaks(score, 2.0, 1, 10).tolist()
    [[4, 1], [1, 0]]
    """
    raise NotImplementedError


# %% [markdown]
# The 60 highest pixels crowd on to a few corners. The 60 highest peaks spread out.

# %%
with demo():
    photo = load_image("camera")[100:340, 170:410]
    _, score = corner_scores(*structure_tensor(photo, 5))
    found = {radius: pick_peaks(score, 100.0, radius, 60) for radius in (0, 5)}
    for axes, (radius, peaks) in zip(
        plt.subplots(1, 2, figsize=(9, 4.5))[1], found.items(), strict=True
    ):
        axes.imshow(photo, cmap="gray")
        axes.plot(*np.transpose(peaks), "+", color="orangered")
        axes.set(title=f"radius {radius}", xticks=[], yticks=[])
    plt.show()

# %% [markdown]
# ## 4. Blobs, and how big they are
#
# A corner has a place but no size, so it cannot tell us that one photo is a close-up of the other.
# A blob has both. Blur the image more and more: a spot fades fastest when the blur is about as wide
# as it is. `blurred` is such a stack of $S \ge 4$ float images, each more blurred than the last. Its
# *differences of Gaussians* are
#
# $$D[\ell] = \text{blurred}[\ell + 1] - \text{blurred}[\ell], \qquad \ell = 0, \dots, S - 2.$$
#
# Find every $(x, y, \ell)$ at which
#
# - $D[\ell, y, x]$ is strictly greater than all 26 other values in the 3x3x3 cube around it, or
#   strictly less than all of them; and
# - $|D[\ell, y, x]|$ is strictly greater than `threshold`.
#
# Unlike in question 3, a tie rules a place out, and so does an incomplete cube: nothing is found in
# the first or last level, row or column of $D$. With no extrema, return an array of shape (0, 3).
#
# For speed, loop over the 26 neighbours and not over the pixels, comparing one shifted slice of $D$
# each time.


# %%
def dog_extrema(blurred: np.ndarray, threshold: float) -> np.ndarray:
    """From an SxHxW stack, return an Nx3 integer array of rows (x, y, level), in any order.

    This spot fades by 1, then by 6, then by 2:

    >>> blurred = np.zeros((4, 3, 5))
    >>> blurred[:, 1, 3] = [9, 8, 2, 0]
    >>> dog_extrema(blurred, 5.0).tolist()
    [[3, 1, 1]]
    """
    raise NotImplementedError


# %% [markdown]
# Each circle's radius is in proportion to the blur at which it was found. When the photo shrinks,
# the circles shrink with the coins. Some dark gaps between the coins are blobs too.

# %%
with demo():
    sigmas = 4 * 2 ** (np.arange(11) / 3)
    coins = load_image("coins").astype(float)
    photos = [coins, cv2.resize(coins, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)]
    stacks = [np.array([cv2.GaussianBlur(each, (0, 0), s) for s in sigmas]) for each in photos]
    blobs = [dog_extrema(stack, 11.0) for stack in stacks]
    panels = plt.subplots(1, 2, figsize=(9, 4.8), width_ratios=(2, 1))[1]
    for axes, photo, extrema in zip(panels, photos, blobs, strict=True):
        axes.imshow(photo, cmap="gray")
        for x, y, level in extrema:
            axes.add_patch(
                plt.Circle((x, y), 1.6 * sigmas[int(level)], fill=False, color="orangered")
            )
        axes.set(title=f"{len(extrema)} blobs", xticks=[], yticks=[])
    plt.show()

# %% [markdown]
# ## 5. Describe a patch
#
# Raw pixels make a poor description: a cloud passes, or the patch slips by a pixel, and they all
# change. SIFT records *roughly where* the edges are and *roughly which way* they face. Ours is a
# plainer version, without SIFT's Gaussian weights and its sharing of votes between bins.
#
# The patch $P$ is a square of side $4n + 2$, for some $n \ge 1$, and may be `uint8`.
#
# 1. Leave out the outermost ring of pixels. At each of the other $4n \times 4n$, take
#    $g_x = P[r, c + 1] - P[r, c - 1]$ and $g_y = P[r + 1, c] - P[r - 1, c]$.
# 2. Cut that inner square into 4x4 *cells* of $n \times n$ pixels. Each has a histogram of 8 bins.
# 3. Each pixel adds its magnitude $\sqrt{g_x^2 + g_y^2}$ to one bin of its cell. Bin $b$ takes the
#    directions $\operatorname{atan2}(g_y, g_x)$ that are **nearest** to $b \cdot 45°$ around the
#    circle. So bin 0 is "brighter to the right", from $-22.5°$ to $22.5°$, bin 2 is "brighter
#    below", and bin 6 is "brighter above".
# 4. List the 128 numbers in the order [cell's row, cell's column, bin].
# 5. Scale this vector to Euclidean length 1, lower every entry above 0.2 to 0.2, and scale it to
#    length 1 again.
#
# A patch with no gradient at all gives 128 zeros.


# %%
def describe_patch(patch: np.ndarray) -> np.ndarray:
    """Return the patch's descriptor, a float array of shape (128,).

    This patch gets brighter downwards, so all 16 cells have the same amount in bin 2:

    >>> rows, _ = np.indices((6, 6))
    >>> describe_patch(10 * rows)[:12].round(3).tolist()
    [0.0, 0.0, 0.25, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.25, 0.0]
    """
    raise NotImplementedError


# %% [markdown]
# Each star is one cell's histogram, with rays pointing to the brighter side. Dim light changes
# nothing, a slip of one pixel changes a little, and another place changes a lot.

# %%
with demo():
    photo = load_image("coins")
    patches = {
        "a coin": photo[22:88, 12:78],
        "in dim light": 0.3 * photo[22:88, 12:78] + 20,
        "one pixel along": photo[22:88, 13:79],
        "between coins": photo[55:121, 40:106],
    }
    described = {title: describe_patch(patch) for title, patch in patches.items()}
    for axes, title in zip(plt.subplots(1, 4, figsize=(13, 3.5))[1], patches, strict=True):
        axes.imshow(patches[title], cmap="gray", vmin=0, vmax=255)
        for (row, column, b), amount in np.ndenumerate(np.reshape(described[title], (4, 4, 8))):
            ray = (
                8.5
                + 16 * column
                + (8.5 + 16 * row) * 1j
                + np.array([0, 36 * amount * 1j ** (b / 2)])
            )
            axes.plot(ray.real, ray.imag, color="orangered")
        distance = np.linalg.norm(described[title] - described["a coin"])
        axes.set(title=f"{title}: distance {distance:.2f}", xticks=[], yticks=[])
    plt.show()

# %% [markdown] written="why_unit_length"
# **A change of light.** Every pixel $P$ of a patch becomes $aP + b$, with $a > 0$. Which step of the
# descriptor gets rid of $b$, and which gets rid of $a$? A glint off metal is not a change of that
# kind. Which step limits the harm that it does, and how?

# %% [markdown]
# ## 6. The ratio test
#
# Every descriptor has a nearest neighbour in the other photo, even if its true partner is out of
# view. Trust the nearest only when it is well ahead of the runner-up.
#
# For each row $i$ of `descriptors1`, find the nearest row $j$ of `descriptors2`, at Euclidean distance
# $d_1$, and the second nearest, at $d_2$. Keep the pair $(i, j)$ if
#
# $$d_1 < \text{ratio} \cdot d_2.$$
#
# So if two rows tie for nearest, even at distance 0, there is no match. Several $i$ may choose the
# same $j$. `descriptors1` has at least one row and `descriptors2` at least two; both may be `uint8`,
# and $0 < \text{ratio} \le 1$. With no matches, return an array of shape (0, 2). Do not use OpenCV's
# matchers.


# %%
def ratio_test(descriptors1: np.ndarray, descriptors2: np.ndarray, ratio: float) -> np.ndarray:
    """From NxD and MxD descriptors, return a Kx2 integer array of rows (i, j), in any order.

    The first is 1 from its nearest and 10 from the runner-up. The second is 4 and 5 away:

    >>> ratio_test(np.array([[10, 0], [4, 0]]), np.array([[0, 0], [0, 50], [9, 0]]), 0.75).tolist()
    [[0, 2]]
    """
    raise NotImplementedError


# %% [markdown]
# Here is your test on OpenCV's SIFT descriptors of the two photos of the wall. The true mapping
# between them is known, so each match can be marked.

# %%
with demo():
    (keys1, sift1), (keys2, sift2) = (
        cv2.SIFT_create().detectAndCompute(wall, None) for wall in walls()
    )
    ratios, marks = np.linspace(0.6, 1, 9), []
    for ratio in ratios:
        i, j = np.array(ratio_test(sift1, sift2, ratio), int).T
        marks.append(are_right(cv2.KeyPoint_convert(keys1)[i], cv2.KeyPoint_convert(keys2)[j]))
    plt.figure(figsize=(6, 3.5))
    plt.plot(ratios, [np.sum(each) for each in marks], "o-", label="right")
    plt.plot(ratios, [np.sum(~each) for each in marks], "o-", label="wrong")
    plt.gca().set(xlabel="ratio", ylabel="matches kept")
    plt.legend()
    plt.show()

# %% [markdown] written="why_a_ratio"
# **Why a ratio?** A simpler rule keeps a match whenever $d_1$ is below some fixed distance. Say what
# each rule does with the corner of one window in a block of identical windows, and why. Then use
# the plot to say what is gained and what is lost in going from a ratio of 1 to 0.8.

# %% [markdown]
# ## 7. Match two views
#
# Your descriptor changes when its patch is turned or magnified. The cure is to undo both before
# describing it. This helper, which is yours to call, cuts out a patch whose width follows the
# keypoint's size `sigma`, and turns it so that its brighter side is always on the right.


# %%
def cut_patch(image: np.ndarray, x: float, y: float, sigma: float) -> np.ndarray:
    """The 18x18 patch around (x, y): 14 sigma across, and turned to be brighter on its right."""

    def cut(degrees: float) -> np.ndarray:
        matrix = cv2.getRotationMatrix2D((float(x), float(y)), degrees, 36 / (14 * float(sigma)))
        matrix[:, 2] += (17.5 - x, 17.5 - y)
        return cv2.warpAffine(image, matrix, (36, 36), borderMode=cv2.BORDER_REFLECT_101)

    bell = cv2.getGaussianKernel(36, 8).ravel()
    lever, upright = bell * np.linspace(-1, 1, 36), cut(0)
    towards_light = np.degrees(np.arctan2(lever @ upright @ bell, bell @ upright @ lever))
    return cv2.GaussianBlur(cut(towards_light).astype(float), (0, 0), 1.5)[::2, ::2]


# %% [markdown]
# Now chain your functions. In each of the two `uint8` images:
#
# 1. **Corners.** Take the Shi-Tomasi score with a window of 3, and pick up to 100 peaks above 100,
#    with a radius of 2. Give each the size $\sigma = 1.6$.
# 2. **Blobs.** Blur a float copy of the image by each of $\sigma_\ell = 2^{\ell / 3}$, for
#    $\ell = 0, \dots, 7$, using `cv2.GaussianBlur(image, (0, 0), sigma)`. Find the extrema with a
#    threshold of 3. One at level $\ell$ has the size $\sigma_\ell$.
# 3. Describe `cut_patch(image, x, y, sigma)` for every corner and blob.
#
# Then match the first image's descriptors to the second's with a ratio of 0.8, and return where the
# matched keypoints are. Every image that you are given has plenty of them.
#
# The checks use shrunken photos of the wall, seen from the side, turned or zoomed. Both kinds of
# keypoint matter: corners cannot follow the zoom, and one pair is filtered to leave only fine detail,
# which has hardly any blobs. A match is right if its second point is within 3 pixels of where the first
# truly went. On each pair you need **15 right matches** from different pixels, and **60%** of all your
# matches must be right. You may tune the recipe, but not use OpenCV's detectors, descriptors or matchers.


# %%
def match_views(image1: np.ndarray, image2: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (points1, points2), both Kx2: row k is one place's (x, y) in each image.

    Cutting 7 columns off the left of a photo moves everything by (-7, 0):

    >>> photo = load_image("camera")[100:200, 200:330]
    >>> points1, points2 = match_views(photo, photo[:, 7:])
    >>> np.median(points2 - points1, axis=0).tolist()
    [-7.0, 0.0]
    """
    raise NotImplementedError


# %% [markdown]
# Green lines are right and red ones are wrong. Chapters 23 and 24 show how to throw out the red
# ones without knowing the answer.

# %%
with demo():
    front, side = walls()
    points1, points2 = (np.array(points, float) for points in match_views(front, side))
    right = are_right(points1, points2)
    plt.figure(figsize=(13, 5.6))
    both = np.hstack([load_image("graffiti1"), load_image("graffiti3")])
    plt.imshow(both // 3 * 2, extent=(-0.5, 399.5, 159.5, -0.5))
    for (x1, y1), (x2, y2), good in zip(points1, points2, right, strict=True):
        colour = "lime" if good else "red"
        plt.plot(
            [x1, x2 + front.shape[1]], [y1, y2], ".-", color=colour, linewidth=0.8, markersize=4
        )
    plt.gca().set(title=f"{right.sum()} of {len(right)} matches are right", xticks=[], yticks=[])
    plt.show()
