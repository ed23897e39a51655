"""What must hold for each chapter. `make chapter CH=10` runs one chapter's share."""

import ast

import pytest
from support import COURSE, ROOT, load_module

from cvgrade.course.chapter import short_name
from cvgrade.verify.chapter import verify

NAMES = [short_name(folder) for folder in COURSE.folder_names]
run_notebook = load_module(ROOT / "scripts" / "preview.py").run_notebook


def printed(notebook):
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    return "\n".join(each.get("text") or each["data"]["text/plain"] for each in outputs)


@pytest.mark.parametrize("name", NAMES)
def test_the_checks_are_fair_and_sharp(name):
    sections = verify(COURSE.chapter(name), seeds=2)
    assert [(each.title, row) for each in sections for row in each.rows if row.problem] == []


@pytest.mark.parametrize("name", NAMES)
def test_the_assignment_has_the_agreed_shape(name):
    chapter = COURSE.chapter(name)
    assert 4 <= len(chapter.spec.questions) <= 7
    assert 1 <= len(chapter.spec.written) <= 2
    assert (ROOT / "tests" / "course" / f"test_{name}.py").exists()
    # A student without torch installed, and the judge, load this file.
    imports = [
        node
        for node in ast.parse(chapter.checks_source).body
        if isinstance(node, (ast.Import, ast.ImportFrom))
    ]
    assert not [line for line in map(ast.unparse, imports) if "torch" in line or "probes" in line]


@pytest.mark.notebooks
@pytest.mark.parametrize("name", NAMES)
def test_the_handout_is_small_enough_to_upload_to_colab(name, built):
    assert (built(name) / "student.zip").stat().st_size < 16 * 2**20


@pytest.mark.notebooks
@pytest.mark.parametrize("name", NAMES)
def test_both_notebooks_run_top_to_bottom(name, built):
    count = len(COURSE.chapter(name).spec.questions)
    untouched = run_notebook(built(name) / "student" / f"{name}.ipynb")
    assert f"0 of {count} questions pass" in printed(untouched)
    solved = run_notebook(built(name) / "solution" / f"{name}.ipynb")
    assert f"{count} of {count} questions pass" in printed(solved)
    assert printed(solved).count(" cases pass") == printed(solved).count(": all ") == 2 * count
    assert "This demo will run" not in printed(solved)
    assert printed(solved).count("<Figure") >= count
