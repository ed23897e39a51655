# %% [markdown]
# # Chapter 21: Optical flow
#
# A video records brightness, not motion. *Optical flow* works the motion out from how the brightness
# changes, and one pixel never says enough: it gives one equation for two unknowns. You will get the
# missing information in two ways, from a window and from the whole image, and then stretch a method
# that sees a pixel or two of motion into a tracker that follows jumps of fifty.
#
# **Read first:** chapter 21 of the book. **Time:** about three hours.
#
# Frames are grey. A flow $(u, v)$ says that what is at $(x, y)$ in the first frame is at
# $(x + u, y + v)$ in the second, with $x$ to the right and $y$ **down**. A flow field is a float array
# HxWx2, with $u$ in `[..., 0]` and $v$ in `[..., 1]`. OpenCV's filters are allowed, but its flow
# methods and trackers are not.

# %%
import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, load_image, show


def toys() -> list[np.ndarray]:
    """Two frames in which several things move by a few pixels at most."""
    return [load_image(f"rubberwhale{number}", grey=True) for number in (1, 2)]


def motorcycle() -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Two frames from a camera that steps right, and their true flow. Some of it is unknown."""
    u = -load_arrays("motorcycle_truth")["disparity"].astype(float)
    frame1, frame2 = (load_image(f"motorcycle_{side}", grey=True) for side in ("left", "right"))
    return frame1, frame2, np.dstack([u, np.zeros_like(u)])


# %% [markdown]
# ## 1. See a flow field
#
# An arrow on every pixel would be unreadable, so flow is shown as colour. In HSV (chapter 18):
#
# - the hue is the direction $\operatorname{atan2}(v, u)$, in degrees from 0 up to 360;
# - the saturation is 1;
# - the value is the speed $\sqrt{u^2 + v^2}$ divided by `max_speed`, but at most 1.
#
# Return that colour as RGB floats from 0 to 1. So motion to the right is red, to the left is cyan,
# and no motion is black. The flow is finite, and `max_speed` is positive.
#
# You may use `cv2.cvtColor(hsv, cv2.COLOR_HSV2RGB)`. Given `float32`, it takes exactly these ranges.
# Given `uint8` it takes others, which are too coarse for the checks.


# %%
def flow_to_colour(flow: np.ndarray, max_speed: float) -> np.ndarray:
    """Turn an HxWx2 flow field into an HxWx3 float RGB image.

    Rightwards at half speed, and downwards (a hue of 90) at more than full speed:

    >>> flow_to_colour(np.array([[[2.0, 0], [0, 9]]]), 4.0).astype(float).round(3).tolist()
    [[[0.5, 0.0, 0.0], [0.5, 1.0, 0.0]]]
    """
    raise NotImplementedError


# %% [markdown]
# The key shows each flow's colour at that flow's offset from the centre. The last picture comes from
# one of OpenCV's methods, and is what we are aiming for.

# %%
with demo():
    frame1, frame2 = toys()
    y, x = np.mgrid[-1:1:101j, -1:1:101j]
    theirs = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(frame1, frame2, None)
    key = flow_to_colour(np.dstack([x, y]), 1.0)
    show({"key": key, "first frame": frame1, "its flow": flow_to_colour(theirs, 2.0)}, size=4)

# %% [markdown]
# ## 2. Score a flow field
#
# The *endpoint error* of one flow vector is the distance, in pixels, from where it ends to where the
# true vector ends. Return the mean of those distances.
#
# Real ground truth has gaps. Leave out every vector whose *true* $u$ or $v$ is NaN or infinite; at
# least one will remain. `flow` is finite. The two arrays have the same shape, which is HxWx2 for a
# field or Nx2 for a list of points.


# %%
def endpoint_error(flow: np.ndarray, truth: np.ndarray) -> float:
    """Return the mean endpoint error over the vectors whose truth is known.

    The errors here are 5, 1 and unknown:

    >>> flow = np.array([[3.0, 4], [1, 1], [7, 7]])
    >>> float(endpoint_error(flow, np.array([[0, 0], [1, 2], [np.inf, 0]])))
    3.0
    """
    raise NotImplementedError


# %% [markdown]
# When the camera steps to the right, everything moves left, and near things move furthest. Here are
# two of OpenCV's methods on such a pair. The book's, Farnebäck's, loses the fastest parts.

# %%
with demo():
    frame1, frame2, truth = motorcycle()
    panels = {"truth (black is unknown)": flow_to_colour(np.nan_to_num(truth, neginf=0), 60.0)}
    flows = {
        "Farnebäck": cv2.calcOpticalFlowFarneback(frame1, frame2, None, 0.5, 4, 21, 5, 5, 1.2, 0),
        "DIS": cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM).calc(
            frame1, frame2, None
        ),
    }
    for name, flow in flows.items():
        panels[f"{name}: error {endpoint_error(flow, truth):.1f} pixels"] = flow_to_colour(
            flow, 60.0
        )
    show(panels, size=4)

# %% [markdown]
# ## 3. Derivatives in space and time
#
# If a point keeps its brightness and moves only a little, then $I_x u + I_y v + I_t = 0$. For that to
# give $u$ and $v$ in pixels, the three derivatives need matching units:
#
# - $I_t$ is the second frame minus the first.
# - $I_x$ and $I_y$ are the 3x3 Sobel derivatives, **divided by 8**, of the **mean of the two frames**.
#   The mean belongs half way between them in time, as $I_t$ does.
#
# The book does not mention the 8; without it, every flow comes out 8 times too small. On a float
# image, `cv2.Sobel(image, -1, 1, 0)` is the undivided derivative in $x$ and
# `cv2.Sobel(image, -1, 0, 1)` that in $y$. Its border, reflect101, is the one to use. The frames may
# be `uint8`.


# %%
def flow_derivatives(
    frame1: np.ndarray, frame2: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return (ix, iy, it), three float arrays of the frames' shape HxW.

    A ramp that gains 10 with each column moves half a pixel to the right:

    >>> ramp = np.array([[10, 20, 30]] * 3)
    >>> [float(each[1, 1]) for each in flow_derivatives(ramp, ramp - 5)]
    [10.0, 0.0, -5.0]
    """
    raise NotImplementedError


