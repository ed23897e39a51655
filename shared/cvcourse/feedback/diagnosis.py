"""Match a failing answer to one of its question's known mistakes, or to two of them at once."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np

from cvcourse.assignment import KnownMistake, Suite
from cvcourse.feedback.scoring import Verdict, guesses, judge_outcome, judge_value
from cvcourse.feedback.showing import count_values
from cvcourse.feedback.slips import UNDOINGS, map_arrays
from cvcourse.running.outcome import RAISED, RETURNED, Outcome

_TELLING_SIZE = 8  # whole numbers, of which fewer could agree by chance


@dataclass(frozen=True)
class Cause:
    name: str  # for counting across a class
    hint: str
    case: int  # one on which it was seen


class _Likeness:
    """How a known mistake's outcomes compare with an answer's, case by case."""

    def __init__(
        self, suite: Suite, outcomes: list[Outcome], verdicts: list[Verdict], mistake: KnownMistake
    ) -> None:
        self.mistake, self._suite, self._outcomes = mistake, suite, outcomes
        self.verdicts = list(map(judge_outcome, suite.cases, mistake.outcomes, suite.expected))
        self.identical: list[int] = []
        self.alike: list[int] = []  # identical, or with the same symptom
        self.both_pass = self.only_it_fails = 0
        for index, (yours, theirs) in enumerate(zip(verdicts, self.verdicts, strict=True)):
            symptom = mistake.symptoms.get(index, theirs.symptom)
            if yours.passed or theirs.passed:
                self.both_pass += yours.passed and theirs.passed
                self.only_it_fails += not theirs.passed
            elif _same_outcome(suite, index, outcomes[index], mistake.outcomes[index]):
                self.identical.append(index)
                self.alike.append(index)
            elif symptom and symptom == yours.symptom:
                self.alike.append(index)

    @cached_property
    def telling(self) -> list[int]:
        """The cases whose identical outputs are too rich to agree by chance."""
        return [
            index
            for index in self.identical
            if _is_telling(self._suite, index, self._outcomes[index])
        ]

    def cause(self, case: int) -> Cause:
        return Cause(self.mistake.name.replace("_", " "), self.mistake.hint, case)


def known_causes(
    suite: Suite, outcomes: list[Outcome], verdicts: list[Verdict], mistakes: Sequence[KnownMistake]
) -> list[Cause]:
    """At most two, the surer first."""
    likenesses = [_Likeness(suite, outcomes, verdicts, mistake) for mistake in mistakes]
    # An answer that makes a mistake fails wherever that mistake alone does.
    possible = [each for each in likenesses if not each.only_it_fails]
    first = _best_overall(likenesses, outcomes, verdicts) or _best_in_part(possible, set())
    if first is None:
        return next(_mixed(verdicts, possible), None) or _beneath_a_slip(suite, outcomes, mistakes)
    causes = [first.cause((first.telling or first.alike)[0])]
    others = [each for each in possible if each.mistake.hint != first.mistake.hint]
    if second := _best_in_part(others, set(first.alike)):
        return [*causes, second.cause(min(set(second.telling) - set(first.alike)))]
    unexplained = [
        replace(each, passed=each.passed or at in first.alike) for at, each in enumerate(verdicts)
    ]
    for other in others:
        if (case := _where_mixed(unexplained, first, other)) is not None:
            return [*causes, other.cause(case)]
    return causes


def matching_mistake(
    suite: Suite,
    outcomes: list[Outcome],
    verdicts: list[Verdict],
    mistakes: Sequence[KnownMistake],
) -> tuple[KnownMistake, int] | None:
    """The known mistake that behaves most like this answer, and a case on which both fail alike."""
    likenesses = [_Likeness(suite, outcomes, verdicts, mistake) for mistake in mistakes]
    best = _best_overall(likenesses, outcomes, verdicts)
    return (best.mistake, best.alike[0]) if best else None


def _best_overall(
    likenesses: list[_Likeness], outcomes: list[Outcome], verdicts: list[Verdict]
) -> _Likeness | None:
    failures = sum(not verdict.passed for verdict in verdicts)

    def is_convincing(each: _Likeness) -> bool:
        # Agreeing on a case or two out of many is chance, and a wrong hint is worse than none.
        needed = (0.5 if each.identical else 0.75) * len(outcomes)  # a symptom says less
        if not each.alike or len(each.alike) + each.both_pass < needed:
            return False
        # So is sharing an output such as a small number, unless that explains most of the failures.
        is_sure = bool(each.telling) and not each.only_it_fails
        return is_sure or 2 * len(each.alike) > failures + each.only_it_fails

    def evidence(each: _Likeness) -> tuple[int, int]:
        return len(each.alike) + each.both_pass, len(each.identical)

    return max(filter(is_convincing, likenesses), key=evidence, default=None)


def _best_in_part(likenesses: list[_Likeness], explained: set[int]) -> _Likeness | None:
    """The mistake whose outputs are the answer's on most of the other cases, if one stands out."""
    counts = {each: len(set(each.telling) - explained) for each in likenesses}
    most = max(counts.values(), default=0)
    best = [each for each in likenesses if most and counts[each] == most]
    rivals = [
        each
        for each in best[1:]
        if each.mistake.hint != best[0].mistake.hint and set(each.telling) & set(best[0].telling)
    ]
    return best[0] if best and not rivals else None


