"""Harmless versions of the things that need a screen or a person."""

import builtins
from collections.abc import Iterable, Iterator
from typing import Any

import cv2
import numpy as np

import cvcourse

STOOD_IN = frozenset(
    {"matplotlib", "mpl_toolkits", "seaborn", "IPython", "ipywidgets", "google", "otter", "tqdm"}
)
_WINDOW_CALLS = ("imshow", "waitKey", "namedWindow", "destroyWindow", "destroyAllWindows")


class Inert:
    """Accepts any attribute, call, index or `with`, and does nothing."""

    __all__: tuple[str, ...] = ()

    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):
            raise AttributeError(name)
        return _SPECIAL.get(name, self)

    def __call__(self, *args: Any, **kwargs: Any) -> "Inert":
        return self

    __getitem__ = __setitem__ = __enter__ = __call__

    def __exit__(self, *error: object) -> None:
        return None

    def __iter__(self) -> Iterator[Any]:
        return iter([self])


class _ProgressBar(Inert):
    def __init__(self, iterable: Iterable[Any] = (), *args: Any, **kwargs: Any) -> None:
        self._iterable = iterable

    def __iter__(self) -> Iterator[Any]:
        return iter(self._iterable)

    @staticmethod
    def write(*args: Any, **kwargs: Any) -> None:
        return None


def _subplots(nrows: int = 1, ncols: int = 1, squeeze: bool = True, **style: Any) -> Any:
    axes = np.empty((nrows, ncols), object)
    axes.fill(Inert())
    return Inert(), axes.squeeze()[()] if squeeze else axes


_SPECIAL: dict[str, Any] = {
    "subplots": _subplots,
    "tqdm": _ProgressBar,
    "trange": lambda *bounds, **style: _ProgressBar(range(*bounds)),
}


def go_headless() -> None:
    """Make this process safe for code that expects a notebook. It cannot be undone."""
    nothing = Inert()
    vars(builtins).update(
        input=lambda prompt="": "", breakpoint=nothing, display=nothing, get_ipython=nothing
    )
    vars(cv2).update(dict.fromkeys(_WINDOW_CALLS, lambda *args, **kwargs: -1))
    vars(cvcourse).update(show=nothing)