# %% [markdown]
# Red is positive and blue is negative. The wooden letter moves left, so on its sides $I_t$ has the
# colours of $I_x$. The striped cloth moves right, and there the colours are exchanged.

# %%
with demo():
    frame1, frame2 = (frame[200:380, 40:300] for frame in toys())
    ix, iy, it = flow_derivatives(frame1, frame2)
    show({"first frame": frame1, "Ix": ix, "Iy": iy, "It": it})

# %% [markdown]
# ## 4. Lucas-Kanade
#
# Suppose that all the pixels of a small window move together. Then there are many equations for one
# $(u, v)$, and least squares gives
#
# $$M \begin{bmatrix} u \\ v \end{bmatrix} = -\begin{bmatrix} \sum I_x I_t \\ \sum I_y I_t \end{bmatrix},
# \qquad M = \begin{bmatrix} \sum I_x^2 & \sum I_x I_y \\ \sum I_x I_y & \sum I_y^2 \end{bmatrix}.$$
#
# Solve this at every pixel, from the three float arrays of derivatives.
#
# - The sums are over the `window` x `window` square centred on the pixel. `window` is odd. Near the
#   border the square is **cut short**: what lies outside adds nothing. OpenCV's filters do that only
#   if you pass `borderType=cv2.BORDER_CONSTANT`.
# - **The aperture test.** A pixel is *reliable* if the smaller eigenvalue of its $M$ is greater than
#   `min_eigenvalue`, which is positive. Everywhere else the flow is $(0, 0)$. $M$ can be exactly
#   singular there, so test before you solve.
#
# You can write out the 2x2 formulas, or use `np.linalg.eigvalsh` and `np.linalg.solve`, which accept
# whole stacks of matrices. Give `solve` each right-hand side as a 2x1 column: for `M` of shape Nx2x2
# and `b` of shape Nx2, write `np.linalg.solve(M, b[..., None])[..., 0]`. NumPy 2 takes a bare Nx2 `b`
# for one matrix. A loop over pixels passes the checks, but is slow on the demo.


# %%
def lucas_kanade(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, window: int, min_eigenvalue: float
) -> tuple[np.ndarray, np.ndarray]:
    """Return the HxWx2 flow, and an HxW boolean array that is True where it is reliable.

    The first pixel says that u = 3 and the second that v = -1. The last window misses the first:

    >>> ix, iy, it = np.array([[[2.0, 0, 0]], [[0, 4, 0]], [[-6, 4, 0]]])
    >>> flow, reliable = lucas_kanade(ix, iy, it, 3, 1.0)
    >>> flow.round(6).tolist(), reliable.tolist()
    ([[[3.0, -1.0], [3.0, -1.0], [0.0, 0.0]]], [[True, True, False]])
    """
    raise NotImplementedError


# %% [markdown]
# With next to no test, plain surfaces and straight edges are speckled with wrong colours. A real test
# leaves them black. A wider window finds more to hold on to, but smears the outlines.

