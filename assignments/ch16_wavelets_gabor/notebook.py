# %% [markdown]
# # Chapter 16: Wavelets and Gabor filters
#
# A spectrum can tell you that a photo has fine stripes in it, but not where they are. For that we
# need waves that die away after a ripple or two. You will build two families of them: wavelets, which
# take a signal apart and put it together again without loss, and Gabor filters, which pick out
# stripes of one width and direction. By the end, your code will tell brick from grass from gravel,
# pixel by pixel.
#
# **Read first:** chapter 16 of the book. **Time:** about three hours.

# %%
from collections.abc import Callable

import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. The Haar transform
#
# One *level* of the transform takes the samples in pairs. It turns a signal $x$ into an
# *approximation* $a$ and a *detail* $d$, each half as long:
#
# $$a[k] = \frac{x[2k] + x[2k+1]}{\sqrt 2}, \qquad d[k] = \frac{x[2k] - x[2k+1]}{\sqrt 2}.$$
#
# Go by these formulas. The book also describes $d$ as a convolution with $[1, -1]/\sqrt 2$, but that
# gives the opposite sign.
#
# The next level does the same to $a$ and leaves $d$ alone. Return everything in one array, coarsest
# first. With three levels, that is $a_3, d_3, d_2, d_1$, where $d_1$ comes from the first level and
# fills the second half of the array.
#
# The length is a multiple of $2^\text{levels}$. With `levels=0` the values are unchanged. The signal
# may hold integers, `uint8` included, and you must not change it.


# %%
def haar_transform(signal: np.ndarray, levels: int) -> np.ndarray:
    """Return the coefficients of a 1-D signal, as a float array of the same length.

    >>> haar_transform(np.array([1, 3, 2, 7]), 1).round(2).tolist()
    [2.83, 6.36, -1.41, -3.54]
    >>> haar_transform(np.array([1, 3, 2, 7]), 2).round(2).tolist()
    [6.5, -2.5, -1.41, -3.54]
    """
    raise NotImplementedError


# %% [markdown]
# Here is one row of a photo. There are as many coefficients as pixels, but most are close to zero.
# Within each block of details, the large ones mark where the row has an edge.

# %%
with demo():
    row = load_image("camera")[140]
    coefficients = haar_transform(row, 3)
    _, (top, bottom) = plt.subplots(2, 1, figsize=(10, 4.5))
    top.plot(row, color="grey")
    bottom.plot(coefficients)
    bottom.set_xticks([0, 64, 128, 256], ["a3", "d3", "d2", "d1"], ha="left")
    bottom.grid(axis="x")
    plt.show()

# %% [markdown]
# ## 2. And back again
#
# Nothing was lost. Add the two formulas above, then subtract them, and you have $x[2k]$ and
# $x[2k+1]$ in terms of $a[k]$ and $d[k]$. Undo the levels one by one, starting with the last that was
# made. The layout and the rules are those of question 1.


# %%
def haar_inverse(coefficients: np.ndarray, levels: int) -> np.ndarray:
    """Return the 1-D float signal that has these Haar coefficients, which may be integers.

    >>> haar_inverse(np.array([6.5, -2.5, -1.414, -3.536]), 2).round(2).tolist()
    [1.0, 3.0, 2.0, 7.0]
    """
    raise NotImplementedError


# %% [markdown]
# Throw away all but the 40 largest of the 512 coefficients. The texture goes, but the big edges stay
# sharp. Chapter 17 turns this idea into compression.

# %%
with demo():
    row = load_image("camera")[140]
    coefficients = np.array(haar_transform(row, 9))
    coefficients[np.argsort(np.abs(coefficients))[:-40]] = 0
    plt.figure(figsize=(10, 3))
    plt.plot(row, color="silver", label="512 pixels")
    plt.plot(haar_inverse(coefficients, 9), label="40 coefficients")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 3. A smoother wavelet
#
# Haar builds everything from flat steps, so it is wasteful on slopes. Daubechies' wavelet *db2* looks
# at four samples at a time, through a low-pass filter $h$ and a high-pass filter $g$:
#
# $$h = \frac{[\,1 - \sqrt3,\; 3 - \sqrt3,\; 3 + \sqrt3,\; 1 + \sqrt3\,]}{4\sqrt2}, \qquad
# g = [\,-h[3],\; h[2],\; -h[1],\; h[0]\,].$$
#
# Do one level. For a signal of even length $N \ge 4$, and $k = 0, \dots, N/2 - 1$,
#
# $$a[k] = \sum_{j=0}^{3} h[j]\; x[(2k + 2 - j) \bmod N],$$
#
# and $d[k]$ is the same with $g$ in place of $h$. The signal wraps round at both ends, and may be
# `uint8`. The book does not say how the filter is lined up with the signal, and other ways exist.
# This one is what PyWavelets calls `"periodization"`.


