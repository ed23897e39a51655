# %% [markdown]
# # Chapter 17: Compression
#
# A grey photo takes 8 bits a pixel, and most of them say what you could have guessed from the
# pixel next door. You will first squeeze out that waste without changing a single pixel, as PNG
# does. Then you will give up what the eye hardly misses, as JPEG does, and finish with a codec of
# your own that keeps a portrait recognisable in less than half a bit a pixel.
#
# **Read first:** chapter 17 of the book. **Time:** about three hours.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_image, show

# %% [markdown]
# ## 1. Run-length coding
#
# "Five hundred zeros" is quicker to say than five hundred zeros. Read the array in the order of
# `ravel()`, row after row, and describe each *run* of equal values by a pair (value, length). A run
# carries on from the end of one row into the next.
#
# A file has only so much room for a length, which the book's listing ignores. Cut any run longer
# than `max_run` into as many pieces of `max_run` as fit, followed by the rest, if there is any.
#
# `values` is a non-empty integer array of any shape, and may hold negative numbers. `max_run` is at
# least 1, and may be more than the dtype of `values` can hold.


# %%
def run_lengths(values: np.ndarray, max_run: int = 255) -> np.ndarray:
    """Return an Nx2 integer array with one (value, length) in each row, in reading order.

    >>> run_lengths(np.array([[7, 7, 7, 7], [7, 0, 0, 7]]), max_run=3).tolist()
    [[7, 3], [7, 2], [0, 2], [7, 1]]
    """
    raise NotImplementedError


# %% [markdown]
# Each run costs two bytes. Below, every run has its own random colour. The silhouette shrinks to a
# small part of its size, while the photo, whose neighbours are seldom exactly equal, *grows*.

# %%
with demo():
    horse = np.where(load_image("horse") < 128, 0, 255).astype(np.uint8)
    panels = {}
    for name, picture in {"silhouette": horse, "photo": load_image("camera")[60:388, :400]}.items():
        lengths = np.asarray(run_lengths(picture))[:, 1]
        colours = np.random.default_rng(0).integers(0, 256, (len(lengths), 3), np.uint8)
        painted = np.repeat(colours, lengths, axis=0).reshape(*picture.shape, 3)
        panels[f"{name}: {picture.size:,} bytes"] = picture
        panels[f"its runs: {2 * len(lengths):,} bytes"] = painted
    show(panels)

# %% [markdown]
# ## 2. Entropy
#
# Suppose that every value is given its own string of bits. How short can those be? If the distinct
# values make up the shares $p_1, p_2, \dots$ of the array, no such code can average fewer than
#
# $$H = -\sum_i p_i \log_2 p_i$$
#
# bits a value. A value that never occurs adds nothing to the sum. `values` is a non-empty integer
# array of any shape, all counted together. It may hold numbers below 0 or above 255.


# %%
def entropy(values: np.ndarray) -> float:
    """Return the entropy in bits a value.

    The shares here are 1/2, 1/4 and 1/4:

    >>> float(entropy(np.array([[5, 5], [-1, 300]])))
    1.5
    """
    raise NotImplementedError


# %% [markdown]
# Fewer grey levels mean less entropy. Shuffling the pixels changes nothing at all.

