"""Harmless versions of the things that need a screen or a person."""

import builtins
import sys
from collections.abc import Iterable, Iterator
from types import ModuleType
from typing import Any

import cv2
import numpy as np

import cvcourse
import cvcourse.notebook

# Every grader has these. They are real when it runs a whole notebook, and stood in for otherwise.
FOR_DRAWING = frozenset({"matplotlib", "mpl_toolkits", "pylab", "IPython", "ipywidgets", "tqdm"})
STOOD_IN = FOR_DRAWING | {"seaborn", "google", "otter"}
STOOD_IN_BUILTINS = ("input", "breakpoint", "display", "get_ipython")
# IPython leaves a kernel with this limit, under some frames of its own.
_RECURSION_LIMIT = 3000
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
    vars(builtins).update(dict.fromkeys(STOOD_IN_BUILTINS, nothing), input=lambda prompt="": "")
    vars(cv2).update(dict.fromkeys(_WINDOW_CALLS, lambda *args, **kwargs: -1))
    vars(cvcourse).update(show=nothing)
    stand_in_for_grader(nothing)
    sys.setrecursionlimit(_RECURSION_LIMIT)


def stand_in_for_grader(grader: Any) -> None:
    """Make the set-up cell's `Grader()` give this object."""
    module = sys.modules["cvcourse.notebook.grader"] = ModuleType("cvcourse.notebook.grader")
    vars(module).update(Grader=lambda: grader)
    vars(cvcourse.notebook).update(grader=module)
