"""Model-written from the handout alone."""

import copy
import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import torch
from torch import nn


def round_to_format(x: np.ndarray, exponent_bits: int, mantissa_bits: int) -> np.ndarray:
    top = 2 ** (exponent_bits - 1) - 1
    result = np.zeros(x.shape)
    for index, value in np.ndenumerate(x):
        # Exact rational arithmetic; round() sends ties to the even multiple.
        spacing = Fraction(2) ** (max(math.frexp(value)[1] - 1, 1 - top) - mantissa_bits)
        size = round(Fraction(abs(float(value))) / spacing) * spacing
        result[index] = math.copysign(math.inf if size >= 2 ** (top + 1) else float(size), value)
    return result


def mixed_step(model: nn.Module, loss_of: Callable, batch: tuple, lr: float, scale: float) -> bool:
    inputs, targets = batch
    small = copy.deepcopy(model).half()
    loss = loss_of(small(inputs.half()).float(), targets)
    gradients = torch.autograd.grad(loss * scale, list(small.parameters()))
    if not torch.cat([g.flatten() for g in gradients]).isfinite().all():
        return False
    for weight, gradient in zip(model.parameters(), gradients, strict=True):
        weight.data.add_(gradient.float(), alpha=-lr / scale)
    return True


def next_scale(scale: float, streak: int, finite: bool, interval: int) -> tuple[float, int]:
    if not finite:
        return scale * 0.5, 0
    doublings, streak = divmod(streak + 1, interval)
    return math.ldexp(scale, doublings), streak


def share_gradients(replicas: list, loss_of: Callable, shards: list, micro_size: int) -> None:
    total = sum(len(inputs) for inputs, _ in shards)
    sums = [torch.zeros_like(p) for p in replicas[0].parameters()]
    for replica, (inputs, targets) in zip(replicas, shards, strict=True):
        # Interleaved micro-batches of nearly equal size.
        pieces = math.ceil(len(inputs) / micro_size)
        for k in range(pieces):
            x, y = inputs[k::pieces], targets[k::pieces]
            gradients = torch.autograd.grad(loss_of(replica(x), y), list(replica.parameters()))
            sums = [s + len(x) * g for s, g in zip(sums, gradients, strict=True)]
    for replica in replicas:
        for parameter, gradient in zip(replica.parameters(), sums, strict=True):
            parameter.grad = gradient / total


class PipelineStage:
    def __init__(self, layers: nn.Module) -> None:
        self.layers = layers
        self.waiting: dict[int, tuple[torch.Tensor, torch.Tensor]] = {}

    def forward(self, tag: int, x: torch.Tensor) -> torch.Tensor:
        # The gradient for a zero added to x is the gradient for x.
        nudge = torch.zeros_like(x, requires_grad=True)
        y = self.layers(x + nudge)
        self.waiting[tag] = (nudge, y)
        return y.detach().clone()

    def backward(self, tag: int, gradient: torch.Tensor) -> torch.Tensor:
        nudge, y = self.waiting.pop(tag)
        (y * gradient).sum().backward()
        assert nudge.grad is not None
        return nudge.grad


def checkpointed_backward(
    layers: list, loss_of: Callable, batch: tuple, every: int
) -> torch.Tensor:
    inputs, targets = batch
    segments = [nn.Sequential(*layers[i : i + every]) for i in range(0, len(layers), every)]
    saved = [inputs]
    with torch.no_grad():
        for segment in segments[:-1]:
            saved.append(segment(saved[-1]))
    gradient = None
    while segments:
        x = saved.pop().detach().requires_grad_()
        y = segments.pop()(x)
        (loss_of(y, targets) if gradient is None else (y * gradient).sum()).backward()
        gradient = x.grad
    assert gradient is not None
    return gradient


def train_mixed(
    model: nn.Module, loss_of: Callable, batches: list, lr: float, scale: float, interval: int
) -> list[float]:
    used: list[float] = []
    streak = 0
    while len(used) < len(batches):
        finite = mixed_step(model, loss_of, batches[len(used)], lr, scale)
        if finite:
            used.append(scale)
        scale, streak = next_scale(scale, streak, finite, interval)
    return used
