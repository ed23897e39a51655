"""One grading process's share of a class, on this machine or on a cluster."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from cvcourse.source.cells import Unreadable
from cvgrade.classroom.store import Output, Store
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree
from cvgrade.intake.exports import Entry
from cvgrade.judge.bench import Bench
from cvgrade.judge.grading import grade, rejected
from cvgrade.judge.result import GRADER_ERROR, Result, grader_error
from cvgrade.otter_bridge.results import Results

OnDone = Callable[[bool], None]  # told whether a submission was graded anew


class Job:
    """Keeps a bench warm, and starts it only if something needs grading."""

    def __init__(self, chapter: Chapter, device: str, private: tuple[Path, ...] = ()) -> None:
        self.chapter = chapter
        self._device = device
        self._private = private
        self._bench: Bench | None = None

    def grade(self, upload: Tree) -> Output:
        """Raises if the chapter itself is faulty, since no submission could then be graded."""
        result = grade(self._ready(), lambda: upload)
        if result.status == GRADER_ERROR:
            self.close()  # the zygote may have been killed; once more, with a new one
            result = grade(self._ready(), lambda: upload)
        return as_output(result)

    def close(self) -> None:
        bench, self._bench = self._bench, None
        if bench:
            bench.close()

    def _ready(self) -> Bench:
        if self._bench is None:
            self._bench = Bench(self.chapter, self._device, self._private)
        self._bench.prepare()
        return self._bench


def as_output(result: Result) -> Output:
    return Results(result).to_gradescope_dict()


@dataclass(frozen=True)
class Pending:
    upload: Tree
    stamp: str


def take_in(store: Store, chapter: Chapter, key: str, entry: Entry) -> Pending | bool:
    """What to grade; or, if that is settled without running it, whether its result is new."""
    try:
        upload = entry.read()
    except Unreadable as error:
        store.save(key, as_output(rejected(chapter.assignment, error)), None)
    except (OSError, CvgradeError) as error:
        store.save(key, as_output(grader_error(chapter.name, error)), None)
    else:
        stamp = store.stamp(upload)
        return False if store.is_current(key, stamp) else Pending(upload, stamp)
    return True
