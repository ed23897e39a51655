# %% [markdown]
# # Chapter 29: Structure from motion
#
# Knowing where two cameras stood, you could find a point by crossing their rays. Knowing the points,
# you could find the cameras. Structure from motion starts with neither and ends with both. You will
# build each part, and then turn two photos of a motorcycle into a coloured cloud, in metres, that you
# can look at from places where no camera stood.
#
# **Read first:** chapter 29 of the book. **Time:** about three hours.
#
# - A *pose* is a pair `(R, t)`, with `t` of shape (3,). It takes a point $X$ of the world to $R X + t$
#   in the camera's frame. The camera looks along $+z$, so the third entry is the point's *depth*.
# - The camera matrix is $P = K [R \mid t]$, which is 3x4. The pixel $(u, v)$ of $X$ is
#   $P\, (X, 1)$ divided by its third entry. There is no skew and no lens distortion.
# - Arrays of points have one point in each row. `np.linalg` is allowed everywhere.

# %%
from collections.abc import Callable

import cv2
import matplotlib.pyplot as plt
import numpy as np

from cvcourse import demo, load_arrays, load_image, show
from cvcourse.scenes.cameras import four_reconstructions, photo_matches, random_views


def draw_camera(axes: plt.Axes, pose: tuple, colour: str, length: float = 0.8) -> None:
    """On a plan of x against z, draw an arrow from a camera in the direction that it looks."""
    R, t = (np.asarray(part) for part in pose)
    axes.arrow(*(-R.T @ t)[::2], *(length * R[2, ::2]), width=0.08 * length, color=colour)
    axes.set(aspect="equal", xlabel="x", ylabel="z")


