import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import util
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch01")


def test_invert_matches_opencv_and_scikit_image():
    photo = load_image("chelsea")
    assert_array_equal(reference.invert(photo), cv2.bitwise_not(photo), strict=True)
    for floats in (photo / 255, photo / np.float32(255)):
        assert_allclose(reference.invert(floats), util.invert(floats), strict=True)


@pytest.mark.parametrize(("channels", "code"), [(3, cv2.COLOR_BGR2RGB), (4, cv2.COLOR_BGRA2RGBA)])
def test_bgr_to_rgb_matches_opencv(channels, code):
    image = np.random.default_rng(0).integers(0, 256, (5, 7, channels), np.uint8)
    assert_array_equal(reference.bgr_to_rgb(image), cv2.cvtColor(image, code))


def test_crop_matches_opencv():
    photo = load_image("chelsea")
    expected = cv2.getRectSubPix(photo, (31, 11), (120 + 15, 70 + 5))
    assert_array_equal(reference.crop(photo, 120, 70, 31, 11), expected)


@pytest.mark.parametrize("axis", [0, 1, 2])
@pytest.mark.parametrize("index", [0, 2, -1, -2])
def test_band_matches_numpy(index, axis):
    photo = load_image("chelsea")
    assert_array_equal(
        reference.band(photo, index, axis), np.take(photo, [index], axis), strict=True
    )


def test_draw_rectangle_matches_opencv_wherever_the_box_is():
    photo, rng = load_image("chelsea")[:9, :12], np.random.default_rng(0)
    for box in rng.integers((-15, -15, 0, 0), (15, 15, 25, 25), (500, 4)).tolist():
        expected = cv2.rectangle(photo.copy(), tuple(box), (1, 2, 3), cv2.FILLED)
        assert_array_equal(reference.draw_rectangle(photo, *box, (1, 2, 3)), expected)


def test_colour_grid_matches_scikit_image():
    colours = [(n, 2 * n, 3 * n) for n in range(1, 8)]
    cells = np.array([np.full((2, 5, 3), colour, np.uint8) for colour in colours])
    expected = util.montage(cells, fill=(0, 0, 0), grid_shape=(3, 3), channel_axis=-1)
    assert_array_equal(reference.colour_grid(colours, 3, 5, 2), expected, strict=True)


def test_poster_matches_opencv():
    photo = load_image("coffee")[200:230, 300:340]
    planes = dict(zip("BGRbgr", cv2.split(photo) + cv2.split(cv2.bitwise_not(photo)), strict=True))
    recipes, colours = ["RGB", "GGb", "rBg", "bRR"], [(n, 9, 200) for n in range(4)]
    cells = [
        cv2.copyMakeBorder(
            cv2.merge([planes[letter] for letter in recipe]),
            4,
            4,
            4,
            4,
            cv2.BORDER_CONSTANT,
            value=colour,
        )
        for recipe, colour in zip(recipes, colours, strict=True)
    ]
    expected = cv2.vconcat([cv2.hconcat(cells[:2]), cv2.hconcat(cells[2:])])
    assert_array_equal(reference.poster(photo, recipes, colours, 2, 4), expected)


def test_red_is_the_brightest_column_of_the_grey_strip():
    red, green, blue = load_image("chelsea")[120].mean(axis=0)
    assert red > green > blue
