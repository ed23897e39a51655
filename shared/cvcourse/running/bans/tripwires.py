"""Replace banned functions, wherever they are kept, by wrappers that can refuse a call."""

import contextlib
import functools
import inspect
import re
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from types import FrameType, ModuleType
from typing import Any, ParamSpec, TypeVar

import numpy as np

from cvcourse.running.bans import blame
from cvcourse.running.bans.operations import banned_by
from cvcourse.running.bans.targets import Target, named_by, opencv_variants
from cvcourse.running.bans.watch import Watch, by_another_name, by_the_rule, current, refuse

_UFUNC_METHODS = ("reduce", "accumulate", "reduceat", "outer", "at")
_UFUNC_FACTS = ("nin", "nout", "nargs", "ntypes", "types", "identity", "signature")

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


@dataclass(frozen=True)
class _Rule:
    """Why one pattern bans one function."""

    label: str
    is_named: bool  # or else it does the job of a function that is


_Rules = dict[str, _Rule]  # by pattern

_names_something: dict[str, bool] = {}
_rules_of: dict[Callable[..., Any], _Rules] = {}  # by wrapper
_wrapper_of: dict[int, Callable[..., Any]] = {}  # by the original's id; a wrapper keeps it alive


def install(patterns: list[str], namespace: dict[str, Any]) -> list[str]:
    known = len(_wrapper_of)
    for pattern in patterns:
        if pattern not in _names_something:
            _names_something[pattern] = _install(pattern)
    if len(_wrapper_of) > known:
        _replace_aliases()
    _replace_in(namespace)
    return [pattern for pattern in patterns if not _names_something[pattern]]


def not_for_answers(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Mark course code that checks and demos need, but that would do an answer's work for it."""

    @functools.wraps(function)
    def guarded(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        watch = current()
        if watch and watch.question and blame.is_the_answers(sys._getframe(), watch):
            refuse(
                f"{function.__module__}.{function.__name__} is not allowed in an answer: it is "
                "part of the course's checks. Write this step yourself."
            )
        return function(*args, **kwargs)

    return guarded


def _install(pattern: str) -> bool:
    named = list(named_by(pattern))
    _arm(named, pattern, is_named=True)
    _arm(opencv_variants(pattern), pattern)
    for operation in banned_by(pattern):
        for other in operation.also.split():
            module = other.rpartition(".")[0]
            if other.startswith("matplotlib.") and module not in sys.modules:
                sys.meta_path.insert(0, _ArmOnImport(module, other, pattern))
            else:
                _arm(named_by(other), pattern)
    return bool(named)


class _ArmOnImport:
    """Importing matplotlib now would cost every worker half a second."""

    def __init__(self, module: str, other: str, pattern: str) -> None:
        self._module, self._other, self._pattern = module, other, pattern

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path) if name == self._module else None
        if spec and spec.loader:
            load = spec.loader.exec_module

            def load_and_arm(module: ModuleType) -> None:
                load(module)
                for waiting in sys.meta_path:
                    if isinstance(waiting, _ArmOnImport) and waiting._module == name:
                        _arm(named_by(waiting._other), waiting._pattern)

            vars(spec.loader).update(exec_module=load_and_arm)
        return spec


def _arm(targets: Iterable[Target], pattern: str, is_named: bool = False) -> None:
    for owner, attribute, label in list(targets):
        wrapper = found = getattr(owner, attribute)
        if inspect.isclass(owner):
            # An inherited method gets a wrapper of its own, or the ban would reach the parent.
            if found not in _rules_of or attribute not in vars(owner):
                wrapper = _tripwire(found, {})
            static = isinstance(inspect.getattr_static(owner, attribute), staticmethod)
            setattr(owner, attribute, staticmethod(wrapper) if static else wrapper)
        else:
            if found not in _rules_of:
                wrapper = _wrapper_of.get(id(found)) or _tripwire(found, {})
                _wrapper_of[id(found)] = wrapper
            setattr(owner, attribute, wrapper)
        _rules_of[wrapper].setdefault(pattern, _Rule(label, is_named))


def _replace_aliases() -> None:
    for name, module in list(sys.modules.items()):
        # torch compares its private functions by identity, and its operators are followed anyway.
        if isinstance(module, ModuleType) and not (name.startswith("torch.") and "._" in name):
            names = object.__getattribute__(module, "__dict__")  # which wakes no lazy module
            _replace_in(names)
            if name.startswith("cv2") and "_native" in names:
                _replace_in(vars(names["_native"]))


def _replace_in(names: dict[str, Any]) -> None:
    for key, value in list(names.items()):
        if id(value) in _wrapper_of:
            names[key] = _wrapper_of[id(value)]


def _tripwire(original: Any, rules: _Rules) -> Callable[..., Any]:
    @functools.wraps(original)
    def tripwire(*args: Any, **kwargs: Any) -> Any:
        watch = current()
        if watch and not watch.patterns.isdisjoint(rules):
            _check(sys._getframe(1), rules, watch)
        return original(*args, **kwargs)

    tripwire.__module__ = getattr(original, "__module__", None) or ""  # a C method has none
    # No attribute may lead to the bare function.
    attributes = vars(tripwire)
    del attributes["__wrapped__"]
    inner = ("__wrapped__", "_implementation", *_UFUNC_METHODS * isinstance(original, np.ufunc))
    for name in inner:
        if callable(getattr(original, name, None)):
            attributes[name] = _tripwire(getattr(original, name), rules)
    if isinstance(original, np.ufunc):
        attributes.update({name: getattr(original, name) for name in _UFUNC_FACTS})
    elif inspect.isfunction(original):
        with contextlib.suppress(ValueError):
            attributes["__signature__"] = inspect.signature(original)
    _rules_of[tripwire] = rules
    return tripwire


def _check(caller: FrameType, rules: _Rules, watch: Watch) -> None:
    patterns = sorted(
        watch.patterns & rules.keys(), key=lambda each: (not rules[each].is_named, each)
    )
    pattern, rule = patterns[0], rules[patterns[0]]
    message = (by_the_rule if rule.is_named else by_another_name)(rule.label, pattern)
    if users := blame.library_users(caller, rule.label.rpartition(".")[2]):
        fronts = [
            (user, pattern)
            for user in users
            for pattern in patterns
            for operation in banned_by(pattern)
            if operation.fronts and re.search(operation.fronts, user)
        ]
        if not fronts:
            return
        message = by_another_name(*fronts[0])
    if blame.is_the_answers(caller, watch):
        refuse(message)
