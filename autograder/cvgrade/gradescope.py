"""The entry point of autograder.zip: grade what is in Gradescope's folder layout."""

import argparse
import json
import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from cvgrade.course.course import Course
from cvgrade.files import write_atomically
from cvgrade.intake.upload import read_upload
from cvgrade.judge.bench import Bench
from cvgrade.judge.grading import grade
from cvgrade.judge.result import COMPLETED, GRADER_ERROR, Result, grader_error
from cvgrade.otter_bridge.results import Results
from cvgrade.sandbox.account import close_shared_folders
from cvgrade.sandbox.gpus import resolve_device
from cvgrade.sandbox.settings import ACCOUNT, warning_for

COURSE_FOLDER = "course"


def grade_folder(
    root: Path,
    submission: Path | None = None,
    on_progress: Callable[[Result], None] | None = None,
    own_machine: bool = False,
    device: str = "cpu",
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
            return grade(
                bench, partial(read_upload, submission or root / "submission"), on_progress
            )
    except Exception as error:
        return grader_error(name, error)


def _self_test(root: Path) -> int:
    """Grade the reference, so that a broken image fails while it is being built."""
    (reference,) = (root / "source" / COURSE_FOLDER).glob("solutions/*/reference.py")
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(reference, folder)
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
    options = parser.parse_args()
    os.chdir("/")
    if options.self_test:
        return _self_test(options.root)

    def save(result: Result) -> None:
        output = json.dumps(Results(result).to_gradescope_dict(), indent=1)
        write_atomically(options.root / "results" / "results.json", output)

    save(grader_error("unknown", TimeoutError("grading was stopped before any case had finished")))
    result = grade_folder(options.root, None, save, options.own_machine, options.device)
    save(result)
    print(result.status, *result.for_staff, sep="\n")
    return 1 if result.status == GRADER_ERROR else 0
