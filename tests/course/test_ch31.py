import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from scipy import optimize, special
from sklearn.linear_model import LogisticRegression
from support import reference_of
from torch.nn import functional

from cvcourse import load_arrays
from cvcourse.scenes.fashion import pick_items
from cvcourse.scenes.two_classes import two_streaks

reference = reference_of("ch31")


def test_sigmoid_matches_scipy_into_the_tails():
    z = np.array([-1e4, -700, -80, -3, 0, 0.5, 40, 1e4])
    with np.errstate(over="raise"):
        assert_allclose(reference.sigmoid(z), special.expit(z), rtol=1e-13)


@pytest.mark.parametrize("scale", [1, 1000])
def test_loss_and_gradients_match_autograd(scale):
    rng = np.random.default_rng(0)
    points, labels, w = rng.normal(size=(8, 3)), np.arange(8) % 2, rng.normal(0, scale, 3)
    leaves = torch.tensor(w, requires_grad=True), torch.tensor(0.25, requires_grad=True)
    z = torch.tensor(points) @ leaves[0] + leaves[1]
    loss = functional.binary_cross_entropy_with_logits(z, torch.tensor(labels).double())
    assert reference.binary_cross_entropy(points @ w + 0.25, labels) == pytest.approx(loss.item())
    ours = reference.neuron_gradients(points, labels, w, 0.25)
    for mine, theirs in zip(ours, torch.autograd.grad(loss, [z, *leaves]), strict=True):
        assert_allclose(mine, theirs, atol=1e-7)
    # The book's dL/dz lacks the 1 / N.
    assert_allclose(8 * ours[0], special.expit(points @ w + 0.25) - labels)


def test_both_other_gradients_match_rosenbrocks():
    x = np.random.default_rng(0).normal(size=5)
    truth = optimize.rosen_der(x)
    numerical, error = reference.check_gradient(optimize.rosen, x, 3 * truth)
    assert_allclose(numerical, truth, rtol=1e-7)
    assert error == pytest.approx(0.5)
    value, (gradient,) = reference.value_and_gradients(
        lambda x: (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum(), [torch.tensor(x)]
    )
    assert value == pytest.approx(optimize.rosen(x))
    assert_allclose(gradient, truth)


def test_every_value_of_a_batch_is_in_its_place():
    images = np.random.default_rng(0).integers(0, 256, (2, 4, 5, 3), np.uint8)
    assert_allclose(reference.to_nchw(list(images)), np.einsum("nhwc->nchw", images) / 255, 1e-6)
    assert_allclose(reference.to_nchw(list(images[..., 0])), images[:, None, ..., 0] / 255, 1e-6)


def test_training_converges_to_logistic_regression():
    points, labels = two_streaks(60, np.random.default_rng(0))
    labels[:12] = 1 - labels[:12]  # so that the best weights are finite
    images = torch.tensor(points).float().reshape(60, 1, 1, 2)
    start = torch.zeros(1, 1, 2), torch.tensor(0.0)
    w, b, _ = reference.train_neuron(images, torch.tensor(labels), *start, 300, 1.0)
    theirs = LogisticRegression(C=1e12, tol=1e-8).fit(points, labels)
    assert_allclose([*w.ravel(), b], [*theirs.coef_[0], *theirs.intercept_], atol=1e-3)


def test_the_neuron_tells_unseen_boots_from_sneakers():
    rng = np.random.default_rng(0)
    items, labels = pick_items(load_arrays("fashion"), [7, 9], 400, rng, 14)
    unseen, truth = pick_items(load_arrays("fashion_validation"), [7, 9], 300, rng, 14)
    start = torch.zeros(1, 14, 14), torch.tensor(0.0)
    images = reference.to_nchw(list(items))
    w, b, _ = reference.train_neuron(images, torch.tensor(labels), *start, 200, 0.3)
    scores = (reference.to_nchw(list(unseen)) * w).sum(dim=(1, 2, 3)) + b
    assert np.mean((scores.numpy() > 0) == truth) > 0.88
