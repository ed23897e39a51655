"""Give an answer the same libraries on every machine.

A laptop may have SciPy where Gradescope does not. So a library outside the assignment's list
imports as a placeholder everywhere, and only an answer that calls into it fails.
"""

import builtins
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NoReturn

from cvcourse.running.bans import refuse
from cvcourse.running.standins import STOOD_IN, Inert

# These compute, where the rest of matplotlib only draws.
_NOT_FOR_ANSWERS = ("matplotlib.colors", "matplotlib.path")


class Unavailable:
    def __init__(self, name: str, libraries: tuple[str, ...]) -> None:
        self.__name = name
        self.__libraries = libraries
        self.__all__: list[str] = []

    def __getattr__(self, attribute: str) -> "Unavailable":
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        return Unavailable(f"{self.__name}.{attribute}", self.__libraries)

    def __call__(self, *args: Any, **kwargs: Any) -> NoReturn:
        refuse(
            f"{self.__name} is not available to answers, which may use "
            f"{', '.join(self.__libraries)} and Python's standard library. "
            "If it is in a file of your own, submit that file beside the notebook."
        )


@dataclass(frozen=True)
class ImportPolicy:
    libraries: tuple[str, ...]
    folder: str  # where the student's own modules are
    headless: bool  # replace plotting and notebook libraries with stand-ins
    optional: frozenset[str] = frozenset()  # imported under `try`, so ImportError is expected

    @contextmanager
    def applied(self, namespace: dict[str, Any]) -> Iterator[None]:
        real_import = builtins.__import__

        def policed_import(
            name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
        ) -> Any:
            if level == 0 and globals and (globals is namespace or self._is_students(globals)):
                replacement = self._replacement(name, name if fromlist else name.partition(".")[0])
                if replacement is not None:
                    return replacement
            return real_import(name, globals, locals, fromlist, level)

        hidden = {
            key: (value, Unavailable(origin, self.libraries))
            for key, value in namespace.items()
            if (origin := self._foreign_origin(value))
        }
        namespace.update({key: placeholder for key, (_, placeholder) in hidden.items()})
        builtins.__import__ = policed_import
        try:
            yield
        finally:
            builtins.__import__ = real_import
            namespace.update({key: value for key, (value, _) in hidden.items()})

    def _replacement(self, name: str, bound: str) -> Any:
        package = name.partition(".")[0]
        if name.startswith(_NOT_FOR_ANSWERS) and bound == name:
            return Unavailable(bound, self.libraries)
        if self._is_provided(package) or self._is_beside_notebook(package):
            return None
        if package in self.optional and package not in ("matplotlib", "tqdm"):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if package in STOOD_IN:
            return Inert() if self.headless else None
        return Unavailable(bound, self.libraries)

    def _is_provided(self, package: str) -> bool:
        return package in sys.stdlib_module_names or package in (*self.libraries, "cvcourse")

    def _is_own(self, path: str) -> bool:
        return path.startswith(self.folder) and "-packages" not in path[len(self.folder) :]

    def _is_students(self, module_globals: Mapping[str, Any]) -> bool:
        package = str(module_globals.get("__name__")).partition(".")[0]
        return self._is_own(module_globals.get("__file__") or "") and not self._is_provided(package)

    def _is_beside_notebook(self, package: str) -> bool:
        stems = [os.path.join(os.path.abspath(entry), package) for entry in sys.path]
        return any(
            self._is_own(stem) and (os.path.isdir(stem) or os.path.isfile(stem + ".py"))
            for stem in stems
        )

    def _foreign_origin(self, value: Any) -> str | None:
        """The full name of something that a notebook imported from another library."""
        if isinstance(value, ModuleType):
            module = name = value.__name__
        elif callable(value) and isinstance(getattr(value, "__name__", None), str):
            module = str(getattr(value, "__module__", None) or "builtins")
            name = f"{module.partition('._')[0]}.{value.__name__}"
        else:
            return None
        package = module.partition(".")[0]
        if module.startswith(_NOT_FOR_ANSWERS):
            return name
        if package == "__main__" or package in STOOD_IN or self._is_provided(package):
            return None
        file = getattr(sys.modules.get(package), "__file__", None)
        return name if file and not self._is_own(file) else None
