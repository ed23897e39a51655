from collections.abc import Callable
from typing import Any

import cv2
import numpy as np

from cvcourse.cases import Case, Cases, Draw, question
from cvcourse.compare import (
    Comparison,
    Findings,
    as_array,
    as_numbers,
    as_parts,
    as_pose,
    at_most,
    close,
    is_rotation,
    require,
    within,
)
from cvcourse.feedback.sketch import Sketch
from cvcourse.scenes.cameras import (
    NO_POSE,
    Pose,
    chessboard_corners,
    photograph,
    random_intrinsics,
    random_turn,
)


def random_lens(rng: Draw) -> np.ndarray:
    return rng.uniform((-0.3, 0.04, 0.004, -0.012, 0.01), (-0.25, 0.06, 0.007, -0.009, 0.02))


def rays(rng: Draw, count: int) -> np.ndarray:
    """Directions into a camera, the first four of them through the corners of its picture."""
    corners = np.array([[-1, -1], [1, -1], [-1, 1], [1, 1]]) * rng.uniform(0.9, 1, (4, 2))
    spread = np.vstack([corners, rng.uniform(-1, 1, (count, 2))])[:count] * (0.6, 0.45)
    return np.column_stack([spread, np.ones(count)])


def tilted(rng: Draw, degrees: float, bearing: float) -> Pose:
    """A board about half a metre away, tipped about an axis with this bearing in degrees."""
    axis = np.array([np.cos(np.radians(bearing)), np.sin(np.radians(bearing)), 0])
    spin = cv2.Rodrigues(np.array([0, 0, rng.uniform(0.3, 0.5) + rng.integers(4) * np.pi / 2]))[0]
    R = cv2.Rodrigues(np.radians(degrees) * axis)[0] @ spin
    return R, rng.uniform((-60, -60, 400), (60, 60, 500))


def homography(K: np.ndarray, pose: Pose) -> np.ndarray:
    return K @ np.column_stack([pose[0][:, :2], pose[1]])


def with_our_lens(answer: Callable, distortion: np.ndarray, **inputs: Any) -> Any:
    """Hands you a working `lens` for the case's distortion coefficients."""

    def lens(points: np.ndarray) -> np.ndarray:
        points = np.asarray(points, float)
        if points.shape[-1:] != (2,):
            raise ValueError(f"lens needs Nx2 points, but got the shape {points.shape}")
        directions = np.insert(points.reshape(-1, 2), 2, 1, axis=1)
        return photograph(directions, NO_POSE, np.eye(3), distortion).reshape(points.shape)

    return answer(*inputs.values(), lens)


@question(close())
def board_points(rng: Draw) -> Cases:
    yield Case("wide", columns=9, rows=6, square=rng.uniform(20, 30))
    yield Case("tall, in metres", columns=3, rows=5, square=rng.uniform(0.02, 0.05))
    yield Case("one row", columns=4, rows=1, square=rng.uniform(1.1, 1.9))
    yield Case("whole millimetres", columns=3, rows=2, square=float(rng.integers(2, 40)))
    yield Case("a square board", columns=3, rows=3, square=float(rng.integers(2, 40)))


@question(close(), sketch=lambda case, moved: Sketch(points=case.inputs["points"], marked=moved))
def distort(rng: Draw) -> Cases:
    for name, used in [
        ("k1 alone", (1, 0, 0, 0, 0)),
        ("pincushion", (-1, 1, 0, 0, 4)),
        ("tangential", (0, 0, 3, 3, 0)),
        ("all five", (1, 1, 1, 1, 1)),
    ]:
        yield Case(name, points=rays(rng, 20)[:, :2], distortion=random_lens(rng) * used)
    yield Case("two points", points=rays(rng, 2)[:, :2], distortion=random_lens(rng))


# On these lenses, 20 rounds come within 1e-4 pixels of the limit.
@question(
    close(rtol=0, atol=0.01),
    probe=with_our_lens,
    sketch=lambda case, moved: Sketch(points=case.inputs["pixels"], marked=moved),
)
def undistort_pixels(rng: Draw) -> Cases:
    for name, count, strength, dtype in [
        ("barrel", 30, 1, float),
        ("pincushion", 12, -0.5, float),
        ("whole pixels", 9, 0.7, int),
        ("one pixel", 1, 1, float),
    ]:
        K, distortion = random_intrinsics(rng), strength * random_lens(rng)
        pixels: np.ndarray = photograph(rays(rng, count), NO_POSE, K, distortion).astype(dtype)
        yield Case(name, pixels=pixels, K=K, distortion=distortion)
    # One correction falls short here too, but five are enough.
    for name, count, strength in [
        ("a mild barrel", 4, 0.2),
        ("a mild pincushion", 4, -0.2),
        ("a mild lens, one pixel", 1, 0.15),
    ]:
        K, distortion = random_intrinsics(rng), strength * random_lens(rng)
        pixels = photograph(rays(rng, count), NO_POSE, K, distortion)
        yield Case(name, pixels=pixels, K=K, distortion=distortion)


