"""Length-prefixed messages. Requests are pickles from the judge; replies never are."""

import os
import pickle
from typing import Any

HEADER_BYTES = 4


def frame(payload: bytes) -> bytes:
    return len(payload).to_bytes(HEADER_BYTES, "big") + payload


def request(*parts: Any) -> bytes:
    return frame(pickle.dumps(parts, pickle.HIGHEST_PROTOCOL))


def write_all(descriptor: int, data: bytes) -> None:
    view = memoryview(data)
    while view:
        view = view[os.write(descriptor, view) :]


def read_trusted(descriptor: int) -> Any:
    """The next message from a process that has never run student code."""
    length = int.from_bytes(_read_exactly(descriptor, HEADER_BYTES), "big")
    return pickle.loads(_read_exactly(descriptor, length))


def _read_exactly(descriptor: int, count: int) -> bytes:
    chunks = []
    while count:
        chunks.append(os.read(descriptor, count))
        if not chunks[-1]:
            raise EOFError
        count -= len(chunks[-1])
    return b"".join(chunks)
