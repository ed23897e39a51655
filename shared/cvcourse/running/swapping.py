"""Replace things for the length of a block."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any


@contextmanager
def swapped_attribute(owner: Any, name: str, replacement: Any) -> Iterator[None]:
    original = getattr(owner, name)
    setattr(owner, name, replacement)
    try:
        yield
    finally:
        setattr(owner, name, original)


@contextmanager
def swapped_names(namespace: dict[str, Any], replacements: Mapping[str, Any]) -> Iterator[None]:
    originals = {key: namespace[key] for key in replacements}
    namespace.update(replacements)
    try:
        yield
    finally:
        namespace.update(originals)
