# %% [markdown]
# # Chapter 4: Flood fill and connected components
#
# A threshold can say that a pixel is part of a coin. It cannot say *which* coin, or how many there
# are. For that, pixels must be gathered into objects. You will grow one region from a single click,
# then label every region in two sweeps of the image, measure them, and finish with a program that
# counts a tray of Greek coins and lines them up by size.
#
# **Read first:** chapter 4 of the book. **Time:** about two and a half hours.
#
# The pixel `image[row, column]` is the point $(x, y) = (\text{column}, \text{row})$. `connectivity`
# says which pixels are neighbours: with 4, those that share a side; with 8, those that share a side
# or a corner. Nothing lies beyond the border, so beware of the index $-1$, which NumPy takes to mean
# the far side. Loops over pixels are expected in questions 1 and 2.

# %%
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show


def paint(labels: np.ndarray) -> np.ndarray:
    """A colour picture of a label image, with 0 in black."""
    labels = np.asarray(labels, int)
    colours = np.random.default_rng(4).integers(60, 256, (labels.max() + 1, 3), dtype=np.uint8)
    colours[0] = 0
    return colours[labels]


# %% [markdown]
# ## 1. The magic wand
#
# Click on a photo with an editor's magic wand, and it selects the patch of similar grey around the
# click. Call a pixel *similar* if its value differs from the **seed's** by at most `tolerance`, up or
# down. Select every pixel that can be reached from the seed by steps between similar neighbours.
#
# - `image` is HxW, of `uint8`, floats or booleans, where `True` is 1. In `uint8`, 3 - 5 is 254, so
#   convert to float before you subtract.
# - `seed` is $(x, y)$, and lies in the image. It is always selected, since `tolerance` is at least 0.
# - A seed of value 0 spreads like any other. The book's listing differs: it never enters a 0.
#
# Keep a list of pixels that are waiting to be visited. A function that calls itself for each
# neighbour will run into Python's recursion limit, since regions have thousands of pixels.


# %%
def flood_fill(
    image: np.ndarray, seed: tuple[int, int], tolerance: float = 0, connectivity: int = 4
) -> np.ndarray:
    """Return an HxW boolean mask of the region around the seed. Leave the image as it is.

    The 7 is too far from the seed's 5, and the last 5 cannot be reached:

    >>> image = np.array([[9, 5, 6, 7, 5], [4, 9, 4, 9, 9]], np.uint8)
    >>> flood_fill(image, (1, 0), 1).astype(int)
    array([[0, 1, 1, 0, 0],
           [0, 0, 1, 0, 0]])
    >>> flood_fill(image, (1, 0), 1, 8).astype(int)
    array([[0, 1, 1, 0, 0],
           [1, 0, 1, 0, 0]])
    """
    raise NotImplementedError


# %% [markdown]
# One click on the background, in the middle of the photo. The light is uneven, so the wand needs a wide
# tolerance to get near the top left, and by then it has begun to eat into the darker coins.

# %%
with demo():
    small = load_image("coins")[::2, ::2]
    fills = {f"tolerance {t}": flood_fill(small, (92, 80), t) for t in (10, 30, 70)}
    show({"photo": small, **fills})

# %% [markdown]
# ## 2. Labelling: the first pass
#
# A *component* is a largest set of foreground pixels that are joined through neighbours. We can find
# them all without any seeds, by reading the mask like a page: the top row from left to right, then
# the next. At each foreground pixel, look at the neighbours that you have **already passed**. With
# connectivity 4 they are left and above; with 8, also above left and above right.
#
# - If none of them is foreground, give the pixel a new label: 1 the first time, then 2, and so on.
# - Otherwise give it the **smallest** of their labels. If they have other labels too, you have just
#   learnt that those belong to the same object, so note down a pair (smallest, other) for each.
#
# Never change a label once it is written. The background keeps the label 0, which is in no pair.
# `mask` is HxW, and any value but 0 or `False` is foreground. There can be more than 255 labels.
#
# The checks ask only which labels your pairs link up. Their order, the order within a pair, repeats
# and pairs such as (3, 3) make no difference.


