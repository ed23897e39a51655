"""Run a submission's answers: from its slice, and where that fails, from the whole notebook."""

import time
from collections.abc import Iterator, Mapping, Sequence

from cvcourse.feedback.attempts import END, Attempt, best_attempt, is_worth_trying
from cvcourse.running.outcome import Outcome
from cvcourse.source.whole import WholeNotebook
from cvgrade.intake.choose import Submission
from cvgrade.judge.bench import Bench
from cvgrade.judge.deadline import NO_DEADLINE, Deadline
from cvgrade.judge.replay import Replay
from cvgrade.judge.session import OUT_OF_SHARE, Loading, Session, TimedRequest

# Of the time left. The hidden cases cost what the public ones do, and earn four times as much.
_SLICE_SHARE, _WHOLE_SHARE = 0.45, 0.35


class Attempts:
    """For each question, the state of its answer that is graded, and its public outcomes."""

    def __init__(self, bench: Bench, submission: Submission, deadline: Deadline) -> None:
        self._bench = bench
        self._plan = submission.plan
        self._deadline = deadline
        self._notebook = WholeNotebook(submission.cells, self._plan, bench.assignment.given)
        self._lost: frozenset[tuple[int, int]] = frozenset()
        self._seconds: dict[str, float] = {}
        self._loading = Loading()
        self.chosen: dict[str, Attempt] = {}

    def try_the_slice(self) -> None:
        public = self._bench.public
        with self._session(self._deadline.part(_SLICE_SHARE)) as session:
            for name, outcomes in self._in_turns(session, {q: public[q].calls for q in public}):
                self.chosen[name] = Attempt(public[name].suite, outcomes)

    def try_the_whole_notebook(self) -> None:
        tried: dict[str, list[Attempt]] = {
            name: []
            for name, sliced in self.chosen.items()
            if sliced.share < 1 and self._notebook.may_do_better(name, sliced.outcomes)
        }
        if not tried:
            return
        with self._replay(list(tried), self._deadline.part(_WHOLE_SHARE)) as replay:
            unsettled = set(tried)
            for name, moment in replay.stops():
                if is_worth_trying(moment, tried[name]):
                    trial, hung = self._bench.public[name], self.chosen[name].hung
                    outcomes = replay.run_suite(trial.patient_calls, hung, 1 / len(unsettled))
                    tried[name].append(Attempt(trial.suite, outcomes, moment))
                if tried[name] and tried[name][-1].share == 1:
                    unsettled.discard(name)
                if not unsettled:
                    break
            self._lost = replay.lost
        for name, whole in tried.items():
            used_stand_ins = self._notebook.leans_on_stand_ins(name)
            loaded = not self.loading_errors(name)
            self.chosen[name] = best_attempt(self.chosen[name], whole, used_stand_ins, loaded)

    def loading_errors(self, question: str) -> list[str]:
        return self._plan.needs[question].among(self._loading.errors)

    def hidden_outcomes(self) -> Iterator[tuple[str, list[Outcome]]]:
        """Each question's hidden cases, on the answer as it was chosen. Some come twice."""
        hidden = self._bench.hidden
        whole = {name: each.moment for name, each in self.chosen.items() if each.moment}
        # The quickest first, so that what they leave of their shares goes to the slower.
        sliced = sorted(self.chosen.keys() - whole.keys(), key=self._order)
        if whole:
            with self._replay(list(whole), self._deadline.part(len(whole) / len(hidden))) as replay:
                for name, moment in replay.stops():
                    if name in whole and moment in (whole[name], END):
                        calls, hung = hidden[name].patient_calls, self.chosen[name].hung
                        yield name, replay.run_suite(calls, hung, 1 / len(whole))
                        del whole[name]
                    if not whole:
                        break
        with self._session(self._deadline) as session:
            # Where the notebook did not get so far this time, the slice is all that there is.
            yield from self._in_turns(session, {q: hidden[q].calls for q in [*sliced, *whole]})

    def _order(self, name: str) -> tuple[int, int]:
        # With no deadline, the order must not depend on how busy the machine is.
        seconds = 0 if self._deadline == NO_DEADLINE else self._seconds[name]
        return int(seconds // 10), self._bench.assignment.question_ids.index(name)

    def _in_turns(
        self, session: Session, suites: Mapping[str, Sequence[TimedRequest]]
    ) -> Iterator[tuple[str, list[Outcome]]]:
        """Give each an equal share of the time, then what is left to those that were cut short."""
        outcomes = {name: [OUT_OF_SHARE] * len(calls) for name, calls in suites.items()}
        hung = {name: each.hung for name, each in self.chosen.items()}
        for _ in range(2):
            waiting = [name for name in suites if any(x is OUT_OF_SHARE for x in outcomes[name])]
            for turn, name in enumerate(waiting):
                left = [index for index, each in enumerate(outcomes[name]) if each is OUT_OF_SHARE]
                started = time.monotonic()
                fresh = session.run_suite(
                    [suites[name][index] for index in left],
                    [place for place, index in enumerate(left) if index in hung.get(name, ())],
                    1 / (len(waiting) - turn),
                )
                self._seconds[name] = self._seconds.get(name, 0) + time.monotonic() - started
                for index, outcome in zip(left, fresh, strict=True):
                    outcomes[name][index] = outcome
                yield name, outcomes[name]

    def _session(self, deadline: Deadline) -> Session:
        return Session(self._bench.sandbox, self._plan, self._loading, deadline)

    def _replay(self, questions: list[str], deadline: Deadline) -> Replay:
        sandbox = self._bench.sandbox
        return Replay(sandbox, self._plan, self._notebook, questions, deadline, self._lost)
