"""Model-written from the handout alone."""

import math
from collections.abc import Callable

import numpy as np


def plain_descent(gradient: Callable, start: np.ndarray, rates: np.ndarray) -> np.ndarray:
    return momentum_descent(gradient, start, rates, 0.0)


def momentum_descent(
    gradient: Callable, start: np.ndarray, rates: np.ndarray, beta: float = 0.9
) -> np.ndarray:
    point = np.array(start, dtype=float)
    velocity = np.zeros_like(point)
    path = [point.copy()]
    for rate in rates:
        velocity *= beta
        velocity += gradient(point)
        point -= rate * velocity
        path.append(point.copy())
    return np.stack(path)


def adam_descent(
    gradient: Callable,
    start: np.ndarray,
    rates: np.ndarray,
    beta1: float = 0.9,
    beta2: float = 0.999,
    eps: float = 1e-8,
) -> np.ndarray:
    path = np.empty((len(rates) + 1, *start.shape))
    path[0] = start
    # Keep the corrected means directly, as weighted averages with a running total weight.
    mean = square = total1 = total2 = 0.0
    for k, rate in enumerate(rates):
        g = gradient(path[k])
        total1, total2 = beta1 * total1 + 1, beta2 * total2 + 1
        mean = mean + (g - mean) / total1
        square = square + (g * g - square) / total2
        path[k + 1] = path[k] - rate * mean / (np.sqrt(square) + eps)
    return path


def init_weights(shape: tuple[int, ...], scheme: str, rng: np.random.Generator) -> np.ndarray:
    size = math.prod(shape)
    fan_in, fan_out = size // shape[0], size // shape[1]
    fans = {"xavier": fan_in + fan_out, "kaiming": fan_in}[scheme]
    return rng.standard_normal(shape[::-1], dtype=np.float32).T * math.sqrt(2 / fans)


def step_schedule(rate: float, steps: int, every: int, factor: float = 0.1) -> np.ndarray:
    rates: list[float] = []
    while len(rates) < steps:
        rates += [rate] * every
        rate *= factor
    return np.array(rates[:steps], dtype=np.float32)


def cosine_schedule(peak: float, steps: int, warmup: int = 0, floor: float = 0.0) -> np.ndarray:
    rise = np.linspace(0, peak, warmup + 1)[1:]
    angles = np.linspace(0, np.pi / 2, steps - warmup, endpoint=False)
    return np.concatenate([rise, floor + (peak - floor) * np.cos(angles) ** 2])


def minimise(gradient: Callable, start: np.ndarray, steps: int) -> np.ndarray:
    return adam_descent(gradient, start, step_schedule(0.01, steps, max(1, steps // 5), 0.35))[-1]
