"""The public cases as a handout stores them, and running them on a student's answers."""

import os
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from cvcourse import plain
from cvcourse.assignment import Assignment, KnownMistake, Question, Suite
from cvcourse.cases import PUBLIC_SEED, Checks, Draw, load_checks
from cvcourse.feedback.report import Report, make_report
from cvcourse.feedback.scoring import judge_outcome
from cvcourse.notebook import older_numpy, patience
from cvcourse.running import bans, limits
from cvcourse.running.calls import Call, pack, run_call
from cvcourse.running.imports import ImportPolicy
from cvcourse.running.outcome import NOT_RUN, RETURNED, SKIPPED, TIMED_OUT, Outcome
from cvcourse.running.reach import reachable
from cvcourse.running.timer import slowness

FORMAT = 1
CHECKS_FILE = "public/checks.py"
CASES_FILE = "public/cases.bin"
_MAX_BYTES = 2**28
_LARGE_OUTPUT_BYTES = 2**18


def store(
    assignment: Assignment,
    suites: dict[str, Suite],
    mistakes: dict[str, list[KnownMistake]],
    data_files: Iterable[str] = (),
    memory_bytes: int = limits.MEMORY_BYTES,
) -> bytes:
    """The contents of CASES_FILE. Inputs are stored too: NumPy may change its random streams."""
    questions = {
        name: {
            "cases": [[case.inputs, case.truth] for case in suite.cases],
            "expected": suite.expected,
            "mistakes": [
                [mistake.name, mistake.hint, list(_in_brief(suite, mistake.outcomes))]
                for mistake in mistakes[name]
            ],
        }
        for name, suite in suites.items()
    }
    stored = {"format": FORMAT, "assignment": asdict(assignment), "questions": questions}
    stored |= {"data files": sorted(data_files), "memory": memory_bytes}
    return zlib.compress(plain.dumps(stored, _MAX_BYTES))


def _in_brief(suite: Suite, outcomes: list[Outcome]) -> Iterator[Any]:
    """What matching needs of each outcome: None for a pass, a symptom, or the outcome itself."""
    for case, outcome, expected in zip(suite.cases, outcomes, suite.expected, strict=True):
        verdict = judge_outcome(case, outcome, expected)
        if verdict.passed:
            yield None
        elif verdict.symptom and len(plain.dumps(outcome.value)) > _LARGE_OUTPUT_BYTES:
            yield verdict.symptom
        else:
            # A traceback quotes the mistake's code, which must not be handed out.
            last_line = outcome.message.rpartition("\n")[2]
            yield Outcome(outcome.kind, outcome.value, last_line, changed=outcome.changed).as_list()


def _restored(name: str, hint: str, briefs: list[Any], suite: Suite) -> KnownMistake:
    mistake = KnownMistake(name, hint, [])
    for index, brief in enumerate(briefs):
        if brief is None:
            mistake.outcomes.append(Outcome(RETURNED, suite.expected[index]))
        elif isinstance(brief, str):
            mistake.outcomes.append(Outcome(SKIPPED))
            mistake.symptoms[index] = brief
        else:
            mistake.outcomes.append(Outcome.from_list(brief))
    return mistake


class Handout:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        try:
            stored = plain.loads(zlib.decompress((folder / CASES_FILE).read_bytes()))
            self._module = load_checks((folder / CHECKS_FILE).read_text("utf-8"), CHECKS_FILE)
        except (OSError, zlib.error, plain.NotPlain) as error:
            raise RuntimeError(
                f"The handout's files in {folder} are missing or damaged ({error}). "
                "Unzip the handout again, and put your notebook in that folder."
            ) from None
        if stored["format"] > FORMAT:
            raise RuntimeError("This handout is newer than its cvcourse folder. Unzip it again.")
        facts = stored["assignment"]
        facts["questions"] = tuple(Question(**question) for question in facts["questions"])
        self.assignment = Assignment(**facts)
        present = [path.name for path in (folder / "data").glob("*.*")]
        self.data_files: list[str] = stored.get("data files", present)
        self._memory_bytes: int = stored.get("memory", limits.MEMORY_BYTES)
        self._stored = stored["questions"]
        self._suites: dict[str, Suite] = {}

    def question(self, name: str) -> Question:
        for question in self.assignment.questions:
            if question.id == name:
                return question
        known = ", ".join(self.assignment.question_ids)
        raise ValueError(f"There is no question {name!r}. The questions are: {known}.")

    def checks(self, name: str) -> Checks:
        return getattr(self._module, self.question(name).id)

    def suite(self, name: str) -> Suite:
        if name not in self._suites:
            cases = self.checks(name).cases(Draw(PUBLIC_SEED, self.assignment.name, name))
            for case, (inputs, truth) in zip(cases, self._stored[name]["cases"], strict=True):
                case.inputs, case.truth = inputs, truth
            self._suites[name] = Suite(cases, self._stored[name]["expected"])
        return self._suites[name]

    def check(self, name: str, namespace: dict[str, Any]) -> Report:
        """Run a question's public cases on the answers of a live notebook."""
        bans.install(self.question(name).banned, namespace)
        with ImportPolicy(self.assignment.libraries, os.getcwd(), headless=False).applied(
            namespace
        ):
            report = self.run(name, namespace)
            if not report.passed:
                used, _ = reachable(name, namespace)
                earlier = [other for other in self.assignment.question_ids if other in used]
                report.blame(other for other in earlier if not self.run(other, namespace).passed)
        return report

    def run(self, name: str, namespace: dict[str, Any]) -> Report:
        return self.report(name, self.outcomes(name, namespace))

    def outcomes(self, name: str, namespace: dict[str, Any]) -> list[Outcome]:
        question, checks, suite = self.question(name), self.checks(name), self.suite(name)
        calls = [Call.of(self.assignment, question, checks, case) for case in suite.cases]
        outcomes = [Outcome(SKIPPED, message=NOT_RUN)] * len(calls)
        for index, call in enumerate(calls):
            timed = partial(
                patience.within_patience,
                partial(older_numpy.as_on_the_grader, partial(self._call, call, namespace)),
                patience.seconds_for(call) * slowness(),
            )
            outcomes[index] = patience.within_memory(timed, self._memory_bytes)
            if outcomes[index].kind == TIMED_OUT:
                break
        return outcomes

    def report(self, name: str, outcomes: list[Outcome]) -> Report:
        checks = self.checks(name)
        report = make_report(name, checks, self.suite(name), outcomes, lambda: self._mistakes(name))
        report.notes += [] if checks.tensors else patience.slowness_note(outcomes)
        if older_numpy.IS_NUMPY_1 and report.failure and report.failure.case:
            report.notes.append(older_numpy.NOTE)
        return report

    def _call(self, call: Call, namespace: dict[str, Any]) -> Outcome:
        # Through plain data, exactly as on the grader.
        return Outcome.from_list(plain.loads(pack(run_call(call, namespace, self._module))))

    def _mistakes(self, name: str) -> list[KnownMistake]:
        return [
            _restored(label, hint, briefs, self.suite(name))
            for label, hint, briefs in self._stored[name]["mistakes"]
        ]
