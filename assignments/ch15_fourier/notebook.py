# %% [markdown]
# # Chapter 15: The Fourier transform
#
# Electrical interference can lay stripes over every pixel of a picture. In the picture they are
# everywhere, but in its spectrum each set of stripes is just two bright dots, and dots are easy to
# rub out. You will build the transform from its definition, learn to read and edit a spectrum, and
# finish by freeing a cat from behind three sets of bars.
#
# **Read first:** chapter 15 of the book. **Time:** two to three hours.

# %%
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show
from cvcourse.scenes.noise import add_stripes

# %% [markdown]
# ## 1. The transform, by its definition
#
# The discrete Fourier transform (DFT) of a signal $s$ of length $N$ asks, for each $k$ from 0 to
# $N - 1$, how much $s$ resembles a wave that makes $k$ cycles. The inverse adds the waves up again:
#
# $$F[k] = \sum_{n=0}^{N-1} s[n]\, e^{-2\pi i k n / N}, \qquad
# s[n] = \frac{1}{N} \sum_{k=0}^{N-1} F[k]\, e^{+2\pi i k n / N}.$$
#
# Compute the first sum, or the second if `inverse` is true. In both directions the input may be
# integer, float or complex, of any length, and the result is complex. Python writes $i$ as `1j`.


# %%
def dft1d(signal: np.ndarray, inverse: bool = False) -> np.ndarray:
    """Return the DFT of a 1-D array, or its inverse DFT, as a complex array of the same length.

    >>> spectrum = dft1d(np.array([1, 2, 3, 4]))
    >>> np.allclose(spectrum, [10, -2 + 2j, -2, -2 - 2j])
    True
    >>> np.allclose(dft1d(spectrum, inverse=True), [1, 2, 3, 4])
    True
    """
    raise NotImplementedError


# %% [markdown]
# Two waves are hidden in this noise, with 5 and 18 cycles. Each shows up twice, at $k$ and at $N - k$,
# because on whole-numbered $n$ the frequency $N - k$ is the same wave as $-k$. Keep those four
# entries, or *bins*, and the inverse recovers the waves.

# %%
with demo():
    turns = 2 * np.pi * np.arange(128) / 128
    noise = np.random.default_rng(0).normal(0, 0.7, 128)
    signal = np.sin(5 * turns) + 0.7 * np.cos(18 * turns) + noise
    spectrum = dft1d(signal)
    recovered = dft1d(spectrum * (np.abs(spectrum) > 30), inverse=True).real
    _, (left, right) = plt.subplots(1, 2, figsize=(11, 3))
    left.plot(signal, color="silver", label="signal")
    left.plot(recovered, label="four bins")
    left.legend()
    right.stem(np.abs(spectrum), markerfmt=" ", basefmt=" ")
    right.set(xlabel="k", ylabel="|F[k]|")
    plt.show()

# %% [markdown]
# ## 2. Two dimensions
#
# For an image with $H$ rows and $W$ columns, $u$ counts cycles across the width and $v$ counts cycles
# down the height:
#
# $$F[v, u] = \sum_{y=0}^{H-1} \sum_{x=0}^{W-1} I[y, x]\, e^{-2\pi i (u x / W + v y / H)}.$$
#
# Taken literally, that is four nested loops. But the exponential splits into a factor in $x$ and a
# factor in $y$, so 1-D transforms can do it all: transform every row, then every column of the
# result. Use NumPy's `np.fft.fft`, which gives the same values as your `dft1d` in far less time.
# Leave $F[0, 0]$ in the top left corner.


# %%
def dft2d(image: np.ndarray) -> np.ndarray:
    """Return the complex HxW spectrum of a real HxW image.

    >>> np.allclose(dft2d(np.array([[1, 2], [3, 4]])), [[10, -2], [-4, 0]])
    True
    """
    raise NotImplementedError


# %% [markdown]
# A spectrum is easier to read when it is **centred**. `np.fft.fftshift` moves frequency $(u, v)$ to
# `[H // 2 + v, W // 2 + u]`, and `np.fft.ifftshift` moves it back; on an odd side the two are not
# the same. Each straight edge in the photo draws a ray at right angles to itself.

# %%
with demo():
    camera = load_image("camera")[::2, ::2]
    strength = np.log1p(np.abs(dft2d(camera)))
    show({"photo": camera, "log magnitude": strength, "centred": np.fft.fftshift(strength)})

