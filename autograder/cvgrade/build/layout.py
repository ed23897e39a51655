"""The notebook's blocks in order: the author's cells, and those that every chapter shares."""

import ast
from dataclasses import dataclass

from cvcourse.assignment import Question
from cvcourse.source.cells import Cell
from cvcourse.source.parsing import parse_cell
from cvgrade.course.chapter import Chapter
from cvgrade.course.notebook import without_lint_marks
from cvgrade.errors import CvgradeError
from cvgrade.intake.written import marker
from cvgrade.judge.result import PUBLIC_SHARE
from cvgrade.templates import render


@dataclass(frozen=True)
class Text:
    source: str
    is_code: bool = False


@dataclass(frozen=True)
class Exercise:
    name: str
    points: float
    rules: str
    stub: str
    solution: str


@dataclass(frozen=True)
class Written:
    name: str
    points: float
    prompt: str
    answer: str


Block = Text | Exercise | Written


def lay_out(chapter: Chapter) -> list[Block]:
    questions = {question.id: question for question in chapter.assignment.questions}
    written = {question.id: question.points for question in chapter.spec.written}
    placed = _handout_statements(chapter)
    blocks: list[Block] = []
    for cell in chapter.cells:
        stubs = [name for name in cell.definitions if name in questions]
        if stubs and len(ast.parse(cell.source).body) > 1:
            raise CvgradeError(
                f"{chapter.public / 'notebook.py'}: give the stub {stubs[0]} a cell of its own."
            )
        if stubs:
            question = questions[stubs[0]]
            solution = _solution(chapter, question.id, placed)
            blocks.append(
                Exercise(question.id, question.points, _rules(question), cell.source, solution)
            )
        elif cell.written:
            name = cell.written
            prompt = (
                f"{chapter.prompts[name]}\n\n*{_points(written[name])}, marked by a "
                f"person.*\n\n{marker(name)}"
            )
            blocks.append(Written(name, written[name], prompt, chapter.rubric[name]))
        else:
            blocks.append(Text(cell.source, cell.is_code))

    facts = {"chapter": chapter, "public_share": PUBLIC_SHARE}
    opening = [
        Text(render("how_it_works.md", **facts).strip()),
        Text(render("setup_cell.txt", **facts).strip(), True),
    ]
    closing = [
        Text(render("submitting.md", **facts).strip()),
        Text("grader.export()", True),
        Text(credits(chapter)),
    ]
    return [blocks[0], *opening, *blocks[1:], *closing]


def credits(chapter: Chapter) -> str:
    return render("credits.md", chapter=chapter).strip()


def _handout_statements(chapter: Chapter) -> set[str]:
    cells = [Cell("handout", cell.source) for cell in chapter.cells if cell.is_code]
    return {
        each.text for cell in cells for each in parse_cell(cell).statements if not each.last_resort
    }


def _solution(chapter: Chapter, question: str, placed: set[str]) -> str:
    """The answer, after whichever of its imports and helpers the notebook does not have yet."""
    others = chapter.stubs.keys() - {question}
    pieces = [
        statement.text
        for statement in chapter.answers[question]
        if statement.text not in placed and others.isdisjoint(statement.names.binds)
    ]
    placed.update(pieces)
    return without_lint_marks("\n\n\n".join(pieces))


def _points(points: float) -> str:
    return f"{points:g} point{'' if points == 1 else 's'}"


def _rules(question: Question) -> str:
    names = [
        f"anything in `{each[:-2]}`" if each.endswith(".*") else f"`{each}`"
        for each in question.banned
    ]
    # A ban on a whole library needs no word about its other spellings.
    if not all(each.count(".") == 1 and each.endswith(".*") for each in question.banned):
        names.append("or other names for the same operations")
    bans = f" Not allowed here: {', '.join(names)}." if names else ""
    return f"*{_points(question.points)}.{bans}*"
