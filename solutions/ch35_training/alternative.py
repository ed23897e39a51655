"""Model-written from the handout alone."""

from collections.abc import Callable, Iterator

import torch
from torch import nn


def shift_and_flip(images: torch.Tensor, shifts: torch.Tensor, flips: torch.Tensor) -> torch.Tensor:
    # Each move is a pair of 0/1 matrices, one on either side of the image.
    height, width = images.shape[2:]
    ys = torch.arange(height, device=images.device)
    xs = torch.arange(width, device=images.device)
    rows = ys[None, :, None] == (ys + shifts[:, 1:])[:, None, :]
    landing = torch.where(flips[:, None], width - 1 - xs, xs) + shifts[:, :1]
    columns = landing[:, :, None] == xs
    return rows[:, None].to(images.dtype) @ images @ columns[:, None].to(images.dtype)


def random_moves(images: torch.Tensor, max_shift: int) -> tuple[torch.Tensor, torch.Tensor]:
    side = 2 * max_shift + 1
    code = torch.randint(2 * side * side, (len(images),), device=images.device)
    shifts = torch.stack([code % side, code // side % side], dim=1) - max_shift
    return shifts, code >= side * side


def dropout(x: torch.Tensor, p: float, training: bool) -> torch.Tensor:
    if not training:
        return x.clone()
    dropped = torch.empty_like(x).bernoulli_(p).bool()
    return x.masked_fill(dropped, 0) * (1 / (1 - p) if p < 1 else 1)


def weight_penalty(model: nn.Module, strength: float) -> torch.Tensor:
    flat = torch.cat([w.reshape(-1) for w in model.parameters() if w.ndim > 1])
    return flat.dot(flat) * strength / 2


def fit(
    model: nn.Module,
    optimizer: torch.optim.Optimizer,
    batches: Callable,
    validation: tuple[torch.Tensor, torch.Tensor],
    max_epochs: int,
    patience: int,
) -> list[float]:
    losses: list[float] = []
    states = []
    best = 0
    while len(losses) < max_epochs and len(losses) - 1 - best < patience:
        model.train()
        for images, labels in batches():
            model.zero_grad()
            nn.functional.cross_entropy(model(images), labels).backward()
            optimizer.step()
        model.eval()
        with torch.inference_mode():
            losses.append(float(nn.CrossEntropyLoss()(model(validation[0]), validation[1])))
        states.append({key: value.cpu().clone() for key, value in model.state_dict().items()})
        best = losses.index(min(losses))
    model.load_state_dict(states[best])
    return losses


def train_on_few(
    images: torch.Tensor,
    labels: torch.Tensor,
    validation: tuple[torch.Tensor, torch.Tensor],
    steps: int,
) -> nn.Module:
    model = nn.Sequential(
        nn.Flatten(), nn.Linear(400, 128), nn.GELU(), nn.Dropout(0.2), nn.Linear(128, 6)
    ).to(images.device)

    def batches() -> Iterator[tuple[torch.Tensor, torch.Tensor]]:
        for _ in range(10):
            yield shift_and_flip(images, *random_moves(images, 3)), labels

    optimizer = torch.optim.AdamW(model.parameters(), 0.01, weight_decay=0.05)
    fit(model, optimizer, batches, validation, steps // 10, 12)
    return model