# %%
with demo():
    derivatives = flow_derivatives(*toys())
    panels = {}
    for window, bar in ((5, 0.001), (5, 50), (15, 50)):
        flow, _ = lucas_kanade(*derivatives, window, bar)
        panels[f"window {window}, eigenvalue above {bar}"] = flow_to_colour(flow, 2.0)
    show(panels, size=4.4)

# %% [markdown]
# ## 5. Horn-Schunck
#
# In place of windows, ask for the one field that best fits every pixel's equation while changing
# little between neighbours:
#
# $$E = \sum_{\text{pixels}} (I_x u + I_y v + I_t)^2 + \alpha^2 \sum_{\text{adjacent } p, q}
# \left[(u_p - u_q)^2 + (v_p - v_q)^2\right].$$
#
# The book stops there. Setting the derivatives of $E$ to zero suggests a way to get closer to its
# minimum. Start with $u = v = 0$, and repeat `n_iters` times, which may be 0:
#
# 1. Let $\bar u$ and $\bar v$ be the means of each pixel's four neighbours: above, below, left and
#    right. A neighbour beyond the border takes the value of the pixel itself.
# 2. Move from that mean towards satisfying the pixel's own equation:
#
# $$u = \bar u - I_x\, e, \qquad v = \bar v - I_y\, e, \qquad
# e = \frac{I_x \bar u + I_y \bar v + I_t}{4\alpha^2 + I_x^2 + I_y^2}.$$
#
# Update the whole field at once, from the previous round's values alone. This is *Jacobi* iteration,
# although the book speaks of Gauss-Seidel. Many texts leave out the 4, which gives $\alpha$ another
# meaning. $\alpha$ is positive.


# %%
def horn_schunck(
    ix: np.ndarray, iy: np.ndarray, it: np.ndarray, alpha: float, n_iters: int
) -> np.ndarray:
    """Return the HxWx2 flow after n_iters rounds, from three HxW float arrays.

    Only the left pixel sees anything. Its u is 2 after one round, and then begins to spread:

    >>> ix, iy, it = np.array([[[2.0, 0]], [[0, 0]], [[-8, 0]]])
    >>> horn_schunck(ix, iy, it, 1.0, 2)[..., 0].tolist()
    [[2.75, 0.5]]
    """
    raise NotImplementedError


# %% [markdown]
# The flow appears first where the gradients are strong, and then seeps into the plain regions.

# %%
with demo():
    half_size = [cv2.pyrDown(frame) for frame in toys()]
    derivatives = flow_derivatives(*half_size)
    fields = {rounds: horn_schunck(*derivatives, 6.0, rounds) for rounds in (1, 15, 300)}
    show({f"round {n}": flow_to_colour(flow, 1.0) for n, flow in fields.items()}, size=4.4)

# %% [markdown] written="why_edges"
# **Half an answer.** A window holds nothing but one long, straight, vertical edge. Write down its
# $M$, and say which part of the motion cannot be found, however strong the edge is. Horn-Schunck
# still returns both $u$ and $v$ there. Where does its missing part come from, and when is it wrong?

# %% [markdown]
# ## 6. Iterate
#
# The flow equation treats the image as a ramp, which holds for only a pixel or so. But a rough answer
# tells us where to look again, and what is left over is smaller. We now follow a list of points, each
# with a first guess at its flow. For each point $p$ on its own:
#
# 1. Cut `window` x `window` patches centred on $p$ from the first frame and from its $I_x$ and $I_y$.
#    Here these are Sobel / 8 of the **whole first frame alone**, so they never change. Form $M$.
# 2. If the smaller eigenvalue of $M$ is not above 1, the point keeps its guess.
# 3. Otherwise start from the guess, and repeat `n_iters` times, which may be 0: cut the patch centred
#    on $p + \text{flow}$ from the second frame; let $I_t$ be that minus the first frame's patch; solve
#    the system of question 4; and **add** its solution to the flow.
#
# Points lie between pixels, so patches are sampled bilinearly. Use
# `cv2.getRectSubPix(image, (window, window), (x, y))` with a `float32` image, as it rounds `uint8` and
# refuses `float64`. It also fills in the part of a patch that is outside the image. That does not
# happen in this question's checks, but it does in the next.
#
# The frames may be `uint8`. `points` and `guesses` are float, with $N \ge 1$, and `window` is odd.