# %% [markdown]
# ## 3. Read a grating off its spectrum
#
# From here on you may use all of `np.fft`. A *grating* is a set of stripes,
#
# $$A \cos\left(2\pi \left(\frac{u x}{W} + \frac{v y}{H}\right) + \phi\right), \qquad A > 0.$$
#
# A cosine is half one complex wave and half its mirror image. So the grating puts two peaks into the
# spectrum, at $(u, v)$ and $(-u, -v)$, each of magnitude $A H W / 2$.
#
# Find the image's strongest grating, which is the bin of largest magnitude apart from $(0, 0)$. That
# one holds only the average brightness.
#
# - $u$ and $v$ are signed whole numbers, with $|u| < W/2$ and $|v| < H/2$. The strongest grating
#   always lies within these limits. In a spectrum that is not centred, column $W - 3$ means $u = -3$.
# - The two peaks tie, although the book calls one of them the brightest. Return either. But
#   $(u, -v)$ is another grating, which leans the other way.


# %%
def find_grating(image: np.ndarray) -> tuple[int, int, float]:
    """Return (u, v, A) for the strongest grating in an HxW image. u and v are integers.

    >>> u, v, amplitude = find_grating(np.array([[13, 10, 7, 10, 13, 10, 7, 10]] * 3))
    >>> abs(int(u)), int(v), round(float(amplitude), 3)
    (2, 0, 3.0)
    """
    raise NotImplementedError


# %%
with demo():
    pictures, spectra = {}, {}
    for u, v in [(4, 0), (0, 9), (7, 5), (7, -5)]:
        picture = add_stripes(np.random.default_rng(0).normal(128, 15, (48, 48)), (u, v, 30, 1))
        pictures[f"made with ({u}, {v}), A = 30"] = picture
        title = "found ({:.0f}, {:.0f}), A = {:.1f}".format(*find_grating(picture))
        spectra[title] = np.abs(np.fft.fftshift(np.fft.fft2(picture - picture.mean())))
    show({**pictures, **spectra}, size=2.8)

# %% [markdown]
# ## 4. Low, high and band masks
#
# Ten cycles across a narrow image are finer stripes than ten across a wide one, so we measure
# frequency in *cycles a pixel*:
#
# $$f = \sqrt{(u / W)^2 + (v / H)^2}.$$
#
# Make a mask for a **centred** spectrum, so that entry `[row, column]` has `v = row - H // 2` and
# `u = column - W // 2`. It is true where $\text{low} \le f < \text{high}$. One function then makes
# all three kinds: `low=0` gives a low-pass mask, `high=np.inf` a high-pass mask, and anything else a
# band. Unless the image is square, these are ellipses, not the book's circles.


# %%
def band_mask(shape: tuple[int, int], low: float, high: float) -> np.ndarray:
    """Return a boolean array of the shape (H, W).

    >>> band_mask((3, 8), 0.125, 0.35).astype(int)
    array([[0, 0, 0, 0, 1, 0, 0, 0],
           [0, 0, 1, 1, 0, 1, 1, 0],
           [0, 0, 0, 0, 1, 0, 0, 0]])
    """
    raise NotImplementedError


# %%
with demo():
    bands = {"low-pass": (0, 0.1), "band-pass": (0.1, 0.3), "high-pass": (0.3, np.inf)}
    show({name: band_mask((120, 180), *limits) for name, limits in bands.items()})

# %% [markdown]
# ## 5. Filter with a mask
#
# Transform the image, multiply each bin by the mask's entry for it, transform back, and keep the
# real part.
#
# - The mask is HxW and centred. It holds booleans or floats, and has the same value at $(u, v)$ as
#   at $(-u, -v)$.
# - Each channel of a colour image is filtered on its own, with the same mask. Beware: left to
#   themselves, `fft2` works on the *last* two axes and `fftshift` on *all* of them.
# - The result is neither rounded nor clipped, and may be negative.


# %%
def apply_mask(image: np.ndarray, mask: np.ndarray) -> np.ndarray:
    """Filter an HxW or HxWxC image. Return a float array of the same shape.

    Keep only the centre, and only the average is left:

    >>> apply_mask(np.array([[1, 2, 6]]), np.array([[False, True, False]])).round(3).tolist()
    [[3.0, 3.0, 3.0]]
    """
    raise NotImplementedError


# %% [markdown]
# These three pictures add up to the photo. Red is positive and blue is negative.

# %%
with demo():
    camera = load_image("camera")[40:340, 100:400]
    bands = {"low-pass": (0, 0.05), "band-pass": (0.05, 0.15), "high-pass": (0.15, np.inf)}
    show({name: apply_mask(camera, band_mask(camera.shape, *bands[name])) for name in bands})

# %% [markdown] written="why_ripples"
# **Ripples in a clear sky.** The low-pass picture has ripples round the man's head, where the photo
# has plain sky. Think of the mask as a convolution and explain where they come from. What would you
# change about the mask to be rid of them?

