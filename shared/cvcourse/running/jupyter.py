"""Run a notebook's cells top to bottom as Jupyter does, with no screen, shell or person.

One thing differs on purpose. A statement can fail here that worked for the student, for want of a
library, a file or time. From then on, an error costs its statement and not the rest of its cell.
"""

import __future__

import ast
import builtins
import contextlib
import os
import re
import shutil
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from types import ModuleType
from typing import Any, NoReturn

import matplotlib
import matplotlib.pyplot as plt
from IPython.core.interactiveshell import InteractiveShell
from IPython.display import display
from IPython.utils.text import SList
from traitlets.config import Config

from cvcourse.running.imports import NotAvailable
from cvcourse.running.limits import NOTEBOOK_SECONDS, STATEMENT_SECONDS
from cvcourse.running.program import remember_sources
from cvcourse.running.standins import Inert, stand_in_for_grader
from cvcourse.running.timer import cpu_limit

_QUICK_SECONDS = 0.2  # for each statement, once the notebook's time is spent
_GUARD, _LAST_VALUE = "__cvcourse_statement__", "_"
_FOREVER = 1e6

Place = tuple[int, int]  # a cell's index, and a statement's number within it


class _TooSlow(BaseException):
    pass


_ONLY_ON_THE_GRADER = (NotAvailable, _TooSlow, OSError, ImportError, MemoryError, EOFError)


class _Shell(InteractiveShell):
    """What a shell command made at home is among the submitted files, so none is run here."""

    on_command: Callable[[], None] = staticmethod(lambda: None)

    def system(self, cmd: str) -> None:
        self.on_command()

    def getoutput(self, cmd: str, split: bool = True, depth: int = 0) -> Any:
        self.on_command()
        return SList() if split else ""

    def enable_matplotlib(self, gui: Any = None) -> tuple[None, str]:
        return None, "agg"

    def enable_gui(self, gui: Any = None) -> None:
        return None

    def init_virtualenv(self) -> None:
        return None


class _Grader(Inert):
    def __init__(self, questions: list[str], on_check: Callable[[str], None]) -> None:
        self._questions = questions
        self._on_check = on_check

    def check(self, question: str, global_env: Any = None) -> Inert:
        if question in self._questions:
            with cpu_limit(_FOREVER, _TooSlow()):
                self._on_check(question)
        return Inert()

    def check_all(self) -> Inert:
        for question in self._questions:
            self.check(question)
        return Inert()

    def case(self, *question_and_name: Any, **named: Any) -> NoReturn:
        raise NotAvailable("grader.case is for debugging, and is not available to answers.")


