"""Try to provoke false hints, with pairs of the known mistakes and with mutants."""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import TypeVar

from cvcourse.assignment import KnownMistake
from cvcourse.feedback.report import Report, make_report
from cvcourse.running.outcome import RAISED, RETURNED
from cvcourse.source.cells import Cell
from cvcourse.source.plan import Plan, make_plan
from cvgrade.course.mistakes import edited
from cvgrade.errors import CvgradeError
from cvgrade.judge.bench import Bench, Trial
from cvgrade.verify.mutants import mutants
from cvgrade.verify.rows import Section

_MOST = 20  # pairs, and mutants, for each question
_Item = TypeVar("_Item")


def hints_section(bench: Bench, questions: Sequence[str]) -> Section:
    section = Section("hints")
    pairs, mutated = Counter[str](), Counter[str]()
    rows = section.row("pairs of mistakes"), section.row("mutants")
    for question in questions:
        judge = _HintJudge(bench, question, section)
        for label, source, own in _spread(list(_pairs(bench, question))):
            pairs += judge.tally(label, source, own)
        for label, source in _spread(list(_mutants(bench, question))):
            mutated += judge.tally(label, source, set())
    rows[0].note = _rates(pairs, {"one": "get a hint of their own", "both": "get both"})
    rows[1].note = _rates(mutated, {"named": "are given a cause"})
    return section


class _HintJudge:
    """A hint is false if it is not the answer's own, and fresh inputs do not lead to it again."""

    def __init__(self, bench: Bench, question: str, section: Section) -> None:
        self._bench, self._question, self._section = bench, question, section
        with bench.session(bench.reference) as session:
            self._fresh = bench.trial(session, bench.public[question].question, "verify-1")
        self._on_fresh: list[KnownMistake] = []
        for mistake in bench.chapter.mistakes.of(question):
            with bench.session(mistake.plan()) as session:
                outcomes = session.run_suite(self._fresh.calls_without_bans)
            self._on_fresh.append(KnownMistake(mistake.name, mistake.hint, outcomes))

    def tally(self, label: str, source: str, own: set[str]) -> Counter[str]:
        plan = make_plan([Cell("wrong answer", source)], [self._question])
        report = self._report(
            plan, self._bench.public[self._question], self._bench.mistakes(self._question)
        )
        if report is None or report.failure is None:
            return Counter()
        if report.fault:
            self._section.row(f"fault in {self._question}").fail(f"{label}: {report.fault}")
        given = _hints(report)
        false = given - own
        if false and (again := self._report(plan, self._fresh, self._on_fresh)):
            is_general = false.isdisjoint(each.hint for each in self._on_fresh)
            # A general hint may quote a number that changes with the inputs.
            if is_general and again.failure and again.failure.diagnosis == report.failure.diagnosis:
                false = set()
            false -= _hints(again)
        for hint in false:
            self._section.row(f"false in {self._question}: {label}"[:90]).note = hint
        found = {"named": given, "one": given & own, "both": own and own <= given, "false": false}
        return Counter(["all", *(name for name, holds in found.items() if holds)])

    def _report(self, plan: Plan, trial: Trial, mistakes: list[KnownMistake]) -> Report | None:
        """None for an answer that hangs or crashes, which needs no hint."""
        outcomes = []
        with self._bench.session(plan) as session:
            for call in trial.calls_without_bans:
                outcomes.append(session.run(call))
                if outcomes[-1].kind not in (RETURNED, RAISED):
                    return None
        checks = self._bench.chapter.checks(self._question)
        return make_report(self._question, checks, trial.suite, outcomes, lambda: mistakes)


def _hints(report: Report) -> set[str]:
    failure = report.failure
    return (
        {failure.hint, *(hint for _, hint in failure.further)}
        if failure and failure.hint
        else set()
    )


def _pairs(bench: Bench, question: str) -> Iterator[tuple[str, str, set[str]]]:
    """Edits that touch different text can be made together."""
    edits = [mistake for mistake in bench.chapter.mistakes.of(question) if mistake.changes]
    for first, second in combinations(edits, 2):
        with contextlib.suppress(CvgradeError):
            source = edited(first.source, second.changes, "")
            edited(second.source, first.changes, "")
            yield f"{first.name} + {second.name}", source, {first.hint, second.hint}


def _mutants(bench: Bench, question: str) -> Iterator[tuple[str, str]]:
    used = bench.chapter.answers[question]
    for statement in (each for each in used if question in each.names.binds):
        for mutant in mutants(statement.text):
            texts = (mutant.source if each is statement else each.text for each in used)
            yield mutant.label, "\n".join(texts)


def _spread(items: list[_Item]) -> list[_Item]:
    return items[:: -(-len(items) // _MOST) or 1]


def _rates(counts: Counter[str], phrases: dict[str, str]) -> str:
    told = [f"{counts[key]} {phrase}" for key, phrase in phrases.items()]
    return f"of {counts['all']} that fail, {', '.join(told)}, and {counts['false']} a false one"
