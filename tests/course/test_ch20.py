import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from skimage import feature
from support import reference_of

from cvcourse import load_arrays, load_image

reference = reference_of("ch20")


def tripod():
    return load_image("camera")[120:200, 230:330]


def wall(number):
    photo = load_image(f"graffiti{number}", grey=True)
    return cv2.resize(photo, (200, 160), interpolation=cv2.INTER_AREA)


def test_structure_tensor_matches_scipy():
    iy, ix = (ndimage.sobel(tripod().astype(float), axis, mode="mirror") / 8 for axis in (0, 1))
    sums = [25 * ndimage.uniform_filter(each, 5, mode="mirror") for each in (ix**2, ix * iy, iy**2)]
    assert_allclose(reference.structure_tensor(tripod(), 5), sums, atol=1e-6)


def test_the_scores_are_opencvs_up_to_the_known_scales():
    # Undivided Sobel gives 20^4 and 20^2 times OpenCV's scores, and ours is divided by 8.
    photo = tripod().astype(np.float32)
    harris, smaller = reference.corner_scores(*reference.structure_tensor(photo, 5))
    theirs = cv2.cornerHarris(photo, 5, 3, 0.04) * (20 / 8) ** 4
    assert_allclose(harris, theirs, atol=1e-5 * harris.max())
    theirs = cv2.cornerMinEigenVal(photo, 5, ksize=3) * (20 / 8) ** 2
    assert_allclose(smaller, theirs, atol=1e-5 * smaller.max())


def test_peaks_match_scikit_image():
    score = np.random.default_rng(0).normal(size=(40, 50))
    theirs = feature.peak_local_max(score, 3, 0.5, exclude_border=False, num_peaks=20)
    assert_array_equal(reference.pick_peaks(score, 0.5, 3, 20), theirs[:, ::-1])


def test_extrema_match_scipy():
    blurred = np.array([ndimage.gaussian_filter(tripod() * 1.0, 1.3**n) for n in range(7)])
    dog, others = np.diff(blurred, axis=0), np.arange(27).reshape(3, 3, 3) != 13
    # Repeating the border makes a tie there, which rules it out.
    highest = ndimage.maximum_filter(dog, footprint=others, mode="nearest")
    lowest = ndimage.minimum_filter(dog, footprint=others, mode="nearest")
    theirs = np.argwhere(((dog > highest) | (dog < lowest)) & (abs(dog) > 2))
    assert len(theirs) > 10
    assert_array_equal(reference.dog_extrema(blurred, 2), theirs[:, ::-1])


def test_a_disc_is_found_at_its_centre_and_its_size():
    disc = cv2.circle(np.zeros((90, 110)), (60, 40), 9, 100, -1)
    sigmas = 2 * 2 ** (np.arange(10) / 3)
    blurred = np.array([ndimage.gaussian_filter(disc, sigma) for sigma in sigmas])
    [(x, y, level)] = reference.dog_extrema(blurred, 10)
    assert (x, y) == (60, 40)
    assert sigmas[level] < 9 / np.sqrt(2) < sigmas[level + 1]


def test_the_descriptor_matches_numpys_histogram():
    patch = tripod()[20:38, 30:48]
    gy, gx = (each[1:-1, 1:-1].ravel() for each in np.gradient(patch.astype(float)))
    places = [*np.indices((16, 16)).reshape(2, -1), (np.degrees(np.arctan2(gy, gx)) + 22.5) % 360]
    ranges = [(0, 16), (0, 16), (0, 360)]
    votes, _ = np.histogramdd(places, (4, 4, 8), ranges, weights=np.hypot(gx, gy))
    theirs = cv2.normalize(cv2.normalize(votes.reshape(1, -1), None).clip(max=0.2), None)
    assert_allclose(reference.describe_patch(patch), theirs.ravel())
    assert_allclose(reference.describe_patch(0.3 * patch + 20), theirs.ravel(), atol=1e-9)


@pytest.mark.parametrize("ratio", [0.6, 0.8])
def test_ratio_test_matches_scikit_image(ratio):
    first, second = (cv2.SIFT_create().detectAndCompute(wall(n), None)[1] for n in (1, 3))
    theirs = feature.match_descriptors(first, second, cross_check=False, max_ratio=ratio)
    assert_array_equal(reference.ratio_test(first, second, ratio), theirs)


def test_matches_agree_with_the_true_homography():
    points1, points3 = (4 * each + 1.5 for each in reference.match_views(wall(1), wall(3)))
    truth = cv2.perspectiveTransform(points1[None], load_arrays("graffiti_truth")["H"])[0]
    right = np.linalg.norm(truth - points3, axis=1) <= 4 * 3
    assert right.sum() >= 40
    assert right.mean() >= 0.8
