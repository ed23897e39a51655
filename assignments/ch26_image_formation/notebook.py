# %% [markdown]
# # Chapter 26: Image formation
#
# What comes off a camera's sensor is dark, has one colour at each pixel, and takes on the tint of
# whatever lamp was lit. You will follow the light all the way: through a pinhole, through a lens, and
# on to the sensor's colour filters. Then you will write the software that every phone runs after the
# shutter closes, and develop a raw frame into a finished photo.
#
# **Read first:** chapter 26 of the book. **Time:** about three hours.
#
# Throughout, pixels are $(x, y)$ with $y$ down, arrays are [row, column], and colour is RGB. You may
# use `cv2.filter2D` in questions 2, 4 and 7; give it float arrays.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.sensor import readings

# %% [markdown]
# ## 1. A pinhole camera
#
# In a camera's own frame, $x$ points right, $y$ down and $z$ forwards. The camera stands at the
# point $C$ of the world, its `position`, and the rotation $R$ turns the world's directions into the
# camera's. So the world's point $X$ is at $R\,(X - C)$ in the camera's frame. Write that as $RX + t$,
# and with `focal` $= (f_x, f_y)$ and `principal_point` $= (c_x, c_y)$, both in pixels,
#
# $$P = K\,[\,R \mid t\,], \qquad K = \begin{bmatrix} f_x & 0 & c_x \\ 0 & f_y & c_y \\ 0 & 0 & 1
# \end{bmatrix}.$$
#
# To find a point's pixel, multiply $(X, Y, Z, 1)$ by $P$, and divide the first two results by the
# third. That formula gives a pixel even to a point behind the camera, which cannot be seen. If a
# point's $z$ in the camera's frame is negative, return NaN for both of its coordinates. No point has
# a $z$ of exactly 0, and the picture has no edges to fall outside.
#
# `points` is Nx3, of floats or integers, and `position` has length 3. Any non-zero multiple of $P$ is
# accepted.


