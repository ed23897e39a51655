"""The notebook's `grader`: Otter's, with our feedback. A student's only contact with Otter."""

import inspect
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import otter
from otter.check.utils import IPythonInterpreter, save_notebook

from cvcourse.feedback.render import as_html, as_text
from cvcourse.feedback.report import Report
from cvcourse.notebook.export import Export
from cvcourse.notebook.handout import Handout
from cvcourse.notebook.second_opinion import SecondOpinion
from cvcourse.running import bans
from cvcourse.running.calls import materialise

_FOLDER = Path(__file__).resolve().parents[2]
_latest: dict[str, Report] = {}  # Otter's result has room only for text


@cache
def _handout() -> Handout:
    return Handout(_FOLDER)


@cache
def _second_opinion() -> SecondOpinion:
    return SecondOpinion(_handout())


def assert_passes(question: str, namespace: dict[str, Any]) -> None:
    """The body of each of Otter's test files."""
    opinion = _second_opinion()
    reaches = opinion.witness.reaches
    report = _handout().check(question, namespace)
    if report.passed:
        with opinion.witness.looking_away():
            report = opinion.on(question, namespace, opinion.witness.reaches > reaches) or report
    _latest[question] = report
    if not report.passed:
        raise AssertionError(as_text(report))


class Grader(otter.Notebook):
    def __init__(self) -> None:
        super().__init__(tests_dir=str(_FOLDER / "tests"))
        # Now, before the student can give a banned function another name.
        bans.install(_handout().assignment.banned)
        _second_opinion()

    def _resolve_nb_path(self, nb_path: str | None, fail_silently: bool = False) -> str | None:
        # Otter would read, at start-up, any notebook that it finds. Only export needs one.
        return nb_path

    def _log_event(self, *args: Any, **kwargs: Any) -> None:
        """Keep no .OTTER_LOG: it is a pickle, which no grader should be handed."""

    def check(self, question: str, global_env: dict[str, Any] | None = None) -> Any:
        """Run a question's public cases, and explain the first failure."""
        _handout().question(question)
        _latest.pop(question, None)
        result = super().check(question, _caller_globals() if global_env is None else global_env)
        if report := _latest.get(question):
            result._repr_html_ = lambda: as_html(report)
            result.summary = lambda public_only=False: as_text(report)
        return result

    def check_all(self) -> otter.test_files.GradingResults:
        namespace = _caller_globals()
        names = _handout().assignment.question_ids
        return otter.test_files.GradingResults([self.check(name, namespace) for name in names])

    def case(self, question: str, name: str) -> tuple[dict[str, Any], Any]:
        """A public case's inputs, by parameter name, and its expected output."""
        suite, tensors = _handout().suite(question), _handout().checks(question).tensors
        for case, expected in zip(suite.cases, suite.expected, strict=True):
            if case.name == name:
                return materialise(case.inputs, tensors), materialise(expected, tensors)
        known = "; ".join(case.name for case in suite.cases)
        raise ValueError(f"{question} has no case {name!r}. Its cases are: {known}.")

    def export(self, nb_path: str | None = None, **options: Any) -> None:
        """Zip the saved notebook and the files that it uses, and check that as the grader will."""
        with _second_opinion().witness.looking_away():
            self._export(nb_path, options)

    def _export(self, nb_path: str | None, options: dict[str, Any]) -> None:
        export = Export(_handout(), _second_opinion())
        if self.interpreter is IPythonInterpreter.COLAB:
            export.from_colab()
            return
        notebook = Path(nb_path) if nb_path else _this_notebook(_second_opinion().witness.folder)
        if "JPY_SESSION_NAME" in os.environ and not save_notebook(str(notebook), timeout=3):
            print("The notebook could not be saved for you. If it has changed, save and rerun.\n")
        extra, path = options.pop("files", None) or [], options.pop("export_path", None)
        link, by_otter = options.pop("display_link", True), super().export

        def write_zip(name: str, target: str, files: list[str]) -> None:
            by_otter(name, target, **{"pdf": False, **options}, files=files, display_link=False)

        export.from_disk(notebook, write_zip, extra, path, link)


def _caller_globals() -> dict[str, Any]:
    return inspect.stack(0)[2].frame.f_globals


def _this_notebook(folder: Path) -> Path:
    """The running notebook, which the student may have renamed."""
    running = os.environ.get("JPY_SESSION_NAME", "")
    in_vs_code = getattr(sys.modules["__main__"], "__vsc_ipynb_file__", "")
    names = [Path(running).name, Path(in_vs_code).name, f"{_handout().assignment.name}.ipynb"]
    here = list(folder.glob("*.ipynb"))
    for candidate in [*(folder / name for name in names), *(here if len(here) == 1 else [])]:
        if candidate.is_file():
            return candidate
    raise FileNotFoundError('Say which notebook to export: grader.export("my_notebook.ipynb").')
