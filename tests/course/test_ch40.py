import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skimage import feature, transform
from support import COURSE, ROOT, reference_of

from cvcourse import load_arrays
from cvcourse.cases import Draw
from cvcourse.scenes.detection import linear_classifier, nucleus_boxes, spot_weights

reference = reference_of("ch40")


def whole_boxes(rng, count):
    corners = rng.integers(0, 20, (count, 2))
    return np.hstack([corners, corners + rng.integers(1, 12, (count, 2))])


def test_a_linear_classifier_slides_as_a_correlation():
    rng = np.random.default_rng(0)
    image, weights = rng.random((20, 27), np.float32), rng.random((4, 7), np.float32)
    _, scores = reference.window_scores(image, linear_classifier(weights), (4, 7), 3)
    assert_allclose(scores, cv2.matchTemplate(image, weights, cv2.TM_CCORR)[::3, ::3].ravel(), 1e-5)


def test_the_books_count_of_windows():
    image = np.random.default_rng(0).random((64, 64))
    _, scores = reference.window_scores(image, linear_classifier(spot_weights(16, 16)), (16, 16), 1)
    assert (len(scores), np.sum(scores > np.percentile(scores, 97.5))) == (2401, 60)


def test_iou_counts_pixels():
    boxes = whole_boxes(np.random.default_rng(0), 12)
    masks = np.zeros((12, 32, 32), bool)
    for mask, (x1, y1, x2, y2) in zip(masks, boxes, strict=True):
        mask[y1:y2, x1:x2] = True
    both, either = (masks[:5, None] & masks).sum((2, 3)), (masks[:5, None] | masks).sum((2, 3))
    assert_allclose(reference.box_iou(boxes[:5], boxes), both / either)


@pytest.mark.parametrize("limit", [0.0, 0.25, 0.5])
def test_nms_matches_opencv_ties_included(limit):
    rng = np.random.default_rng(0)
    boxes = np.vstack([whole_boxes(rng, 80), [[40, 0, 43, 1], [41, 0, 44, 1]]])
    scores = rng.integers(1, 9, 82) / 8
    sized = np.hstack([boxes[:, :2], boxes[:, 2:] - boxes[:, :2]])
    theirs = cv2.dnn.NMSBoxes(sized.tolist(), scores.tolist(), 0, limit)
    assert_array_equal(reference.nms(boxes, scores, limit), np.ravel(theirs))


def test_integral_and_haar_features_match_the_libraries():
    image = np.random.default_rng(0).integers(0, 256, (15, 22), np.uint8)
    assert_array_equal(reference.integral_image(image), cv2.integral(image))
    where, kinds = feature.haar_like_feature_coord(5, 4, "type-2-x")
    table = transform.integral_image(image[3:, 7:].astype(float))
    theirs = feature.haar_like_feature(table, 0, 0, 5, 4, kinds, where)
    for pair, value in zip(where, theirs, strict=True):
        rows = [
            (x1, y1, x2 + 1, y2 + 1, weight)
            for ((y1, x1), (y2, x2)), weight in zip(pair, (-1, 1), strict=True)
        ]
        assert reference.haar_feature(cv2.integral(image), np.array([[7, 3]]), rows) == value


def test_the_cascade_stops_at_the_first_failure():
    outcomes = np.array(list(np.ndindex(2, 2, 2)))
    stages = [([(stage, 0.5, 1, 1.0)], 1.0) for stage in range(3)]
    passed = reference.run_cascade(lambda rows, stage: rows[:, stage], outcomes, stages)
    assert passed.tolist() == [0, 0, 0, 0, 1, 1, 2, 3]


def test_most_nuclei_are_found():
    slide = load_arrays("nuclei_validation")
    spot = linear_classifier(spot_weights(16, 16))
    boxes, _ = reference.detect(np.log(slide["image"] + 1.0), spot, (16, 16), 2, 1.25, 0.3, 0.15)
    hits = reference.box_iou(boxes, nucleus_boxes(slide["instances"])) > 0.4
    assert hits.any(axis=0).mean() > 0.5 and hits.any(axis=1).mean() > 0.6


@pytest.mark.parametrize("folder", [None, ROOT / "solutions" / "held_out"])
def test_no_graded_detection_hangs_on_rounding(folder):
    for case in COURSE.chapter("ch40").checks("detect").cases(Draw("", held_out_folder=folder)):
        image, weights, (stride, factor, threshold, limit) = list(case.inputs.values())[:3]
        if limit < 1:
            arguments = image, linear_classifier(weights), weights.shape, stride, factor
            boxes, scores = reference.detect(*arguments, threshold - 1e-4, 1.0)
            overlaps = np.triu(reference.box_iou(boxes, boxes), 1)
            assert np.all(scores > threshold + 1e-5)
            assert np.all(np.abs(overlaps - limit) > 1e-5)
            assert np.all(np.abs(scores[:, None] - scores)[overlaps > limit] > 1e-5)
