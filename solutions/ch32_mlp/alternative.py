"""Model-written from the handout alone."""

from collections.abc import Callable

import numpy as np


def mlp_forward(
    x: np.ndarray, weights: list[np.ndarray], biases: list[np.ndarray], activation: str = "relu"
) -> tuple[np.ndarray, list[np.ndarray]]:
    u = np.einsum("nj,jk->nk", x, weights[0]) + biases[0]
    if len(weights) == 1:
        return u, [x]
    a = np.tanh(u) if activation == "tanh" else u * (u > 0)
    scores, later = mlp_forward(a, weights[1:], biases[1:], activation)
    return scores, [x, *later]


def collapse_layers(
    weights: list[np.ndarray], biases: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    # Probe the stack with the origin and the unit vectors.
    size = len(weights[0])
    probes = np.eye(size + 1, size)
    for W, b in zip(weights, biases, strict=False):
        probes = probes @ W + b
    return probes[:-1] - probes[-1], probes[-1]


def mlp_backward(
    dscores: np.ndarray,
    inputs: list[np.ndarray],
    weights: list[np.ndarray],
    activation: str = "relu",
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    dweights = [np.zeros(W.shape) for W in weights]
    dbiases = [np.zeros(W.shape[1]) for W in weights]
    for n, g in enumerate(dscores):
        for i in range(len(weights) - 1, -1, -1):
            a = inputs[i][n]
            dweights[i] += np.outer(a, g)
            dbiases[i] += g
            if i:
                g = (weights[i] @ g) * (np.sign(a) if activation == "relu" else (1 - a) * (1 + a))
    return dweights, dbiases


def train_mlp(
    x: np.ndarray,
    targets: np.ndarray,
    weights: list[np.ndarray],
    biases: list[np.ndarray],
    batches: list[np.ndarray],
    lr: float,
    forward: Callable,
    backward: Callable,
) -> tuple[list[np.ndarray], list[np.ndarray], list[float]]:
    weights, biases = [W.copy() for W in weights], [b.copy() for b in biases]
    losses = []
    for rows in batches:
        z, inputs = forward(x[rows], weights, biases)
        t = targets[rows]
        losses.append(float(np.sum(np.logaddexp(0, z) - t * z)) / len(rows))
        dweights, dbiases = backward(np.exp(-np.logaddexp(0, -z)) - t, inputs, weights)
        for array, slope in zip([*weights, *biases], [*dweights, *dbiases], strict=False):
            array -= lr / len(rows) * slope
    return weights, biases, losses


def capacity_sweep(
    fit: Callable, labels: np.ndarray, widths: list[int], tries: int, target: float
) -> tuple[np.ndarray, int]:
    shares = np.zeros((tries, len(widths)))
    for seed in reversed(range(tries)):
        for j, width in enumerate(widths):
            right = sum(int(s > 0) == y for (s,), y in zip(fit(width, seed), labels, strict=False))
            shares[seed, j] = right / len(labels)
    table = np.array([shares.min(axis=0), shares.mean(axis=0), shares.max(axis=0)]).T
    return table, min(
        (w for w, low in zip(widths, table[:, 0], strict=False) if low >= target), default=0
    )


def learn_classes(
    x: np.ndarray, labels: np.ndarray, hidden: int, rng: np.random.Generator
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    classes = int(labels.max()) + 1
    order = np.concatenate([rng.permutation(len(x)) for _ in range(48000 // len(x) + 1)])
    batches = list(order[:48000].reshape(1500, 32))
    shapes = (x.shape[1], hidden), (hidden, classes)
    weights = [np.float32(0.1) * rng.standard_normal(shape, np.float32) for shape in shapes]
    biases = [np.zeros(hidden, np.float32), np.zeros(classes, np.float32)]
    targets = (labels[:, None] == np.arange(classes)).astype(float)
    return train_mlp(x, targets, weights, biases, batches, 0.1, mlp_forward, mlp_backward)[:2]
