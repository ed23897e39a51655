"""A written answer reaches a marker from wherever it was typed."""

import json

import pytest
from support import COURSE

from cvcourse.source.cells import Cell, read_cells
from cvgrade.build.layout import Text, Written, lay_out
from cvgrade.intake.answers import answer_id, for_showing, without_pictures
from cvgrade.intake.written import marker, written_answers
from cvgrade.judge.prompts import prompts_with_handout

CHAPTER = COURSE.chapter("ch10")
PROMPTS = prompts_with_handout(CHAPTER)
MINE = "Only my Sobel picture changes its sign."
END = "<!-- END QUESTION -->"


def prose(text, *attachments):
    return Cell("", text, False, attachments)


@pytest.fixture
def handout(built):
    cells = read_cells("a.ipynb", (built("ch10") / "student/ch10.ipynb").read_bytes())
    return cells, next(n for n, cell in enumerate(cells) if marker("why_flip") in cell.source)


# Each takes the prompt's cell, the answer's and the next, and gives what the student left there.
STRAYS = {
    "prompt deleted": lambda prompt, answer, end: [prose(MINE), end],
    "prompt overwritten": lambda prompt, answer, end: [prose(MINE), answer, end],
    "inside the prompt": lambda prompt, answer, end: [prose(prompt.source.replace("<!-- written", f"{MINE}\n\n<!-- written")), answer, end],
    "above the end": lambda prompt, answer, end: [prompt, answer, prose(f"{MINE}\n{end.source}")],
    "below the end": lambda prompt, answer, end: [prompt, answer, prose(end.source.replace(END, f"{END}\n{MINE}"))],
    "after the next section": lambda prompt, answer, end: [prompt, answer, prose(f"{end.source}\n\n{MINE}")],
    "in a new cell": lambda prompt, answer, end: [prompt, answer, end, prose(MINE)],
    "in a comment": lambda prompt, answer, end: [prompt, answer, end, Cell("", f"# {MINE}")],
    "beside a first part": lambda prompt, answer, end: [prompt, prose("See below."), end, prose(MINE)],
}  # fmt: skip


@pytest.mark.parametrize("name", STRAYS)
def test_an_answer_that_strayed_is_found(name, handout):
    cells, at = handout
    cells[at : at + 3] = STRAYS[name](*cells[at : at + 3])
    answers = written_answers(cells, PROMPTS)
    assert (for_showing(answers["why_flip"]).strayed, answers["why_halos"]) == (MINE, "")


def test_the_handout_is_no_answer_and_a_distant_note_may_be_any_blank_one(handout):
    cells, at = handout
    cells[0] = prose(cells[0].source.replace("the", "a", 1))
    assert written_answers(cells, PROMPTS) == {"why_flip": "", "why_halos": ""}
    cells[at + 1] = prose("In place.")
    answers = written_answers([*cells, prose(MINE)], PROMPTS)
    assert (answers["why_flip"], for_showing(answers["why_halos"]).strayed) == ("In place.", MINE)


@pytest.mark.parametrize("cells", [[MINE, END], [marker("why_flip"), END, MINE]])
def test_the_prompts_alone_find_an_answer_beside_its_question(cells):
    answers = written_answers(list(map(prose, cells)), dict(PROMPTS))
    assert (for_showing(answers["why_flip"]).strayed, answers["why_halos"]) == (MINE, "")


def test_pasted_pictures_are_shown_and_nothing_else_is_embedded():
    large = "data:image/png;base64," + "A" * 50_000
    attachments = {"a.png": {"image/png": ["AA\n", "BB"]}, "b": {"image/png": '"><script>'}, "c": 3}
    cells = [
        {"cell_type": "markdown", "source": marker("why_flip")},
        {
            "cell_type": "markdown",
            "source": f"![x]({large}) then ![a](attachment:a.png)",
            "attachments": attachments,
        },
    ]
    read = read_cells("a.ipynb", json.dumps({"cells": cells}).encode())
    assert len(set(read)) == 2
    answer = written_answers(read, PROMPTS)["why_flip"]
    shown = for_showing(answer)
    assert shown.pictures == [large, "data:image/png;base64,AABB"]
    assert shown.text.startswith("[picture] then [picture]")
    assert "cannot be shown" in shown.text
    assert "script" not in answer
    assert len(without_pictures(answer)) < 100
    assert answer_id(answer) != answer_id(answer.replace("AABB", "AABC"))


@pytest.mark.parametrize("chapter", COURSE.chapters(["all"]), ids=lambda chapter: chapter.name)
def test_no_chapters_own_text_is_taken_for_an_answer(chapter):
    cells = []
    for block in lay_out(chapter):
        if isinstance(block, Written):
            cells += [prose(block.prompt), prose(END)]
        elif isinstance(block, Text):
            cells.append(Cell("", block.source, block.is_code))
        else:
            cells += [prose(block.rules), Cell("", block.stub)]
    assert not any(written_answers(cells, prompts_with_handout(chapter)).values())
