"""Build a chapter into its folder of `dist`, whole or not at all."""

import json
import math
import shutil
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

from cvgrade.build.bundles import autograder_files, support_files
from cvgrade.build.layout import lay_out
from cvgrade.build.leaks import check_for_leaks
from cvgrade.build.resources import minutes_needed, setting_needed
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree, fingerprint, write_atomically, write_tree, zip_tree
from cvgrade.judge.bench import Bench
from cvgrade.judge.grading import grade
from cvgrade.judge.result import COMPLETED
from cvgrade.limits import MB
from cvgrade.otter_bridge.assign import assign
from cvgrade.packages import engine_fingerprint
from cvgrade.templates import render

FORMAT = 1
STAMP_FILE = "build.json"
SITE_FOLDER = "site"
_JUDGE_SECONDS, _JUDGE_BYTES = 2, 100 * MB  # what the judge takes to start, by scripts/budgets.py


def build_each(chapters: list[Chapter], out: Path, force: bool, jobs: int) -> Iterator[bool]:
    """What `build` returns for each chapter, in order."""
    task = partial(build, out=out, force=force)
    if min(jobs, len(chapters)) == 1:
        yield from map(task, chapters)
        return
    # Not threads, since `otter assign` changes the working folder.
    with ProcessPoolExecutor(min(jobs, len(chapters))) as pool:
        yield from pool.map(task, chapters)


def build(chapter: Chapter, out: Path, force: bool = False) -> bool:
    """Return False if the chapter's folder was up to date already."""
    target = out / chapter.name
    inputs = fingerprint(
        {
            **chapter.grading_files(),
            "rubric": repr(chapter.rubric).encode(),
            "engine": engine_fingerprint().encode(),
        }
    )
    if not force and _is_current(target, inputs):
        return False
    if (
        target.exists()
        and not (target / STAMP_FILE).exists()
        and (target.is_file() or any(target.iterdir()))
    ):
        raise CvgradeError(f"{target} exists and is not a build. Move it, or choose another --out.")
    tree, needs = _outputs(chapter)
    stamp = {
        "format": FORMAT,
        "title": chapter.spec.title,
        "needs": needs,
        "inputs": inputs,
        "outputs": fingerprint(tree),
        "files": sorted(tree),
    }
    _replace_folder(target, {**tree, STAMP_FILE: json.dumps(stamp, indent=1).encode()})
    return True


def resource_advice(chapter: Chapter, out: Path) -> str:
    """What the built chapter needs beyond Gradescope's defaults, if anything."""
    return json.loads((out / chapter.name / STAMP_FILE).read_bytes()).get("needs", "")


def write_site(out: Path) -> Path:
    """Gather the handouts under an index page, in a folder that holds nothing secret."""
    chapters = []
    for stamp in sorted(out.glob(f"[!.]*/{STAMP_FILE}")):
        name, handout = stamp.parent.name, (stamp.parent / "student.zip").read_bytes()
        write_atomically(out / SITE_FOLDER / f"{name}.zip", handout)
        chapters.append(
            {"name": name, "title": json.loads(stamp.read_bytes())["title"], "bytes": len(handout)}
        )
    index = out / SITE_FOLDER / "index.html"
    write_atomically(index, render("index.html", chapters=chapters))
    return index


def _outputs(chapter: Chapter) -> tuple[Tree, str]:
    notebook = f"{chapter.name}.ipynb"
    assigned = assign(chapter.name, lay_out(chapter))
    with Bench(chapter) as bench:
        seconds, peak_bytes = _try_the_solution(bench, assigned.solution_notebook)
        support = support_files(bench, assigned)
        _expect(bench, "untouched handout", assigned.student_notebook, 0)
    handout = {**support, notebook: assigned.student_notebook}
    check_for_leaks(chapter, handout)
    solution = {**support, notebook: assigned.solution_notebook}
    tree = {
        **{f"student/{name}": content for name, content in handout.items()},
        **{f"solution/{name}": content for name, content in solution.items()},
        "student.zip": zip_tree(handout),
        "autograder.zip": zip_tree(autograder_files(chapter, assigned, minutes_needed(seconds))),
    }
    return tree, setting_needed(seconds, peak_bytes)


def _try_the_solution(bench: Bench, notebook: bytes) -> tuple[float, int]:
    """Grade it on a fresh bench, as Gradescope would, and return the CPU time and memory."""
    started = time.process_time()
    bench.prepare()
    _expect(bench, "solution", notebook, bench.chapter.spec.autograded_points)
    seconds, peak_bytes = bench.sandbox.cost()
    trials = [*bench.public.values(), *bench.hidden.values()]
    # The judge holds each case as arrays and as a request.
    case_bytes = 2 * sum(len(call.request) for trial in trials for call in trial.calls)
    return (
        seconds + time.process_time() - started + _JUDGE_SECONDS,
        peak_bytes + case_bytes + _JUDGE_BYTES,
    )


def _expect(bench: Bench, what: str, notebook: bytes, points: float) -> None:
    result = grade(bench, lambda: {"notebook.ipynb": notebook})
    if result.status != COMPLETED or not math.isclose(result.score, points):
        raise CvgradeError(
            f"{bench.chapter.folder_name}: the {what} scores {result.score:g}, not {points:g}. "
            + " ".join([*result.for_staff, f"Run `cvgrade verify {bench.chapter.name}`."])
        )


def _is_current(target: Path, inputs: str) -> bool:
    try:
        stamp = json.loads((target / STAMP_FILE).read_bytes())
        outputs = {name: (target / name).read_bytes() for name in stamp["files"]}
        return stamp["inputs"] == inputs and stamp["outputs"] == fingerprint(outputs)
    except (OSError, ValueError, KeyError):
        return False


def _replace_folder(target: Path, tree: Tree) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    staging = Path(tempfile.mkdtemp(prefix=".building-", dir=target.parent))
    try:
        write_tree(staging / "new", tree)
        if target.exists():
            target.rename(staging / "old")
        (staging / "new").rename(target)
    finally:
        shutil.rmtree(staging)
