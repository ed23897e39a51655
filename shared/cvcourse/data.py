"""Load the images and arrays that come with an assignment."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import cv2
import numpy as np

# In a handout, the data lies beside this package.
_folder = ContextVar("data_folder", default=Path(__file__).resolve().parent.parent / "data")


@contextmanager
def data_folder(folder: Path) -> Iterator[None]:
    """Load from `folder` inside this block."""
    token = _folder.set(folder)
    try:
        yield
    finally:
        _folder.reset(token)


def load_image(name: str, grey: bool = False) -> np.ndarray:
    """Return the named picture as uint8: HxW if it is grey or `grey` is set, else HxWx3 RGB."""
    # imread cannot open a path with accents on Windows.
    encoded = np.fromfile(_find(name, (".png", ".jpg")), np.uint8)
    image = cv2.imdecode(encoded, cv2.IMREAD_ANYCOLOR)
    if image.ndim == 2:
        return image
    return cv2.cvtColor(image, cv2.COLOR_BGR2GRAY if grey else cv2.COLOR_BGR2RGB)


def load_arrays(name: str) -> dict[str, np.ndarray]:
    """Return the named data set as a dictionary of arrays."""
    return read_arrays(_find(name, (".npz",)))


def read_arrays(path: Path) -> dict[str, np.ndarray]:
    with np.load(path, allow_pickle=False) as arrays:
        return dict(arrays)


def _find(name: str, suffixes: tuple[str, ...]) -> Path:
    files = {path.stem: path for path in _folder.get().glob("*") if path.suffix in suffixes}
    if name not in files:
        known = ", ".join(sorted(files)) or "none; keep the data folder beside the notebook"
        raise FileNotFoundError(f"This assignment has no data called {name!r}. It has: {known}.")
    return files[name]
