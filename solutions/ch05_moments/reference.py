import numpy as np


def raw_moment(mask: np.ndarray, p: int, q: int) -> float:
    ys, xs = np.nonzero(mask)
    return float(np.sum(xs**p * ys**q))


def centroid(image: np.ndarray) -> tuple[float, float]:
    ys, xs = np.indices(image.shape)
    weights = image / image.sum()
    return np.sum(xs * weights), np.sum(ys * weights)


def central_moments(mask: np.ndarray) -> np.ndarray:
    ys, xs = np.nonzero(mask)
    dx, dy = xs - xs.mean(), ys - ys.mean()
    powers = np.arange(4)[:, None]
    # Row p of the first factor against column q of the second sums dx^p dy^q over the pixels.
    return dx**powers @ (dy**powers).T


def orientation(mu: np.ndarray) -> float:
    return np.arctan2(2 * mu[1, 1], mu[2, 0] - mu[0, 2]) / 2


def hu_moments(mu: np.ndarray) -> np.ndarray:
    order = np.indices(mu.shape).sum(axis=0)
    eta = mu / mu[0, 0] ** (1 + order / 2)
    a, b = eta[3, 0] + eta[1, 2], eta[2, 1] + eta[0, 3]
    c, d = eta[3, 0] - 3 * eta[1, 2], 3 * eta[2, 1] - eta[0, 3]
    e = eta[2, 0] - eta[0, 2]
    u, v = a * (a**2 - 3 * b**2), b * (3 * a**2 - b**2)
    return np.array(
        [
            eta[2, 0] + eta[0, 2],
            e**2 + 4 * eta[1, 1] ** 2,
            c**2 + d**2,
            a**2 + b**2,
            c * u + d * v,
            e * (a**2 - b**2) + 4 * eta[1, 1] * a * b,
            d * u - c * v,
        ]
    )


def match_silhouettes(
    queries: list[np.ndarray], gallery: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    found = np.array([hu_moments(central_moments(mask)) for mask in queries])
    known = np.array([hu_moments(central_moments(mask)) for mask in gallery])
    gaps = np.log10(found[:, None, :4]) - np.log10(known[None, :, :4])
    distances = np.abs(gaps).sum(axis=2)
    best = distances.argmin(axis=1)
    return distances, best, np.sign(found[:, 6]) != np.sign(known[best, 6])
