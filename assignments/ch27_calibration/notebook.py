# %% [markdown]
# # Chapter 27: Camera calibration
#
# A photo becomes a measuring instrument once you know which ray of light each pixel stands for. That
# takes a focal length, a principal point and a description of how the lens bends straight lines,
# and you can get them all by waving a chessboard in front of the camera. You will do so for a real
# camera from 13 photos, straighten its pictures, and stand a virtual house on the board.
#
# **Read first:** chapter 27 of the book. **Time:** about three hours.
#
# A point passes through four steps on its way to a pixel:
#
# 1. The *pose* $(R, t)$ takes it from the board's frame to the camera's: $(X, Y, Z) = R P + t$. The
#    camera looks along $+Z$. `R` is 3x3 and `t` has shape (3,).
# 2. Perspective gives its *normalised* coordinates, $(x, y) = (X / Z, Y / Z)$.
# 3. The lens moves those to $(x_d, y_d)$.
# 4. $K$ turns them into the pixel $(f_x x_d + c_x,\; f_y y_d + c_y)$.
#
# $$K = \begin{bmatrix} f_x & 0 & c_x \\ 0 & f_y & c_y \\ 0 & 0 & 1 \end{bmatrix}$$
#
# There is no skew in this assignment. Arrays of points have one point in each row, and `np.linalg` is
# allowed everywhere.

# %%
from collections.abc import Callable

import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.cameras import chessboard_corners

photos = [load_image(f"chessboard{number:02}") for number in range(1, 14)]
detected = chessboard_corners()  # 13 photos x 54 corners x (x, y), found by OpenCV
supplied = load_arrays("chessboard_truth")  # a calibration that came with the photos


def with_house(
    photo: np.ndarray, pose: tuple, K: np.ndarray, distortion: np.ndarray | None = None
) -> np.ndarray:
    """Draw a wire house on a board that has this pose, in millimetres."""
    gable = np.array([[0, 0, 0], [0, 0, -45], [0, 37.5, -75], [0, 75, -45], [0, 75, 0], [0, 0, 0]])
    ends = np.vstack([gable + np.array([x, 25, 0]) for x in (50, 150)])
    R, t = (np.array(part, float) for part in pose)
    pixels = cv2.projectPoints(ends, R, t, K, distortion)[0].reshape(2, 6, 2).round().astype("i4")
    picture = cv2.cvtColor(photo, cv2.COLOR_GRAY2RGB)
    edges = [*pixels, *pixels.swapaxes(0, 1).copy()]
    return cv2.polylines(picture, edges, False, (255, 80, 0), 3, cv2.LINE_AA)


# %% [markdown]
# ## 1. The board's own coordinates
#
# The board is useful because we know where its corners are. It lies in the plane $z = 0$, with
# `columns` inner corners along $x$ and `rows` along $y$, `square` apart. The first is at the origin.
# List them in the order in which the detector reports them: all of the first row, then all of the
# second, and so on.


# %%
def board_points(columns: int, rows: int, square: float) -> np.ndarray:
    """Return the corners (x, y, 0) as an array of shape (rows * columns, 3).

    >>> board_points(3, 2, 10.0).astype(int).tolist()
    [[0, 0, 0], [10, 0, 0], [20, 0, 0], [0, 10, 0], [10, 10, 0], [20, 10, 0]]
    """
    raise NotImplementedError


# %% [markdown]
# Each corner should have the same colour on the board as in the photo.

# %%
with demo():
    board = board_points(9, 6, 25.0)
    _, (left, right) = plt.subplots(1, 2, figsize=(10, 3.8))
    left.scatter(*board[:, :2].T, c=range(54), cmap="turbo")
    left.set(title="on the board, in mm", aspect="equal", ylim=(140, -15))
    right.imshow(photos[0], cmap="gray")
    right.scatter(*detected[0].T, c=range(54), cmap="turbo", s=14)
    right.set_title("in the first photo, in pixels")
    plt.show()

