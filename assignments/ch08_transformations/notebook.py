# %% [markdown]
# # Chapter 8: Geometric transformations
#
# Shifting, mirroring, turning, stretching and slanting a picture can all be said in six numbers. Once
# they are, you can chain them, undo them, and work out from a few landmarks which one took place. You
# will do each of these, and then use them to stand in front of a mural that was photographed from the
# side.
#
# **Read first:** chapter 8 of the book. **Time:** about two hours.
#
# Throughout, a point is $(x, y)$ with $y$ running *down*, and the centre of the pixel `image[y, x]` is
# at exactly $(x, y)$. A transform is a 2x3 array, as in OpenCV. `np.linalg` is allowed everywhere.
# This chapter is about the matrices, so OpenCV moves the pixels; you will build that part in chapter 9.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show

FLAG = np.array([[0, 4], [0, 0], [2, 1], [0, 2]])


def moved(image: np.ndarray, transform: np.ndarray) -> np.ndarray:
    """The image after a transform, in a frame of its own size."""
    return cv2.warpAffine(image, np.asarray(transform, float), image.shape[1::-1])


# %% [markdown]
# ## 1. Six numbers
#
# An *affine* transform multiplies a point by a 2x2 matrix, its *linear part*, and then adds a shift:
#
# $$M = \begin{bmatrix} a & b & t_x \\ c & d & t_y \end{bmatrix} \quad\text{sends } (x, y) \text{ to }
# (a x + b y + t_x,\; c x + d y + t_y).$$
#
# Apply it to every row of `points`, an Nx2 array of floats or integers. N may be anything, even 0. Do
# not round the result. Note that the formula treats a point as a column, while your points are rows.


