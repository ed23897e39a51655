from collections.abc import Callable

import numpy as np


def mlp_forward(
    x: np.ndarray, weights: list[np.ndarray], biases: list[np.ndarray], activation: str = "relu"
) -> tuple[np.ndarray, list[np.ndarray]]:
    inputs = []
    for W, b in zip(weights, biases, strict=True):
        inputs.append(x)
        scores = x @ W + b
        x = np.maximum(scores, 0) if activation == "relu" else np.tanh(scores)
    return scores, inputs


def collapse_layers(
    weights: list[np.ndarray], biases: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    W, b = weights[0], biases[0]
    for layer in range(1, len(weights)):
        W, b = W @ weights[layer], b @ weights[layer] + biases[layer]
    return W, b


def mlp_backward(
    dscores: np.ndarray,
    inputs: list[np.ndarray],
    weights: list[np.ndarray],
    activation: str = "relu",
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    dweights, dbiases, gradient = [], [], dscores
    for layer in reversed(range(len(weights))):
        x = inputs[layer]
        dweights.append(x.T @ gradient)
        dbiases.append(gradient.sum(axis=0))
        if layer:
            slope = x > 0 if activation == "relu" else 1 - x**2
            gradient = (gradient @ weights[layer].T) * slope
    return dweights[::-1], dbiases[::-1]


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
    losses = []
    for batch in batches:
        scores, inputs = forward(x[batch], weights, biases)
        costs = np.logaddexp(0, scores) - targets[batch] * scores
        losses.append(float(costs.sum() / len(batch)))
        errors = (1 + np.tanh(scores / 2)) / 2 - targets[batch]
        dweights, dbiases = backward(errors / len(batch), inputs, weights)
        weights = [W - lr * dweights[layer] for layer, W in enumerate(weights)]
        biases = [b - lr * dbiases[layer] for layer, b in enumerate(biases)]
    return weights, biases, losses


def capacity_sweep(
    fit: Callable, labels: np.ndarray, widths: list[int], tries: int, target: float
) -> tuple[np.ndarray, int]:
    rows, reliable = [], []
    for width in widths:
        shares = [np.mean((fit(width, seed).ravel() > 0) == labels) for seed in range(tries)]
        rows.append([min(shares), np.mean(shares), max(shares)])
        if min(shares) >= target:
            reliable.append(width)
    return np.array(rows), min(reliable, default=0)


def learn_classes(
    x: np.ndarray, labels: np.ndarray, hidden: int, rng: np.random.Generator
) -> tuple[list[np.ndarray], list[np.ndarray]]:
    classes = labels.max() + 1
    shapes = [(x.shape[1], hidden), (hidden, classes)]
    start = [rng.normal(scale=0.1, size=shape) for shape in shapes]
    batches = list(rng.integers(len(x), size=(1500, 32)))
    targets = np.eye(classes)[labels]
    zeros = [np.zeros(hidden), np.zeros(classes)]
    weights, biases, _ = train_mlp(
        x, targets, start, zeros, batches, 0.1, mlp_forward, mlp_backward
    )
    return weights, biases
