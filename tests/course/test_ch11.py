import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal
from skimage import registration
from support import reference_of

from cvcourse import load_image
from cvcourse.scenes.plates import shaken_plates

reference = reference_of("ch11")


@pytest.mark.parametrize("sigma", [0.2, 1, 2.5, 7])
@pytest.mark.parametrize("cutoff", [0.5, 0.01, 1e-4])
def test_kernel_width_is_the_first_whose_scipy_window_has_faded(sigma, cutoff):
    width = reference.kernel_width(sigma, cutoff)
    window = signal.windows.gaussian(width, sigma)
    assert width % 2 == 1
    assert window[0] <= cutoff < window[1]


@pytest.mark.parametrize(("dtype", "taps"), [(np.uint8, 13), (np.float64, 17)])
def test_opencvs_own_width_depends_on_the_dtype(dtype, taps):
    photo = load_image("camera")[100:200, 200:300].astype(dtype)
    chosen = cv2.GaussianBlur(photo, (0, 0), 2)
    assert_array_equal(chosen, cv2.GaussianBlur(photo, (taps, taps), 2))
    assert not np.array_equal(chosen, cv2.GaussianBlur(photo, (taps - 2, taps - 2), 2))


def test_the_books_three_taps_for_sigma_5():
    dot = np.zeros((1, 7))
    dot[0, 3] = 1
    taps = reference.gaussian_blur(dot, 5.0, 3)[0, 2:5]
    assert_allclose(taps, [0.33110, 0.33779, 0.33110], atol=1e-5)


@pytest.mark.parametrize("width", [1, 9, 61])
def test_gaussian_blur_matches_scipy(width):
    photo = load_image("chelsea")[90:110, 140:170]
    top, bottom = (
        ndimage.gaussian_filter(values, 1.7, mode="constant", radius=width // 2, axes=(0, 1))
        for values in (photo.astype(float), np.ones(photo.shape))
    )
    assert_allclose(reference.gaussian_blur(photo, 1.7, width), top / bottom)


@pytest.mark.parametrize("factor", [1, 2, 5])
def test_downsample_leaves_a_blur_of_half_a_pixel(factor):
    # The scene is eight times finer than the image, and its waves are too long to alias.
    scene = np.cos(2 * np.pi * np.indices((320, 320)) / 80).sum(axis=0)

    def blur(image, sigma):
        return ndimage.gaussian_filter(image, sigma, mode="wrap")

    expected = blur(scene, 4 * factor)[:: 8 * factor, :: 8 * factor]
    assert_allclose(
        reference.downsample(blur(scene, 4)[::8, ::8], factor, blur), expected, atol=1e-3
    )


def test_gaussian_pyramid_matches_opencv():
    level = load_image("chelsea").astype(float)
    pyramid = reference.gaussian_pyramid(load_image("chelsea"), 19)
    assert [len(each) for each in pyramid] == [300, 150, 75, 38, 19]
    for ours in pyramid:
        assert_allclose(ours, level)
        level = cv2.pyrDown(level)


@pytest.mark.parametrize("shape", [(18, 24), (17, 24), (17, 23)])
def test_upsample_matches_opencv(shape):
    photo = load_image("chelsea")[100:109, 150:162]
    expected = cv2.pyrUp(photo.astype(float), dstsize=shape[::-1])
    assert_allclose(reference.upsample(photo, shape), expected)


def test_best_shift_matches_scikit_image():
    plates = shaken_plates(load_image("chelsea")[60:280, 110:390], (4, -3), (0, 0))
    green, red = plates[..., 1], plates[..., 0]
    dy, dx = registration.phase_cross_correlation(green, red)[0]
    assert reference.best_shift(green, red, (0, 0), 5) == (dx, dy) == (4, -3)


def test_align_channels_recovers_the_photo():
    original = load_image("astronaut")
    plates = shaken_plates(original, (37, -22), (-13, 29))
    photo, red, blue = reference.align_channels(plates, 24, 3)
    assert (len(red), red[-1], blue[-1]) == (5, (37, -22), (-13, 29))
    assert_array_equal(photo[40:400, 40:400], original[62:422, 53:413])
