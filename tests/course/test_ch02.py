import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch02")
EVERY_PAIR = np.indices((256, 256)).astype(np.uint8)


@pytest.mark.parametrize(
    ("name", "oracle"),
    [
        ("saturating_add", cv2.add),
        ("saturating_subtract", cv2.subtract),
        ("absolute_difference", cv2.absdiff),
    ],
)
def test_every_pair_of_values_matches_opencv(name, oracle):
    assert_array_equal(getattr(reference, name)(*EVERY_PAIR), oracle(*EVERY_PAIR), strict=True)


def test_the_books_pixels_wrap_unless_they_saturate():
    pixels = np.array([[200, 250, 220, 180]], np.uint8)
    assert (pixels + np.uint8(80)).tolist() == [[24, 74, 44, 4]]
    assert reference.saturating_add(pixels, 80).tolist() == [[255] * 4]


@pytest.mark.parametrize("amount", [60, -60])
def test_brighten_masked_matches_opencv_given_a_destination(amount):
    photo = load_image("coffee")
    mask = np.random.default_rng(0).choice(np.array([0, 1, 255], np.uint8), photo.shape[:2])
    expected = cv2.add(photo, (amount, amount, amount, 0), dst=photo.copy(), mask=mask)
    assert_array_equal(reference.brighten_masked(photo, mask, amount), expected)


def test_the_books_masked_add_blacks_out_the_rest():
    photo, mask = np.full((5, 6), 100, np.uint8), np.eye(5, 6, dtype=np.uint8)
    assert_array_equal(cv2.add(photo, 60, mask=mask), 160 * mask)


@pytest.mark.parametrize("alpha", [0, 0.2, 0.5, 1, 1.75, -0.6])
def test_blend_matches_opencv(alpha):
    first, second = EVERY_PAIR
    expected = cv2.addWeighted(first, alpha, second, 1 - alpha, 0)
    assert_array_equal(reference.blend(first, second, alpha), expected)


def test_blend_with_a_weight_for_each_pixel_matches_opencv():
    cat, coffee = load_image("chelsea")[:40, :50], load_image("coffee")[:40, :50]
    alpha = np.random.default_rng(0).random((40, 50), np.float32)
    expected = cv2.blendLinear(cat.astype("f4"), coffee.astype("f4"), alpha, 1 - alpha)
    assert_allclose(reference.blend(cat, coffee, alpha), expected, atol=0.51)


def test_detect_changes_matches_opencv():
    before, after = load_image("rubberwhale1"), load_image("rubberwhale2")
    changed = cv2.inRange(cv2.absdiff(before, after), (0, 0, 0), (25, 25, 25)) == 0
    tinted = cv2.addWeighted(np.full_like(after, (0, 255, 0)), 0.8, after, 0.2, 0)
    dimmed = cv2.subtract(after, np.full_like(after, 80))
    mask, picture = reference.detect_changes(before, after, 25)
    assert_array_equal(mask, changed)
    assert_array_equal(picture, np.where(changed[..., None], tinted, dimmed))


def test_the_rubrics_figures():
    levels = EVERY_PAIR[1]
    back = reference.saturating_subtract(reference.saturating_add(levels, 120), 120)
    assert_array_equal(back, np.minimum(levels, 135))
    mask, _ = reference.detect_changes(load_image("rubberwhale1"), load_image("rubberwhale2"), 4)
    assert round(100 * mask.mean()) == 56
