"""Model-written from the handout alone."""

import math

import numpy as np


def raw_moment(mask: np.ndarray, p: int, q: int) -> float:
    total = 0
    for y, row in enumerate(mask.tolist()):
        for x, value in enumerate(row):
            if value:
                total += x ** int(p) * y ** int(q)
    return total


def centroid(image: np.ndarray) -> tuple[float, float]:
    weights = image.astype(np.float32)
    x = np.average(np.arange(image.shape[1]), weights=weights.sum(axis=0))
    y = np.average(np.arange(image.shape[0]), weights=weights.sum(axis=1))
    return x, y


def central_moments(mask: np.ndarray) -> np.ndarray:
    # Binomial expansion of the raw moments.
    raw = [[float(raw_moment(mask, p, q)) for q in range(4)] for p in range(4)]
    x, y = raw[1][0] / raw[0][0], raw[0][1] / raw[0][0]
    mu = np.zeros((4, 4))
    for p, q in np.ndindex(4, 4):
        for i, j in np.ndindex(p + 1, q + 1):
            ways = math.comb(p, i) * math.comb(q, j)
            mu[p, q] += ways * (-x) ** (p - i) * (-y) ** (q - j) * raw[i][j]
    return mu


def orientation(mu: np.ndarray) -> float:
    x, y = np.linalg.svd([[mu[2, 0], mu[1, 1]], [mu[1, 1], mu[0, 2]]])[0][:, 0]
    return math.atan2(y, x)


def hu_moments(mu: np.ndarray) -> np.ndarray:
    # Through complex moments.
    eta = mu / float(mu[0, 0]) ** (1 + np.indices((4, 4)).sum(axis=0) / 2)
    c20 = complex(eta[2, 0] - eta[0, 2], 2 * eta[1, 1])
    c21 = complex(eta[3, 0] + eta[1, 2], eta[2, 1] + eta[0, 3])
    c30 = complex(eta[3, 0] - 3 * eta[1, 2], 3 * eta[2, 1] - eta[0, 3])
    skew = c30 * c21.conjugate() ** 3
    sizes = [abs(c) ** 2 for c in (c20, c30, c21)]
    sixth = (c20 * c21.conjugate() ** 2).real
    return np.array([eta[2, 0] + eta[0, 2], *sizes, skew.real, sixth, skew.imag])


def match_silhouettes(
    queries: list[np.ndarray], gallery: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    known = [hu_moments(central_moments(mask)) for mask in gallery]
    distances, best, mirrored = [], [], []
    for mask in queries:
        hu = hu_moments(central_moments(mask))
        row = [sum(abs(math.log10(hu[i] / other[i])) for i in range(4)) for other in known]
        distances.append(row)
        best.append(row.index(min(row)))
        mirrored.append((hu[6] < 0) != (known[best[-1]][6] < 0))
    return np.array(distances, np.float32), np.array(best), np.array(mirrored)
