import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import linalg
from scipy.spatial.distance import cdist
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.metrics import roc_curve
from sklearn.neighbors import NearestCentroid
from support import reference_of

from cvcourse import load_arrays
from cvcourse.scenes.fashion import pick_items
from cvcourse.scenes.two_classes import ring_and_disc, two_streaks

reference = reference_of("ch30")


@pytest.mark.parametrize("whiten", [False, True])
def test_projection_matches_scikit_learn_on_new_points(whiten):
    data, fresh = np.random.default_rng(0).normal(3, [1, 5, 2, 9], (2, 30, 4))
    W, b = reference.pca_projection(data, 3, whiten)
    theirs = PCA(3, whiten=whiten).fit(data).transform(fresh)
    theirs *= np.sqrt(30 / 29) if whiten else 1  # scikit-learn divides by N - 1
    ours = fresh @ W.T + b
    assert_allclose(ours * np.sign(ours[0] * theirs[0]), theirs)


@pytest.mark.parametrize("mode", ["full", "same", "valid"])
@pytest.mark.parametrize("length", [1, 3, 7])
def test_convolution_matrix_matches_scipy(mode, length):
    kernel = np.random.default_rng(0).normal(size=length)
    theirs = linalg.convolution_matrix(kernel, 7, mode)
    assert_allclose(reference.convolution_matrix(kernel, 7, mode), theirs)


@pytest.mark.parametrize("shape", [(1, 8), (3, 5), (6, 2)])
def test_dft_matrix_matches_the_fft(shape):
    image = np.random.default_rng(0).normal(size=shape)
    assert_allclose(reference.dft_matrix(*shape) @ image.ravel(), np.fft.fft2(image).ravel())


def test_mean_difference_picks_the_nearer_centroid():
    points, labels = two_streaks(201, np.random.default_rng(0))
    w, b = reference.mean_difference(points, labels)
    assert_allclose(points @ w + b > 0, NearestCentroid().fit(points, labels).predict(points))


@pytest.mark.parametrize("scene", [two_streaks, ring_and_disc])
def test_best_separator_reaches_the_best_point_of_any_roc_curve(scene):
    rng = np.random.default_rng(0)
    (points, labels), directions = scene(60, rng), rng.normal(size=(6, 2))
    curves = [roc_curve(labels, points @ w) for w in (*directions, *-directions)]
    best = max(np.max(1 - false + true) / 2 for false, true, _ in curves)
    w, b = reference.best_separator(points, labels, directions)
    assert np.mean((points @ w + b > 0) == labels) == pytest.approx(best)


def test_ring_feature_is_the_mahalanobis_distance_and_separates():
    points, labels = ring_and_disc(80, np.random.default_rng(0))
    points = points @ [[5, 4], [-1, 1]] + [30, -8]
    feature = reference.ring_feature(points)
    theirs = cdist(points, [points.mean(axis=0)], "mahalanobis", VI=linalg.inv(np.cov(points.T)))
    assert_allclose(79 * feature, theirs[:, 0] ** 2)
    assert feature[labels == 1].min() > feature[labels == 0].max()


def test_the_template_is_fishers_discriminant_and_beats_the_mean_difference():
    rng = np.random.default_rng(0)
    images, labels = pick_items(load_arrays("fashion"), [2, 4], 400, rng, 14)
    tests, truth = pick_items(load_arrays("fashion_validation"), [2, 4], 350, rng, 14)
    rows, fresh = images.reshape(400, -1), tests.reshape(350, -1)
    template, offset = reference.fit_template(images, labels, 40)
    ours = fresh @ template.ravel() + offset

    pca = PCA(40, svd_solver="full").fit(rows)
    fisher = LinearDiscriminantAnalysis().fit(pca.transform(rows), labels)
    assert np.corrcoef(ours, fisher.decision_function(pca.transform(fresh)))[0, 1] > 0.999999
    w, b = reference.mean_difference(rows, labels)
    assert np.mean((ours > 0) == truth) > np.mean((fresh @ w + b > 0) == truth) + 0.1
