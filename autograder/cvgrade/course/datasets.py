"""The format of datasets/manifest.yaml."""

from typing import Literal

from pydantic import Field

from cvgrade.reading import Strict


class Dataset(Strict):
    description: str
    source: str
    licence: str
    licence_files: tuple[str, ...]
    credit: str
    changes: str
    files: dict[str, str]  # name to SHA-256
    held_out: dict[str, str] = Field(default_factory=dict)


class Manifest(Strict):
    format: Literal[1]
    datasets: dict[str, Dataset]
