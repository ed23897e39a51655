"""A result as Otter's classes, and through them as Gradescope's results.json."""

from html import escape
from types import SimpleNamespace
from typing import Any

from otter.test_files import ExceptionTestFile, GradingResults, TestCase, TestCaseResult

from cvcourse.feedback.render import as_html, as_text, printable
from cvcourse.feedback.report import Report
from cvgrade import __version__
from cvgrade.intake.answers import without_pictures
from cvgrade.judge.result import (
    COMPLETED,
    GRADER_ERROR,
    UNFINISHED,
    Part,
    QuestionResult,
    Result,
    earned,
)
from cvgrade.sandbox.settings import warning_for

FORMAT = 1
_STAFF_ENTRY = "notes for staff"
_OUT_OF_TIME = "The grader was stopped before it reached these cases. Please tell the course staff."
_NOT_A_GRADE = (
    "The grader failed, through no fault of yours. Any 0 shown here is not your grade. "
    "Please tell the course staff. Staff: please rerun the autograder on this submission."
)

# What Otter reads from its AutograderConfig, which cannot be imported without pandas.
_CONFIG = SimpleNamespace(
    show_hidden=True,
    show_all_public=False,
    show_stdout=False,
    force_public_test_summary=False,
    warn_missing_pdf=False,
    points_possible=None,
    score_threshold=None,
)


class Results(GradingResults):
    """One test file for each question. On Gradescope each splits into public and hidden."""

    def __init__(self, result: Result) -> None:
        super().__init__(
            [_test_file(entry.question.id, entry.parts()) for entry in result.questions]
        )
        self.graded = result

    def to_gradescope_dict(self, ag_config: Any = None) -> dict[str, Any]:
        result = self.graded
        parts = [(entry, part) for entry in result.questions for part in entry.parts()]
        halves = [
            _test_file(f"{entry.question.id}: {part[0]} cases", [part]) for entry, part in parts
        ]
        output = GradingResults(halves).to_gradescope_dict(_CONFIG)
        for test, (entry, (kind, _, report)) in zip(output["tests"], parts, strict=True):
            test.update(_presentation(result, entry, kind, report))
        if result.status == GRADER_ERROR:
            # Gradescope needs a score. A class's sheets go by the status, and give none.
            failed = {"name": GRADER_ERROR, "status": "failed", "visibility": "hidden"}
            output["tests"] = [{**failed, "output": printable("\n".join(result.for_staff))}]
            output["score"], messages = 0, [_NOT_A_GRADE]
        else:
            output["score"], messages = round(result.score, 5), result.messages
        # These can tell of hidden cases, so they ride on an entry that students cannot see yet.
        output["tests"][-1].setdefault("extra_data", {})[_STAFF_ENTRY] = result.for_staff
        output["output"] = "<br>".join(escape(printable(message)) for message in messages)
        output["output_format"] = "html"
        output["stdout_visibility"] = "hidden"
        output["extra_data"] = {
            "format": FORMAT,
            "cvgrade": __version__,
            "chapter": result.chapter,
            "status": result.status,
            "device": result.device,
            "confinement": result.protections,
            "confinement_warning": None
            if result.protections is None
            else warning_for(result.protections),
            # Gradescope's markers see the notebook itself, and a result there should stay small.
            "written": {name: without_pictures(text) for name, text in result.written.items()},
        }
        return output


def staff_notes(output: dict[str, Any]) -> list[str]:
    """Read back the reasons for a person to look at a results.json."""
    return output["tests"][-1]["extra_data"][_STAFF_ENTRY]


def _test_file(name: str, parts: list[Part]) -> ExceptionTestFile:
    cases = [
        TestCase(f"{kind} cases", None, kind == "hidden", points, None, None)
        for kind, points, _ in parts
    ]
    test_file = ExceptionTestFile(name, name, cases, all_or_nothing=False)
    test_file.test_case_results = [
        TestCaseResult(
            case, as_text(report) if report else "Not run.", bool(report and report.passed)
        )
        for case, (_, _, report) in zip(cases, parts, strict=True)
    ]
    test_file.update_score(earned(parts))
    return test_file


def _presentation(
    result: Result, entry: QuestionResult, kind: str, report: Report | None
) -> dict[str, Any]:
    if report is None:
        assert result.status != COMPLETED
        html = escape(
            printable(_OUT_OF_TIME if result.status == UNFINISHED else result.messages[0])
        )
    else:
        html = as_html(report)
    diagnosis = report.failure.diagnosis if report and report.failure else None
    return {
        "status": "passed" if report and report.passed else "failed",
        "visibility": "visible" if kind == "public" else "after_published",
        "output": html,
        "output_format": "html",
        "extra_data": {"question": entry.question.id, "cases": kind, "diagnosis": diagnosis},
    }
