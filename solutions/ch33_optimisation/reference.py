import math
from collections.abc import Callable

import numpy as np


def plain_descent(gradient: Callable, start: np.ndarray, rates: np.ndarray) -> np.ndarray:
    path = [start.astype(float)]
    for rate in rates:
        path.append(path[-1] - rate * gradient(path[-1]))
    return np.array(path)


def momentum_descent(
    gradient: Callable, start: np.ndarray, rates: np.ndarray, beta: float = 0.9
) -> np.ndarray:
    path = [start.astype(float)]
    velocity = np.zeros(start.shape)
    for rate in rates:
        velocity = beta * velocity + gradient(path[-1])
        path.append(path[-1] - rate * velocity)
    return np.array(path)


def adam_descent(
    gradient: Callable,
    start: np.ndarray,
    rates: np.ndarray,
    beta1: float = 0.9,
    beta2: float = 0.999,
    eps: float = 1e-8,
) -> np.ndarray:
    path = [start.astype(float)]
    m = v = np.zeros(start.shape)
    for t, rate in enumerate(rates, start=1):
        g = gradient(path[-1])
        m = beta1 * m + (1 - beta1) * g
        v = beta2 * v + (1 - beta2) * g**2
        m_hat, v_hat = m / (1 - beta1**t), v / (1 - beta2**t)
        path.append(path[-1] - rate * m_hat / (np.sqrt(v_hat) + eps))
    return np.array(path)


def init_weights(shape: tuple[int, ...], scheme: str, rng: np.random.Generator) -> np.ndarray:
    outputs, inputs, *kernel = shape
    fan_in, fan_out = inputs * math.prod(kernel), outputs * math.prod(kernel)
    variance = 2 / fan_in if scheme == "kaiming" else 2 / (fan_in + fan_out)
    return rng.normal(0, math.sqrt(variance), shape)


def step_schedule(rate: float, steps: int, every: int, factor: float = 0.1) -> np.ndarray:
    return rate * factor ** (np.arange(steps) // every)


def cosine_schedule(peak: float, steps: int, warmup: int = 0, floor: float = 0.0) -> np.ndarray:
    rising = [peak * (k + 1) / warmup for k in range(warmup)]
    progress = np.arange(steps - warmup) / (steps - warmup)
    falling = floor + (peak - floor) * (1 + np.cos(np.pi * progress)) / 2
    return np.concatenate([rising, falling])


def minimise(gradient: Callable, start: np.ndarray, steps: int) -> np.ndarray:
    rates = cosine_schedule(0.01, steps, warmup=20)
    return adam_descent(gradient, start, rates)[-1]