class Kernel:
    """Making one takes over the process, and takes a second. Running cells in it is quick."""

    def __init__(self) -> None:
        _draw_unseen()
        # A confined process may not set a file's mode, which `shutil.copy` does after copying.
        vars(shutil).update(dict.fromkeys(("copymode", "copystat"), lambda *args, **kwargs: None))
        settings: Any = Config()
        settings.HistoryManager.enabled = False
        shell: Any = _Shell
        self._shell = shell.instance(config=settings, user_module=ModuleType("__main__"))
        self._shell.display_formatter.active_types = ["text/plain"]
        self._shell.on_command = self._diverge
        timeit = self._shell.find_line_magic("timeit")
        self._shell.register_magic_function(
            lambda line="", cell=None: timeit(f"-n1 -r1 {_without_counts(line)}", cell),
            "line_cell",
            "timeit",
        )
        vars(builtins).update(
            {"get_ipython": self._shell.get_ipython, "display": display, _GUARD: self._guard}
        )
        self.namespace: dict[str, Any] = self._shell.user_ns
        self._has_diverged = False
        self._deadline = 0.0  # in this process's CPU time
        self._scale = 1.0
        self._on_statement: Callable[[Place], None] = lambda place: None

    def run(
        self,
        cells: list[tuple[str, str]],
        questions: list[str],
        *,
        on_check: Callable[[str], None],
        on_statement: Callable[[Place], None],
        skipped: frozenset[Place] = frozenset(),
        slowness: float = 1.0,
    ) -> None:
        """Run cells, each a label and its source. `on_check` is called at each `grader.check`."""

        def check(question: str) -> None:
            started = time.process_time()
            on_check(question)
            self._deadline += time.process_time() - started

        stand_in_for_grader(grader := _Grader(questions, check))
        self.namespace.setdefault("grader", grader)
        self._on_statement, self._scale = on_statement, slowness
        self._deadline = time.process_time() + NOTEBOOK_SECONDS * slowness
        self._has_diverged = bool(skipped)
        remember_sources({f"<your {label}>": source for label, source in cells})
        sys.addaudithook(_make_missing_folders(os.getcwd()))
        for index, (label, source) in enumerate(cells):
            with contextlib.suppress(BaseException):
                try:
                    code = self._compile(index, label, source, skipped)
                    self._shell.events.trigger("pre_run_cell", None)  # for %autoreload
                    exec(code, self.namespace)
                finally:
                    self._shell.events.trigger("post_execute")
                    plt.close("all")

    def _compile(self, index: int, label: str, source: str, skipped: frozenset[Place]) -> Any:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # IPython drops leading blank lines, which would shift the line numbers.
            blank_lines = source[: len(source) - len(source.lstrip())].count("\n")
            tree = ast.parse("\n" * blank_lines + self._shell.transform_cell(source))
            if tree.body and isinstance(last := tree.body[-1], ast.Expr):
                tree.body[-1] = ast.copy_location(_remembering(last), last)
            places = ((index, number) for number in range(sys.maxsize))
            tree.body = list(_guarded(tree.body, places, skipped))
            flags = __future__.annotations.compiler_flag
            return compile(ast.fix_missing_locations(tree), f"<your {label}>", "exec", flags, True)

    @contextlib.contextmanager
    def _guard(self, place: Place) -> Iterator[None]:
        left = (self._deadline - time.process_time()) / self._scale
        seconds = min(STATEMENT_SECONDS, max(left, _QUICK_SECONDS))
        with cpu_limit(_FOREVER, _TooSlow()):
            self._on_statement(place)
        try:
            with cpu_limit(seconds * self._scale, _TooSlow()):
                yield
        except BaseException as error:
            self._has_diverged |= isinstance(error, _ONLY_ON_THE_GRADER)
            if not self._has_diverged:
                raise

    def _diverge(self) -> None:
        self._has_diverged = True


def _guarded(
    body: list[ast.stmt], places: Iterator[Place], skipped: frozenset[Place]
) -> Iterator[ast.stmt]:
    """Each statement inside a guard of its own, down through `if` and `with` blocks."""
    for node in body:
        place = next(places)
        if isinstance(node, (ast.If, ast.With)):
            node.body = list(_guarded(node.body, places, skipped))
        if isinstance(node, ast.If):
            node.orelse = list(_guarded(node.orelse, places, skipped))
        if place in skipped or getattr(node, "module", None) == "__future__":
            yield ast.copy_location(ast.Pass(), node)
        else:
            guard = ast.Call(ast.Name(_GUARD, ast.Load()), [ast.Constant(place)], [])  # type: ignore[arg-type]
            yield ast.copy_location(ast.With([ast.withitem(guard)], [node]), node)


def _remembering(last: ast.Expr) -> ast.stmt:
    """A cell's last expression, which Jupyter keeps as `_` unless it is None."""
    kept = ast.parse(f"if (__value := ...) is not None: {_LAST_VALUE} = __value").body[0]
    for node in ast.walk(kept):
        ast.copy_location(node, last)
    kept.test.left.value = last.value  # type: ignore[attr-defined]
    return kept


def _without_counts(line: str) -> str:
    return re.sub(r"^((?:-[a-z]\s+)*?)(?:-[nr]\s*\d+\s*)+", r"\1", line.strip())


def _draw_unseen() -> None:
    """Figures are real, but never rendered, which is most of their cost."""
    matplotlib.use("agg")
    vars(matplotlib).update(use=lambda *args, **kwargs: None)
    vars(plt).update(show=lambda *args, **kwargs: plt.close("all"), pause=lambda interval: None)
    plt.subplots()[1].imshow([[0]])  # the first figure's costs, once for all workers
    plt.close("all")


def _make_missing_folders(home: str) -> Callable[[str, tuple], None]:
    """A zip keeps no empty folder, such as one that the student made for debugging output."""
    inside = os.path.join(home, "")

    def before_writing(event: str, details: tuple) -> None:
        if (
            event == "open"
            and isinstance(details[0], (str, os.PathLike))
            and details[2] & os.O_CREAT
        ):
            folder = os.path.dirname(os.path.abspath(details[0]))
            if folder.startswith(inside):
                with contextlib.suppress(OSError):
                    os.makedirs(folder, exist_ok=True)

    return before_writing
