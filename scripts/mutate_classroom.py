"""Break the code that decides grades, one change at a time, and count how many the tests notice.

The tests are collected once. Each mutant runs in a fork, against the tests that reach its line.
"""

import argparse
import ast
import gc
import importlib
import json
import os
import shutil
import signal
import sys
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import pytest
from _pytest.runner import runtestprotocol
from pydantic import BaseModel

from cvgrade.classroom.views import pages
from cvgrade.verify.mutants import mutants

ROOT = Path(__file__).resolve().parents[1]
EQUIVALENT = Path(__file__).with_name("equivalent_mutants.txt")
MODULES = [
    "classroom.ledger.grades",
    "classroom.ledger.settling",
    "classroom.ledger.records",
    "classroom.ledger.changes",
    "classroom.decisions.marks",
    "classroom.decisions.lateness",
    "classroom.grading.store",
    "classroom.identity.standing",
    "classroom.identity.roster",
    "classroom.identity.admission",
    "classroom.identity.owners",
    "classroom.identity.plain_files",
    "classroom.lms.matching",
    "classroom.lms.imports",
    "classroom.lms.gradebook",
    "classroom.ledger.migration",
    "intake.dates",
]
TESTS = [
    "test_ledger.py",
    "test_gradebooks.py",
    "test_sheets.py",
    "test_format_1.py",
    "test_stamps.py",
]
_SECONDS = 1


@dataclass(frozen=True)
class Change:
    name: str
    source: str
    line: int


def changes(short_name: str, source: str) -> Iterator[Change]:
    lines = source.split("\n")
    seen: Counter[str] = Counter()
    for mutant in mutants(source):
        pairs = zip(lines, mutant.source.split("\n"), strict=False)
        line = next(number for number, (old, new) in enumerate(pairs, 1) if old != new)
        seen[mutant.label] += 1
        repeat = f" #{seen[mutant.label]}" if seen[mutant.label] > 1 else ""
        yield Change(f"{short_name}: {mutant.label}{repeat}", mutant.source, line)


def install(module: ModuleType, source: str) -> None:
    """Change the module's functions in place, so that whatever imported them changes too."""
    fresh: dict[str, Any] = {"__name__": module.__name__}
    exec(compile(source, module.__name__, "exec"), fresh)
    for name, old in list(vars(module).items()):
        is_its_own = getattr(old, "__module__", None) == module.__name__
        if is_its_own and isinstance(old, type(BaseModel)):
            setattr(module, name, fresh[name])  # its checks are compiled, not functions
        elif is_its_own:
            _update(old, fresh[name])
        elif name.isupper():
            setattr(module, name, fresh[name])


def _update(old: Any, new: Any) -> None:
    for wrapped in ("fget", "func", "__func__"):
        old, new = getattr(old, wrapped, old), getattr(new, wrapped, new)
    if isinstance(old, FunctionType) and len(old.__closure__ or ()) == len(new.__closure__ or ()):
        old.__code__, old.__defaults__ = new.__code__, new.__defaults__
    elif isinstance(old, type):
        for name in vars(old).keys() & vars(new).keys():
            _update(vars(old)[name], vars(new)[name])


