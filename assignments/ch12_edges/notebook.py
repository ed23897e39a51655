# %% [markdown]
# # Chapter 12: Gradients, edges and the Hough transform
#
# A line drawing keeps a small share of a photo's pixels, and you can still tell who is in it. You
# will build the three stages that find those pixels: measure the slope, keep only its crest, and
# follow each crest for as long as it lasts. Then you will let edge pixels vote for the lines and
# circles that they lie on, and finish by turning a portrait into a drawing with your own Canny
# detector.
#
# **Read first:** chapter 12 of the book. **Time:** about three hours.
#
# All images here are grey. The pixel `image[row, column]` is the point $(x, y) = (\text{column},
# \text{row})$, so $y$ points down, and angles grow from the $x$ axis towards the $y$ axis.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. The gradient
#
# $g_x$ is the slope of the brightness towards the right, and $g_y$ its slope downwards. All three
# operators estimate $g_x$ as the right neighbour minus the left one, and calm the noise by averaging
# that over three rows, with weights $(w_{-1}, w_0, w_1)$:
#
# $$g_x[r, c] = \frac{1}{s} \sum_{i=-1}^{1} w_i \,\big(I[r + i,\, c + 1] - I[r + i,\, c - 1]\big).$$
#
# | `operator` | `"prewitt"` | `"sobel"` | `"scharr"` |
# |---|---|---|---|
# | weights | 1, 1, 1 | 1, 2, 1 | 3, 10, 3 |
#
# $g_y$ is the same with rows and columns exchanged: below minus above. The book has no $s$. Choose it
# for each operator so that the result is in grey levels per pixel: on a ramp that gains 1 with every
# column, $g_x$ is 1. The border is reflect101, and the image may have any real dtype.
#
# You may use `cv2.filter2D(image, -1, kernel)` on a float image. It has that border, and it
# *correlates*, which is what you need. The book says to convolve with its kernels, but that would turn
# them round and give $-g_x$ and $-g_y$.


# %%
def image_gradients(image: np.ndarray, operator: str = "sobel") -> tuple[np.ndarray, np.ndarray]:
    """Return (gx, gy), two float arrays of the HxW image's shape.

    >>> gx, gy = image_gradients(np.array([[10, 13, 16], [8, 11, 14], [6, 9, 12]]))
    >>> float(gx[1, 1]), float(gy[1, 1])
    (3.0, -2.0)
    """
    raise NotImplementedError


# %% [markdown]
# Red is positive and blue is negative. The *magnitude* is $\sqrt{g_x^2 + g_y^2}$.

# %%
with demo():
    camera = load_image("camera")[60:320, 130:390]
    gx, gy = image_gradients(camera)
    show({"photo": camera, "gx": gx, "gy": gy, "magnitude": np.hypot(gx, gy)})
    noise = np.random.default_rng(0).normal(0, 10, (300, 300))
    for operator in ("prewitt", "sobel", "scharr"):
        spread = image_gradients(noise, operator)[0].std()
        print(f"{operator}: noise of 10 grey levels gives false slopes of {spread:.1f}")

# %% [markdown]
# ## 2. Keep the crest
#
# Along an edge, the magnitude $\sqrt{g_x^2 + g_y^2}$ forms a ridge several pixels wide. *Non-maximum
# suppression* keeps only its crest, by comparing each pixel with its two neighbours across the ridge,
# which is along the gradient.
#
# Round the direction $\operatorname{atan2}(g_y, g_x)$ to the nearest multiple of 45°; it will never be
# exactly halfway. Opposite directions share their neighbours. For the pixel $[r, c]$:
#
# | Direction | Earlier neighbour | Later neighbour |
# |---|---|---|
# | 0° or ±180° | $[r, c - 1]$ | $[r, c + 1]$ |
# | 45° or −135° | $[r - 1, c - 1]$ | $[r + 1, c + 1]$ |
# | 90° or −90° | $[r - 1, c]$ | $[r + 1, c]$ |
# | 135° or −45° | $[r - 1, c + 1]$ | $[r + 1, c - 1]$ |
#
# A pixel keeps its magnitude if that is **greater than** the earlier neighbour's and **at least** the
# later one's. Otherwise it becomes 0. So a crest that is two equal pixels wide keeps exactly one.
# Always compare with the magnitudes as they were before any suppression, and count a neighbour outside
# the image as 0. `gx` and `gy` are float arrays.


# %%
def thin_edges(gx: np.ndarray, gy: np.ndarray) -> np.ndarray:
    """Return an HxW array: the gradient's magnitude on the crests, and 0 elsewhere.

    >>> thin_edges(np.array([[1.0, 4, 4, 2, -3]]), np.zeros((1, 5))).tolist()
    [[0.0, 4.0, 0.0, 0.0, 3.0]]
    """
    raise NotImplementedError


