import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from support import COURSE, reference_of

from cvcourse import load_image
from cvcourse.cases import Draw
from cvcourse.feedback.scoring import judge_value
from cvcourse.scenes.noise import spoil

reference = reference_of("ch14")


@pytest.mark.parametrize("window", [(3, 3), (1, 7), (5, 3)])
def test_min_and_max_are_erosion_and_dilation(window):
    photo = load_image("astronaut")[80:120, 180:230]
    darkest, brightest = reference.min_max_filter(photo, *window)
    assert_array_equal(darkest, cv2.erode(photo, np.ones(window, np.uint8)))
    assert_array_equal(brightest, cv2.dilate(photo, np.ones(window, np.uint8)))


@pytest.mark.parametrize("size", [3, 7])
def test_median_matches_opencv(size):
    photo = load_image("astronaut")[80:120, 180:230]
    assert_array_equal(reference.median_filter(photo, size), cv2.medianBlur(photo, size))


def test_repair_matches_scipy():
    noisy = spoil(load_image("astronaut")[80:110, 180:220], 0, 0.4, np.random.default_rng(0))
    holes = np.where(np.isin(noisy, (0, 255)), np.nan, noisy)
    medians = ndimage.generic_filter(holes, np.nanmedian, (5, 5, 1), mode="nearest")
    assert_array_equal(reference.repair_impulses(noisy, 5), np.where(holes > 0, holes, medians))


def test_bilateral_matches_opencv_whose_window_is_a_disc():
    photo = load_image("camera")[100:150, 200:260]
    expected = cv2.bilateralFilter(photo, 9, 30, 3, borderType=cv2.BORDER_REPLICATE)
    assert_allclose(reference.bilateral_filter(photo, 4, 3, 30), expected, atol=0.501)


def test_three_equal_channels_are_root_three_times_as_far_apart():
    grey = load_image("camera")[100:130, 200:240]
    colour = reference.bilateral_filter(np.dstack([grey] * 3), 2, 2, 20 * np.sqrt(3))
    assert_allclose(colour[..., 1], reference.bilateral_filter(grey, 2, 2, 20))


def test_the_weights_give_the_filters_value():
    patch = load_image("astronaut")[95:102, 198:205]
    mean = np.tensordot(reference.bilateral_weights(patch, 2, 40), patch)
    assert_allclose(mean, reference.bilateral_filter(patch, 3, 2, 40)[3, 3])


@pytest.mark.parametrize(
    ("grain", "impulses", "printed"), [(0, 0.15, 4.1), (5, 0, 3.3), (20, 0, 9.7), (12, 0.1, 7.3)]
)
def test_restore_reaches_the_handouts_figures_and_beats_opencvs_median(grain, impulses, printed):
    cup = cv2.resize(load_image("coffee")[10:330, 130:490], (54, 48), interpolation=cv2.INTER_AREA)
    clean = np.round(30 + 0.75 * cup)
    noisy = spoil(clean, grain, impulses, np.random.default_rng(0))
    ours, median = reference.restore(noisy, grain), cv2.medianBlur(noisy, 3)
    assert np.sqrt(np.mean((ours - clean) ** 2)) == pytest.approx(printed, abs=0.05)
    assert np.sqrt(np.mean((median - clean) ** 2)) > 1.2 * printed


@pytest.mark.parametrize(
    ("size", "radius", "sigma_spatial", "factor"),
    [(3, 2, 0.8, 3), (3, 2, 2.5, 2), (3, 3, 1.5, 5), (3, 4, 2.5, 4), (5, 2, 1.2, 3.5)],
)
def test_roughly_tuned_recipes_clear_the_bar(size, radius, sigma_spatial, factor):
    for seed in range(3):
        for case in COURSE.chapter("ch14").checks("restore").cases(Draw(str(seed))):
            mended = reference.repair_impulses(case.inputs["noisy"], size)
            sigma_range = factor * case.inputs["grain"] + 0.1
            rough = reference.bilateral_filter(mended, radius, sigma_spatial, sigma_range)
            assert judge_value(case, rough, reference.restore(**case.inputs)).passed