# %% [markdown]
# ## 2. What a lens does
#
# `distortion` holds five numbers in OpenCV's order, $(k_1, k_2, p_1, p_2, k_3)$; note where $k_3$ is.
# The $k$ move a point along its radius, and the $p$ describe a lens that sits slightly askew. For a
# normalised point $(x, y)$, let $r^2 = x^2 + y^2$ and $g = 1 + k_1 r^2 + k_2 r^4 + k_3 r^6$. Then
#
# $$x_d = g x + 2 p_1 x y + p_2 (r^2 + 2 x^2), \qquad y_d = g y + p_1 (r^2 + 2 y^2) + 2 p_2 x y.$$


# %%
def distort(points: np.ndarray, distortion: np.ndarray) -> np.ndarray:
    """Return where the lens moves Nx2 normalised points, as Nx2.

    Here r² = 1/4, so g = 0.9, and p1 adds 0.1 / 4 to y:

    >>> distort(np.array([[0.5, 0.0]]), np.array([-0.4, 0, 0.1, 0, 0])).round(3).tolist()
    [[0.45, 0.025]]
    """
    raise NotImplementedError


# %%
with demo():
    lenses = {"barrel: k1 = -0.3": (-0.3, 0, 0, 0, 0), "pincushion: k1 = 0.3": (0.3, 0, 0, 0, 0)}
    _, panels = plt.subplots(1, 3, figsize=(11, 3.8))
    for axes, (title, values) in zip(
        panels, [*lenses.items(), ("askew: p2 = 0.1", (0, 0, 0, 0.1, 0))], strict=True
    ):
        for level in np.linspace(-0.6, 0.6, 7):
            across = np.linspace((-0.6, level), (0.6, level))
            for line in (across, across[:, ::-1]):
                axes.plot(*line.T, color="gainsboro", zorder=0)
                axes.plot(*distort(line, np.array(values)).T, color="C0")
        axes.set(title=title, aspect="equal", xlim=(-0.8, 0.8), ylim=(0.8, -0.8))
    plt.show()

# %% [markdown]
# ## 3. Undoing it
#
# The camera gives us the distorted point, and there is no formula for the way back. But a lens moves
# neighbouring points by nearly the same amount, so a guess can be improved: put it through the lens,
# see by how much it misses, and move it by that much.
#
# 1. Undo $K$, to turn each pixel into its distorted normalised point $d$.
# 2. Start from $p = d$, and repeat $p \leftarrow p + d - \text{lens}(p)$ twenty times.
# 3. Apply $K$ again. This is the pixel that a camera without distortion would have recorded.
#
# You are handed a working `lens`, a function from Nx2 normalised points to their distorted places.
# `pixels` may hold integers. Any iteration that comes within 0.01 pixels of the true inverse passes.


# %%
def undistort_pixels(pixels: np.ndarray, K: np.ndarray, lens: Callable) -> np.ndarray:
    """Return the Nx2 pixels as they would be with the same K and no distortion.

    This lens pulls every point a fifth of the way towards the principal point, (50, 40):

    >>> K = np.array([[100.0, 0, 50], [0, 100, 40], [0, 0, 1]])
    >>> undistort_pixels(np.array([[90, 32]]), K, lambda p: 0.8 * p).round(2).tolist()
    [[100.0, 30.0]]
    """
    raise NotImplementedError


# %% [markdown]
# The top row of corners in one photo, with the vertical axis much enlarged. The board is straight, so
# the bow belongs to the lens.

# %%
with demo():
    row = detected[2, :9]
    fixed = undistort_pixels(row, supplied["K"], lambda p: distort(p, supplied["distortion"]))
    plt.figure(figsize=(7, 3))
    for name, (x, y) in {"as detected": row.T, "undistorted": fixed.T}.items():
        plt.plot(x, y - np.interp(x, x[[0, -1]], y[[0, -1]]), "o-", label=name)
    plt.gca().set(xlabel="x", ylabel="pixels below a straight line")
    plt.gca().invert_yaxis()
    plt.legend()
    plt.show()

