import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, spatial
from skimage import draw, filters, transform
from support import ROOT, load_module, reference_of

from cvcourse import load_image
from cvcourse.cases import Draw

reference = reference_of("ch12")
checks = load_module(ROOT / "assignments/ch12_edges/checks.py")


@pytest.mark.parametrize("operator", ["prewitt", "sobel", "scharr"])
def test_gradients_match_scikit_image(operator):
    photo = load_image("camera")[100:140, 200:250]
    for ours, axis in zip(reference.image_gradients(photo, operator), (1, 0), strict=True):
        # scikit-image leaves the difference over two pixels undivided.
        theirs = getattr(filters, operator)(photo.astype(float), axis=axis, mode="mirror")
        assert_allclose(ours, theirs / 2, atol=1e-9)


def test_convolving_with_the_books_kernel_gives_the_wrong_sign():
    ramp = np.tile(np.arange(5.0), (5, 1))
    assert ndimage.convolve(ramp, np.outer([1, 2, 1], [-1, 0, 1]))[2, 2] == -8
    assert cv2.Sobel(ramp, -1, 1, 0)[2, 2] == 8
    assert reference.image_gradients(ramp)[0][2, 2] == 1


def test_thinning_and_hysteresis_match_opencv():
    # Large whole numbers, which OpenCV needs, and in which ties are rare.
    gx, gy = np.random.default_rng(0).integers(-3000, 3000, (2, 40, 50)).astype(np.int16)
    crests = reference.thin_edges(gx.astype(float), gy.astype(float))
    expected = cv2.Canny(gx, gy, 2000.5, 3700.5, L2gradient=True) > 0
    assert_array_equal(reference.hysteresis(crests, 2000.5, 3700.5), expected)


def test_hysteresis_matches_scipy():
    magnitude = np.random.default_rng(0).integers(0, 100, (40, 50))
    expected = ndimage.binary_propagation(magnitude >= 98, np.ones((3, 3)), magnitude >= 65)
    assert_array_equal(reference.hysteresis(magnitude, 65, 98), expected)


def test_hough_lines_matches_scikit_image():
    edges = np.random.default_rng(0).random((30, 41)) < 0.1
    expected, _, _ = transform.hough_line(edges, np.arange(50) * np.pi / 50)
    assert_array_equal(reference.hough_lines(edges, 50), expected)


def test_the_books_line_peaks_at_212_and_45_degrees():
    votes = reference.hough_lines(np.indices((300, 300)).sum(axis=0) == 300)
    row, degrees = np.unravel_index(votes.argmax(), votes.shape)
    assert (row - len(votes) // 2, degrees) == (212, 45)


def test_hough_circles_matches_scipys_distances():
    edges = np.random.default_rng(0).random((14, 19)) < 0.2
    distances = spatial.distance.cdist(list(np.ndindex(edges.shape)), np.argwhere(edges))
    expected = [(np.abs(distances - radius) < 0.5).sum(axis=1) for radius in (7, 1, 20)]
    assert_array_equal(reference.hough_circles(edges, [7, 1, 20]).reshape(3, -1), expected)


def test_hough_circles_finds_the_books_circle():
    edges = np.zeros((200, 200), bool)
    edges[draw.circle_perimeter(100, 100, 50)] = True
    votes = reference.hough_circles(edges, [48, 49, 50, 51, 52])
    assert np.unravel_index(votes.argmax(), votes.shape) == (2, 100, 100)


def canny_inputs():
    """Every window that the checks can draw, in some orientation."""
    count = sum(map(len, checks.WINDOWS.values()))
    cases = [case for seed in range(60) for case in checks.canny.cases(Draw(str(seed)))]
    found = {np.sort(case.inputs["image"], None).tobytes(): case.inputs for case in cases}
    assert sum(inputs["sigma"] != 0.7 for inputs in found.values()) == count  # the rest are discs
    return found.values()


def test_canny_matches_opencv_and_is_clear_of_ties():
    rng = np.random.default_rng(0)
    for inputs in canny_inputs():
        image, sigma, low, high = inputs.values()
        blurred = cv2.GaussianBlur(image.astype(float), (0, 0), sigma)
        ours = reference.canny(**inputs)
        gx, gy = (np.round(32 * cv2.Sobel(blurred, -1, *d)).astype("i2") for d in [(1, 0), (0, 1)])
        theirs = cv2.Canny(gx, gy, 256 * low, 256 * high, L2gradient=True) > 0
        assert np.count_nonzero(ours != theirs) <= 2  # OpenCV's gradients are whole numbers
        for _ in range(10):
            shaken = blurred + rng.choice([-5e-4, 5e-4], image.shape)
            crests = reference.thin_edges(*reference.image_gradients(shaken))
            assert_array_equal(reference.hysteresis(crests, low, high), ours)
