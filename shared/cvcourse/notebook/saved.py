"""Check the saved notebook in a fresh process, loading it as the grader will."""

import json
import os
import subprocess
import sys
from pathlib import Path

from cvcourse.feedback.render import as_text
from cvcourse.notebook.handout import Handout
from cvcourse.running import bans
from cvcourse.running.imports import ImportPolicy
from cvcourse.running.outcome import RETURNED
from cvcourse.running.program import new_namespace, run_step
from cvcourse.running.standins import go_headless
from cvcourse.source.cells import read_cells
from cvcourse.source.plan import make_plan

SECONDS_FOR_EACH_QUESTION = 120
_ENTRY = (
    "import sys; sys.path.insert(0, sys.argv[1]); from cvcourse.notebook import saved; saved.main()"
)


def check_saved(handout: Handout, notebook: Path) -> dict[str, tuple[bool, str]]:
    """For each question, whether it passes and what to say about it."""
    read_cells(notebook.name, notebook.read_bytes())  # an unreadable file fails here, and clearly
    results: dict[str, tuple[bool, str]] = {}
    while waiting := [name for name in handout.assignment.question_ids if name not in results]:
        command = [sys.executable, "-c", _ENTRY, str(handout.folder), str(notebook), *waiting]
        try:
            done = subprocess.run(
                command,
                capture_output=True,
                stdin=subprocess.DEVNULL,
                timeout=SECONDS_FOR_EACH_QUESTION,
            )
            output, problem = done.stdout, "Python crashed while running this"
        except subprocess.TimeoutExpired as expired:
            output, problem = expired.stdout or b"", "this did not finish"
        finished = [json.loads(line) for line in output.splitlines()]
        results.update({name: (passed, text) for name, passed, text in finished})
        # Only a question that had a whole process's time to itself is blamed.
        if not finished:
            results[waiting[0]] = (False, f"{waiting[0]}: {problem}.")
    return results


def main() -> None:
    folder, notebook, *wanted = sys.argv[1:]
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    handout = Handout(Path(folder))
    assignment = handout.assignment
    cells = read_cells(notebook, Path(notebook).read_bytes())
    plan = make_plan(cells, assignment.question_ids, assignment.given)
    go_headless()
    bans.install(assignment.banned)
    namespace = new_namespace(plan.sources)
    policy = ImportPolicy(assignment.libraries, os.getcwd(), True, plan.optional_imports)
    claimed = frozenset().union(*(needs.steps for needs in plan.needs.values()))
    loaded = {}
    with policy.applied(namespace):
        for name in wanted:
            needs = plan.needs[name]
            for index, step in enumerate(plan.steps):
                if index not in loaded and (index in needs.steps or index not in claimed):
                    loaded[index] = run_step(step, namespace)
            report = handout.run(name, namespace)
            failed = [
                loaded[index] for index in sorted(needs.steps) if loaded[index].kind != RETURNED
            ]
            needs.explain(report, [outcome.message for outcome in failed])
            print(json.dumps([name, report.passed, as_text(report)]), file=replies, flush=True)