def same_intrinsics(pixels: float, symptom: str | None = None) -> Comparison:
    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yield require(np.isfinite(as_numbers(got)).all(), "K holds NaN or infinity.", symptom)
        K = as_array(got, (3, 3))
        yield within(K[2] - (0, 0, 1), 1e-4, "The last row's largest gap from (0, 0, 1)")
        gaps = np.linalg.norm(case.truth["rays"] @ (K - case.truth["K"]).T, axis=1)
        what = "The largest gap in pixels between where your K and the true one put a ray"
        yield within(gaps, pixels, what, symptom)

    return compare


@question(same_intrinsics(0.1))
def zhang_intrinsics(rng: Draw) -> Cases:
    def views(name: str, tilts: np.ndarray, scales: Any, noise: float = 0) -> Case:
        K, bearings = random_intrinsics(rng), rng.uniform(20, 30) + 45 * np.arange(len(tilts))
        found = []
        for tilt, bearing in zip(tilts, bearings, strict=True):
            H = homography(K, tilted(rng, tilt, bearing))
            if noise:
                flat = rng.uniform(-130, 130, (1, 60, 2))
                seen = cv2.perspectiveTransform(flat, H) + rng.normal(0, noise, flat.shape)
                H = cv2.findHomography(flat, seen)[0]
            found.append(H / H[2, 2])
        case = Case(name, homographies=np.array(found) * np.reshape(scales, (-1, 1, 1)))
        return case.knowing(K=K, rays=rays(rng, 4))

    yield views("five exact views", rng.uniform(25, 45, 5), 1)
    yield views("two views", rng.uniform(30, 45, 2), 1).compared(same_intrinsics(0.1, "two views"))
    yield views("any scale and sign", rng.uniform(25, 45, 4), [-1, 0.1, 8, -3])
    # The views at both ends face the camera, and so say nothing about the focal length.
    tilts, roughly = np.pad(rng.uniform(30, 50, 36), 2), same_intrinsics(6, "noise")
    yield views("forty noisy views", tilts, 1, 0.2).compared(roughly)
    scales = np.where(tilts, 0.01, 100) * rng.choice([-1, 1], 40)
    yield views("noisy, with unequal scales", tilts, scales, 0.2).compared(roughly)


def is_board_pose(pose: Pose, case: Case) -> Findings:
    yield from is_rotation()(pose[0], np.eye(3), case)
    text = "t has a negative z: the board is behind the camera."
    yield require(pose[1][2] > 0, text, "behind")


def same_pose(share: float) -> Comparison:
    def compare(got: Any, expected: Any, case: Case) -> Findings:
        R, t = as_pose(got)
        yield from is_board_pose((R, t), case)
        gaps = case.truth["fresh"] @ (R - expected[0]).T + t - expected[1]
        what = "Points fixed to the board are misplaced. As a share of its distance, the worst gap"
        yield within(np.linalg.norm(gaps, axis=1) / np.linalg.norm(expected[1]), share, what)

    return compare


@question(same_pose(1e-4))
def pose_from_homography(rng: Draw) -> Cases:
    def view(name: str, tilt: float, scale: float, noisy: bool = False) -> Case:
        K, (R, t) = random_intrinsics(rng), tilted(rng, tilt, rng.uniform(0, 360))
        # Noise stretches and shears the first two columns by about a quarter of 1%. Sound ways of
        # repairing them disagree by less than that.
        R = R @ (np.eye(3) + noisy * rng.uniform(0.002, 0.003, (3, 3)))
        case = Case(name, H=scale * homography(K, (R, t)), K=K)
        case.knowing(fresh=rng.uniform(-150, 150, (20, 3)))
        return case.compared(same_pose(0.01)) if noisy else case

    yield view("exact", rng.uniform(20, 50), rng.uniform(0.002, 0.003))
    yield view("negative scale", rng.uniform(20, 50), -rng.uniform(2, 5))
    yield view("z axis towards the camera", rng.uniform(130, 160), rng.uniform(20, 50))
    yield view("noisy", rng.uniform(20, 50), rng.uniform(0.002, 0.003), noisy=True)
    yield view("noisy, negative scale", rng.uniform(20, 50), -rng.uniform(0.1, 0.3), noisy=True)


