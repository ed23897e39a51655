import numpy as np
import torch
from torch import nn


def confusion_matrix(labels: np.ndarray, predictions: np.ndarray, num_classes: int) -> np.ndarray:
    matrix = np.zeros((num_classes, num_classes), int)
    # Unlike +=, add.at adds every time that an index repeats.
    np.add.at(matrix, (labels, predictions), 1)
    return matrix


def count_outcomes(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    tp = matrix.diagonal()
    fp = matrix.sum(axis=0) - tp
    fn = matrix.sum(axis=1) - tp
    return tp, fp, fn, matrix.sum() - tp - fp - fn


def share(part: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return np.divide(part, whole, out=np.zeros(len(part)), where=whole > 0)


def class_metrics(
    tp: np.ndarray, fp: np.ndarray, fn: np.ndarray, tn: np.ndarray
) -> dict[str, np.ndarray]:
    precision, recall = share(tp, tp + fp), share(tp, tp + fn)
    f1 = share(2 * precision * recall, precision + recall)
    specificity = share(tn, tn + fp)
    return {"precision": precision, "recall": recall, "f1": f1, "specificity": specificity}


def class_weights(labels: torch.Tensor, num_classes: int) -> torch.Tensor:
    counts = torch.bincount(labels, minlength=num_classes)
    present = counts > 0
    return torch.where(present, len(labels) / (present.sum() * counts), 0)


def weighted_loss(
    scores: torch.Tensor, labels: torch.Tensor, weights: torch.Tensor
) -> torch.Tensor:
    losses = -scores.log_softmax(1).gather(1, labels[:, None])[:, 0]
    each = weights[labels]
    return (each * losses).sum() / each.sum()


def train_balanced(images: torch.Tensor, labels: torch.Tensor, steps: int) -> nn.Module:
    classes = int(labels.max()) + 1
    weights = class_weights(labels, classes)
    model = nn.Sequential(nn.Flatten(), nn.Linear(196, classes)).to(images.device)
    optimizer = torch.optim.Adam(model.parameters(), lr=0.01)
    for _ in range(steps):
        optimizer.zero_grad()
        weighted_loss(model(images), labels, weights).backward()
        optimizer.step()
    return model