# %%
def first_pass(mask: np.ndarray, connectivity: int = 8) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Return an HxW integer array of provisional labels, and a list of pairs, which may be empty.

    >>> provisional, pairs = first_pass(np.array([[1, 0, 1, 0], [1, 1, 1, 0], [0, 0, 0, 1]]), 4)
    >>> provisional.tolist()
    [[1, 0, 2, 0], [1, 1, 1, 0], [0, 0, 0, 3]]
    >>> np.array(pairs).tolist()
    [[1, 2]]
    """
    raise NotImplementedError


# %% [markdown]
# Each colour is one provisional label. With connectivity 4, every step up a coin's left shoulder
# looks like the start of a new object.

# %%
with demo():
    mask = load_image("coins")[90:230, 15:215] > 120
    panels = {"mask": mask}
    for connectivity in (4, 8):
        provisional, pairs = first_pass(mask, connectivity)
        panels[f"connectivity {connectivity}: {provisional.max()} labels"] = paint(provisional)
    show(panels, size=4.2)

# %% [markdown]
# ## 3. Labelling: union-find and the second pass
#
# Labels belong together if a chain of pairs links them, however long: (1, 4) and (2, 4) put 1 with 2.
# *Union-find* keeps track of this in a table that gives each label a `parent`, at first itself.
#
# - To **find** a label's *root*, follow parents until you reach a label that is its own parent.
# - To **unite** two labels, find both roots, and make one root the parent of the other.
#
# Unite every pair. Then give each pixel the number of its label's group. Number the $N$ groups from
# 1 to $N$ without gaps, in any order, and keep 0 for the background.
#
# `provisional` is an HxW integer array that uses each label from 1 to its largest, or is all 0.
# `pairs` is a list of pairs of those labels. It may be empty or hold repeats, and either label of a
# pair may come first. There can be more than 255 groups.


# %%
def second_pass(provisional: np.ndarray, pairs: list[tuple[int, int]]) -> np.ndarray:
    """Return a new HxW integer array in which each group of labels has one number.

    >>> second_pass(np.array([[1, 0, 2, 0, 3], [4, 4, 4, 0, 3]]), [(1, 4), (4, 2)]).tolist()
    [[1, 0, 1, 0, 2], [1, 1, 1, 0, 2]]
    """
    raise NotImplementedError


# %%
with demo():
    provisional, pairs = first_pass(load_image("coins") > 120)
    labels = second_pass(provisional, pairs)
    show(
        {
            f"first pass: {provisional.max()} labels": paint(provisional),
            f"second pass: {labels.max()} components": paint(labels),
        },
        size=5,
    )

# %% [markdown] written="why_pairs"
# **Why not get it right the first time?** Take a mask in the shape of the letter U. Why can the first
# pass not know that the two arms are one object when it labels them? A classmate skips union-find:
# whenever two labels meet, they search the whole image and overwrite one with the other. Is their
# result right, and what does it cost?

# %% [markdown]
# ## 4. Measure each component
#
# `labels` is an HxW integer array with 0 for the background, and uses every number from 1 to $N$,
# which can be above 255. Return three arrays, in which row $i$ describes label $i + 1$. The background
# gets no row.
#
# | Array | Shape | Each row |
# |---|---|---|
# | `areas` | $(N,)$ | the number of pixels |
# | `boxes` | $(N, 4)$ | $(x, y, \text{width}, \text{height})$: the leftmost column, the top row, and how many columns and rows the component spans. One pixel is 1 wide and 1 high |
# | `centroids` | $(N, 2)$ | the mean $(x, y)$ of the pixels, not rounded |
#
# The shapes hold for $N = 0$ too.


# %%
def component_stats(labels: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (areas, boxes, centroids).

    >>> areas, boxes, centroids = component_stats(np.array([[2, 0, 1, 1, 1], [0, 0, 0, 0, 1]]))
    >>> areas.tolist(), boxes.tolist(), centroids.tolist()
    ([4, 1], [[2, 0, 3, 2], [0, 0, 1, 1]], [[3.25, 0.25], [0.0, 0.0]])
    """
    raise NotImplementedError


# %% [markdown]
# There are far more components than coins, but their areas fall into two heaps with a wide gap.

