"""Write Otter's master notebook for a chapter, and run `otter assign` on it."""

import contextlib
import io
import re
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path

import nbformat
import otter.assign
import yaml
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_raw_cell

from cvgrade.build.layout import Block, Exercise, Text, Written
from cvgrade.files import Tree, read_tree
from cvgrade.otter_bridge.plugin import NAME as PLUGIN

_CONFIG = {
    "init_cell": False,  # ours also works on Colab
    "export_cell": False,
    "tests": {"files": True, "ok_format": False},
    "generate": {"plugins": [PLUGIN], "show_hidden": True},
}
_TEST = """\
def test_public_cases(env):
    from cvcourse.notebook.grader import assert_passes
    assert_passes({name!r}, env)
"""
_PROMPT = re.compile(
    r"''' # BEGIN PROMPT.*# END PROMPT|# (BEGIN SOLUTION NO PROMPT|END SOLUTION)\n?", re.DOTALL
)
_KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}
NOTEBOOK_FORMAT = 1


@dataclass(frozen=True)
class Assigned:
    student_notebook: bytes
    solution_notebook: bytes
    student_tests: Tree
    autograder: Tree  # Otter's configuration and test files


def assign(name: str, blocks: list[Block]) -> Assigned:
    cells = [new_raw_cell(f"# ASSIGNMENT CONFIG\n{yaml.safe_dump(_CONFIG)}")]
    cells += [cell for block in blocks for cell in _master_cells(block)]
    metadata = {"kernelspec": _KERNEL, "cvgrade": {"chapter": name, "format": NOTEBOOK_FORMAT}}
    with tempfile.TemporaryDirectory() as temporary:
        master, out = Path(temporary).resolve() / f"{name}.ipynb", Path(temporary).resolve() / "out"
        nbformat.write(new_notebook(cells=cells, metadata=metadata), master)
        with contextlib.redirect_stdout(io.StringIO()):
            # The build grades the solution itself, through the judge.
            otter.assign.main(str(master), str(out), no_pdfs=True, no_run_tests=True)
        with zipfile.ZipFile(next((out / "autograder").glob("*.zip"))) as archive:
            # Its other files install conda and a browser; ours replace them.
            kept = [
                each for each in archive.namelist() if each.startswith(("tests/", "otter_config"))
            ]
            autograder = {each: archive.read(each) for each in kept}
        return Assigned(
            _finished(out / "student" / master.name),
            _finished(out / "autograder" / master.name),
            read_tree(out / "student" / "tests", "tests/"),
            autograder,
        )


def _master_cells(block: Block) -> list[NotebookNode]:
    match block:
        case Text(source, is_code):
            return [new_code_cell(source) if is_code else new_markdown_cell(source)]
        case Exercise(name, points, rules, stub, solution):
            both = (
                f"# BEGIN SOLUTION NO PROMPT\n{solution}\n# END SOLUTION\n''' # BEGIN "
                f"PROMPT\n{stub}\n''' # END PROMPT"
            )
            inside = [
                new_markdown_cell(rules),
                *_between("SOLUTION", [new_code_cell(both)]),
                *_between("TESTS", [new_code_cell(_TEST.format(name=name))]),
            ]
            return _between("QUESTION", inside, name=name, points=points)
        case Written(name, points, prompt, answer):
            inside = [new_markdown_cell(prompt), *_between("SOLUTION", [new_markdown_cell(answer)])]
            return _between("QUESTION", inside, name=name, points=points, manual=True)


def _between(kind: str, cells: list[NotebookNode], **config: object) -> list[NotebookNode]:
    opening = f"# BEGIN {kind}\n{yaml.safe_dump(config) if config else ''}".strip()
    return [new_raw_cell(opening), *cells, new_raw_cell(f"# END {kind}")]


def _finished(path: Path) -> bytes:
    """The notebook without Otter's markers, and with ids that are the same in every build."""
    notebook = nbformat.read(path, 4)
    for number, cell in enumerate(notebook.cells, start=1):
        cell.id = f"cell-{number}"
        if cell.cell_type == "code":
            cell.source = _PROMPT.sub("", cell.source).strip()
    return (nbformat.writes(notebook) + "\n").encode()
