# %% [markdown]
# # Chapter 10: Convolution
#
# Blurring, sharpening and finding edges look like three different jobs. They are one: replace each
# pixel with a weighted sum of its neighbours. Only the weights, the *kernel*, change. You will build
# that operation for a row of numbers, then for colour images, and finish by bringing the whiskers
# back into a soft photo of a cat.
#
# **Read first:** chapter 10 of the book. **Time:** about two hours.

# %%
import time
from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. Convolution in one dimension
#
# For a signal $s$ of length $n$ and a kernel $k$ of length $m$, both indexed from 0,
#
# $$\text{full}[x] = \sum_{i=0}^{m-1} k[i]\, s[x - i], \qquad x = 0, \dots, n + m - 2,$$
#
# where $s$ is 0 outside its ends. Because of the minus sign, the kernel runs *backwards* along the
# signal. `mode` says how much of that result to return:
#
# | `mode` | Length | Which values |
# |---|---|---|
# | `"full"` | $n + m - 1$ | all of them |
# | `"same"` | $n$ | the middle ones: drop $(m - 1)/2$ from each end |
# | `"valid"` | $n - m + 1$ | those for which the kernel lies wholly on the signal: drop $m - 1$ from each end |
#
# The kernel's length is odd and at most $n$. Either array may hold integers, `uint8` included. A
# `uint8` cannot hold 200 + 100 or anything negative, so convert to float before any arithmetic.


# %%
def convolve1d(signal: np.ndarray, kernel: np.ndarray, mode: str = "same") -> np.ndarray:
    """Return the convolution of two 1-D arrays as a float array.

    >>> convolve1d(np.array([1, 2, 4, 8]), np.array([1, 0, -1]), "full").tolist()
    [1.0, 2.0, 3.0, 6.0, -4.0, -8.0]
    >>> convolve1d(np.array([1, 2, 4, 8]), np.array([1, 0, -1]), "valid").tolist()
    [3.0, 6.0]
    """
    raise NotImplementedError


# %% [markdown]
# Here is one row of a photo. Averaging calms it; the kernel $[1, 0, -1]/2$ gives its slope, which is
# positive where the row gets brighter. At both ends, the zeros outside drag the average down.

# %%
with demo():
    row = load_image("camera")[200, 150:350]
    smoothed = convolve1d(row, np.ones(11) / 11)
    slope = convolve1d(row, np.array([0.5, 0, -0.5]))
    plt.figure(figsize=(10, 3))
    plt.plot(row, color="silver", label="row 200")
    plt.plot(smoothed, label="average of 11")
    plt.plot(slope, label="slope")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 2. What lies beyond the border
#
# Near the edge of an image, part of the kernel hangs over nothing, and we must invent the pixels
# there. For the row `a b c d`, padded by two on each side:
#
# | `border` | Padded row | |
# |---|---|---|
# | `"zero"` | `0 0` **`a b c d`** `0 0` | black all round |
# | `"replicate"` | `a a` **`a b c d`** `d d` | the nearest pixel, repeated |
# | `"reflect101"` | `c b` **`a b c d`** `c b` | a mirror *on* the edge pixel, which is not repeated |
#
# Add `rows` rows above and as many below, and `columns` columns on the left and as many on the
# right. The rule holds along both axes, which also fills the corners. Either amount may be 0, and
# each is smaller than that side of the image. A colour image's channels are not padded.
#
# One way in: for each row of the result, work out which row of the image it copies.


# %%
def pad_image(image: np.ndarray, rows: int, columns: int, border: str) -> np.ndarray:
    """Pad an HxW or HxWxC image to (H + 2 rows) x (W + 2 columns), keeping its channels and values.

    >>> pad_image(np.array([[1, 2, 3], [4, 5, 6]]), 1, 2, "reflect101").astype(int)
    array([[6, 5, 4, 5, 6, 5, 4],
           [3, 2, 1, 2, 3, 2, 1],
           [6, 5, 4, 5, 6, 5, 4],
           [3, 2, 1, 2, 3, 2, 1]])
    """
    raise NotImplementedError


# %%
with demo():
    face = load_image("chelsea")[70:290, 110:370]
    borders = ("zero", "replicate", "reflect101")
    show({border: pad_image(face, 50, 70, border).astype(np.uint8) for border in borders})

# %% [markdown]
# ## 3. Convolution in two dimensions
#
# A kernel $K$ has $2a + 1$ rows and $2b + 1$ columns, so its centre is $K[a, b]$. Then
#
# $$\text{out}[r, c] = \sum_{i=-a}^{a} \sum_{j=-b}^{b} K[a + i,\, b + j]\; I[r - i,\, c - j].$$
#
# Both minus signs matter: the kernel is turned through 180° before it is laid on the image. Without
# the turn, the operation is called *correlation*.
#
# - Pixels outside the image follow `border`, as in question 2. $a < H$ and $b < W$.
# - Each channel of a colour image is convolved on its own, with the same kernel.
# - Image and kernel may have any real dtype. The result is float, neither rounded nor clipped.
#
# From here on you may use `np.pad`; its names for the three borders are `"constant"`, `"edge"` and
# `"reflect"`. Loops over pixels pass the checks, but take many seconds on a photo. It is far faster
# to loop over the kernel's few entries, adding one shifted copy of the whole image for each.