# %%
with demo():
    coins = load_image("coins")
    labels = second_pass(*first_pass(coins > 120))
    areas, boxes, centroids = component_stats(labels)
    _, (left, right) = plt.subplots(1, 2, figsize=(11, 4))
    left.imshow(coins, cmap="gray")
    left.plot(*np.transpose(centroids), "+", color="cyan")
    for x, y, width, height in boxes:
        left.add_patch(plt.Rectangle((x - 0.5, y - 0.5), width, height, fill=False, color="orange"))
    right.hist(areas, bins=np.geomspace(1, 4000, 25).tolist())
    right.set(xscale="log", xlabel="area in pixels", ylabel="components")
    plt.show()

# %% [markdown]
# ## 5. Keep those of the right size
#
# Keep the components whose area is at least `min_area` and at most `max_area`, and turn the rest into
# background. Renumber the survivors 1, 2, 3 and so on, **in the order of their old numbers**. `labels`
# is as in question 4. The background stays 0, whatever its area.
#
# One way in: make a table of each old label's new number, and index it with the whole image.


# %%
def filter_by_area(labels: np.ndarray, min_area: int, max_area: float = np.inf) -> np.ndarray:
    """Return a new HxW integer array of labels.

    >>> filter_by_area(np.array([[3, 3, 0, 1, 0, 2, 2, 2]]), 2).tolist()
    [[2, 2, 0, 0, 0, 1, 1, 1]]
    """
    raise NotImplementedError


# %%
with demo():
    labels = second_pass(*first_pass(load_image("coins") > 120))
    sizes = {"specks": (1, 299), "middling": (300, 1500), "large": (1501, np.inf)}
    kept = {name: filter_by_area(labels, *limits) for name, limits in sizes.items()}
    show({f"{name}: {each.max()}": paint(each) for name, each in kept.items()}, size=4.2)

# %% [markdown]
# ## 6. Count the coins
#
# Two things are still wrong. The glare along the top is as large as a coin, and the dark engraving
# leaves holes that make coins seem smaller than they are. Put both right with your own functions:
#
# 1. The foreground is the pixels **above** `threshold`.
# 2. Fill the holes. A background pixel is in a hole, and becomes foreground, if no 4-connected path of
#    background leads from it to the image's border. If you put a frame of background round the mask
#    (`np.pad`), one flood fill finds all that is outside. Take the frame off again afterwards.
# 3. Label the filled mask with connectivity 8.
# 4. A coin is a component of at least `min_area` pixels with no pixel in the image's first or last
#    row or column. That rules out the glare, and any coin that is cut off by the border.


# %%
def find_coins(image: np.ndarray, threshold: int, min_area: int) -> np.ndarray:
    """Return an Nx3 array with each coin's centroid and area as (x, y, area), in any order.

    `image` is HxW uint8. N may be 0. Here is a ring, with glare down the left side:

    >>> image = np.zeros((5, 7), np.uint8)
    >>> image[1:4, 2:5] = image[:, 0] = 200
    >>> image[2, 3] = 50
    >>> find_coins(image, 100, 4).tolist()
    [[3.0, 2.0, 9.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Each circle has the area that you measured. One in the bottom row falls short: that coin's dark parts
# reach its rim, so they are bays and not holes.

# %%
with demo():
    coins = load_image("coins")
    found = sorted(find_coins(coins, 120, 300), key=lambda coin: -coin[2])
    plt.figure(figsize=(8, 6.3))
    plt.imshow(coins, cmap="gray")
    plt.gca().set(title=f"{len(found)} coins, numbered from the largest", xticks=[], yticks=[])
    framed, cut_outs = np.pad(coins, 36), {}
    for rank, (x, y, area) in enumerate(found, start=1):
        plt.gca().add_patch(plt.Circle((x, y), np.sqrt(area / np.pi), fill=False, color="lime"))
        plt.text(x, y, str(rank), color="white", ha="center", va="center", backgroundcolor="black")
        cut_outs[f"{rank}: {area:.0f} px"] = framed[round(y) :, round(x) :][:72, :72]
    plt.show()
    show(cut_outs, columns=8, size=1.3)

# %% [markdown] written="why_four_and_eight"
# **Why two connectivities?** Question 6 used 8 for the coins but 4 for the background. Think of a
# tiny ring: the four pixels above, below, left and right of one background pixel. What contradiction
# do you get if both use 8, and what if both use 4?
