"""Model-written from the handout alone."""

import random
from collections import Counter
from collections.abc import Sequence

import numpy as np
import torch
from torch import nn


def tally(predicted: np.ndarray, truth: np.ndarray, ignore: int) -> Counter[tuple[int, int]]:
    pairs = zip(predicted.ravel().tolist(), truth.ravel().tolist(), strict=True)
    return Counter((p, t) for p, t in pairs if t != ignore)


def pixel_accuracy(predicted: np.ndarray, truth: np.ndarray, ignore: int = 255) -> float:
    counts = tally(predicted, truth, ignore)
    return sum(n for (p, t), n in counts.items() if p == t) / sum(counts.values())


def mean_iou(
    predicted: np.ndarray, truth: np.ndarray, num_classes: int, ignore: int = 255
) -> tuple[float, np.ndarray]:
    counts = tally(predicted, truth, ignore)
    ious = np.full(num_classes, np.nan, dtype=np.float32)
    for k in range(num_classes):
        union = sum(n for pair, n in counts.items() if k in pair)
        if union:
            ious[k] = counts[k, k] / union
    return float(np.nanmean(ious)), ious


def pixel_loss(
    scores: torch.Tensor, labels: torch.Tensor, weights: torch.Tensor, ignore: int = 255
) -> torch.Tensor:
    normaliser = torch.logsumexp(scores, dim=1)
    total, mass = scores.new_zeros(()), scores.new_zeros(())
    for k in range(scores.shape[1]):
        here = (labels == k) & (labels != ignore)
        total = total + weights[k] * ((normaliser - scores[:, k]) * here).sum()
        mass = mass + weights[k] * here.sum()
    return total / mass


def resize(x: torch.Tensor, like: torch.Tensor) -> torch.Tensor:
    return nn.functional.interpolate(x, like.shape[2:], mode="bilinear", align_corners=False)


class FCN(nn.Module):
    def __init__(self, num_classes: int, widths: Sequence[int]) -> None:
        super().__init__()
        self.head = nn.Conv2d(widths[-1], num_classes, 1)
        self.body = nn.Sequential()
        for i, (before, after) in enumerate(zip([1, *widths], widths, strict=False)):
            self.body.append(nn.MaxPool2d(2) if i else nn.Identity())
            self.body.extend([nn.Conv2d(before, after, 3, padding="same"), nn.ReLU(inplace=True)])

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return resize(self.head(self.body(x)), x)


class Level(nn.Module):
    # One level of the U, which holds all the deeper ones.
    def __init__(self, channels: int, widths: Sequence[int]) -> None:
        super().__init__()
        self.deeper = None
        if len(widths) > 1:
            self.up = nn.Conv2d(widths[1] + widths[0], widths[0], 3, padding=1)
            self.deeper = Level(widths[0], widths[1:])
        self.down = nn.Conv2d(channels, widths[0], 3, padding=1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        x = self.down(x).relu()
        if self.deeper is None:
            return x
        below = self.deeper(nn.functional.max_pool2d(x, 2))
        return self.up(torch.cat((resize(below, x), x), dim=1)).relu()


class UNet(nn.Module):
    def __init__(self, num_classes: int, widths: Sequence[int]) -> None:
        super().__init__()
        self.head = nn.Conv2d(widths[0], num_classes, 1)
        self.top = Level(1, widths)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return self.head(self.top(x))


def train_segmenter(image: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    network = UNet(3, (8, 16, 16)).to(image.device)
    weights = image.new_tensor([1, 2, 3])
    optimizer = torch.optim.Adam(network.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    height, width = image.shape
    for _ in range(steps):
        corners = [
            (random.randint(0, height - 24), random.randint(0, width - 24)) for _ in range(8)
        ]
        x = torch.stack([image[r : r + 24, c : c + 24] for r, c in corners])
        y = torch.stack([labels[r : r + 24, c : c + 24] for r, c in corners])
        optimizer.zero_grad()
        pixel_loss(network(x[:, None]), y, weights).backward()
        optimizer.step()
        schedule.step()
    return network
