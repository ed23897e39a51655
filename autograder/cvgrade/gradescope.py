"""The entry point of autograder.zip: grade what is in Gradescope's folder layout."""

import argparse
import json
import os
import sys
import tempfile
import threading
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import psutil

from cvgrade.course.course import Course
from cvgrade.deferred import defer_package
from cvgrade.files import write_atomically
from cvgrade.intake.upload import read_upload
from cvgrade.judge.bench import Bench
from cvgrade.judge.deadline import NO_DEADLINE, Deadline
from cvgrade.judge.grading import grade
from cvgrade.judge.result import COMPLETED, GRADER_ERROR, Result, grader_error
from cvgrade.sandbox.account import close_shared_folders
from cvgrade.sandbox.gpus import resolve_device
from cvgrade.sandbox.settings import ACCOUNT, warning_for

COURSE_FOLDER = "course"
DEFAULT_MINUTES = 10
# Of Gradescope's time limit, at which it would throw the results away.
_SHARE_FOR_GRADING, _SHARE_BEFORE_LEAVING = 0.9, 0.95


def grade_folder(
    root: Path,
    submission: Path | None = None,
    on_progress: Callable[[Result], None] | None = None,
    own_machine: bool = False,
    device: str = "cpu",
    deadline: Deadline = NO_DEADLINE,
) -> Result:
    """Grade `root/submission` with the one chapter in `root/source`."""
    name = "unknown"
    private = [
        root / each for each in ("source", "submission", "results", "submission_metadata.json")
    ]
    try:
        (chapter,) = Course(root / "source" / COURSE_FOLDER).chapters(["all"])
        name = chapter.name
        with Bench(chapter, resolve_device(device), private) as bench:
            protections = bench.sandbox.ready.protections
            if own_machine and ACCOUNT in protections:
                close_shared_folders()
            if warning := warning_for(protections):
                print(warning, file=sys.stderr)
            upload = partial(read_upload, submission or root / "submission")
            return grade(bench, upload, on_progress, deadline)
    except Exception as error:
        return grader_error(name, error)


def _self_test(root: Path) -> int:
    """Grade the reference, so that a broken image fails while it is being built."""
    (chapter,) = Course(root / "source" / COURSE_FOLDER).chapters(["all"])
    # No slice can follow the last line, so one answer is left to a run of the whole notebook.
    name = chapter.assignment.question_ids[-1]
    hidden = f"import tqdm\nright = {name}\ndef {name}(): pass\nexec('{name} = right')\n"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "answers.py").write_text(f"{chapter.reference_source}\n{hidden}", "utf-8")
        result = grade_folder(root, Path(folder))
    possible = sum(entry.question.points for entry in result.questions)
    print(f"The reference scores {result.score:g} of {possible:g}.", *result.for_staff, sep="\n")
    confined = result.protections is not None and warning_for(result.protections) is None
    return (
        0 if result.status == COMPLETED and abs(result.score - possible) < 1e-6 and confined else 1
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=lambda path: Path(path).resolve())
    parser.add_argument("--self-test", action="store_true")
    parser.add_argument("--own-machine", action="store_true", help="nothing else runs here")
    parser.add_argument("--device", choices=("cpu", "cuda", "auto"), default="cpu")
    parser.add_argument(
        "--minutes", type=float, default=DEFAULT_MINUTES, help="the assignment's time limit"
    )
    options = parser.parse_args()
    os.chdir("/")
    # Whole, these two take a second, and memory that the worker needs.
    defer_package("otter")
    defer_package("jupytext")
    from cvgrade.otter_bridge.results import Results

    if options.self_test:
        return _self_test(options.root)

    def save(result: Result) -> None:
        output = json.dumps(Results(result).to_gradescope_dict(), indent=1)
        write_atomically(options.root / "results" / "results.json", output)

    def moment(share: float) -> float:
        """Seconds from now until that share of the limit, which began with this process."""
        return 60 * options.minutes * share - (time.time() - psutil.Process().create_time())

    save(grader_error("unknown", TimeoutError("grading was stopped before any case had finished")))
    # Should the judge itself be held up, what it has saved so far is better than a time-out.
    leave = threading.Timer(moment(_SHARE_BEFORE_LEAVING), os._exit, [0])
    leave.daemon = True
    leave.start()
    deadline = Deadline.after(moment(_SHARE_FOR_GRADING))
    attempt = partial(
        grade_folder, options.root, None, save, options.own_machine, options.device, deadline
    )
    result = attempt()
    if result.status == GRADER_ERROR and moment(0.5) > 0:
        result = attempt()  # the machine's fault may have passed
    save(result)
    print(result.status, *result.for_staff, sep="\n")
    return 1 if result.status == GRADER_ERROR else 0
