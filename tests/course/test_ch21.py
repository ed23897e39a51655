import re

import cv2
import numpy as np
from numpy.testing import assert_allclose
from scipy import ndimage
from scipy.optimize import least_squares
from scipy.spatial.distance import euclidean
from skimage.color import rgb2hsv
from support import ROOT, reference_of

from cvcourse import load_arrays, load_image

reference = reference_of("ch21")


def toys():
    return [load_image(f"rubberwhale{number}", grey=True) for number in (1, 2)]


def texture_moved_by(u, v, grain):
    texture = 900 * ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(90, 110)), grain)
    return texture, ndimage.shift(texture, (v, u), mode="mirror")


def test_the_colours_decode_to_direction_and_speed():
    flow = np.random.default_rng(0).normal(size=(6, 9, 2))
    hue, saturation, value = rgb2hsv(reference.flow_to_colour(flow, 5.0)).transpose(2, 0, 1)
    assert_allclose(5 * value * np.exp(2j * np.pi * hue), flow @ [1, 1j], atol=1e-5)
    assert_allclose(saturation, 1)


def test_endpoint_error_matches_scipy():
    flow, truth = np.random.default_rng(0).normal(size=(2, 9, 2))
    truth[0, 1], truth[1, 0] = np.inf, np.nan
    distances = list(map(euclidean, flow[2:], truth[2:]))
    assert_allclose(reference.endpoint_error(flow, truth), np.mean(distances))


def test_derivatives_match_scipy():
    first, second = np.array(toys(), float)
    iy, ix = (ndimage.sobel(first + second, axis, mode="mirror") / 16 for axis in (0, 1))
    assert_allclose(reference.flow_derivatives(*toys()), [ix, iy, second - first])


def test_lucas_kanade_is_least_squares_in_each_window():
    derivatives = np.random.default_rng(0).normal(size=(3, 7, 9))
    flow, reliable = reference.lucas_kanade(*derivatives, 3, 3.0)
    assert 0 < reliable.mean() < 1
    for y, x in np.ndindex(7, 9):
        rows = derivatives[:, max(y - 1, 0) : y + 2, max(x - 1, 0) : x + 2].reshape(3, -1).T
        solution, _, _, singular = np.linalg.lstsq(rows[:, :2], -rows[:, 2])
        assert reliable[y, x] == (singular[1] ** 2 > 3)
        assert_allclose(flow[y, x], solution * reliable[y, x])


def test_the_books_small_motion_needs_sobel_divided_by_8():
    # The book does not give its scene, so only its true motions can be reused.
    ix, iy, it = reference.flow_derivatives(*texture_moved_by(0.6, 0.4, grain=5))
    for scale in (1, 8):
        flow, _ = reference.lucas_kanade(scale * ix, scale * iy, it, 15, 1.0)
        assert_allclose(scale * np.median(flow, axis=(0, 1)), (0.6, 0.4), atol=0.03)


def test_the_books_large_motion_needs_iteration():
    frames = texture_moved_by(4, 3, grain=2.5)
    points = np.random.default_rng(0).uniform(25, 65, (30, 2))
    once, often = (reference.refine_flow(*frames, points, 0 * points, 15, n) for n in (1, 20))
    assert euclidean(np.median(once, axis=0), (4, 3)) > 1
    assert_allclose(np.median(often, axis=0), (4, 3), atol=1e-3)


def test_horn_schunck_reaches_the_minimum_of_the_stated_energy():
    ix, iy, it = np.random.default_rng(0).normal(size=(3, 5, 6))

    def residuals(values):
        flow = values.reshape(5, 6, 2)
        steps = [1.5 * np.diff(flow, axis=axis).ravel() for axis in (0, 1)]
        return np.concatenate([(ix * flow[..., 0] + iy * flow[..., 1] + it).ravel(), *steps])

    best = least_squares(residuals, np.zeros(60)).x
    assert_allclose(reference.horn_schunck(ix, iy, it, 1.5, 1000).ravel(), best, atol=1e-6)


def test_tracking_matches_opencv():
    first, second = toys()
    points = cv2.goodFeaturesToTrack(first, 100, 0.02, 10).reshape(-1, 2)
    ends = cv2.calcOpticalFlowPyrLK(first, second, points, None, winSize=(11, 11), maxLevel=2)[0]
    ours = reference.track_points(first, second, points.astype(float), 3)
    assert np.percentile(np.linalg.norm(points + ours - ends.reshape(-1, 2), axis=1), 90) < 0.05


def test_tracking_agrees_with_the_motorcycles_true_flow():
    left, right = (load_image(f"motorcycle_{side}", grey=True) for side in ("left", "right"))
    disparity = load_arrays("motorcycle_truth")["disparity"]
    known = np.isfinite(disparity).astype(np.uint8)
    points = cv2.goodFeaturesToTrack(left, 200, 0.01, 14, mask=known).reshape(-1, 2)
    u, v = reference.track_points(left, right, points.astype(float), 5).T
    x, y = points.astype(int).T
    assert np.median(np.hypot(u + disparity[y, x], v)) < 0.7


def test_the_advice_on_solving_a_stack_works():
    text = (ROOT / "assignments" / "ch21_optical_flow" / "notebook.py").read_text("utf-8")
    (advice,) = re.findall(r"`(np\.linalg\.solve\(.*?)`", text)
    M, flow = np.array([[[2.0, 1], [1, 3]]] * 3), np.arange(6.0).reshape(3, 2)
    assert_allclose(eval(advice, {"np": np, "M": M, "b": flow @ M[0]}), flow, atol=1e-12)
