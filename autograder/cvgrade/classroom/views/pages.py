"""The HTML pages: one for each student, one for marking, and one for the class."""

import statistics
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from cvcourse.feedback.report import NOT_WRITTEN
from cvgrade.classroom.grading.store import Output, Store
from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.ledger.records import Change
from cvgrade.course.chapter import Chapter
from cvgrade.files import write_atomically
from cvgrade.intake.answers import Answer, for_showing
from cvgrade.judge.result import COMPLETED
from cvgrade.templates import render, render_in_pieces

FEEDBACK_FILE = "feedback.html"
REPORT_FILE = "report.html"
WRITTEN_FILE = "written.html"
_BINS = 10
_MISTAKES_SHOWN = 12


def write_feedback(folder: Path, chapter: Chapter, grade: Grade, output: Output) -> None:
    page = render(
        "feedback.html",
        chapter=chapter,
        grade=grade,
        output=output,
        answers={name: for_showing(text) for name, text in output["extra_data"]["written"].items()},
        total=chapter.spec.total_points,
    )
    write_atomically(folder / grade.key / FEEDBACK_FILE, page)


def write_marking_page(store: Store, chapter: Chapter, grades: list[Grade]) -> None:
    def answers(question: str) -> Iterator[tuple[Grade, Answer]]:
        for grade in grades:
            if question in grade.answer_ids:
                yield grade, for_showing(store.load(grade.key)["extra_data"]["written"][question])

    write_atomically(
        store.folder / WRITTEN_FILE,
        render_in_pieces("written.html", chapter=chapter, grades=grades, answers=answers),
    )


def write_report(
    folder: Path,
    chapter: Chapter,
    grades: list[Grade],
    notices: list[str],
    canvas: list[str],
    changes: Sequence[Change] = (),
    facts: Sequence[str] = (),
) -> None:
    graded = [grade for grade in grades if grade.status == COMPLETED]
    possible = chapter.spec.autograded_points
    shares = [sum(grade.raw.values()) / possible for grade in graded]
    bins = Counter(min(int(share * _BINS + 1e-6), _BINS - 1) for share in shares)
    page = render(
        "report.html",
        chapter=chapter,
        grades=grades,
        graded=graded,
        possible=possible,
        total=chapter.spec.total_points,
        mean=statistics.fmean(shares) if shares else None,
        median=statistics.median(shares) if shares else None,
        histogram=[bins[index] for index in range(_BINS)],
        questions=list(_question_rates(chapter, graded)),
        mistakes=_commonest_mistakes(chapter, graded),
        notices=notices,
        canvas=canvas,
        changes=changes,
        facts=facts,
    )
    write_atomically(folder / REPORT_FILE, page)


def _question_rates(chapter: Chapter, graded: list[Grade]) -> Iterator[dict[str, Any]]:
    for question in chapter.spec.questions if graded else []:
        scores = [grade.raw.get(question.id, 0.0) for grade in graded]
        yield {
            "id": question.id,
            "points": question.points,
            "mean": statistics.fmean(scores),
            "passed": sum(score > question.points - 1e-4 for score in scores) / len(scores),
            "unwritten": sum(grade.diagnoses.get(question.id) == NOT_WRITTEN for grade in graded),
        }


def _commonest_mistakes(chapter: Chapter, graded: list[Grade]) -> list[dict[str, Any]]:
    hints = {
        (each.question, each.name.replace("_", " ")): each.hint
        for each in chapter.mistakes.mistakes
    }
    counts = Counter(
        item for grade in graded for item in grade.diagnoses.items() if item[1] != NOT_WRITTEN
    )
    return [
        {
            "question": question,
            "name": name,
            "count": count,
            "hint": hints.get((question, name), ""),
        }
        for (question, name), count in counts.most_common(_MISTAKES_SHOWN)
    ]
