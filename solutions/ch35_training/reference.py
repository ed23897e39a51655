import copy
import math
from collections.abc import Callable

import torch
from torch import nn


def shift_and_flip(images: torch.Tensor, shifts: torch.Tensor, flips: torch.Tensor) -> torch.Tensor:
    count, channels, height, width = images.shape
    mirrored = torch.where(flips[:, None, None, None], images.flip(3), images)
    # Where each output row and column comes from.
    rows = torch.arange(height, device=images.device)[:, None] - shifts[:, 1, None, None, None]
    columns = torch.arange(width, device=images.device) - shifts[:, 0, None, None, None]
    size = count, channels, height, width
    moved = mirrored.gather(2, (rows % height).expand(size))
    moved = moved.gather(3, (columns % width).expand(size))
    return moved * ((rows >= 0) & (rows < height)) * ((columns >= 0) & (columns < width))


def random_moves(images: torch.Tensor, max_shift: int) -> tuple[torch.Tensor, torch.Tensor]:
    shifts = torch.randint(-max_shift, max_shift + 1, (len(images), 2), device=images.device)
    flips = torch.rand(len(images), device=images.device) < 0.5
    return shifts, flips


def dropout(x: torch.Tensor, p: float, training: bool) -> torch.Tensor:
    if not training:
        return x
    if p == 1:
        return x * 0
    kept = torch.rand_like(x) >= p
    return x * kept / (1 - p)


def weight_penalty(model: nn.Module, strength: float) -> torch.Tensor:
    squares = [weight.square().sum() for weight in model.parameters() if weight.ndim > 1]
    return strength / 2 * torch.stack(squares).sum()


def fit(
    model: nn.Module,
    optimizer: torch.optim.Optimizer,
    batches: Callable,
    validation: tuple[torch.Tensor, torch.Tensor],
    max_epochs: int,
    patience: int,
) -> list[float]:
    history: list[float] = []
    lowest = math.inf
    for epoch in range(max_epochs):
        model.train()
        for images, labels in batches():
            optimizer.zero_grad()
            nn.functional.cross_entropy(model(images), labels).backward()
            optimizer.step()
        model.eval()
        with torch.no_grad():
            loss = nn.functional.cross_entropy(model(validation[0]), validation[1]).item()
        history.append(loss)
        if loss < lowest:
            lowest, best_epoch = loss, epoch
            best_state = copy.deepcopy(model.state_dict())
        if epoch - best_epoch >= patience:
            break
    model.load_state_dict(best_state)
    return history


def train_on_few(
    images: torch.Tensor,
    labels: torch.Tensor,
    validation: tuple[torch.Tensor, torch.Tensor],
    steps: int,
) -> nn.Module:
    per_epoch = 25

    def batches() -> list[tuple[torch.Tensor, torch.Tensor]]:
        return [
            (shift_and_flip(images, *random_moves(images, 3)), labels) for _ in range(per_epoch)
        ]

    hidden = nn.Linear(400, 96), nn.ReLU(), nn.Dropout(0.1)
    model = nn.Sequential(nn.Flatten(), *hidden, nn.Linear(96, 6)).to(images.device)
    optimizer = torch.optim.AdamW(model.parameters(), lr=0.01, weight_decay=0.1)
    fit(model, optimizer, batches, validation, steps // per_epoch, patience=5)
    return model
