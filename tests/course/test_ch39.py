import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold._t_sne import _joint_probabilities, _kl_divergence
from support import reference_of
from torch import nn
from torch.testing import assert_close

from cvcourse import load_arrays
from cvcourse.scenes.fashion import few_items

reference = reference_of("ch39")


def network(scores):
    torch.manual_seed(0)
    body = nn.Sequential(nn.Conv2d(2, 5, 3, padding=1), nn.Tanh())
    return nn.Sequential(body, nn.AdaptiveAvgPool2d(1), nn.Flatten(), nn.Linear(5, scores)).double()


def test_saliency_matches_finite_differences():
    model, image = network(3), torch.randn(1, 2, 3, 4).double()
    nudges = 1e-5 * torch.eye(24).double().reshape(24, 2, 3, 4)
    slopes = (model(image + nudges) - model(image - nudges))[:, 2] / 2e-5
    expected = slopes.reshape(1, 2, 3, 4).abs().amax(1)
    assert_close(reference.saliency(model, image, torch.tensor([2])), expected)


def test_before_an_average_and_a_linear_layer_grad_cam_is_the_class_activation_map():
    model, images, classes = network(3), torch.randn(2, 2, 4, 5).double(), torch.tensor([2, 0])
    expected = torch.einsum("nc,nchw->nhw", model[3].weight[classes], model[0](images)).relu() / 20
    assert_close(reference.grad_cam(model, model[0], images, classes), expected)


def test_a_single_logits_two_maps_do_not_overlap():
    model, images = network(1), torch.randn(1, 2, 6, 7).double().repeat(2, 1, 1, 1)
    against, towards = reference.grad_cam(model, model[0], images, torch.tensor([0, 1]))
    assert against.any() and towards.any()
    assert not (against * towards).any()


@pytest.mark.parametrize("perplexity", [2.5, 10])
def test_tsne_matches_scikit_learn(perplexity):
    rng = np.random.default_rng(0)
    features, points = rng.normal(size=(25, 6)), rng.normal(size=(25, 2))
    theirs = _joint_probabilities(squareform(pdist(features, "sqeuclidean")), perplexity, 0)
    assert_allclose(reference.tsne_affinities(features, perplexity), squareform(theirs), atol=1e-6)
    cost, gradient = reference.tsne_gradient(squareform(theirs), points)
    their_cost, their_gradient = _kl_divergence(points.ravel(), theirs, 1, 25, 2)
    assert cost == pytest.approx(their_cost)
    assert_allclose(gradient.ravel(), their_gradient, atol=1e-12)


def test_a_network_trained_on_tagged_coats_is_caught():
    torch.manual_seed(0)
    items, labels = few_items(load_arrays("fashion"), [2, 4], 100, np.random.default_rng(0))
    images = nn.functional.pad(torch.from_numpy(items[:, None]) / 255, (6, 6, 2, 2))
    images[100:, :, 2:7:2, 34:39] = 1
    body = nn.Sequential(
        nn.Conv2d(1, 12, 5, 2, 2), nn.ReLU(), nn.Conv2d(12, 16, 3, 1, 1), nn.ReLU()
    )
    model = nn.Sequential(body, nn.AdaptiveMaxPool2d(1), nn.Flatten(), nn.Linear(16, 2))
    optimizer = torch.optim.Adam(model.parameters(), 0.01)
    for batch in torch.randint(200, (80, 16)):
        optimizer.zero_grad()
        nn.functional.cross_entropy(model(images[batch]), torch.tensor(labels)[batch]).backward()
        optimizer.step()
    heat, before, after = reference.find_shortcut(model.eval(), body, images[100:], 1, 8)
    assert heat[0, 4] == heat.max()
    assert before > 0.9 and after < 0.1
