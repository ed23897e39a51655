import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage, signal
from scipy.spatial.distance import cdist
from skimage.graph import MCP_Flexible
from support import COURSE, reference_of

from cvcourse import load_image
from cvcourse.cases import Draw
from cvcourse.scenes.cameraman import drawing, photo_and_edges
from cvcourse.scenes.silhouettes import boundary_of

reference = reference_of("ch07")


@pytest.mark.parametrize(
    ("metric", "in_scipy"),
    [("manhattan", "cityblock"), ("chessboard", "chebyshev"), ("euclidean", "euclidean")],
)
def test_distance_field_matches_scipy(metric, in_scipy):
    points = np.random.default_rng(0).uniform(-3, 15, (5, 2))
    pixels = [(x, y) for y in range(9) for x in range(14)]
    expected = cdist(pixels, points, in_scipy).min(axis=1).reshape(9, 14)
    assert_allclose(reference.distance_field((9, 14), points, metric), expected)


def test_the_chain_code_redraws_the_horse_and_has_opencvs_length():
    points = boundary_of(load_image("horse") < 128)
    code = reference.chain_code(points, True)
    steps = np.rint(np.column_stack([np.cos(code * np.pi / 4), -np.sin(code * np.pi / 4)]))
    assert_array_equal(points + steps, np.roll(points, -1, axis=0))
    assert_array_equal(reference.chain_code(points, False), code[:-1])
    assert reference.curve_lengths(code)[0] == pytest.approx(cv2.arcLength(points, True))


def test_the_books_circle():
    disc = cv2.circle(np.zeros((141, 141), np.uint8), (70, 70), 60, 1, -1)
    code = reference.chain_code(boundary_of(disc), True)
    assert np.bincount(code % 2).tolist() == [192, 144]
    assert_allclose(reference.curve_lengths(code), (395.647, 375.408), atol=5e-4)


class ThreeFourPaths(MCP_Flexible):
    def travel_cost(self, old_cost, new_cost, offset_length):
        return 1 if offset_length < 1.2 else 4 / 3


def test_two_passes_find_the_cheapest_paths():
    mask = load_image("horse")[::6, ::6] < 128
    paths, _ = ThreeFourPaths(np.ones(mask.shape)).find_costs(np.argwhere(mask))
    _, ours = reference.chamfer_transform(mask)
    assert_allclose(ours, paths - paths.min(), atol=1e-9)
    assert_allclose(ours, ndimage.distance_transform_edt(~mask), rtol=0.058)


def test_the_first_pass_reaches_only_along_the_row_and_into_the_rows_below():
    mask = np.zeros((9, 15), bool)
    mask[2, 7] = True
    first, second = reference.chamfer_transform(mask)
    dy, dx = np.indices(mask.shape) - np.array([2, 7])[:, None, None]
    assert_allclose(first, np.where((dy >= 0) & (dx >= -dy), second, np.inf))


def test_opencvs_small_mask_is_not_the_three_four_chamfer():
    image = np.ones((201, 201), np.uint8)
    image[100, 100] = 0
    theirs = cv2.distanceTransform(image, cv2.DIST_L2, 3)
    assert_allclose([theirs[100, 101], theirs[101, 101]], [0.955, 1.3693], atol=1e-4)
    gap = np.abs(reference.chamfer_transform(image == 0)[1] - theirs).max()
    assert gap == pytest.approx(4.5, abs=0.01)


def test_chamfer_scores_match_scipy():
    distances, template = np.random.default_rng(0).uniform(0, 9, (30, 40)), drawing(21)
    expected = signal.correlate2d(distances.clip(max=4), template / template.sum(), "valid")
    assert_allclose(reference.chamfer_scores(distances, template, 4), expected)


def test_the_drawing_is_found_where_it_was_traced():
    widths = range(105, 166, 10)
    _, edges = photo_and_edges(2)
    index, x, y, _ = reference.find_shape(edges, [drawing(width) for width in widths], 10)
    assert_allclose([widths[index], x, y], [135, 0, 32], atol=3)  # the strokes are rough


@pytest.mark.parametrize("seed", "abcdefgh")
def test_no_scene_of_the_last_question_is_near_a_tie(seed):
    for case in COURSE.chapter("ch07").checks("find_shape").cases(Draw(seed)):
        edges, templates, cap = case.inputs.values()
        # These margins hold every placement that any other draw could offer.
        _, distances = reference.chamfer_transform(np.pad(edges, 3))
        maps = [reference.chamfer_scores(distances, each, cap).ravel() for each in templates]
        best, runner_up = np.sort(np.concatenate(maps))[:2]
        assert best == pytest.approx(reference.find_shape(edges, templates, cap)[3])
        assert runner_up > best + 0.01
