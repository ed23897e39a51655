"""Model-written from the handout alone."""

import math
from collections.abc import Callable

import numpy as np
import torch


def squash(z: float) -> float:
    return math.exp(min(z, 0)) / (1 + math.exp(-abs(z)))


def sigmoid(z: np.ndarray) -> np.ndarray:
    return np.array([squash(float(one)) for one in z.flat], np.float32).reshape(z.shape)


def binary_cross_entropy(z: np.ndarray, labels: np.ndarray) -> float:
    costs = []
    for score, label in zip(z.tolist(), labels.tolist(), strict=False):
        margin = score if label else -score
        if margin >= 0:
            costs.append(math.log(1 + math.exp(-margin)))
        else:
            costs.append(math.log(1 + math.exp(margin)) - margin)
    return math.fsum(costs) / len(costs)


def neuron_gradients(
    points: np.ndarray, labels: np.ndarray, w: np.ndarray, b: float
) -> tuple[np.ndarray, np.ndarray, float]:
    dz, dw = np.zeros(len(points)), np.zeros(len(w))
    for i, point in enumerate(points):
        dz[i] = (squash(float(point @ w + b)) - labels[i]) / len(points)
        dw += dz[i] * point
    return dz, dw, math.fsum(dz)


def check_gradient(
    f: Callable, x: np.ndarray, claimed: np.ndarray, h: float = 1e-5
) -> tuple[np.ndarray, float]:
    nudges = h * np.eye(x.size).reshape(x.size, *x.shape)
    numerical = np.reshape([(f(x + e) - f(x - e)) / (2 * h) for e in nudges], x.shape)
    size = math.hypot(*numerical.flat) + math.hypot(*claimed.flat)
    return numerical, math.dist(numerical.ravel(), claimed.ravel()) / size if size else 0


def value_and_gradients(
    f: Callable, parameters: list[torch.Tensor]
) -> tuple[float, list[torch.Tensor]]:
    gradients, value = torch.func.grad_and_value(lambda ps: f(*ps))(
        [p.detach() for p in parameters]
    )
    return value.item(), list(gradients)


def to_nchw(images: list[np.ndarray]) -> torch.Tensor:
    planes = [np.atleast_3d(image) for image in images]
    height, width, channels = planes[0].shape
    batch = torch.empty(len(images), channels, height, width)
    for n, image in enumerate(planes):
        for c in range(channels):
            batch[n, c] = torch.tensor(image[:, :, c].tolist()) * (1 / 255)
    return batch


def train_neuron(
    images: torch.Tensor,
    labels: torch.Tensor,
    w: torch.Tensor,
    b: torch.Tensor,
    steps: int,
    lr: float,
) -> tuple[torch.Tensor, torch.Tensor, list[float]]:
    def loss(weights: torch.Tensor, offset: torch.Tensor) -> torch.Tensor:
        scores = torch.tensordot(images, weights, dims=3) + offset
        return torch.nn.functional.binary_cross_entropy_with_logits(scores, labels.to(scores))

    losses = []
    for _ in range(steps):
        value, (dw, db) = value_and_gradients(loss, [w, b])
        losses.append(value)
        w, b = torch.add(w, dw, alpha=-lr), torch.add(b, db, alpha=-lr)
    return w, b, losses