# %% [markdown]
# ## 4. K from homographies
#
# Forget the lens for now. On the board $z = 0$, so the third column of $R$ drops out, and a
# homography takes $(x, y, 1)$ on the board to the photo:
#
# $$H = [h_1 \;\; h_2 \;\; h_3] = \lambda K\, [r_1 \;\; r_2 \;\; t].$$
#
# The $h$ and $r$ are *columns*, and $\lambda$ is any number but 0. Zhang's idea is that $r_1$ and
# $r_2$ are perpendicular and equally long, whatever the pose. With $B = K^{-\top} K^{-1}$, that reads
#
# $$h_1^\top B h_2 = 0, \qquad h_1^\top B h_1 - h_2^\top B h_2 = 0.$$
#
# $B$ is symmetric, and $B_{12} = 0$ without skew, so for any two vectors
#
# $$u^\top B v = u_1 v_1 B_{11} + u_2 v_2 B_{22} + (u_1 v_3 + u_3 v_1) B_{13} + (u_2 v_3 + u_3 v_2) B_{23} + u_3 v_3 B_{33}.$$
#
# 1. Divide each $H$ by the norm of its first two columns. Its equations grow with $\lambda^2$, so
#    otherwise the view that happens to have the largest scale drowns the rest.
# 2. Stack the two equations of every view as $A b = 0$, where $b$ holds the five unknowns. The best
#    $b$ of length 1 is the last row of the `Vh` that `np.linalg.svd(A)` returns.
# 3. Read off $K$. The scale and sign of $b$ cancel:
#
# $$c_x = -\frac{B_{13}}{B_{11}}, \quad c_y = -\frac{B_{23}}{B_{22}}, \quad s = B_{33} + c_x B_{13} + c_y B_{23}, \quad f_x = \sqrt{\frac{s}{B_{11}}}, \quad f_y = \sqrt{\frac{s}{B_{22}}}.$$
#
# There are two views or more, varied enough to fix $K$. They may be noisy, so use them all.


# %%
def zhang_intrinsics(homographies: np.ndarray) -> np.ndarray:
    """Return K, with K[2, 2] = 1, from a Vx3x3 array of board-to-photo homographies.

    Three boards, each tipped by the angle whose cosine is 0.6:

    >>> K = np.array([[500, 0, 320], [0, 400, 240], [0, 0, 1]])
    >>> first = [[1, 0, 0], [0, 0.6, 0], [0, 0.8, 5]]
    >>> second = [[0.6, 0, 0], [0, 1, 0], [-0.8, 0, 5]]
    >>> third = [[0.6, -0.48, 0], [0.8, 0.36, 0], [0, 0.8, 5]]  # the first, turned about z
    >>> zhang_intrinsics(K @ [first, second, third]).round().astype(int).tolist()
    [[500, 0, 320], [0, 400, 240], [0, 0, 1]]
    """
    raise NotImplementedError


# %% [markdown]
# On the real photos the estimate steadies as views are added. It still ignores the lens.

# %%
with demo():
    flat = board_points(9, 6, 25.0)[:, :2]
    homographies = np.array([cv2.findHomography(flat, corners)[0] for corners in detected])
    counts = range(3, 14)
    estimates = np.array([zhang_intrinsics(homographies[:count]) for count in counts])
    plt.figure(figsize=(7, 3))
    plt.plot(counts, estimates[:, 0, 0], "o-", label="fx")
    plt.plot(counts, estimates[:, 1, 1], "o-", label="fy")
    plt.axhline(supplied["K"][0, 0], color="grey", label="supplied calibration")
    plt.gca().set(xlabel="photos used", ylabel="focal length in pixels")
    plt.legend()
    plt.show()

# %% [markdown] written="why_tilt"
# **Why tilt the board?** A friend takes fifty sharp photos, near and far, always with the board
# parallel to the sensor. Why can no method find the focal length from these? Say what changes in the
# picture when the board is tilted, and why that settles it.

