from itertools import pairwise

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from sklearn.metrics import accuracy_score
from support import reference_of
from torch.nn import functional

from cvcourse import load_arrays
from cvcourse.scenes.fashion import pick_vectors
from cvcourse.scenes.two_classes import ring_and_disc

reference = reference_of("ch32")
PASSES = reference.mlp_forward, reference.mlp_backward


def network(sizes, rng):
    weights = [rng.normal(0, 0.5, shape) for shape in pairwise(sizes)]
    return weights, [rng.normal(0, 0.5, size) for size in sizes[1:]]


def in_torch(weights, biases, activation):
    layers = []
    for W, b in zip(weights, biases, strict=True):
        linear = torch.nn.Linear(*W.shape).double()
        linear.load_state_dict({"weight": torch.tensor(W.T), "bias": torch.tensor(b)})
        layers += [linear, activation()]
    return torch.nn.Sequential(*layers[:-1])


@pytest.mark.parametrize(("name", "module"), [("relu", torch.nn.ReLU), ("tanh", torch.nn.Tanh)])
def test_both_passes_match_autograd(name, module):
    rng = np.random.default_rng(0)
    weights, biases = network([3, 6, 4, 2], rng)
    x, dscores = rng.normal(size=(7, 3)), rng.normal(size=(7, 2))
    model = in_torch(weights, biases, module)
    theirs = model(torch.tensor(x))
    theirs.backward(torch.tensor(dscores))
    scores, inputs = reference.mlp_forward(x, weights, biases, name)
    assert_allclose(scores, theirs.detach())
    gradients = reference.mlp_backward(dscores, inputs, weights, name)
    for linear, dW, db in zip(model[::2], *gradients, strict=True):
        assert_allclose(dW.T, linear.weight.grad)
        assert_allclose(db, linear.bias.grad)


def test_the_collapsed_layer_equals_the_stack():
    rng = np.random.default_rng(0)
    layers, x = network([3, 5, 1, 4, 2], rng), rng.normal(size=(6, 3))
    W, b = reference.collapse_layers(*layers)
    assert_allclose(x @ W + b, in_torch(*layers, torch.nn.Identity)(torch.tensor(x)).detach())


def test_training_matches_descent_in_torch():
    rng = np.random.default_rng(0)
    layers, x, targets = network([3, 5, 2], rng), rng.normal(size=(9, 3)), np.eye(9)[:, :2]
    batches = [rng.permutation(9)[:length] for length in (9, 4, 1, 6)]
    weights, _, losses = reference.train_mlp(x, targets, *layers, batches, 0.4, *PASSES)
    model = in_torch(*layers, torch.nn.ReLU)
    for batch, ours in zip(batches, losses, strict=True):
        scores, wanted = model(torch.tensor(x[batch])), torch.tensor(targets[batch])
        loss = 2 * functional.binary_cross_entropy_with_logits(scores, wanted)
        assert ours == pytest.approx(loss.item())
        model.zero_grad()
        loss.backward()
        for parameter in model.parameters():
            parameter.data -= 0.4 * parameter.grad
    assert_allclose(weights[0].T, model[0].weight.detach())


def test_two_units_never_enclose_the_disc_and_eight_always_do():
    points, labels = ring_and_disc(120, np.random.default_rng(0))
    shares = []

    def fit(width, seed):
        start, batches = network([2, width, 1], np.random.default_rng(seed)), [np.arange(120)] * 300
        trained = reference.train_mlp(points, labels[:, None], *start, batches, 0.3, *PASSES)
        scores = reference.mlp_forward(points, *trained[:2])[0]
        shares.append(accuracy_score(labels, scores[:, 0] > 0))
        return scores

    table, enough = reference.capacity_sweep(fit, labels, [8, 2], 3, 1.0)
    assert_allclose(table[1], [min(shares[3:]), np.mean(shares[3:]), max(shares[3:])])
    assert enough == 8
    assert table[1, 2] < 1


def test_the_network_recognises_unseen_clothes():
    rng = np.random.default_rng(0)
    seen = pick_vectors(load_arrays("fashion"), range(10), 1500, rng)
    unseen, truth = pick_vectors(load_arrays("fashion_validation"), range(10), 2000, rng)
    scores, _ = reference.mlp_forward(unseen, *reference.learn_classes(*seen, 32, rng))
    assert accuracy_score(truth, scores.argmax(axis=1)) > 0.74
