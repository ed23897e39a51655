import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from support import reference_of
from torch.nn import functional

from cvcourse import load_arrays
from cvcourse.scenes.fashion import scatter_items

reference = reference_of("ch34")


def with_autograd(layer, *arrays):
    leaves = [torch.tensor(array, requires_grad=True) for array in arrays]
    out = layer(*leaves)
    dout = np.random.default_rng(1).normal(size=out.shape)
    return out.detach().numpy(), dout, torch.autograd.grad(out, leaves, torch.tensor(dout))


@pytest.mark.parametrize(("stride", "padding"), [(1, 0), (2, 1), (3, 2)])
def test_convolution_matches_autograd(stride, padding):
    rng = np.random.default_rng(0)
    x, w, b = rng.normal(size=(2, 3, 8, 9)), rng.normal(size=(4, 3, 3, 2)), rng.normal(size=4)
    out, dout, gradients = with_autograd(
        lambda *xs: functional.conv2d(*xs, stride, padding), x, w, b
    )
    assert_allclose(reference.conv2d_forward(x, w, b, stride, padding), out)
    for ours, theirs in zip(
        reference.conv2d_backward(dout, x, w, stride, padding), gradients, strict=True
    ):
        assert_allclose(ours, theirs, atol=1e-12)


@pytest.mark.parametrize(("size", "stride"), [(2, 2), (3, 1), (2, 3)])
def test_pooling_matches_autograd_ties_included(size, stride):
    x = np.random.default_rng(0).integers(-2, 3, (2, 3, 7, 10)).astype(float)
    out, dout, (dx,) = with_autograd(lambda x: functional.max_pool2d(x, size, stride), x)
    assert_allclose(reference.max_pool_forward(x, size, stride), out)
    assert_allclose(reference.max_pool_backward(dout, x, size, stride), dx)


def test_the_network_computes_what_the_numpy_layers_do():
    torch.manual_seed(0)
    model = reference.SmallCNN(5).double()
    *convolutions, matrix, bias = (each.detach().numpy() for each in model.parameters())
    x = features = np.random.default_rng(0).normal(size=(2, 1, 12, 17))
    for layer, (w, b) in enumerate(zip(convolutions[::2], convolutions[1::2], strict=True)):
        features = np.maximum(reference.conv2d_forward(features, w, b, 1, w.shape[2] // 2), 0)
        features = reference.max_pool_forward(features, 2, 2) if layer < 2 else features
    assert_allclose(model(torch.tensor(x)).detach(), features.max(axis=(2, 3)) @ matrix.T + bias)


def test_training_carries_over_to_the_corners():
    torch.manual_seed(0)
    rng = np.random.default_rng(0)
    seen = scatter_items(load_arrays("fashion"), [1, 7, 8], 600, "centre", rng)
    images, labels = scatter_items(
        load_arrays("fashion_validation"), [1, 7, 8], 300, "corners", rng
    )
    model = reference.train_classifier(*map(torch.from_numpy, seen), 200)
    assert np.mean(model(torch.from_numpy(images)).argmax(1).numpy() == labels) > 0.8
