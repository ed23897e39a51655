import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize
from skimage.transform import estimate_transform
from support import reference_of

from cvcourse import load_image
from cvcourse.scenes.graffiti import wall_matches, wall_views

reference = reference_of("ch24")
TRUE = np.array([[1.1, 0.2, 30], [-0.1, 0.9, 12], [6e-4, -3e-4, 1]])
FRESH = np.random.default_rng(1).uniform(0, 400, (50, 2))


def moved(H, points):
    return cv2.perspectiveTransform(points[None], H)[0]


def matches(count, noise):
    rng = np.random.default_rng(0)
    src = rng.uniform(0, 400, (count, 2))
    return src, moved(TRUE, src) + rng.normal(0, noise, src.shape)


def test_apply_homography_matches_opencv():
    assert_allclose(reference.apply_homography(-3 * TRUE, FRESH), moved(TRUE, FRESH))


def test_the_books_vanishing_point():
    H = np.array([[1, 0.2, 0], [0.1, 1, 0], [0.02, 0.01, 1]])
    segments = np.array([moved(H, np.array([[0.0, y], [4, y]])) for y in (0, 1, 3)])
    for point in reference.join_and_meet(*segments[:2])[2], reference.vanishing_point(segments):
        assert_allclose(point[:2] / point[2], (50, 5))


def test_joins_match_polyfit():
    first, second = FRESH[:2], FRESH[2:4]
    for (a, b, c), ends in zip(
        reference.join_and_meet(first, second), (first, second), strict=False
    ):
        assert_allclose([-a / b, -c / b], np.polyfit(*ends.T, 1))


def test_vanishing_point_minimises_the_stated_cost():
    rng = np.random.default_rng(0)
    starts = rng.uniform(0, 100, (9, 2))
    ends = np.add(starts, (300, 200)) / 2 + rng.normal(0, 2, starts.shape)
    fits = [np.polyfit(*np.transpose(pair), 1) for pair in zip(starts, ends, strict=True)]

    def cost(p):
        return sum((m * p[0] + b - p[1]) ** 2 / (1 + m * m) for m, b in fits) / (1 + p @ p)

    best = minimize(cost, [300, 200], method="Nelder-Mead").x
    v = reference.vanishing_point(np.stack([starts, ends], axis=1))
    assert_allclose(v[:2] / v[2], best, atol=0.01)


@pytest.mark.parametrize("count", [4, 30])
def test_exact_matches_give_the_true_homography(count):
    H = reference.fit_homography(*matches(count, 0))
    assert_allclose(moved(H, FRESH), moved(TRUE, FRESH), atol=1e-6)


def test_a_noisy_fit_matches_scikit_image_and_is_near_opencv():
    src, dst = matches(100, 1)
    ours = moved(reference.fit_homography(src, dst), FRESH)
    assert_allclose(ours, estimate_transform("projective", src, dst)(FRESH), atol=0.01)
    assert_allclose(ours, moved(cv2.findHomography(src, dst)[0], FRESH), atol=0.2)


def test_ransac_finds_30_of_45_as_opencv_does():
    src, dst = matches(45, 0)
    dst[30:] = FRESH[:15]
    rng = np.random.default_rng(0)
    H, ours = reference.ransac_homography(src, dst, 3, 200, rng, reference.fit_homography)
    assert_array_equal(ours, np.arange(45) < 30)
    assert_array_equal(ours, cv2.findHomography(src, dst, cv2.RANSAC, 3)[1].ravel())
    assert_allclose(moved(H, FRESH), moved(TRUE, FRESH), atol=1e-6)


def test_the_mural_is_rectified_as_by_its_true_homography():
    front, slanted, truth = wall_views(2)
    in_photo, in_front = wall_matches()
    rng = np.random.default_rng(0)
    picture, H = reference.rectify_plane(slanted, in_photo, in_front, front.shape[:2], rng)
    right = np.linalg.norm(moved(truth, in_photo) - in_front, axis=1) < 1.5
    assert 0.45 < right.mean() < 0.6
    assert (
        np.linalg.norm(moved(H, in_photo[right]) - moved(truth, in_photo[right]), axis=1).mean()
        < 0.7
    )
    assert np.corrcoef(picture[30:240, 30:370].ravel(), front[30:240, 30:370].ravel())[0, 1] > 0.9


def test_the_wall_below_the_ledge_is_a_few_pixels_out_of_step():
    _, slanted, truth = wall_views(1)
    front = load_image("graffiti1")
    warped = cv2.warpPerspective(slanted, truth, (800, 640))

    def offset(top, left):
        patch = front[top : top + 50, left : left + 100]
        area = warped[top - 15 : top + 65, left - 15 : left + 115]
        best = cv2.minMaxLoc(cv2.matchTemplate(area, patch, cv2.TM_CCOEFF_NORMED))[3]
        return np.hypot(*np.subtract(best, 15))

    assert offset(400, 150) < 3 and offset(400, 300) < 3
    assert 5 < offset(560, 150) < 12 and 5 < offset(560, 300) < 12