class Mutation:
    """A pytest plugin that takes over its loop."""

    def __init__(
        self, names: list[str], killed: set[str], record: Path | None, most_tests: int
    ) -> None:
        self.names, self.killed, self.record = names, killed, record
        self.most_tests = most_tests
        self.tried: list[str] = []
        self.reached: dict[tuple[str, int], set[int]] = defaultdict(set)
        self.seconds: list[float] = []

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        modules = {name: importlib.import_module(f"cvgrade.{name}") for name in self.names}
        # Most of a run goes on these pages, and none of these tests reads them.
        vars(pages)["render"] = lambda template, **values: ""
        sources = {}
        for name, module in modules.items():
            # As the mutants are laid out, so that line numbers agree.
            sources[name] = ast.unparse(ast.parse(Path(str(module.__file__)).read_text()))
            install(module, sources[name])
        self._survey(session.items, {module.__name__ for module in modules.values()})
        scratch = session.config._tmp_path_factory.getbasetemp()  # type: ignore[attr-defined]
        gc.freeze()
        for name, module in modules.items():
            for change in changes(name.rpartition(".")[2], sources[name]):
                self.tried.append(change.name)
                if change.name in self.killed or change.name in equivalents():
                    continue
                shutil.rmtree(scratch)
                scratch.mkdir()
                if self._is_noticed(module, change, session.items):
                    self.killed.add(change.name)
                else:
                    print("survived:", change.name, flush=True)
            if self.record:
                self.record.write_text(json.dumps(sorted(self.killed)))
        return True

    def _survey(self, items: list[pytest.Item], files: set[str]) -> None:
        def trace(frame: Any, event: str, argument: Any) -> Any:
            if frame.f_code.co_filename in files:
                self.reached[frame.f_code.co_filename, frame.f_lineno].add(len(self.seconds))
                return trace
            return None

        for item in items:
            sys.settrace(trace)
            reports = runtestprotocol(item, log=False)
            sys.settrace(None)
            if any(report.failed for report in reports):
                raise SystemExit(f"{item.nodeid} fails with no change made.")
            self.seconds.append(sum(report.duration for report in reports))

    def _is_noticed(self, module: ModuleType, change: Change, items: list[pytest.Item]) -> bool:
        lines = {
            line: each for (file, line), each in self.reached.items() if file == module.__name__
        }
        tests = lines.get(change.line) or set().union(*lines.values())
        # A test that is one of few to reach some line nearby is likely to be about this one.
        rarity: Counter[int] = Counter()
        for line, theirs in lines.items():
            for test in theirs:
                rarity[test] += 10**6 // (len(theirs) * (1 + abs(line - change.line)))
        if (child := os.fork()) == 0:
            try:
                install(module, change.source)
                likely = sorted(tests, key=lambda test: -rarity[test] / self.seconds[test] ** 0.5)
                for test in likely[: self.most_tests]:
                    # Of CPU, so that an endless loop ends and a busy machine kills nothing.
                    signal.setitimer(signal.ITIMER_PROF, _SECONDS + 2 * self.seconds[test])
                    runtestprotocol(items[test], log=False)
                os._exit(0)
            finally:
                os._exit(1)
        return os.waitpid(child, 0)[1] != 0

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_makereport(self, call: pytest.CallInfo[None]) -> None:
        if call.excinfo and self.tried:
            os._exit(1)  # in a fork, where the slow report would go unread


def equivalents() -> set[str]:
    """Changes that alter no behaviour. The file gives a reason above each group."""
    return {line for line in EQUIVALENT.read_text().splitlines() if line and line[0] != "#"}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("modules", nargs="*", default=MODULES)
    parser.add_argument("--resume", type=Path, help="skip the mutants that this file has as killed")
    parser.add_argument("--most-tests", type=int, default=1000, help="to try on each mutant")
    options = parser.parse_args()
    record = options.resume
    killed = set(json.loads(record.read_text())) if record and record.exists() else set()
    run = Mutation(options.modules, killed, record, options.most_tests)
    tests = [str(ROOT / "tests/cvgrade" / name) for name in TESTS]
    pytest.main(
        ["-qs", "-p", "no:cacheprovider", "-p", "no:hypothesispytest", "-Wignore", *tests], [run]
    )
    counted = set(run.tried) - equivalents()
    caught = len(counted & run.killed)
    share = caught / max(1, len(counted))
    print(f"{caught} of {len(counted)} killed ({share:.1%}), and", end=" ")
    print(f"{len(run.tried) - len(counted)} more are equivalent.")
    return 0 if share >= 0.95 else 1


if __name__ == "__main__":
    sys.exit(main())
