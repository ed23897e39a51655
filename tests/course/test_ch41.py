import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from sklearn.metrics import precision_recall_curve
from support import reference_of

from cvcourse import load_arrays, load_image
from cvcourse.scenes.detection import items_on_texture, nucleus_boxes
from cvcourse.scenes.small_networks import box_network

reference = reference_of("ch41")
ONE_BOX = {"corners": [2.0, 1, 6, 4], "coco": [2.0, 1, 4, 3], "yolo": [0.25, 0.625, 0.25, 0.75]}


@pytest.mark.parametrize("source", ONE_BOX)
@pytest.mark.parametrize("target", ONE_BOX)
def test_formats_agree_with_a_box_worked_by_hand(source, target):
    converted = reference.convert_boxes(torch.tensor([ONE_BOX[source]]), source, target, (4, 16))
    assert converted.tolist() == [ONE_BOX[target]]


def test_losses_count_pixels():
    rng = np.random.default_rng(0)
    corners = rng.integers(0, 12, (30, 2, 2))
    for pair in np.concatenate([corners, corners + rng.integers(1, 12, (30, 2, 2))], axis=2):
        masks = np.zeros((2, 24, 24), bool)
        for mask, (x1, y1, x2, y2) in zip(masks, pair, strict=True):
            mask[y1:y2, x1:x2] = True
        both, either = masks.all(axis=0).sum(), masks.any(axis=0).sum()
        hull = np.prod(np.ptp(np.argwhere(masks.any(axis=0)), axis=0) + 1)
        a, b = torch.tensor(pair[:, None].astype(float))
        assert_allclose(reference.overlap_loss(a, b, "iou"), 1 - both / either)
        assert_allclose(reference.overlap_loss(a, b, "giou"), 2 - both / either - either / hull)


def test_only_giou_has_a_gradient_for_boxes_apart():
    box = torch.tensor([[0.0, 0, 2, 3]], requires_grad=True)
    target = torch.tensor([[5.0, 6, 9, 8]])
    assert not torch.autograd.grad(reference.overlap_loss(box, target, "iou"), box)[0].any()
    assert torch.autograd.grad(reference.overlap_loss(box, target, "giou"), box)[0].all()


def test_anchors_have_their_areas_and_ratios():
    x, y, w, h = reference.make_anchors((2, 3), 10, [4, 6], [0.5, 3])[1, 2].T
    assert_allclose([x, y, w * h, w / h], [[25] * 4, [15] * 4, [16, 16, 36, 36], [0.5, 3] * 2])


def test_real_boxes_survive_encoding_and_decoding():
    boxes = nucleus_boxes(load_arrays("nuclei")["instances"])
    anchors = reference.make_anchors((32, 64), 8, [12, 26], [0.5, 1, 2])
    targets = reference.grid_targets(boxes, anchors, 8)
    decoded, _ = reference.decode_grid(targets, anchors, (256, 512), 0.6)
    assert sorted(decoded.round(6).tolist()) == sorted(boxes.tolist())


def test_average_precision_is_the_area_under_scikit_learns_curve():
    rng = np.random.default_rng(0)
    ious, scores = rng.random((2, 40))
    precision, recall, _ = precision_recall_curve(ious >= 0.5, scores)
    area = -np.diff(recall) @ np.maximum.accumulate(precision)[:-1] * np.mean(ious >= 0.5)
    ours = reference.average_precision(list(ious[:, None, None]), list(scores[:, None]), 0.5)
    assert_allclose(ours, area)


def test_training_beats_the_average_box():
    torch.manual_seed(0)
    rng, gravel = np.random.default_rng(0), load_image("gravel")
    seen = items_on_texture(load_arrays("fashion")["images"], gravel, 800, rng)
    images, truth = items_on_texture(load_arrays("fashion_validation")["images"], gravel, 500, rng)
    model = reference.train_regressor(box_network(), *map(torch.from_numpy, seen), 120)
    said = reference.convert_boxes(model(torch.from_numpy(images)), "yolo", "corners", (24, 36))
    assert np.abs(said.detach().numpy() - truth).mean() < 1.8
    assert np.abs(truth - truth.mean(axis=0)).mean() == pytest.approx(5, abs=0.3)
