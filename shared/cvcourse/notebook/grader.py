"""The notebook's `grader`: Otter's, with our feedback. A student's only contact with Otter."""

import inspect
import json
import os
import sys
from functools import cache
from pathlib import Path
from typing import Any

import otter
from otter.check.utils import IPythonInterpreter, save_notebook

from cvcourse.feedback.render import as_html, as_text
from cvcourse.feedback.report import Report
from cvcourse.notebook.handout import Handout
from cvcourse.notebook.saved import check_saved
from cvcourse.running import bans
from cvcourse.running.calls import materialise
from cvcourse.source.cells import Unreadable

_FOLDER = Path(__file__).resolve().parents[2]
_latest: dict[str, Report] = {}  # Otter's result has room only for text


@cache
def _handout() -> Handout:
    return Handout(_FOLDER)


def assert_passes(question: str, namespace: dict[str, Any]) -> None:
    """The body of each of Otter's test files."""
    _latest[question] = report = _handout().check(question, namespace)
    if not report.passed:
        raise AssertionError(as_text(report))


class Grader(otter.Notebook):
    def __init__(self) -> None:
        super().__init__(tests_dir=str(_FOLDER / "tests"))
        # Now, before the student can give a banned function another name.
        bans.install(_handout().assignment.banned)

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
        """Check the saved notebook in a fresh process, then zip it for Gradescope."""
        if self.interpreter is IPythonInterpreter.COLAB:
            _check_on_colab()
            return
        notebook = Path(nb_path) if nb_path else _this_notebook()
        if "JPY_SESSION_NAME" in os.environ and not save_notebook(str(notebook), timeout=3):
            print("The notebook could not be saved for you. If it has changed, save and rerun.\n")
        if _show_saved_results(notebook):
            files = [*_imported_helpers(), *options.pop("files", [])]
            super().export(str(notebook), **{"pdf": False, "files": files, **options})


def _caller_globals() -> dict[str, Any]:
    return inspect.stack(0)[2].frame.f_globals


def _this_notebook() -> Path:
    """The running notebook, which the student may have renamed."""
    running = os.environ.get("JPY_SESSION_NAME", "")
    in_vs_code = getattr(sys.modules["__main__"], "__vsc_ipynb_file__", "")
    names = [Path(running).name, Path(in_vs_code).name, f"{_handout().assignment.name}.ipynb"]
    here = list(Path().glob("*.ipynb"))
    for candidate in [*map(Path, names), *(here if len(here) == 1 else [])]:
        if candidate.is_file():
            return candidate
    raise FileNotFoundError('Say which notebook to export: grader.export("my_notebook.ipynb").')


def _imported_helpers() -> list[str]:
    files = {
        getattr(module, "__dict__", {}).get("__file__") for module in list(sys.modules.values())
    }
    return sorted(path.name for path in Path.cwd().glob("*.py") if str(path) in files)


def _show_saved_results(notebook: Path) -> bool:
    print(f"Checking {notebook.name} as saved, in a fresh process:\n")
    try:
        results = check_saved(_handout(), notebook.resolve())
    except Unreadable as error:
        print(error)
        return False
    for passed, text in results.values():
        print("pass " if passed else "FAIL ", text.replace("\n", "\n    "))
    count = sum(passed for passed, _ in results.values())
    print(f"\n{count} of {len(results)} questions pass their public cases.")
    return True


def _check_on_colab() -> None:
    from google.colab import _message

    # Colab keeps the notebook in the browser, and Otter's export refuses to run there.
    copy = Path("notebook_from_colab.ipynb")
    copy.write_text(json.dumps(_message.blocking_request("get_ipynb", timeout_sec=60)["ipynb"]))
    _show_saved_results(copy)
    print("To submit: File > Download > Download .ipynb, then upload that file to Gradescope.")
