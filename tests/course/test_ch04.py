import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import measure, segmentation
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch04")


def label(mask, connectivity=8):
    return reference.second_pass(*reference.first_pass(mask, connectivity))


@pytest.mark.parametrize("connectivity", [4, 8])
@pytest.mark.parametrize("tolerance", [0, 10, 70])
def test_flood_fill_matches_opencv(connectivity, tolerance):
    photo = load_image("coins")[::3, ::3].copy()
    region = np.zeros(np.add(photo.shape, 2), np.uint8)
    flags = connectivity | cv2.FLOODFILL_MASK_ONLY | cv2.FLOODFILL_FIXED_RANGE
    cv2.floodFill(photo, region, (61, 53), 0, tolerance, tolerance, flags)
    ours = reference.flood_fill(photo, (61, 53), tolerance, connectivity)
    assert_array_equal(ours, region[1:-1, 1:-1] > 0)


def test_a_diagonal_line_is_one_component_only_with_corners():
    line = np.eye(6, dtype=np.uint8)
    assert reference.flood_fill(line, (0, 0)).sum() == 1
    assert reference.flood_fill(line, (1, 0)).sum() == 15
    assert (label(line, 8).max(), label(line, 4).max()) == (1, 6)


@pytest.mark.parametrize("connectivity", [4, 8])
def test_the_two_passes_match_scipy(connectivity):
    structure = ndimage.generate_binary_structure(2, connectivity // 4)
    for mask in (load_image("coins") > 120, np.random.default_rng(0).random((40, 50)) < 0.5):
        assert_array_equal(label(mask, connectivity), ndimage.label(mask, structure)[0])


def test_component_stats_match_opencv():
    mask = (load_image("coins") > 120).astype(np.uint8)
    _, labels, stats, centroids = cv2.connectedComponentsWithStats(mask)
    ours = reference.component_stats(labels)
    assert_array_equal(ours[0], stats[1:, 4])
    assert_array_equal(ours[1], stats[1:, :4])
    assert_allclose(ours[2], centroids[1:])


def test_filter_by_area_matches_scikit_image():
    labels = measure.label(load_image("coins") > 120)
    wanted = [each.label for each in measure.regionprops(labels) if 2 <= each.area <= 1500]
    expected = segmentation.relabel_sequential(labels * np.isin(labels, wanted))[0]
    assert_array_equal(reference.filter_by_area(labels, 2, 1500), expected)


def test_find_coins_matches_scikit_image_and_counts_24():
    photo = load_image("coins")
    labels = segmentation.clear_border(measure.label(ndimage.binary_fill_holes(photo > 120)))
    coins = [each for each in measure.regionprops(labels) if each.area >= 300]
    assert len(coins) == 24
    expected = [(*each.centroid[::-1], each.area) for each in coins]
    assert_allclose(reference.find_coins(photo, 120, 300), expected)