# %% [markdown]
# ## 5. Where was the board?
#
# Once $K$ is known, the columns of $K^{-1} H$ are $\lambda r_1$, $\lambda r_2$ and $\lambda t$.
#
# 1. $r_1$ and $r_2$ have length 1, which gives the size of $\lambda$. With noise their lengths differ
#    a little, so take the mean of the two.
# 2. Choose its sign so that the board's origin is in front of the camera: $t_z > 0$.
# 3. The missing column is $r_3 = r_1 \times r_2$.
# 4. With noise, $[r_1 \; r_2 \; r_3]$ is not quite a rotation. If its SVD is $U \Sigma V^\top$, the
#    nearest rotation is $U V^\top$.
#
# `H` may have any scale and either sign. Your `R` must be a true rotation even when `H` is noisy.


# %%
def pose_from_homography(H: np.ndarray, K: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return (R, t), which take a point P of the board to R @ P + t in the camera's frame.

    >>> H = np.array([[0.0, 4, -4], [-4, 0, -8], [0, 0, -10]])
    >>> R, t = pose_from_homography(H, np.diag([2.0, 2, 1]))
    >>> R.round().astype(int).tolist(), t.round(3).tolist()
    ([[0, -1, 0], [1, 0, 0], [0, 0, 1]], [1.0, 2.0, 5.0])
    """
    raise NotImplementedError


# %% [markdown]
# With a pose, you can draw things that rise out of the board's plane.

# %%
with demo():
    flat, panels = board_points(9, 6, 25.0)[:, :2], {}
    for index in (0, 2, 7):
        pose = pose_from_homography(cv2.findHomography(flat, detected[index])[0], supplied["K"])
        title = f"first corner {np.linalg.norm(pose[1]):.0f} mm away"
        panels[title] = with_house(photos[index], pose, supplied["K"])
    show(panels)

# %% [markdown]
# ## 6. How good is a calibration?
#
# Send each of the N `points` through all four steps at the top of this notebook, once for each of
# the V `poses`, and measure the distance $e$ in pixels to where it was detected. The *reprojection
# RMS* is one number for all the views together:
#
# $$\sqrt{\frac{1}{V N} \sum_{\text{views}} \sum_{\text{points}} e^2}.$$
#
# `points` is Nx3, and need not be flat. `corners` is VxNx2, `poses` is a list of V pairs `(R, t)`, and
# `lens` is handed to you as in question 3. Every point is in front of every camera.


# %%
def reprojection_rms(
    points: np.ndarray, corners: np.ndarray, poses: list, K: np.ndarray, lens: Callable
) -> float:
    """Return the root mean square distance, in pixels, between predicted and detected corners.

    The points land on (0, 0) and (50, 0), so the distances are 1 and 7:

    >>> points, corners = np.array([[0.0, 0, 0], [1, 0, 0]]), np.array([[[0.0, 1], [57, 0]]])
    >>> poses, K = [(np.eye(3), np.array([0.0, 0, 2]))], np.diag([100.0, 100, 1])
    >>> round(float(reprojection_rms(points, corners, poses, K, lambda p: p)), 3)
    5.0
    """
    raise NotImplementedError


# %% [markdown]
# Here OpenCV finds the best pose for each photo, with and without the supplied distortion.

# %%
with demo():
    board, K = board_points(9, 6, 25.0), supplied["K"]
    plt.figure(figsize=(7, 3))
    for offset, name, lens_values in (
        (-0.2, "lens ignored", np.zeros(5)),
        (0.2, "lens modelled", supplied["distortion"]),
    ):
        errors = []
        for corners in detected:
            _, turn, t = cv2.solvePnP(board, corners, K, lens_values)
            poses = [(cv2.Rodrigues(turn)[0], t.ravel())]
            errors.append(
                reprojection_rms(
                    board, corners[None], poses, K, lambda p, d=lens_values: distort(p, d)
                )
            )
        plt.bar(np.arange(1, 14) + offset, errors, 0.4, label=name)
    plt.gca().set(xlabel="photo", ylabel="RMS in pixels")
    plt.legend()
    plt.show()

# %% [markdown]
# ## 7. Calibrate a real camera
#
# Finding $K$ needs corners without distortion, and removing the distortion needs $K$. So take turns.
# One coefficient, $k_1$, describes this lens well. Begin with the corners as detected, and do ten
# rounds of this with your own functions:
#
# 1. For each view, fit a homography from the board's $(x, y)$ to the current corners.
#    `cv2.findHomography(source, target)[0]` does that.
# 2. Find $K$, and then each view's pose.
# 3. For every corner of every view, let $p$ be the normalised point that the pose predicts, with
#    $r^2 = p \cdot p$. Let $d$ be the *detected* corner with $K$ undone. Solve
#    $$d - p = k_1\, r^2 p + m\, p$$
#    for the two numbers $k_1$ and $m$ by least squares (`np.linalg.lstsq`). Each corner gives two
#    equations, one in $x$ and one in $y$.
# 4. Undistort the *detected* corners with $K$ and $(k_1, 0, 0, 0, 0)$. They are the current corners of
#    the next round. `lambda p: distort(p, distortion)` makes a lens.
#
# Throw $m$ away, but do not leave it out. A barrel lens shrinks the whole board, and the homographies
# have already explained that by placing it too far off; $m$ takes up the difference, so that $k_1$ is
# judged by the bending alone.
#
# Return the last round's results. The checks use resized and cropped versions of the real corners.
# Any method passes if its RMS is at most 0.55 pixels, and its $K$ puts the rays through the corners of
# the picture within 30 pixels of where OpenCV's does. So you are free to fit more coefficients.


# %%
def calibrate(
    corners: np.ndarray, columns: int, rows: int, square: float
) -> tuple[np.ndarray, np.ndarray, list]:
    """From VxNx2 detected corners, return K, the 5 distortion coefficients and V pairs (R, t).

    >>> from cvcourse.scenes.cameras import chessboard_corners
    >>> K, distortion, poses = calibrate(chessboard_corners(), 9, 6, 25.0)
    >>> int(round(K[0, 0], -1)), round(float(distortion[0]), 1), len(poses)
    (530, -0.3, 13)
    """
    raise NotImplementedError


# %% [markdown]
# OpenCV goes on to adjust all the unknowns together, five coefficients included, and gets a little
# closer. Look at the edges of the board in the straightened photo.

# %%
with demo():
    K, distortion, poses = calibrate(detected, 9, 6, 25.0)
    board = board_points(9, 6, 25.0)
    error = reprojection_rms(board, detected, poses, K, lambda p: distort(p, distortion))
    theirs = cv2.calibrateCamera(
        [board.astype("f4")] * 13, list(detected.astype("f4")), (640, 480), None, None
    )
    for name, (rms, matrix, values) in {
        "yours": (error, K, distortion),
        "OpenCV": theirs[:3],
    }.items():
        fx, fy, cx, cy = matrix[[0, 1, 0, 1], [0, 1, 2, 2]]
        print(f"{name:7} f = ({fx:.1f}, {fy:.1f})  c = ({cx:.1f}, {cy:.1f})", end="  ")
        print(f"k1 = {np.ravel(values)[0]:.3f}  RMS = {rms:.2f}")
    show({"as taken": photos[2], "straightened": cv2.undistort(photos[2], K, distortion)}, size=5.2)
    show(
        {
            f"photo {i + 1}": with_house(photos[i], poses[i], K, distortion)
            for i in (1, 3, 4, 8, 10, 12)
        },
        3,
    )

# %% [markdown] written="trust_the_rms"
# **Is a small error proof?** Your friend calibrates again with tilted boards, but from three photos in
# which the board is small and near the middle of the frame. The RMS is 0.1 pixels, better than yours.
# Which part of that calibration would you trust least, and why does the RMS not reveal it? Propose a
# test that would.
