import cv2
import numpy as np
from numpy.testing import assert_allclose, assert_array_equal
from support import reference_of

from cvcourse import load_arrays, load_image

reference = reference_of("ch22")


def motorcycle(grey=False):
    return [load_image(f"motorcycle_{side}", grey)[150:300] for side in ("left", "right")]


def three_planes():
    """Random texture with the book's disparities: a wall at 5, and boards at 15 and 25."""
    truth = np.full((30, 170), 5)
    truth[:, 50:80], truth[:, 120:150] = 15, 25
    left, right = np.random.default_rng(0).integers(0, 256, (2, 30, 170), dtype=np.uint8)
    for d in (5, 15, 25):
        columns = np.flatnonzero((truth[0] == d) & (np.arange(170) >= d))
        right[:, columns - d] = left[:, columns]
    return left, right, truth


def test_costs_match_opencvs_template_matching():
    left, right = (photo[:20, 300:360] for photo in motorcycle())
    costs = reference.ssd_cost_volume(left, right, 30, 5)
    for y, x in [(2, 2), (9, 20), (17, 57)]:
        window, strip = left[y - 2 : y + 3, x - 2 : x + 3], right[y - 2 : y + 3, : x + 3]
        theirs = cv2.matchTemplate(strip, window, cv2.TM_SQDIFF)[0, ::-1][:31]
        assert_allclose(costs[y, x, : len(theirs)], theirs, atol=2)
        assert np.isinf(costs[y, x, len(theirs) :]).all()


def test_block_matching_recovers_the_books_three_planes():
    left, right, truth = three_planes()
    found = reference.block_match(reference.ssd_cost_volume(left, right, 30, 5))
    inside = np.r_[10:37, 53:77, 83:97, 123:147]
    assert_array_equal(found[2:-2, inside], truth[2:-2, inside])
    assert np.isnan(found[:2]).all()


def test_refinement_matches_polyfit():
    costs = np.random.default_rng(0).uniform(size=(4, 5, 6))
    whole = reference.block_match(costs)
    refined = reference.refine_disparity(costs, whole)
    for place, d in np.ndenumerate(whole.astype(int)):
        lowest = d
        if 0 < d < 5:
            parabola = np.polyfit([d - 1, d, d + 1], costs[place][d - 1 : d + 2], 2)
            [lowest] = np.roots(np.polyder(parabola))
        assert_allclose(refined[place], lowest)


def test_the_check_removes_exactly_what_is_hidden():
    _, _, truth = three_planes()
    from_right = np.full(truth.shape, 5.0)
    from_right[:, 35:65], from_right[:, 95:125] = 15, 25
    checked = reference.left_right_check(truth.astype(float), from_right)
    assert_array_equal(np.flatnonzero(np.isnan(checked[0])), np.r_[0:5, 40:50, 100:120])


def test_depth_and_cloud_match_opencv():
    rig, photo = load_arrays("motorcycle_truth"), load_image("motorcycle_left")
    f, baseline, offset = rig["focal_length"], rig["baseline"], rig["disparity_offset"]
    (cx, cy), known = rig["principal_point"], np.isfinite(rig["disparity"])
    lift = [[1, 0, 0, -cx], [0, 1, 0, -cy], [0, 0, 0, f], [0, 0, 1 / baseline, offset / baseline]]
    theirs = cv2.reprojectImageTo3D(np.where(known, rig["disparity"], 0), np.array(lift))
    depth = reference.disparity_to_depth(rig["disparity"], f, baseline, offset)
    points, colours = reference.point_cloud(depth, photo, f, rig["principal_point"])
    assert_allclose(points, theirs[known], atol=0.01)
    assert_array_equal(colours, photo[known])


def test_the_matcher_agrees_with_the_truth_and_with_opencv():
    ours = reference.match_stereo(*motorcycle(grey=True), 63, 9)
    theirs = cv2.StereoBM_create(64, 9).compute(*motorcycle(grey=True)) / 16
    truth = load_arrays("motorcycle_truth")["disparity"][150:300]
    assert np.isfinite(ours).mean() > 0.7
    for other in (truth, np.where(theirs < 0, np.nan, theirs)):
        gaps = np.abs(ours - other)
        assert np.mean(gaps[np.isfinite(gaps)] <= 2) > 0.85
