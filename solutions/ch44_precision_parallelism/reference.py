import copy
from collections.abc import Callable

import numpy as np
import torch
from torch import nn


def round_to_format(x: np.ndarray, exponent_bits: int, mantissa_bits: int) -> np.ndarray:
    top = 2 ** (exponent_bits - 1) - 1
    exponent = np.maximum(np.frexp(x)[1] - 1, 1 - top)
    spacing = 2.0 ** (exponent - mantissa_bits)
    rounded = np.round(x / spacing) * spacing
    return np.where(np.abs(rounded) < 2.0 ** (top + 1), rounded, np.copysign(np.inf, x))


def mixed_step(model: nn.Module, loss_of: Callable, batch: tuple, lr: float, scale: float) -> bool:
    inputs, targets = batch
    working = copy.deepcopy(model).half()
    loss = loss_of(working(inputs.half()).float(), targets)
    scaled = torch.autograd.grad(loss * scale, list(working.parameters()))
    if not all(gradient.isfinite().all() for gradient in scaled):
        return False
    for index, master in enumerate(model.parameters()):
        master.data -= lr * (scaled[index].float() / scale)
    return True


def next_scale(scale: float, streak: int, finite: bool, interval: int) -> tuple[float, int]:
    if not finite:
        return scale / 2, 0
    if streak + 1 == interval:
        return scale * 2, 0
    return scale, streak + 1


def share_gradients(replicas: list, loss_of: Callable, shards: list, micro_size: int) -> None:
    total = sum(len(inputs) for inputs, _ in shards)
    for rank, replica in enumerate(replicas):
        replica.zero_grad()
        inputs, targets = shards[rank]
        for start in range(0, len(inputs), micro_size):
            x, y = inputs[start : start + micro_size], targets[start : start + micro_size]
            (loss_of(replica(x), y) * len(x) / total).backward()
    for copies in zip(*(replica.parameters() for replica in replicas), strict=True):
        summed = torch.stack([parameter.grad for parameter in copies]).sum(dim=0)
        for parameter in copies:
            parameter.grad = summed.clone()


class PipelineStage:
    def __init__(self, layers: nn.Module) -> None:
        self.layers = layers
        self.in_flight: dict[int, tuple[torch.Tensor, torch.Tensor]] = {}

    def forward(self, tag: int, x: torch.Tensor) -> torch.Tensor:
        received = x.detach().requires_grad_()
        output = self.layers(received)
        self.in_flight[tag] = received, output
        return output.detach()

    def backward(self, tag: int, gradient: torch.Tensor) -> torch.Tensor:
        received, output = self.in_flight.pop(tag)
        output.backward(gradient)
        assert received.grad is not None
        return received.grad


def checkpointed_backward(
    layers: list, loss_of: Callable, batch: tuple, every: int
) -> torch.Tensor:
    x, targets = batch
    saved = []
    with torch.no_grad():
        for start in range(0, len(layers), every):
            segment = nn.Sequential(*layers[start : start + every])
            saved.append((segment, x))
            x = segment(x)
    (gradient,) = torch.autograd.grad(loss_of(x.requires_grad_(), targets), x)
    for segment, checkpoint in reversed(saved):
        leaf = checkpoint.detach().requires_grad_()
        segment(leaf).backward(gradient)
        gradient = leaf.grad
    return gradient


def train_mixed(
    model: nn.Module, loss_of: Callable, batches: list, lr: float, scale: float, interval: int
) -> list[float]:
    used = []
    streak = 0
    for batch in batches:
        finite = False
        while not finite:
            finite = mixed_step(model, loss_of, batch, lr, scale)
            if finite:
                used.append(scale)
            scale, streak = next_scale(scale, streak, finite, interval)
    return used
