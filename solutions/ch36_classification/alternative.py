"""Model-written from the handout alone."""

from collections import Counter

import numpy as np
import torch
from torch import nn


def confusion_matrix(labels: np.ndarray, predictions: np.ndarray, num_classes: int) -> np.ndarray:
    pairs = Counter(zip(labels.tolist(), predictions.tolist(), strict=True))
    return np.array([[pairs[i, j] for j in range(num_classes)] for i in range(num_classes)])


def count_outcomes(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    counts = np.zeros((2, 2, len(matrix)), dtype=int)
    for c in range(len(matrix)):
        for (i, j), count in np.ndenumerate(matrix):
            counts[int(i == c), int(j == c), c] += count
    return counts[1, 1], counts[0, 1], counts[1, 0], counts[0, 0]


def share(hits: np.ndarray, misses: np.ndarray) -> np.ndarray:
    return np.array(
        [a / (a + b) if a else 0 for a, b in zip(hits, misses, strict=True)], dtype=np.float32
    )


def class_metrics(
    tp: np.ndarray, fp: np.ndarray, fn: np.ndarray, tn: np.ndarray
) -> dict[str, np.ndarray]:
    return {
        "specificity": share(tn, fp),
        "f1": share(2 * tp, fp + fn),
        "recall": share(tp, fn),
        "precision": share(tp, fp),
    }


def class_weights(labels: torch.Tensor, num_classes: int) -> torch.Tensor:
    present, counts = labels.unique(return_counts=True)
    weights = torch.zeros(num_classes, device=labels.device)
    weights[present] = counts.float().mean() / counts
    return weights


def weighted_loss(
    scores: torch.Tensor, labels: torch.Tensor, weights: torch.Tensor
) -> torch.Tensor:
    mass = nn.functional.one_hot(labels, scores.shape[1]) * weights
    return (mass * (scores.logsumexp(1, keepdim=True) - scores)).sum() / mass.sum()


def train_balanced(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    classes = int(labels.max()) + 1
    layer = nn.Linear(196, classes, device=images.device)
    nn.init.zeros_(layer.weight)
    model = nn.Sequential(nn.Flatten(), layer)
    weights = class_weights(labels, classes)
    optimizer = torch.optim.Adam(model.parameters(), 0.01)
    for _ in range(steps):
        weighted_loss(model(images), labels, weights).backward()
        optimizer.step()
        optimizer.zero_grad()
    return model
