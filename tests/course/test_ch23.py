import cv2
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import least_squares
from skimage.measure import LineModelND, ransac
from support import reference_of

reference = reference_of("ch23")


def contaminated():
    rng = np.random.default_rng(0)
    x = rng.uniform(0, 50, 60)
    points = np.column_stack([x, 2 * x + 5 + rng.uniform(-0.3, 0.3, 60)])
    points[40:, 1] += rng.uniform(20, 60, 20)
    return points


def test_ols_matches_polyfit():
    assert_allclose(reference.fit_line_ols(contaminated()), np.polyfit(*contaminated().T, 1))


def test_tls_matches_opencv():
    dx, dy, x, y = cv2.fitLine(contaminated().astype(np.float32), cv2.DIST_L2, 0, 0, 0).ravel()
    a, b, c = reference.fit_line_tls(contaminated())
    assert_allclose([a * dx + b * dy, a * x + b * y + c], 0, atol=1e-4)


def test_reweighting_reaches_the_minimum_of_the_huber_loss():
    x, y = contaminated().T
    best = least_squares(
        lambda p: y - p[0] * x - p[1], [0, 0], loss="huber", f_scale=1.5, ftol=1e-14
    )
    assert_allclose(reference.fit_line_huber(contaminated(), 1.5, 200), best.x, rtol=1e-4)


def test_the_books_table_of_iterations():
    table = [[reference.ransac_iterations(w, n) for n in (2, 4, 8)] for w in (0.9, 0.7, 0.5, 0.3)]
    assert table == [[3, 5, 9], [7, 17, 78], [17, 72, 1177], [49, 567, 70188]]


def test_ransac_matches_scikit_image():
    model, theirs = ransac(contaminated(), LineModelND, 2, 1.0, max_trials=300, rng=0)
    (a, b, c), ours = reference.ransac_line(contaminated(), 1.0, 300, np.random.default_rng(0))
    assert_array_equal(ours, theirs)
    assert_allclose([-c / b, -(a + c) / b], model.predict_y(np.array([0.0, 1.0])))


def test_find_lines_recovers_drawn_lines():
    edges = np.random.default_rng(0).random((60, 90)) < 0.02
    edges[17, :] = edges[:, 70] = True
    across, down = reference.find_lines(edges, 2, 0.5, np.random.default_rng(0))
    assert_allclose(across / across[1], [0, 1, -17], atol=0.1)
    assert_allclose(down / down[0], [1, 0, -70], atol=0.1)
