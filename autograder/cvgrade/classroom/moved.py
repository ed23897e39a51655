"""Keeps the import paths of version 0.1.0 working, such as `cvgrade.classroom.marks`."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_NOW_IN = {
    "canvas": ("lms.gradebook", "lms.imports"),
    "cluster": ("grading.cluster",),
    "grades": ("ledger.grades", "views.grade_sheets"),
    "job": ("grading.job",),
    "lateness": ("decisions.lateness",),
    "local": ("grading.local",),
    "marks": ("decisions.marks",),
    "pages": ("views.pages",),
    "roster": ("identity.roster",),
    "sheets": ("decisions.sheets",),
    "store": ("grading.store", "ledger.index", "identity.admission"),
    "summary": ("views.summary",),
}


class _Moved(MetaPathFinder, Loader):
    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        package, _, module = name.rpartition(".")
        return ModuleSpec(name, self) if package == __package__ and module in _NOW_IN else None

    def exec_module(self, module: ModuleType) -> None:
        homes = _NOW_IN[module.__name__.rpartition(".")[2]]
        for home in (importlib.import_module(f"{__package__}.{name}") for name in homes):
            vars(module).update(item for item in vars(home).items() if item[0][:2] != "__")
        if len(homes) == 1:
            sys.modules[module.__name__] = home


def install() -> None:
    sys.meta_path.append(_Moved())
