"""Model-written from the handout alone."""

import math
from collections import defaultdict
from collections.abc import Callable

import numpy as np
import torch
from torch import nn


def offset_targets(instances: np.ndarray) -> np.ndarray:
    members = defaultdict(list)
    for (y, x), label in np.ndenumerate(instances):
        if label:
            members[label].append((x, y))
    offsets = np.zeros((2, *instances.shape), np.float32)
    for points in members.values():
        cx, cy = np.array(points, np.float32).mean(axis=0)
        for x, y in points:
            offsets[:, y, x] = cx - x, cy - y
    return offsets


def offset_loss(
    predicted: torch.Tensor, targets: torch.Tensor, foreground: torch.Tensor
) -> torch.Tensor:
    if not foreground.any():
        return predicted.new_zeros(())
    got, wanted = predicted.movedim(1, -1)[foreground], targets.movedim(1, -1)[foreground]
    return 2 * nn.functional.l1_loss(got, wanted)


def vote_for_centres(
    foreground: np.ndarray, offsets: np.ndarray, min_votes: int, radius: int
) -> tuple[np.ndarray, np.ndarray]:
    height, width = foreground.shape
    votes = np.zeros((height, width), np.float32)
    for y, x in np.argwhere(foreground):
        u, v = math.floor(x + offsets[0, y, x] + 0.5), math.floor(y + offsets[1, y, x] + 0.5)
        if 0 <= u < width and 0 <= v < height:
            votes[v, u] += 1
    # One pass over the sorted candidates does the same as repeated clearing.
    centres: list[tuple[int, int]] = []
    for _, y, x in sorted((-votes[y, x], y, x) for y, x in np.argwhere(votes >= min_votes)):
        if all(max(abs(x - u), abs(y - v)) > radius for u, v in centres):
            centres.append((x, y))
    return votes, np.array(centres).reshape(-1, 2)


def assign_pixels(foreground: np.ndarray, offsets: np.ndarray, centres: np.ndarray) -> np.ndarray:
    labels = np.zeros(foreground.shape, np.uint16)
    places = centres.tolist()
    for y, x in np.argwhere(foreground):
        target, best = (x + offsets[0, y, x], y + offsets[1, y, x]), math.inf
        for label, place in enumerate(places, start=1):
            if (distance := math.dist(target, place)) < best:
                best, labels[y, x] = distance, label
    return labels


def bin_weights(low: float, high: float, cells: int, size: int, samples: int) -> np.ndarray:
    # Each cell's share in each bin, along one axis.
    middles = np.linspace(low, high, 2 * size * samples + 1)[1::2].clip(0.5, cells - 0.5)
    tents = np.maximum(0, 1 - np.abs(middles[:, None] - np.arange(cells) - 0.5))
    return tents.reshape(size, samples, cells).mean(axis=1)


def roi_align(
    features: np.ndarray, boxes: np.ndarray, size: int, stride: int = 1, samples: int = 2
) -> np.ndarray:
    channels, height, width = features.shape
    crops = np.empty((len(boxes), channels, size, size), np.float32)
    for k, (x1, y1, x2, y2) in enumerate(boxes / stride):
        rows = bin_weights(y1, y2, height, size, samples)
        crops[k] = rows @ features @ bin_weights(x1, x2, width, size, samples).T
    return crops


class MaskHead(nn.Module):
    def __init__(self, in_channels: int, num_classes: int) -> None:
        super().__init__()
        self.last = nn.Conv2d(8, num_classes, 1)
        self.grow = nn.ConvTranspose2d(16, 8, 2, 2)
        self.second = nn.Conv2d(16, 16, 3, padding="same")
        self.first = nn.Conv2d(in_channels, 16, 3, padding="same")

    def forward(self, crops: torch.Tensor, classes: torch.Tensor) -> torch.Tensor:
        for layer in (self.first, self.second, self.grow):
            crops = layer(crops).relu()
        return torch.stack([masks[c] for masks, c in zip(self.last(crops), classes, strict=True)])


def train_separator(
    network: nn.Module, images: torch.Tensor, instances: torch.Tensor, steps: int
) -> Callable[[torch.Tensor], np.ndarray]:
    targets = images.new_tensor(np.array([offset_targets(m) for m in instances.numpy(force=True)]))
    optimizer = torch.optim.Adam(network.parameters(), lr=0.01)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, steps)
    generator = np.random.default_rng()
    for _ in range(steps):
        batch = generator.choice(len(images), 8, replace=False).tolist()
        out, inside = network(images[batch, None]), instances[batch] > 0
        loss = nn.functional.binary_cross_entropy_with_logits(out[:, 0], inside.float())
        (loss + offset_loss(out[:, 1:], targets[batch], inside) / 4).backward()
        optimizer.step()
        optimizer.zero_grad()
        schedule.step()

    @torch.inference_mode()
    def separate(image: torch.Tensor) -> np.ndarray:
        out = network(image[None, None])[0].numpy(force=True)
        _, centres = vote_for_centres(out[0] > 0, out[1:], 5, 4)
        return assign_pixels(out[0] > 0, out[1:], centres)

    return separate
