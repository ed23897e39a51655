"""One grading process's share of a class, on this machine or on a cluster."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from cvcourse.source.cells import Unreadable
from cvgrade.classroom.grading.release import ReleasedChapter, ReleasedJudge
from cvgrade.classroom.grading.store import Output, Store
from cvgrade.classroom.ledger.uploads import KeptEntry
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError, GraderError
from cvgrade.files import Tree
from cvgrade.intake.choose import choose
from cvgrade.intake.entry import Entry
from cvgrade.intake.written import Prompts, written_answers
from cvgrade.judge.bench import Bench
from cvgrade.judge.grading import grade, rejected
from cvgrade.judge.prompts import prompts_with_handout
from cvgrade.judge.result import GRADER_ERROR, Result, grader_error
from cvgrade.otter_bridge.results import Results
from cvgrade.packages import engine_fingerprint

OnDone = Callable[[bool], None]  # told whether a submission was graded anew


class Job:
    """Keeps a bench warm, and starts it only if something needs grading."""

    def __init__(self, chapter: Chapter, device: str, private: tuple[Path, ...] = ()) -> None:
        self.chapter = chapter
        self._device = device
        self._private = private
        self._bench: Bench | None = None
        self._released: ReleasedJudge | None = None

    def grade(self, upload: Tree) -> Output:
        """Raises if the chapter itself is faulty, since no submission could then be graded."""
        output = self._try(upload)
        if output["extra_data"]["status"] == GRADER_ERROR:
            self.close()  # the zygote may have been killed; once more, with a new one
            output = self._try(upload)
        return output

    def close(self) -> None:
        running = self._bench or self._released
        self._bench = self._released = None
        if running:
            running.close()

    @cached_property
    def _prompts(self) -> Prompts:
        return prompts_with_handout(self.chapter)

    def _try(self, upload: Tree) -> Output:
        chapter = self.chapter
        if isinstance(chapter, ReleasedChapter) and chapter.engine != engine_fingerprint():
            return self._as_released(chapter, upload)
        try:
            if self._bench is None:
                self._bench = Bench(chapter, self._device, self._private)
            self._bench.prepare()
        except OSError as error:  # such as a full disk
            return as_output(grader_error(chapter.name, error))
        return as_output(grade(self._bench, lambda: upload))

    def _as_released(self, chapter: ReleasedChapter, upload: Tree) -> Output:
        self._released = self._released or ReleasedJudge(chapter, self._device, self._private)
        try:
            output = self._released.grade(upload)
        except GraderError as error:
            return as_output(grader_error(chapter.name, error))
        if output["extra_data"]["written"]:  # what a marker sees is no part of the score
            with contextlib.suppress(Unreadable):
                cells = choose(upload, chapter.assignment).cells
                output["extra_data"]["written"] = written_answers(cells, self._prompts)
        return output


def as_output(result: Result) -> Output:
    output = Results(result).to_gradescope_dict()
    output["extra_data"]["written"] = result.written  # with its pictures
    if result.status == GRADER_ERROR:
        del output["score"]  # only Gradescope needs one
    return output


@dataclass(frozen=True)
class Pending:
    upload: Tree
    stamp: str


def stamp_for(store: Store, entry: Entry) -> str | None:
    """Its stamp, where that is known without reading its files."""
    upload = entry.attempt.upload if isinstance(entry, KeptEntry) else ""
    return store.stamp_of(upload) if upload else None


def take_in(store: Store, chapter: Chapter, key: str, entry: Entry) -> Pending | bool:
    """What to grade; or, if that is settled without running it, whether its result is new."""
    try:
        upload = entry.read()
    except Unreadable as error:
        store.save(key, as_output(rejected(chapter.assignment, error)), None)
    except (OSError, CvgradeError) as error:
        store.save(key, as_output(grader_error(chapter.name, error)), stamp_for(store, entry))
    else:
        stamp = stamp_for(store, entry) or store.stamp(upload)
        return False if store.is_current(key, stamp) else Pending(upload, stamp)
    return True
