import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares
from support import reference_of

from cvcourse import load_arrays, load_image
from cvcourse.scenes.cameras import four_reconstructions, random_views

reference = reference_of("ch29")
VIEWS = random_views(np.random.default_rng(0), 25, 3, one_camera=True)
NOISY = VIEWS.pixels + np.random.default_rng(1).normal(0, 0.5, VIEWS.pixels.shape)
K = VIEWS.intrinsics[0]
CAMERAS = np.array([K @ np.c_[pose] for pose in VIEWS.poses])
TRUTH = np.append([(cv2.Rodrigues(R)[0][:, 0], t) for R, t in VIEWS.poses[1:]], VIEWS.points)


def test_triangulation_matches_opencv_and_the_truth():
    theirs = cv2.triangulatePoints(*CAMERAS[:2], NOISY[0].T, NOISY[1].T)
    assert_allclose(reference.triangulate(CAMERAS[:2], NOISY[:2]), (theirs[:3] / theirs[3]).T)
    assert_allclose(reference.triangulate(CAMERAS, VIEWS.pixels), VIEWS.points)


def test_cheirality_matches_opencv():
    poses, clouds = four_reconstructions(np.random.default_rng(0), strays=20)
    index, in_front = reference.choose_pose(poses[::-1], clouds[::-1])
    R, t = poses[0]
    x1, x2 = (cloud[:, :2] / cloud[:, 2:] for cloud in (clouds[0], clouds[0] @ R.T + t))
    _, their_R, their_t, mask = cv2.recoverPose(np.cross(t, R.T).T, x1, x2, np.eye(3))
    assert index == 3
    assert_allclose(np.c_[their_R, their_t], np.c_[R, t / np.linalg.norm(t)])
    assert_array_equal(in_front, mask.ravel() > 0)


def test_the_metric_scene_fits_the_lengths_and_looks_the_same():
    pairs, lengths = np.array([[0, 1], [2, 5], [7, 3]]), np.array([9.0, 14, 8])
    points, pose = reference.to_metric(VIEWS.points, VIEWS.poses[1], pairs, lengths)
    distances = np.array([cv2.norm(*VIEWS.points[pair]) for pair in pairs])
    scale = least_squares(lambda s: s * distances - lengths, [1.0]).x
    assert_allclose(points, scale * VIEWS.points)
    assert_allclose(cv2.projectPoints(points, *pose, K, None)[0][:, 0], VIEWS.pixels[1])


def test_pnp_is_exact_on_six_points_and_near_opencv_on_noisy_ones():
    pose = reference.solve_pnp(VIEWS.points[:6], VIEWS.pixels[1, :6], K)
    assert_allclose(np.c_[pose], np.c_[VIEWS.poses[1]], atol=1e-9)
    R, t = reference.solve_pnp(VIEWS.points, NOISY[1], K)
    _, turn, shift = cv2.solvePnP(VIEWS.points, NOISY[1], K, None)
    theirs = VIEWS.points @ cv2.Rodrigues(turn)[0].T + shift.T
    assert_allclose(VIEWS.points @ R.T + t, theirs, atol=0.02)


def test_residuals_match_opencvs_projection():
    assert_allclose(reference.bundle_residuals(TRUTH, NOISY, K), (VIEWS.pixels - NOISY).ravel())


def test_steps_reach_scipys_minimum():
    def residuals(parameters):
        return reference.bundle_residuals(parameters, NOISY, K)

    parameters = TRUTH + np.random.default_rng(2).normal(0, 0.1, len(TRUTH))
    best = least_squares(residuals, parameters)
    for _ in range(8):
        parameters = reference.bundle_step(parameters, residuals)
    assert np.sum(residuals(parameters) ** 2) == pytest.approx(2 * best.cost)


def test_the_motorcycle_has_its_measured_depths_and_colours():
    known, photo = load_arrays("motorcycle_truth"), load_image("motorcycle_left")
    places = np.argwhere(np.isfinite(known["disparity"]))
    rows, columns = np.random.default_rng(0).choice(places, 200).T
    shifts = known["disparity"][rows, columns].astype(float) + known["disparity_offset"]
    pixels = np.array([np.c_[columns, rows], np.c_[columns - shifts, rows]])
    camera = np.diag([known["focal_length"], known["focal_length"], 1])
    camera[:2, 2] = known["principal_point"]
    rough = np.cross([1, 0.02, 0], cv2.Rodrigues(np.radians([0.5, -0.5, 0.5]))[0].T).T
    _, points, colours = reference.reconstruct(rough, pixels, camera, known["baseline"], photo)
    assert_allclose(points[:, 2], known["focal_length"] * known["baseline"] / shifts, rtol=1e-3)
    assert_array_equal(colours, photo[rows, columns])
