"""What a CPU runner says of code that would, and would not, break on a GPU."""

import numpy as np
import pytest

pytest.importorskip("torch")

import torch

from cvcourse.running.calls import Call, run_call
from cvcourse.running.outcome import RAISED, RETURNED


def outcome_of(source):
    namespace = {"torch": torch, "np": np}
    exec(source, namespace)
    return run_call(Call("f", {"x": np.ones((2, 3))}, 1, None, (), True, False), namespace, None)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("x + torch.zeros(3)", "left on the CPU"),
        ("x * (2 * x).type(torch.FloatTensor)", "left on the CPU"),
        ("x[x > 0] + torch.ones(6)", "left on the CPU"),
        ("x.long().flatten().bincount()[1:] * torch.ones(int(x.sum()))", "left on the CPU"),
        ("x * torch.from_numpy(x.cpu().numpy())", "left on the CPU"),
        ("x.max(0).values[x.unique().long()] * torch.ones(2)", "left on the CPU"),
        ("x * torch.zeros(2, 3).copy_(x)", "left on the CPU"),
        ("(out := torch.zeros(2, 3)).__setitem__(0, x[1]) or out + x", "left on the CPU"),
        ("x.numpy()", "call .cpu() first"),
        ("np.sqrt(2 * x)", "call .cpu() first"),
    ],
)
def test_a_slip_is_named(body, words):
    outcome = outcome_of(f"def f(x): return {body}")
    assert outcome.kind == RAISED
    assert words in outcome.message


def test_a_slip_is_still_seen_after_building_a_large_model():
    source = """
def f(x):
    layers = [torch.nn.Linear(3, 3) for _ in range(200)]
    torch.nn.Sequential(*layers).to(x.device)
    return torch.nn.Linear(3, 1)(x.float())
"""
    assert "left on the CPU" in outcome_of(source).message


def test_a_slip_is_still_seen_after_several_loops():
    loop = "    for _ in range(200): x = x * 0.5\n"
    source = f"def f(x):\n{loop * 3}    return x + torch.zeros(3)"
    assert "left on the CPU" in outcome_of(source).message


def test_a_layer_filled_from_the_device_is_still_on_the_cpu():
    source = """
def f(x):
    trained = torch.nn.Linear(3, 1).to(x.device)
    head = torch.nn.Linear(3, 1)
    head.load_state_dict(trained.state_dict())
    return head{}(x.float())
"""
    assert "left on the CPU" in outcome_of(source.format("")).message
    assert outcome_of(source.format(".to(x.device)")).kind == RETURNED


@pytest.mark.parametrize(
    "source",
    [
        "def f(x): return x.cpu().numpy()",
        "def f(x): return x.numpy(force=True)",
        "def f(x): return x * x.type(torch.float32) * x.type(x.type())",
        "def f(x): return x * torch.from_numpy(x.cpu().numpy()).to(x.device)",
        "def f(x): return x * torch.ones(3).type_as(x) * torch.ones(3).to(x) * x.new_ones(3)",
        "def f(x): return x * torch.as_tensor(x, device=x.device) * x[torch.arange(2)]",
        "def f(x): return torch.ones(3) * torch.as_tensor(x, device='cpu') * x.to('cpu')",
        "def f(x): return torch.ones(3) * torch.tensor(x.tolist()) * x.sum().item()",
        "def f(x): return x * torch.zeros(2, 3).copy_(x).to(x.device)",
        "def f(x): return x[x > 0] + torch.tensor(1.0)",
        "def f(x): return (x.cpu() if x.is_cuda else x).numpy()",
        "def f(x): return (x.cpu() if x.device.type == 'cuda' else x).numpy()",
        "def where(): return 'cuda' if torch.cuda.is_available() else 'cpu'\n"
        "def f(x): return x + torch.zeros(3, device=where())",
        "device = torch.device('cuda' if torch.cuda.is_available() else 'cpu')\n"
        "def f(x): return x + torch.zeros(3, device=device)",
    ],
)
def test_code_that_works_on_a_gpu_passes(source):
    assert outcome_of(source).kind == RETURNED
