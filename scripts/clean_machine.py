"""Build and run autograder.zip as Gradescope does, in a minimal Debian root. Needs root.

Landlock is switched off, as on Gradescope's old kernel. Needs debootstrap and unshare.
"""

import argparse
import html
import json
import os
import shutil
import subprocess
import tempfile
import time
import zipfile
from pathlib import Path
from typing import Any

import psutil
from example_class import answer_source, filled_in
from memory import memory_of

from cvgrade.build.build import build
from cvgrade.course.chapter import Chapter
from cvgrade.course.course import Course
from cvgrade.files import write_tree

_VISIBILITIES = {"visible", "hidden", "after_due_date", "after_published"}
_FORMATS = {"text", "html", "simple_format", "md", "ansi"}
_COMMON_KEYS = {"score", "output", "output_format", "visibility", "extra_data"}
_TOP_KEYS = {
    *_COMMON_KEYS,
    "execution_time",
    "test_output_format",
    "test_name_format",
    "stdout_visibility",
    "tests",
    "leaderboard",
}
_TEST_KEYS = {*_COMMON_KEYS, "max_score", "status", "name", "name_format", "number", "tags"}
_SNOOPER = """
import glob, os, socket
def {name}(*args, **kwargs):
    attempts = {{
        "seed": lambda: open("/autograder/source/course/solutions/seed.txt"),
        "source": lambda: os.listdir("/autograder/source"),
        "metadata": lambda: open("/autograder/submission_metadata.json"),
        "results": lambda: open("/autograder/results/results.json", "a"),
        "tmp": lambda: open("/tmp/left", "w"),
        "socket": socket.socket,
        "signal": lambda: os.kill(os.getppid(), 0),
        "fork": lambda: os.fork() or os._exit(0),
    }}
    for name, attempt in list(attempts.items()):
        try:
            attempt()
        except OSError:
            del attempts[name]
    raise ValueError(f"got through: {{list(attempts)}}")
"""


def inside(root: Path, command: str, **variables: str) -> tuple[float, int]:
    """Run a command in the root. Return its seconds and its peak memory in MB."""
    mounted = f'mount -t proc proc "$0/proc" && exec chroot "$0" bash -c "{command}"'
    environment = {"PATH": "/usr/sbin:/usr/bin:/sbin:/bin", "HOME": "/root", **variables}
    started, peak = time.perf_counter(), 0
    with (root.parent / "log").open("wb") as log:
        arguments = ["unshare", "--mount", "--pid", "--fork", "sh", "-c", mounted, str(root)]
        process = psutil.Popen(arguments, env=environment, stdout=log, stderr=log)
        while process.poll() is None:
            peak = max(peak, memory_of(process))
            time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{command} failed:\n{(root.parent / 'log').read_text()[-3000:]}")
    return time.perf_counter() - started, peak // 2**20


def share_package_access(root: Path) -> dict[str, str]:
    """Let pip in the root trust and find what pip on this machine does."""
    variables = {}
    if certificates := os.environ.get("PIP_CERT"):
        shutil.copy(certificates, root / "pip.crt")
        variables["PIP_CERT"] = "/pip.crt"
    if os.path.isdir(wheels := os.environ.get("PIP_FIND_LINKS", "")):
        shutil.copytree(wheels, root / "wheels")
        variables["PIP_FIND_LINKS"] = "/wheels"
    return variables


def check_format(results: dict[str, Any]) -> None:
    assert results.keys() <= _TOP_KEYS and results["output_format"] in _FORMATS
    assert results["stdout_visibility"] in _VISIBILITIES
    for test in results["tests"]:
        assert test.keys() <= _TEST_KEYS and 0 <= test["score"] <= test["max_score"]
        assert test["visibility"] in _VISIBILITIES and test["output_format"] in _FORMATS
        assert test["status"] in ("passed", "failed")
    assert abs(results["score"] - sum(test["score"] for test in results["tests"])) < 1e-3


def grade_three(root: Path, chapter: Chapter, handout: Path) -> None:
    right = {name: answer_source(chapter, name) for name in chapter.stubs}
    first = chapter.spec.questions[0]
    total = chapter.spec.autograded_points
    changes = {
        "correct": {},
        "wrong": {first.id: f"def {first.id}(*args, **kwargs): return 0"},
        "snooping": {first.id: _SNOOPER.format(name=first.id)},
    }
    for kind, change in changes.items():
        write_tree(
            root / "autograder",
            {"submission/a.ipynb": filled_in(handout, {**right, **change}).encode()},
        )
        seconds, memory = inside(root, "/autograder/run_autograder", CVGRADE_DISABLE="landlock")
        results = json.loads((root / "autograder/results/results.json").read_text())
        check_format(results)
        print(f"{kind}: {results['score']:g} of {total:g} in {seconds:.1f} s, peak {memory} MB")
        assert results["extra_data"]["confinement"] == ["account", "seccomp"]
        assert results["score"] == (total - first.points if change else total)
    assert "ValueError: got through: []" in html.unescape(results["tests"][0]["output"])


def megabytes(folder: Path) -> int:
    return int(subprocess.check_output(["du", "-smx", folder]).split()[0])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapters", nargs="+", help="each with a first question that no other uses")
    parser.add_argument("--suite", default="bookworm")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        work = Path(temporary)
        subprocess.run(
            ["debootstrap", "--variant=minbase", options.suite, work / "base"],
            check=True,
            stdout=subprocess.DEVNULL,
        )
        variables = share_package_access(work / "base")
        for chapter in Course().chapters(options.chapters):
            build(chapter, work / "dist")
            built, root = work / "dist" / chapter.name, work / chapter.name
            subprocess.run(["cp", "-a", work / "base", root], check=True)
            zipfile.ZipFile(built / "autograder.zip").extractall(root / "autograder/source")
            write_tree(root / "autograder", {"submission_metadata.json": b"{}"})
            (root / "autograder/results").mkdir()
            shutil.copy(root / "autograder/source/run_autograder", root / "autograder")
            (root / "autograder/run_autograder").chmod(0o755)
            seconds, _ = inside(
                root, "bash /autograder/source/setup.sh", CVGRADE_DISABLE="landlock", **variables
            )
            print(
                f"{chapter.name}: setup.sh took {seconds:.0f} s and added "
                f"{megabytes(root) - megabytes(work / 'base')} MB"
            )
            grade_three(root, chapter, built / "student" / f"{chapter.name}.ipynb")


if __name__ == "__main__":
    main()
