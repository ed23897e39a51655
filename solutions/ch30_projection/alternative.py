"""Model-written from the handout alone."""

import cmath
from itertools import groupby, product

import numpy as np


def pca_projection(data: np.ndarray, k: int, whiten: bool = False) -> tuple[np.ndarray, np.ndarray]:
    rows = np.array(data, dtype=float)
    centre = rows.mean(axis=0)
    _, singular, axes = np.linalg.svd(rows - centre, full_matrices=False)
    W = axes[:k]
    if whiten:
        W = np.diag(len(rows) ** 0.5 / singular[:k]) @ W
    return W, -(rows @ W.T).mean(axis=0)


def convolution_matrix(kernel: np.ndarray, n: int, mode: str = "full") -> np.ndarray:
    m = len(kernel)
    drop = {"full": 0, "same": m // 2, "valid": m - 1}[mode]
    return np.array(
        [
            [kernel[x - j] if 0 <= x - j < m else 0 for j in range(n)]
            for x in range(drop, n + m - 1 - drop)
        ]
    )


def dft_matrix(height: int, width: int) -> np.ndarray:
    cells = list(product(range(height), range(width)))
    M = np.empty((len(cells), len(cells)), np.complex64)
    for i, (u, v) in enumerate(cells):
        for j, (r, c) in enumerate(cells):
            M[i, j] = cmath.rect(1, -cmath.tau * (u * r / height + v * c / width))
    return M


def mean_difference(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    zero, one = (np.average(points, axis=0, weights=labels == label) for label in (0, 1))
    gap = np.sqrt(np.sum((one - zero) ** 2))
    return (one - zero) / gap, float((zero @ zero - one @ one) / (2 * gap))


def best_separator(
    points: np.ndarray, labels: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, float]:
    best = (-1, directions[0], 0.0)
    for w in [*-directions, *directions]:
        pairs = sorted(zip((points @ w).tolist(), labels.tolist(), strict=False))
        groups = [(v, [y for _, y in run]) for v, run in groupby(pairs, lambda pair: pair[0])]
        right = int(labels.sum())
        if right >= best[0]:
            best = (right, w, 1 - groups[0][0])
        # Sweep upwards, handing each group over to class 0.
        for i, (value, members) in enumerate(groups):
            right += len(members) - 2 * sum(members)
            following = groups[i + 1][0] if i + 1 < len(groups) else value + 2
            if right >= best[0]:
                best = (right, w, -(value + following) / 2)
    return best[1], best[2]


def ring_feature(points: np.ndarray) -> np.ndarray:
    # The leverage of each point in an affine fit.
    basis = np.linalg.qr(np.column_stack([np.ones(len(points)), points]))[0]
    return (basis**2).sum(axis=1)


def fit_template(images: np.ndarray, labels: np.ndarray, k: int) -> tuple[np.ndarray, float]:
    rows = np.array([image.ravel() for image in images], dtype=float)
    W, shift = pca_projection(rows, k, True)
    w, b = mean_difference(rows @ W.T + shift, labels)
    template = sum(
        weight * row.reshape(images.shape[1:]) for weight, row in zip(w, W, strict=False)
    )
    return np.asarray(template), float(b + w @ shift)
