"""What goes into student.zip and autograder.zip."""

from cvcourse.notebook import handout
from cvgrade.build.layout import credits
from cvgrade.course.chapter import Chapter
from cvgrade.files import Tree
from cvgrade.gradescope import COURSE_FOLDER, DEFAULT_MINUTES
from cvgrade.judge.bench import Bench
from cvgrade.otter_bridge.assign import Assigned
from cvgrade.packages import PINS, staff_package, student_package
from cvgrade.reading import read_text
from cvgrade.templates import render


def support_files(bench: Bench, assigned: Assigned) -> Tree:
    """All of a handout but the notebook."""
    chapter = bench.chapter
    suites = {name: trial.suite for name, trial in bench.public.items()}
    mistakes = {name: bench.mistakes(name) for name in suites}
    return {
        **student_package(),
        **assigned.student_tests,
        **{f"data/{name}": content for name, content in chapter.data.items()},
        **_licences(chapter, "data/"),
        handout.CHECKS_FILE: chapter.checks_source.encode(),
        handout.CASES_FILE: handout.store(
            chapter.assignment, suites, mistakes, chapter.data, bench.sandbox.allowance
        ),
        # By this, the set-up cell on Colab knows its own chapter's zip.
        f"public/{chapter.name}.txt": f"{chapter.spec.title}\n".encode(),
        "requirements.txt": render("student_requirements.txt", chapter=chapter).encode(),
        "README.md": render("student_readme.md", chapter=chapter).encode(),
    }


def autograder_files(chapter: Chapter, assigned: Assigned, minutes: int = DEFAULT_MINUTES) -> Tree:
    course = {**chapter.grading_files(), **_licences(chapter, "datasets/")}
    scripts = ("setup.sh", "run_autograder", "requirements.txt")
    return {
        **assigned.autograder,
        **{
            f"lib/{name}": content
            for name, content in {**student_package(), **staff_package()}.items()
        },
        **{f"{COURSE_FOLDER}/{name}": content for name, content in course.items()},
        **{name: render(name, chapter=chapter, minutes=minutes).encode() for name in scripts},
        "pins.txt": PINS.read_bytes(),
    }


def _licences(chapter: Chapter, prefix: str) -> Tree:
    names = {name for dataset in chapter.datasets.values() for name in dataset.licence_files}
    folder = chapter.root / "datasets" / "licences"
    tree = {f"{prefix}licences/{name}": read_text(folder / name).encode() for name in names}
    return {**tree, f"{prefix}CREDITS.md": f"{credits(chapter)}\n".encode()}
