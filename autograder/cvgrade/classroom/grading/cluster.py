"""Grade on a Dask cluster. The chapter and each upload travel over Dask's own connections."""

import contextlib
import queue
import shutil
import tempfile
import uuid
from pathlib import Path
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from cvgrade.classroom.grading.job import Job, OnDone, Pending, as_output, take_in
from cvgrade.classroom.grading.release import ReleasedChapter, released_in
from cvgrade.classroom.grading.store import Output, Store
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree, write_tree
from cvgrade.intake.entry import Entry
from cvgrade.judge.result import grader_error
from cvgrade.packages import engine_fingerprint
from cvgrade.sandbox.gpus import visible_gpus

_CONNECT_SECONDS = 10


class _ChapterOnWorker(WorkerPlugin):
    """Holds the chapter on each Dask worker, present or future, with a job for each busy thread."""

    def __init__(self, chapter: Chapter, device: str) -> None:
        self._is_released = isinstance(chapter, ReleasedChapter)
        self._files = (
            chapter.unpacked_files()
            if isinstance(chapter, ReleasedChapter)
            else chapter.grading_files()
        )
        self._folder_name = chapter.folder_name
        self._device = device
        self._engine = engine_fingerprint()

    def setup(self, worker: Any) -> None:
        self._root = Path(tempfile.mkdtemp(prefix="chapter-", dir=worker.local_directory))
        write_tree(self._root, self._files)
        self._idle: queue.SimpleQueue[Job] = queue.SimpleQueue()

    def teardown(self, worker: Any) -> None:
        while not self._idle.empty():
            self._idle.get().close()
        shutil.rmtree(self._root, ignore_errors=True)

    def grade(self, upload: Tree) -> Output:
        if engine_fingerprint() != self._engine:
            raise CvgradeError(
                "A Dask worker has another version of cvgrade. Install this one on all."
            )
        try:
            job = self._idle.get_nowait()
        except queue.Empty:
            read = released_in if self._is_released else Chapter
            chapter = read(self._root, self._folder_name)
            job = Job(chapter, self._device, (chapter.root,))
        try:
            return job.grade(upload)
        finally:
            self._idle.put(job)


def _grade_on_worker(plugin: str, upload: Tree) -> Output:
    return get_worker().plugins[plugin].grade(upload)


def connect(address: str) -> Client:
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise CvgradeError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check --scheduler."
        ) from None
    return client


def cluster_device(client: Client, asked: str) -> str:
    """As resolve_device. Every worker must have a GPU, so that a class is graded alike."""
    if asked == "cpu":
        return "cpu"
    client.wait_for_workers(1)
    without = [address for address, gpus in client.run(visible_gpus).items() if not gpus]
    if without and asked == "cuda":
        raise CvgradeError(
            f"--device cuda was asked for, but the worker {without[0]} has no CUDA device."
        )
    return "cpu" if without else "cuda"


def grade_on_cluster(
    client: Client,
    chapter: Chapter,
    entries: dict[str, Entry],
    store: Store,
    device: str,
    on_done: OnDone,
) -> None:
    plugin = f"cvgrade-{uuid.uuid4().hex}"
    client.register_plugin(_ChapterOnWorker(chapter, device), name=plugin)
    flying = as_completed(loop=client.loop)
    stamps: dict[Any, tuple[str, str]] = {}

    def collect() -> None:
        future = next(flying)
        key, stamp = stamps.pop(future)
        try:
            output = future.result()
        except KilledWorker as error:  # Dask has tried it on several workers by now
            output = as_output(grader_error(chapter.name, error))
        store.save(key, output, stamp)
        on_done(True)

    try:
        for key, entry in entries.items():
            pending = take_in(store, chapter, key, entry)
            if not isinstance(pending, Pending):
                on_done(pending)
                continue
            future = client.submit(_grade_on_worker, plugin, pending.upload, pure=False)
            stamps[future] = key, pending.stamp
            flying.add(future)
            # Enough to keep every thread busy, without holding the whole class in memory.
            while len(stamps) > 2 * max(1, sum(client.nthreads().values())):
                collect()
        while stamps:
            collect()
    finally:
        with contextlib.suppress(OSError):
            client.unregister_worker_plugin(plugin)
