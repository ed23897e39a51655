"""Choose among the states in which an answer was tried, by its public cases alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from cvcourse.assignment import Suite
from cvcourse.feedback.report import Report
from cvcourse.feedback.scoring import judge_suite
from cvcourse.running.outcome import RETURNED, TIMED_OUT, Outcome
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
    def share(self) -> float:
        verdicts = judge_suite(self.suite, self.outcomes)
        return sum(verdict.earns for verdict in verdicts) / len(verdicts)

    @property
    def hung(self) -> list[int]:
        return [index for index, each in enumerate(self.outcomes) if each.kind == TIMED_OUT]

    def explain(self, report: Report, needs: Needs, loading_errors: list[str]) -> None:
        if self.moment in (None, END):
            needs.explain(report, [] if self.moment else loading_errors)
        else:
            assert self.moment is not None
            needs.explain_earlier_state(report, self.moment.label)


def is_worth_trying(moment: Moment, earlier: Sequence[Attempt]) -> bool:
    """Whether to try an answer here, after these attempts in the same run."""
    if any(attempt.share == 1 for attempt in earlier):
        return False
    # The slice has tried the final state, and waiting out another endless loop is dear.
    return not any(each.hung for each in earlier) if moment == END else len(earlier) < MOST_CHECKS


def best_attempt(sliced: Attempt, whole: Sequence[Attempt], used_stand_ins: bool) -> Attempt:
    """The one that passes most. Among equals, the one whose failure says most about the answer."""

    def merit(attempt: Attempt) -> tuple[float, bool, int, bool, bool]:
        is_slice = attempt is sliced
        returned = sum(outcome.kind == RETURNED for outcome in attempt.outcomes)
        is_faithful = not (is_slice and used_stand_ins)
        return attempt.share, is_faithful, returned, is_slice, attempt.moment == END

    return max([sliced, *whole], key=merit)
