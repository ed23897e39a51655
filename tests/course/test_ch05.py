from itertools import product

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import measure
from support import COURSE, load_module, reference_of

from cvcourse import load_image
from cvcourse.scenes.silhouettes import outlines, posed

reference = reference_of("ch05")


@pytest.fixture
def horse():
    return load_image("horse") < 128


def hu_of(mask):
    return reference.hu_moments(reference.central_moments(mask))


def opencv_hu(mask):
    return cv2.HuMoments(cv2.moments(mask.astype(np.uint8))).ravel()


def test_raw_moments_match_scikit_image(horse):
    ours = [[reference.raw_moment(horse, p, q) for q in range(4)] for p in range(4)]
    assert_allclose(ours, measure.moments(horse.T.astype(float), 3))


def test_a_square_counts_pixels_not_values_or_its_contour():
    square = np.pad(np.full((5, 5), 255, np.uint8), 1)
    contour = cv2.findContours(square, cv2.RETR_LIST, cv2.CHAIN_APPROX_NONE)[0][0]
    assert (reference.raw_moment(square, 0, 0), cv2.moments(contour)["m00"]) == (25, 16)


def test_centroid_matches_scipy():
    image = load_image("horse")
    assert_allclose(reference.centroid(image), ndimage.center_of_mass(image)[::-1])


def test_central_moments_match_scikit_image(horse):
    expected = measure.moments_central(horse.T.astype(float), order=6)[:4, :4]
    assert_allclose(reference.central_moments(horse), expected, atol=1e-5)


@pytest.mark.parametrize("degrees", [0, 30, 80, 90, 135])
def test_orientation_is_that_of_a_drawn_ellipse(degrees):
    mask = cv2.ellipse(np.zeros((200, 200), np.uint8), (100, 100), (80, 25), degrees, 0, 360, 1, -1)
    found = np.degrees(reference.orientation(reference.central_moments(mask)))
    assert abs((found - degrees + 90) % 180 - 90) < 0.5


def test_hu_moments_match_opencv(horse):
    assert_allclose(hu_of(horse), opencv_hu(horse), rtol=1e-6)


def test_a_mirror_negates_only_the_seventh(horse):
    assert_allclose(hu_of(horse[:, ::-1]), hu_of(horse) * [1, 1, 1, 1, 1, 1, -1], rtol=1e-6)
    assert -np.log10(abs(hu_of(horse)[6])) == pytest.approx(9.33, abs=0.005)


def test_a_dress_has_no_settled_seventh():
    dress = outlines()["dress"]
    assert len({hu_of(posed(dress, 48, degrees))[6] > 0 for degrees in range(0, 90, 5)}) == 2


def test_every_pose_of_the_checks_is_matched_with_room_to_spare():
    checks = load_module(COURSE.root / "assignments" / "ch05_moments" / "checks.py")
    things = outlines()
    poses = list(product(range(6), checks.SIZES, range(0, 360, 15), (False, True)))
    masks = [
        posed(things[checks.LOPSIDED[i]], size, turn, 1, flip) for i, size, turn, flip in poses
    ]
    kinds, flips = np.array(poses)[:, [0, 3]].T
    gallery = [mask for mask, flip in zip(masks, flips, strict=True) if not flip]
    distances, best, mirrored = reference.match_silhouettes(masks, gallery)
    same = kinds[:, None] == kinds[flips == 0]
    assert same[np.arange(len(masks)), best].all()
    assert_array_equal(mirrored, flips)
    margins = np.where(same, np.inf, distances).min(axis=1) - (distances * same).max(axis=1)
    assert margins.min() > 0.3
    hu = np.array([opencv_hu(mask) for mask in masks])
    assert np.min(np.abs(hu[:, 6]) / np.sqrt(hu[:, 2] * hu[:, 3] ** 3)) > 0.25
    negative = np.isin(checks.LOPSIDED, ["stiletto", "boot"])[kinds]
    assert_array_equal(hu[:, 6] < 0, negative != flips)
