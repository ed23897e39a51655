"""The fresh process of a rehearsal. It writes down each thing before it starts on it."""

import os
import pickle
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

from cvcourse.data import data_folder
from cvcourse.feedback.attempts import END, Attempt, Moment, is_worth_trying
from cvcourse.notebook import older_numpy, patience
from cvcourse.notebook.handout import Handout
from cvcourse.notebook.outside import fence_in
from cvcourse.running import bans, limits
from cvcourse.running.imports import ImportPolicy, close_other_libraries
from cvcourse.running.outcome import RETURNED
from cvcourse.running.program import Step, look_for_modules_here, new_namespace, run_step
from cvcourse.running.standins import go_headless
from cvcourse.running.timer import slowness

STARTING, FAILED, TRIED, FINISHED = "starting", "failed", "tried", "finished"
News = tuple[str, Any, Any]  # one of those, a question or a statement, and what came of it
Tell = Callable[[str, Any, Any], None]


@dataclass(frozen=True)
class Slice:
    questions: list[str]
    steps: dict[int, Step]
    sources: dict[str, str]
    optional_imports: frozenset[str]


@dataclass(frozen=True)
class Whole:
    questions: list[str]
    cells: list[tuple[str, str]]
    optional_imports: frozenset[str]
    skipped: frozenset[Any]


def main() -> NoReturn:
    handout_folder, job_file, news_file = map(Path, sys.argv[1:])
    handout, job = Handout(handout_folder), pickle.loads(job_file.read_bytes())
    news = news_file.open("ab", buffering=0)
    sys.argv[:] = [""]

    def tell(kind: str, subject: Any, content: Any) -> None:
        news.write(pickle.dumps((kind, subject, content)))

    if "torch" in handout.assignment.libraries:
        from cvcourse.running.loaders import load_data_in_process

        load_data_in_process()
    go_headless()
    bans.install(handout.assignment.banned)
    close_other_libraries(handout.assignment.libraries)
    with data_folder(Path.cwd() / "data"):
        if isinstance(job, Slice):
            _run_slice(handout, job, tell)
        else:
            _run_whole(handout, job, tell)
    tell(FINISHED, None, None)
    os._exit(0)  # a thread of the student's may still be running


def _settle_in(handout: Handout, job: Slice | Whole) -> ImportPolicy:
    sys.path_importer_cache.clear()  # it has listed the handout's folder, where cvcourse is
    look_for_modules_here()
    fence_in(Path.cwd())
    libraries = handout.assignment.libraries
    return ImportPolicy(libraries, os.getcwd(), True, job.optional_imports, isinstance(job, Whole))


def _run_slice(handout: Handout, job: Slice, tell: Tell) -> None:
    namespace = new_namespace(job.sources)
    with _settle_in(handout, job).applied(namespace):
        for index, step in job.steps.items():
            tell(STARTING, index, None)
            load = partial(older_numpy.as_on_the_grader, partial(run_step, step, namespace))
            outcome = patience.within_patience(load, limits.LOADING_SECONDS * slowness())
            if outcome.kind != RETURNED:
                tell(FAILED, index, step.locate(outcome.message))
        for name in job.questions:
            tell(STARTING, name, None)
            tell(TRIED, name, (None, handout.outcomes(name, namespace)))


def _run_whole(handout: Handout, job: Whole, tell: Tell) -> None:
    from cvcourse.running.jupyter import Kernel

    kernel, checks, cell = Kernel(), Counter[str](), 0
    tried: dict[str, list[Attempt]] = {name: [] for name in job.questions}

    def attempt(name: str, moment: Moment) -> None:
        if is_worth_trying(moment, tried[name]) and (name, moment) not in job.skipped:
            tell(STARTING, (name, moment), None)
            outcomes = handout.outcomes(name, kernel.namespace)
            tried[name].append(Attempt(handout.suite(name), outcomes, moment))
            tell(TRIED, name, (moment, outcomes))
        if all(each and each[-1].share == 1 for each in tried.values()):
            tell(FINISHED, None, None)
            os._exit(0)

    def on_check(name: str) -> None:
        checks[name] += 1
        attempt(name, Moment(checks[name] - 1, job.cells[cell][0]))

    def on_statement(place: tuple[int, int]) -> None:
        nonlocal cell
        cell = place[0]
        tell(STARTING, place, None)

    with _settle_in(handout, job).applied(kernel.namespace):
        kernel.run(
            job.cells,
            job.questions,
            on_check=on_check,
            on_statement=on_statement,
            skipped=job.skipped,
            slowness=slowness(),
        )
        for name in job.questions:
            attempt(name, END)
