"""Views of 3-D scenes: invented ones, and points measured in real photos.

A pose (R, t) takes a point X of the world to R X + t in the camera's frame.
"""

from functools import cache
from typing import Any, NamedTuple

import cv2
import numpy as np

from cvcourse.data import load_image
from cvcourse.running.bans import not_for_answers

Pose = tuple[np.ndarray, np.ndarray]
NO_POSE = (np.eye(3), np.zeros(3))


class Views(NamedTuple):
    intrinsics: list[np.ndarray]  # V of 3x3
    poses: list[Pose]  # the first camera's frame is the world's
    points: np.ndarray  # Nx3
    pixels: np.ndarray  # VxNx2, without noise


@not_for_answers
def photograph(points: np.ndarray, pose: Any, K: np.ndarray, distortion: Any = None) -> np.ndarray:
    """Nx3 points as OpenCV's camera model sees them."""
    return cv2.projectPoints(points, *pose, K, distortion)[0].reshape(-1, 2)


def random_intrinsics(rng: np.random.Generator) -> np.ndarray:
    """A camera of about 640x480, with no two entries of K alike."""
    fx, cx, cy = rng.uniform((550, 295, 215), (700, 345, 265))
    return np.array([[fx, 0, cx], [0, fx * rng.uniform(1.05, 1.12), cy], [0, 0, 1]])


def random_turn(rng: np.random.Generator, degrees: float) -> np.ndarray:
    """A rotation by this angle about a random axis."""
    axis = rng.normal(size=3)
    return cv2.Rodrigues(axis * np.radians(degrees) / np.linalg.norm(axis))[0]


def random_views(
    rng: np.random.Generator, count: int, views: int = 2, one_camera: bool = False
) -> Views:
    """Points that fill a box 3 to 7 units ahead, seen from places 1.5 to 2.5 units to the side."""
    # Eight points near the corners come first, so that a handful never lies close to a plane.
    corners = np.array([[int(bit) for bit in f"{n:03b}"] for n in (0, 3, 5, 6, 1, 4, 2, 7)]) * 2 - 1
    box = np.vstack([corners * rng.uniform(0.5, 1, (8, 3)), rng.uniform(-1, 1, (count, 3))])
    middle = np.array([0, 0, 5])
    points = box[:count] * (1.4, 1.1, 2) + middle
    poses = [(np.eye(3), np.zeros(3))]
    for bearing in rng.uniform(0, 7) + 2.4 * np.arange(views - 1):
        side = rng.uniform(1.5, 2.5) * np.array([np.cos(bearing), np.sin(bearing), 0])
        R = random_turn(rng, 5) @ cv2.Rodrigues(np.array([-side[1], side[0], 0]) / 5)[0]
        poses.append((R, -R @ (side + np.array([0, 0, rng.uniform(-0.6, -0.2)]))))
    intrinsics = [random_intrinsics(rng) for _ in poses]
    if one_camera:
        intrinsics = intrinsics[:1] * views
    pixels = [photograph(points, pose, K) for K, pose in zip(intrinsics, poses, strict=True)]
    return Views(intrinsics, poses, points, np.array(pixels))


def four_reconstructions(rng: np.random.Generator, strays: int) -> tuple[list[Pose], np.ndarray]:
    """Four poses that explain one pair of views, the real one first, and a cloud for each.

    After 30 points of the scene come `strays` that lie anywhere around the cameras.
    """
    views = random_views(rng, 30)
    R, t = views.poses[1]
    around = rng.uniform(-1, 1, (3000, 3)) * (8, 8, 2)
    depths = np.array([around[:, 2], cv2.transform(around[None], np.c_[R, t])[0, :, 2]])
    clear = np.abs(depths).min(axis=0) > 0.1
    # Half of the strays are in front of camera 1, and only just on one side of camera 2.
    narrow = (depths[0] > 0) & (np.abs(depths[1]) < 0.5)
    first, rest = around[clear & narrow][: strays // 2], around[clear & ~narrow]
    points = np.vstack([views.points, first, rest])[: 30 + strays]
    half_turn = cv2.Rodrigues(np.pi * t / np.linalg.norm(t))[0]
    poses = [(R, t), (R, -t), (half_turn @ R, t), (half_turn @ R, -t)]
    seen = [cv2.projectPoints(points, *pose, np.eye(3), None)[0] for pose in views.poses]
    clouds = np.array([cv2.triangulatePoints(np.eye(3, 4), np.c_[pose], *seen).T for pose in poses])
    return poses, clouds[..., :3] / clouds[..., 3:]


def chessboard_corners() -> np.ndarray:
    """The 54 inner corners in each of the 13 chessboard photos, as 13x54x2 pixels."""
    found = []
    until = (cv2.TERM_CRITERIA_COUNT + cv2.TERM_CRITERIA_EPS, 40, 0.001)
    for number in range(1, 14):
        photo = load_image(f"chessboard{number:02}")
        rough = cv2.findChessboardCorners(photo, (9, 6))[1].reshape(-1, 1, 2)
        found.append(cv2.cornerSubPix(photo, rough, (5, 5), (-1, -1), until).reshape(-1, 2))
    return np.array(found, float)


def photo_matches(first: str, second: str) -> np.ndarray:
    """SIFT matches between two named photos, as 2xNx2 pixels. Some of them are wrong."""
    return _matches(first, second).copy()


@cache
def _matches(first: str, second: str) -> np.ndarray:
    (here, described), (there, offered) = (
        cv2.SIFT_create().detectAndCompute(load_image(name, grey=True), None)
        for name in (first, second)
    )
    pairs = [
        (here[match.queryIdx].pt, there[match.trainIdx].pt)
        for match in cv2.BFMatcher(crossCheck=True).match(described, offered)
        if match.distance < 200
    ]
    # SIFT reports a place twice if it has two main directions.
    return np.unique(pairs, axis=0).swapaxes(0, 1)
