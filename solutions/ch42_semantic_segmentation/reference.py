from collections.abc import Sequence

import numpy as np
import torch
from torch import nn
from torch.nn import functional


def pixel_accuracy(predicted: np.ndarray, truth: np.ndarray, ignore: int = 255) -> float:
    return float(np.mean((predicted == truth)[truth != ignore]))


def mean_iou(
    predicted: np.ndarray, truth: np.ndarray, num_classes: int, ignore: int = 255
) -> tuple[float, np.ndarray]:
    counted = truth != ignore
    ious = np.full(num_classes, np.nan)
    for k in range(num_classes):
        said, real = predicted[counted] == k, truth[counted] == k
        if union := np.count_nonzero(said | real):
            ious[k] = np.count_nonzero(said & real) / union
    return float(np.nanmean(ious)), ious


def pixel_loss(
    scores: torch.Tensor, labels: torch.Tensor, weights: torch.Tensor, ignore: int = 255
) -> torch.Tensor:
    counted = labels != ignore
    classes = labels * counted  # any valid index will do for an ignored pixel
    losses = scores.logsumexp(dim=1) - scores.gather(1, classes[:, None])[:, 0]
    shares = weights[classes] * counted
    return (shares * losses).sum() / shares.sum()


def convolutions(inputs: Sequence[int], outputs: Sequence[int]) -> nn.ModuleList:
    return nn.ModuleList(
        nn.Conv2d(a, b, 3, padding=1) for a, b in zip(inputs, outputs, strict=True)
    )


def encode(layers: nn.ModuleList, x: torch.Tensor) -> list[torch.Tensor]:
    """The features of every level, finest first."""
    levels = [layers[0](x).relu()]
    for layer in layers[1:]:
        levels.append(layer(functional.max_pool2d(levels[-1], 2)).relu())
    return levels


def resize_like(x: torch.Tensor, other: torch.Tensor) -> torch.Tensor:
    return functional.interpolate(x, other.shape[2:], mode="bilinear", align_corners=False)


class FCN(nn.Module):
    def __init__(self, num_classes: int, widths: Sequence[int]) -> None:
        super().__init__()
        self.encoder = convolutions([1, *widths[:-1]], widths)
        self.scores = nn.Conv2d(widths[-1], num_classes, 1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        return resize_like(self.scores(encode(self.encoder, x)[-1]), x)


class UNet(nn.Module):
    def __init__(self, num_classes: int, widths: Sequence[int]) -> None:
        super().__init__()
        self.encoder = convolutions([1, *widths[:-1]], widths)
        joined = [widths[i] + widths[i + 1] for i in range(len(widths) - 1)]
        self.decoder = convolutions(joined, widths[:-1])
        self.scores = nn.Conv2d(widths[0], num_classes, 1)

    def forward(self, x: torch.Tensor) -> torch.Tensor:
        *skips, x = encode(self.encoder, x)
        for layer in reversed(self.decoder):
            skip = skips.pop()
            x = layer(torch.cat([resize_like(x, skip), skip], dim=1)).relu()
        return self.scores(x)


def train_segmenter(image: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    model = UNet(3, (8, 16, 16)).to(image.device)
    weights = torch.tensor([1.0, 2.0, 3.0], device=image.device)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    side, batch = 24, 8
    for _ in range(steps):
        corners = np.random.randint(np.subtract(image.shape, side), size=(batch, 2))
        windows = [np.s_[top : top + side, left : left + side] for top, left in corners]
        crops = torch.stack([image[window] for window in windows])
        targets = torch.stack([labels[window] for window in windows])
        optimizer.zero_grad()
        pixel_loss(model(crops[:, None]), targets, weights).backward()
        optimizer.step()
        schedule.step()
    return model
