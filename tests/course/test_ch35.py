import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose
from scipy import ndimage, stats
from support import reference_of
from torch import nn

from cvcourse import load_arrays
from cvcourse.scenes.fashion import snapshots

reference = reference_of("ch35")


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def test_moves_match_scipy():
    images = torch.rand(40, 2, 5, 7)
    shifts, flips = reference.random_moves(images, 4)
    moved = reference.shift_and_flip(images, shifts, flips)
    for ours, image, (dx, dy), flip in zip(
        moved, images.numpy(), shifts.tolist(), flips, strict=True
    ):
        mirrored = image[..., ::-1] if flip else image
        assert_allclose(ours, ndimage.shift(mirrored, (0, dy, dx), order=0))


def test_all_moves_are_equally_likely():
    shifts, flips = reference.random_moves(torch.zeros(20000, 1, 1, 1), 3)
    counts = np.unique(np.column_stack([shifts, flips]), axis=0, return_counts=True)[1]
    assert len(counts) == 98
    assert stats.chisquare(counts).pvalue > 0.001


@pytest.mark.parametrize("training", [True, False])
@pytest.mark.parametrize("p", [0.0, 0.3, 1.0])
def test_dropout_has_the_distribution_of_torchs(p, training):
    x = torch.full((50000,), 2.0)
    ours, theirs = reference.dropout(x, p, training), nn.functional.dropout(x, p, training)
    assert_allclose(ours.unique(), theirs.unique(), rtol=1e-6)
    assert ours.mean().item() == pytest.approx(theirs.mean().item(), abs=0.04)


def test_the_penalty_is_the_weight_decay_of_sgd():
    model = nn.Sequential(nn.Conv2d(1, 2, 3), nn.BatchNorm2d(2), nn.Linear(4, 3))
    weights = [model[0].weight, model[2].weight]
    reference.weight_penalty(model, 0.2).backward()
    assert sum(each.grad is not None for each in model.parameters()) == 2
    stepped = [(each - 0.1 * each.grad).detach() for each in weights]
    model.zero_grad(set_to_none=False)
    torch.optim.SGD(weights, 0.1, weight_decay=0.2).step()
    for ours, theirs in zip(stepped, weights, strict=True):
        assert_allclose(ours, theirs.detach(), rtol=1e-6)


def test_fit_follows_descent_worked_by_hand_and_goes_back_to_the_best():
    # With an input of 1 and no bias, the loss is log(1 + exp(-margin)).
    model = nn.Linear(1, 2, bias=False).double()
    nn.init.zeros_(model.weight)
    x, plan = torch.ones(1, 1).double(), [0, 0, 0, 1, 0, 0, 0]
    margins = [0.0]
    for label in plan[:5]:
        margins.append(margins[-1] + 2 * (1 - label - 1 / (1 + np.exp(-margins[-1]))))
    epochs = ([(x, torch.tensor([label]))] for label in plan)
    optimizer = torch.optim.SGD(model.parameters(), 1.0)
    losses = reference.fit(model, optimizer, epochs.__next__, (x, torch.tensor([0])), 7, 2)
    assert_allclose(losses, np.log1p(np.exp(-np.array(margins[1:]))))
    assert (model.weight[0] - model.weight[1]).item() == pytest.approx(margins[3])
    assert not model.training


def test_twelve_of_each_are_enough():
    rng, kinds = np.random.default_rng(0), [0, 1, 4, 7, 8, 9]
    few, validation, (tests, truth) = (
        tuple(map(torch.from_numpy, snapshots(load_arrays(name), kinds, each, rng)))
        for name, each in (("fashion", 12), ("fashion", 10), ("fashion_validation", 150))
    )
    model = reference.train_on_few(*few, validation, 300)
    assert (model(tests).argmax(1) == truth).float().mean() > 0.75
