"""Call an answer on one case and record what happens."""

import io
import random
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import takewhile
from types import ModuleType
from typing import Any

import numpy as np

from cvcourse import plain
from cvcourse.assignment import Assignment, Question
from cvcourse.cases import Case, Checks
from cvcourse.running import bans, tracebacks
from cvcourse.running.imports import NotAvailable
from cvcourse.running.outcome import (
    BANNED,
    MAX_TEXT,
    MISSING,
    RAISED,
    RETURNED,
    UNAVAILABLE,
    UNWRITTEN,
    Outcome,
)


@dataclass(frozen=True)
class Call:
    """The part of a case that student code may see."""

    name: str
    inputs: dict[str, Any]
    positional: int
    probe: str | None
    banned: tuple[str, ...]
    tensors: bool
    in_place: bool
    seed: int = 0
    questions: tuple[str, ...] = ()  # all of the assignment's

    @classmethod
    def of(cls, assignment: Assignment, question: Question, checks: Checks, case: Case) -> "Call":
        # Passed by position as far as possible, so that renaming a parameter costs nothing.
        leading = (
            [] if case.probe else list(takewhile(case.inputs.__contains__, question.parameters))
        )
        inputs = {**dict.fromkeys(leading), **case.inputs}
        probe = case.probe.__name__ if case.probe else None
        return cls(
            question.id,
            inputs,
            len(leading),
            probe,
            question.banned,
            checks.tensors,
            checks.in_place,
            case.seed,
            tuple(assignment.question_ids),
        )


def run_call(call: Call, namespace: dict[str, Any], checks: ModuleType) -> Outcome:
    answer = namespace.get(call.name)
    if not callable(answer):
        problem = "is not defined" if answer is None else "is no longer a function or class"
        return Outcome(MISSING, message=f"{call.name} {problem}.")

    def student(*args: Any, **kwargs: Any) -> Any:
        # This frame tells the bans that what follows is the student's doing, not the probe's.
        return answer(*args, **kwargs)

    def attempt(inputs: dict[str, Any]) -> Any:
        if call.probe:
            return getattr(checks, call.probe)(student, **inputs)
        by_name = dict(list(inputs.items())[call.positional :])
        return student(*list(inputs.values())[: call.positional], **by_name)

    inputs = materialise(call.inputs, call.tensors)
    _seed_global_generators(call.seed)
    outcome = observe(lambda: attempt(inputs), call)
    if outcome.kind == RETURNED and not call.in_place:
        changed = (name for name, old in call.inputs.items() if _differs(inputs[name], old))
        outcome.changed = next(changed, "")
    if outcome.kind == RETURNED and call.tensors:
        from cvcourse.running.devices import device_fault, picks_its_own_device

        if picks_its_own_device(call.name, namespace):
            return outcome
        trial = observe(lambda: device_fault(lambda: attempt(materialise(call.inputs, True))))
        outcome.seconds += trial.seconds
        if trial.kind == RETURNED and trial.value:
            return Outcome(RAISED, message=trial.value)
    return outcome


def observe(action: Callable[[], Any], call: Call | None = None) -> Outcome:
    """Run student code. Only KeyboardInterrupt gets past."""
    rules = (call.banned, call.name, call.questions) if call else ((), "", ())
    with _captured() as printed, bans.watching(*rules) as watch:
        started = time.process_time()
        try:
            value = action()
            outcome = Outcome(RETURNED, list(value) if isinstance(value, Iterator) else value)
        except KeyboardInterrupt:
            raise
        except NotAvailable as error:
            lines = [str(error), *tracebacks.student_lines(error)]
            outcome = Outcome(UNAVAILABLE, message="\n".join(lines))
        except BaseException as error:
            unwritten = isinstance(error, NotImplementedError) and not error.args
            outcome = Outcome(
                UNWRITTEN if unwritten else RAISED, message=tracebacks.describe(error)
            )
            if unwritten:
                outcome.value = tracebacks.raised_in(error)
    if watch.refusals:
        refusal = watch.refusals[0]
        outcome = Outcome(
            BANNED, message="\n".join([str(refusal), *tracebacks.student_lines(refusal)])
        )
    outcome.seconds = time.process_time() - started
    outcome.printed = printed.getvalue()
    return outcome


def pack(outcome: Outcome) -> bytes:
    """The outcome as plain data, or one that says why the returned value cannot be sent."""
    try:
        return plain.dumps(outcome.as_list())
    except Exception as error:
        message = f"The returned value cannot be checked: {error}."
        return plain.dumps(Outcome(RAISED, message=message[:MAX_TEXT]).as_list())


def materialise(value: Any, tensors: bool) -> Any:
    """A fresh copy of an input, as the answer receives it."""
    if isinstance(value, np.ndarray):
        if tensors:
            from cvcourse.probes import tensor

            return tensor(value)
        return value.copy()
    if isinstance(value, plain.Seeded):
        return np.random.default_rng(value.seed)
    if isinstance(value, (list, tuple)):
        return type(value)(materialise(item, tensors) for item in value)
    if isinstance(value, dict):
        return {key: materialise(item, tensors) for key, item in value.items()}
    return value


def _differs(now: Any, before: Any) -> bool:
    if isinstance(before, np.ndarray):
        array = now.numpy(force=True) if hasattr(now, "numpy") else np.asarray(now)
        return array.shape != before.shape or array.tobytes() != before.tobytes()
    if isinstance(before, (list, tuple)):
        return (
            type(now) is not type(before)
            or len(now) != len(before)
            or any(map(_differs, now, before))
        )
    if isinstance(before, dict):
        return not isinstance(now, dict) or _differs(list(now.items()), list(before.items()))
    if isinstance(before, plain.Seeded) or now is before:
        return False
    return not np.array_equal(now, before)


def _seed_global_generators(seed: int) -> None:
    """So that an answer that uses them earns the same score each time."""
    random.seed(seed)
    np.random.seed(seed)
    if torch := sys.modules.get("torch"):
        torch.manual_seed(seed)
        torch.set_grad_enabled(True)  # an earlier call may have been cut short with it off


class _Capped(io.StringIO):
    def write(self, text: str) -> int:
        super().write(text[: max(0, MAX_TEXT - self.tell())])
        return len(text)


@contextmanager
def _captured() -> Iterator[_Capped]:
    streams = sys.stdout, sys.stderr
    sys.stdout = sys.stderr = printed = _Capped()
    printed.close = lambda: None  # type: ignore[method-assign]
    try:
        yield printed
    finally:
        sys.stdout, sys.stderr = streams
