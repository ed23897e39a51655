import cv2
import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, stats
from skimage import transform
from support import reference_of

from cvcourse import load_image

reference = reference_of("ch09")
BORDERS = {"zero": ("grid-constant", "zeros"), "replicate": ("nearest", "border")}


@pytest.fixture
def photo():
    return load_image("chelsea")[100:120, 150:177]


@pytest.fixture
def points():
    return np.random.default_rng(0).uniform(-4, 31, (2, 20, 30))


def test_forward_warp_matches_scipys_binning(photo):
    matrix = cv2.getRotationMatrix2D((9, 7), 33, 0.8)
    y, x = np.indices(photo.shape[:2]).reshape(2, -1)
    across, down = cv2.transform(np.column_stack([x, y])[None].astype(float), matrix)[0].T
    bins = np.arange(15) - 0.5, np.arange(19) - 0.5
    means = stats.binned_statistic_2d(down, across, photo[..., 1].ravel(), bins=bins).statistic
    warped, hits = reference.forward_warp(photo, matrix, (14, 18))
    assert_allclose(warped[..., 1], np.nan_to_num(means))
    assert_array_equal(hits, np.histogram2d(down, across, bins)[0])


def test_the_books_count_of_filled_pixels():
    matrix = cv2.getRotationMatrix2D((30, 30), 25, 1.6)
    _, hits = reference.forward_warp(np.ones((60, 60)), matrix, (60, 60))
    assert np.count_nonzero(hits) == 1408


def test_a_pure_turn_pays_for_each_hole_with_a_double_hit():
    matrix = cv2.getRotationMatrix2D((59.5, 59.5), 45, 1)
    _, hits = reference.forward_warp(np.ones((120, 120)), matrix, (120, 120))
    holes, _, doubles = np.bincount(hits[32:88, 32:88].ravel())
    assert holes == pytest.approx(doubles, rel=0.1)


@pytest.mark.parametrize("border", BORDERS)
@pytest.mark.parametrize(("name", "order"), [("sample_nearest", 0), ("sample_bilinear", 1)])
def test_the_samplers_match_scipy(photo, points, name, order, border):
    x, y = points
    green = photo[..., 1].astype(float)
    expected = ndimage.map_coordinates(green, [y, x], order=order, mode=BORDERS[border][0])
    assert_allclose(getattr(reference, name)(photo, x, y, border)[..., 1], expected)


@pytest.mark.parametrize("border", BORDERS)
def test_bicubic_matches_torch(photo, points, border):
    grid = torch.tensor(2 * np.dstack(points) / [26, 19] - 1)[None]
    image = torch.tensor(photo).double().permute(2, 0, 1)[None]
    expected = torch.nn.functional.grid_sample(image, grid, "bicubic", BORDERS[border][1], True)
    ours = reference.sample_bicubic(photo, *points, border, a=-0.75)
    assert_allclose(ours, expected[0].permute(1, 2, 0), atol=1e-9)


def test_the_default_bicubic_is_exact_on_a_quadratic():
    def bowl(x, y):
        return x * x - 3 * x * y + 2 * y * y

    x, y = np.random.default_rng(0).uniform(1, 7, (2, 50))
    assert_allclose(reference.sample_bicubic(bowl(*np.indices((9, 9))[::-1]), x, y), bowl(x, y))


def test_warp_affine_matches_scikit_image(photo):
    made = transform.AffineTransform(scale=(1.4, 0.9), rotation=0.4, translation=(5, -3))
    expected = transform.warp(photo.astype(float), made.inverse, output_shape=(24, 33), order=1)
    ours = reference.warp_affine(photo, made.params[:2], (24, 33), reference.sample_bilinear)
    assert_allclose(ours, expected, atol=1e-9)


def test_rotating_matches_scikit_image(photo):
    expected = transform.rotate(photo.astype(float), 25, order=3, clip=False).clip(0, 255)
    assert_allclose(reference.rotate_and_resize(photo, 25, (20, 27)), expected, atol=0.501)


def test_resizing_lines_up_with_opencv():
    ramp = np.add.outer(9 * np.arange(10), 11 * np.arange(14)).astype(np.uint8)
    expected = cv2.resize(ramp.astype(float), (31, 17))
    ours = reference.rotate_and_resize(ramp, 0, (17, 31))
    assert_allclose(ours[4:-4, 4:-4], expected[4:-4, 4:-4], atol=0.501)


def test_the_turn_comes_before_the_stretch(photo):
    square = photo[:, :20]
    expected = reference.rotate_and_resize(np.rot90(square), 0, (13, 37))
    assert_array_equal(reference.rotate_and_resize(square, 90, (13, 37)), expected)