# %%
def refine_flow(
    frame1: np.ndarray,
    frame2: np.ndarray,
    points: np.ndarray,
    guesses: np.ndarray,
    window: int,
    n_iters: int,
) -> np.ndarray:
    """From Nx2 points (x, y) and Nx2 guesses (u, v), return the Nx2 improved flow.

    A bowl moves by (1, -2):

    >>> y, x = np.indices((15, 15))
    >>> before, after = (x - 7) ** 2 + (y - 7) ** 2, (x - 8) ** 2 + (y - 5) ** 2
    >>> refine_flow(before, after, np.array([[7.0, 7]]), np.zeros((1, 2)), 5, 3).round(3).tolist()
    [[1.0, -2.0]]
    """
    raise NotImplementedError


# %% [markdown]
# We shift a frame sideways by a known amount, and look for 60 of its corners. More rounds reach
# further, but only so far.

# %%
with demo():
    frame = toys()[0]
    corners = cv2.goodFeaturesToTrack(frame[30:-30, 30:-30], 60, 0.01, 10).reshape(-1, 2) + 30.0
    shifts, curves = range(13), {}
    for rounds in (1, 3, 10):
        moved = (np.roll(frame, shift, axis=1) for shift in shifts)
        found = [refine_flow(frame, each, corners, 0 * corners, 11, rounds) for each in moved]
        curves[rounds] = np.median(found, axis=1)[:, 0]
    plt.figure(figsize=(6, 3.8))
    plt.plot(shifts, shifts, ":", color="grey", label="truth")
    for rounds, curve in curves.items():
        plt.plot(shifts, curve, "o-", label=f"n_iters = {rounds}")
    plt.gca().set(xlabel="true shift in pixels", ylabel="median u")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 7. Track through a pyramid
#
# Halve the frames, and you halve the motion. Chain your `refine_flow` from coarse to fine:
#
# 1. Level 0 is the frames themselves, and each further level is `cv2.pyrDown` of the one before.
#    There are `levels` levels in all, and at least 1. The point $p$ is at $p / 2^\ell$ in level $\ell$.
# 2. At the coarsest level, guess that nothing moves.
# 3. At each level, refine the flow with a window of 11 and 10 rounds. The result, converted to the
#    next finer level's pixels, is the guess for that level.
#
# The checks give you corners in real `uint8` frames, some of which move by over 20 pixels. At least
# **75%** of them must end within **1 pixel** of the truth. Only that outcome is checked, so you
# may tune the recipe.


# %%
def track_points(
    frame1: np.ndarray, frame2: np.ndarray, points: np.ndarray, levels: int
) -> np.ndarray:
    """From Nx2 float points (x, y), return their Nx2 flow (u, v), not their new positions.

    >>> frame = load_image("rubberwhale1", grey=True)
    >>> moved = np.roll(frame, (-9, 14), axis=(0, 1))
    >>> track_points(frame, moved, np.array([[272.0, 78]]), 4).round().tolist()
    [[14.0, -9.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Each arrow runs from a corner to where your tracker says that it went. Green ones end within a pixel
# of the truth. The checks use only corners that can be followed, but these are not sifted, so expect
# some red where a window straddles near and far.

# %%
with demo():
    frame1, frame2, truth = motorcycle()
    known = np.isfinite(truth[..., 0]).astype(np.uint8)
    known[:, :60] = 0  # these may leave the picture
    corners = (
        cv2.goodFeaturesToTrack(frame1, 300, 0.01, 14, mask=known).reshape(-1, 2).astype(float)
    )
    true_flow = truth[corners[:, 1].astype(int), corners[:, 0].astype(int)]
    tracks = {levels: np.array(track_points(frame1, frame2, corners, levels)) for levels in (1, 5)}
    pair = plt.subplots(1, 2, figsize=(14, 5), layout="tight")[1]
    for axes, (levels, flow) in zip(pair, tracks.items(), strict=True):
        good = np.array([endpoint_error(flow[[n]], true_flow[[n]]) <= 1 for n in range(len(flow))])
        axes.imshow(frame1, cmap="gray", vmax=400)
        colours = np.where(good, "lime", "red")
        axes.quiver(
            *corners.T, *flow.T, color=colours, angles="xy", scale_units="xy", scale=1, width=0.002
        )
        axes.set(title=f"levels = {levels}: {good.mean():.0%} within a pixel", xticks=[], yticks=[])
    plt.show()

# %% [markdown] written="why_a_pyramid"
# **Why not just more rounds?** Explain why no number of rounds at full size will follow a jump of 40
# pixels. If the coarsest level can find a motion of at most 3 of its own pixels, how many levels does
# that jump need, counting level 0? Describe one kind of moving thing that the pyramid still loses,
# and say why.
