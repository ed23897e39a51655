"""Stop an endless loop in a notebook check, and warn of what the grader would find too slow."""

import signal
import threading
from collections.abc import Callable
from types import FrameType

from cvcourse.running.calls import Call
from cvcourse.running.outcome import BASE_SECONDS, OUT_OF_TIME, TIMED_OUT, Outcome

# Well above the grader's limits, since this machine's speed is unknown.
SECONDS = 5 * BASE_SECONDS
_SECONDS_WITH_TENSORS = 10 * BASE_SECONDS  # torch loads much of itself on first use
_SECONDS_TO_TRAIN = 60 * BASE_SECONDS


class _Stopped(BaseException):
    pass


def seconds_for(call: Call) -> float:
    if not call.tensors:
        return SECONDS
    return _SECONDS_TO_TRAIN if call.probe else _SECONDS_WITH_TENSORS


def within_patience(call: Callable[[], Outcome], seconds: float) -> Outcome:
    """CPU time only, so that a pause in the debugger costs nothing. Windows has no such timer."""
    if (
        not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        return call()

    def stop(number: int, frame: FrameType | None) -> None:
        raise _Stopped

    previous = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, seconds)
    try:
        outcome = call()
    except _Stopped:
        return Outcome(TIMED_OUT, message=OUT_OF_TIME)
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)
    *where, error = outcome.message.split("\n")
    return (
        Outcome(TIMED_OUT, message="\n".join([OUT_OF_TIME, *where]))
        if error == _Stopped.__name__
        else outcome
    )


def slowness_note(outcomes: list[Outcome]) -> list[str]:
    slowest = max(outcome.seconds for outcome in outcomes)
    if slowest < BASE_SECONDS:
        return []
    return [
        f"One call took {slowest:.0f} s here. The grader allows little over {BASE_SECONDS:g} s: "
        "speed it up."
    ]
