"""Match a failing answer to one of its question's known mistakes."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from cvcourse.assignment import KnownMistake, Suite
from cvcourse.feedback.scoring import Verdict, judge_outcome, judge_value
from cvcourse.running.outcome import RAISED, RETURNED, Outcome


def matching_mistake(
    suite: Suite,
    outcomes: list[Outcome],
    verdicts: list[Verdict],
    mistakes: Sequence[KnownMistake],
) -> tuple[KnownMistake, int] | None:
    """The known mistake that behaves most like this answer, and a case on which both fail alike."""
    best, best_evidence = None, (0, 0)
    for mistake in mistakes:
        alike, identical, both_pass = [], 0, 0
        for index, theirs in enumerate(mistake.outcomes):
            their_verdict = judge_outcome(suite.cases[index], theirs, suite.expected[index])
            their_symptom = mistake.symptoms.get(index, their_verdict.symptom)
            if verdicts[index].passed or their_verdict.passed:
                both_pass += verdicts[index].passed and their_verdict.passed
            elif _same_outcome(suite, index, outcomes[index], theirs):
                alike.append(index)
                identical += 1
            elif their_symptom and their_symptom == verdicts[index].symptom:
                alike.append(index)
        evidence = (len(alike) + both_pass, identical)
        # Agreeing on a case or two out of many is chance, and a wrong hint is worse than none.
        needed = (0.5 if identical else 0.75) * len(outcomes)  # a symptom says less than an output
        # So is sharing a small whole number, unless that explains most of the failures.
        failures = sum(not verdict.passed for verdict in verdicts)
        if (
            all(isinstance(outcomes[index].value, int) for index in alike)
            and 2 * len(alike) <= failures
        ):
            continue
        if alike and evidence[0] >= needed and evidence > best_evidence:
            best, best_evidence = (mistake, alike[0]), evidence
    return best


def _same_outcome(suite: Suite, index: int, yours: Outcome, theirs: Outcome) -> bool:
    if yours.kind != theirs.kind or yours.changed != theirs.changed:
        return False
    if yours.kind == RAISED:
        return yours.message.rpartition("\n")[2] == theirs.message.rpartition("\n")[2]
    if yours.kind != RETURNED:
        return False
    if _nearly_equal(yours.value, theirs.value):
        return True
    # Equal in the question's own terms, such as up to scale. That needs a comparison which
    # looks at the expected value, and such a one tells the mistake from the reference.
    case = suite.cases[index]
    return (
        judge_value(case, yours.value, theirs.value).passed
        and not judge_value(case, suite.expected[index], theirs.value).passed
    )


def _nearly_equal(first: Any, second: Any) -> bool:
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(
            _nearly_equal(first[key], second[key]) for key in first
        )
    if isinstance(first, (list, tuple)) and isinstance(second, (list, tuple)):
        return len(first) == len(second) and all(map(_nearly_equal, first, second))
    if first is None or second is None:
        return first is second
    try:
        with np.errstate(all="ignore"):
            same_shape = np.shape(first) == np.shape(second)
            return same_shape and bool(np.allclose(first, second, 1e-5, 1e-9, equal_nan=True))
    except (TypeError, ValueError):
        return isinstance(first, (str, bytes)) and type(first) is type(second) and first == second
