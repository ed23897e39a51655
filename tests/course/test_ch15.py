import cv2
import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose, assert_array_equal
from scipy import fft, ndimage
from support import reference_of

from cvcourse import load_image
from cvcourse.scenes.noise import add_stripes

reference = reference_of("ch15")


def test_dft1d_matches_scipy():
    signal = np.random.default_rng(0).normal(size=(13, 2)) @ [1, 1j]
    assert_allclose(reference.dft1d(signal), fft.fft(signal))
    assert_allclose(reference.dft1d(signal, inverse=True), fft.ifft(signal))


def test_dft2d_matches_opencv():
    photo = load_image("camera")[100:121, 200:230]
    expected = cv2.dft(photo.astype(float), flags=cv2.DFT_COMPLEX_OUTPUT) @ [1, 1j]
    assert_allclose(reference.dft2d(photo), expected, atol=1e-7)


@pytest.mark.parametrize(("u", "v"), [(12, 0), (0, 5), (3, 7), (15, -10)])
def test_find_grating_recovers_what_was_planted(u, v):
    *found, amplitude = reference.find_grating(add_stripes(np.full((21, 32), 99), (u, v, 7, 1)))
    assert found in ([u, v], [-u, -v])
    assert amplitude == pytest.approx(7)


def test_the_two_peaks_of_the_books_grating_tie():
    spectrum = reference.dft2d(add_stripes(np.zeros((128, 128)), (12, 0, 1, -np.pi / 2)))
    assert_allclose(np.abs(spectrum[0, [12, -12]]), 8192)


def test_band_mask_follows_scipys_frequencies():
    frequency = fft.fftshift(np.hypot(fft.fftfreq(15)[:, None], fft.fftfreq(22)))
    expected = (frequency > 0.11) & (frequency < 0.37)
    assert_array_equal(reference.band_mask((15, 22), 0.11, 0.37), expected)


def test_a_gaussian_mask_is_scipys_gaussian_blur():
    photo = load_image("chelsea")[100:141, 150:200].astype(float)
    mask = fft.fftshift(ndimage.fourier_gaussian(np.ones((41, 50)), 2))
    expected = ndimage.gaussian_filter(photo, (2, 2, 0), mode="wrap", truncate=8)
    assert_allclose(reference.apply_mask(photo, mask), expected, atol=1e-5)


@pytest.mark.parametrize(("mode", "border"), [("circular", "wrap"), ("linear", "constant")])
@pytest.mark.parametrize("shape", [(3, 7), (15, 15), (21, 1)])
def test_fft_convolve_matches_scipy(mode, border, shape):
    photo = load_image("camera")[100:121, 200:230].astype(float)
    kernel = np.random.default_rng(0).normal(size=shape)
    expected = ndimage.convolve(photo, kernel, mode=border)
    assert_allclose(reference.fft_convolve(photo, kernel, mode), expected, atol=1e-9)


def test_remove_stripes_recovers_the_photo():
    photo = 60 + 0.6 * load_image("chelsea")
    striped = add_stripes(photo, (37, 11, 25, 0), (-21, 33, 20, 1)).round().astype(np.uint8)
    assert np.std(reference.remove_stripes(striped, 2, 0.05, 0) - photo) < 0.5


@pytest.mark.parametrize("shape", [(30, 40), (33, 39), (39, 30), (28, 35)])
def test_no_crop_in_the_checks_has_a_grating_to_rival_the_stripes(shape):
    photo = 0.2 * load_image("chelsea")[60:240:3, 100:400:3]
    for grey in (photo[..., 1], photo.mean(axis=2)):
        amplitudes = 2 * np.abs(fft.fft2(sliding_window_view(grey, shape))) / np.prod(shape)
        assert (amplitudes * fft.ifftshift(reference.band_mask(shape, 0.12, np.inf))).max() < 2.5
