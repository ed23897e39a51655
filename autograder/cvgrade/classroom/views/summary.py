"""What `cvgrade grade` prints when it has finished."""

from collections import Counter
from collections.abc import Callable
from pathlib import Path

from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.ledger.records import Change
from cvgrade.classroom.run import Summary
from cvgrade.classroom.views.grade_sheets import CHANGES_FILE, GRADES_FILE
from cvgrade.classroom.views.notices import counted
from cvgrade.classroom.views.pages import REPORT_FILE
from cvgrade.course.chapter import Chapter
from cvgrade.judge.result import COMPLETED
from cvgrade.terminal import say, show_table

_MOST_LINES = 40


def show_summary(chapter: Chapter, summary: Summary, out: Path) -> bool:
    """Return whether every submission got a result."""
    grades, chapter = summary.grades, summary.chapter or chapter
    # A large class's table is in the report; here, only what needs attention.
    shown = (
        grades
        if len(grades) <= _MOST_LINES
        else [each for each in grades if each.concerns][:_MOST_LINES]
    )
    label = _labeller(grades)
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
                (
                    label(each.names, each.key),
                    _score(each.raw_total),
                    _score(each.final),
                    _notes(each),
                )
                for each in shown
            ],
        )
    if summary.changes:
        _show_changes(summary.changes, out, label)
    say(
        "\n"
        + "".join(f"{fact}\n" for fact in summary.facts)
        + f"{counted(len(grades), 'submission')}: {summary.graded_anew} graded, "
        f"{len(grades) - summary.graded_anew} unchanged."
    )
    for notices in (summary.notices, summary.canvas_notices or []):
        for notice in notices[:_MOST_LINES]:
            say(notice, "yellow")
        if notices[_MOST_LINES:]:
            say(f"And {len(notices) - _MOST_LINES} more, in {out / REPORT_FILE}.", "yellow")
    written = filter(None, [GRADES_FILE, REPORT_FILE, summary.import_file])
    say(f"Wrote {', '.join(str(out / name) for name in written)}.")
    if failed := [each for each in grades if each.grader_failed]:
        kept = sum(each.kept_after_failure for each in failed)
        say(
            f"The grader failed on {len(failed)}: {len(failed) - kept} with no score, and {kept} "
            "left with their last result. The report says why. Run this again to retry them.",
            "bold red",
            stderr=True,
        )
    return not failed


def _labeller(grades: list[Grade]) -> Callable[[str, str], str]:
    """A row goes by its students' names, and also by its own where two rows share those."""
    counts = Counter(grade.names for grade in grades)
    return lambda names, key: f"{names} ({key})" if names and counts[names] > 1 else names or key


def _show_changes(changes: list[Change], out: Path, label: Callable[[str, str], str]) -> None:
    # A fall is what a student will ask about.
    falls_first = sorted(changes, key=lambda each: (each.new or 0) >= (each.old or 0))
    show_table(
        ("Submission", "Old", "New", "Why"),
        [
            (label(each.name, each.submission), _score(each.old), _score(each.new), each.why)
            for each in falls_first[:_MOST_LINES]
        ],
        f"{counted(len(changes), 'grade')} changed. {out / CHANGES_FILE} has every change.",
    )


def _score(points: float | None) -> str:
    return "-" if points is None else f"{points:.2f}"


def _notes(grade: Grade) -> str:
    if grade.status != COMPLETED:
        return ": ".join([grade.status, *grade.concerns[:1]])
    causes = "; ".join(f"{name}: {cause}" for name, cause in grade.diagnoses.items())
    return " ".join([causes + "." * bool(causes and grade.concerns), *grade.concerns]).strip()
