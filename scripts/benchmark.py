"""Measure class grading beside stock Otter and beside the bare cost of the students' functions."""

import argparse
import csv
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nbformat
import psutil
from example_class import write_large_class
from memory import memory_of

from cvcourse.running.calls import materialise
from cvgrade.build.build import build
from cvgrade.course.chapter import Chapter
from cvgrade.course.course import Course
from cvgrade.judge.bench import Bench

BIN = Path(sys.executable).parent
_ROUNDS = 5
_STOCK_TEST = """
import numpy as np
from otter.test_files import test_case
OK_FORMAT = False
name = "gaussian_kernel"

@test_case(points=1)
def test_sum(gaussian_kernel):
    assert np.isclose(gaussian_kernel(3, 1.0).sum(), 1)
"""


@dataclass(frozen=True)
class Run:
    count: int
    seconds: float
    peak_bytes: int
    mean_score: float

    def __str__(self) -> str:
        rate = f"{1000 * self.seconds / self.count:.1f} ms each"
        memory = f", peak {self.peak_bytes / 2**20:.0f} MB" if self.peak_bytes else ""
        return (
            f"{self.count} in {self.seconds:.2f} s, {rate}{memory}, mean score "
            f"{self.mean_score:.0%}"
        )


def median_run(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def run_cvgrade(chapter: Chapter, folder: Path, jobs: int, watch_memory: bool = False) -> Run:
    """The whole command, start-up and reports included, into an empty results folder."""
    with tempfile.TemporaryDirectory() as out:
        command = [
            str(each)
            for each in (
                BIN / "cvgrade",
                "grade",
                chapter.name,
                folder,
                "--out",
                out,
                "--jobs",
                jobs,
            )
        ]
        started, peak = time.perf_counter(), 0
        process = psutil.Popen(command, stdout=subprocess.DEVNULL)
        while watch_memory and process.poll() is None:
            peak = max(peak, memory_of(process))
            time.sleep(0.5)
        if process.wait():
            raise SystemExit("cvgrade grade failed")
        seconds = time.perf_counter() - started
        with Path(out, "final_grades.csv").open() as file:
            shares = [float(row["percent_correct"]) for row in csv.DictReader(file)][1:]
    return Run(len(shares), seconds, peak, sum(shares) / len(shares))


def run_stock_otter(chapter: Chapter, work: Path, count: int, jobs: int) -> Run:
    """Otter at its fastest: no plugin, no demos in the notebook, and a single test."""
    (work / "tests").mkdir(parents=True)
    (work / "tests" / "gaussian_kernel.py").write_text(_STOCK_TEST)
    cells = [nbformat.v4.new_code_cell(chapter.reference_source)]
    nbformat.write(nbformat.v4.new_notebook(cells=cells), work / "answers.ipynb")
    subprocess.run([BIN / "otter", "generate"], cwd=work, check=True, capture_output=True)

    def once(number: int) -> bool:
        (work / str(number)).mkdir()
        command = [
            str(BIN / "otter"),
            "run",
            "-a",
            "autograder.zip",
            "-o",
            str(number),
            "answers.ipynb",
        ]
        return (
            b"100.000%" in subprocess.run(command, cwd=work, check=True, capture_output=True).stdout
        )

    started = time.perf_counter()
    with ThreadPoolExecutor(jobs) as pool:
        passed = list(pool.map(once, range(count)))
    return Run(count, time.perf_counter() - started, 0, sum(passed) / count)


def floor_seconds(chapter: Chapter, repeats: int = 50) -> float:
    """One right submission's functions, called directly on its public and hidden cases."""
    answers: dict[str, Any] = {}
    exec(chapter.reference_source, answers)
    with Bench(chapter) as bench:
        trials = [*bench.public.items(), *bench.hidden.items()]
    calls = [
        (answers[name], case.probe, materialise(case.inputs, False))
        for name, trial in trials
        for case in trial.suite.cases
    ]
    started = time.perf_counter()
    for _ in range(repeats):
        for answer, probe, inputs in calls:
            probe(answer, **inputs) if probe else answer(**inputs)
    return (time.perf_counter() - started) / repeats


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=200)
    parser.add_argument(
        "--otter-size", type=int, default=20, help="it has no start-up to share out"
    )
    parser.add_argument("--torch-size", type=int, default=10)
    options = parser.parse_args()
    course, work = Course(), Path(tempfile.mkdtemp())
    ch10, ch34 = course.chapter("ch10"), course.chapter("ch34")

    def a_class(chapter: Chapter, size: int, slip_rate: float = 0) -> Path:
        build(chapter, work / "dist")
        folder = work / f"{chapter.name}-{size}-{slip_rate}"
        write_large_class(
            chapter,
            work / "dist" / chapter.name / "student" / f"{chapter.name}.ipynb",
            folder,
            size,
            slip_rate,
        )
        return folder

    try:
        print(f"{platform.platform()}, Python {platform.python_version()}, {os.cpu_count()} cores")
        right = a_class(ch10, options.size)
        print(f"floor: {1000 * floor_seconds(ch10):.1f} ms each")
        # In turn, since a machine's speed drifts.
        rounds = [[run_cvgrade(ch10, right, jobs) for jobs in (1, 2)] for _ in range(_ROUNDS)]
        one, two = (median_run(runs) for runs in zip(*rounds, strict=True))
        print("ratios by round:", *(f"{a.seconds / b.seconds:.2f}" for a, b in rounds))
        print(
            f"ch10, 1 job: {one}\nch10, 2 jobs: {two}; {one.seconds / two.seconds:.2f} times 1 job"
        )
        otter = run_stock_otter(ch10, work / "otter", options.otter_size, 2)
        print(
            f"stock Otter, 2 jobs: {otter}; cvgrade is "
            f"{otter.seconds / otter.count / (two.seconds / two.count):.0f} times as fast"
        )
        wrong = run_cvgrade(ch10, a_class(ch10, options.size, 1 / 3), 2)
        print(f"ch10, a third of the answers wrong, 2 jobs: {wrong}")
        print(f"ch34, 2 jobs: {run_cvgrade(ch34, a_class(ch34, options.torch_size), 2)}")
        for folder in (right, a_class(ch10, 10 * options.size)):
            print(
                f"ch10, 2 jobs, watching memory: {run_cvgrade(ch10, folder, 2, watch_memory=True)}"
            )
    finally:
        shutil.rmtree(work)


if __name__ == "__main__":
    main()
