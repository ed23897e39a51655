"""Model-written from the handout alone."""

import math
from collections import Counter, deque
from itertools import groupby

import numpy as np


def run_lengths(values: np.ndarray, max_run: int = 255) -> np.ndarray:
    pairs = []
    for value, run in groupby(values.ravel().tolist()):
        whole, rest = divmod(sum(1 for _ in run), max_run)
        pairs += [(value, max_run)] * whole
        if rest:
            pairs.append((value, rest))
    return np.array(pairs, dtype=np.int64)


def entropy(values: np.ndarray) -> float:
    counts = Counter(values.ravel().tolist()).values()
    return math.log2(values.size) - sum(c * math.log2(c) for c in counts) / values.size


def huffman_code(counts: dict[int, int]) -> dict[int, str]:
    if len(counts) == 1:
        return dict.fromkeys(counts, "1")
    # Two queues: joined groups appear in order of weight.
    leaves = deque(sorted((count, [symbol]) for symbol, count in counts.items()))
    joined: deque[tuple[int, list[int]]] = deque()
    code = dict.fromkeys(counts, "")
    for _ in range(len(counts) - 1):
        total, members = 0, []
        for bit in "10":
            take_joined = joined and (not leaves or joined[0][0] <= leaves[0][0])
            weight, symbols = (joined if take_joined else leaves).popleft()
            for symbol in symbols:
                code[symbol] = bit + code[symbol]
            total += weight
            members += symbols
        joined.append((total, members))
    return code


def prediction_errors(image: np.ndarray) -> np.ndarray:
    planes = np.atleast_3d(image)
    errors = np.zeros(planes.shape, np.int16)
    for channel in range(planes.shape[2]):
        rows = planes[:, :, channel].tolist()
        for y, row in enumerate(rows):
            for x, value in enumerate(row):
                a = row[x - 1] if x else 0
                b = rows[y - 1][x] if y else 0
                c = rows[y - 1][x - 1] if x and y else 0
                p = a + b - c
                errors[y, x, channel] = value - min((a, b, c), key=lambda n: abs(p - n))
    return errors.reshape(image.shape)


def psnr(original: np.ndarray, copy: np.ndarray, peak: float = 255.0) -> float:
    difference = original.astype(np.float32) - copy.astype(np.float32)
    rms = float(np.linalg.norm(difference.ravel())) / math.sqrt(difference.size)
    return 20 * math.log10(peak / rms) if rms else math.inf


def block_dct(image: np.ndarray, inverse: bool = False) -> np.ndarray:
    basis = np.zeros((8, 8), np.float32)
    for k in range(8):
        for n in range(8):
            basis[k, n] = math.sqrt((2 if k else 1) / 8) * math.cos((2 * n + 1) * k * math.pi / 16)
    if inverse:
        basis = basis.T
    left, right = (np.kron(np.eye(side // 8, dtype=np.float32), basis) for side in image.shape)
    return left @ image.astype(np.float32) @ right.T


def coded_bits(symbols: list[int]) -> int:
    code = huffman_code(dict(Counter(symbols)))
    return sum(len(code[symbol]) for symbol in symbols)


def compress(image: np.ndarray, table: np.ndarray) -> tuple[np.ndarray, np.ndarray, float, float]:
    height, width = image.shape
    steps = table[np.ix_(np.arange(height) % 8, np.arange(width) % 8)]
    levels = np.floor(block_dct(image.astype(np.float32) - 128) / steps + 0.5).astype(np.int32)
    restored = block_dct(levels * steps, inverse=True) + 128
    decoded = np.floor(restored + 0.5).clip(0, 255).astype(np.uint8)
    sequence = np.concatenate([levels[i::8, j::8].ravel() for i in range(8) for j in range(8)])
    bits = sum(coded_bits(column) for column in run_lengths(sequence, 255).T.tolist())
    return levels, decoded, bits / image.size, psnr(image, decoded)
