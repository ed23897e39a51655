"""Grade on this machine's cores."""

import contextlib
import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.queues import SimpleQueue
from multiprocessing.util import Finalize
from pathlib import Path

from cvgrade.classroom.grading.job import Job, OnDone, Pending, as_output, stamp_for, take_in
from cvgrade.classroom.grading.store import Store
from cvgrade.course.chapter import Chapter
from cvgrade.intake.entry import Entry
from cvgrade.judge.result import grader_error

Work = deque[tuple[str, Entry]]
Setup = tuple[Chapter, str, tuple[Path, ...], Store]
_process: tuple[Job, Store] | None = None  # set in each process of the pool


def grade_locally(
    chapter: Chapter,
    entries: dict[str, Entry],
    store: Store,
    device: str,
    private: tuple[Path, ...],
    jobs: int,
    on_done: OnDone,
) -> None:
    setup = (chapter, device, private, store)
    waiting = deque(entries.items())
    while waiting:
        # If a judge dies, those in flight are tried alone, to find the one that it died of.
        for suspect in _drain(waiting, min(jobs, len(waiting)), setup, on_done):
            if _drain(deque([suspect]), 1, setup, on_done):
                error = RuntimeError("the judge's process died, twice, on this submission")
                stamp = stamp_for(store, suspect[1])
                store.save(suspect[0], as_output(grader_error(chapter.name, error)), stamp)
                on_done(True)


def _drain(waiting: Work, jobs: int, setup: Setup, on_done: OnDone) -> Work:
    """Grade until none wait or the pool breaks. Return those that were then in flight."""
    # A fork inherits the imports and the chapter as read so far.
    context = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    cores = context.SimpleQueue()
    for core in _core_for_each(jobs):
        cores.put(core)
    pool = ProcessPoolExecutor(jobs, context, _start_process, (*setup, cores))
    flying: dict[Future[bool], tuple[str, Entry]] = {}
    try:
        while waiting or flying:
            while waiting and len(flying) < 2 * jobs:
                flying[pool.submit(_grade_one, *waiting[0])] = waiting[0]
                waiting.popleft()
            for future in wait(flying, return_when=FIRST_COMPLETED).done:
                on_done(future.result())
                del flying[future]
    except BrokenProcessPool:
        pass
    except BaseException:
        for child in multiprocessing.active_children():
            child.kill()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return deque(flying.values())


def _core_for_each(jobs: int) -> Sequence[int | None]:
    """A judge and its workers take turns, and are a tenth faster if they stay on one core.

    With fewer jobs than cores the system must choose, or two runs could pick the same ones.
    """
    cores = sorted(os.sched_getaffinity(0)) if sys.platform == "linux" else []
    return cores if len(cores) == jobs else [None] * jobs


def _start_process(
    chapter: Chapter, device: str, private: tuple[Path, ...], store: Store, cores: SimpleQueue
) -> None:
    global _process
    if (core := cores.get()) is not None:
        os.sched_setaffinity(0, {core})
        # Or each reply would wake the judge, and stop the worker in the middle of its cases.
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
    gc.freeze()  # or each collection would copy the pages shared with the parent
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent decides
    threading.Thread(target=_exit_with_parent, daemon=True).start()
    job = Job(chapter, device, private)
    Finalize(None, job.close, exitpriority=0)
    _process = job, store


def _exit_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _grade_one(key: str, entry: Entry) -> bool:
    assert _process is not None
    job, store = _process
    pending = take_in(store, job.chapter, key, entry)
    if isinstance(pending, Pending):
        store.save(key, job.grade(pending.upload), pending.stamp)
    return bool(pending)