# %%
with demo():
    soft = cv2.GaussianBlur(load_image("camera")[60:220, 170:330].astype(float), (0, 0), 2)
    gx, gy = cv2.Sobel(soft, -1, 1, 0), cv2.Sobel(soft, -1, 0, 1)
    show({"ridges": np.hypot(gx, gy), "crests": thin_edges(gx, gy)}, size=4.6, vmax=150)

# %% [markdown]
# ## 3. Follow the crest
#
# *Hysteresis* uses two thresholds, with $0 < \text{low} \le \text{high}$. A pixel is *strong* if its
# magnitude is at least `high`, and *weak* if it is at least `low` but not strong.
#
# Every strong pixel is an edge. So is every weak pixel from which a chain of weak pixels, of any
# length, leads to a strong one. Each step of a chain goes to one of the 8 neighbours, diagonals
# included. The image's outermost pixels count like any others, and nothing wraps round.
#
# One way in: keep a list of the edge pixels whose neighbours you have yet to look at. Avoid
# recursion: Python allows only so many nested calls, and one check has thousands of weak pixels.


# %%
def hysteresis(magnitude: np.ndarray, low: float, high: float) -> np.ndarray:
    """Return an HxW boolean mask of the edges. `magnitude` holds floats or integers.

    >>> magnitude = np.array([[4, 0, 0, 0, 0, 5], [0, 3, 5, 9, 2, 5]])
    >>> hysteresis(magnitude, 3, 9).astype(int)
    array([[1, 0, 0, 0, 0, 0],
           [0, 1, 1, 1, 0, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# Here is a spiral that fades in and out, among specks of noise.

# %%
with demo():
    turn = np.linspace(2, 25, 4000)
    rows, columns = (50 + 1.8 * turn * np.array([np.sin(turn), np.cos(turn)])).astype(int)
    crests = 6.0 * (np.random.default_rng(0).random((100, 100)) < 0.03)
    crests[rows, columns] = 7 + 3 * np.sin(2.3 * turn)
    masks = {"at least 3": crests >= 3, "at least 8": crests >= 8}
    show({"magnitude": crests, **masks, "hysteresis, 3 and 8": hysteresis(crests, 3, 8)})

# %% [markdown] written="why_two_thresholds"
# **Why two?** Explain why no single threshold can give the last picture. What does hysteresis assume
# about real edges and about noise? Point to something in the picture that it gets wrong.

# %% [markdown]
# ## 4. Voting for lines
#
# An edge map is still only a heap of pixels. To find the straight lines in it, describe a line by the
# angle $\theta$ of its normal and its signed distance $\rho$ from the top left pixel:
#
# $$\rho = x \cos\theta + y \sin\theta.$$
#
# Each true pixel of the HxW boolean image `edges` casts one vote at each angle, for the line that passes
# through it. Count the votes in an array with $2D + 1$ rows and `n_angles` columns, where
# $D = \lceil \sqrt{H^2 + W^2} \rceil$:
#
# - column $j$ is for $\theta = j \pi / n$, where $n$ is `n_angles`, so $\pi$ itself is left out;
# - row $i$ is for $\rho = i - D$. Round $\rho$ to the nearest whole number; an exact half may go either way.
#
# There may be no edge pixels at all. Take care: `votes[rows, j] += 1` counts a row only once, however
# often it appears in `rows`.


# %%
def hough_lines(edges: np.ndarray, n_angles: int = 180) -> np.ndarray:
    """Return the (2 D + 1) x n_angles array of votes.

    Here D is 3. At 0 degrees the pixels vote for rho = 0 and 1, and at 90 degrees both for 1:

    >>> hough_lines(np.array([[False, False], [True, True]]), 2).T.astype(int)
    array([[0, 0, 0, 1, 1, 0, 0],
           [0, 0, 0, 0, 2, 0, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# Each edge pixel draws one wave through the votes, and the waves of a straight edge all cross at one
# spot. On the right are the lines that have at least 60% of the winner's votes.

# %%
with demo():
    tripod = load_image("camera")[300:500, 235:430]
    edges = cv2.Canny(cv2.GaussianBlur(tripod, (0, 0), 2), 60, 140) > 0
    votes = hough_lines(edges)
    reach = len(votes) // 2
    _, (left, middle, right) = plt.subplots(1, 3, figsize=(13, 4.2), layout="tight")
    left.imshow(edges, cmap="gray_r")
    middle.imshow(np.sqrt(votes), cmap="magma", aspect="auto", extent=(0, 180, reach, -reach))
    middle.set(title="votes", xlabel="theta in degrees", ylabel="rho")
    right.imshow(tripod, cmap="gray")
    right.set(xlim=right.get_xlim(), ylim=right.get_ylim())
    for row, degrees in np.argwhere(votes >= 0.6 * votes.max()):
        normal = np.exp(1j * np.radians(degrees))
        ends = (row - reach + np.array([0, 1j])) * normal
        right.axline(*zip(ends.real, ends.imag, strict=True), color="orangered", linewidth=1)
    plt.show()

# %% [markdown]
# ## 5. Voting for circles
#
# A circle has three unknowns, so the votes fill a stack of images, one for each radius.
# `votes[k, y, x]` is the number of edge pixels whose distance from $(x, y)$, rounded to the nearest
# whole number, is `radii[k]`. Only centres inside the image count, but their circles may run off it.
#
# The radii are whole numbers from 1 up, in any order, and may be larger than the image. There may be
# no edge pixels. A large circle gets more than 255 votes, so do not count in `uint8`.
#
# Four nested loops pass the checks, but are far too slow for the demo. Notice that for a given radius
# every edge pixel votes in the same ring of offsets around itself, so you can work that ring out once.
# (`cv2.circle` draws a slightly different ring.)


# %%
def hough_circles(edges: np.ndarray, radii: list[int]) -> np.ndarray:
    """Return the len(radii) x H x W array of votes, for an HxW boolean image.

    From the corner, a distance of 2.24 rounds to 2, but 2.83 does not:

    >>> edges = np.zeros((3, 4), bool)
    >>> edges[0, 0] = True
    >>> hough_circles(edges, [2]).astype(int)
    array([[[0, 0, 1, 0],
            [0, 0, 1, 0],
            [1, 1, 0, 0]]])
    """
    raise NotImplementedError


# %% [markdown]
# The demo divides each count by its radius, and draws the best circle from each bright spot.

# %%
with demo():
    coins = load_image("coins")[160:300, 10:384]
    edges = cv2.Canny(cv2.GaussianBlur(coins, (0, 0), 2), 80, 160) > 0
    radii = list(range(16, 34))
    scores = hough_circles(edges, radii) / np.array(radii)[:, None, None]
    panels = {"edges": edges, "best score at each centre": scores.max(axis=0)}
    drawn = np.dstack([coins] * 3)
    spots = cv2.dilate((scores > 2.2).any(axis=0).astype(np.uint8), np.ones((15, 15)))
    count, labels = cv2.connectedComponents(spots)
    for label in range(1, count):
        k, y, x = map(int, np.unravel_index(np.argmax(scores * (labels == label)), scores.shape))
        cv2.circle(drawn, (x, y), radii[k], (255, 70, 0), 2)
    show({**panels, f"{count - 1} circles": drawn}, columns=1, size=7)

# %% [markdown] written="why_votes"
# **A fair election.** Why does the demo divide the votes by the radius before it compares them? And
# suppose that a thumb hid a third of one coin's rim: what would happen to the height of that coin's
# peak, and to its position, and why?

# %% [markdown]
# ## 6. Canny's detector
#
# Now chain your own functions:
#
# 1. Convert the image to float, and only then blur it, with `cv2.GaussianBlur(..., (0, 0), sigma)`.
# 2. Take the Sobel gradients.
# 3. Thin them.
# 4. Apply hysteresis to the crests. `low` and `high` are in grey levels per pixel.
#
# Do not expect `cv2.Canny` to agree with you. It skips the blur, does not divide by $s$, and unless told
# otherwise takes $|g_x| + |g_y|$ as the magnitude.


# %%
def canny(image: np.ndarray, sigma: float, low: float, high: float) -> np.ndarray:
    """Return an HxW boolean mask of the edges in an HxW uint8 image.

    >>> slope = np.array([[0, 0, 0, 50, 100, 100, 100]] * 5, np.uint8)
    >>> canny(slope, 1.0, 5, 20)[2].astype(int).tolist()
    [0, 0, 0, 1, 0, 0, 0]
    """
    raise NotImplementedError


# %% [markdown]
# $\sigma$ decides what counts as detail. Try a photo of your own.

# %%
with demo():
    portrait = load_image("astronaut", grey=True)[:400, 40:440]
    drawings = {
        f"sigma {sigma}": np.logical_not(canny(portrait, sigma, low, high))
        for sigma, low, high in [(1.2, 3, 9), (3.0, 1.5, 5)]
    }
    show({"photo": portrait, **drawings}, size=5)
