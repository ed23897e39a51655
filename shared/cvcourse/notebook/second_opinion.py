"""Refuse a check that passes only through something that the grader will not have."""

import re
import sys
import time
from pathlib import Path
from typing import Any

from cvcourse.feedback.report import Report
from cvcourse.notebook.handout import Handout
from cvcourse.notebook.outside import Witness
from cvcourse.notebook.own_files import own_files
from cvcourse.notebook.rehearsal import Rehearsal
from cvcourse.running import limits
from cvcourse.running.standins import FOR_DRAWING
from cvcourse.source.cells import Cell, Unreadable
from cvcourse.source.statements import Statement

# What a person, or this machine alone, gives to code. The last line finds absolute paths.
_NOT_REPEATABLE = re.compile(
    r"\binput\(|getpass|import_module|__import__|sys\.modules\[|%store|grader\.case|environ|getenv"
    r"|\bawait |\b(In|Out)\[|\b_\d+\b"
    r"""|expanduser|\.home\(|["'](~?/\w|[A-Za-z]:[\\/])"""
)
_IN_THE_SET_UP_CELL = frozenset({"google", "otter"})
_ONLY_HERE = (
    "This passes in your notebook, but not when it is run as the grader does: in a fresh process, "
    "with only your own files. What you see above is what the grader would report."
)


class SecondOpinion:
    """Follows a live notebook from its set-up cell on."""

    def __init__(self, handout: Handout) -> None:
        self.witness = Witness(Path.cwd().resolve())
        self._handout = handout
        self._shell: Any = "IPython" in sys.modules and sys.modules["IPython"].get_ipython()
        self._slow_cells: set[str] = set()
        self._started = time.monotonic()
        if self._shell:
            self._shell.events.register("pre_run_cell", self._start_timing)
            self._shell.events.register("post_run_cell", self._stop_timing)

    def on(self, question: str, namespace: dict[str, Any], reached_out: bool) -> Report | None:
        """The grader's report, if it would fail an answer that has just passed its check."""
        if not self._shell or namespace is not self._shell.user_ns:
            return None
        history = self._shell.history_manager.input_hist_raw
        cells = [Cell(f"cell [{count}]", source) for count, source in enumerate(history)]
        folder = self.witness.folder
        sizes = self.own_files(folder, history)
        files = {name: (folder / name).read_bytes() for name in limits.files_that_fit(sizes)}
        try:
            rehearsal = Rehearsal(self._handout, cells, files)
        except Unreadable:
            return None  # too long a history to go through; the export still checks the file
        if refusal := rehearsal.unportable(question):
            return refusal
        used = {path.relative_to(folder).as_posix() for path in self.witness.read}
        lacks_files = not used.isdisjoint(sizes.keys() - files.keys())
        if not (reached_out or lacks_files or self._is_doubtful(question, rehearsal, history)):
            return None
        report = rehearsal.reports([question])[question]
        report.notes.append(_ONLY_HERE)
        return None if report.passed else report

    def own_files(self, folder: Path, code: list[str]) -> dict[str, int]:
        return own_files(folder, code, self.witness, self._handout.data_files)

    def _is_doubtful(self, question: str, rehearsal: Rehearsal, history: list[str]) -> bool:
        """A rehearsal takes seconds, so it is for answers that may rest on something absent."""
        needs, notebook = rehearsal.plan.needs[question], rehearsal.notebook
        present = {*sys.stdlib_module_names, *self._handout.assignment.libraries, "cvcourse"}
        present |= FOR_DRAWING | _IN_THE_SET_UP_CELL | notebook.own_modules

        def is_suspect(statement: Statement) -> bool:
            return not statement.imports <= present or bool(_NOT_REPEATABLE.search(statement.text))

        if any(map(is_suspect, needs.statements)):
            return True
        computed = {each.label for each in needs.statements if not each.is_definition}
        return not notebook.is_self_contained(question) and bool(
            self.witness.reaches
            or any(map(is_suspect, [*notebook.import_statements, *rehearsal.module_statements]))
            or any(map(_NOT_REPEATABLE.search, history))
            or computed & self._slow_cells
        )

    def _start_timing(self, *cell: Any) -> None:
        self._started = time.monotonic()

    def _stop_timing(self, result: Any) -> None:
        if result and time.monotonic() - self._started > limits.LOADING_SECONDS:
            self._slow_cells.add(f"cell [{result.execution_count}]")
