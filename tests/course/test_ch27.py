import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import reference_of

from cvcourse import load_arrays
from cvcourse.scenes.cameras import chessboard_corners

reference = reference_of("ch27")
K = np.array([[620.0, 0, 310], [0, 660, 250], [0, 0, 1]])
DISTORTION = np.array([-0.3, 0.1, 0.004, -0.007, 0.02])
BOARD = np.array([(25.0 * column, 25.0 * row, 0) for row in range(6) for column in range(9)])
ZERO = np.zeros(3)


def lens(points):
    return reference.distort(points, DISTORTION)


def views(count, distortion=None):
    rng = np.random.default_rng(0)
    poses = [
        (
            cv2.Rodrigues(rng.uniform(-0.6, 0.6, 3))[0],
            rng.uniform((-120, -80, 400), (-80, -40, 500)),
        )
        for _ in range(count)
    ]
    return poses, np.array([cv2.projectPoints(BOARD, *p, K, distortion)[0][:, 0] for p in poses])


def calibrated_by_opencv(corners):
    boards = [BOARD.astype("f4")] * len(corners)
    return cv2.calibrateCamera(boards, list(corners.astype("f4")), (640, 480), None, None)


def test_board_points_are_in_reading_order():
    assert_allclose(reference.board_points(9, 6, 25), BOARD)


def test_distort_matches_opencv():
    points = np.random.default_rng(0).uniform(-0.6, 0.6, (30, 2))
    expected = cv2.projectPoints(np.insert(points, 2, 1, 1), ZERO, ZERO, np.eye(3), DISTORTION)[0]
    assert_allclose(lens(points), expected[:, 0])


def test_undistortion_recovers_the_pinhole_picture():
    bent, straight = views(1, DISTORTION)[1][0], views(1)[1][0]
    ours = reference.undistort_pixels(bent, K, lens)
    assert_allclose(ours, straight, atol=1e-6)
    assert_allclose(ours, cv2.undistortPoints(bent[:, None], K, DISTORTION, P=K)[:, 0], atol=0.01)


@pytest.mark.parametrize("count", [2, 10])
def test_zhang_recovers_the_camera(count):
    homographies = [cv2.findHomography(BOARD[:, :2], seen)[0] for seen in views(count)[1]]
    assert_allclose(reference.zhang_intrinsics(np.array(homographies)), K, atol=0.02)


@pytest.mark.parametrize("scale", [1, -7])
def test_the_pose_matches_opencv(scale):
    seen = views(1)[1][0]
    R, t = reference.pose_from_homography(scale * cv2.findHomography(BOARD[:, :2], seen)[0], K)
    _, turn, shift = cv2.solvePnP(BOARD, seen, K, None)
    assert_allclose(BOARD @ R.T + t, BOARD @ cv2.Rodrigues(turn)[0].T + shift.T, atol=0.01)


def test_the_rms_is_the_one_that_opencv_reports():
    corners = chessboard_corners()
    rms, matrix, distortion, turns, shifts = calibrated_by_opencv(corners)
    poses = [(cv2.Rodrigues(turn)[0], t.ravel()) for turn, t in zip(turns, shifts, strict=True)]
    ours = reference.reprojection_rms(
        BOARD, corners, poses, matrix, lambda p: reference.distort(p, distortion.ravel())
    )
    assert ours == pytest.approx(rms, rel=1e-4)


def test_the_real_calibration_is_near_opencvs():
    corners = chessboard_corners()
    ours, distortion, poses = reference.calibrate(corners, 9, 6, 25)
    _, fresh, their_distortion, _, shifts = calibrated_by_opencv(corners)
    assert_allclose(np.diag(ours), np.diag(fresh), rtol=0.002)
    assert_allclose(ours, fresh, atol=7)
    assert_allclose(ours, load_arrays("chessboard_truth")["K"], atol=9)  # itself only an estimate
    assert distortion[0] == pytest.approx(their_distortion.ravel()[0], abs=0.03)
    distances = np.linalg.norm([t for _, t in poses], axis=1)
    assert_allclose(distances, np.linalg.norm(shifts, axis=(1, 2)), rtol=0.01)
