"""Verify one question over many seeds."""

import ast
import math
from collections.abc import Iterable
from typing import Any

from cvcourse.assignment import Question
from cvcourse.feedback.render import as_text
from cvcourse.feedback.report import make_report
from cvcourse.feedback.scoring import Verdict, judge_outcome, judge_suite, judge_value
from cvcourse.running.outcome import RETURNED, Outcome
from cvcourse.source.plan import Plan
from cvgrade import limits
from cvgrade.course.mistakes import Mistake
from cvgrade.errors import GraderError
from cvgrade.judge.bench import Bench, Trial
from cvgrade.judge.session import TimedRequest
from cvgrade.sandbox import frames, worker
from cvgrade.verify import forms
from cvgrade.verify.credit import check_credit
from cvgrade.verify.giveaways import check_giveaways
from cvgrade.verify.rows import Row, Section
from cvgrade.verify.stubs import check_stub

_SEEDS_AT_ONCE = 10  # their cases are held in memory together
_STATEMENTS_IN_A_LONG_ANSWER = 6
_GPU_SEEDS = 4  # the simulation is slow
_ROOM = "room in the tolerance"

Trials = dict[str, Trial]  # by a label for the seed


def verify_question(
    bench: Bench, question: Question, seeds: int, alternative: Plan | None
) -> Section:
    return _Verifier(bench, question, alternative).run(seeds)


