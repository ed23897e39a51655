"""Hold a notebook's check to the grader's limits of time and memory."""

import threading
from collections.abc import Callable

import psutil

from cvcourse.running.calls import Call
from cvcourse.running.limits import PATIENT_SECONDS
from cvcourse.running.outcome import (
    BASE_SECONDS,
    OUT_OF_MEMORY,
    OUT_OF_TIME,
    RAISED,
    TIMED_OUT,
    Outcome,
)
from cvcourse.running.timer import cpu_limit

SECONDS = PATIENT_SECONDS - 1  # so that what passes here has room to spare on the grader
# torch's threads and its first use cost CPU time that they do not cost on the grader.
_SECONDS_WITH_TENSORS = 10 * BASE_SECONDS
_SECONDS_TO_TRAIN = 60 * BASE_SECONDS
_SECONDS_BETWEEN_LOOKS = 0.02


class _Stopped(BaseException):
    pass


def seconds_for(call: Call) -> float:
    if not call.tensors:
        return SECONDS
    return _SECONDS_TO_TRAIN if call.probe else _SECONDS_WITH_TENSORS


def within_patience(call: Callable[[], Outcome], seconds: float) -> Outcome:
    """CPU time only, so that a pause in the debugger costs nothing."""
    try:
        with cpu_limit(seconds, _Stopped()):
            outcome = call()
    except _Stopped:
        return Outcome(TIMED_OUT, message=OUT_OF_TIME)
    *where, error = outcome.message.split("\n")
    return (
        Outcome(TIMED_OUT, message="\n".join([OUT_OF_TIME, *where]))
        if error == _Stopped.__name__
        else outcome
    )


def within_memory(call: Callable[[], Outcome], allowance: int) -> Outcome:
    # Twice, since the first call may pay for a library that loads only then.
    for _ in range(2):
        outcome, growth = _with_growth(call)
        if growth <= allowance or outcome.kind == TIMED_OUT:
            return outcome
    used = f"It took {growth >> 20} MB, and the grader allows {allowance >> 20}."
    return Outcome(RAISED, message=f"{OUT_OF_MEMORY} {used}")


def _with_growth(call: Callable[[], Outcome]) -> tuple[Outcome, int]:
    process, finished = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch() -> None:
        while not finished.wait(_SECONDS_BETWEEN_LOOKS):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch, daemon=True).start()
    try:
        return call(), max(sizes) - sizes[0]
    finally:
        finished.set()


def slowness_note(outcomes: list[Outcome]) -> list[str]:
    slowest = max(outcome.seconds for outcome in outcomes)
    if slowest < BASE_SECONDS:
        return []
    return [
        f"One call took {slowest:.0f} s here, and a check stops one after about {SECONDS:g} s: "
        "speed it up."
    ]