# %% [markdown]
# ## 6. Convolution by multiplication
#
# For a kernel $K$ with $2a + 1$ rows and $2b + 1$ columns, chapter 10 defined
#
# $$\text{out}[r, c] = \sum_{i=-a}^{a} \sum_{j=-b}^{b} K[a + i,\, b + j]\; I[r - i,\, c - j].$$
#
# Get the same result by multiplying two spectra. `mode` says what lies outside the image:
#
# | `mode` | Outside the image | How |
# |---|---|---|
# | `"circular"` | the image again: indices wrap round | this is what the DFT does by itself |
# | `"linear"` | zeros | extend the image with enough zeros that only zeros wrap round, and crop afterwards |
#
# Both spectra must have one shape, so the kernel needs extending with zeros too. The book leaves out
# one step: the DFT takes `[0, 0]` for the kernel's centre. Either roll the extended kernel until its
# centre is there (`np.roll`), or undo the shift in the result. Do not flip the kernel; the product
# is a true convolution already.
#
# The image is grey, the kernel is no larger than it, and both may have any real dtype. Take your
# transforms from `np.fft`. The checks watch for that, so a direct sum earns nothing here.


# %%
def fft_convolve(image: np.ndarray, kernel: np.ndarray, mode: str) -> np.ndarray:
    """Convolve an HxW image with a kernel of odd sides. Return an HxW float array.

    >>> image, kernel = np.array([[1, 0, 0, 0, 0]]), np.array([[1, 2, 3]])
    >>> fft_convolve(image, kernel, "circular").round().astype(int).tolist()
    [[2, 3, 0, 0, 1]]
    >>> fft_convolve(image, kernel, "linear").round().astype(int).tolist()
    [[2, 3, 0, 0, 0]]
    """
    raise NotImplementedError


# %% [markdown]
# A lens that is out of focus spreads each point into a disc. This one is 41 pixels wide, which is no
# harder for the FFT than 3. In circular mode the bright sky leaks into the bottom of the picture. In
# linear mode, black leaks in from all round.

# %%
with demo():
    camera = load_image("camera")[40:340, 60:360]
    disc = np.hypot(*np.ogrid[-20:21, -20:21]) <= 20
    soft = {mode: fft_convolve(camera, disc / disc.sum(), mode) for mode in ("circular", "linear")}
    show({"photo": camera, **soft}, vmin=0, vmax=255)

# %% [markdown]
# ## 7. Remove periodic noise
#
# The photo has several sets of stripes on it. Remove the `count` strongest with your own functions.
#
# 1. Make a grey copy to search in: the plain mean of the channels, if the photo is in colour.
# 2. Start a centred *notch mask* that keeps everything.
# 3. Find the strongest grating in the grey copy, among the frequencies that the notch mask still
#    keeps and that have $f \ge$ `lowest`. Below that, the photo's own shading would win.
# 4. Cut two notches, at $(u, v)$ and at $(-u, -v)$. Each is a square of zeros with the side
#    `2 * reach + 1`, centred on its peak. Stripes that do not fit the image a whole number of times
#    leak into nearby bins, which is what `reach` is for. The squares always fit inside the mask.
# 5. Do steps 3 and 4 `count` times in all. Then filter the original photo with the notch mask alone.


# %%
def remove_stripes(image: np.ndarray, count: int, lowest: float, reach: int) -> np.ndarray:
    """Return a float array, neither rounded nor clipped, shaped like the HxW or HxWx3 uint8 image.

    >>> bars = np.array([[13, 10, 7, 10, 13, 10, 7, 10]] * 3, np.uint8)
    >>> remove_stripes(bars, 1, 0.1, 0)[0].round(3).tolist()
    [10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.0, 10.0]
    """
    raise NotImplementedError


# %%
with demo():
    cat = 50 + 0.7 * load_image("chelsea")[:, 40:440]
    caged = add_stripes(cat, (37, 11, 30, 0), (-21, 33.05, 25, 1), (60.05, -42, 20, 2))
    caged = caged.clip(0, 255).astype(np.uint8)
    freed = remove_stripes(caged, 3, 0.05, 2)
    show({"caged": caged, "freed": freed}, size=6)
    spectra = {
        title: np.log(300 + np.abs(np.fft.fftshift(np.fft.fft2(image.mean(axis=2)))))
        for title, image in [("six peaks", caged), ("six notches", freed)]
    }
    show({title: spectrum[90:211, 120:281] for title, spectrum in spectra.items()}, size=6)

# %% [markdown] written="why_notches"
# **Why not just blur?** A low-pass mask could remove these stripes too. Why does the cat keep its
# whiskers with notches, but not with that? And why could no set of small notches remove the grain of
# a photo taken in dim light?
