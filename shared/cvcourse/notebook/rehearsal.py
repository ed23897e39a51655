"""Do on the student's machine what the grader will: the slice, then if need be the whole notebook.

Each runs in a fresh process (`stage.py`), in a folder that holds only the data and the given files.
"""

import contextlib
import os
import pickle
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from cvcourse.feedback.attempts import Attempt, best_attempt
from cvcourse.feedback.report import Failure, Report
from cvcourse.notebook import portability, stage
from cvcourse.notebook.handout import Handout
from cvcourse.running import limits
from cvcourse.running.outcome import CRASHED, Outcome
from cvcourse.source.cells import Cell, Unreadable, read_cells
from cvcourse.source.parsing import parse_cell
from cvcourse.source.plan import make_plan, unsliced_plan
from cvcourse.source.slicing import TooIntricate
from cvcourse.source.statements import Statement
from cvcourse.source.whole import WholeNotebook

SECONDS_WITHOUT_NEWS = 150
_ENTRY = (
    "import sys; sys.path[0] = sys.argv[1]; from cvcourse.notebook import stage; del sys.path[0]; "
    "stage.main()"
)


class Rehearsal:
    def __init__(self, handout: Handout, cells: Sequence[Cell], files: Mapping[str, bytes]) -> None:
        kept = limits.files_that_fit({name: len(content) for name, content in files.items()})
        self._handout = handout
        self._files = {name: files[name] for name in kept}
        self._loading_errors: dict[int, str] = {}
        assignment = handout.assignment
        try:
            self.plan = make_plan(cells, assignment.question_ids, assignment.given, self._files)
        except TooIntricate:
            self.plan = unsliced_plan(assignment.question_ids, self._files)
        self.notebook = WholeNotebook(cells, self.plan, assignment.given)
        self.module_statements = list(_statements_in(self._files))

    def reports(self, questions: Sequence[str]) -> dict[str, Report]:
        sliced = self._run_the_slice(questions)
        whole = self._run_the_whole(
            [
                name
                for name, attempt in sliced.items()
                if attempt.share < 1 and self.notebook.may_do_better(name, attempt.outcomes)
            ]
        )
        reports = {}
        for name, attempt in sliced.items():
            needs = self.plan.needs[name]
            errors = needs.among(self._loading_errors)
            used_stand_ins = self.notebook.leans_on_stand_ins(name)
            best = best_attempt(attempt, whole.get(name, []), used_stand_ins, not errors)
            report = self._handout.report(name, best.outcomes)
            best.explain(report, needs, errors)
            reports[name] = (self.unportable(name) if report.passed else None) or report
        return reports

    def unportable(self, question: str) -> Report | None:
        """A refusal, if the answer rests on something that the grader's versions lack."""
        statements = list(self.plan.needs[question].statements)
        if not self.notebook.is_self_contained(question):
            statements += self.module_statements
        files = [*self._files, *(f"data/{name}" for name in self._handout.data_files)]
        fault = portability.first_fault(statements, self.notebook.import_statements, files)
        if fault is None:
            return None
        cases = dict.fromkeys((case.name for case in self._handout.suite(question).cases), False)
        problem = f"This works here, but would fail on the grader.\n{fault}"
        return Report(question, cases, Failure(problem, diagnosis="another version"))

    def _run_the_slice(self, questions: Sequence[str]) -> dict[str, Attempt]:
        found: dict[str, list[Outcome]] = {}
        lost: set[int] = set()
        while waiting := [name for name in questions if name not in found]:
            steps = {index: step for index, step in enumerate(self.plan.steps) if index not in lost}
            busy: Any = waiting[0]
            job = stage.Slice(waiting, steps, self.plan.sources, self.plan.optional_imports)
            for kind, subject, content in self._perform(job):
                busy = subject if kind == stage.STARTING else None
                if kind == stage.FAILED:
                    self._loading_errors[subject] = content
                elif kind == stage.TRIED:
                    found[subject] = content[1]
            if isinstance(busy, int) and len(lost) < limits.LOST_STATEMENTS:
                lost.add(busy)
                self._loading_errors[busy] = f"In {steps[busy].place}: {self._ending}"
            elif unfinished := [name for name in waiting if name not in found]:
                found[unfinished[0]] = self._crashed(unfinished[0])
        return {name: Attempt(self._handout.suite(name), found[name]) for name in questions}

    def _run_the_whole(self, questions: list[str]) -> dict[str, list[Attempt]]:
        tried: dict[str, list[Attempt]] = {name: [] for name in questions}
        lost: set[Any] = set()  # statements, and calls at some moment, that ended the process
        while questions and len(lost) <= limits.LOST_STATEMENTS:
            cells, optional = self.notebook.cells_to_run, self.notebook.optional_imports
            busy: Any = len(lost)
            for kind, subject, content in self._perform(
                stage.Whole(questions, cells, optional, frozenset(lost))
            ):
                busy = None if kind == stage.FINISHED else subject
                if kind == stage.TRIED:
                    moment, outcomes = content
                    tried[subject].append(Attempt(self._handout.suite(subject), outcomes, moment))
            if busy is None or busy in lost:
                break
            lost.add(busy)
        return tried

    def _crashed(self, question: str) -> list[Outcome]:
        return [Outcome(CRASHED, message=self._ending)] * len(self._handout.suite(question).cases)

    def _perform(self, job: stage.Slice | stage.Whole) -> Iterator[stage.News]:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as temporary:
            home = Path(temporary).resolve()
            folder, news = home / "notebook", home / "news"
            self._furnish(folder)
            news.touch()
            (home / "job").write_bytes(pickle.dumps(job))
            with subprocess.Popen(
                [
                    sys.executable,
                    "-B",
                    "-c",
                    _ENTRY,
                    *map(str, (self._handout.folder, home / "job", news)),
                ],
                cwd=folder,
                env=_environment(folder),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            ) as process:
                try:
                    has_ended = _wait(process, news)
                finally:
                    process.kill()
            self._ending = (
                "Python crashed while running this." if has_ended else "This did not finish."
            )
            with news.open("rb") as file, contextlib.suppress(EOFError, pickle.UnpicklingError):
                while True:
                    yield pickle.load(file)

    def _furnish(self, folder: Path) -> None:
        (folder / "data").mkdir(parents=True)
        for name, content in {**self._files, **self.plan.files}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(content)
        for name in self._handout.data_files:
            with contextlib.suppress(FileNotFoundError):
                shutil.copy(self._handout.folder / "data" / name, folder / "data")


def _statements_in(files: Mapping[str, bytes]) -> Iterator[Statement]:
    for name, content in files.items():
        with contextlib.suppress(Unreadable):
            for cell in read_cells(name, content) if name.endswith(".py") else []:
                yield from parse_cell(cell).statements


def _environment(folder: Path) -> dict[str, str]:
    temporary = dict.fromkeys(("TMPDIR", "TEMP", "TMP", "IPYTHONDIR"), str(folder))
    alike = {
        "MPLBACKEND": "agg",
        "PYTHONHASHSEED": "0",
        "PYTHONUTF8": "1",
        "CUDA_VISIBLE_DEVICES": "",
    }
    return {**os.environ, **temporary, **alike}


def _wait(process: subprocess.Popen, news: Path) -> bool:
    """Whether it ended. It is left to run for as long as it reports progress."""
    size, last_news = 0, time.monotonic()
    while time.monotonic() - last_news < SECONDS_WITHOUT_NEWS:
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(1)
            return True
        if size != (size := news.stat().st_size):
            last_news = time.monotonic()
    return False
