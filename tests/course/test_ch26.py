import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage.exposure import adjust_gamma
from skimage.morphology import disk
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch26")
PATTERNS = ["RGGB", "BGGR", "GRBG", "GBRG"]


def test_the_pinhole_camera_matches_opencv():
    turn, position = np.array([0.2, -0.3, 0.5]), np.array([1.0, 2, -9])
    points, R = np.random.default_rng(0).normal(size=(9, 3)), cv2.Rodrigues(turn)[0]
    P, pixels = reference.pinhole_camera(points, (500, 600), (320, 240), R, position)
    K, rotation, centre = cv2.decomposeProjectionMatrix(P)[:3]
    assert_allclose(K, [[500, 0, 320], [0, 600, 240], [0, 0, 1]], atol=1e-8)
    assert_allclose(rotation, R)
    assert_allclose(centre[:3, 0] / centre[3], position)
    assert_allclose(
        pixels, cv2.projectPoints(points - position, turn, np.zeros(3), K, None)[0][:, 0]
    )


def test_defocus_matches_scipy_and_blurs_the_near_object_more():
    photo = load_image("camera")[100:130, 200:245].astype(float)
    depth = np.tile(np.repeat([2.0, 5, 9], 15), (30, 1))
    ours = reference.defocus(photo, depth, 5, 23)
    for z, radius in [(2, 7), (5, 0), (9, 2)]:
        theirs = ndimage.generic_filter(
            photo, np.nanmean, footprint=disk(radius), mode="constant", cval=np.nan
        )
        assert_allclose(ours[depth == z], theirs[depth == z])


@pytest.mark.parametrize("pattern", PATTERNS)
def test_the_mosaic_and_its_decoding_match_opencv(pattern):
    code = getattr(cv2, f"COLOR_Bayer{pattern}2RGB")
    flat = np.full((6, 8, 3), (200, 90, 20), np.uint8)
    assert_array_equal(cv2.cvtColor(reference.bayer_mosaic(flat, pattern), code), flat)
    raw = reference.bayer_mosaic(load_image("chelsea")[90:131, 150:200], pattern)
    ours, theirs = reference.demosaic(raw, pattern), cv2.cvtColor(raw, code)
    assert_allclose(ours[1:-1, 1:-1], theirs[1:-1, 1:-1], atol=0.5)


def test_a_thin_white_line_loses_blue_or_red():
    for column, colours in [(4, [[1, 1, 0], [1, 0.5, 0]]), (5, [[0, 1, 1], [0, 0.5, 1]])]:
        raw = np.zeros((8, 10))
        raw[:, column] = 1
        assert sorted(reference.demosaic(raw)[2:4, column].tolist()) == sorted(colours)


def test_the_books_blend_of_black_and_white():
    white, black = np.full((1, 1), 255, np.uint8), np.zeros((1, 1), np.uint8)
    assert reference.blend_light(white, black, 0.5) == round(255 * 0.72974)
    assert reference.blend_light(white, black, 0.21764) in (127, 128)


def test_blend_light_matches_scikit_image():
    first, second = load_image("coffee")[:40, :50], load_image("chelsea")[:40, :50]
    light = cv2.addWeighted(
        adjust_gamma(first / 255, 2.2), 0.3, adjust_gamma(second / 255, 2.2), 0.7, 0
    )
    assert_allclose(
        reference.blend_light(first, second, 0.3), 255 * adjust_gamma(light, 1 / 2.2), atol=0.5
    )


def neutral_scene():
    """A scene whose channels hold the same values in different places, so its mean is grey."""
    grey = cv2.GaussianBlur(load_image("camera")[::2, ::2] / 255, (0, 0), 4)
    return np.dstack([grey, grey[::-1], grey.T]) ** 2.2


def test_grey_world_undoes_a_lamp_on_a_neutral_scene():
    assert_allclose(reference.grey_world(neutral_scene() * [1.5, 1, 0.5]), neutral_scene())


@pytest.mark.parametrize("pattern", PATTERNS)
def test_develop_recovers_a_neutral_scene(pattern):
    light = neutral_scene()
    raw = np.round(reference.bayer_mosaic(light * [40000, 25000, 9000], pattern) + 512)
    photo = reference.develop(raw.astype(np.uint16), pattern, 512, light.mean())
    assert np.abs(photo - 255 * light ** (1 / 2.2)).mean() < 1
