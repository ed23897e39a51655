"""A question that passes its check in a top-to-bottom run earns those marks in the grader."""

import os
import random
import shutil

import nbformat
import pytest
from habits import HABITS, QUESTIONS, notebook_with
from nbclient import NotebookClient
from support import FULL_MARKS, by_question, grade_cells

from cvcourse.feedback.render import as_text
from cvgrade.intake.upload import read_upload
from cvgrade.judge.grading import grade

# Each round deals out every habit once, in another order. More can be asked for by hand.
ROUNDS = int(os.environ.get("PROMISE_ROUNDS", 1))


def deal(seed):
    names = sorted(HABITS)
    random.Random(seed).shuffle(names)
    hands = [
        names[start : start + len(QUESTIONS)] for start in range(0, len(names), len(QUESTIONS))
    ]
    return [pytest.param(hand, id=f"{seed}-{number}") for number, hand in enumerate(hands)]


@pytest.mark.parametrize("name", HABITS)
def test_each_habit_earns_its_marks_or_is_told_why_not(name, bench):
    habit = HABITS[name]
    cells, files = notebook_with({"separable_convolve": habit})
    submitted = {path: content for path, content in files.items() if path.strip("./") == path}
    if name == "file made by the shell":
        submitted["my_separable_convolve.txt"] = b"7"
    result = grade_cells(bench, *cells, files=submitted)
    text = as_text(by_question(result)["separable_convolve"].public)
    assert result.score == FULL_MARKS - 2 * bool(habit.refusal), text
    assert habit.refusal in text


def shown_in(cell):
    return "\n".join(
        each.get("text") or each.get("data", {}).get("text/plain", "") for each in cell.outputs
    )


@pytest.mark.notebooks
@pytest.mark.parametrize("hand", [hand for seed in range(ROUNDS) for hand in deal(seed)])
def test_a_real_kernel_its_export_and_the_grader_agree(hand, bench, built, tmp_path):
    habits = dict(zip(QUESTIONS, map(HABITS.get, hand), strict=False))
    cells, files = notebook_with(habits, tmp_path / "ch10")
    folder = shutil.copytree(built("ch10") / "student", tmp_path / "ch10")
    for name, content in files.items():
        (folder / f"{name}_").parent.mkdir(parents=True, exist_ok=True)
        if not name.endswith("/"):
            (folder / name).write_bytes(content)
    notebook = nbformat.v4.new_notebook(
        cells=[nbformat.v4.new_code_cell(source) for source in [*cells, "grader.export()"]]
    )
    nbformat.write(notebook, folder / "ch10.ipynb")
    NotebookClient(notebook, allow_errors=True, resources={"metadata": {"path": folder}}).execute()

    (exported,) = folder.glob("ch10_*.zip")
    exported = exported.rename(tmp_path / exported.name)
    shutil.rmtree(folder)  # the grader is on another machine
    graded = by_question(grade(bench, lambda: read_upload(exported)))
    export = shown_in(notebook.cells[-1])
    for question, entry in graded.items():
        checks = "\n".join(
            shown_in(cell) for cell in notebook.cells if f"check('{question}')" in cell.source
        )
        passed = f"{question}: all " in checks
        story = f"{question} with {hand}:\n{checks}\n{as_text(entry.public)}\n{export}"
        refusal = habits[question].refusal if question in habits else ""
        assert passed == (f"pass  {question}:" in export) == (not refusal), story
        assert entry.score == pytest.approx(entry.question.points * passed), story
        assert all(refusal in text for text in (checks, export, as_text(entry.public))), story
