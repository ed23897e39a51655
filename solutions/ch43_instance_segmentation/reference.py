from collections.abc import Callable

import numpy as np
import torch
from torch import nn
from torch.nn import functional


def pixel_positions(shape: tuple[int, ...]) -> np.ndarray:
    """(2, H, W): each pixel's x, then its y."""
    return np.indices(shape)[::-1]


def offset_targets(instances: np.ndarray) -> np.ndarray:
    positions = pixel_positions(instances.shape)
    offsets = np.zeros(positions.shape)
    for number in np.unique(instances[instances != 0]):
        own = positions[:, instances == number]
        offsets[:, instances == number] = own.mean(axis=1, keepdims=True) - own
    return offsets


def offset_loss(
    predicted: torch.Tensor, targets: torch.Tensor, foreground: torch.Tensor
) -> torch.Tensor:
    errors = (predicted - targets).abs().sum(dim=1)
    return (errors * foreground).sum() / foreground.sum().clamp(min=1)


def vote_for_centres(
    foreground: np.ndarray, offsets: np.ndarray, min_votes: int, radius: int
) -> tuple[np.ndarray, np.ndarray]:
    height, width = foreground.shape
    x, y = np.rint(pixel_positions(foreground.shape) + offsets).astype(int)[:, foreground]
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    votes = np.zeros(foreground.shape, int)
    np.add.at(votes, (y[inside], x[inside]), 1)

    left, centres = votes.copy(), []
    rows, columns = np.indices(votes.shape)
    while left.max() >= min_votes:
        row, column = divmod(int(left.argmax()), width)
        centres.append((column, row))
        left[(abs(rows - row) <= radius) & (abs(columns - column) <= radius)] = 0
    return votes, np.array(centres, int).reshape(len(centres), 2)


def assign_pixels(foreground: np.ndarray, offsets: np.ndarray, centres: np.ndarray) -> np.ndarray:
    labels = np.zeros(foreground.shape, int)
    if len(centres):
        landings = (pixel_positions(foreground.shape) + offsets)[:, foreground].T
        distances = np.linalg.norm(landings[:, None] - centres, axis=2)
        labels[foreground] = distances.argmin(axis=1) + 1
    return labels


def bin_weights(start: float, end: float, length: int, size: int, samples: int) -> np.ndarray:
    """(size, length): how much each cell of one axis gives to each bin."""
    fractions = (np.arange(size * samples) + 0.5) / (size * samples)
    places = np.clip(start + fractions * (end - start) - 0.5, 0, length - 1)
    tents = np.maximum(1 - abs(places[:, None] - np.arange(length)), 0)
    return tents.reshape(size, samples, length).mean(axis=1)


def roi_align(
    features: np.ndarray, boxes: np.ndarray, size: int, stride: int = 1, samples: int = 2
) -> np.ndarray:
    channels, height, width = features.shape
    crops = np.empty((len(boxes), channels, size, size))
    for k, (x1, y1, x2, y2) in enumerate(boxes / stride):
        down = bin_weights(y1, y2, height, size, samples)
        across = bin_weights(x1, x2, width, size, samples)
        crops[k] = down @ features @ across.T
    return crops


class MaskHead(nn.Module):
    def __init__(self, in_channels: int, num_classes: int) -> None:
        super().__init__()
        self.first = nn.Conv2d(in_channels, 16, 3, padding=1)
        self.second = nn.Conv2d(16, 16, 3, padding=1)
        self.enlarge = nn.ConvTranspose2d(16, 8, 2, stride=2)
        self.scores = nn.Conv2d(8, num_classes, 1)

    def forward(self, crops: torch.Tensor, classes: torch.Tensor) -> torch.Tensor:
        x = self.second(self.first(crops).relu()).relu()
        masks = self.scores(self.enlarge(x).relu())
        return masks[torch.arange(len(masks), device=masks.device), classes]


def train_separator(
    network: nn.Module, images: torch.Tensor, instances: torch.Tensor, steps: int
) -> Callable[[torch.Tensor], np.ndarray]:
    planes = np.stack([offset_targets(each) for each in instances.cpu().numpy()])
    targets = torch.tensor(planes, dtype=images.dtype, device=images.device)
    optimizer = torch.optim.Adam(network.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    for _ in range(steps):
        batch = torch.randint(len(images), (8,), device=images.device)
        out, foreground = network(images[batch, None]), instances[batch] > 0
        loss = functional.binary_cross_entropy_with_logits(out[:, 0], foreground.float())
        loss = loss + offset_loss(out[:, 1:], targets[batch], foreground) / 4
        optimizer.zero_grad()
        loss.backward()
        optimizer.step()
        schedule.step()

    def separate(image: torch.Tensor) -> np.ndarray:
        (out,) = network(image[None, None]).numpy(force=True)
        found, offsets = out[0] > 0, out[1:]
        _, centres = vote_for_centres(found, offsets, min_votes=5, radius=4)
        return assign_pixels(found, offsets, centres)

    return separate