# %%
def apply_affine(matrix: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Return the transformed points as an Nx2 array.

    >>> apply_affine(np.array([[2, 1, 0.5], [0, 3, 10]]), np.array([[0, 0], [1, 2]])).tolist()
    [[0.5, 10.0], [4.5, 16.0]]
    """
    raise NotImplementedError


# %% [markdown]
# One small transform, applied to a flag over and over.

# %%
with demo():
    nudge = np.array([[0.87, 0.37, 1.5], [-0.37, 0.87, 4.0]])
    flag = FLAG
    plt.figure(figsize=(6, 5))
    for shade in np.linspace(0, 0.9, 40):
        plt.plot(*np.transpose(flag), color=plt.get_cmap("viridis")(shade))
        flag = apply_affine(nudge, flag)
    plt.gca().set(aspect="equal", xlabel="x", ylabel="y")
    plt.gca().invert_yaxis()
    plt.show()

# %% [markdown]
# ## 2. Flips
#
# Slicing can mirror an image, but only a matrix can say where a *point* went, or be chained with other
# transforms. Find the matrix that sends each pixel's centre to the place where the slice puts that pixel:
#
# | `direction` | The same as |
# |---|---|
# | `"horizontal"` | `image[:, ::-1]` |
# | `"vertical"` | `image[::-1]` |
# | `"both"` | `image[::-1, ::-1]` |
#
# `shape` is the image's (H, W). Ask yourself where the pixel at $x = 0$ ends up. The book's first
# exercise says that a flip is not affine, but you are about to show that it is.


# %%
def flip_matrix(shape: tuple[int, int], direction: str) -> np.ndarray:
    """Return the 2x3 matrix of the flip.

    In an image 4 high and 6 wide, the point (1, 3) goes to (4, 3):

    >>> (flip_matrix((4, 6), "horizontal") @ [1, 3, 1]).astype(int).tolist()
    [4, 3]
    """
    raise NotImplementedError


# %%
with demo():
    cat = load_image("chelsea")
    ways = ("horizontal", "vertical", "both")
    show({"photo": cat, **{way: moved(cat, flip_matrix(cat.shape[:2], way)) for way in ways}})

# %% [markdown]
# ## 3. Turning about a point
#
# A positive angle turns the picture **anticlockwise as seen on the screen**. Because $y$ runs down, the
# signs are not those of a mathematics textbook. A turn by $\theta$ about the origin, together with an
# enlargement by $s$, has the linear part
#
# $$A = s \begin{bmatrix} \cos\theta & \sin\theta \\ -\sin\theta & \cos\theta \end{bmatrix}.$$
#
# But the origin is the top-left pixel, and we would rather turn and enlarge about `centre`, an
# $(x, y)$ pair. Keep $A$, and choose the shift so that `centre` stays where it is. The angle is in
# degrees, of either sign, and `scale` is positive.


# %%
def rotation_matrix(centre: tuple[float, float], degrees: float, scale: float = 1.0) -> np.ndarray:
    """Return the 2x3 matrix.

    A quarter turn takes the point to the right of (5, 2) to the point above it:

    >>> (rotation_matrix((5, 2), 90) @ [6, 2, 1]).round(3).tolist()
    [5.0, 1.0]
    """
    raise NotImplementedError


# %%
with demo():
    cat, eye = load_image("chelsea"), (172, 115)
    show(
        {
            "25° about the origin": moved(cat, rotation_matrix((0, 0), 25)),
            "25° about an eye": moved(cat, rotation_matrix(eye, 25)),
            "-25° about it, 3 times as large": moved(cat, rotation_matrix(eye, -25, 3)),
        }
    )

# %% [markdown]
# ## 4. Chaining, and undoing
#
# One affine transform after another is again affine. `steps` is a list of invertible 2x3 matrices, of
# floats or integers, **in the order in which they happen**: `steps[0]` acts on the point first. Return
# `forward`, the one transform that does them all, and `backward`, which undoes `forward`. The list may
# be empty, and then nothing moves.
#
# Two 2x3 matrices cannot be multiplied, and neither has an inverse. The usual remedy is a third row,
# $[0, 0, 1]$: the 3x3 matrix sends the column $(x, y, 1)$ to $(x', y', 1)$, ready for the next one.


# %%
def compose(steps: list[np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
    """Return (forward, backward), each 2x3.

    Go 3 to the right, and then double everything:

    >>> right, double = np.array([[1, 0, 3], [0, 1, 0]]), np.array([[2, 0, 0], [0, 2, 0]])
    >>> forward, backward = compose([right, double])
    >>> (forward @ [1, 1, 1]).tolist(), (backward @ [8, 2, 1]).tolist()
    ([8.0, 2.0], [1.0, 1.0])
    """
    raise NotImplementedError


# %%
with demo():
    cat = load_image("chelsea")
    flip, turn = flip_matrix((300, 451), "horizontal"), rotation_matrix((225, 149.5), 30)
    there, back = compose([flip, turn])
    show(
        {
            "photo": cat,
            "flip, then turn": moved(cat, there),
            "turn, then flip": moved(cat, compose([turn, flip])[0]),
            "there and back": moved(moved(cat, there), back),
        }
    )

# %% [markdown] written="why_order"
# **Same steps, different cat.** Why do the two middle pictures lean opposite ways, and what angle
# would make "turn, then flip" match the other? In the last picture, `back` undoes `there` exactly. So
# why are the photo's corners missing, and how would you keep them?

# %% [markdown]
# ## 5. What kind of transform is it?
#
# The columns of the linear part are what becomes of one step in $x$ and one step in $y$. They tell you
# what survives. Return the first name in this table that fits:
#
# | Name | It consists of | What survives |
# |---|---|---|
# | `"euclidean"` | a rotation and a shift | lengths and angles |
# | `"similarity"` | those, and one scale for all directions | angles |
# | `"affine"` | anything else | parallel lines |
#
# No rotation makes a mirror image. So here, as in the book's table, a transform that mirrors is
# `"affine"`, even though it may keep all lengths. Some other books differ.
#
# `matrix` is invertible, and its scales lie between 0.2 and 5. Its entries may be off by up to $10^{-7}$,
# so `==` will not do: count two numbers as equal if they are within $10^{-4}$. Where a matrix in the
# checks is not of some kind, it misses by about 1% or more.


# %%
def classify_transform(matrix: np.ndarray) -> str:
    """Return "euclidean", "similarity" or "affine" for a 2x3 matrix.

    >>> classify_transform(np.array([[0, 2, 7], [-2, 0, 1]]))
    'similarity'
    >>> classify_transform(np.array([[1, 1, 0], [0, 1, 0]]))
    'affine'
    """
    raise NotImplementedError


# %% [markdown]
# Each title is your verdict. The third transform keeps areas, and the fourth keeps lengths.

# %%
with demo():
    cat = load_image("chelsea")
    examples = [
        np.array([[0.96, 0.28, -30], [-0.28, 0.96, 70]]),
        np.array([[0.5, -0.3, 160], [0.3, 0.5, 10]]),
        np.array([[1, 0.6, -90], [0, 1, 0]]),
        np.array([[0, 1, 75], [1, 0, -75]]),
    ]
    show({f"{n}: {classify_transform(m)}": moved(cat, m) for n, m in enumerate(examples, start=1)})

# %% [markdown]
# ## 6. A transform from landmarks
#
# Three pairs of points fix the six numbers, but every error in placing them goes straight into the
# result. With more pairs, the errors partly cancel. Given `src` and `dst`, both Nx2, find the $M$ that
# minimises
#
# $$\sum_i \left\lVert M \begin{bmatrix} x_i \\ y_i \\ 1 \end{bmatrix} - \text{dst}_i \right\rVert^2,
# \qquad (x_i, y_i) = \text{src}_i.$$
#
# Each pair asks that $a x_i + b y_i + t_x$ be the target's $x$, and likewise for its $y$. These equations
# are linear in the unknowns, and `np.linalg.lstsq(A, B, rcond=None)[0]` gives the $X$ that brings $AX$
# closest to $B$. The points are floats or integers, $N \ge 3$, and those of `src` are not all on one line.


# %%
def fit_affine(src: np.ndarray, dst: np.ndarray) -> np.ndarray:
    """Return the 2x3 matrix that takes src as close as possible to dst.

    >>> src, dst = np.array([[0, 0], [1, 0], [0, 1]]), np.array([[5, 7], [7, 8], [8, 11]])
    >>> fit_affine(src, dst).round(3).tolist()
    [[2.0, 3.0, 5.0], [1.0, 4.0, 7.0]]
    """
    raise NotImplementedError


# %% [markdown]
# A slanted cat is put straight from landmarks whose coordinates are each about 12 pixels out.

# %%
with demo():
    cat, generator = load_image("chelsea"), np.random.default_rng(8)
    slant = np.array([[0.7, 0.3, 20], [-0.15, 0.7, 80]])
    landmarks = generator.uniform((0, 0), (450, 300), (60, 2))
    seen = apply_affine(slant, landmarks) + generator.normal(0, 12, (60, 2))
    slanted = moved(cat, slant)
    fits = {f"{n} landmarks": fit_affine(seen[:n], landmarks[:n]) for n in (3, 6, 60)}
    show({"slanted": slanted, **{title: moved(slanted, fit) for title, fit in fits.items()}})

# %% [markdown]
# ## 7. Face the wall
#
# Something rectangular was photographed at an angle. `corners` is 4x2, and holds the $(x, y)$ in the
# photo of its top-left, top-right, bottom-right and bottom-left corners, in that order. Make a front
# view of `shape` (H, W):
#
# 1. The four *targets* are the centres of the new picture's corner pixels, in the same order.
# 2. With your own function, fit the transform that takes `corners` to the targets.
# 3. Make the picture with `cv2.warpAffine(photo, matrix, size)`, leaving its other options alone. It
#    wants a float matrix that goes from the photo to the result, and a `size` of (width, height).
# 4. Say how far to trust it. The *misfit* is the root of the mean, over the four corners, of the squared
#    distance from the transformed corner to its target.


# %%
def rectify(
    photo: np.ndarray, corners: np.ndarray, shape: tuple[int, int]
) -> tuple[np.ndarray, float]:
    """Return (picture, misfit). The photo is uint8, grey or colour, and so is the picture.

    This rectangle lies on its side, with its top-left corner at the photo's top right:

    >>> photo = np.array([[1, 2], [3, 4], [5, 6]], np.uint8)
    >>> picture, misfit = rectify(photo, np.array([[1, 0], [1, 2], [0, 2], [0, 0]]), (2, 3))
    >>> picture.tolist(), round(float(misfit), 3)
    ([[2, 4, 6], [1, 3, 5]], 0.0)
    """
    raise NotImplementedError


# %% [markdown]
# On the right is the same part of the wall, from a photo that really was taken from the front.

# %%
with demo():
    side_view, front_view = load_image("graffiti3"), load_image("graffiti1")
    corners = np.array([[320, 83], [555, 193], [459, 528], [209, 465]])
    picture, misfit = rectify(side_view, corners, (400, 440))
    show(
        {
            "from the side": cv2.polylines(side_view.copy(), [corners], True, (0, 255, 255), 5),
            f"rectified, misfit {misfit:.1f} pixels": picture,
            "from the front": front_view[100:500, 190:630],
        },
        size=4.4,
    )

# %% [markdown] written="why_misfit"
# **Close, but not exact.** These corners are right to the nearest pixel, yet the misfit is many pixels.
# What about the cyan outline shows that no affine transform can make it a rectangle? A friend drops one
# corner, fits the other three, and gets a misfit of 0. Is their picture better? Explain.