# %%
def convolve2d(image: np.ndarray, kernel: np.ndarray, border: str = "reflect101") -> np.ndarray:
    """Convolve an HxW or HxWxC image with a 2-D kernel. Return a float array of the image's shape.

    A single bright pixel turns into a copy of the kernel, the right way up:

    >>> dot = np.array([[0, 0, 0], [0, 1, 0], [0, 0, 0]])
    >>> convolve2d(dot, np.array([[1, 2, 3], [4, 5, 6], [7, 8, 9]]), "zero")
    array([[1., 2., 3.],
           [4., 5., 6.],
           [7., 8., 9.]])
    """
    raise NotImplementedError


# %% [markdown]
# One function, three effects. In the last picture red is positive and blue is negative.

# %%
with demo():
    camera = load_image("camera")[60:320, 130:390]
    streak = np.eye(15) / 15
    sobel = np.array([[1, 0, -1], [2, 0, -2], [1, 0, -1]])
    show(
        {
            "photo": camera,
            "box blur": convolve2d(camera, np.ones((9, 9)) / 81),
            "camera shake": convolve2d(camera, streak),
            "brighter to the right": convolve2d(camera, sobel),
        }
    )

# %% [markdown] written="why_flip"
# **Does the turn matter?** A classmate forgets to turn the kernel, tries their code on the three
# kernels above, and compares it with yours. Which pictures differ, and how? What must be true of a
# kernel for the slip to make no difference? Two or three sentences are enough.

# %% [markdown]
# ## 4. A Gaussian kernel
#
# The box blur left blocky streaks, because a neighbour counts either fully or not at all. A Gaussian
# fades its neighbours out. The entry $x$ columns and $y$ rows away from the centre is proportional to
#
# $$\exp\left(-\frac{x^2 + y^2}{2\sigma^2}\right).$$
#
# Scale the entries so that they sum to exactly 1, and blurring will leave the brightness alone.
# `size` is odd and at least 1, and `sigma` is positive.


# %%
def gaussian_kernel(size: int, sigma: float) -> np.ndarray:
    """Return a size x size float array that sums to 1.

    >>> gaussian_kernel(3, 1.0).round(3)
    array([[0.075, 0.124, 0.075],
           [0.124, 0.204, 0.124],
           [0.075, 0.124, 0.075]])
    """
    raise NotImplementedError


# %% [markdown]
# A kernel should reach about $3\sigma$ each way. The last one here is too small for its $\sigma$,
# so it is cut off while still bright and has begun to turn into a box.

# %%
with demo():
    show({f"size 21, sigma {sigma}": gaussian_kernel(21, sigma) for sigma in (1, 3, 10)}, vmin=0)

# %% [markdown]
# ## 5. Two thin passes in place of one fat one
#
# Some kernels are a column times a row: $K[i, j] = k_y[i]\, k_x[j]$. The Gaussian is one. Convolving
# with such a *separable* kernel is the same as convolving with the row, then convolving that result
# with the column. For a 25x25 kernel, that is 50 multiplications a pixel in place of 625.
#
# You are handed a working 2-D convolution, `convolve(image, kernel)`, which takes care of the turn
# and the border. Call it exactly twice, in either order: once with `kernel_x` as a 2-D kernel one row
# high, and once with `kernel_y` as a 2-D kernel one column wide. Both are 1-D and of odd length.


# %%
def separable_convolve(
    image: np.ndarray, kernel_x: np.ndarray, kernel_y: np.ndarray, convolve: Callable
) -> np.ndarray:
    """Convolve an HxW or HxWxC image with the kernel K[i, j] = kernel_y[i] * kernel_x[j]."""
    raise NotImplementedError


# %%
with demo():
    camera = load_image("camera")[60:320, 130:390]
    square = gaussian_kernel(25, 4.0)
    thin = square.sum(axis=0)
    start = time.perf_counter()
    in_two = separable_convolve(camera, thin, thin, convolve2d)
    middle = time.perf_counter()
    in_one = convolve2d(camera, square)
    end = time.perf_counter()
    show(
        {
            f"one pass: {1000 * (end - middle):.0f} ms": in_one,
            f"two passes: {1000 * (middle - start):.0f} ms": in_two,
        }
    )
    print(f"The largest difference is {np.abs(in_one - in_two).max():.1g} grey levels.")

# %% [markdown]
# ## 6. Sharpen a photo
#
# A photo minus a blurred copy of itself is its fine detail. Add some of that detail back, and the
# photo looks crisper. Photo editors call this an *unsharp mask*:
#
# $$\text{out} = I + \text{amount} \cdot (I - G * I).$$
#
# Build it from your own functions. $G$ is the Gaussian kernel for `sigma`, of size
# $2 \lceil 3\sigma \rceil + 1$, and the border is `"reflect101"`. Work in float throughout. Only at
# the end, round to the nearest whole number, clip to 0..255 and convert to `uint8`.


# %%
def sharpen(image: np.ndarray, sigma: float, amount: float) -> np.ndarray:
    """Return a sharpened uint8 copy of an HxW or HxWx3 uint8 image.

    Beside a step, the dark side gets darker and the bright side brighter:

    >>> step = np.array([[100, 100, 100, 200, 200, 200]] * 4, np.uint8)
    >>> sharpen(step, 0.6, 2.0)[0].tolist()
    [100, 99, 66, 234, 201, 200]
    """
    raise NotImplementedError


# %%
with demo():
    cat = load_image("chelsea")[60:300, 100:420]
    show(
        {"photo": cat, "amount 1.5": sharpen(cat, 1.5, 1.5), "amount 6": sharpen(cat, 1.5, 6)},
        size=4.6,
    )

# %% [markdown] written="why_halos"
# **Too much of a good thing.** At amount 6, bright and dark rims appear along the edges and the fur
# turns grainy. Use the formula to explain both, and say why a perfectly flat patch never changes,
# however large the amount.
