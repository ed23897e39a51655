"""Measure what one correct submission costs in each chapter, as rows for docs/chapters.md."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import psutil
from memory import memory_of

from cvgrade.build.build import build
from cvgrade.course.chapter import Chapter
from cvgrade.course.course import Course

_TIME_THE_CHECKS = """
import runpy, sys, time
from cvcourse.notebook.grader import Grader
grader, answers, slowest = Grader(), runpy.run_path(sys.argv[1]), 0
for name in sys.argv[2:]:
    started = time.process_time()
    assert grader.check(name, answers).passed_all
    slowest = max(slowest, time.process_time() - started)
print(slowest)
"""


def run_autograder(chapter: Chapter, built: Path) -> tuple[float, int]:
    """CPU seconds and peak MB, over the judge, the zygote and the workers."""
    with tempfile.TemporaryDirectory() as temporary:
        root = Path(temporary)
        zipfile.ZipFile(built / "autograder.zip").extractall(root / "source")
        (root / "submission").mkdir()
        shutil.copy(built / "solution" / f"{chapter.name}.ipynb", root / "submission")
        before, peak = sum(os.times()[2:4]), 0
        process = psutil.Popen(
            ["bash", str(root / "source/run_autograder")],
            env={**os.environ, "CVGRADE_PYTHON": sys.executable},
            stdout=subprocess.DEVNULL,
        )
        while process.poll() is None:
            peak = max(peak, memory_of(process))
            time.sleep(0.02)
        score = json.loads((root / "results/results.json").read_text())["score"]
        assert score == chapter.spec.autograded_points
        return sum(os.times()[2:4]) - before, peak // 2**20


def slowest_check(chapter: Chapter, built: Path) -> float:
    command = [
        sys.executable,
        "-B",
        "-c",
        _TIME_THE_CHECKS,
        str(chapter.secret / "reference.py"),
        *chapter.stubs,
    ]
    return float(subprocess.check_output(command, cwd=built / "student"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="+")
    parser.add_argument("--dist", type=Path, default=Path("dist"))
    options = parser.parse_args()
    for chapter in Course().chapters(options.chapters):
        build(chapter, options.dist)
        built = options.dist.resolve() / chapter.name
        seconds, megabytes = run_autograder(chapter, built)
        print(
            f"| {chapter.name} | {chapter.spec.title} | {seconds:.1f} | {megabytes} | "
            f"{slowest_check(chapter, built):.2f} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
