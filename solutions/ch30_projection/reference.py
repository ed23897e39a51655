import numpy as np


def pca_projection(data: np.ndarray, k: int, whiten: bool = False) -> tuple[np.ndarray, np.ndarray]:
    mean = data.mean(axis=0)
    centred = data - mean
    variances, vectors = np.linalg.eigh(centred.T @ centred / len(data))
    W = vectors.T[::-1][:k]
    if whiten:
        W = W / np.sqrt(variances[::-1][:k, None])
    return W, -W @ mean


def convolution_matrix(kernel: np.ndarray, n: int, mode: str = "full") -> np.ndarray:
    m = len(kernel)
    full = np.zeros((n + m - 1, n))
    for j in range(n):
        full[j : j + m, j] = kernel
    drop = {"full": 0, "same": m // 2, "valid": m - 1}[mode]
    return full[drop : len(full) - drop]


def dft_matrix(height: int, width: int) -> np.ndarray:
    rows, columns = np.divmod(np.arange(height * width), width)
    turns = np.outer(rows, rows) / height + np.outer(columns, columns) / width
    return np.exp(-2j * np.pi * turns)


def mean_difference(points: np.ndarray, labels: np.ndarray) -> tuple[np.ndarray, float]:
    start, end = points[labels == 0].mean(axis=0), points[labels == 1].mean(axis=0)
    w = (end - start) / np.linalg.norm(end - start)
    return w, float(-w @ (start + end) / 2)


def best_separator(
    points: np.ndarray, labels: np.ndarray, directions: np.ndarray
) -> tuple[np.ndarray, float]:
    candidates = []
    for w in np.concatenate([directions, -directions]):
        projections = points @ w
        values = np.unique(projections)
        between = (values[:-1] + values[1:]) / 2
        for threshold in [values.min() - 1, *between, values.max() + 1]:
            right = np.count_nonzero((projections > threshold) == labels)
            candidates.append((right, w, float(-threshold)))
    return max(candidates, key=lambda candidate: candidate[0])[1:]


def ring_feature(points: np.ndarray) -> np.ndarray:
    """The squared distance from the mean, as it would be after whitening."""
    centred = points - points.mean(axis=0)
    return np.einsum("ni,ij,nj->n", centred, np.linalg.inv(centred.T @ centred), centred)


def fit_template(images: np.ndarray, labels: np.ndarray, k: int) -> tuple[np.ndarray, float]:
    rows = images.reshape(len(images), -1)
    W, shift = pca_projection(rows, k, whiten=True)
    w, b = mean_difference(rows @ W.T + shift, labels)
    return (w @ W).reshape(images.shape[1:]), float(w @ shift + b)
