"""Model-written from the handout alone."""

import math

import numpy as np
import torch
from torch import nn


def convert_boxes(
    boxes: torch.Tensor, source: str, target: str, image_shape: tuple[int, int]
) -> torch.Tensor:
    h, w = image_shape
    # Each format is a linear map of the corners.
    maps = {
        "corners": np.eye(4),
        "coco": np.array([[1.0, 0, 0, 0], [0, 1, 0, 0], [-1, 0, 1, 0], [0, -1, 0, 1]]),
        "yolo": np.array([[0.5, 0, 0.5, 0], [0, 0.5, 0, 0.5], [-1, 0, 1, 0], [0, -1, 0, 1]])
        / np.array([[w], [h], [w], [h]]),
    }
    return boxes @ boxes.new_tensor((maps[target] @ np.linalg.inv(maps[source])).T)


def overlap_loss(predicted: torch.Tensor, target: torch.Tensor, kind: str) -> torch.Tensor:
    ends = torch.cat([predicted, target], dim=1).reshape(-1, 4, 2)
    span = ends.amax(dim=1) - ends.amin(dim=1)
    p, t = predicted[:, 2:] - predicted[:, :2], target[:, 2:] - target[:, :2]
    # Along an axis, the overlap is the two lengths less their joint span.
    both = torch.relu(p + t - span).prod(dim=1)
    union = p.prod(dim=1) + t.prod(dim=1) - both
    if kind == "iou":
        return 1 - both / union
    return 2 - both / union - union / span.prod(dim=1)


def make_anchors(grid: tuple[int, int], stride: int, sizes: list, ratios: list) -> np.ndarray:
    shapes = [(math.sqrt(s * s * r), math.sqrt(s * s / r)) for s in sizes for r in ratios]
    anchors = np.zeros((*grid, len(shapes), 4), dtype=np.float32)
    for row, column, k in np.ndindex(anchors.shape[:3]):
        anchors[row, column, k] = ((column + 0.5) * stride, (row + 0.5) * stride, *shapes[k])
    return anchors


def grid_targets(boxes: np.ndarray, anchors: np.ndarray, stride: int) -> np.ndarray:
    targets = np.zeros((*anchors.shape[:3], 5))
    for x1, y1, x2, y2 in sorted(boxes.tolist(), key=lambda b: -(b[2] - b[0]) * (b[3] - b[1])):
        x, y, w, h = (x1 + x2) / 2, (y1 + y2) / 2, x2 - x1, y2 - y1
        row, column = math.floor(y / stride), math.floor(x / stride)
        options = [
            (1, (x - xa) / wa, (y - ya) / ha, math.log(w / wa), math.log(h / ha))
            for xa, ya, wa, ha in anchors[row, column].tolist()
        ]
        best = min(options, key=lambda t: math.hypot(t[3], t[4]))
        if not targets[row, column, options.index(best), 0]:
            targets[row, column, options.index(best)] = best
    return targets


def decode_grid(
    outputs: np.ndarray, anchors: np.ndarray, image_shape: tuple[int, int], threshold: float
) -> tuple[np.ndarray, np.ndarray]:
    height, width = image_shape
    found = []
    for index in np.ndindex(outputs.shape[:3]):
        z, tx, ty, tw, th = outputs[index].tolist()
        xa, ya, wa, ha = anchors[index].tolist()
        score = (1 + math.tanh(z / 2)) / 2
        if score > threshold:
            x, y, w, h = xa + tx * wa, ya + ty * ha, wa * math.exp(tw), ha * math.exp(th)
            found.append((score, x - w / 2, y - h / 2, x + w / 2, y + h / 2))
    table = np.array(sorted(found, reverse=True)).reshape(-1, 5)
    return np.clip(table[:, 1:], 0, [width, height, width, height]), table[:, 0]


def average_precision(overlaps: list, scores: list, iou_threshold: float) -> float:
    total = sum(table.shape[1] for table in overlaps)
    if total == 0:
        return 0.0
    free = [set(range(table.shape[1])) for table in overlaps]
    ranked = sorted(
        ((s, i, k) for i, row in enumerate(scores) for k, s in enumerate(row)), reverse=True
    )
    precisions: list[float] = []
    for rank, (_, i, k) in enumerate(ranked, 1):
        best = max(free[i], key=overlaps[i][k].__getitem__, default=None)
        if best is not None and overlaps[i][k, best] >= iou_threshold:
            free[i].remove(best)
            precisions.append((len(precisions) + 1) / rank)
    # Precision peaks only at hits.
    return sum(max(precisions[n:]) for n in range(len(precisions))) / total


def train_regressor(
    model: nn.Module, images: torch.Tensor, boxes: torch.Tensor, steps: int
) -> nn.Module:
    shape = (images.shape[2], images.shape[3])
    optimiser = torch.optim.Adam(model.parameters(), lr=0.003)
    generator = np.random.default_rng(41)
    model.train()
    for _ in range(steps):
        chosen = generator.choice(len(images), 32, replace=False).tolist()
        said = convert_boxes(model(images[chosen]), "yolo", "corners", shape)
        overlap_loss(said, boxes[chosen], "giou").mean().backward()
        optimiser.step()
        model.zero_grad()
    return model
