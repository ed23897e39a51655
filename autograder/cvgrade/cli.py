"""The `cvgrade` command. Each command imports its own work, so that the others start quickly."""

import atexit
import gc
import io
import os
import sys
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

# Set before NumPy loads: the judge compares small arrays, and a thread pool would only spin.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from cvgrade.course.course import Course, default_root
from cvgrade.deferred import defer_package
from cvgrade.errors import CvgradeError
from cvgrade.terminal import progress_bar, say, show_section, show_table

app = typer.Typer(
    help="Build, verify and grade the computer-vision course.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


class Device(str, Enum):
    cpu = "cpu"
    cuda = "cuda"
    auto = "auto"


class Holds(str, Enum):
    auto = "auto"
    one = "one"
    many = "many"


class Platform(str, Enum):
    auto = "auto"
    canvas = "canvas"
    none = "none"


CourseOption = Annotated[
    Path | None, typer.Option("--course", metavar="DIR", help="Use this copy of the course.")
]
DeviceOption = Annotated[Device, typer.Option(help="Where tensor questions run.")]
Chapters = Annotated[
    list[str], typer.Argument(metavar="CHAPTER...", help="10, ch10, a folder's name, or all.")
]


@app.command("list")
def list_chapters(course: CourseOption = None) -> None:
    """Show the chapters, their questions and their points."""
    rows = []
    for chapter in Course(course).chapters(["all"]):
        spec = chapter.spec
        points = f"{spec.autograded_points:g}"
        points += f" + {spec.written_points:g} written" if spec.written else ""
        rows.append(
            (
                chapter.name,
                spec.title,
                points,
                ", ".join(f"{each.id} ({each.points:g})" for each in spec.questions),
            )
        )
    show_table(("Chapter", "Title", "Points", "Questions"), rows)


@app.command()
def build(
    chapters: Chapters,
    out: Annotated[Path, typer.Option(help="Where to write.")] = Path("dist"),
    force: Annotated[bool, typer.Option("--force", help="Build even what is up to date.")] = False,
    course: CourseOption = None,
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Chapters at once.", show_default="all cores")
    ] = None,
) -> None:
    """Make each chapter's handout, solution and Gradescope autograder."""
    chosen = Course(course).chapters(chapters)
    from cvgrade.build.build import build_each, resource_advice, write_site

    for chapter, built in zip(
        chosen, build_each(chosen, out, force, jobs or _cores()), strict=True
    ):
        state = "built" if built else "up to date"
        say(
            f"{chapter.name} {state}: {out / chapter.name / 'student.zip'}, "
            f"{out / chapter.name / 'autograder.zip'}"
        )
        if advice := resource_advice(chapter, out):
            say(f"{chapter.name} {advice}", "bold")
    say(f"Safe to publish: {write_site(out).parent}. All else in {out} may hold solutions.")


@app.command()
def grade(
    chapter: Annotated[str, typer.Argument(metavar="CHAPTER", help="10, ch10 or a folder's name.")],
    paths: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="[PATH...]", help="Notebooks, archives, folders or downloads to add."
        ),
    ] = None,
    out: Annotated[Path, typer.Option(help="Where to write.")] = Path("results"),
    jobs: Annotated[
        int | None, typer.Option(min=1, help="Submissions at once.", show_default="all cores")
    ] = None,
    device: DeviceOption = Device.cpu,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Grade on this Dask cluster.")
    ] = None,
    holds: Annotated[
        Holds, typer.Option(help="Whether each folder or zip is one submission or many.")
    ] = Holds.auto,
    late_policy: Annotated[
        Path | None, typer.Option(show_default="OUT/late_policy.yaml", help="Deadline and penalty.")
    ] = None,
    gradebook: Annotated[
        Path | None, typer.Option(show_default="OUT/gradebook.csv", help="Exported from your LMS.")
    ] = None,
    canvas_column: Annotated[
        str | None,
        typer.Option(
            "--column", "--canvas-column", help="This assignment's title in the gradebook."
        ),
    ] = None,
    course: CourseOption = None,
    force: Annotated[
        bool, typer.Option("--force", help="Grade even what has not changed.")
    ] = False,
    autograder: Annotated[
        Path | None, typer.Option(metavar="ZIP", help="Grade with this released autograder.zip.")
    ] = None,
    groups: Annotated[
        Path | None, typer.Option(show_default="OUT/groups.csv", help="Each group's members.")
    ] = None,
    platform: Annotated[
        Platform, typer.Option(help="Whether names that look like Canvas's are.")
    ] = Platform.auto,
    dist: Annotated[
        Path | None, typer.Option(show_default="dist", help="The build to compare the course with.")
    ] = None,
) -> None:
    """Grade submissions. Run it again to add more, to resume, or to take in marks."""
    chosen = Course(course).chapter(chapter)
    # Whole, these two load pandas, nbconvert and a web server, which doubles the start-up.
    defer_package("otter")
    defer_package("jupytext")
    from cvgrade.classroom.grading.graders import exposure
    from cvgrade.classroom.run import Options, grade_class
    from cvgrade.classroom.views.summary import show_summary

    options = Options(
        out,
        jobs or _cores(),
        device.value,
        scheduler,
        holds.value,
        late_policy,
        gradebook,
        canvas_column,
        force,
        autograder,
        groups,
        platform.value,
        dist,
    )
    if scheduler and (warning := exposure(scheduler)):
        say(warning, "bold red", stderr=True)
    with progress_bar() as on_progress:
        summary = grade_class(chosen, paths or [], options, on_progress)
    raise typer.Exit(0 if show_summary(chosen, summary, out) else 1)


