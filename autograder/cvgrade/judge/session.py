"""Run one program's calls in a worker, starting a new worker whenever one is lost."""

import signal
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import TypeVar

from cvcourse.running.outcome import CRASHED, NOT_RUN, RAISED, RETURNED, SKIPPED, TIMED_OUT, Outcome
from cvcourse.running.timer import slowness
from cvcourse.source.plan import Plan
from cvgrade import limits
from cvgrade.errors import GraderError
from cvgrade.judge.deadline import NO_DEADLINE, Deadline
from cvgrade.sandbox import frames, worker
from cvgrade.sandbox.link import Link
from cvgrade.sandbox.sandbox import Sandbox
from cvgrade.sandbox.scratch import DATA_LINK

_LOST_STEPS = 3
# Confined code can send no signal, and brings none of these on itself.
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT, signal.SIGQUIT)
OUT_OF_SHARE = Outcome(
    SKIPPED,
    message="Not finished: this question used up its share of the time for the whole submission.",
)
_Session = TypeVar("_Session", bound="Session")


class CannotLoad(Exception):
    """No worker can be made ready for the calls. Each then gets this outcome."""

    def __init__(self, outcome: Outcome) -> None:
        self.outcome = outcome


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
    def __init__(
        self,
        sandbox: Sandbox,
        plan: Plan,
        loading: Loading | None = None,
        deadline: Deadline = NO_DEADLINE,
    ) -> None:
        self._sandbox = sandbox
        self._plan = plan
        self._link: Link | None = None
        self._deadline = deadline
        self.loading = loading or Loading()

    def __enter__(self: _Session) -> _Session:
        return self

    def __exit__(self, *error: object) -> None:
        self._end_worker()

    def run(self, call: TimedRequest) -> Outcome:
        return self.run_suite([call])[0]

    def run_suite(
        self, calls: Sequence[TimedRequest], hung_before: Iterable[int] = (), share: float = 1.0
    ) -> list[Outcome]:
        """Run a question's cases, giving up after a few time out or use this share of the time.

        Cases that hung before go last, so that they cannot cost the others their turn.
        """
        suspects = set(hung_before)
        timeouts = min(len(suspects), limits.TIMEOUTS - 1)
        outcomes: dict[int, Outcome] = {}
        rest = Outcome(SKIPPED, message=NOT_RUN)
        waiting = deque(sorted(range(len(calls)), key=suspects.__contains__))
        try:
            self._be_ready()  # on everyone's time, since every question needs it
            turn = self._deadline.part(share)
            while waiting and timeouts < limits.TIMEOUTS:
                if turn.has_passed:
                    raise CannotLoad(OUT_OF_SHARE)
                self._be_ready().send(calls[index].request for index in waiting)
                while waiting and self._link:
                    index = waiting.popleft()
                    outcomes[index] = self._receive(calls[index].seconds, turn)
                    timeouts += outcomes[index].kind == TIMED_OUT
        except CannotLoad as reason:
            rest = reason.outcome
        return [outcomes.get(index, rest) for index in range(len(calls))]

    def _be_ready(self) -> Link:
        while self._link is None:
            if self._deadline.has_passed:
                raise CannotLoad(OUT_OF_SHARE)
            self._load()
        return self._link

    def _load(self) -> None:
        plan, loading = self._plan, self.loading
        lost = len(loading.lost)
        steps = {
            index: step
            for index, step in enumerate(plan.steps)
            # After a few lost workers only definitions are tried, and after a few more, nothing.
            if index not in loading.lost and lost < _LOST_STEPS * (2 if step.is_definition else 1)
        }
        link = self._start_worker(plan.optional_imports)
        link.send(frames.request(worker.STEP, step) for step in steps.values())
        for index, step in steps.items():
            outcome = self._receive(limits.LOADING_SECONDS * slowness(), self._deadline)
            if outcome.kind != RETURNED:
                loading.errors[index] = step.locate(outcome.message)
            if self._link is None:
                loading.lost.add(index)
                return

    def _start_worker(self, optional_imports: frozenset[str], as_kernel: bool = False) -> Link:
        files = self._plan.files
        adds_data = as_kernel or any(name.startswith(f"{DATA_LINK}/") for name in files)
        link = self._link = self._sandbox.start_worker(as_kernel, adds_data)
        link.send([frames.request(worker.OPEN, self._plan.sources, files, optional_imports)])
        opened = self._receive(limits.LOADING_SECONDS * slowness(), NO_DEADLINE)
        if opened.kind != RETURNED:
            raise GraderError(f"A worker could not be started. {opened.message}")
        return link

    def _receive(self, seconds: float, deadline: Deadline) -> Outcome:
        assert self._link is not None
        outcome = self._link.receive(seconds, deadline.at)
        if outcome is None:
            self._end_worker()
            return OUT_OF_SHARE
        if outcome.kind in (RAISED, CRASHED):
            self._sandbox.require_free_disk(suspected="OSError" in outcome.message)
        # What filled the memory may still be held, and would starve the next question.
        starved = outcome.kind == RAISED and "memory" in outcome.message.lower()
        if starved or outcome.kind in (TIMED_OUT, CRASHED):
            has_died = not outcome.message and self._link.has_died()
            code = self._end_worker()
            if has_died and -code in _FROM_OUTSIDE:
                raise GraderError(
                    f"A worker was ended from outside ({signal.strsignal(-code)}), by a person or "
                    "by a machine that is short of memory."
                )
            outcome.message = outcome.message or _how_it_ended(code)
        return outcome

    def _end_worker(self) -> int:
        link, self._link = self._link, None
        return self._sandbox.end_worker(link) if link else 0


def _how_it_ended(code: int) -> str:
    if code >= 0:
        return "Python exited while running this. An answer should return, not exit."
    if -code == signal.SIGKILL:
        return "Python stopped answering while running this. Did it close the grader's files?"
    return f"Python crashed while running this ({signal.strsignal(-code)})."
