"""Run chapters' public checks on the reference and the alternative, under another Python.

That Python needs only a handout's requirements, at whichever versions are to be tried.
"""

import argparse
import subprocess
import sys
from pathlib import Path

from cvgrade.build.build import build
from cvgrade.course.course import Course

_CHECK = """
import runpy, sys
from cvcourse.notebook.grader import Grader
grader, failed = Grader(), False
for path in sys.argv[1:3]:
    answers = runpy.run_path(path)
    for name in sys.argv[3:]:
        if not (result := grader.check(name, answers)).passed_all:
            failed = print(path, result.summary(), sep="\\n") or True
sys.exit(failed)
"""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", type=lambda path: Path(path).absolute())
    parser.add_argument("chapters", nargs="+")
    parser.add_argument("--dist", type=Path, default=Path("dist"))
    options = parser.parse_args()
    failures = 0
    for chapter in Course().chapters(options.chapters):
        build(chapter, options.dist)
        answers = [chapter.secret / name for name in ("reference.py", "alternative.py")]
        command = [options.python, "-B", "-c", _CHECK, *answers, *chapter.stubs]
        code = subprocess.run(command, cwd=options.dist / chapter.name / "student").returncode
        print(chapter.name, "FAILS" if code else "passes", flush=True)
        failures += bool(code)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