def example_bundle(slip: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Parameters that are each about `slip` from the truth, with pixels and K for three views."""
    rng = np.random.default_rng(29)
    views = random_views(rng, 25, 3, one_camera=True)
    truth = np.append([(cv2.Rodrigues(R)[0][:, 0], t) for R, t in views.poses[1:]], views.points)
    pixels = views.pixels + rng.normal(0, 0.5, views.pixels.shape)
    return truth + rng.normal(0, slip, len(truth)), pixels, views.intrinsics[0]


# %% [markdown]
# ## 1. Triangulation
#
# Call the rows of a camera matrix $p_1$, $p_2$ and $p_3$, and write the unknown point as a homogeneous
# 4-vector $X$. Seeing it at $(u, v)$ means $u = p_1 X / p_3 X$ and $v = p_2 X / p_3 X$, which are two
# linear equations in disguise:
#
# $$(u\, p_3 - p_1)\, X = 0, \qquad (v\, p_3 - p_2)\, X = 0.$$
#
# 1. Any non-zero multiple of $P$ is the same camera, and you may be given any. So that no view outvotes
#    the others, divide each $P$ by the length of `P[2, :3]`.
# 2. For each point, stack the equations of *all* $V \ge 2$ views as $A X = 0$. The best $X$ of length 1
#    is the last row of the `Vh` that `np.linalg.svd(A)` returns.
# 3. Divide by its fourth entry.
#
# Every point is seen in every view, and none is at infinity. If the rays meet behind the cameras,
# return that point all the same. A loop over the points will do, though `svd` also accepts a whole
# stack of matrices.


# %%
def triangulate(cameras: np.ndarray, pixels: np.ndarray) -> np.ndarray:
    """From Vx3x4 camera matrices and VxNx2 pixels, return the Nx3 points.

    The second camera stands 1 to the right, and the point shifts by 1/4, so its depth is 4:

    >>> cameras = np.array([np.eye(3, 4), [[1, 0, 0, -1], [0, 1, 0, 0], [0, 0, 1, 0]]])
    >>> triangulate(cameras, np.array([[[0.5, 0.75]], [[0.25, 0.75]]])).round(3).tolist()
    [[2.0, 3.0, 4.0]]
    """
    raise NotImplementedError


# %% [markdown]
# Three points, seen from above. Each is triangulated 300 times, with fresh noise of 2 pixels each time.

# %%
with demo():
    K, generator = np.diag([500.0, 500, 1]), np.random.default_rng(0)
    poses = [(np.eye(3), np.zeros(3)), (np.eye(3), np.array([-1.0, 0, 0]))]
    cameras = np.array([K @ np.column_stack(pose) for pose in poses])
    _, axes = plt.subplots(figsize=(5, 6))
    axes.set_xlim(-4, 6)
    for point in ([-1.0, 0, 3], [0.5, 0, 6], [3.0, 0, 12]):
        seen = np.array(
            [cv2.projectPoints(np.array([point]), *pose, K, None)[0][0] for pose in poses]
        )
        cloud = triangulate(cameras, seen + generator.normal(0, 2, (2, 300, 2)))
        axes.plot(cloud[:, 0], cloud[:, 2], ".", markersize=2, label=f"depth {point[2]:.0f}")
    for pose in poses:
        draw_camera(axes, pose, "black")
    axes.legend()
    plt.show()

# %% [markdown] written="why_needles"
# **Needles.** The noise is the same in every direction of the image, yet each cloud is a needle. Which
# way does it point, and why? Use $z = f b / d$, for a baseline $b$ and a disparity $d$, to say how its
# length grows when the depth doubles. What would you change to shorten it, and at what cost?

# %% [markdown]
# ## 2. In front of both cameras
#
# An essential matrix leaves four possible poses for camera 2 (chapter 28). All four explain the pixels
# equally well, but a camera cannot see what is behind it. This is the *cheirality* test.
#
# Camera 1's frame is the world's. `poses` is a list of candidates for camera 2, and `clouds[i]` holds
# the Nx3 points triangulated with `poses[i]`, in the world's frame. A point is *in front* if its depth
# is positive in both cameras. Wrong matches can land anywhere, so do not expect a perfect score: choose
# the pose with the most points in front. There are no ties.


# %%
def choose_pose(poses: list, clouds: np.ndarray) -> tuple[int, np.ndarray]:
    """Return the best pose's index, and N booleans that say which of its points are in front.

    Camera 2 stands at z = 3 in the first pose, and at z = -3 in the second:

    >>> poses = [(np.eye(3), np.array([0, 0, -3])), (np.eye(3), np.array([0, 0, 3]))]
    >>> clouds = np.array([[[1, 0, 1], [1, 0, 2], [1, 0, 4]], [[1, 0, 1], [1, 0, -2], [1, 0, 4]]])
    >>> index, in_front = choose_pose(poses, clouds)
    >>> int(index), in_front.tolist()
    (1, [True, False, True])
    """
    raise NotImplementedError


# %% [markdown]
# Four readings of the same two pictures, from above. Camera 1 is black.

# %%
with demo():
    poses, clouds = four_reconstructions(np.random.default_rng(2), strays=0)
    index, in_front = choose_pose(poses, clouds)
    _, panels = plt.subplots(1, 4, figsize=(11, 4.5), sharey=True)
    for number, axes in enumerate(panels):
        axes.plot(*clouds[number][:, ::2].T, ".", color="C2" if number == index else "silver")
        draw_camera(axes, (np.eye(3), np.zeros(3)), "black", 1.2)
        draw_camera(axes, poses[number], "C1", 1.2)
        axes.set(title="your choice" if number == index else "", xlim=(-5, 5), ylim=(-8, 8))
    plt.show()

# %% [markdown]
# ## 3. Metres
#
# A doll's house photographed from close by looks just like a real one from further off, so a
# reconstruction has no unit until you measure something. Row $k$ of the Mx2 integer array `pairs` names
# two of the `points`, and `lengths[k]` is the distance between them by tape measure. In the
# reconstruction that distance is $d_k > 0$.
#
# The measurements disagree a little. Find the scale $s$ that minimises $\sum_k (s\, d_k - \text{lengths}[k])^2$,
# by setting the derivative to zero. Then enlarge the whole scene by $s$ about the origin: the points,
# and also the camera with this `pose`, so that it takes exactly the same picture as before.


# %%
def to_metric(
    points: np.ndarray, pose: tuple, pairs: np.ndarray, lengths: np.ndarray
) -> tuple[np.ndarray, tuple]:
    """Return the Nx3 points and the pose (R, t), in the unit of `lengths`.

    >>> points, pose = np.array([[0.0, 0, 1], [3, 4, 1]]), (np.eye(3), np.array([1.0, 0, 0]))
    >>> points, (R, t) = to_metric(points, pose, np.array([[0, 1]]), np.array([10.0]))
    >>> points.tolist(), t.tolist()
    ([[0.0, 0.0, 2.0], [6.0, 8.0, 2.0]], [2.0, 0.0, 0.0])
    """
    raise NotImplementedError


# %% [markdown]
# Two lengths, each measured to the nearest 10 cm, bring a shrunken scene back to its true size.

# %%
with demo():
    views, pairs = random_views(np.random.default_rng(2), 30), np.array([[0, 1], [2, 3]])
    lengths = np.array([round(cv2.norm(*views.points[pair]), 1) for pair in pairs])
    _, turn, t = cv2.solvePnP(0.3 * views.points, views.pixels[1], views.intrinsics[1], None)
    small = 0.3 * views.points, (cv2.Rodrigues(turn)[0], t.ravel())
    _, axes = plt.subplots(figsize=(5, 5.5))
    axes.plot(*views.points[:, ::2].T, "o", color="silver", label="truth")
    for name, colour, (points, pose) in (
        ("before", "C0", small),
        ("after", "C1", to_metric(*small, pairs, lengths)),
    ):
        axes.plot(*points[:, ::2].T, ".", color=colour, label=name)
        draw_camera(axes, pose, colour, 0.5)
    axes.legend(loc="upper right")
    plt.show()

# %% [markdown]
# ## 4. Where was this photo taken?
#
# A new photo shows points whose places you already know. Finding its pose is the *perspective-n-point*
# problem. It has the equations of question 1, but now the camera is the unknown.
#
# 1. Undo $K$: $x = (u - c_x) / f_x$ and $y = (v - c_y) / f_y$.
# 2. Subtract the points' mean, $c$. The world's origin may be very far away, and then a tiny error in
#    $R$ would become a large one in position. Append a 1 to each centred point, to make $X$.
# 3. Seek a 3x4 matrix $M$ with rows $m_1$, $m_2$ and $m_3$. Each point gives $m_1 X - x\, m_3 X = 0$ and
#    $m_2 X - y\, m_3 X = 0$. Solve for the 12 entries by SVD.
# 4. $M = \lambda [R \mid t_c]$, for some $\lambda$ of either sign. Negate $M$ if its left 3x3 block has a
#    negative determinant. If that block's SVD is then $U \Sigma V^\top$, take $R = U V^\top$, and the
#    mean of the singular values for $\lambda$.
# 5. The pose $(R, t_c)$ is for centred points: it takes a point $Y$ of the world to $R (Y - c) + t_c$.
#    Read off $t$.
#
# There are $N \ge 6$ points, not in one plane, and all in front of the camera. The pixels may be noisy.
# Any method passes if `R` is a true rotation and the pose puts new points where they belong.


# %%
def solve_pnp(
    points: np.ndarray, pixels: np.ndarray, K: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pose (R, t) of the camera that sees the Nx3 points at the Nx2 pixels.

    >>> points = np.array([[0.0, 0, 0], [4, 0, 1], [0, 3, 2], [5, 5, 0], [1, 2, 5], [3, 1, 3]])
    >>> moved = points + [1, 2, 5]
    >>> R, t = solve_pnp(points, moved[:, :2] / moved[:, 2:], np.eye(3))
    >>> R.round().astype(int).tolist(), t.round(3).tolist()
    ([[1, 0, 0], [0, 1, 0], [0, 0, 1]], [1.0, 2.0, 5.0])
    """
    raise NotImplementedError


# %% [markdown]
# Three cameras, each placed from 30 points with 2 pixels of noise. Yours are orange, on the true ones
# in grey.

# %%
with demo():
    generator = np.random.default_rng(2)
    views = random_views(generator, 30, 3)
    _, axes = plt.subplots(figsize=(5, 5.5))
    axes.plot(*views.points[:, ::2].T, ".")
    for K, pose, seen in zip(views.intrinsics, views.poses, views.pixels, strict=True):
        noisy = seen + generator.normal(0, 2, seen.shape)
        draw_camera(axes, pose, "silver", 1.1)
        draw_camera(axes, solve_pnp(views.points, noisy, K), "C1", 0.7)
    plt.show()

# %% [markdown]
# ## 5. Everything in one vector
#
# Errors in the poses spoil the points, which spoil the next pose. *Bundle adjustment* ends this by
# moving all of them at once. First pack the unknowns of V views and N points into one flat array:
#
# | Part of `parameters` | Holds |
# |---|---|
# | the first $6(V - 1)$ numbers | for each camera after the first, a rotation vector (3), then $t$ (3) |
# | the last $3N$ numbers | $x$, $y$ and $z$ of the first point, then of the second, and so on |
#
# The first camera stays at $R = I$, $t = 0$, and all share `K`. A *rotation vector* points along the
# axis, and its length is the angle in radians; `cv2.Rodrigues(vector)[0]` is its matrix.
#
# `pixels` is VxNx2. Compute *predicted minus observed* in that same shape, and flatten it with `ravel`.
# Where a view did not see a point, both its coordinates are NaN, and both residuals should be 0. Do not
# loop over the points: the next question calls this function once for every parameter.


# %%
def bundle_residuals(parameters: np.ndarray, pixels: np.ndarray, K: np.ndarray) -> np.ndarray:
    """Return the 2 V N reprojection residuals, in pixels, as a 1-D array.

    The point (2, 1, 4) lands on (50, 25) in the first view, and (25, 25) in the second:

    >>> parameters = np.array([0.0, 0, 0, -1, 0, 0, 2, 1, 4])
    >>> pixels = np.array([[[49.0, 25]], [[25, 28]]])
    >>> bundle_residuals(parameters, pixels, np.diag([100.0, 100, 1])).tolist()
    [1.0, 0.0, 0.0, -3.0]
    """
    raise NotImplementedError


# %% [markdown]
# Each line runs from an observation to its prediction. In view 3 most of the error is the
# camera's own, so the lines point the same way.

# %%
with demo():
    parameters, pixels, K = example_bundle(slip=0.04)
    predicted = pixels + bundle_residuals(parameters, pixels, K).reshape(pixels.shape)
    _, panels = plt.subplots(1, 3, figsize=(11, 3.2), sharex=True, sharey=True)
    for view, axes in enumerate(panels):
        axes.plot(*np.stack([pixels[view], predicted[view]], axis=1).T, color="C3")
        axes.plot(*pixels[view].T, "k.", markersize=4)
        axes.set(title=f"view {view + 1}", aspect="equal")
    panels[0].invert_yaxis()
    plt.show()

# %% [markdown]
# ## 6. A step downhill
#
# You are handed a working `residuals`, a function from a flat array of parameters to a flat array $r$.
# Lower $\sum r_i^2$ with one *Levenberg-Marquardt* step:
#
# 1. Find the Jacobian $J$ numerically. Its column $j$ is the change in $r$ when parameter $j$ alone
#    grows by $10^{-6}$, divided by $10^{-6}$. Stay in float64, and leave `parameters` unchanged.
# 2. Nearby, the residuals are about $r + J \delta$. Let $D$ be $J^\top J$ with everything off the diagonal
#    set to 0, and solve
#    $$(J^\top J + \lambda D)\, \delta = -J^\top r.$$
#    The *damping* $\lambda$ shortens the step, for when that approximation cannot be trusted. With
#    $D$ in place of the identity, the same $\lambda$ serves whatever units the problem is in.
# 3. Try $\lambda = 10^{-6}, 10^{-5}, \dots, 10^{3}$ in turn, and return the first `parameters` $+\, \delta$
#    whose sum of squares is lower than before. If none is, return the parameters as they were.
#
# Every parameter affects some residual, and the residuals may be in any units. The checks look only at
# the sum of squares: it must never rise, must fall if one of these steps lowers it, and from a good
# start must fall by 97% or more.


# %%
def bundle_step(parameters: np.ndarray, residuals: Callable) -> np.ndarray:
    """Return better parameters, as a 1-D array of the same length.

    Linear residuals are solved in one step:

    >>> bundle_step(np.zeros(2), lambda p: np.array([p[0] - 3, p[0] + p[1] - 8])).round(2).tolist()
    [3.0, 5.0]
    """
    raise NotImplementedError


# %% [markdown]
# The error ends a little below the noise in the pixels, since the fit absorbs some of that too.

# %%
with demo():
    parameters, pixels, K = example_bundle(slip=0.3)
    errors = []
    for _step in range(8):
        errors.append(np.sqrt(np.mean(bundle_residuals(parameters, pixels, K) ** 2)))
        parameters = bundle_step(parameters, lambda p: bundle_residuals(p, pixels, K))
    plt.figure(figsize=(6, 3.2))
    plt.semilogy(errors, "o-")
    plt.axhline(0.5, color="grey", label="noise in the pixels")
    plt.gca().set(xlabel="steps", ylabel="RMS residual in pixels")
    plt.legend()
    plt.show()

# %% [markdown] written="why_damping"
# **A direction with no slope.** Even with the first camera fixed, and however many points there are,
# one way of changing the parameters of question 5 leaves every residual as it was. What is it? What does
# it do to the equations of question 6 when $\lambda = 0$, and why does $\lambda > 0$ cure that?

# %% [markdown]
# ## 7. A coloured cloud from two photos
#
# You get 2xNx2 matched `pixels` from one camera `K` in two places, a rough essential matrix `E` of any
# scale and sign, the distance `baseline` between the two places, and the first RGB `photo`. Camera 1's
# frame is the world's. With your own functions:
#
# 1. `R1, R2, t = cv2.decomposeEssentialMat(E)` gives the four poses: either rotation, with $t$ or $-t$.
#    Mind that this `t` is 3x1. Triangulate with each pose, and choose one.
# 2. Refine that pose with six bundle steps, or more if your damping starts above $10^{-6}$. Use only the
#    first 40 points that are in front, which is enough and keeps $J$ small.
#    `cv2.Rodrigues(R)[0]` is the rotation vector of a matrix, also as 3x1.
# 3. Rescale the refined $t$ to the length `baseline`, and triangulate *all* the matches again.
# 4. Keep the points that are in front of both cameras, in their original order. Give each the colour of
#    the pixel of `photo` that is nearest to its place in the first view.
#
# A few matches are wrong, and would spoil the adjustment. None of them is in front of both cameras. On
# real pairs, the checks ask for a reprojection RMS of at most 0.6 pixels and, where depths were
# measured, a median error of at most 25% in them.


# %%
def reconstruct(
    E: np.ndarray, pixels: np.ndarray, K: np.ndarray, baseline: float, photo: np.ndarray
) -> tuple[tuple, np.ndarray, np.ndarray]:
    """Return camera 2's pose (R, t), the Mx3 points that you keep, and their Mx3 colours, 0 to 255.

    The camera steps 2 to the right with f = 10, so a shift of 5 pixels means a depth of 4:

    >>> x1 = np.array([[1.0, 1], [8, 2], [3, 7], [9, 9], [5, 4], [2, 5], [7, 6]])
    >>> x2 = x1 - np.outer([5, 4, 2, 5, -3, 1, 4], [1, 0])
    >>> E, K = np.array([[0.0, 0, 0], [0, 0, 1], [0, -1, 0]]), np.diag([10.0, 10, 1])
    >>> photo = np.zeros((10, 10, 3), np.uint8)
    >>> pose, points, colours = reconstruct(E, np.array([x1, x2]), K, 2.0, photo)
    >>> points[:, 2].round(1).tolist()
    [4.0, 5.0, 10.0, 4.0, 20.0, 5.0]
    """
    raise NotImplementedError


# %% [markdown]
# SIFT matches give `E` and come first, so that they steer the adjustment. Optical flow (chapter 21) adds
# tens of thousands more. Your function is told nothing about the motion except that it was 193 mm long.
# Change the angles to walk round the result; the black gaps are what one photo or both could not see, or
# the flow could not match.

# %%
with demo():
    names, known = ("motorcycle_left", "motorcycle_right"), load_arrays("motorcycle_truth")
    K = np.diag([known["focal_length"], known["focal_length"], 1])
    K[:2, 2] = known["principal_point"]
    crop = np.array([[[0, 0]], [[known["disparity_offset"], 0]]])  # gives both views the same K
    sparse = photo_matches(*names) - crop
    E, agreed = cv2.findEssentialMat(*sparse, K, threshold=0.5)
    sparse = sparse[:, np.random.default_rng(0).permutation(np.flatnonzero(agreed))]

    left, right = (load_image(name, grey=True) for name in names)
    flow = cv2.DISOpticalFlow_create(cv2.DISOPTICAL_FLOW_PRESET_MEDIUM)
    flow.setFinestScale(0)
    forth, back = flow.calc(left, right, None), flow.calc(right, left, None)
    here = np.indices(left.shape[::-1], np.float32).T
    round_trip = forth + cv2.remap(back, here + forth, None, cv2.INTER_LINEAR)
    sure = (np.linalg.norm(round_trip, axis=2) < 0.3) & np.all(here % 2 == 0, axis=2)
    dense = np.array([here[sure], (here + forth)[sure]]) - crop

    photo = load_image(names[0])
    (R, t), points, colours = reconstruct(E, np.hstack([sparse, dense]), K, 0.193, photo)
    measured = known["focal_length"] * 0.193 / (known["disparity"] + known["disparity_offset"])
    print(f"{len(points):,} points, and t = {np.round(t, 3)} m.")
    print(f"The median depth is {np.median(points[:, 2]):.2f} m;", end=" ")
    print(f"the true one is {np.median(measured[sure & (measured > 0)]):.2f} m.")
    show({"first photo": photo, "second photo": load_image(names[1])}, size=4)
    _, panels = plt.subplots(1, 2, figsize=(13, 5), layout="tight")
    for axes, angles in zip(panels, ([10, 30, 0], [10, -30, 0]), strict=True):
        turned = (points - [0.15, 0, 2.4]) @ cv2.Rodrigues(np.radians(angles))[0].T
        order = np.argsort(-turned[:, 2])  # near points are drawn last
        axes.scatter(*turned[order, :2].T, c=np.asarray(colours)[order] / 255, s=5, linewidths=0)
        axes.set(
            xlim=(-1.3, 1.3), ylim=(0.7, -1.2), aspect="equal", facecolor="black", xlabel="metres"
        )
    plt.show()
