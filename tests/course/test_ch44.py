import copy

import numpy as np
import pytest
import torch
from numpy.testing import assert_array_equal
from support import reference_of
from torch.nn.functional import cross_entropy, mse_loss
from torch.testing import assert_close

from cvcourse import load_arrays
from cvcourse.scenes.fashion import small_clothes
from cvcourse.scenes.small_networks import MemoryMeter, tanh_network

reference = reference_of("ch44")


@pytest.fixture
def problem():
    """A network, a batch of 65, and autograd's gradients for the inputs and the parameters."""
    torch.manual_seed(0)
    model = tanh_network([5, 6, 6, 6, 3]).double()
    x, y = torch.randn(65, 5).double(), torch.randn(65, 3).double()
    leaf = x.clone().requires_grad_()
    dx, *gradients = torch.autograd.grad(mse_loss(model(leaf), y), [leaf, *model.parameters()])
    return model, x, y, dx, gradients


def gradients_of(model):
    return [parameter.grad for parameter in model.parameters()]


@pytest.mark.parametrize(
    ("dtype", "bits"),
    [(torch.float16, (5, 10)), (torch.bfloat16, (8, 7)), (torch.float8_e5m2, (5, 2))],
)
def test_rounding_matches_a_cast(dtype, bits):
    rng = np.random.default_rng(0)
    x = torch.tensor(rng.integers(-5000, 5000, 20000) * 2.0 ** rng.integers(-145, 110, 20000))
    assert_array_equal(reference.round_to_format(x.numpy(), *bits), x.float().to(dtype).double())


def test_the_books_numbers():
    x = np.array([1e-6, 1e-7, 3e-8, 2**-25, 1e-8, 65519])
    wanted = [1.013e-6, 1.19e-7, 5.96e-8, 0, 0, 65504]
    assert reference.round_to_format(x, 5, 10) == pytest.approx(wanted, rel=2e-3, abs=0)
    assert reference.round_to_format(np.array([1.001, 1 - 1e-4]), 5, 10).tolist() == [1 + 2**-10, 1]
    assert reference.round_to_format(np.array([1.008]), 8, 7) == 1 + 2**-7


def test_the_scale_follows_pytorchs_rule():
    theirs, count = torch.tensor(1024.0), torch.tensor(0, dtype=torch.int32)
    ours = 1024.0, 0
    for finite in np.random.default_rng(0).random(80) < 0.8:
        torch._amp_update_scale_(theirs, count, torch.tensor(float(not finite)), 2.0, 0.5, 3)
        ours = reference.next_scale(*ours, finite, 3)
        assert ours == (theirs.item(), count.item())


def test_uneven_shards_give_the_whole_batchs_gradient(problem):
    model, x, y, _, gradients = problem
    replicas = [copy.deepcopy(model) for _ in range(3)]
    reference.share_gradients(replicas, mse_loss, list(zip(x.chunk(3), y.chunk(3), strict=True)), 5)
    for replica in replicas:
        assert_close(gradients_of(replica), gradients, rtol=0, atol=1e-14)


def test_a_pipeline_matches_autograd(problem):
    model, x, y, dx, gradients = problem
    first, second = reference.PipelineStage(model[:4]), reference.PipelineStage(model[4:])
    error = second.forward(0, first.forward(0, x)) - y
    assert_close(first.backward(0, second.backward(0, 2 * error / error.numel())), dx)
    assert_close(gradients_of(model), gradients)


@pytest.mark.parametrize("every", [1, 3, 9])
def test_checkpointing_matches_autograd(problem, every):
    model, x, y, dx, gradients = problem
    assert_close(reference.checkpointed_backward(list(model), mse_loss, (x, y), every), dx)
    assert_close(gradients_of(model), gradients)


def test_the_meter_sees_what_autograd_keeps(problem):
    model, x, *_ = problem
    meter = MemoryMeter(model[1::2])
    loss = model(x).sum()
    assert meter.alive() == 3
    loss.backward()
    assert meter.alive() == 0


def test_the_meter_does_not_blame_garbage(problem):
    model, x, *_ = problem
    meter = MemoryMeter([model], allowed=1)
    for _ in range(3):
        cycle = [model(x)]
        cycle.append(cycle)
        del cycle
    assert meter.history == [1, 1, 1]


def test_the_meter_allows_function_transforms(problem):
    model, x, *_ = problem
    meter = MemoryMeter([model])
    torch.func.vjp(model, x)
    assert meter.history == [1]


def test_a_mixed_run_matches_float32_and_an_unscaled_one_learns_nothing():
    def loss_of(outputs, targets):
        return 1e-7 * cross_entropy(outputs, targets)

    torch.manual_seed(0)
    plain = tanh_network([196, 16, 10])
    start, mixed, unscaled = (copy.deepcopy(plain) for _ in range(3))
    x, y = map(torch.from_numpy, small_clothes(load_arrays("fashion"), np.arange(576)))
    batches = list(zip(x.split(24), y.split(24), strict=True))
    reference.train_mixed(mixed, loss_of, batches, 2e6, 2.0**48, 5)
    reference.train_mixed(unscaled, loss_of, batches, 2e6, 1.0, 2000)
    for inputs, targets in batches:
        slopes = torch.autograd.grad(loss_of(plain(inputs), targets), list(plain.parameters()))
        for parameter, slope in zip(plain.parameters(), slopes, strict=True):
            parameter.data -= 2e6 * slope
    assert (mixed(x) - plain(x)).abs().max() < 1e-3 * plain(x).abs().max()
    assert (mixed(x).argmax(1) == y).float().mean() > 0.4
    assert unscaled(x).equal(start(x))