# %%
with demo():
    camera = load_image("camera")
    shuffled = np.random.default_rng(0).permutation(camera.ravel()).reshape(camera.shape)
    pictures = {"photo": camera, "four greys": camera // 64 * 85, "shuffled": shuffled}
    show({f"{name}: {entropy(each):.2f} bits": each for name, each in pictures.items()})

# %% [markdown]
# ## 3. A Huffman code
#
# To come near the entropy, give short codewords to common symbols. So that a stream of them can be
# read without commas, no codeword may be the beginning of another: it must be a *prefix code*.
# Huffman's method builds the best one.
#
# 1. Put each symbol in a group of its own, whose weight is its count. Its codeword starts empty.
# 2. Take out the two lightest groups. Put `"0"` in front of each codeword of one, and `"1"` in front
#    of each codeword of the other.
# 3. Put them back as a single group, with the sum of their weights. Repeat until one group is left.
#
# `counts` maps each symbol, an integer, to how often it occurs, which is at least once. If there is
# only one symbol, give it a codeword of one bit.
#
# Break ties as you like: any prefix code passes whose total, the sum of count times length, is as
# small as it can be. The standard library's `heapq` is handy, but sorting again and again will do.


# %%
def huffman_code(counts: dict[int, int]) -> dict[int, str]:
    """Return a dictionary from each symbol to its codeword, a string of "0" and "1".

    The 4 and the 9 are joined first, then those two with the 2, and last of all the 7:

    >>> code = huffman_code({7: 10, 4: 1, 2: 5, 9: 2})
    >>> [len(code[symbol]) for symbol in (7, 2, 4, 9)]
    [1, 2, 3, 3]
    """
    raise NotImplementedError


# %% [markdown]
# Where the photo's histogram is high, the codewords are short. Compare the average with the entropy
# that you found above.

# %%
with demo():
    camera = load_image("camera")
    tally = cv2.calcHist([camera], [0], None, [256], [0, 256]).ravel()
    code = huffman_code({grey: int(count) for grey, count in enumerate(tally) if count})
    message = "".join(code[grey] for grey in camera.ravel().tolist())
    upper, lower = plt.subplots(2, sharex=True, figsize=(9, 4))[1]
    upper.bar(range(256), tally, width=1, color="grey")
    upper.set(ylabel="pixels", title=f"{len(message) / camera.size:.2f} bits a pixel")
    lower.plot(list(code), [len(word) for word in code.values()], ".")
    lower.set(xlabel="grey level", ylabel="bits in its codeword")
    plt.show()

# %% [markdown]
# ## 4. Store only the surprise
#
# A decoder that works in reading order already knows three neighbours of the pixel $x$:
#
# $$\begin{matrix} c & b \\ a & x \end{matrix}$$
#
# It can guess $x$ from them, and then needs only the error of its guess. PNG's *Paeth* filter
# guesses like this:
#
# - Work out $p = a + b - c$, which is what $x$ would be on an even slope. Do not clip it.
# - The guess is whichever of $a$, $b$ and $c$ is nearest to $p$. In a tie, $a$ beats $b$ and $c$,
#   and $b$ beats $c$.
# - A neighbour outside the image is 0. Each channel of a colour image is treated on its own.
#
# Return $x$ minus the guess for every pixel. It lies in -255..255, so `uint8` will not do.


# %%
def prediction_errors(image: np.ndarray) -> np.ndarray:
    """Return signed integers in the shape of the HxW or HxWxC uint8 image.

    For the last pixel, p = 12 + 50 - 10 = 52, so the guess is the 50 above it:

    >>> prediction_errors(np.array([[10, 50], [12, 47]], np.uint8)).tolist()
    [[10, 40], [2, -3]]
    """
    raise NotImplementedError


# %% [markdown]
# Red is brighter than guessed, and blue is darker. Little is left but edges and grass, and yet the
# photo can be rebuilt exactly from it.

# %%
with demo():
    camera = load_image("camera")
    pictures = {"photo": camera, "errors": prediction_errors(camera)}
    show({f"{name}: {entropy(each):.2f} bits": each for name, each in pictures.items()}, size=4.6)

# %% [markdown] written="why_below_entropy"
# **Through the floor.** Question 2 said that no code beats the photo's entropy, yet the errors hold
# the same photo in far fewer bits. Why is that no contradiction? Predict what the filter would do to
# the entropy of the *shuffled* photo, and give your reason. Three or four sentences are enough.

# %% [markdown]
# ## 5. Measuring the damage
#
# From here on we allow the picture to change, so we need a number for how much. The *peak
# signal-to-noise ratio*, in decibels, is
#
# $$\text{PSNR} = 10 \log_{10} \frac{\text{peak}^2}{\text{MSE}},$$
#
# where MSE is the mean of the squared differences, taken over all pixels and channels at once.
# `peak` is the most that the format can hold, whether or not these images reach it. They have the
# same shape, and each may be `uint8` or float. If they are equal, return infinity.


# %%
def psnr(original: np.ndarray, copy: np.ndarray, peak: float = 255.0) -> float:
    """Return the PSNR in decibels. Higher is better.

    The differences are 0, 0, 0 and 51, so the MSE is 25.5 squared:

    >>> round(float(psnr(np.array([[9, 9], [9, 9]]), np.array([[9, 9], [9, 60]]))), 3)
    20.0
    """
    raise NotImplementedError


# %% [markdown]
# These three copies have nearly the same PSNR. It is a useful number, but it is not an eye.

# %%
with demo():
    face = load_image("astronaut", grey=True)[20:212, 128:320]
    copies = {
        "darker": face - 12.0,
        "noisy": face + np.random.default_rng(0).normal(0, 12, face.shape),
        "blurred": cv2.GaussianBlur(face, (0, 0), 1.8),
    }
    copies = {name: np.clip(each, 0, 255).astype(np.uint8) for name, each in copies.items()}
    show({"photo": face} | {f"{name}: {psnr(face, c):.1f} dB": c for name, c in copies.items()})

# %% [markdown]
# ## 6. The DCT, block by block
#
# JPEG cuts an image into 8x8 blocks, and writes each as a mixture of 64 cosine patterns. The
# *discrete cosine transform* finds how much of each there is. Its 8x8 matrix has one cosine in each
# row:
#
# $$C[k, n] = s_k \cos\frac{(2n + 1)\, k \pi}{16}, \qquad s_0 = \sqrt{1/8}, \quad
# s_k = \sqrt{2/8} \text{ for } k = 1, \dots, 7.$$
#
# A block $B$ has the coefficients $D = C B C^\top$, with matrix products. The rows of $C$ are
# perpendicular unit vectors, so the way back is $B = C^\top D C$.
#
# Replace each block of the image by its coefficients, in the same place. With `inverse=True`, go the
# other way. The image is HxW, of any real dtype, and H and W are multiples of 8. Subtract nothing,
# and neither round nor clip.


# %%
def block_dct(image: np.ndarray, inverse: bool = False) -> np.ndarray:
    """Return a float array of the image's shape.

    A flat block has a single coefficient, at its top left, of 8 times its value:

    >>> two_blocks = np.hstack([np.full((8, 8), 1), np.full((8, 8), 5)])
    >>> block_dct(two_blocks)[0].round().astype(int).tolist()
    [8, 0, 0, 0, 0, 0, 0, 0, 40, 0, 0, 0, 0, 0, 0, 0]
    """
    raise NotImplementedError


# %% [markdown]
# First come the 64 patterns, each made by inverting a block with a single 1 in it. In a photo, the
# large coefficients (bright, on a log scale) crowd into the top left of each block, where the slow
# patterns are. Six of the 64 already make a fair likeness.

# %%
with demo():
    singles = np.zeros((64, 64))
    singles[::9, ::9] = 1
    patterns = (100 + 400 * block_dct(singles, inverse=True)).astype(np.uint8)
    for axis in (0, 1):
        patterns = np.insert(patterns, np.repeat(range(8, 64, 8), 2), 255, axis)  # white gaps
    face = load_image("astronaut", grey=True)[72:168, 176:272]
    spectrum = block_dct(face)
    slowest = np.tile(np.indices((8, 8)).sum(axis=0) <= 2, (12, 12))
    likeness = block_dct(spectrum * slowest, inverse=True)
    show(
        {
            "the patterns": patterns,
            "photo": face,
            "its coefficients": np.log1p(np.abs(spectrum)),
            "from 6 in 64": np.clip(likeness, 0, 255).astype(np.uint8),
        }
    )

# %% [markdown]
# ## 7. Your own JPEG
#
# Now put your functions together. `image` is HxW `uint8`, with sides that are multiples of 8, and
# `table` is an 8x8 array of positive step sizes, one for each pattern. Return four things.
#
# 1. **`levels`**, HxW whole numbers. Subtract 128 from the image and take its block DCT. Divide each
#    block by `table`, entry by entry, and round to the nearest whole number. This is *quantisation*,
#    and it turns most coefficients into 0. (No check lands on a half.) With fine steps, a level
#    can be in the hundreds.
# 2. **`decoded`**, HxW `uint8`: the picture that the levels stand for. Multiply each block by `table`,
#    invert the DCT, add 128, round to the nearest whole number and clip to 0..255.
# 3. **`rate`**, the bits that it takes to store the levels, divided by the number of pixels.
#    - Line the levels up pattern by pattern, so that the zeros come together: entry [0, 0] of every
#      block, then [0, 1] of every block, and so on to [0, 7], then [1, 0], and at last [7, 7]. Each
#      time, visit the blocks in reading order. With just two blocks, P and Q, the sequence begins
#      P[0, 0], Q[0, 0], P[0, 1], Q[0, 1].
#    - Run-length code that one long sequence, with `max_run=255`.
#    - Build one Huffman code for the runs' values, and another for their lengths. A run costs its
#      value's codeword plus its length's. The codes themselves and `table` are not counted.
# 4. **`quality`**, the PSNR of `decoded` against `image`.


# %%
def compress(image: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float]:
    """Return (levels, decoded, rate, quality).

    Here the one coefficient is 8 * (139 - 128) = 88, and 88 / 40 rounds to 2. The runs are (2, 1)
    and (0, 63). Each costs two bits, which makes 4 bits for 64 pixels:

    >>> flat = np.full((8, 8), 139, np.uint8)
    >>> levels, decoded, rate, quality = compress(flat, np.full((8, 8), 40))
    >>> int(levels[0, 0]), int(decoded[0, 0]), float(rate), round(float(quality), 1)
    (2, 138, 0.0625, 48.1)
    """
    raise NotImplementedError


# %% [markdown]
# This table takes coarser steps for faster patterns, and one number scales it. The curve shows what
# each extra bit buys, beside OpenCV's JPEG. The real thing packs its levels more cleverly, but you
# are not far behind. The numbers are for the whole photo, of which a quarter is shown.

# %%
with demo():
    portrait = load_image("astronaut", grey=True)
    steps = 4 + np.indices((8, 8)).sum(axis=0)
    results = {scale: compress(portrait, scale * steps) for scale in (1, 2, 4, 8, 16, 32)}
    panels = {"photo: 8 bits a pixel": portrait[:256, 96:352]}
    for scale in (4, 16, 32):
        _, decoded, rate, quality = results[scale]
        panels[f"{rate:.2f} bits a pixel, {quality:.1f} dB"] = decoded[:256, 96:352]
    show(panels, columns=2, size=4.6)

    files = [
        cv2.imencode(".jpg", portrait, [cv2.IMWRITE_JPEG_QUALITY, setting])[1]
        for setting in (3, 10, 25, 50, 75, 90, 94)
    ]
    plt.figure(figsize=(6, 3.5))
    plt.plot(*np.transpose([result[2:] for result in results.values()]), "o-", label="yours")
    plt.plot(
        [8 * file.size / portrait.size for file in files],
        [psnr(portrait, cv2.imdecode(file, cv2.IMREAD_GRAYSCALE)) for file in files],
        "s--",
        label="JPEG",
    )
    plt.gca().set(xlabel="rate (bits a pixel)", ylabel="PSNR (dB)")
    plt.legend()
    plt.show()

# %% [markdown] written="why_squares"
# **Reading the damage.** At the lowest rate, the smooth background has turned into flat squares,
# while ripples have appeared beside sharp edges. Explain each by what quantisation did to the
# coefficients of such a block. Why do the ripples never reach more than 8 pixels from their edge?
