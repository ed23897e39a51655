"""Model-written from the handout alone."""

import math

import cv2
import numpy as np


def squared_distances(points: np.ndarray, centers: np.ndarray) -> np.ndarray:
    table = np.zeros((len(points), len(centers)))
    for d in range(points.shape[1]):
        table += np.subtract.outer(points[:, d].astype(float), centers[:, d].astype(float)) ** 2
    return table


def kmeans(
    points: np.ndarray, centers: np.ndarray, max_iters: int = 100
) -> tuple[np.ndarray, np.ndarray]:
    current = centers.astype(float)
    labels = squared_distances(points, current).argmin(axis=1)
    for _ in range(max_iters):
        sums = np.zeros_like(current)
        np.add.at(sums, labels, points)
        sizes = np.bincount(labels, minlength=len(current))[:, None]
        np.divide(sums, sizes, out=current, where=sizes > 0)
        before, labels = labels, squared_distances(points, current).argmin(axis=1)
        if (before == labels).all():  # the next round would move nothing
            break
    return current, labels.astype(np.int32)


def seed_centers(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    chosen: list[int] = []
    rates = np.ones(len(points))
    for _ in range(k):
        # An exponential race: each point wins in proportion to its rate.
        chosen.append(int(np.argmax(rates / rng.exponential(size=len(points)))))
        rates = squared_distances(points, points[chosen]).min(axis=1)
    return points[chosen]


def e_step(
    points: np.ndarray, weights: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> tuple[np.ndarray, float]:
    scores = []
    for weight, mean, covariance in zip(weights, means, covariances, strict=True):
        variances, axes = np.linalg.eigh(covariance)
        along = (points.astype(float) - mean) @ axes
        terms = along**2 / variances + np.log(2 * math.pi * variances)
        scores.append(math.log(weight) - terms.sum(axis=1) / 2)
    log_density = np.logaddexp.reduce(scores, axis=0)
    return np.exp(np.array(scores) - log_density).T, float(log_density.mean())


def m_step(
    points: np.ndarray, responsibilities: np.ndarray, ridge: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    means = [np.average(points, axis=0, weights=r) for r in responsibilities.T]
    floor = ridge * np.eye(points.shape[1])
    covariances = [np.cov(points.T, aweights=r, ddof=0) + floor for r in responsibilities.T]
    return responsibilities.mean(axis=0), np.array(means), np.array(covariances)


def find_root(parents: list[int], node: int) -> int:
    while parents[node] != node:
        parents[node] = parents[parents[node]]
        node = parents[node]
    return node


def dbscan(points: np.ndarray, eps: float, min_samples: int) -> np.ndarray:
    places = points.tolist()
    near = [[j for j, q in enumerate(places) if math.dist(p, q) <= eps] for p in places]
    cores = [[j for j in row if len(near[j]) >= min_samples] for row in near]
    parents = list(range(len(places)))
    for i, row in enumerate(cores):
        if i in row:
            for j in row:
                parents[find_root(parents, j)] = find_root(parents, i)
    numbers: dict[int, int] = {}
    labels = np.full(len(places), -1, np.int16)
    for i in reversed(range(len(places))):
        if cores[i]:
            labels[i] = numbers.setdefault(find_root(parents, cores[i][-1]), len(numbers))
    return labels


def to_lab(image: np.ndarray) -> np.ndarray:
    return cv2.cvtColor(image.astype(np.float32) / 255, cv2.COLOR_RGB2Lab).astype(float)


def segment_photo(image: np.ndarray, clicks: np.ndarray, em_rounds: int) -> np.ndarray:
    lab = to_lab(image)
    points = lab.reshape(-1, 3, order="F")
    _, labels = kmeans(points, np.array([lab[y, x] for x, y in clicks]))
    shares = np.column_stack([labels == k for k in range(len(clicks))]).astype(np.float32)
    for _ in range(em_rounds):
        shares, _ = e_step(points, *m_step(points, shares, ridge=4.0))
    return shares.argmax(axis=1).reshape(image.shape[:2], order="F")
