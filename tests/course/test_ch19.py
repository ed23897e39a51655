import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import special, stats
from scipy.spatial.distance import cdist
from sklearn.cluster import DBSCAN, KMeans, kmeans_plusplus
from sklearn.metrics import adjusted_rand_score
from sklearn.mixture import GaussianMixture
from support import ROOT, load_module, reference_of

from cvcourse import load_image

reference = reference_of("ch19")
checks = load_module(ROOT / "assignments" / "ch19_clustering" / "checks.py")
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")


def mixture_from(weights, means, covariances, **options):
    start = {"weights_init": weights, "means_init": means}
    precisions = np.linalg.inv(covariances)
    return GaussianMixture(len(means), precisions_init=precisions, tol=0, **start, **options)


def narrowest_win(scores):
    ranked = np.sort(scores, axis=1)
    return np.min(ranked[:, -1] - ranked[:, -2])


def narrowest_win_in_kmeans(points, start):
    stages = [reference.kmeans(points, start, rounds)[0] for rounds in range(12)]
    assert_array_equal(stages[-1], stages[-2])
    return min(narrowest_win(-cdist(points, centers, "sqeuclidean")) for centers in stages)


def test_squared_distances_match_scipy():
    points, centers = load_image("coffee")[100, :50], load_image("coffee")[200, 200:207]
    expected = cdist(points, centers, "sqeuclidean")
    assert_allclose(reference.squared_distances(points, centers), expected)


@pytest.mark.parametrize("max_iters", [1, 3, 100])
def test_kmeans_matches_scikit_learn(max_iters):
    points = np.random.default_rng(0).normal(size=(300, 3))
    theirs = KMeans(5, init=points[:5], n_init=1, max_iter=max_iters, tol=0).fit(points)
    centers, labels = reference.kmeans(points, points[:5], max_iters)
    assert_allclose(centers, theirs.cluster_centers_)
    assert_array_equal(labels, theirs.labels_)


def test_seeding_is_distributed_as_scikit_learns():
    points = np.array([[0.0, 0], [1, 1], [3, 0], [2, 4]])
    rng, state = np.random.default_rng(0), np.random.RandomState(0)
    ours = [reference.seed_centers(points, 3, rng) for _ in range(2000)]
    theirs = [kmeans_plusplus(points, 3, random_state=state, n_local_trials=1)[0] for _ in ours]
    orders = points[list(itertools.permutations(range(4), 3))]
    table = [
        (np.array(draws)[:, None] == orders).all(axis=(2, 3)).sum(0) for draws in (ours, theirs)
    ]
    assert stats.chi2_contingency(table).pvalue > 1e-3


def test_e_step_matches_scipy_even_far_away():
    rng = np.random.default_rng(0)
    points = np.vstack([rng.normal(size=(20, 3)), [500, 0, 0]])
    weights, means, roots = np.array([0.3, 0.7]), points[:2], rng.normal(size=(2, 3, 5))
    covariances = roots @ roots.swapaxes(1, 2)
    bells = map(stats.multivariate_normal, means, covariances)
    scores = np.log(weights) + np.column_stack([bell.logpdf(points) for bell in bells])
    responsibilities, fit = reference.e_step(points, weights, means, covariances)
    assert_allclose(responsibilities, special.softmax(scores, axis=1))
    assert_allclose(fit, special.logsumexp(scores, axis=1).mean())


def test_em_matches_scikit_learn():
    points = np.random.default_rng(0).normal(size=(200, 2))
    mixture = np.array([0.2, 0.3, 0.5]), points[:3], np.array([np.eye(2)] * 3)
    theirs = mixture_from(*mixture, max_iter=4, reg_covar=0.1).fit(points)
    for _ in range(4):
        mixture = reference.m_step(points, reference.e_step(points, *mixture)[0], 0.1)
    fitted = theirs.weights_, theirs.means_, theirs.covariances_
    for ours, expected in zip(mixture, fitted, strict=True):
        assert_allclose(ours, expected)


@pytest.mark.parametrize(("eps", "min_samples"), [(0.2, 1), (0.25, 4), (0.4, 12)])
def test_dbscan_matches_scikit_learn(eps, min_samples):
    points = np.random.default_rng(0).normal(size=(300, 2))
    theirs = DBSCAN(eps, min_samples=min_samples).fit_predict(points)
    ours = reference.dbscan(points, eps, min_samples)
    assert_array_equal(ours == -1, theirs == -1)
    assert adjusted_rand_score(ours, theirs) == 1


def test_a_point_is_its_own_neighbour_unlike_in_the_book():
    points = np.array([[0.0], [1], [2]])
    assert reference.dbscan(points, 1, 3).tolist() == [0, 0, 0]
    assert reference.dbscan(points, 1, 4).tolist() == [-1, -1, -1]


def test_segment_photo_matches_scikit_learn():
    photo = checks.thumbnail(2, 6)
    points = reference.to_lab(photo).reshape(-1, 3)
    start = points[checks.CLICKS @ [1, photo.shape[1]]]
    labels = KMeans(7, init=start, n_init=1, tol=0).fit_predict(points)
    assert_array_equal(reference.segment_photo(photo, checks.CLICKS, 0).ravel(), labels)
    groups = [points[labels == label] for label in range(7)]
    weights, means = np.bincount(labels) / len(labels), [group.mean(axis=0) for group in groups]
    covariances = [np.cov(group.T, bias=True) + 4 * np.eye(3) for group in groups]
    theirs = mixture_from(weights, means, covariances, max_iter=2, reg_covar=4).fit_predict(points)
    assert_array_equal(reference.segment_photo(photo, checks.CLICKS, 3).ravel(), theirs)


def test_the_sunflower_stays_clear_of_ties():
    points = checks.sunflower()
    assert narrowest_win_in_kmeans(points, points[56:]) > 12
    assert narrowest_win_in_kmeans(points, points[57:59]) > 12
    moved, _ = reference.kmeans(points, points[[57, 58, 58]], 1)
    assert narrowest_win(-cdist(points, moved, "sqeuclidean")) > 4


@pytest.mark.parametrize("offset", checks.OFFSETS)
def test_every_thumbnail_stays_clear_of_ties(offset):
    lab = reference.to_lab(checks.thumbnail(*offset))
    points, start = lab.reshape(-1, 3), lab[checks.CLICKS[:, 1], checks.CLICKS[:, 0]]
    assert narrowest_win_in_kmeans(points, start) > 0.9
    shares = np.eye(7)[reference.kmeans(points, start)[1]]
    for _ in range(3):
        before = shares.argmax(axis=1)
        shares, _ = reference.e_step(points, *reference.m_step(points, shares, 4.0))
        assert narrowest_win(shares) > 0.02
        assert np.any(shares.argmax(axis=1) != before)  # so that a round too few is caught