def _mixed(verdicts: list[Verdict], likenesses: list[_Likeness]) -> Iterator[list[Cause]]:
    for first, second in combinations(likenesses, 2):
        if (case := _where_mixed(verdicts, first, second)) is not None:
            yield [first.cause(case), second.cause(case)]


def _where_mixed(verdicts: list[Verdict], first: _Likeness, second: _Likeness) -> int | None:
    """A case whose wrong array is the sum, the product or a patchwork of the two's errors."""
    for index, verdict in enumerate(verdicts):
        found = [each.arrays for each in (verdict, first.verdicts[index], second.verdicts[index])]
        if verdict.passed or not all(found):
            continue
        (yours, wanted, allowed), (one, of_one, _), (other, of_other, _) = found  # type: ignore[misc]
        arrays = yours, one, other, wanted
        if (
            len({each.shape for each in arrays}) == 1
            and all(each.dtype.kind != "c" and _is_rich(each) for each in arrays)
            and np.array_equal(wanted, of_one)
            and np.array_equal(wanted, of_other)
            and _is_mix([each.astype(float) for each in arrays], allowed)
        ):
            return index
    return None


def _is_mix(arrays: list[np.ndarray], allowed: float) -> bool:
    yours, one, other, wanted = arrays

    def near(first: Any, second: Any) -> Any:
        return np.abs(first - second) <= allowed + 1e-5 * np.abs(second)

    if near(yours, one).all() or near(yours, other).all():
        return False
    with np.errstate(all="ignore"):
        if near(yours, one + other - wanted).all() or near(yours, one * other / wanted).all():
            return True
    only_one = ~near(one, wanted) & near(other, wanted)
    only_other = near(one, wanted) & ~near(other, wanted)
    neither = near(one, wanted) & near(other, wanted)
    return bool(
        min(only_one.sum(), only_other.sum()) >= 3
        and near(yours, one)[only_one | neither].all()
        and near(yours, other)[only_other].all()
    )


def _beneath_a_slip(
    suite: Suite, outcomes: list[Outcome], mistakes: Sequence[KnownMistake]
) -> list[Cause]:
    """A known mistake that shows once a slip such as a transposition is undone."""
    if any(
        outcome.kind != RETURNED or count_values(outcome.value) != count_values(expected)
        for outcome, expected in zip(outcomes, suite.expected, strict=True)
    ):
        return []
    for name, (hint, undo) in UNDOINGS.items() if mistakes else ():
        undone = [replace(each, value=map_arrays(undo, each.value)) for each in outcomes]
        if all(_nearly_equal(a.value, b.value) for a, b in zip(undone, outcomes, strict=True)):
            continue
        verdicts = list(map(judge_outcome, suite.cases, undone, suite.expected))
        passed = [index for index, verdict in enumerate(verdicts) if verdict.passed]
        likenesses = [_Likeness(suite, undone, verdicts, mistake) for mistake in mistakes]
        best = _best_overall(likenesses, undone, verdicts)
        # The undoing must have been shown right: by an exact match, or by cases that now pass.
        mended = [
            index
            for index in passed
            if not judge_outcome(suite.cases[index], outcomes[index], suite.expected[index]).passed
            and _is_telling(suite, index, outcomes[index])
        ]
        if best and not best.only_it_fails and (best.telling or mended):
            return [Cause(name, hint, (mended or best.telling)[0]), best.cause(best.alike[0])]
    return []


def _is_telling(suite: Suite, index: int, outcome: Outcome) -> bool:
    arrays: list[np.ndarray] = []
    map_arrays(arrays.append, outcome.value)
    is_blind = any(_nearly_equal(outcome.value, guess) for _, guess in guesses(suite, index))
    return outcome.kind == RETURNED and not is_blind and any(map(_is_rich, arrays))


def _is_rich(array: np.ndarray) -> bool:
    finite = array[np.isfinite(array)]
    if finite.dtype.kind in "fc" and np.any(np.round(finite * 12) != finite * 12):
        return True  # a fraction that is no half, third or quarter
    return finite.size >= _TELLING_SIZE and bool(np.any(finite != finite[0]))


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
