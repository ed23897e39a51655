import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from sklearn.linear_model import Ridge
from support import reference_of

from cvcourse import load_arrays
from cvcourse.scenes.fashion import small_items
from cvcourse.scenes.templates import Templates

reference = reference_of("ch33")
START = np.random.default_rng(0).normal(size=(2, 3))
RATES = np.geomspace(0.2, 0.01, 12)


def wavy(p):
    return p**3 + np.cos(3 * p)


def path_in_torch(optimizer_type, **options):
    p = torch.tensor(START)
    optimizer = optimizer_type([p], **options)
    path = [START]
    for rate in RATES:
        optimizer.param_groups[0]["lr"] = rate
        p.grad = torch.tensor(wavy(path[-1]))
        optimizer.step()
        path.append(p.numpy().copy())
    return path


def test_the_optimisers_match_torch_under_a_changing_rate():
    assert_allclose(reference.plain_descent(wavy, START, RATES), path_in_torch(torch.optim.SGD))
    assert_allclose(
        reference.momentum_descent(wavy, START, RATES), path_in_torch(torch.optim.SGD, momentum=0.9)
    )
    assert_allclose(reference.adam_descent(wavy, START, RATES), path_in_torch(torch.optim.Adam))
    assert_allclose(
        reference.adam_descent(wavy, START, RATES, 0.5, 0.8, 0.3),
        path_in_torch(torch.optim.Adam, betas=(0.5, 0.8), eps=0.3),
    )


@pytest.mark.parametrize(
    ("name", "rate", "loss"),
    [("plain", 0.15, 0.323046), ("momentum", 0.15, 0.278460), ("adam", 0.3, 0.124377)],
)
def test_the_books_three_losses(name, rate, loss):
    descend = getattr(reference, f"{name}_descent")
    path = descend(lambda p: p * [0.1, 10], np.array([-4, 1]), np.full(30, rate))
    assert path[-1] ** 2 @ [0.05, 5] == pytest.approx(loss, abs=1e-6)


@pytest.mark.parametrize("scheme", ["xavier", "kaiming"])
@pytest.mark.parametrize("shape", [(64, 1024), (300, 16, 3, 5)])
def test_initial_weights_are_as_wide_as_torchs(scheme, shape):
    torch.manual_seed(0)
    theirs = getattr(torch.nn.init, f"{scheme}_normal_")(torch.empty(shape))
    ours = reference.init_weights(shape, scheme, np.random.default_rng(0))
    assert ours.std() == pytest.approx(theirs.std().item(), rel=0.02)


@pytest.mark.parametrize(("scheme", "deviation"), [("xavier", 0.0625), ("kaiming", 0.0884)])
def test_the_books_deviations(scheme, deviation):
    weights = reference.init_weights((256, 256), scheme, np.random.default_rng(0))
    assert weights.std() == pytest.approx(deviation, rel=0.01)


def rates_in_torch(scheduler_type, steps, **options):
    optimizer = torch.optim.SGD([torch.zeros(1)], lr=0.3)
    scheduler = scheduler_type(optimizer, **options)
    rates = []
    for _ in range(steps):
        rates += scheduler.get_last_lr()
        optimizer.step()
        scheduler.step()
    return rates


def test_the_schedules_match_torch():
    schedulers = torch.optim.lr_scheduler
    assert_allclose(
        reference.step_schedule(0.3, 11, 4), rates_in_torch(schedulers.StepLR, 11, step_size=4)
    )
    rising = rates_in_torch(schedulers.LinearLR, 5, start_factor=1 / 5, total_iters=4)
    falling = rates_in_torch(schedulers.CosineAnnealingLR, 12, T_max=12, eta_min=0.05)
    assert_allclose(reference.cosine_schedule(0.3, 17, 5, 0.05), rising + falling)


def test_a_schedule_beats_constant_rates_on_the_way_to_the_ridge_solution():
    rng = np.random.default_rng(0)
    images, labels = small_items(load_arrays("fashion"), range(10), 200, rng)
    problem = Templates(images, labels)
    ridge = Ridge(0.005 * 2000).fit(images.reshape(2000, -1).astype(float), np.eye(10)[labels])
    assert_allclose(problem.best(), ridge.coef_.T, atol=1e-9)
    gradient, start = problem.noisy_gradient(128, rng), np.zeros(problem.shape)
    assert problem.gap(start) == pytest.approx(1)
    assert problem.gap(reference.minimise(gradient, start, 400)) < 0.006
    for rate in (0.001, 0.0015, 0.003):
        assert problem.gap(reference.adam_descent(gradient, start, np.full(400, rate))[-1]) > 0.012
