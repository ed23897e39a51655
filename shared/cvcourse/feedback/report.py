"""One question's result, as a value that the renderers only format."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cvcourse.assignment import KnownMistake, Suite
from cvcourse.cases import Case, Checks
from cvcourse.feedback.diagnosis import matching_mistake
from cvcourse.feedback.pictures import Panel, panels
from cvcourse.feedback.scoring import Verdict, judge_suite
from cvcourse.feedback.slips import general_cause
from cvcourse.plain import Seeded
from cvcourse.running.outcome import MISSING, RETURNED, SKIPPED, UNWRITTEN, Outcome

NOT_WRITTEN = "not written"


@dataclass
class Failure:
    problem: str
    case: str | None = None  # None when no one case is to blame
    inputs: str = ""
    hint: str | None = None
    diagnosis: str | None = None  # a short name, for counting across a class
    printed: str = ""
    panels: list[Panel] = field(default_factory=list)


@dataclass
class Report:
    question: str
    cases: dict[str, bool]
    failure: Failure | None = None
    notes: list[str] = field(default_factory=list)
    fault: str | None = None  # a comparison broke, so a person should look
    public: bool = True
    uncounted: list[str] = field(default_factory=list)  # right, but so would a blind guess be

    @property
    def passed(self) -> bool:
        return all(self.cases.values())

    @property
    def share(self) -> float:
        return sum(self.cases.values()) / len(self.cases)

    def blame(self, failing: Iterable[str]) -> None:
        """Point at earlier answers that this one calls and that fail their own checks."""
        if names := " and ".join(failing):
            self.notes.insert(0, f"This calls your {names}, where checks fail too. Fix that first.")


def make_report(
    name: str,
    checks: Checks,
    suite: Suite,
    outcomes: list[Outcome],
    mistakes: Callable[[], Sequence[KnownMistake]] = tuple,
) -> Report:
    verdicts = judge_suite(suite, outcomes)
    cases = {case.name: verdict.earns for case, verdict in zip(suite.cases, verdicts, strict=True)}
    report = Report(name, cases, public=suite.published is None)
    if report.passed:
        return report
    report.fault = next((verdict.fault for verdict in verdicts if verdict.fault), None)
    report.uncounted = [
        name for name, verdict in zip(cases, verdicts, strict=True) if verdict.guessed
    ]
    failed = [index for index, verdict in enumerate(verdicts) if not verdict.passed]
    index = min(failed, key=lambda index: outcomes[index].kind == SKIPPED)
    if all(outcome.kind in (UNWRITTEN, MISSING) for outcome in outcomes):
        report.failure = Failure(_absence(name, outcomes[0]), diagnosis=NOT_WRITTEN)
        return report

    cause = None
    if match := matching_mistake(suite, outcomes, verdicts, mistakes()):
        mistake, index = match
        cause = mistake.name.replace("_", " "), mistake.hint
    case, outcome, verdict = suite.cases[index], outcomes[index], verdicts[index]
    diagnosis, hint = cause or general_cause(outcome, verdict) or (None, None)
    if outcome.kind != RETURNED:
        diagnosis, pictures = diagnosis or outcome.kind, []
    else:
        pictures = panels(case, outcome.value, suite.expected[index], verdict, checks.sketch)
    report.failure = Failure(
        _problem(outcome, verdict),
        case.name,
        _describe(case),
        hint,
        diagnosis,
        outcome.printed,
        pictures,
    )
    return report


def _absence(name: str, outcome: Outcome) -> str:
    if outcome.kind == MISSING:
        return (
            f"{outcome.message} Keep the stub's name, and run the cell that defines it, which must "
            "be a code cell and not markdown."
        )
    if isinstance(outcome.value, str) and outcome.value not in ("", name):
        return f"This needs {outcome.value[:80]}, which is not written yet."
    return "Not written yet. Replace `raise NotImplementedError` with your code."


def _problem(outcome: Outcome, verdict: Verdict) -> str:
    if outcome.kind != RETURNED:
        return outcome.message
    if verdict.findings and verdict.findings[-1].failed:
        return verdict.findings[-1].text
    return f"The result is right, but the call changed its input `{outcome.changed}`."


def _describe(case: Case) -> str:
    inputs = ", ".join(name + _brief(value) for name, value in case.inputs.items())
    how = inspect.getdoc(case.probe) if case.probe else None
    return f"{inputs}\nThe check: {how.partition(chr(10))[0]}" if how else inputs


def _brief(value: Any) -> str:
    if isinstance(value, Seeded):
        return " (a Generator)"
    if isinstance(value, np.ndarray):
        if value.ndim <= 1 and value.size <= 9 and value.dtype.kind != "c":
            digits: Any = {"float_kind": "{:.4g}".format}
            shown = np.array2string(value, 200, separator=", ", formatter=digits)
            return f"={shown} {value.dtype}"
        return f" {value.shape} {value.dtype}"
    text = repr(value.item() if isinstance(value, np.generic) else value)
    if isinstance(value, (list, tuple, dict)) and (len(text) > 60 or "\n" in text):
        return f" (a {type(value).__name__} of {len(value)})"
    return "=" + (f"{value:.6g}" if isinstance(value, float) and len(text) > 8 else text[:80])
