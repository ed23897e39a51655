import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from skimage import draw, measure
from sklearn.decomposition import PCA
from support import COURSE, load_module, reference_of

from cvcourse import load_arrays, load_image
from cvcourse.scenes.silhouettes import outlines, posed

reference = reference_of("ch06")


@pytest.fixture
def horse():
    return (load_image("horse") < 128).astype(np.uint8)


def axes_of(mask):
    return reference.principal_axes(reference.blob_covariance(mask)[1])


def test_blob_covariance_matches_opencv(horse):
    m = cv2.moments(horse)
    centre, covariance = reference.blob_covariance(horse * 255)
    assert_allclose(centre * m["m00"], [m["m10"], m["m01"]])
    assert_allclose(covariance * m["m00"], [[m["mu20"], m["mu11"]], [m["mu11"], m["mu02"]]])


def test_eigen_2x2_matches_lapack():
    for a, b, c in np.random.default_rng(0).integers(-3, 4, (200, 3)):
        matrix = np.array([[a, b], [b, c]])
        values, vectors = reference.eigen_2x2(matrix)
        assert_allclose(values, np.linalg.eigvalsh(matrix)[::-1], atol=1e-12)
        assert_allclose(vectors.T @ vectors, np.eye(2), atol=1e-12)
        assert_allclose(matrix @ vectors, vectors * values, atol=1e-12)


def test_axes_and_eccentricity_match_scikit_image(horse):
    region = measure.regionprops(horse)[0]
    a, b, angle = axes_of(horse)
    assert_allclose([2 * a, 2 * b], [region.axis_major_length, region.axis_minor_length])
    assert_allclose(np.tan(angle), 1 / np.tan(region.orientation))
    stack = reference.blob_covariance(horse)[1][None]
    assert_allclose(reference.eccentricity(stack), [region.eccentricity])


def test_the_horses_ellipse_is_larger_than_the_horse(horse):
    a, b, _ = axes_of(horse)
    assert (horse.sum(), round(np.pi * a * b)) == (43412, 72068)


def test_the_books_axes_come_from_opencvs_fat_ellipse():
    fat = cv2.ellipse(np.zeros((200, 200), np.uint8), (100, 100), (70, 25), 30, 0, 360, 1, -1)
    assert_allclose(axes_of(fat)[:2], [70.6, 25.5], atol=0.05)
    true = np.zeros((200, 200), bool)
    true[draw.ellipse(100, 100, 25, 70, rotation=np.radians(-30))] = True
    assert_allclose(axes_of(true)[:2], [69.9, 25.0], atol=0.05)
    assert np.degrees(axes_of(true)[2]) == pytest.approx(30, abs=0.1)


def test_the_books_eccentricity():
    glasses = np.diag([120.9, 49.9]) ** 2 / 4
    assert_allclose(reference.eccentricity(glasses[None]), [0.91085], atol=5e-6)


def test_pca_matches_scikit_learn():
    data = load_arrays("fashion_validation")["images"][:200, ::2, ::2].reshape(200, -1)
    components, variances, scores = reference.pca(data, 5)
    theirs = PCA(5, svd_solver="full").fit(data.astype(float))
    assert_allclose(np.abs(components @ theirs.components_.T), np.eye(5), atol=1e-9)
    assert_allclose(variances, theirs.explained_variance_ * 199 / 200)
    centred = theirs.transform(data.astype(float)) @ theirs.components_
    assert_allclose(scores @ components, centred, atol=1e-8)


def test_stand_upright_is_a_rotation_onto_scikit_learns_first_axis(horse):
    points = np.argwhere(horse)[:, ::-1].astype(float)
    ours, scores = reference.stand_upright(horse), PCA(2).fit_transform(points)
    assert_allclose(np.abs(ours), np.abs(scores[:, ::-1]), atol=1e-8)
    assert stats.skew(ours[:, 1]) < 0
    change = np.linalg.lstsq(points - points.mean(axis=0), ours)[0]
    assert np.linalg.det(change) == pytest.approx(1)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_stand_upright_undoes_a_turn(horse, turns):
    order = np.rot90(np.cumsum(horse).reshape(horse.shape), turns)[np.rot90(horse, turns) > 0] - 1
    turned = reference.stand_upright(np.rot90(horse, turns))
    assert_allclose(turned, reference.stand_upright(horse)[order.astype(int)], atol=1e-8)


def test_every_pose_of_the_checks_has_a_clear_axis_and_end():
    things = outlines()
    for name in load_module(COURSE.root / "assignments" / "ch06_covariance" / "checks.py").TAPERED:
        for degrees in range(360):
            x, y = reference.stand_upright(posed(things[name], 40, degrees)).T
            assert abs(x @ y) < 1e-6
            assert y.var() > 2.5 * x.var()
            assert np.mean(y**3) < -0.15 * y.std() ** 3