# Float32 arithmetic on pixel coordinates is good to about 1e-4.
@question(close(atol=1e-3), probe=with_our_lens)
def reprojection_rms(rng: Draw) -> Cases:
    for name, count, noises, depth, strength in [
        ("one view, no distortion", 8, [2.0], 0, 0),
        ("one view", 5, [1.0], 0, 1),
        ("good and bad views", 12, [0.3, 4, 1], 0, 1),
        ("points off the plane", 7, [3, 0.5], 60, 1),
        ("two points", 2, [1, 5, 2.5, 9], 0, -0.5),
    ]:
        K, distortion = random_intrinsics(rng), strength * random_lens(rng)
        points = rng.uniform(-1, 1, (count, 3)) * (150, 100, depth)
        poses = [
            (random_turn(rng, 30), rng.uniform(-50, 50, 3) + np.array([0, 0, 450])) for _ in noises
        ]
        exact = np.array([photograph(points, pose, K, distortion) for pose in poses])
        corners = exact + rng.normal(size=exact.shape) * np.reshape(noises, (-1, 1, 1))
        yield Case(name, points=points, corners=corners, poses=poses, K=K, distortion=distortion)


def explains_the_corners(got: Any, expected: Any, case: Case) -> Findings:
    corners, truth = case.inputs["corners"], case.truth
    K, distortion, poses = as_parts(got, "K", "distortion", "poses")
    K, distortion = as_array(K, (3, 3)), as_array(distortion, (5,))
    listed = isinstance(poses, (list, tuple)) and len(poses) == len(corners)
    yield require(listed, f"poses should be a list of {len(corners)} pairs (R, t).")
    poses = [as_pose(pose) for pose in poses]
    for pose in poses:
        yield from is_board_pose(pose, case)
    predicted = np.array([photograph(truth["board"], pose, K, distortion) for pose in poses])
    error = cv2.norm(predicted.ravel(), corners.ravel()) / np.sqrt(corners.size / 2)
    # Slips in the loop leave k1 too weak, each with an RMS of its own: about 1, 2 or 3 pixels.
    weak = 0 < distortion[0] / expected[1][0] < 0.9
    symptom = f"weak lens {np.digitize(error, (1.35, 2.5))}" if weak else None
    yield at_most(error, 0.55, "The reprojection RMS in pixels", symptom)
    # The recipe does not minimise the RMS itself, which leaves its principal point several pixels
    # from OpenCV's.
    yield from same_intrinsics(30)(K, expected, case)


@question(explains_the_corners)
def calibrate(rng: Draw) -> Cases:
    # Over every choice of 11 or 12 photos, the recipe's RMS is at most 0.36 before the zoom.
    grid = chessboard_corners().reshape(13, 6, 9, 2)

    def photos(name: str, corners: np.ndarray, count: int, square: float, stretch: float) -> Case:
        rows, columns = corners.shape[1:3]
        # As if the photos had been resized and cropped, which makes it a new camera.
        zoom = rng.uniform(0.92, 1) * np.array([1, stretch])
        corners = corners.reshape(13, -1, 2) * zoom + rng.uniform(-40, 40, 2)
        corners = corners[rng.permutation(13)[:count]]
        pattern = cv2.aruco.CharucoBoard(
            (columns + 1, rows + 1), 1, 0.5, cv2.aruco.getPredefinedDictionary(0)
        )
        board = np.reshape(pattern.getChessboardCorners(), (-1, 3))
        board = (board - board[0]) * np.float32(square)
        K = cv2.calibrateCamera(
            [board] * count, list(corners.astype("f4")), (640, 480), None, None
        )[1]
        case = Case(name, corners=corners, columns=columns, rows=rows, square=square)
        return case.knowing(board=board.astype(float), K=K, rays=rays(rng, 4))

    yield photos("all the photos", grid, 13, 25.0, 1)
    yield photos("eleven, in metres", grid, 11, 0.025, 1)
    yield photos("six columns, squashed pixels", grid.swapaxes(1, 2), 12, 25.0, 0.9)
