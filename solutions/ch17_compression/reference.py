import heapq
import math
from collections import Counter

import numpy as np


def run_lengths(values: np.ndarray, max_run: int = 255) -> np.ndarray:
    runs: list[list[int]] = []
    for value in values.ravel().tolist():
        if runs and runs[-1][0] == value and runs[-1][1] < max_run:
            runs[-1][1] += 1
        else:
            runs.append([value, 1])
    return np.array(runs)


def entropy(values: np.ndarray) -> float:
    _, counts = np.unique(values, return_counts=True)
    shares = counts / values.size
    return float(np.sum(shares * np.log2(1 / shares)))


def huffman_code(counts: dict[int, int]) -> dict[int, str]:
    if len(counts) == 1:
        return dict.fromkeys(counts, "0")
    code = dict.fromkeys(counts, "")
    groups = [(count, [symbol]) for symbol, count in counts.items()]
    heapq.heapify(groups)
    while len(groups) > 1:
        weight, members = 0, []
        for bit in "01":
            count, symbols = heapq.heappop(groups)
            for symbol in symbols:
                code[symbol] = bit + code[symbol]
            weight += count
            members += symbols
        heapq.heappush(groups, (weight, members))
    return code


def prediction_errors(image: np.ndarray) -> np.ndarray:
    padded = np.zeros((image.shape[0] + 1, image.shape[1] + 1, *image.shape[2:]), int)
    padded[1:, 1:] = image
    left, above, corner = padded[1:, :-1], padded[:-1, 1:], padded[:-1, :-1]
    # argmin takes the first of equals, so this order settles the ties.
    neighbours = np.stack([left, above, corner])
    nearest = np.abs(neighbours - (left + above - corner)).argmin(axis=0)
    return image - np.choose(nearest, neighbours)


def psnr(original: np.ndarray, copy: np.ndarray, peak: float = 255.0) -> float:
    mse = np.mean((original.astype(float) - copy) ** 2)
    return 10 * math.log10(peak**2 / mse) if mse else math.inf


def as_blocks(image: np.ndarray) -> np.ndarray:
    """Index as [block's row, block's column, row within it, column within it]."""
    return image.reshape(image.shape[0] // 8, 8, image.shape[1] // 8, 8).swapaxes(1, 2)


def block_dct(image: np.ndarray, inverse: bool = False) -> np.ndarray:
    k, n = np.indices((8, 8))
    cosines = np.sqrt(np.where(k == 0, 1, 2) / 8) * np.cos((2 * n + 1) * k * np.pi / 16)
    matrix = cosines.T if inverse else cosines
    transformed = matrix @ as_blocks(image) @ matrix.T
    return transformed.swapaxes(1, 2).reshape(image.shape)


def coded_bits(symbols: np.ndarray) -> int:
    tally = Counter(symbols.tolist())
    return sum(tally[symbol] * len(word) for symbol, word in huffman_code(tally).items())


def compress(image: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float]:
    steps = np.tile(table, (image.shape[0] // 8, image.shape[1] // 8))
    levels = np.round(block_dct(image - 128.0) / steps).astype(int)
    restored = block_dct(levels * steps, inverse=True) + 128
    decoded = np.clip(np.round(restored), 0, 255).astype(np.uint8)
    runs = run_lengths(as_blocks(levels).transpose(2, 3, 0, 1))
    bits = coded_bits(runs[:, 0]) + coded_bits(runs[:, 1])
    return levels, decoded, bits / image.size, psnr(image, decoded)