@app.command()
def verify(
    chapters: Chapters,
    seeds: Annotated[int, typer.Option(min=1, help="Hidden seeds to try.")] = 5,
    mutate: Annotated[
        bool, typer.Option("--mutate", help="Also try mechanical changes to the reference.")
    ] = False,
    question: Annotated[
        list[str] | None, typer.Option(help="Only this question; may be repeated.")
    ] = None,
    device: DeviceOption = Device.cpu,
    course: CourseOption = None,
) -> None:
    """Measure whether the checks are fair and sharp. Exits 1 if they are not."""
    from cvgrade.sandbox.gpus import resolve_device
    from cvgrade.verify.chapter import verify as verify_chapter

    chosen, resolved = Course(course).chapters(chapters), resolve_device(device.value)
    failed = []
    for chapter in chosen:
        for section in verify_chapter(chapter, seeds, mutate, resolved, question or ()):
            show_section(section, f"{chapter.name} ")
            failed += [] if section.passed else [f"{chapter.name} {section.title}"]
    say(f"\nNot verified: {', '.join(failed)}." if failed else f"\nVerified on {resolved}.", "bold")
    raise typer.Exit(1 if failed else 0)


@app.command()
def new(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as ch45_illusions.")],
    course: CourseOption = None,
) -> None:
    """Start an assignment with one working question."""
    from cvgrade.course.scaffold import scaffold

    for path in scaffold(_editable_root(course), name):
        say(path)
    say(f"Next: cvgrade verify {name}" + (f" --course {course}" if course else ""))


@app.command()
def reseed(course: CourseOption = None) -> None:
    """Draw a new hidden seed, for a new term. The old one stays in the file, as a comment."""
    say(
        f"Wrote {Course(_editable_root(course)).reseed()}. Build again, and upload the new "
        "autograders."
    )


@app.command()
def doctor() -> None:
    """Show versions and devices, and try each protection. Exits 1 if one does not hold."""
    from cvgrade.doctor import confinement, versions

    show_table(("", ""), [(row.what, row.note) for row in versions().rows])
    show_section(section := confinement())
    raise typer.Exit(0 if section.passed else 1)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1


def _editable_root(course: Path | None) -> Path:
    from cvgrade.packages import BUNDLED_COURSE

    if course is None and default_root() == BUNDLED_COURSE:
        raise CvgradeError(
            f"This would change the installed package. Copy {BUNDLED_COURSE}, and add --course "
            "with that copy."
        )
    return course or default_root()


def main() -> None:
    # Importing Otter makes a million lasting objects; collecting among them is wasted time.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")  # a name that the terminal cannot show
    try:
        app()
    except CvgradeError as error:
        say(f"cvgrade: {error}", stderr=True)
        sys.exit(2)
    except OSError as error:
        say(
            f"cvgrade: {error.filename or 'a file'}: {error.strerror or error}. Check the path, "
            "its permissions and the free space.",
            stderr=True,
        )
        sys.exit(2)