# %%
def pinhole_camera(
    points: np.ndarray,
    focal: tuple[float, float],
    principal_point: tuple[float, float],
    R: np.ndarray,
    position: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Return (P, pixels): the 3x4 camera matrix, and an Nx2 float array of (x, y).

    From (0, 0, -4), the first point is 5 ahead and the second is 2 behind:

    >>> points, position = np.array([[1, 2, 1], [1, 2, -6]]), np.array([0, 0, -4])
    >>> P, pixels = pinhole_camera(points, (100, 200), (50, 40), np.eye(3), position)
    >>> pixels.round(3).tolist()
    [[70.0, 120.0], [nan, nan]]
    """
    raise NotImplementedError


# %% [markdown]
# The camera backs away from a cube while zooming in to keep it the same size. Perspective comes from
# where you stand: from far off, the cube's edges are nearly parallel.

# %%
with demo():
    cube = np.argwhere(np.ones((2, 2, 2))) * 2 - 1
    edges = [(a, b) for a in range(8) for b in range(a) if np.sum(cube[a] != cube[b]) == 1]
    R = cv2.Rodrigues(np.array([0.4, 0.5, 0.1]))[0]
    views = {
        d: pinhole_camera(cube, (100 * d,) * 2, (320, 240), R, -d * R[2])[1] for d in (3, 6, 40)
    }
    _, panels = plt.subplots(1, 3, figsize=(11, 3))
    for axes, (distance, pixels) in zip(panels, views.items(), strict=True):
        for edge in edges:
            axes.plot(*np.asarray(pixels)[list(edge)].T, "C0")
        title = f"{distance} units away, f = {100 * distance}"
        axes.set(title=title, xlim=(0, 640), ylim=(480, 0), aspect="equal")
    plt.show()

# %% [markdown]
# ## 2. Defocus
#
# A lens gathers more light than a pinhole, but is sharp at only one depth. A point at any other depth
# $z$ is spread over a disc, whose radius in pixels is
#
# $$r = \text{strength} \cdot \left| \frac{1}{z} - \frac{1}{\text{focus}} \right|,$$
#
# rounded to the nearest whole number; no radius is near a half. `strength` is 0 or more, and grows
# with the aperture. **The book's example differs:** focused at 5 m, it blurs an object at 9 m more
# than one at 2 m. A real lens blurs the near one 3.4 times as much.
#
# Give each pixel its own $r$ from its own depth. Replace it by the mean of the original pixels at the
# offsets $(d_x, d_y)$ with $d_x^2 + d_y^2 \le r^2$, whatever their depths. Near the border, average
# only those that are inside the image.
#
# The image is HxW or HxWx3, and `uint8` or float. `depth` is HxW and positive, as is the number
# `focus`. There are only a few different radii, so it is quickest to blur the whole image once for each
# and pick from the results.


# %%
def defocus(image: np.ndarray, depth: np.ndarray, focus: float, strength: float) -> np.ndarray:
    """Return a float array of the image's shape, not rounded.

    The radii here are 1, 0, 1 and 2:

    >>> depth = np.array([[4.0, 2.0, 4.0, 1.0]])
    >>> defocus(np.array([[0.0, 6, 12, 30]]), depth, 2.0, 4.0).round(3).tolist()
    [[3.0, 6.0, 16.0, 16.0]]
    """
    raise NotImplementedError


# %% [markdown]
# This photo comes with measured depths, so you can choose its focus after the event.

# %%
with demo():
    photo, truth = load_image("motorcycle_left"), load_arrays("motorcycle_truth")
    disparity = np.where(np.isfinite(truth["disparity"]), truth["disparity"], 0).astype(np.float32)
    filled = np.where(disparity > 0, disparity, cv2.dilate(disparity, np.ones((15, 15))))
    rig = np.diag([1.0, 1, 0, truth["disparity_offset"]])
    rig[2, 3], rig[3, 2] = truth["focal_length"] * truth["baseline"] / 1000, 1
    metres = cv2.reprojectImageTo3D(filled, rig)[..., 2]
    photo, metres = cv2.pyrDown(photo), metres[::2, ::2]
    show({f"focused at {z} m": defocus(photo, metres, z, 18) for z in (2.4, 4.2)}, size=6)

# %% [markdown]
# ## 3. The Bayer mosaic
#
# Each pixel of a sensor sits under one coloured filter, and records only that channel. The filters
# repeat a 2x2 tile from the top left corner of the image, and `pattern` spells out the tile row by
# row. It is `"RGGB"`, `"BGGR"`, `"GRBG"` or `"GBRG"`. For `"GRBG"`:
#
# | | even columns | odd columns |
# |---|---|---|
# | **even rows** | G | R |
# | **odd rows** | B | G |
#
# The image's sides are at least 2, and may be odd. It can hold floats, `uint8` or `uint16`, and the
# values that you keep must not change.


# %%
def bayer_mosaic(image: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    """Return the HxW array that a sensor records of an HxWx3 image.

    >>> bayer_mosaic(np.full((2, 3, 3), [10, 20, 30]), "GRBG").astype(int).tolist()
    [[20, 10, 20], [30, 20, 30]]
    """
    raise NotImplementedError


# %% [markdown]
# Colour has turned into texture. The orange suit is a strong chequer, and white is smooth.

# %%
with demo():
    patch = load_image("astronaut")[335:395, 125:205]
    show({"the scene": patch, "the sensor's view": bayer_mosaic(patch).astype(np.uint8)}, size=5)

# %% [markdown]
# ## 4. Demosaicking
#
# Two thirds of the values are missing, and must be guessed. At each pixel:
#
# - the channel that was recorded keeps its value;
# - each other channel is the mean of the pixels that recorded *that* channel in the 3x3 block
#   around it. Near the border, only the pixels inside the image count.
#
# Away from the border these are means of two or four neighbours, which is bilinear interpolation.
# `raw` and `pattern` are like the result and the argument of question 3. A reading of 0 is a reading
# like any other.


# %%
def demosaic(raw: np.ndarray, pattern: str = "RGGB") -> np.ndarray:
    """Return the HxWx3 float image, on the same scale as raw and not rounded.

    Here is the green channel. The top left pixel has the green neighbours 2 and 4:

    >>> demosaic(np.array([[9, 2, 9], [4, 9, 9]]))[..., 1].round(3).tolist()
    [[3.0, 2.0, 5.5], [4.0, 5.0, 9.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Look at the thin, bright metal in the second picture. The third shows that the wrong pattern raises
# no error.

# %%
with demo():
    patch = load_image("motorcycle_left")[215:305, 450:570]
    raw = bayer_mosaic(patch)
    pictures = {"demosaicked": demosaic(raw), "read as BGGR": demosaic(raw, "BGGR")}
    show({"the scene": patch, **pictures}, size=4.3)

# %% [markdown] written="why_fringes"
# **Colour from nowhere.** Thin highlights on the grey metal have gained coloured fringes. Work out
# what your function makes of a white vertical line, one pixel wide, on black, when it falls on an
# even column of an RGGB sensor and when it falls on an odd one. Why does a wide grey patch stay grey?

# %% [markdown]
# ## 5. Blending light
#
# A sensor's readings are proportional to light, but the numbers in a photo are not. Take the stored
# level $v$ to stand for the light $L = (v / 255)^{2.2}$, so that $v = 255\, L^{1/2.2}$. (The sRGB
# standard uses a slightly different curve; use this one.) Level 128 is then only 22% as bright as
# white, and averaging stored levels makes mixtures too dark.
#
# Turn both images into light, take $\alpha L_\text{first} + (1 - \alpha) L_\text{second}$, turn that
# back into levels, and round to the nearest. The images are `uint8` and of one shape, HxW or HxWx3.
# `alpha` lies between 0 and 1, and is either one number or an HxW array that holds for all channels.


# %%
def blend_light(first: np.ndarray, second: np.ndarray, alpha: np.ndarray | float) -> np.ndarray:
    """Return the blend as a uint8 array of the images' shape.

    Half of white's light is level 186:

    >>> blend_light(np.array([[255, 90]], np.uint8), np.array([[0, 90]], np.uint8), 0.5).tolist()
    [[186, 90]]
    """
    raise NotImplementedError


# %% [markdown]
# Red light and green light make yellow. Red and green *levels* make mud.

# %%
with demo():
    red, green = (np.full((60, 256, 3), colour, np.uint8) for colour in ((255, 0, 0), (0, 255, 0)))
    ramp = np.tile(np.linspace(1, 0, 256), (60, 1))
    levels = np.dstack([ramp, 1 - ramp, 0 * ramp])
    show({"levels blended": levels, "light blended": blend_light(red, green, ramp)}, size=5)

# %% [markdown]
# ## 6. Grey world
#
# A lamp multiplies each channel of the light by its own factor. Suppose that the scene, averaged over
# all its pixels, is really grey. Then any difference between the three channels' means is the lamp's
# doing, and can be divided out.
#
# Multiply each channel by one number, so that its mean becomes the average of the three original
# means. `light` is linear already, on any scale, and holds floats or integers. Each channel's mean is
# positive. Do not clip or round.


# %%
def grey_world(light: np.ndarray) -> np.ndarray:
    """Return the balanced HxWx3 float image.

    The means are 6, 2 and 1, and all become 3:

    >>> grey_world(np.array([[[8, 1, 1], [4, 3, 1]]])).round(3).tolist()
    [[[4.0, 1.5, 3.0], [2.0, 4.5, 3.0]]]
    """
    raise NotImplementedError


# %%
with demo():
    for name in ("motorcycle_left", "coffee"):
        lit = (load_image(name) / 255) ** 2.2 * [1, 0.65, 0.3]
        stages = {
            "as it should be": lit / [1, 0.65, 0.3],
            "warm lamp": lit,
            "balanced": grey_world(lit),
        }
        show({title: np.clip(light, 0, 1) ** (1 / 2.2) for title, light in stages.items()}, size=4)

# %% [markdown] written="why_grey_fails"
# **A blue cup.** The same lamp lit both scenes. Grey world leaves the garage only a little cool,
# but turns the white cup blue. Why? What does the result depend on, if not on the lamp's colour, and
# what could the photographer add to the scene to get it right?

# %% [markdown]
# ## 7. Develop a raw photo
#
# `raw` is an HxW `uint16` mosaic. A sensor reads about `black_level` in total darkness, and its noise
# can take a reading below that. Use your own functions, and stay in float until the last step:
#
# 1. Subtract the black level, and set negative values to 0.
# 2. Demosaic.
# 3. Balance the colours by grey world.
# 4. Set the exposure: multiply by one number, so that the mean over all pixels and channels is `key`.
# 5. Clip to 0..1, turn the light into levels as in question 5, and round to `uint8`.
#
# Every channel has some light in it. The raw frames here are simulated, by adding a lamp, the filters
# and noise to a real photo.


# %%
def develop(raw: np.ndarray, pattern: str, black_level: int, key: float = 0.18) -> np.ndarray:
    """Return the finished HxWx3 uint8 photo.

    A blank wall under any lamp comes out as 18% grey:

    >>> develop(np.array([[900, 500], [500, 300]], np.uint16), "RGGB", 100)[0, 0].tolist()
    [117, 117, 117]
    """
    raise NotImplementedError


# %%
with demo():
    scene = load_image("motorcycle_left")
    raw = bayer_mosaic(readings(scene, (1, 0.65, 0.3), 256, np.random.default_rng(0)))
    finished = develop(raw, "RGGB", 256)
    show({"off the sensor": (raw // 16).astype(np.uint8), "developed": finished}, size=6.5)
