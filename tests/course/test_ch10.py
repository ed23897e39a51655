import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch10")
BORDERS = {
    "zero": (cv2.BORDER_CONSTANT, "constant"),
    "replicate": (cv2.BORDER_REPLICATE, "nearest"),
    "reflect101": (cv2.BORDER_REFLECT_101, "mirror"),
}


@pytest.mark.parametrize("mode", ["full", "same", "valid"])
def test_convolve1d_matches_numpy(mode):
    rng = np.random.default_rng(0)
    signal, kernel = rng.normal(size=11), rng.normal(size=5)
    assert_allclose(reference.convolve1d(signal, kernel, mode), np.convolve(signal, kernel, mode))


def test_the_books_derivative_kernel_is_negative_while_rising():
    ramp = np.array([1, 2, 3, 4, 5, 4, 3, 2, 1])
    result = reference.convolve1d(ramp, 0.5 * np.array([-1, 0, 1]))
    assert_array_equal(result, [-1, -1, -1, -1, 0, 1, 1, 1, 1])


@pytest.mark.parametrize("border", BORDERS)
def test_padding_matches_opencv(border):
    photo = load_image("chelsea")[:9, :12]
    expected = cv2.copyMakeBorder(photo, 8, 8, 3, 3, BORDERS[border][0], value=0)
    assert_array_equal(reference.pad_image(photo, 8, 3, border), expected)


@pytest.mark.parametrize("border", BORDERS)
def test_convolve2d_matches_opencv_and_scipy(border):
    photo, kernel = load_image("chelsea")[:40, :50], np.random.default_rng(0).normal(size=(3, 7))
    ours = reference.convolve2d(photo, kernel, border)
    in_opencv, in_scipy = BORDERS[border]
    flipped = cv2.flip(kernel, -1)
    assert_allclose(ours, cv2.filter2D(photo.astype(float), -1, flipped, borderType=in_opencv))
    assert_allclose(ours, ndimage.convolve(photo.astype(float), kernel[..., None], mode=in_scipy))


def test_gaussian_kernel_matches_opencv():
    column = cv2.getGaussianKernel(9, 1.7)
    assert_allclose(reference.gaussian_kernel(9, 1.7), column @ column.T)


def test_separable_convolve_matches_opencv():
    photo, along_x, along_y = load_image("camera")[:30, :40], np.arange(5.0), np.array([1, 4.0, 2])
    expected = cv2.sepFilter2D(photo.astype(float), -1, along_x[::-1], along_y[::-1])
    ours = reference.separable_convolve(photo, along_x, along_y, reference.convolve2d)
    assert_allclose(ours, expected)


def test_sharpen_matches_opencv():
    photo = load_image("chelsea")[80:160, 120:220]
    blurred = cv2.GaussianBlur(photo.astype(float), (9, 9), 1.2)
    expected = cv2.addWeighted(photo.astype(float), 3, blurred, -2, 0, dtype=cv2.CV_8U)
    assert_array_equal(reference.sharpen(photo, 1.2, 2), expected)
