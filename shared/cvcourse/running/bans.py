"""Catch a banned shortcut when it is called, whatever it has been renamed to.

Each banned function is replaced in its library, once, by a wrapper that does nothing unusual
except while a question that bans it is being checked.
"""

import fnmatch
import functools
import importlib
import inspect
import re
import sys
import traceback
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from types import FrameType
from typing import Any, NoReturn

from cvcourse.cases import CHECKS_MODULE

_LIBRARIES = {"numpy", "cv2", "torch", *sys.stdlib_module_names}
_OUR_PROBES = (CHECKS_MODULE, "cvcourse.probes", "cvcourse.data")
# A wildcard leaves these alone: private names, and those that only show, read or write.
_NO_SHORTCUT = re.compile(r"_\w*|imshow|imread|imwrite|waitKey|\w+Windows?")


class Refused(BaseException):
    """Not an Exception, so that a student's `except Exception` does not hide the reason."""


@dataclass
class Watch:
    patterns: frozenset[str]
    question: str
    questions: tuple[str, ...]
    refusals: list[Refused] = field(default_factory=list)


_watch: ContextVar[Watch | None] = ContextVar("watch", default=None)


@contextmanager
def watching(patterns: Iterable[str], question: str, questions: tuple[str, ...]) -> Iterator[Watch]:
    watch = Watch(frozenset(patterns), question, questions)
    token = _watch.set(watch)
    try:
        yield watch
    finally:
        _watch.reset(token)


def refuse(message: str) -> NoReturn:
    refusal = Refused(message)
    if watch := _watch.get():
        watch.refusals.append(refusal)
    raise refusal


def install(patterns: Iterable[str], namespace: dict[str, Any] | None = None) -> list[str]:
    """Wrap what the patterns name, also in `namespace`. Return the patterns that name nothing."""
    wrappers: dict[int, Any] = {}
    unmatched = []
    packages = set()
    for pattern in patterns:
        targets = list(_targets(pattern))
        if not targets:
            unmatched.append(pattern)
        for owner, attribute, label in targets:
            original = getattr(owner, attribute)
            wrapper = wrappers.get(id(original), original)
            if getattr(wrapper, "ban_owner", None) is None or (
                attribute == "__init__" and wrapper.ban_owner is not owner
            ):
                wrapper = _tripwire(original, label, owner)
            if attribute != "__init__":
                wrappers[id(wrapper.__wrapped__)] = wrapper
            wrapper.ban_patterns.add(pattern)
            static = isinstance(inspect.getattr_static(owner, attribute, None), staticmethod)
            setattr(owner, attribute, staticmethod(wrapper) if static else wrapper)
        packages.add(pattern.partition(".")[0])
    # A library may offer one function under two names, as with torch.conv2d and F.conv2d.
    public = [
        vars(module)
        for name, module in list(sys.modules.items())
        if name.partition(".")[0] in packages and "._" not in name and module is not None
    ]
    for names in [*public, namespace or {}]:
        names.update({key: wrappers[id(old)] for key, old in names.items() if id(old) in wrappers})
    return unmatched


def _targets(pattern: str) -> Iterator[tuple[Any, str, str]]:
    path, _, wanted = pattern.rpartition(".")
    package, *steps = path.split(".")
    try:
        owner = functools.reduce(getattr, steps, importlib.import_module(package))
    except (ImportError, AttributeError, ValueError):
        return
    for name in fnmatch.filter(dir(owner), wanted):
        if name != wanted and _NO_SHORTCUT.fullmatch(name):
            continue
        value = getattr(owner, name)
        if package == "cv2" and not inspect.isroutine(value):
            yield from _inside_opencv(value, f"{path}.{name}")
        elif not inspect.isclass(value):
            if callable(value):
                yield owner, name, f"{path}.{name}"
        elif inspect.isfunction(value.__init__) and not issubclass(value, BaseException):
            yield value, "__init__", f"{path}.{name}"


def _inside_opencv(value: Any, label: str) -> Iterator[tuple[Any, str, str]]:
    """OpenCV also keeps shortcuts in submodules, and in classes such as StereoSGBM."""
    if inspect.ismodule(value) and value.__name__ == label:
        yield from _targets(f"{label}.*")
    elif (
        inspect.isclass(value)
        and value.__module__.startswith("cv2")
        and not issubclass(value, BaseException)
    ):
        # Methods too, since an instance may have been made outside the answer.
        for name, member in list(vars(value).items()):
            if name == "__init__":
                yield value, name, label
            elif inspect.isroutine(member) and not name.startswith("_"):
                yield value, name, f"{label}.{name}"


def _tripwire(original: Any, label: str, owner: Any) -> Callable[..., Any]:
    patterns: set[str] = set()
    name = label.rpartition(".")[2]

    @functools.wraps(original)
    def tripwire(*args: Any, **kwargs: Any) -> Any:
        watch = _watch.get()
        if (
            watch
            and not patterns.isdisjoint(watch.patterns)
            and _counts(sys._getframe(1), name, watch)
        ):
            refuse(f"{label} is not allowed in this question: building it is the exercise.")
        return original(*args, **kwargs)

    for method in ("reduce", "accumulate", "outer", "at"):  # NumPy's ufuncs have these
        if hasattr(original, method):
            setattr(tripwire, method, getattr(original, method))
    vars(tripwire).update(ban_patterns=patterns, ban_owner=owner)
    return tripwire


def _counts(caller: FrameType, name: str, watch: Watch) -> bool:
    """Whether the call is the doing of the answer that is being checked."""
    if caller.f_globals.get("__name__", "").startswith("numpy") and name in caller.f_code.co_names:
        return False  # an allowed NumPy function uses it internally
    by_student = False
    for frame, _ in traceback.walk_stack(caller):
        module = frame.f_globals.get("__name__", "")
        if (
            module.startswith((__name__, "cvcourse.scenes"))
            or module.partition(".")[0] in _LIBRARIES
        ):
            continue
        if module.startswith(_OUR_PROBES):
            return by_student
        by_student = True
        # Inside another question's answer, it is for that question's own check to object.
        for owner in (frame.f_code.co_name, type(frame.f_locals.get("self")).__name__):
            if owner in watch.questions:
                return owner == watch.question
    return True
