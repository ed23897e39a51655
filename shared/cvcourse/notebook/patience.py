"""Stop an endless loop in a notebook check, and warn of what the grader would find too slow."""

from collections.abc import Callable

from cvcourse.running.calls import Call
from cvcourse.running.outcome import BASE_SECONDS, OUT_OF_TIME, TIMED_OUT, Outcome
from cvcourse.running.timer import cpu_limit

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


def slowness_note(outcomes: list[Outcome]) -> list[str]:
    slowest = max(outcome.seconds for outcome in outcomes)
    if slowest < BASE_SECONDS:
        return []
    return [
        f"One call took {slowest:.0f} s here. The grader allows little over {BASE_SECONDS:g} s: "
        "speed it up."
    ]
