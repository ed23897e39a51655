"""Stop code in this process that computes for too long, on any system and in any thread."""

import ctypes
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

_LOOP_SECONDS_ON_A_LAPTOP = 0.004
_SECONDS_BETWEEN_TRIES = 0.5  # a bare `except` may swallow the first stop
_POLL_SECONDS = 0.05
_watchers = threading.local()


@cache
def slowness() -> float:
    """How many times slower than a laptop this machine runs plain Python; at least 1."""
    timings = []
    for _ in range(3):
        started = time.thread_time()
        sum(number * number for number in range(100_000))
        timings.append(time.thread_time() - started)
    return max(1.0, min(timings) / _LOOP_SECONDS_ON_A_LAPTOP)


@contextmanager
def cpu_limit(seconds: float, error: BaseException) -> Iterator[None]:
    """Raise `error` after this much CPU time. An outer limit waits while an inner one runs."""
    by_signal = (
        hasattr(signal, "setitimer") and threading.current_thread() is threading.main_thread()
    )
    with (_alarm if by_signal else _watcher)(seconds, error):
        yield


@contextmanager
def _alarm(seconds: float, error: BaseException) -> Iterator[None]:
    def give_up(*signal_and_frame: object) -> None:
        raise error

    handler = signal.signal(signal.SIGPROF, give_up)
    outer = signal.setitimer(signal.ITIMER_PROF, seconds, _SECONDS_BETWEEN_TRIES)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_PROF, *outer)
        signal.signal(signal.SIGPROF, handler)


@contextmanager
def _watcher(seconds: float, error: BaseException) -> Iterator[None]:
    """Windows has no timer signal. There, another thread raises the error's class in this one."""
    target = ctypes.c_ulong(threading.get_ident())
    finished, raising = threading.Event(), threading.Lock()
    stack = vars(_watchers).setdefault("stack", [])

    def watch() -> None:
        left, last = seconds, time.process_time()
        while not finished.wait(_POLL_SECONDS):
            now = time.process_time()
            with raising:
                left -= now - last if stack[-1:] == [finished] else 0
                if left < 0 and not finished.is_set():
                    ctypes.pythonapi.PyThreadState_SetAsyncExc(
                        target, ctypes.py_object(type(error))
                    )
                    left = _SECONDS_BETWEEN_TRIES
            last = now

    stack.append(finished)
    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        with raising:
            finished.set()
            stack.remove(finished)