# %%
def db2_split(signal: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (approximation, detail): two float arrays, each half as long as the 1-D signal.

    A lone 1 picks out single taps; h is [-0.129410, 0.224144, 0.836516, 0.482963].

    >>> approximation, detail = db2_split(np.array([1, 0, 0, 0, 0, 0]))
    >>> approximation.round(3).tolist(), detail.round(3).tolist()
    ([0.837, 0.0, -0.129], [-0.224, 0.0, -0.483])
    """
    raise NotImplementedError


# %%
with demo():
    tent = np.interp(np.arange(64), [0, 41, 63], [0, 41, 30])
    _, (left, right) = plt.subplots(1, 2, figsize=(11, 3))
    left.plot(tent, ".", color="grey")
    left.set_title("signal")
    right.axhline(0, color="silver")
    right.plot(haar_transform(tent, 1)[32:], "o", label="Haar")
    right.plot(db2_split(tent)[1], ".", label="db2")
    right.set(title="details", yscale="symlog")
    right.legend()
    plt.show()

# %% [markdown] written="why_db2"
# **Nothing to report.** Along both slopes db2's details are zero, and Haar's are not. Work out
# $\sum_j g[j]$ and $\sum_j j\, g[j]$, and use them to explain why. Then account for the places where
# db2's detail is *not* zero.

# %% [markdown]
# ## 4. Four subbands of an image
#
# You are handed `split(signal)`, which takes one **1-D** array and returns `(low, high)`, each half
# as long and in float. Your `db2_split` is such a function; the checks hand you a simpler one of
# their own. Split every row of the image, which gives two images of half the width. Then split every
# column of both.
#
# | Subband | From splitting the rows | From splitting the columns | Shows |
# |---|---|---|---|
# | LL | low | low | a small copy |
# | LH | low | high | horizontal edges |
# | HL | high | low | vertical edges |
# | HH | high | high | diagonal detail |
#
# These are the book's names. Some other texts swap LH and HL.


# %%
def subbands(image: np.ndarray, split: Callable) -> tuple[np.ndarray, ...]:
    """Return (LL, LH, HL, HH), each H/2 x W/2, for an HxW image of any real dtype and even sides.

    >>> sum_and_difference = lambda x: (1.0 * x[::2] + x[1::2], 1.0 * x[::2] - x[1::2])
    >>> [band.tolist() for band in subbands(np.array([[9, 7], [1, 2]]), sum_and_difference)]
    [[[19.0]], [[13.0]], [[1.0]], [[3.0]]]
    """
    raise NotImplementedError


# %%
with demo():
    bands = subbands(load_image("camera")[60:380, 170:490], db2_split)
    show(dict(zip(["LL", "LH", "HL", "HH"], bands, strict=True)))

# %% [markdown]
# ## 5. A Gabor kernel
#
# Subbands know only three directions. A Gabor kernel is a patch of stripes at any angle that you
# like, faded out by a Gaussian. Take the entry $x$ columns to the right of the centre and $y$ rows
# **below** it, and turn the axes by $\theta$:
#
# $$x' = x\cos\theta + y\sin\theta, \qquad y' = -x\sin\theta + y\cos\theta,$$
#
# $$K = \exp\left(-\frac{x'^2 + \gamma^2 y'^2}{2\sigma^2}\right)
# \cos\left(\frac{2\pi x'}{\text{wavelength}} + \text{phase}\right).$$
#
# Angles are in radians, and `size` is odd. Do not rescale the result. A $\gamma$ below 1 stretches
# the patch along its stripes.
#
# $\theta$ points **across** the stripes, so $\theta = 0$ makes them vertical, and that kernel answers
# to a vertical bar. The book's table gives each filter the angle of its bar, which is 90° away.


# %%
def gabor_kernel(
    size: int, wavelength: float, theta: float, sigma: float, phase: float = 0.0, gamma: float = 1.0
) -> np.ndarray:
    """Return a size x size float array.

    >>> gabor_kernel(3, 2.0, 0.0, 1.0).round(2)
    array([[-0.37,  0.61, -0.37],
           [-0.61,  1.  , -0.61],
           [-0.37,  0.61, -0.37]])
    """
    raise NotImplementedError


# %% [markdown]
# Phase 0 makes an *even* kernel, with a stripe through its centre. Phase $\pi/2$ makes an *odd* one,
# with an edge there.

# %%
with demo():
    kernels = {
        f"{name}, theta {degrees}°": gabor_kernel(41, 12, np.radians(degrees), 5, phase, 0.6)
        for name, phase in [("even", 0), ("odd", np.pi / 2)]
        for degrees in (0, 45, 90, 135)
    }
    show(kernels, size=2.4)

# %% [markdown]
# ## 6. Which way do the stripes run?
#
# `bank` has the shape N x 2 x size x size, with N at least 2. `bank[n, 0]` is the even kernel and
# `bank[n, 1]` the odd kernel for the angle `thetas[n]`. Filter the image with both, and combine them:
#
# $$\text{energy}[n] = \sqrt{(I * \text{even}_n)^2 + (I * \text{odd}_n)^2}.$$
#
# At each pixel, the pair with the most energy wins. Return the energies, and the direction **along**
# the winner's stripes, which is its $\theta + \pi/2$. Directions that differ by $\pi$ count as the
# same, and where two pairs tie, either may win.
#
# Filter with `cv2.filter2D(image, -1, kernel)` and keep its default border, reflect101. It does not
# turn the kernel, but that changes only a sign, which the square removes. Its result has the image's
# dtype, so make the image float first.


# %%
def stripe_directions(
    image: np.ndarray, bank: np.ndarray, thetas: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return (energy, directions), of the shapes NxHxW and HxW, for an HxW image of any real dtype.

    >>> pair = np.zeros((2, 3, 3))
    >>> pair[:, 1] = [-1, 2, -1], [1, 0, -1]
    >>> bank, thetas = np.array([pair, pair.transpose(0, 2, 1)]), np.array([0, np.pi / 2])
    >>> energy, directions = stripe_directions(np.array([[0, 3, 4]] * 3), bank, thetas)
    >>> energy[:, 1, 1].round(2).tolist(), round(float(directions[1, 1] % np.pi), 2)
    ([4.47, 0.0], 1.57)
    """
    raise NotImplementedError


# %% [markdown]
# Hue shows the direction: red is horizontal and cyan is vertical. Brightness shows the energy.

# %%
with demo():
    camera = load_image("camera")[200:500, 150:450]
    thetas = np.arange(12) * np.pi / 12
    bank = np.array([[gabor_kernel(19, 6, t, 3, p) for p in (0, np.pi / 2)] for t in thetas])
    bank -= bank.mean(axis=(2, 3), keepdims=True)
    energy, directions = stripe_directions(camera, bank, thetas)
    strongest = np.max(energy, axis=0)
    brightness = np.minimum(strongest / np.percentile(strongest, 97), 1)
    hsv = np.dstack([2 * np.degrees(directions % np.pi), np.ones(camera.shape), brightness])
    show(
        {"photo": camera, "directions": cv2.cvtColor(hsv.astype(np.float32), cv2.COLOR_HSV2RGB)},
        size=5,
    )

# %% [markdown] written="why_pairs"
# **Why two kernels?** Imagine sliding the even kernel across perfect stripes of its own wavelength
# and angle. How does its response change on the way, and what does the odd kernel put right? Also,
# the demo subtracts each kernel's mean. What would a flat, bright sky look like without that?

# %% [markdown]
# ## 7. Tell textures apart
#
# A texture has no single grey level, but it does have a typical amount of energy at each wavelength
# and angle. With your own functions, give every pixel of an image eight *features*:
#
# 1. Take the wavelengths 4 and 8, each with $\theta$ = 0°, 45°, 90° and 135°. Make the even and the
#    odd kernel with `size = 3 * wavelength + 1`, `sigma = wavelength / 2` and `gamma = 1`. Subtract
#    from each kernel its own mean.
# 2. Find the eight energy images, as in question 6. Keep the grey levels on their scale of 0..255.
# 3. Average each over a square, with `cv2.blur(energy, (window, window))`. `window` is odd.
# 4. Take $\ln(1 + \text{that average})$, so that ratios count and the strongest filter does not
#    drown the rest.
#
# `samples` lists two or more images of various sizes, each showing one texture. A sample's
# *signature* is the mean of those eight features over all of its pixels. For each pixel of `image`,
# find the Euclidean distance from its features to every signature, and label it with the index of
# the nearest. Where two tie, either will do.


# %%
def label_textures(
    image: np.ndarray, samples: list[np.ndarray], window: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return (distances, labels), of the shapes KxHxW and HxW, for K samples. All are grey uint8.

    >>> upright = np.tile(np.array([0, 0, 200, 200], np.uint8), (32, 8))
    >>> distances, labels = label_textures(upright[:28], [upright.T.copy(), upright], 5)
    >>> distances.shape, np.unique(labels).tolist()
    ((2, 28, 32), [1])
    """
    raise NotImplementedError


# %% [markdown]
# All three textures are set to one average brightness, so that only their pattern can tell them
# apart. The samples come from parts of the photos that the collage does not use. Try other windows:
# a small one gives speckles, and a large one smudges the boundaries.

# %%
with demo():
    names = ["brick", "grass", "gravel"]
    photos = [load_image(name) for name in names]
    photos = [(photo - photo.mean() + 120).clip(0, 255).astype(np.uint8) for photo in photos]
    samples = [photo[:128].copy() for photo in photos]
    y, x = np.indices((384, 512))
    truth = np.where(
        np.hypot(x - 256, y - 192) < 120, 0, np.where(x + 40 * np.sin(y / 50) < 256, 1, 2)
    )
    collage = np.choose(truth, [photo[128:] for photo in photos])
    labels = label_textures(collage, samples, 41)[1]
    tints = np.array([[1.6, 0.7, 0.5], [0.6, 1.4, 0.5], [0.7, 0.9, 1.6]])
    show({name: sample[:, :256] for name, sample in zip(names, samples, strict=True)})
    painted = collage[..., None] * tints[np.asarray(labels, int)]
    show({"collage": collage, f"{np.mean(labels == truth):.0%} labelled rightly": painted}, size=6)
