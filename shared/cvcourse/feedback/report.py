"""One question's result, as a value that the renderers only format."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from cvcourse.assignment import KnownMistake, Suite
from cvcourse.cases import Checks
from cvcourse.feedback.diagnosis import Cause, known_causes
from cvcourse.feedback.library_errors import explain_error
from cvcourse.feedback.patterns import broken_property, shared_trait
from cvcourse.feedback.pictures import Panel, panels
from cvcourse.feedback.scoring import Verdict, judge_suite
from cvcourse.feedback.showing import BY_HAND, count_values, describe_inputs, in_full
from cvcourse.feedback.slips import common_slip
from cvcourse.running.outcome import MISSING, RAISED, RETURNED, SKIPPED, UNWRITTEN, Outcome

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
    further: list[tuple[str, str]] = field(
        default_factory=list
    )  # a second cause: its case and hint
    observations: list[str] = field(default_factory=list)  # where there is no cause to name
    values: str = ""  # and then the case whole, if it is small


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
    verdicts: list[Verdict] | None = None,
) -> Report:
    """`verdicts` saves judging the outcomes a second time."""
    verdicts = verdicts or judge_suite(suite, outcomes)
    cases = {case.name: verdict.earns for case, verdict in zip(suite.cases, verdicts, strict=True)}
    report = Report(name, cases, public=suite.published is None)
    if report.passed:
        return report
    report.fault = next((verdict.fault for verdict in verdicts if verdict.fault), None)
    report.uncounted = [
        name for name, verdict in zip(cases, verdicts, strict=True) if verdict.guessed
    ]
    if all(outcome.kind in (UNWRITTEN, MISSING) for outcome in outcomes):
        report.failure = Failure(_absence(name, outcomes[0]), diagnosis=NOT_WRITTEN)
        return report

    failed = [index for index, verdict in enumerate(verdicts) if not verdict.passed]
    failed = [index for index in failed if outcomes[index].kind != SKIPPED] or failed
    known = mistakes()
    try:
        with np.errstate(all="ignore"):
            report.failure = _diagnosed(checks, suite, outcomes, verdicts, failed, known)
    except Exception as error:  # an odd output may cost its hint, but never the grade
        report.failure = _failure(checks, suite, outcomes, verdicts, failed[0])
        report.fault = report.fault or f"no hint, for {type(error).__name__}: {error}"
    return report


def _failure(
    checks: Checks, suite: Suite, outcomes: list[Outcome], verdicts: list[Verdict], index: int
) -> Failure:
    case, outcome, verdict = suite.cases[index], outcomes[index], verdicts[index]
    failure = Failure(
        _problem(outcome, verdict), case.name, describe_inputs(case), printed=outcome.printed
    )
    if outcome.kind == RETURNED:
        failure.panels = panels(case, outcome.value, suite.expected[index], verdict, checks.sketch)
    else:
        failure.diagnosis = outcome.kind
    return failure


def _diagnosed(
    checks: Checks,
    suite: Suite,
    outcomes: list[Outcome],
    verdicts: list[Verdict],
    failed: list[int],
    mistakes: Sequence[KnownMistake],
) -> Failure:
    causes = known_causes(suite, outcomes, verdicts, mistakes) or _general_causes(
        suite, outcomes, verdicts, failed
    )
    index = causes[0].case if causes else _easiest(suite, outcomes, failed)
    case, outcome, verdict = suite.cases[index], outcomes[index], verdicts[index]
    failure = _failure(checks, suite, outcomes, verdicts, index)
    if causes:
        failure.diagnosis, failure.hint = causes[0].name, causes[0].hint
        failure.further = [(suite.cases[each.case].name, each.hint) for each in causes[1:]]
    elif outcome.kind in (RETURNED, RAISED) and any(each.kind == RETURNED for each in outcomes):
        # An error on every case owes nothing to the inputs.
        passed = [at for at, each in enumerate(verdicts) if each.passed]
        seen = broken_property(suite, verdicts, index), shared_trait(suite.cases, failed, passed)
        failure.observations = list(filter(None, seen))
        outputs = {"yours": outcome.value, "expected": suite.expected[index]}
        failure.values = in_full(case, outputs if verdict.arrays else {})
    return failure


def _general_causes(
    suite: Suite, outcomes: list[Outcome], verdicts: list[Verdict], failed: list[int]
) -> list[Cause]:
    """A refusal or a time-out explains itself, and comes before all else if it comes first."""
    if outcomes[failed[0]].kind not in (RETURNED, RAISED):
        return []
    causes = [Cause(*slip) for slip in [common_slip(suite, outcomes, verdicts)] if slip]
    raised = [index for index in failed if outcomes[index].kind == RAISED]
    if raised and (meaning := explain_error(outcomes[raised[0]].message)):
        causes.append(Cause(*meaning, raised[0]))
    return sorted(causes, key=lambda cause: cause.case)


def _easiest(suite: Suite, outcomes: list[Outcome], failed: list[int]) -> int:
    """The smallest case that fails as the first does, if it can be done by hand; or the first."""
    alike = [index for index in failed if outcomes[index].kind == outcomes[failed[0]].kind]
    smallest = min(alike, key=lambda index: count_values(suite.cases[index].inputs))
    is_small = count_values(suite.cases[smallest].inputs) <= BY_HAND
    return smallest if is_small and outcomes[smallest].kind in (RETURNED, RAISED) else failed[0]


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
