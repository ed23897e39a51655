"""Choose among the states in which an answer was tried, by its public cases alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cvcourse.assignment import Suite
from cvcourse.feedback.report import Report
from cvcourse.feedback.scoring import Verdict, judge_suite
from cvcourse.running.outcome import RAISED, RETURNED, TIMED_OUT, UNAVAILABLE, Outcome
from cvcourse.source.plan import Needs

MOST_CHECKS = 8  # of one question, in one run of a notebook


@dataclass(frozen=True)
class Moment:
    """A point in a top-to-bottom run: one of a question's checks, or the end."""

    check: int | None = None  # how many of its checks came before
    label: str = ""  # of the cell that holds the check


END = Moment()


@dataclass(frozen=True)
class Attempt:
    suite: Suite
    outcomes: list[Outcome]
    moment: Moment | None = None  # None in the slice

    @cached_property
    def verdicts(self) -> list[Verdict]:
        return judge_suite(self.suite, self.outcomes)

    @property
    def share(self) -> float:
        return sum(verdict.earns for verdict in self.verdicts) / len(self.verdicts)

    @property
    def hung(self) -> list[int]:
        return [index for index, each in enumerate(self.outcomes) if each.kind == TIMED_OUT]

    def explain(self, report: Report, needs: Needs, loading_errors: list[str]) -> None:
        if self.moment is None or self.moment == END:
            needs.explain(report, [] if self.moment else loading_errors)
        else:
            needs.explain_earlier_state(report, self.moment.label)


def is_worth_trying(moment: Moment, earlier: Sequence[Attempt]) -> bool:
    """Whether to try an answer here, after these attempts in the same run."""
    if any(attempt.share == 1 for attempt in earlier):
        return False
    # The slice has tried the final state, and waiting out another endless loop is dear.
    return not any(each.hung for each in earlier) if moment == END else len(earlier) < MOST_CHECKS


def best_attempt(
    sliced: Attempt, whole: Sequence[Attempt], used_stand_ins: bool, loaded: bool
) -> Attempt:
    """The one that passes most. Among equals, the one whose failure says most about the answer.

    `loaded` is whether all of the statements that the slice chose for this answer ran.
    """
    # An error that the whole notebook gets past comes of something that the slice left out.
    final = next((_error(each) for each in whole if each.moment == END), "")
    is_artefact = (
        loaded and _error(sliced) not in ("", final) and final and "NameError" not in final
    )

    def merit(attempt: Attempt) -> tuple[float, bool, int, bool, bool]:
        is_slice = attempt is sliced
        returned = sum(outcome.kind == RETURNED for outcome in attempt.outcomes)
        is_faithful = not (is_slice and (used_stand_ins or is_artefact))
        return attempt.share, is_faithful, returned, is_slice, attempt.moment == END

    return max([sliced, *whole], key=merit)


def _error(attempt: Attempt) -> str:
    return next(
        (each.message for each in attempt.outcomes if each.kind in (RAISED, UNAVAILABLE)), ""
    )
