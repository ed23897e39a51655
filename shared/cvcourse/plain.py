"""Plain data as bytes: the only thing that leaves a process that ran student code.

The layout is a 4-byte length, that much JSON, then the raw bytes of the arrays. Reading it
runs no code and costs memory in proportion to its size.
"""

import json
import math
import sys
from collections import deque
from collections.abc import Iterator, KeysView, Mapping, ValuesView
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

MAX_BYTES = 32 * 2**20
MAX_JSON_BYTES = 4 * 2**20
MAX_DEPTH = 64
_DTYPES = {
    np.dtype(code).str: np.dtype(code)
    for code in ("?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8", "c8", "c16")
}
_SIMPLE = frozenset((str, float, bool, type(None)))  # most of a reply, and in need of no check


class NotPlain(ValueError):
    """The value is too large or too deep to send, or the bytes are not plain data."""


@dataclass(frozen=True)
class Opaque:
    """Stands for an object that is not plain data. No comparison accepts it."""

    type_name: str


@dataclass(frozen=True)
class Seeded:
    """An input that reaches the answer as a fresh `numpy.random.Generator`."""

    seed: int


def dumps(value: Any, max_bytes: int = MAX_BYTES) -> bytes:
    writer = _Writer(max_bytes)
    head = json.dumps(writer.encode(value, 0), separators=(",", ":")).encode()
    if len(head) > MAX_JSON_BYTES or len(head) + writer.size + 4 > max_bytes:
        raise NotPlain("it is too large")
    return b"".join([len(head).to_bytes(4, "big"), head, *writer.blobs])


def loads(data: bytes) -> Any:
    length = int.from_bytes(data[:4], "big")
    if length > min(MAX_JSON_BYTES, len(data) - 4):
        raise NotPlain("its length is wrong")
    try:
        tree = json.loads(data[4 : 4 + length])
        return _Reader(memoryview(data)[4 + length :]).decode(tree, 0)
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
        raise NotPlain("it is malformed") from error


class _Writer:
    def __init__(self, max_bytes: int) -> None:
        self.blobs: list[bytes] = []
        self.size = 0
        self._max_bytes = max_bytes
        self._items = 0

    def encode(self, value: Any, depth: int) -> Any:
        self._items += 1
        if self._items > MAX_JSON_BYTES // 2:
            raise NotPlain("it is too large")
        if depth > MAX_DEPTH:
            raise NotPlain("it is nested too deeply")
        if value is None or isinstance(value, (str, float)):
            return value
        if isinstance(value, int):
            return value if value.bit_length() < 1024 else {"opaque": "huge integer"}
        if isinstance(value, np.ndarray):
            return self._array(value, depth)
        if isinstance(value, (list, range, deque, KeysView, ValuesView, Iterator)):
            return self._all(value, depth)
        if isinstance(value, tuple):
            return {"tuple": self._all(value, depth)}
        if isinstance(value, Mapping):
            return {"dict": [self._all(pair, depth) for pair in value.items()]}
        if isinstance(value, (set, frozenset)):
            return {"set": self._all(value, depth)}
        if isinstance(value, (np.longdouble, Fraction)):
            return float(value)
        if isinstance(value, (np.number, np.bool_)):
            return self.encode(value.item(), depth + 1)
        if isinstance(value, complex):
            return {"complex": [value.real, value.imag]}
        if isinstance(value, (bytes, bytearray)):
            return {"bytes": self._blob(bytes(value))}
        if isinstance(value, Seeded):
            return {"seeded": value.seed}
        torch = sys.modules.get("torch")
        if torch and isinstance(value, torch.Tensor) and not value.is_meta:
            tensor = value.float() if value.dtype == torch.bfloat16 else value
            return self._array(tensor.numpy(force=True), depth)
        return {"opaque": value.type_name if isinstance(value, Opaque) else type(value).__name__}

    def _all(self, values: Any, depth: int) -> list[Any]:
        return [self.encode(value, depth + 1) for value in values]

    def _array(self, array: np.ndarray, depth: int) -> Any:
        if array.nbytes > self._max_bytes:
            raise NotPlain("it is too large")
        if array.dtype.str not in _DTYPES:
            return self.encode(array.tolist(), depth + 1)
        self._blob(np.asarray(array).tobytes())
        return {"array": [array.dtype.str, array.shape]}

    def _blob(self, blob: bytes) -> int:
        self.size += len(blob)
        if self.size > self._max_bytes:
            raise NotPlain("it is too large")
        self.blobs.append(blob)
        return len(blob)


class _Reader:
    def __init__(self, blobs: memoryview) -> None:
        self._blobs = blobs

    def decode(self, node: Any, depth: int) -> Any:
        if depth > 2 * MAX_DEPTH:
            raise ValueError("too deep")
        if isinstance(node, list):
            return [
                item if type(item) in _SIMPLE else self.decode(item, depth + 1) for item in node
            ]
        if not isinstance(node, dict):
            if isinstance(node, int) and node.bit_length() >= 1024:
                raise ValueError("too large")
            return node
        ((tag, body),) = node.items()
        if tag == "array":
            return self._array(*body)
        if tag == "bytes":
            return bytes(self._take(body))
        if tag == "opaque":
            return Opaque(str(body)[:80])
        if tag == "seeded":
            return Seeded(int(body))
        if tag == "complex":
            return complex(*body)
        container: Any = {"tuple": tuple, "dict": dict, "set": frozenset}[tag]
        return container(self.decode(list(body), depth))

    def _array(self, code: str, shape: list[int]) -> np.ndarray:
        if not all(type(side) is int and side >= 0 for side in shape) or len(shape) > 16:
            raise ValueError("bad shape")
        # An empty array can still have sides that would stall whoever loops over them.
        if math.prod(side or 1 for side in shape) > MAX_BYTES:
            raise ValueError("bad shape")
        dtype = _DTYPES[code]
        flat = np.frombuffer(self._take(math.prod(shape) * dtype.itemsize), dtype)
        # Any byte but 0 and 1 makes a bool that is both true and unequal to True.
        return (flat.view(np.uint8) != 0 if dtype.kind == "b" else flat.copy()).reshape(shape)

    def _take(self, count: int) -> memoryview:
        if not 0 <= count <= len(self._blobs):
            raise ValueError("cut off")
        taken, self._blobs = self._blobs[:count], self._blobs[count:]
        return taken
