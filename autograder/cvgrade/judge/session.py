"""Run one program's calls in a worker, starting a new worker whenever one is lost."""

import signal
import time
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache

from cvcourse.running.outcome import CRASHED, NOT_RUN, RAISED, RETURNED, SKIPPED, TIMED_OUT, Outcome
from cvcourse.source.plan import Plan
from cvgrade import limits
from cvgrade.errors import GraderError
from cvgrade.sandbox import frames, worker
from cvgrade.sandbox.link import Link
from cvgrade.sandbox.sandbox import Sandbox

_LOST_STEPS = 3
_LOOP_SECONDS_ON_A_LAPTOP = 0.004


@cache
def slowness() -> float:
    """How many times slower than a laptop this machine runs plain Python; at least 1."""
    timings = []
    for _ in range(3):
        started = time.thread_time()
        sum(number * number for number in range(100_000))
        timings.append(time.thread_time() - started)
    return max(1.0, min(timings) / _LOOP_SECONDS_ON_A_LAPTOP)


@dataclass(frozen=True)
class TimedRequest:
    request: bytes
    seconds: float


@dataclass
class Loading:
    """What went wrong with a program's top-level statements, by their index."""

    errors: dict[int, str] = field(default_factory=dict)
    lost: set[int] = field(default_factory=set)  # these cost a worker, and are not tried again


class Session:
    def __init__(self, sandbox: Sandbox, plan: Plan, loading: Loading | None = None) -> None:
        self._sandbox = sandbox
        self._plan = plan
        self._link: Link | None = None
        self.loading = loading or Loading()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, *error: object) -> None:
        self._end_worker()

    def run(self, call: TimedRequest) -> Outcome:
        return self.run_suite([call])[0]

    def run_suite(
        self, calls: Sequence[TimedRequest], hung_before: Iterable[int] = ()
    ) -> list[Outcome]:
        """Run a question's cases, giving up after a few time out.

        Cases whose public twins hung go last, so that they cannot cost the others their turn.
        """
        suspects = set(hung_before)
        timeouts = min(len(suspects), limits.TIMEOUTS - 1)
        outcomes = [Outcome(SKIPPED, message=NOT_RUN)] * len(calls)
        waiting = deque(sorted(range(len(calls)), key=suspects.__contains__))
        while waiting and timeouts < limits.TIMEOUTS:
            while self._link is None:
                self._load()
            self._link.send(calls[index].request for index in waiting)
            while waiting and self._link:
                index = waiting.popleft()
                outcomes[index] = self._receive(calls[index].seconds)
                timeouts += outcomes[index].kind == TIMED_OUT
        return outcomes

    def _load(self) -> None:
        plan, loading = self._plan, self.loading
        lost = len(loading.lost)
        steps = {
            index: step
            for index, step in enumerate(plan.steps)
            # After a few lost workers only definitions are tried, and after a few more, nothing.
            if index not in loading.lost and lost < _LOST_STEPS * (2 if step.is_definition else 1)
        }
        seconds = limits.LOADING_SECONDS * slowness()
        self._link = self._sandbox.start_worker()
        opening = frames.request(worker.OPEN, plan.sources, plan.files, plan.optional_imports)
        self._link.send([opening])
        if (opened := self._receive(seconds)).kind != RETURNED:
            raise GraderError(f"A worker could not be started. {opened.message}")
        self._link.send(frames.request(worker.STEP, step) for step in steps.values())
        for index, step in steps.items():
            outcome = self._receive(seconds)
            if outcome.kind != RETURNED:
                located = "In your " in outcome.message
                loading.errors[index] = (
                    outcome.message if located else f"In {step.place}: {outcome.message}"
                )
            if self._link is None:
                loading.lost.add(index)
                return

    def _receive(self, seconds: float) -> Outcome:
        assert self._link is not None
        outcome = self._link.receive(seconds)
        # What filled the memory may still be held, and would starve the next question.
        starved = outcome.kind == RAISED and "memory" in outcome.message.lower()
        if starved or outcome.kind in (TIMED_OUT, CRASHED):
            code = self._end_worker()
            outcome.message = outcome.message or _how_it_ended(code)
        return outcome

    def _end_worker(self) -> int:
        link, self._link = self._link, None
        return self._sandbox.end_worker(link) if link else 0


def _how_it_ended(code: int) -> str:
    if code >= 0:
        return "Python exited while running this. An answer should return, not exit."
    if -code == signal.SIGKILL:
        return "Python was stopped while running this, most likely for lack of memory."
    return f"Python crashed while running this ({signal.strsignal(-code)})."
