"""Decide which cases pass."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from cvcourse.assignment import Suite
from cvcourse.cases import Case
from cvcourse.compare.core import Finding, findings_of
from cvcourse.running.outcome import RETURNED, Outcome


@dataclass
class Verdict:
    passed: bool
    findings: list[Finding]
    guessed: bool = False  # right, but only as a blind guess would be
    fault: str | None = None  # the comparison itself broke on this output

    @property
    def earns(self) -> bool:
        return self.passed and not self.guessed

    @property
    def arrays(self) -> tuple[np.ndarray, np.ndarray, float] | None:
        """Yours, the expected one and the allowed error, where the last finding held them."""
        return self.findings[-1].arrays if self.findings else None

    @property
    def symptom(self) -> str | None:
        return self.findings[-1].symptom if self.findings and self.findings[-1].failed else None


def judge_value(case: Case, value: Any, expected: Any) -> Verdict:
    assert case.compare is not None
    try:
        with np.errstate(all="ignore"):
            findings = findings_of(case.compare, value, expected, case)
    except Exception as error:
        text = "The result is not of the form that the question describes."
        return Verdict(False, [Finding(math.inf, text)], fault=f"{type(error).__name__}: {error}")
    return Verdict(not (findings and findings[-1].failed), findings)


def judge_outcome(case: Case, outcome: Outcome, expected: Any) -> Verdict:
    if outcome.kind != RETURNED:
        return Verdict(False, [])
    verdict = judge_value(case, outcome.value, expected)
    verdict.passed &= not outcome.changed
    return verdict


def judge_suite(suite: Suite, outcomes: list[Outcome]) -> list[Verdict]:
    """Judge each case. Those that a guess would pass earn only beside one that it would not."""
    verdicts = list(map(judge_outcome, suite.cases, outcomes, suite.expected))
    passed = [index for index, verdict in enumerate(verdicts) if verdict.passed]
    if len(passed) < len(verdicts) and all(_is_guessable(suite, index) for index in passed):
        for index in passed:
            verdicts[index].guessed = True
    return verdicts


def guesses(suite: Suite, index: int) -> Iterator[tuple[str, Any]]:
    """Outputs that take no understanding."""
    expected = suite.expected[index]
    yield "zeros", filled_with(0, expected)
    for name, value in suite.cases[index].inputs.items():
        yield f"the input {name}", value
    if suite.published is not None and index < len(suite.published):
        yield "the public answer", suite.published[index]


def filled_with(number: float, value: Any) -> Any:
    """The value's form with nothing of its content."""
    if isinstance(value, (list, tuple)):
        return type(value)(filled_with(number, item) for item in value)
    if isinstance(value, dict):
        return {key: filled_with(number, item) for key, item in value.items()}
    if isinstance(value, (str, bytes, frozenset)):
        return type(value)()
    return np.full(np.shape(value), number)


def _is_guessable(suite: Suite, index: int) -> bool:
    case, expected = suite.cases[index], suite.expected[index]
    return any(judge_value(case, guess, expected).passed for _, guess in guesses(suite, index))
