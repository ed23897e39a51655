"""The judge's end of one worker: send requests, and wait for each reply within the limits."""

import contextlib
import math
import os
import select
import socket
import time
from collections.abc import Iterable
from pathlib import Path

import psutil

from cvcourse import plain
from cvcourse.running.outcome import CRASHED, OUT_OF_MEMORY, OUT_OF_TIME, RAISED, TIMED_OUT, Outcome
from cvgrade import limits
from cvgrade.sandbox import frames, scratch
from cvgrade.sandbox.worker import STOP_SIGNAL

_POLL_SECONDS = 0.02
_SECONDS_TO_STOP = 0.5
_SECONDS_TO_DIE = 2.0
_WALL_CLOCK_FACTOR = 50  # a backstop, beyond any load that a grading machine is under
_NOT_ITS_CHOICE = (psutil.STATUS_RUNNING, psutil.STATUS_DISK_SLEEP, psutil.STATUS_STOPPED)
_FULL_DISK = f"It wrote more than {limits.SCRATCH_BYTES // limits.MB} MB, or too many files."


class _Ended(Exception):
    """The worker cannot go on. The message, if any, says why."""


class _OutOfTime(Exception):
    pass


class _PastDeadline(Exception):
    pass


class Link:
    def __init__(self, pid: int, channel: socket.socket, folder: Path, memory_limit: int) -> None:
        self._pid = pid
        self._channel = channel
        self._folder = folder
        self._memory_limit = memory_limit
        self._poller = select.poll()
        self._received = bytearray()
        self._unsent = memoryview(b"")
        self._folder_checked = False
        self._meter: _Meter | None = None
        channel.setblocking(False)

    def send(self, requests: Iterable[bytes]) -> None:
        """Queue requests. Waking the worker once for many is far cheaper than once for each."""
        self._unsent = memoryview(b"".join([self._unsent, *requests]))

    def receive(self, seconds: float, deadline: float = math.inf) -> Outcome | None:
        """The next reply. After TIMED_OUT, CRASHED or, at the deadline, None, end the worker."""
        self._meter = None
        try:
            outcome = self._next_reply(seconds, deadline)
            # One look covers all the replies that had arrived by then.
            if not self._folder_checked and scratch.is_overfull(self._folder):
                raise _Ended(_FULL_DISK)
            self._folder_checked = True
            return outcome
        except _OutOfTime:
            return Outcome(TIMED_OUT, message="\n".join([OUT_OF_TIME, *self._where_it_stands()]))
        except _Ended as ended:
            return Outcome(CRASHED, message=str(ended))
        except _PastDeadline:
            return None

    @property
    def charged(self) -> float:
        """The seconds that the last reply cost."""
        return self._meter.charged if self._meter else 0.0

    def has_died(self) -> bool:
        """Whether the worker that hung up has ended, rather than only closed its connection."""
        patience = time.monotonic() + _SECONDS_TO_DIE
        with contextlib.suppress(psutil.NoSuchProcess):
            while psutil.Process(self._pid).status() != psutil.STATUS_ZOMBIE:
                if time.monotonic() > patience:
                    return False
                time.sleep(0.001)
        return True

    def close(self) -> None:
        self._channel.close()

    def _where_it_stands(self) -> list[str]:
        with contextlib.suppress(_Ended, _OutOfTime, ProcessLookupError):
            os.kill(self._pid, STOP_SIGNAL)
            outcome = self._next_reply(_SECONDS_TO_STOP)
            if outcome.kind == RAISED:
                return outcome.message.split("\n")[:-1]
        return []

    def _next_reply(self, seconds: float, deadline: float = math.inf) -> Outcome:
        if reply := self._take_reply():
            return reply
        meter = _Meter(self._pid, seconds, self._memory_limit, self._folder)
        self._meter = self._meter or meter
        while (reply := self._take_reply()) is None:
            if time.monotonic() > deadline:
                raise _PastDeadline
            meter.check()
            self._transfer()
        return reply

    def _transfer(self) -> None:
        try:
            if self._unsent:
                self._unsent = self._unsent[self._channel.send(self._unsent) :]
        except BlockingIOError:
            pass
        except OSError:
            self._unsent = memoryview(b"")  # it has died, but its last replies can still be read
        self._poller.register(
            self._channel, select.POLLIN | (select.POLLOUT if self._unsent else 0)
        )
        if any(events != select.POLLOUT for _, events in self._poller.poll(1000 * _POLL_SECONDS)):
            try:
                chunk = self._channel.recv(2**16)
            except ConnectionError:
                chunk = b""
            if not chunk:
                raise _Ended
            self._received += chunk
            self._folder_checked = False

    def _take_reply(self) -> Outcome | None:
        if len(self._received) < frames.HEADER_BYTES:
            return None
        length = int.from_bytes(self._received[: frames.HEADER_BYTES], "big")
        end = frames.HEADER_BYTES + length
        try:
            if length > plain.MAX_BYTES:
                raise ValueError("too long")
            if len(self._received) < end:
                return None
            payload = bytes(self._received[frames.HEADER_BYTES : end])
            del self._received[:end]
            return Outcome.from_list(plain.loads(payload))
        except ValueError:
            raise _Ended("It wrote to the grader's own connection.") from None


class _Meter:
    """Charges for computing and for sleeping, never for waiting its turn on a busy machine."""

    def __init__(self, pid: int, seconds: float, memory_limit: int, folder: Path) -> None:
        self._pid = pid
        self._seconds = seconds
        self._memory_limit = memory_limit
        self._folder = folder
        self._started = self._looked = time.monotonic()
        self._cpu: float | None = None  # read only once a call proves slow
        self.charged = 0.0

    def check(self) -> None:
        now = time.monotonic()
        if now - self._looked < _POLL_SECONDS:
            return
        try:
            process = psutil.Process(self._pid)
            with process.oneshot():
                cpu = sum(process.cpu_times()[:2])
                asleep = process.status() not in _NOT_ITS_CHOICE
                memory, threads = process.memory_info().rss, process.num_threads()
        except psutil.Error:
            return  # it has died, which the connection will show after its last reply
        if self._cpu is not None:
            # If the judge itself was held up, the worker may have slept only in waiting for it.
            slept = min(now - self._looked, 2 * _POLL_SECONDS) if asleep else 0
            self.charged += max(cpu - self._cpu, slept)
        self._cpu, self._looked = cpu, now
        if memory > self._memory_limit:
            raise _Ended(OUT_OF_MEMORY)
        if threads > limits.THREADS:
            raise _Ended(f"It started more than {limits.THREADS} threads.")
        if scratch.is_overfull(self._folder):
            raise _Ended(_FULL_DISK)
        if self.charged > self._seconds or now - self._started > _WALL_CLOCK_FACTOR * self._seconds:
            raise _OutOfTime
