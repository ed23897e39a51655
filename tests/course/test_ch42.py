import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose, assert_array_equal
from scipy import ndimage
from sklearn import metrics
from support import reference_of
from torch.nn import functional

from cvcourse import load_arrays
from cvcourse.scenes.nuclei import micrograph, three_classes

reference = reference_of("ch42")


def test_scores_match_scikit_learn():
    predicted, truth = np.random.default_rng(0).choice([0, 1, 3], (2, 3, 9, 11)).astype(np.uint8)
    truth[0, :4] = 255
    kept = truth[truth != 255], predicted[truth != 255]
    assert_allclose(reference.pixel_accuracy(predicted, truth), metrics.accuracy_score(*kept))
    mean, ious = reference.mean_iou(predicted, truth, 4)
    assert_allclose(mean, metrics.jaccard_score(*kept, average="macro"))
    assert_allclose(ious, np.insert(metrics.jaccard_score(*kept, average=None), 2, np.nan))


def test_the_books_three_ious_average_to_0_870():
    counts = [22940, 736, 264, 891, 109]
    mean, ious = reference.mean_iou(
        np.repeat([0, 1, 0, 2, 0], counts)[None], np.repeat([0, 1, 1, 2, 2], counts)[None], 3
    )
    assert ious.round(3).tolist() == [0.984, 0.736, 0.891]
    assert round(mean, 3) == 0.870


@pytest.mark.parametrize(("spread", "ignore"), [(1, 255), (300, -1)])
def test_the_loss_matches_cross_entropy(spread, ignore):
    torch.manual_seed(0)
    scores = (spread * torch.randn(2, 4, 5, 6, dtype=torch.float64)).requires_grad_()
    labels, weights = torch.randint(4, (2, 5, 6)), torch.rand(4, dtype=torch.float64) + 0.1
    labels[0, :3] = ignore
    ours = reference.pixel_loss(scores, labels, weights, ignore)
    theirs = functional.cross_entropy(scores, labels, weights, ignore_index=ignore)
    assert_allclose(ours.item(), theirs.item())
    assert_allclose(*(torch.autograd.grad(loss, scores)[0] for loss in (ours, theirs)), atol=1e-12)


def convolve(x, layer):
    w, b = layer.weight.detach().numpy(), layer.bias.detach().numpy()
    planes = [
        [
            ndimage.correlate(plane, kernel, mode="constant")
            for plane, kernel in zip(x, each, strict=True)
        ]
        for each in w
    ]
    return np.sum(planes, axis=1) + b[:, None, None]


def resize(x, shape):
    zoom = (1, *np.divide(shape[1:], x.shape[1:]))
    return ndimage.zoom(x, zoom, order=1, mode="nearest", grid_mode=True)


@pytest.mark.parametrize("name", ["FCN", "UNet"])
def test_the_networks_match_scipy(name):
    torch.manual_seed(0)
    model = getattr(reference, name)(3, (4, 5)).double()
    x = np.random.default_rng(0).normal(size=(1, 9, 12))
    fine = convolve(x, model.encoder[0]).clip(0)
    pooled = fine[:, :8].reshape(4, 4, 2, 6, 2).max(axis=(2, 4))
    features = resize(convolve(pooled, model.encoder[1]).clip(0), x.shape)
    if name == "UNet":
        features = convolve(np.concatenate([features, fine]), model.decoder[0]).clip(0)
    assert_allclose(model(torch.tensor(x)[None])[0].detach(), convolve(features, model.scores))


def test_the_rim_is_what_erosion_removes_from_each_nucleus():
    instances = micrograph(load_arrays("nuclei_validation"))[1]
    inside = sum(
        ndimage.binary_erosion(instances == number, np.ones((3, 3)), border_value=1)
        for number in range(1, instances.max() + 1)
    )
    assert_array_equal(three_classes(instances), 2 * (instances > 0) - inside)


def test_training_outlines_new_nuclei():
    torch.manual_seed(0)
    np.random.seed(0)
    image, instances = micrograph(load_arrays("nuclei"))
    model = reference.train_segmenter(
        torch.tensor(image), torch.tensor(three_classes(instances)), 100
    )
    image, instances = micrograph(load_arrays("nuclei_validation"))
    predicted = model(torch.tensor(image)[None, None]).argmax(1).numpy().ravel()
    assert (
        metrics.jaccard_score(three_classes(instances).ravel(), predicted, average="macro") > 0.55
    )
