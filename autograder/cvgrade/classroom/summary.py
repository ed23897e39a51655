"""What `cvgrade grade` prints when it has finished."""

from pathlib import Path

from cvgrade.classroom.canvas import IMPORT_FILE
from cvgrade.classroom.grades import GRADES_FILE, Grade
from cvgrade.classroom.pages import REPORT_FILE
from cvgrade.classroom.run import Summary
from cvgrade.course.chapter import Chapter
from cvgrade.judge.result import COMPLETED, GRADER_ERROR
from cvgrade.terminal import say, show_table

_MOST_LINES = 40


def show_summary(chapter: Chapter, summary: Summary, out: Path) -> bool:
    """Return whether every submission got a result."""
    grades = summary.grades
    # A large class's table is in the report; here, only what needs attention.
    shown = (
        grades
        if len(grades) <= _MOST_LINES
        else [each for each in grades if each.concerns][:_MOST_LINES]
    )
    header = (
        "Submission",
        f"Autograded / {chapter.spec.autograded_points:g}",
        f"Final / {chapter.spec.total_points:g}",
        "Notes",
    )
    if shown:
        show_table(
            header,
            [
                (each.names or each.key, _score(each.raw_total), _score(each.final), _notes(each))
                for each in shown
            ],
        )
    say(
        f"\n{len(grades)} submission{'s' * (len(grades) != 1)}: {summary.graded_anew} graded, "
        f"{len(grades) - summary.graded_anew} unchanged."
    )
    for notice in [*summary.notices, *(summary.canvas_notices or [])][:_MOST_LINES]:
        say(notice, "yellow")
    written = [GRADES_FILE, REPORT_FILE, *([] if summary.canvas_notices is None else [IMPORT_FILE])]
    say(f"Wrote {', '.join(str(out / name) for name in written)}.")
    if failed := sum(each.status == GRADER_ERROR for each in grades):
        say(
            f"The grader failed on {failed}, which have no score. The report says why.",
            "bold red",
            stderr=True,
        )
    return not failed


def _score(points: float | None) -> str:
    return "-" if points is None else f"{points:.2f}"


def _notes(grade: Grade) -> str:
    if grade.status != COMPLETED:
        return f"{grade.status}: {grade.concerns[0]}"
    return "; ".join(
        [*(f"{name}: {cause}" for name, cause in grade.diagnoses.items()), *grade.concerns]
    )
