"""Find the functions that a pattern names."""

import fnmatch
import importlib
import inspect
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

# A wildcard leaves these alone: private names, and those that only show, read, write or time.
_NO_SHORTCUT = re.compile(
    r"_\w*|imshow|imread|imwrite|waitKey\w*|\w+Windows?|CV_\w+|getTick\w+|[gs]etNumThreads"
    r"|getVersion\w+"
)
# OpenCV's classes that hold data and compute nothing when they are made.
_HOLDER = re.compile(r"DMatch|KeyPoint|RotatedRect|U?Mat|TickMeter|\w*Param(eter)?s")
_HOLDERS_THAT_COMPUTE = ("overlap", "points", "boundingRect", "boundingRect2f")
# OpenCV's names for the same function with more options or more outputs.
_VARIANTS = ("With[A-Z]*", "Extended", "Iterative", "MultiScale", "SepJ")
_FACTORY = re.compile(r"(\w+)_create|create([A-Z]\w+)")


class Target(NamedTuple):
    owner: Any
    attribute: str
    label: str


def named_by(pattern: str) -> Iterator[Target]:
    path, _, wanted = pattern.rpartition(".")
    owner = _find(path)
    for name in fnmatch.filter(dir(owner), wanted) if owner else ():
        if name != wanted and (_NO_SHORTCUT.fullmatch(name) or name == "KeyPoint_convert"):
            continue
        value, label = getattr(owner, name), f"{path}.{name}"
        # Nor what a module has only imported, as cv2.utils has `namedtuple`.
        if name != wanted and _package(getattr(value, "__module__", None) or path) != _package(
            path
        ):
            continue
        if _package(path) == "cv2" and not inspect.isroutine(value):
            yield from _inside_opencv(value, label, on_purpose=name == wanted)
        elif not inspect.isclass(value):
            if callable(value):
                yield Target(owner, name, label)
        elif not issubclass(value, BaseException):
            # Entering too, since an instance may have been made outside the answer.
            for method in ("__init__", "__enter__"):
                if inspect.isfunction(getattr(value, method, None)):
                    yield Target(value, method, label)


def opencv_variants(pattern: str) -> Iterator[Target]:
    """The same functions under a longer name or in a submodule, and the classes that they make."""
    path, _, wanted = pattern.rpartition(".")
    if path != "cv2" or wanted == "*":
        return
    cv2 = _find(path)
    for suffix in _VARIANTS:
        yield from named_by(pattern + suffix)
    for name, value in list(vars(cv2).items()):
        if inspect.ismodule(value) and value.__name__ == f"cv2.{name}":
            yield from named_by(f"cv2.{name}.{wanted}")
    for name in fnmatch.filter(dir(cv2), wanted):
        if made := _FACTORY.fullmatch(name):
            yield from named_by(f"cv2.{made[1] or made[2]}")


def _package(module: str) -> str:
    return module.partition(".")[0].lstrip("_")


def _find(path: str) -> Any:
    """A module, or something inside one. None if this version of the library lacks it."""
    parent, _, name = path.rpartition(".")
    if parent and (found := getattr(_find(parent), name, None)) is not None:
        return found
    try:
        return importlib.import_module(path)
    except (ImportError, ValueError):
        return None


def _inside_opencv(value: Any, label: str, on_purpose: bool) -> Iterator[Target]:
    """OpenCV also keeps shortcuts in submodules, and in classes such as StereoSGBM."""
    if inspect.ismodule(value) and value.__name__ == label:
        yield from named_by(f"{label}.*")
    elif (
        inspect.isclass(value)
        and value.__module__.startswith("cv2")
        and not issubclass(value, BaseException)
    ):
        holder = not on_purpose and _HOLDER.fullmatch(label.rpartition(".")[2])
        # Methods too, since an instance may have been made outside the answer.
        for name, member in list(vars(value).items()):
            if holder and name not in _HOLDERS_THAT_COMPUTE:
                continue
            if name == "__init__":
                yield Target(value, name, label)
            elif inspect.isroutine(member) and not name.startswith("_"):
                yield Target(value, name, f"{label}.{name}")
