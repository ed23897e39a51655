import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import transform
from sklearn.linear_model import LinearRegression
from support import reference_of

from cvcourse import load_arrays, load_image

reference = reference_of("ch08")
CORNERS = np.array([[320, 83], [555, 193], [459, 528], [209, 465]])


def test_apply_affine_matches_opencv():
    rng = np.random.default_rng(0)
    matrix, points = rng.normal(size=(2, 3)), rng.normal(size=(6, 2))
    assert_allclose(reference.apply_affine(matrix, points), cv2.transform(points[None], matrix)[0])


@pytest.mark.parametrize(
    ("direction", "code", "determinant"),
    [("horizontal", 1, -1), ("vertical", 0, -1), ("both", -1, 1)],
)
def test_a_flip_is_affine_and_matches_opencv(direction, code, determinant):
    photo = load_image("chelsea")[:30, :41]
    matrix = reference.flip_matrix((30, 41), direction)
    assert_array_equal(cv2.warpAffine(photo, matrix, (41, 30)), cv2.flip(photo, code))
    assert np.linalg.det(matrix[:, :2]) == determinant


@pytest.mark.parametrize(("degrees", "scale"), [(25, 1), (-130, 1.6), (400, 0.5)])
def test_rotation_matrix_matches_opencv(degrees, scale):
    expected = cv2.getRotationMatrix2D((31.5, 12), degrees, scale)
    assert_allclose(reference.rotation_matrix((31.5, 12), degrees, scale), expected)


def test_compose_matches_scikit_image_and_opencv():
    steps = list(np.random.default_rng(0).normal(size=(3, 2, 3)))
    first, second, third = (transform.AffineTransform(np.vstack([m, [0, 0, 1]])) for m in steps)
    forward, backward = reference.compose(steps)
    assert_allclose(forward, (first + second + third).params[:2])
    assert_allclose(backward, cv2.invertAffineTransform(forward))


def test_a_flip_reverses_an_earlier_turn():
    flip = reference.flip_matrix((300, 451), "horizontal")
    left, right = (reference.rotation_matrix((225, 149.5), degrees) for degrees in (30, -30))
    assert_allclose(reference.compose([flip, left]), reference.compose([right, flip]))


@pytest.mark.parametrize(
    ("made", "name"),
    [
        (transform.EuclideanTransform(rotation=2.5, translation=(3, 4)), "euclidean"),
        (transform.SimilarityTransform(scale=0.7, rotation=-1), "similarity"),
        (transform.AffineTransform(shear=0.3, rotation=1), "affine"),
        (transform.AffineTransform(scale=(2, 0.5)), "affine"),
        (transform.AffineTransform(scale=(-1, 1), rotation=1), "affine"),
    ],
)
def test_classify_transform_names_what_scikit_image_built(made, name):
    assert reference.classify_transform(made.params[:2]) == name


def test_fit_affine_matches_opencv_and_scikit_learn():
    src, dst = np.random.default_rng(0).integers(0, 100, (2, 9, 2)).astype(float)
    exact = cv2.getAffineTransform(src[:3].astype(np.float32), dst[:3].astype(np.float32))
    assert_allclose(reference.fit_affine(src[:3], dst[:3]), exact)
    model = LinearRegression().fit(src, dst)
    assert_allclose(
        reference.fit_affine(src, dst), np.column_stack([model.coef_, model.intercept_])
    )


def test_the_rectified_wall_resembles_the_front_view():
    front = np.array([[190.0, 100], [629, 100], [629, 499], [190, 499]])
    truth = cv2.perspectiveTransform(front[None], load_arrays("graffiti_truth")["H"])[0]
    assert_array_equal(truth.round(), CORNERS)
    picture, _ = reference.rectify(load_image("graffiti3", grey=True), CORNERS, (400, 440))
    views = picture, load_image("graffiti1", grey=True)[100:500, 190:630]
    coarse = [cv2.resize(view, (11, 10), interpolation=cv2.INTER_AREA).ravel() for view in views]
    assert np.corrcoef(coarse)[0, 1] > 0.85


def test_three_corners_push_the_whole_misfit_to_the_fourth():
    _, misfit = reference.rectify(load_image("graffiti3"), CORNERS, (400, 440))
    targets = np.array([[0, 0], [439, 0], [439, 399], [0, 399]])
    gaps = []
    for dropped in range(4):
        kept = np.arange(4) != dropped
        landed = reference.apply_affine(reference.fit_affine(CORNERS[kept], targets[kept]), CORNERS)
        gaps.append(np.linalg.norm(landed - targets, axis=1).max())
    assert_allclose([misfit, min(gaps), max(gaps)], [13, 49, 57], atol=0.5)
