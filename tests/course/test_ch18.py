import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from scipy.cluster.vq import vq
from skimage import color
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch18")
STEPS = np.r_[0:30, 30:256:15].astype(np.uint8)
CUBE = np.stack(np.meshgrid(STEPS, STEPS, STEPS), axis=-1).reshape(len(STEPS), -1, 3)


def test_luma_matches_opencv_and_scikit_image():
    grey = cv2.cvtColor(CUBE.astype(np.float32), cv2.COLOR_RGB2GRAY)
    assert_allclose(reference.luma(CUBE), grey, atol=1e-4)
    # scikit-image's weights differ in the fourth place.
    assert_allclose(reference.luma(CUBE, 709), 255 * color.rgb2gray(CUBE), atol=0.06)


def test_the_books_green_is_150_and_its_blue_29():
    patches = np.array([[[0, 255, 0], [0, 0, 255]]], np.uint8)
    assert reference.luma(patches).round().tolist() == [[150, 29]]


def test_ycbcr_matches_scikit_image():
    expected = 255 * color.rgb2ypbpr(CUBE) + [0, 128, 128]
    assert_allclose(reference.rgb_to_ycbcr(CUBE), expected, atol=1e-3)


@pytest.mark.parametrize(("rows", "columns"), [(2, 2), (1, 4), (7, 5), (40, 1)])
def test_subsampling_matches_scipy(rows, columns):
    image = load_image("astronaut")[330:353, 130:161]
    down, across = np.indices(image.shape[:2])
    cells = down // rows * 100 + across // columns
    means = [ndimage.mean(image[..., channel], cells, cells) for channel in (1, 2)]
    expected = np.dstack([image[..., 0], *means])
    assert_allclose(reference.subsample_chroma(image, rows, columns), expected)


def test_hsv_matches_scikit_image():
    assert_allclose(reference.rgb_to_hsv(CUBE), color.rgb2hsv(CUBE) * [360, 1, 1], atol=1e-9)


def test_lab_matches_scikit_image():
    assert_allclose(reference.rgb_to_lab(CUBE), color.rgb2lab(CUBE), atol=0.025)


def test_orange_in_true_lab_units():
    orange = np.array([[[255, 128, 0]]], np.uint8)
    assert_allclose(reference.rgb_to_lab(orange)[0, 0], [67.1, 42.8, 74.0], atol=0.1)


def test_nearest_colours_match_scipy():
    lab = color.rgb2lab(load_image("astronaut")[::9, ::7])
    palette = np.random.default_rng(0).uniform((0, -40, -40), (100, 40, 40), (9, 3))
    indices, distances = reference.nearest_colours(lab, palette)
    assert_array_equal(indices.ravel(), vq(lab.reshape(-1, 3), palette)[0])
    assert_allclose(distances, color.deltaE_cie76(lab, palette[indices]))


def test_splash_matches_two_ranges_in_opencv():
    photo = load_image("motorcycle_left")
    hsv = cv2.cvtColor(photo.astype(np.float32), cv2.COLOR_RGB2HSV)
    below = cv2.inRange(hsv, (347.002, 0.6003, 15.3), (360, 1, 255))
    above = cv2.inRange(hsv, (0, 0.6003, 15.3), (7.002, 1, 255))
    mask, picture = reference.colour_splash(photo, 357.002, 10, 0.6003, 0.06)
    assert_array_equal(mask, (below | above) > 0)
    assert_array_equal(picture[mask], photo[mask])
    grey = np.dstack([cv2.cvtColor(photo, cv2.COLOR_RGB2GRAY)] * 3)
    assert_allclose(picture[~mask], grey[~mask], atol=0.51)


def test_the_mask_outlasts_fading_light():
    photo = load_image("motorcycle_left")
    dusk = (photo * np.geomspace(0.25, 1, photo.shape[1])[:, None]).round().astype(np.uint8)
    before, after = (reference.colour_splash(each, 357, 10, 0.6, 0.06)[0] for each in (photo, dusk))
    assert (before & after).sum() / (before | after).sum() > 0.85
