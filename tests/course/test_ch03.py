import cv2
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import ndimage
from skimage import filters, morphology
from support import COURSE, reference_of

from cvcourse import load_image
from cvcourse.cases import Draw

reference = reference_of("ch03")
TOOLS = reference.erode, reference.dilate


def masks_and_elements():
    rng = np.random.default_rng(0)
    for _ in range(100):
        element = rng.random(2 * rng.integers(0, 4, 2) + 1) < 0.5
        element.flat[rng.integers(element.size)] = True
        yield rng.random(rng.integers(4, 15, 2)) < rng.uniform(0.05, 0.95), element


@pytest.mark.parametrize(
    ("dark", "kind"), [(False, cv2.THRESH_BINARY), (True, cv2.THRESH_BINARY_INV)]
)
def test_apply_threshold_matches_opencv(dark, kind):
    coins = load_image("coins")
    assert_array_equal(
        reference.apply_threshold(coins, 107, dark), cv2.threshold(coins, 107, 1, kind)[1]
    )


@pytest.mark.parametrize("name", ["coins", "text", "camera", "horse"])
def test_otsu_threshold_matches_opencv_and_scikit_image(name):
    image = load_image(name)
    t = reference.otsu_threshold(image)
    assert t == cv2.threshold(image, 0, 1, cv2.THRESH_OTSU)[0] == filters.threshold_otsu(image)


def test_any_threshold_with_the_best_split_is_accepted():
    case = COURSE.chapter("ch03").checks("otsu_threshold").cases(Draw("any"))[0]
    case.inputs["image"] = np.array([[50, 200]], np.uint8)
    assert reference.otsu_threshold(case.inputs["image"]) == 50
    for t, right in [(49, False), (50, True), (124.5, True), (199, True), (200, False)]:
        assert any(finding.failed for finding in case.compare(t, 50, case)) != right


@pytest.mark.parametrize("question", ["otsu_threshold", "coin_mask"])
def test_float32_cannot_tip_a_split_in_the_checks(question):
    for seed in range(20):
        for case in COURSE.chapter("ch03").checks(question).cases(Draw(str(seed))):
            for strip in np.vsplit(case.inputs["image"].astype(float), case.inputs.get("rows", 1)):
                for tile in np.hsplit(strip, case.inputs.get("columns", 1)):
                    splits = [(tile[tile <= t], tile[tile > t]) for t in np.unique(tile)[:-1]]
                    within = [sum(part.size * part.var() for part in split) for split in splits]
                    best, second, *_ = sorted([*within, np.inf])
                    # Float32 keeps a sum of squares to about 1e-7 of its size.
                    assert second - best > 2e-5 * np.sum(tile**2), case.name


def test_erode_matches_opencv_and_scipy():
    for mask, element in masks_and_elements():
        ours = reference.erode(mask, element)
        assert_array_equal(ours, cv2.erode(mask.astype(np.uint8), element.astype(np.uint8)) > 0)
        assert_array_equal(ours, ndimage.binary_erosion(mask, element, border_value=1))


def test_dilate_matches_scipy():
    for mask, element in masks_and_elements():
        assert_array_equal(reference.dilate(mask, element), ndimage.binary_dilation(mask, element))


def test_the_conventions_on_which_libraries_differ():
    assert reference.erode(np.ones((4, 4), bool), np.ones((3, 3), bool)).sum() == 16
    dot, element = np.array([[0, 1, 0]], np.uint8), np.array([[0, 1, 1]], np.uint8)
    assert reference.dilate(dot > 0, element > 0).tolist() == [[0, 1, 1]]
    assert cv2.dilate(dot, element).tolist() == [[1, 1, 0]]


@pytest.mark.parametrize("depth", [1, 3])
@pytest.mark.parametrize(
    ("name", "kind"), [("opening", cv2.MORPH_OPEN), ("closing", cv2.MORPH_CLOSE)]
)
def test_opening_and_closing_match_opencv(name, kind, depth):
    mask, disc = load_image("coins") > 107, morphology.disk(2)
    expected = cv2.morphologyEx(mask.astype(np.uint8), kind, disc, iterations=depth)
    assert_array_equal(getattr(reference, name)(mask, disc > 0, *TOOLS, depth), expected)


def test_opening_only_removes_closing_only_adds_and_neither_acts_twice():
    for mask, element in masks_and_elements():
        opened = reference.opening(mask, element, *TOOLS)
        closed = reference.closing(mask, element, *TOOLS)
        assert np.all(opened <= mask) and np.all(mask <= closed)
        assert_array_equal(reference.opening(opened, element, *TOOLS), opened)
        assert_array_equal(reference.closing(closed, element, *TOOLS), closed)


@pytest.mark.parametrize(
    ("name", "row", "expected"),
    [("opening", "0101110", "0001110"), ("closing", "0010100", "0011100")],
)
def test_the_examples_given_in_words(name, row, expected):
    mask = np.array([[digit == "1" for digit in row]])
    result = getattr(reference, name)(mask, np.ones((1, 3), bool), *TOOLS)
    assert "".join(map(str, result[0].astype(int))) == expected


def test_the_demo_finds_24_solid_coins():
    disc = cv2.circle(np.zeros((7, 7), np.uint8), (3, 3), 3, 1, cv2.FILLED) > 0
    mask = reference.coin_mask(load_image("coins")[:300], 4, 2, disc)
    labels, count = ndimage.label(mask)
    assert count == 24
    assert np.bincount(labels.ravel()).min() > 1000
    assert_array_equal(ndimage.binary_fill_holes(mask), mask)
