import numpy as np
import torch
from torch import nn


def convert_boxes(
    boxes: torch.Tensor, source: str, target: str, image_shape: tuple[int, int]
) -> torch.Tensor:
    extent = boxes.new_tensor(image_shape[::-1])
    start, size = boxes[:, :2], boxes[:, 2:]
    if source == "corners":
        size = size - start
    if source == "yolo":
        start, size = (start - size / 2) * extent, size * extent
    formats = {
        "corners": [start, start + size],
        "coco": [start, size],
        "yolo": [(start + size / 2) / extent, size / extent],
    }
    return torch.cat(formats[target], dim=1)


def area(low: torch.Tensor, high: torch.Tensor) -> torch.Tensor:
    return (high - low).clamp(min=0).prod(dim=1)


def overlap_loss(predicted: torch.Tensor, target: torch.Tensor, kind: str) -> torch.Tensor:
    low, high = predicted[:, :2], predicted[:, 2:]
    true_low, true_high = target[:, :2], target[:, 2:]
    shared = area(low.maximum(true_low), high.minimum(true_high))
    union = area(low, high) + area(true_low, true_high) - shared
    loss = 1 - shared / union
    if kind == "iou":
        return loss
    hull = area(low.minimum(true_low), high.maximum(true_high))
    return loss + (hull - union) / hull


def make_anchors(grid: tuple[int, int], stride: int, sizes: list, ratios: list) -> np.ndarray:
    shapes = [(size * np.sqrt(ratio), size / np.sqrt(ratio)) for size in sizes for ratio in ratios]
    return np.array(
        [
            [
                [((column + 0.5) * stride, (row + 0.5) * stride, *shape) for shape in shapes]
                for column in range(grid[1])
            ]
            for row in range(grid[0])
        ]
    )


def grid_targets(boxes: np.ndarray, anchors: np.ndarray, stride: int) -> np.ndarray:
    targets = np.zeros((*anchors.shape[:3], 5))
    centres, sizes = (boxes[:, :2] + boxes[:, 2:]) / 2, boxes[:, 2:] - boxes[:, :2]
    # Smallest first, so that a larger box overwrites it.
    for index in np.argsort(sizes.prod(axis=1)):
        column, row = (centres[index] // stride).astype(int)
        here = anchors[row, column]
        shifts = (centres[index] - here[:, :2]) / here[:, 2:]
        stretches = np.log(sizes[index] / here[:, 2:])
        best = (stretches**2).sum(axis=1).argmin()
        targets[row, column, best] = [1, *shifts[best], *stretches[best]]
    return targets


def decode_grid(
    outputs: np.ndarray, anchors: np.ndarray, image_shape: tuple[int, int], threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    scores = 1 / (1 + np.exp(-outputs[..., 0]))
    centres = anchors[..., :2] + outputs[..., 1:3] * anchors[..., 2:]
    halves = anchors[..., 2:] * np.exp(outputs[..., 3:]) / 2
    corners = [(centres + side * halves).clip(0, image_shape[::-1]) for side in (-1, 1)]
    confident = scores > threshold
    boxes, scores = np.concatenate(corners, axis=-1)[confident], scores[confident]
    order = np.argsort(-scores)
    return boxes[order], scores[order]


def true_positives(overlaps: np.ndarray, scores: np.ndarray, iou_threshold: float) -> np.ndarray:
    hits = np.zeros(len(scores), bool)
    free = list(range(overlaps.shape[1]))
    for index in np.argsort(-scores):
        best = max(free, key=overlaps[index].__getitem__, default=None)
        if best is not None and overlaps[index, best] >= iou_threshold:
            hits[index] = True
            free.remove(best)
    return hits


def average_precision(overlaps: list, scores: list, iou_threshold: float) -> float:
    objects = sum(matrix.shape[1] for matrix in overlaps)
    if objects == 0:
        return 0.0
    by_image = [true_positives(overlaps[i], scores[i], iou_threshold) for i in range(len(scores))]
    hits = np.concatenate(by_image)[np.argsort(-np.concatenate(scores))]
    precision = hits.cumsum() / np.arange(1, len(hits) + 1)
    envelope = np.maximum.accumulate(precision[::-1])[::-1]
    return float(envelope[hits].sum() / objects)


def train_regressor(
    model: nn.Module, images: torch.Tensor, boxes: torch.Tensor, steps: int
) -> nn.Module:
    height, width = images.shape[2:]
    optimizer = torch.optim.Adam(model.parameters(), lr=0.003)
    for _ in range(steps):
        batch = torch.randint(len(images), (32,), device=images.device)
        predicted = convert_boxes(model(images[batch]), "yolo", "corners", (height, width))
        optimizer.zero_grad()
        overlap_loss(predicted, boxes[batch], "giou").mean().backward()
        optimizer.step()
    return model
