"""Check a saved notebook, or the zip that holds one, as the grader will."""

import zipfile
from collections.abc import Mapping
from pathlib import Path

from cvcourse.feedback.render import as_text
from cvcourse.notebook.handout import Handout
from cvcourse.notebook.rehearsal import Rehearsal
from cvcourse.source.cells import read_cells


def check_saved(
    handout: Handout, notebook: Path, files: Mapping[str, bytes] | None = None
) -> dict[str, tuple[bool, str]]:
    """For each question, whether it passes and what to say about it.

    `files` are what is submitted with the notebook: by default, the modules beside it.
    """
    if files is None:
        files = {path.name: path.read_bytes() for path in notebook.parent.glob("*.py")}
    return _check(handout, notebook.name, {**files, notebook.name: notebook.read_bytes()})


def check_zip(handout: Handout, path: Path, notebook: str) -> dict[str, tuple[bool, str]]:
    with zipfile.ZipFile(path) as archive:
        files = {
            # The grader lets no name lead out of its folder.
            "/".join(part for part in name.split("/") if part.strip(".")): archive.read(name)
            for name in archive.namelist()
            if not name.endswith("/")
        }
    return _check(handout, notebook, files)


def _check(handout: Handout, notebook: str, files: dict[str, bytes]) -> dict[str, tuple[bool, str]]:
    cells = read_cells(notebook, files.pop(notebook))
    reports = Rehearsal(handout, cells, files).reports(handout.assignment.question_ids)
    return {name: (report.passed, as_text(report)) for name, report in reports.items()}
