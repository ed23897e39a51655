"""A chapter made ready to run: its cases, and what the reference and the mistakes do on them."""

import importlib.util
import re
import traceback
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from cvcourse.assignment import KnownMistake, Question, Suite
from cvcourse.cases import PUBLIC_SEED, Case, Draw
from cvcourse.data import data_folder
from cvcourse.feedback.render import as_text
from cvcourse.feedback.report import make_report
from cvcourse.running.calls import Call
from cvcourse.running.timer import cpu_limit, slowness
from cvcourse.source.cells import Cell
from cvcourse.source.plan import Plan, make_plan
from cvgrade import limits
from cvgrade.course.chapter import HELD_OUT_FOLDER, Chapter
from cvgrade.errors import GraderError
from cvgrade.intake.written import Prompts
from cvgrade.judge.deadline import NO_DEADLINE, Deadline
from cvgrade.judge.prompts import prompts_with_handout
from cvgrade.judge.session import Session, TimedRequest
from cvgrade.packages import BUNDLED_COURSE
from cvgrade.sandbox import frames, worker
from cvgrade.sandbox.sandbox import Sandbox


@dataclass(frozen=True)
class Trial:
    """A suite, and the requests that run it."""

    question: Question
    suite: Suite
    calls: list[TimedRequest]
    bodies: list[Call]

    @property
    def patient_calls(self) -> list[TimedRequest]:
        """For a run of the whole notebook, which must allow all that a check in it does."""
        more = (limits.PATIENT_SECONDS - limits.BASE_SECONDS) * slowness()
        return [TimedRequest(call.request, call.seconds + more) for call in self.calls]

    @cached_property
    def calls_without_bans(self) -> list[TimedRequest]:
        """For wrong answers of our own, which must fail by their outputs."""
        return [
            TimedRequest(frames.request(worker.CALL, replace(body, banned=())), call.seconds)
            for body, call in zip(self.bodies, self.calls, strict=True)
        ]


class Bench:
    def __init__(self, chapter: Chapter, device: str = "cpu", private: Iterable[Path] = ()) -> None:
        """`private` names further paths, such as submissions, that workers must not read."""
        self.chapter = chapter
        self.assignment = chapter.assignment
        self.device = chapter.spec.device_under(device)
        if chapter.spec.torch and not importlib.util.find_spec("torch"):
            raise GraderError(
                f'{chapter.name} needs PyTorch. In the checkout, run: pip install ".[torch]"'
            )
        for name in chapter.answers:
            chapter.checks(name)  # a fault in the files is reported before anything starts
        secrets = [chapter.root / name for name in ("solutions", ".git", "dist", "results")]
        self.sandbox = Sandbox(
            libraries=self.assignment.libraries,
            checks_source=chapter.checks_source,
            banned=self.assignment.banned,
            data=chapter.data,
            unreadable=[*secrets, BUNDLED_COURSE, *private],
            device=self.device,
            modules=re.findall(r"from (cvcourse[\w.]*) import", "\n".join(self.assignment.given)),
        )
        self._mistakes: dict[str, list[KnownMistake]] = {}

    def __enter__(self) -> "Bench":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def close(self) -> None:
        self.sandbox.close()

    def prepare(self) -> None:
        """Do now all that could show a fault in the chapter."""
        _ = self.hidden, self.chapter.mistakes, self.prompts

    def plan(self, source: str, label: str) -> Plan:
        return make_plan([Cell(label, source)], self.assignment.question_ids)

    def session(self, plan: Plan) -> Session:
        return Session(self.sandbox, plan)

    @cached_property
    def prompts(self) -> Prompts:
        return prompts_with_handout(self.chapter)

    @cached_property
    def reference(self) -> Plan:
        return self.plan(self.chapter.reference_source, "reference.py")

    @cached_property
    def public(self) -> dict[str, Trial]:
        with self.session(self.reference) as session:
            trials = {
                each.id: self.trial(session, each, PUBLIC_SEED)
                for each in self.assignment.questions
            }
        # A chapter whose own reference needs more does not fit the default machine in any case.
        if (
            self.chapter.spec.torch
            and self.sandbox.most_used < 0.75 * limits.MEMORY_BYTES_WITH_TORCH
        ):
            self.sandbox.allowance = limits.MEMORY_BYTES_WITH_TORCH
        return trials

    @cached_property
    def hidden(self) -> dict[str, Trial]:
        questions = [trial.question for trial in self.public.values()]
        with self.session(self.reference) as session:
            return {each.id: self.trial(session, each, self.chapter.seed) for each in questions}

    def trial(self, reference: Session, question: Question, seed: str) -> Trial:
        """Draw a question's cases and run the reference on them. `public` must be ready first."""
        checks = self.chapter.checks(question.id)
        cases = self._draw(question.id, seed)
        bodies = [Call.of(self.assignment, question, checks, case) for case in cases]
        requests = [frames.request(worker.CALL, body) for body in bodies]
        outcomes = [
            reference.run(TimedRequest(request, limits.REFERENCE_SECONDS)) for request in requests
        ]
        published = None if seed == PUBLIC_SEED else self.public[question.id].suite.expected
        suite = Suite(cases, [outcome.value for outcome in outcomes], published)
        report = make_report(question.id, checks, suite, outcomes)
        if not report.passed:
            report.public = False
            details = [as_text(report), *reference.loading.errors.values(), report.fault or ""]
            path = self.chapter.secret / "reference.py"
            raise GraderError("\n".join([f"{path} fails its own checks.", *details]).strip())
        base = limits.BASE_SECONDS * slowness()
        calls = [
            TimedRequest(request, base + limits.TIMES_THE_REFERENCE * outcome.seconds)
            for request, outcome in zip(requests, outcomes, strict=True)
        ]
        return Trial(question, suite, calls, bodies)

    def mistakes(self, question: str, deadline: Deadline = NO_DEADLINE) -> list[KnownMistake]:
        """Run on first need, since a class may not get this question wrong at all."""
        if question not in self._mistakes:
            known: list[KnownMistake] = []
            calls = self.public[question].calls_without_bans
            for mistake in self.chapter.mistakes.of(question):
                with Session(self.sandbox, mistake.plan(), deadline=deadline) as session:
                    outcomes = session.run_suite(calls)
                if deadline.has_passed:
                    return known
                known.append(KnownMistake(mistake.name, mistake.hint, outcomes))
            self._mistakes[question] = known
        return self._mistakes[question]

    def _draw(self, question: str, seed: str) -> list[Case]:
        path = self.chapter.public / "checks.py"
        held_out = None if seed == PUBLIC_SEED else self.chapter.root / HELD_OUT_FOLDER
        draw = Draw(seed, self.assignment.name, question, held_out_folder=held_out)
        seconds = limits.DRAWING_SECONDS
        endless = TimeoutError(f"still drawing cases after {seconds:g} s. Can this loop end?")
        try:
            with data_folder(self.sandbox.data), cpu_limit(seconds, endless):
                cases = self.chapter.checks(question).cases(draw)
        except Exception as error:
            ours = [
                frame
                for frame in traceback.extract_tb(error.__traceback__)
                if frame.filename == str(path)
            ]
            where = f", line {ours[-1].lineno}" if ours else ""
            raise GraderError(f"{path}{where}: {type(error).__name__}: {error}") from error
        names = {case.name for case in cases}
        if not cases or len(names) < len(cases):
            raise GraderError(f"{path}: {question} needs cases, each with a name of its own.")
        return cases
