import cv2
import numpy as np


def squared_distances(points: np.ndarray, centers: np.ndarray) -> np.ndarray:
    offsets = points.astype(float)[:, None] - centers
    return np.sum(offsets**2, axis=2)


def kmeans(
    points: np.ndarray, centers: np.ndarray, max_iters: int = 100
) -> tuple[np.ndarray, np.ndarray]:
    centers = centers.astype(float)
    labels = squared_distances(points, centers).argmin(axis=1)
    for _ in range(max_iters):
        for cluster in np.unique(labels):
            centers[cluster] = points[labels == cluster].mean(axis=0)
        previous, labels = labels, squared_distances(points, centers).argmin(axis=1)
        if np.array_equal(labels, previous):
            break
    return centers, labels


def seed_centers(points: np.ndarray, k: int, rng: np.random.Generator) -> np.ndarray:
    chosen = [rng.choice(len(points))]
    while len(chosen) < k:
        gaps = squared_distances(points, points[chosen]).min(axis=1)
        chosen.append(rng.choice(len(points), p=gaps / gaps.sum()))
    return points[chosen]


def e_step(
    points: np.ndarray, weights: np.ndarray, means: np.ndarray, covariances: np.ndarray
) -> tuple[np.ndarray, float]:
    columns = []
    for weight, mean, covariance in zip(weights, means, covariances, strict=True):
        offsets = points - mean
        mahalanobis = np.sum(offsets @ np.linalg.inv(covariance) * offsets, axis=1)
        log_volume = np.log(np.linalg.det(2 * np.pi * covariance))
        columns.append(np.log(weight) - (log_volume + mahalanobis) / 2)
    scores = np.column_stack(columns)
    top = scores.max(axis=1, keepdims=True)
    log_density = top + np.log(np.exp(scores - top).sum(axis=1, keepdims=True))
    return np.exp(scores - log_density), float(log_density.mean())


def m_step(
    points: np.ndarray, responsibilities: np.ndarray, ridge: float = 0.0
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    totals = responsibilities.sum(axis=0)
    shares = (responsibilities / totals).T
    means = shares @ points
    covariances = []
    for share, mean in zip(shares, means, strict=True):
        offsets = points - mean
        covariances.append(share * offsets.T @ offsets + ridge * np.eye(len(mean)))
    return totals / len(points), means, np.array(covariances)


def dbscan(points: np.ndarray, eps: float, min_samples: int) -> np.ndarray:
    near = squared_distances(points, points) <= eps**2
    core = near.sum(axis=1) >= min_samples
    labels = np.full(len(points), -1)
    for start in np.flatnonzero(core):
        if labels[start] != -1:
            continue
        cluster = labels.max() + 1
        waiting = [start]
        while waiting:
            reached = np.flatnonzero(near[waiting.pop()] & (labels == -1))
            labels[reached] = cluster
            waiting.extend(reached[core[reached]])
    return labels


def to_lab(image: np.ndarray) -> np.ndarray:
    """Convert HxWx3 uint8 RGB to float Lab, with L from 0 to 100."""
    return cv2.cvtColor(image.astype(np.float32) / 255, cv2.COLOR_RGB2Lab).astype(float)


def segment_photo(image: np.ndarray, clicks: np.ndarray, em_rounds: int) -> np.ndarray:
    lab = to_lab(image)
    points = lab.reshape(-1, 3)
    _, labels = kmeans(points, lab[clicks[:, 1], clicks[:, 0]])
    responsibilities = np.eye(len(clicks))[labels]
    for _ in range(em_rounds):
        responsibilities, _ = e_step(points, *m_step(points, responsibilities, ridge=4.0))
    return responsibilities.argmax(axis=1).reshape(image.shape[:2])
