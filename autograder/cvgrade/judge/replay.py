"""Run a whole notebook in a worker, and call its answers at their checks and at the end."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Iterator

from cvcourse.feedback.attempts import END, MOST_CHECKS, Moment
from cvcourse.running import limits
from cvcourse.running.outcome import RETURNED, SKIPPED, Outcome
from cvcourse.running.timer import slowness
from cvcourse.source.plan import MAX_STATEMENTS, Plan
from cvcourse.source.whole import WholeNotebook
from cvgrade.judge.deadline import Deadline
from cvgrade.judge.session import CannotLoad, Session
from cvgrade.sandbox import frames, worker
from cvgrade.sandbox.sandbox import Sandbox

# The worker times its own statements. These stop one that sleeps, or that will not be stopped.
_STATEMENT_SECONDS = 1.2 * limits.STATEMENT_SECONDS
_ALL_RUNS_SECONDS = 4 * limits.NOTEBOOK_SECONDS
_MOST_PAUSES = 4 * MAX_STATEMENTS
_GIVEN_UP = Outcome(SKIPPED, message="Not run: the cells before this crashed or took too long.")

Stop = tuple[str, Moment]  # a question and one of its checks, or ("", END)


class Replay(Session):
    def __init__(
        self,
        sandbox: Sandbox,
        plan: Plan,
        notebook: WholeNotebook,
        questions: Iterable[str],
        deadline: Deadline,
        lost: frozenset[tuple[int, int]] = frozenset(),
    ) -> None:
        super().__init__(sandbox, plan, deadline=deadline)
        self.lost = lost  # statements that cost a worker, and are not run again
        self._notebook = notebook
        self._questions = list(questions)
        self._passed: set[Stop] = set()
        self._stop: Stop = ("", END)
        self._checks: Counter[str] = Counter()
        self._cell = 0
        self._seconds = 0.0

    def stops(self) -> Iterator[Stop]:
        """Each question at each of its checks, then each at the end. Calls run where it stands."""
        with contextlib.suppress(CannotLoad):
            self._be_ready()
            while self._stop[1] != END:
                yield (stop := self._stop)
                self._passed.add(stop)
                if self._link and self._stop == stop:
                    self._advance()
                self._be_ready()
            yield from ((question, END) for question in self._questions)

    def _load(self) -> None:
        if len(self.lost) > limits.LOST_STATEMENTS or self._is_too_long():
            raise CannotLoad(_GIVEN_UP)
        self._checks.clear()
        self._start_worker(self._notebook.optional_imports, as_kernel=True)
        cells = self._notebook.cells_to_run
        self._advance(frames.request(worker.CELLS, (cells, self._questions, self.lost, slowness())))

    def _advance(self, request: bytes = frames.request(worker.RESUME, None)) -> None:
        """Go on to the first stop that has not been passed, or lose the worker on the way."""
        cells = self._notebook.cells_to_run
        place = (-1, len(self.lost))
        for _ in range(_MOST_PAUSES):
            assert self._link is not None
            self._link.send([request])
            link, request = self._link, frames.request(worker.RESUME, None)
            outcome = self._receive(_STATEMENT_SECONDS * slowness(), self._deadline)
            self._seconds += link.charged
            match outcome.value if outcome.kind == RETURNED and not self._is_too_long() else None:
                case (int(cell), int(number)) if 0 <= cell < len(cells):
                    place, self._cell = (cell, number), cell
                case str(question) if question in self._questions and cells:
                    self._stop = question, Moment(self._checks[question], cells[self._cell][0])
                    self._checks[question] += 1
                    if self._stop not in self._passed and self._checks[question] <= MOST_CHECKS:
                        return
                case True:
                    self._stop = "", END
                    return
                case _:
                    break
        self._end_worker()
        # A place that is named twice was not the cause, and still counts towards giving up.
        self.lost |= {(-1, len(self.lost)) if place in self.lost else place}

    def _is_too_long(self) -> bool:
        return self._seconds > _ALL_RUNS_SECONDS * slowness()
