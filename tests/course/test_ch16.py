import cv2
import numpy as np
import pytest
import pywt
from numpy.testing import assert_allclose
from scipy import ndimage
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch16")


@pytest.mark.parametrize("levels", [0, 1, 3])
def test_haar_matches_pywavelets_both_ways(levels):
    row = load_image("camera")[140, 200:240]
    expected = np.concatenate(pywt.wavedec(row.astype(float), "haar", level=levels))
    assert_allclose(reference.haar_transform(row, levels), expected, atol=1e-10)
    assert_allclose(reference.haar_inverse(expected, levels), row)


def test_the_haar_detail_is_minus_the_books_convolution():
    signal = np.array([1, 3, 2, 7])
    convolved = np.convolve(signal, np.array([1, -1]) / np.sqrt(2))[1::2]
    assert_allclose(convolved, [1.41, 3.54], atol=0.005)
    assert_allclose(reference.haar_transform(signal, 1)[2:], -convolved)


@pytest.mark.parametrize("length", [4, 10, 16])
def test_db2_matches_pywavelets(length):
    signal = np.random.default_rng(0).normal(size=length)
    assert_allclose(reference.db2_split(signal), pywt.dwt(signal, "db2", "periodization"))


def test_subbands_match_pywavelets():
    photo = load_image("camera")[100:130, 200:244]
    small, (horizontal, vertical, diagonal) = pywt.dwt2(photo.astype(float), "db2", "periodization")
    ours = reference.subbands(photo, reference.db2_split)
    assert_allclose(ours, [small, horizontal, vertical, diagonal], atol=1e-9)


def test_gabor_kernel_is_opencvs_after_a_half_turn():
    expected = cv2.getGaborKernel((11, 11), 2.5, 0.7, 6, 0.5, 0.9)[::-1, ::-1]
    assert_allclose(reference.gabor_kernel(11, 6, 0.7, 2.5, 0.9, 0.5), expected, atol=1e-12)


def opencv_bank(thetas):
    pairs = [[cv2.getGaborKernel((19, 19), 3, t, 6, 1, p) for p in (0, np.pi / 2)] for t in thetas]
    return np.array(pairs)


def test_energy_matches_scipys_complex_convolution():
    photo, thetas = load_image("brick")[:30, :40], np.array([0.3, 1.5, 2.0])
    bank = opencv_bank(thetas)
    expected = [
        abs(ndimage.convolve(photo.astype(complex), even + 1j * odd, mode="mirror"))
        for even, odd in bank
    ]
    assert_allclose(reference.stripe_directions(photo, bank, thetas)[0], expected)


@pytest.mark.parametrize(("dx", "dy"), [(1, 0), (1, 1), (0, 1), (-1, 1)])
def test_the_direction_runs_along_a_drawn_bar(dx, dy):
    ends = (20 - 15 * dx, 20 - 15 * dy), (20 + 15 * dx, 20 + 15 * dy)
    bar, thetas = cv2.line(np.zeros((41, 41), np.uint8), *ends, 255), np.arange(4) * np.pi / 4
    _, directions = reference.stripe_directions(bar, opencv_bank(thetas), thetas)
    assert directions[20, 20] == pytest.approx(np.arctan2(dy, dx))


def test_unseen_parts_of_each_texture_get_its_label():
    photos = [load_image(name) for name in ("brick", "grass", "gravel")]
    for label, photo in enumerate(photos):
        _, labels = reference.label_textures(photo[128:], [each[:128] for each in photos], 41)
        assert np.mean(labels == label) > 0.75
