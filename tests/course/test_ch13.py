import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch13")
BINOMIAL = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]) / 256


def test_k4_matches_opencv_exactly():
    photo = load_image("chelsea")[:40, :50]
    assert_array_equal(
        reference.discrete_laplacian(photo), cv2.Laplacian(photo, cv2.CV_64F, ksize=1)
    )


def test_k8_matches_scipy_but_not_opencvs_size_3():
    photo = load_image("camera")[100:140, 200:250].astype(float)
    ours = reference.discrete_laplacian(photo, 8)
    assert_array_equal(
        ours, ndimage.convolve(photo, np.pad([[-8]], 1, constant_values=1), mode="mirror")
    )
    assert not np.allclose(ours, cv2.Laplacian(photo, -1, ksize=3))


@pytest.mark.parametrize("size", [7, 25])
def test_log_kernel_matches_scipy(size):
    expected = ndimage.gaussian_laplace(
        np.pad([[1.0]], size // 2), 1.8, mode="constant", truncate=8
    )
    assert_allclose(reference.log_kernel(size, 1.8), expected - expected.mean(), atol=1e-9)


@pytest.mark.parametrize(
    ("k", "correlation", "slopes"), [(1.05, 0.999, (0.95, 1)), (1.6, 0.94, (0.7, 0.85))]
)
def test_the_dog_approaches_scipys_log(k, correlation, slopes):
    photo = load_image("camera")
    truth = ndimage.gaussian_laplace(photo.astype(float), 2, mode="mirror", truncate=8).ravel()
    ours = reference.difference_of_gaussians(photo, 2, k).ravel()
    assert np.corrcoef(ours, truth)[0, 1] > correlation
    assert slopes[0] < ours @ truth / (truth @ truth) < slopes[1]


@pytest.mark.parametrize("threshold", [0, 3])
def test_zero_crossings_follow_the_rules_pixel_by_pixel(threshold):
    response = np.random.default_rng(0).integers(-3, 4, (20, 25)).astype(float)
    expected = np.zeros(response.shape, bool)
    for values, marks in [(response, expected), (response.T, expected.T)]:
        for r, c in np.ndindex(values.shape):
            pair, triple = values[r, c : c + 2], values[r, c : c + 3]
            if pair.min() < 0 < pair.max() and np.ptp(pair) > threshold:
                marks[r, c + np.lexsort([-pair, np.abs(pair)])[0]] = True
            if triple.min() < 0 < triple.max() and triple[1] == 0 and np.ptp(triple) > threshold:
                marks[r, c + 1] = True
    assert_array_equal(reference.zero_crossings(response, threshold), expected)


def test_zero_crossings_trace_a_discs_rim():
    distance = np.hypot(*(np.indices((81, 81)) - 40))
    marks = reference.zero_crossings(ndimage.gaussian_laplace(100.0 * (distance < 25), 2), 1)
    assert np.abs(distance[marks] - 25).max() < 1
    assert ndimage.binary_fill_holes(marks)[40, 40]


def down(image):
    return ndimage.convolve(image, BINOMIAL, mode="mirror")[::2, ::2]


def up(image, shape):
    spread = np.kron(image, [[4, 0], [0, 0]])
    return ndimage.convolve(spread, BINOMIAL, mode="mirror")[: shape[0], : shape[1]]


def test_laplacian_pyramid_matches_scipy():
    level = load_image("camera")[100:137, 200:250].astype(float)
    *details, last = reference.laplacian_pyramid(level, 4)
    for ours in details:
        assert_allclose(ours, level - up(down(level), level.shape), atol=1e-9)
        level = down(level)
    assert_allclose(last, level)


def test_reconstruction_is_exact():
    photo = load_image("chelsea")
    assert_allclose(
        reference.collapse_pyramid(reference.laplacian_pyramid(photo, 6)), photo, atol=1e-10
    )


def test_blend_matches_a_recursion_in_scipy():
    def added(difference, mask, levels):
        if levels == 1:
            return mask * difference
        small = down(difference)
        detail = difference - up(small, mask.shape)
        return mask * detail + up(added(small, down(mask), levels - 1), mask.shape)

    first, second = load_image("chelsea")[80:131, 140:200], load_image("coffee")[240:291, 330:390]
    mask = np.tri(51, 60)
    ours = reference.blend(first, second, mask, 4)
    for channel in range(3):
        a, b = first[..., channel].astype(float), second[..., channel]
        assert_allclose(ours[..., channel], (b + added(a - b, mask, 4)).clip(0, 255), atol=0.5001)
