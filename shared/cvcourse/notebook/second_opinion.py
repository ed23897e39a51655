"""Refuse a check that passes only through something that the grader will not have."""

import os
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
from cvcourse.running.imports import ImportPolicy
from cvcourse.source.cells import Cell, Unreadable

_NOT_REPEATABLE = re.compile(
    r"\binput\(|getpass|import_module|__import__|sys\.modules\[|%store|grader\.case|environ|getenv"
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
        sizes = self.own_files(self.witness.folder, history)
        kept = limits.files_that_fit(sizes)
        files = {name: (self.witness.folder / name).read_bytes() for name in kept}
        try:
            rehearsal = Rehearsal(self._handout, cells, files)
        except Unreadable:
            return None  # too long a history to go through; the export still checks the file
        if refusal := rehearsal.unportable(question):
            return refusal
        if not (
            reached_out or self._is_doubtful(question, rehearsal, history, len(kept) < len(sizes))
        ):
            return None
        report = rehearsal.reports([question])[question]
        report.notes.append(_ONLY_HERE)
        return None if report.passed else report

    def own_files(self, folder: Path, code: list[str]) -> dict[str, int]:
        return own_files(folder, code, self.witness, self._handout.data_files)

    def _is_doubtful(
        self, question: str, rehearsal: Rehearsal, history: list[str], lacks_files: bool
    ) -> bool:
        """A rehearsal takes seconds, so it is for answers that may rest on something absent."""
        policy = ImportPolicy(self._handout.assignment.libraries, os.getcwd(), headless=False)
        needs, notebook = rehearsal.plan.needs[question], rehearsal.notebook

        def any_foreign(statements: Any) -> bool:
            packages = {package for statement in statements for package in statement.imports}
            return any(map(policy.is_foreign, packages - _IN_THE_SET_UP_CELL))

        if any_foreign(needs.statements) or any(
            _NOT_REPEATABLE.search(each.text) for each in needs.statements
        ):
            return True
        if lacks_files or notebook.is_self_contained(question):
            return lacks_files
        return bool(
            self.witness.reaches
            or any_foreign([*notebook.import_statements, *rehearsal.module_statements])
            or any(map(_NOT_REPEATABLE.search, history))
            or any(
                each.label in self._slow_cells and not each.is_definition
                for each in needs.statements
            )
        )

    def _start_timing(self, *cell: Any) -> None:
        self._started = time.monotonic()

    def _stop_timing(self, result: Any) -> None:
        if result and time.monotonic() - self._started > limits.LOADING_SECONDS:
            self._slow_cells.add(f"cell [{result.execution_count}]")