class _Verifier:
    def __init__(self, bench: Bench, question: Question, alternative: Plan | None) -> None:
        self._bench = bench
        self._question = question
        self._name = question.id
        self._alternative = alternative
        self._public = bench.public[question.id]
        self._mistakes = bench.chapter.mistakes.of(question.id)
        self._section = Section(question.id)
        self._farthest_right = 0.0
        self._nearest_wrong = math.inf
        self._telling_cases: dict[str, list[int]] = {}

    def run(self, seeds: int) -> Section:
        self._section.row(
            "the reference"
        ).note = f"{len(self._public.calls)} cases, {seeds} hidden seeds"
        self._check_right_answers({"public": self._public})
        self._check_hints()
        names = [self._bench.chapter.seed, *(f"verify-{number}" for number in range(1, seeds))]
        for start in range(0, seeds, _SEEDS_AT_ONCE):
            trials = self._draw(names[start : start + _SEEDS_AT_ONCE])
            self._check_right_answers(trials)
            if start == 0:
                self._check_gpu_rounding(dict(list(trials.items())[:_GPU_SEEDS]))
                check_credit(self._bench, self._name, list(trials.values()), self._section)
            for mistake in self._mistakes:
                self._check_mistake(mistake, trials)
            self._check_blind_answers(trials)
        self._check_odd_outputs()
        nearest = (
            f"at least {self._nearest_wrong:.3g}"
            if self._nearest_wrong < math.inf
            else "far beyond"
        )
        room = (
            f"as shares of the limit: farthest right {self._farthest_right:.2g}, nearest wrong "
            f"{nearest}"
        )
        self._section.row(_ROOM).note = room
        self._section.rows.sort(key=lambda row: row.what == _ROOM)
        check_stub(self._bench, self._name, self._section)
        check_giveaways(self._bench, self._name, self._section)
        return self._section

    def _draw(self, seeds: list[str]) -> Trials:
        trials = {}
        with self._bench.session(self._bench.reference) as session:
            for seed in seeds:
                label = seed if seed.startswith("verify-") else "staff"
                try:
                    trials[label] = self._bench.trial(session, self._question, seed)
                except GraderError as error:
                    self._section.row("the reference").fail(f"seed {label}: {error}")
        return trials

    def _check_right_answers(self, trials: Trials) -> None:
        row = self._section.row("the alternative")
        if self._alternative is None:
            row.fail("alternative.py is missing")
        else:
            with self._bench.session(self._alternative) as session:
                for seed, trial in trials.items():
                    self._must_pass(row, f"seed {seed}", trial, session.run_suite(trial.calls))
        row = self._section.row("other forms of the output")
        row.note = ", ".join(forms.RIGHT_FORMS)
        for seed, trial in trials.items():
            for form, convert in {"returned": lambda value: value, **forms.RIGHT_FORMS}.items():
                outcomes = _returned(map(convert, trial.suite.expected))
                self._must_pass(row, f"seed {seed}, as {form}", trial, outcomes, any_dtype=True)

    def _check_gpu_rounding(self, trials: Trials) -> None:
        if self._bench.device != "cpu" or not self._bench.chapter.checks(self._name).tensors:
            return
        row = self._section.row("simulated GPU rounding")
        with self._bench.session(self._bench.reference) as session:
            for seed, trial in trials.items():
                requests = [frames.request(worker.CALL_AS_IF_ON_GPU, body) for body in trial.bodies]
                calls = [TimedRequest(request, limits.REFERENCE_SECONDS) for request in requests]
                self._must_pass(row, f"seed {seed}", trial, session.run_suite(calls))

    def _must_pass(
        self, row: Row, where: str, trial: Trial, outcomes: list[Outcome], any_dtype: bool = False
    ) -> None:
        for case, verdict in zip(
            trial.suite.cases, judge_suite(trial.suite, outcomes), strict=True
        ):
            # A question that demands a dtype has said so, and that form is then not allowed.
            if not verdict.passed and not (any_dtype and verdict.findings[-1].dtype_only):
                checks = self._bench.chapter.checks(self._name)
                report = make_report(self._name, checks, trial.suite, outcomes)
                report.public = False
                row.fail(f"{where}: {as_text(report)}")
                return
            for finding in verdict.findings:
                if not finding.failed:
                    self._farthest_right = max(self._farthest_right, finding.ratio)
                    if finding.ratio * finding.room > 1:
                        text = (
                            f"{row.what} uses {finding.ratio:.0%} of the limit ({where}, "
                            f'"{case.name}")'
                        )
                        self._section.row(_ROOM).fail(f"{text}. {finding.text}")

    def _check_hints(self) -> None:
        own = [
            each
            for each in self._bench.chapter.answers[self._name]
            if self._name in each.names.binds
        ]
        length = sum(isinstance(node, ast.stmt) for each in own for node in ast.walk(each.node)) - 1
        needed = 3 if length >= _STATEMENTS_IN_A_LONG_ANSWER else 2
        row = self._section.row("enough mistakes")
        row.note = str(len(self._mistakes))
        if len({mistake.hint for mistake in self._mistakes}) < needed:
            row.fail(f"this question needs {needed} or more, with different hints")
        suite, known = self._public.suite, self._bench.mistakes(self._name)
        for mistake in known:
            row = self._section.row(f"mistake {mistake.name}")
            verdicts = judge_suite(suite, mistake.outcomes)
            order = sorted(range(len(verdicts)), key=lambda index: -_clearness(verdicts[index]))
            self._telling_cases[mistake.name] = order
            report = make_report(
                self._name,
                self._bench.chapter.checks(self._name),
                suite,
                mistake.outcomes,
                lambda: known,
            )
            failing = sum(not passed for passed in report.cases.values())
            row.note = f"fails {failing} of {len(verdicts)} public cases"
            if report.failure is None:
                row.fail("it passes every public case")
            elif report.failure.hint != mistake.hint:
                row.fail(f"it does not get its own hint.\n{as_text(report)}")
            elif "NameError" in report.failure.problem or "SyntaxError" in report.failure.problem:
                row.fail(f"it is broken, not mistaken.\n{report.failure.problem}")

    def _check_mistake(self, mistake: Mistake, trials: Trials) -> None:
        row = self._section.row(f"mistake {mistake.name}")
        with self._bench.session(mistake.plan()) as session:
            for seed, trial in trials.items():
                clearest = Verdict(True, [])
                for index in self._telling_cases[mistake.name]:
                    outcome = session.run(trial.calls_without_bans[index])
                    verdict = judge_outcome(
                        trial.suite.cases[index], outcome, trial.suite.expected[index]
                    )
                    clearest = max(clearest, verdict, key=_clearness)
                    if _clearness(clearest) >= 1:
                        break
                if clearest.passed:
                    row.fail(f"it passes every hidden case on seed {seed}")
                elif _clearness(clearest) < math.inf:
                    finding = clearest.findings[-1]
                    self._nearest_wrong = min(self._nearest_wrong, finding.ratio)
                    if _clearness(clearest) < 1:
                        text = (
                            f"mistake {mistake.name} is only {finding.ratio:.2f} times the limit "
                            f"(seed {seed})"
                        )
                        self._section.row(_ROOM).fail(f"{text}. {finding.text}")

    def _check_blind_answers(self, trials: Trials) -> None:
        row = self._section.row("blind answers earn nothing")
        row.note = "stub, zeros, NaN, input, table"
        stub = self._bench.plan("\n".join(self._bench.assignment.given), "notebook.py")
        with self._bench.session(stub) as session:
            for seed, trial in trials.items():
                answers = {
                    name: _returned(values) for name, values in forms.blind_answers(trial.suite)
                }
                for name, outcomes in {
                    "the stub": session.run_suite(trial.calls),
                    **answers,
                }.items():
                    if any(verdict.earns for verdict in judge_suite(trial.suite, outcomes)):
                        row.fail(f"{name} earns points on seed {seed}")

    def _check_odd_outputs(self) -> None:
        row = self._section.row("odd outputs break nothing")
        for case, expected in zip(
            self._public.suite.cases, self._public.suite.expected, strict=True
        ):
            for value in forms.odd_outputs(expected):
                if fault := judge_value(case, value, expected).fault:
                    row.fail(
                        f'"{case.name}" on {repr(value)[:60]}: {fault}. Read outputs with as_array.'
                    )


def _returned(values: Iterable[Any]) -> list[Outcome]:
    return [Outcome(RETURNED, value) for value in values]


def _clearness(verdict: Verdict) -> float:
    """0 for a pass. From 1 up, a failure has the room that it should."""
    if verdict.passed:
        return 0
    last = verdict.findings[-1] if verdict.findings else None
    return (
        last.ratio / last.room if last and last.failed and not math.isnan(last.ratio) else math.inf
    )
