import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import reference_of

from cvcourse import load_arrays
from cvcourse.scenes.cameras import photo_matches, random_views

reference = reference_of("ch28")
VIEWS = random_views(np.random.default_rng(0), 60)
NOISY = VIEWS.pixels + np.random.default_rng(1).normal(0, 1, VIEWS.pixels.shape)
(K1, K2), (R, T) = VIEWS.intrinsics, VIEWS.poses[1]
E = np.cross(T, R.T).T
F = np.linalg.inv(K2).T @ E @ np.linalg.inv(K1)


def misses(matrix, x1, x2):
    lines = cv2.computeCorrespondEpilines(x1.copy(), 1, matrix).reshape(-1, 3)
    return np.abs(np.sum(lines[:, :2] * x2, axis=1) + lines[:, 2])


def test_normalised_points_are_centred_at_a_mean_distance_of_root_two():
    points, matrix = reference.normalise_points(NOISY[0])
    assert_allclose(points.mean(axis=0), 0, atol=1e-12)
    assert np.hypot(*points.T).mean() == pytest.approx(2**0.5)
    assert_allclose(cv2.perspectiveTransform(NOISY[:1], matrix)[0], points)


def test_eight_matches_are_enough():
    assert misses(reference.eight_point(*VIEWS.pixels[:, :8]), *VIEWS.pixels).max() < 1e-8


def test_eight_point_matches_opencv_up_to_scale():
    ours, theirs = reference.eight_point(*NOISY), cv2.findFundamentalMat(*NOISY, cv2.FM_8POINT)[0]
    assert_allclose(misses(ours, *VIEWS.pixels), misses(theirs, *VIEWS.pixels), atol=1e-3)
    assert np.linalg.matrix_rank(K2.T @ ours @ K1, rtol=1e-10) == 2


@pytest.mark.parametrize("image", [1, 2])
def test_lines_match_opencv(image):
    expected = cv2.computeCorrespondEpilines(NOISY[image - 1], image, F).reshape(-1, 3)
    assert_allclose(reference.epipolar_lines(F, NOISY[image - 1], image), expected)


def test_each_epipole_is_the_picture_of_the_other_camera():
    for ours, centre in zip(reference.epipoles(F), (K1 @ -R.T @ T, K2 @ T), strict=True):
        assert_allclose(ours / ours[2], centre / centre[2])


def test_sampson_distance_is_the_root_of_opencvs():
    squares = [cv2.sampsonDistance(a, b, F) for a, b in np.insert(NOISY, 2, 1, 2).swapaxes(0, 1)]
    assert_allclose(reference.sampson_distance(F, *NOISY), np.sqrt(squares))


@pytest.mark.parametrize("scale", [1, -5])
def test_the_poses_are_opencvs_and_include_the_truth(scale):
    ours, poses = reference.essential_poses(scale * F, K1, K2)
    assert_allclose(ours / ours[0, 1], E / E[0, 1])
    *rotations, t = cv2.decomposeEssentialMat(E)
    theirs = [(turn, sign * t) for turn in rotations for sign in (1, -1)]
    for wanted in [*theirs, (R, T / np.linalg.norm(T))]:
        assert sum(np.allclose(np.c_[wanted], np.c_[pose]) for pose in poses) == 1


def test_ransac_agrees_with_opencv_on_the_street():
    matches = photo_matches("leuven_a", "leuven_b")
    theirs = cv2.findEssentialMat(*matches, load_arrays("leuven_truth")["K"])[1].ravel() > 0
    matrix, ours = reference.ransac_fundamental(*matches, 1.0, 1000, np.random.default_rng(0))
    assert np.mean(ours == theirs) > 0.93
    assert np.median(misses(matrix, *matches[:, theirs])) < 0.3
