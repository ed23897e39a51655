import cv2
import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from support import COURSE, reference_of
from torch import nn
from torch.testing import assert_close

from cvcourse import load_image
from cvcourse.cases import Draw, load_checks
from cvcourse.feedback.scoring import judge_value
from cvcourse.running.calls import materialise
from cvcourse.scenes.backbone import SameConv, load_backbone
from cvgrade.course.chapter import HELD_OUT_FOLDER

reference = reference_of("ch38")
checks = load_checks(COURSE.chapter("ch38").checks_source, "checks.py")
HALF = [0.5] * 3


@pytest.mark.parametrize(
    ("side", "size", "stride", "before", "after"),
    [(8, 3, 2, 0, 1), (7, 3, 2, 1, 1), (8, 5, 2, 1, 2), (7, 5, 2, 2, 2), (8, 5, 1, 2, 2)],
)
def test_same_padding_is_tensorflows(side, size, stride, before, after):
    layer, x = SameConv(1, 1, size, stride, bias=False), torch.rand(1, 1, side, side)
    padded = nn.functional.pad(x, (before, after) * 2)
    assert_close(layer(x), nn.functional.conv2d(padded, layer.weight, stride=stride))


def test_photos_reach_every_batch_norm_with_the_statistics_that_it_stored():
    # So the layers are wired as in training, and 0.5 is the scaling that they were trained on.
    backbone, ratios = load_backbone().eval(), []

    def compare(norm, inputs):
        variance = inputs[0].var((0, 2, 3))
        ratios.append(float(((variance + norm.eps) / (norm.running_var + norm.eps)).median()))

    for module in backbone.modules():
        if isinstance(module, nn.BatchNorm2d):
            module.register_forward_pre_hook(compare)
    photos = [load_image(name)[None] for name in ("chelsea", "coffee", "astronaut", "rocket")]
    inputs = [reference.preprocess(torch.from_numpy(each), 224, HALF, HALF) for each in photos]
    with torch.no_grad():
        assert backbone(torch.cat(inputs)).shape == (4, 112, 14, 14)
    assert 0.6 < min(ratios) < max(ratios) < 1.3


def test_preprocessing_matches_opencv():
    photo, mean, std = load_image("chelsea")[:40, :50], [0.485, 0.456, 0.406], [0.229, 0.224, 0.225]
    ours = reference.preprocess(torch.from_numpy(photo.copy())[None], 64, mean, std)
    theirs = (cv2.resize(photo / 255, (64, 64)) - mean) / std
    assert_allclose(ours[0].permute(1, 2, 0), theirs, atol=1e-3)


def test_the_probe_converges_to_logistic_regression():
    rng = np.random.default_rng(0)
    labels = np.arange(90) % 3
    features = rng.normal(np.eye(3)[labels] + 2) * [1, 10, 0.5]
    weight, bias = reference.linear_probe(torch.tensor(features), torch.tensor(labels), 300, 1.0)
    model = make_pipeline(StandardScaler(), LogisticRegression(C=1e9, tol=1e-8))
    ours = (torch.tensor(features) @ weight.T + bias).softmax(1)
    assert_allclose(ours, model.fit(features, labels).predict_proba(features), atol=1e-3)


def test_a_step_leaves_frozen_stages_and_statistics_alone():
    backbone, head = load_backbone()[:4], nn.Linear(24, 2)
    before = {key: value.clone() for key, value in backbone.state_dict().items()}
    reference.freeze(backbone, 2, all_statistics=True)
    optimizer = torch.optim.SGD(reference.parameter_groups(backbone, head, 0.1, 0.5))
    head(backbone(torch.randn(2, 3, 16, 16)).mean((2, 3))).sum().backward()
    optimizer.step()
    moved = {key for key, value in backbone.state_dict().items() if not value.equal(before[key])}
    assert moved == {key for key, _ in backbone.named_parameters() if key[0] in "23"}
    assert [group["lr"] for group in optimizer.param_groups[:3]] == [0.1, 0.05, 0.025]


def test_transfer_clears_the_bar_and_training_from_scratch_misses_it():
    held_out = COURSE.chapter("ch38").root / HELD_OUT_FOLDER
    case = checks.transfer.cases(Draw("test", held_out_folder=held_out))[-1]
    inputs = materialise(case.inputs, True)
    scores = case.probe(reference.transfer, **inputs).numpy()
    assert judge_value(case, scores, scores).passed

    torch.manual_seed(0)
    convolutions = [nn.Conv2d(1, 16, 5, 2), nn.ReLU(), nn.Conv2d(16, 32, 3, 2), nn.ReLU()]
    rival = nn.Sequential(*convolutions, nn.Flatten(), nn.Linear(800, 3))
    optimizer = torch.optim.Adam(rival.parameters(), 0.003)
    images, tests = (inputs[name][:, None] / 255 for name in ("images", "new_images"))
    # From less than the recipe's 23 steps to far more.
    for _ in range(5):
        for _ in range(20):
            optimizer.zero_grad()
            nn.functional.cross_entropy(rival(images), inputs["labels"]).backward()
            optimizer.step()
        assert not judge_value(case, rival(tests).detach().numpy(), scores).passed
