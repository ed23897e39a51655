import pytest

pytest.importorskip("torch")

import torch
from torch import nn

from cvcourse import probes
from cvcourse.running.devices import device_fault


class DeclaredBackwards(nn.Module):
    def __init__(self):
        super().__init__()
        self.second, self.first = nn.Linear(3, 3, bias=False), nn.Linear(3, 3, bias=False)

    def forward(self, x):
        return self.second(self.first(x.to(self.second.weight.device)).relu())


def test_weights_are_matched_by_shape_and_use_not_by_name():
    weights, x = {"a": torch.randn(3, 3), "b": torch.randn(3, 3)}, torch.randn(4, 3)
    found = probes.outputs_and_gradients(DeclaredBackwards(), weights, x)
    torch.testing.assert_close(found["the output"], (x @ weights["a"].T).relu() @ weights["b"].T)


@pytest.mark.parametrize(
    ("model", "problem"),
    [(nn.Linear(3, 2), "no parameter has the shape"), (nn.Linear(3, 3), "not asked for")],
)
def test_a_different_architecture_is_explained(model, problem):
    with pytest.raises(probes.NotAsDescribed, match=problem):
        probes.assign_weights(model, {"weight": torch.ones(3, 3)}, torch.ones(1, 3))


@pytest.mark.parametrize("clear", ["before", "between", "after", "to zero", "never"])
def test_stale_gradients_are_noticed_wherever_they_are_cleared(clear):
    model = nn.Linear(2, 1)
    optimizer = torch.optim.SGD(model.parameters(), 0.01)
    with probes.watching_training() as training:
        for _ in range(3):
            if clear in ("before", "to zero"):
                optimizer.zero_grad(set_to_none=clear == "before")
            loss = model(torch.ones(2)).sum()
            if clear == "between":
                model.zero_grad()
            loss.backward()
            optimizer.step()
            if clear == "after":
                optimizer.zero_grad()
    assert (training.steps, training.stale_gradients) == (3, clear == "never")


@pytest.mark.parametrize(
    ("answer", "breaks"),
    [
        (lambda x: x + torch.ones(3), True),
        (lambda x: x @ torch.ones(3, 3), True),
        (lambda x: nn.Linear(3, 2)(x), True),
        (lambda x: torch.cat([x, torch.ones(2, 3)]), True),
        (lambda x: x * (torch.rand(x.shape) > 0.5), True),
        (lambda x: nn.Linear(3, int(x.max()) + 1)(x), True),
        (lambda x: nn.Linear(3, len(x.unique()))(x), True),
        (lambda x: x + torch.ones(3, device=x.device), False),
        (lambda x: nn.Linear(3, 2).to(x.device)(x), False),
        (lambda x: x * torch.tensor(2.0), False),
        (lambda x: x[torch.randperm(2)], False),
        (lambda x: x.sum().item(), False),
        (lambda x: x[x > 0], False),
    ],
)
def test_only_mixed_devices_count_against_an_answer(answer, breaks):
    fault = device_fault(lambda: answer(probes.tensor(torch.ones(2, 3).numpy())))
    assert (fault is not None) == breaks


@pytest.mark.parametrize("head_start", range(12))
def test_cutting_the_trial_short_leaves_autograd_on(head_start):
    def train():
        x = probes.tensor([1.0])
        for _ in range(head_start):
            x = x + 1
        model = nn.Linear(1, 1).to(x.device)
        optimizer = torch.optim.Adam(model.parameters())
        while True:
            model(x).sum().backward()
            optimizer.step()

    assert device_fault(train) is None
    assert torch.is_grad_enabled()
