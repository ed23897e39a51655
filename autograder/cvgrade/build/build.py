"""Build a chapter into its folder of `dist`, whole or not at all."""

import json
import math
import shutil
import tempfile
from pathlib import Path

from cvgrade.build.bundles import autograder_files, support_files
from cvgrade.build.layout import lay_out
from cvgrade.build.leaks import check_for_leaks
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree, fingerprint, write_atomically, write_tree, zip_tree
from cvgrade.judge.bench import Bench
from cvgrade.judge.grading import grade
from cvgrade.judge.result import COMPLETED
from cvgrade.otter_bridge.assign import assign
from cvgrade.packages import engine_fingerprint
from cvgrade.templates import render

FORMAT = 1
STAMP_FILE = "build.json"
SITE_FOLDER = "site"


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
    tree = _outputs(chapter)
    stamp = {
        "format": FORMAT,
        "title": chapter.spec.title,
        "inputs": inputs,
        "outputs": fingerprint(tree),
        "files": sorted(tree),
    }
    _replace_folder(target, {**tree, STAMP_FILE: json.dumps(stamp, indent=1).encode()})
    return True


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


def _outputs(chapter: Chapter) -> Tree:
    notebook = f"{chapter.name}.ipynb"
    assigned = assign(chapter.name, lay_out(chapter))
    with Bench(chapter) as bench:
        support = support_files(bench, assigned)
        total = sum(question.points for question in chapter.assignment.questions)
        _expect(bench, "solution", assigned.solution_notebook, total)
        _expect(bench, "untouched handout", assigned.student_notebook, 0)
    handout = {**support, notebook: assigned.student_notebook}
    check_for_leaks(chapter, handout)
    solution = {**support, notebook: assigned.solution_notebook}
    return {
        **{f"student/{name}": content for name, content in handout.items()},
        **{f"solution/{name}": content for name, content in solution.items()},
        "student.zip": zip_tree(handout),
        "autograder.zip": zip_tree(autograder_files(chapter, assigned)),
    }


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
