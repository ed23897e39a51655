from collections.abc import Callable

import numpy as np
import torch


def sigmoid(z: np.ndarray) -> np.ndarray:
    small = np.exp(-np.abs(z))
    return np.where(z > 0, 1, small) / (1 + small)


def binary_cross_entropy(z: np.ndarray, labels: np.ndarray) -> float:
    costs = np.maximum(z, 0) - labels * z + np.log1p(np.exp(-np.abs(z)))
    return float(costs.mean())


def neuron_gradients(
    points: np.ndarray, labels: np.ndarray, w: np.ndarray, b: float
) -> tuple[np.ndarray, np.ndarray, float]:
    dz = (sigmoid(points @ w + b) - labels) / len(points)
    return dz, points.T @ dz, float(dz.sum())


def check_gradient(
    f: Callable, x: np.ndarray, claimed: np.ndarray, h: float = 1e-5
) -> tuple[np.ndarray, float]:
    numerical = np.empty(x.shape)
    for index in np.ndindex(x.shape):
        nudge = np.zeros(x.shape)
        nudge[index] = h
        numerical[index] = (f(x + nudge) - f(x - nudge)) / (2 * h)
    size = np.linalg.norm(numerical) + np.linalg.norm(claimed)
    return numerical, float(np.linalg.norm(numerical - claimed) / size) if size else 0.0


def value_and_gradients(
    f: Callable, parameters: list[torch.Tensor]
) -> tuple[float, list[torch.Tensor]]:
    leaves = [parameter.detach().requires_grad_() for parameter in parameters]
    value = f(*leaves)
    value.backward()
    return value.item(), [torch.zeros_like(p) if p.grad is None else p.grad for p in leaves]


def to_nchw(images: list[np.ndarray]) -> torch.Tensor:
    batch = np.stack([np.atleast_3d(image) for image in images])
    return torch.from_numpy(batch).permute(0, 3, 1, 2).float() / 255


def train_neuron(
    images: torch.Tensor,
    labels: torch.Tensor,
    w: torch.Tensor,
    b: torch.Tensor,
    steps: int,
    lr: float,
) -> tuple[torch.Tensor, torch.Tensor, list[float]]:
    def loss_of(w: torch.Tensor, b: torch.Tensor) -> torch.Tensor:
        scores = images.flatten(1) @ w.flatten() + b
        return torch.nn.functional.binary_cross_entropy_with_logits(scores, labels.float())

    losses = []
    for _ in range(steps):
        loss, (dw, db) = value_and_gradients(loss_of, [w, b])
        losses.append(loss)
        w, b = w - lr * dw, b - lr * db
    return w, b, losses
