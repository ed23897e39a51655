"""`cvgrade grade`, from the paths to the gradebook."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from cvgrade.classroom.grading import graders, release
from cvgrade.classroom.grading.graders import Grader
from cvgrade.classroom.grading.job import stamp_for
from cvgrade.classroom.grading.store import Store
from cvgrade.classroom.ledger.changes import record_changes
from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.ledger.index import INDEX_FILE, load_ledger, locked, save_ledger
from cvgrade.classroom.ledger.records import Change
from cvgrade.classroom.options import Options, remembered
from cvgrade.classroom.taking_in import Intake, take_in_class
from cvgrade.classroom.views import notices, publishing
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.intake.entry import Entry
from cvgrade.intake.exports import check_paths

__all__ = ["Options", "Summary", "grade_class", "update_results"]

OnProgress = Callable[[int, int], None] | None


@dataclass(frozen=True)
class Summary:
    grades: list[Grade]
    graded_anew: int
    notices: list[str]
    canvas_notices: list[str] | None  # about the LMS's import; None if there is no gradebook
    changes: list[Change] = field(default_factory=list)
    facts: list[str] = field(default_factory=list)  # what was recognised and chosen
    import_file: str | None = None
    chapter: Chapter | None = None


def grade_class(
    chapter: Chapter, paths: list[Path], options: Options, on_progress: OnProgress = None
) -> Summary:
    out = options.out
    check_paths(paths, out)
    with contextlib.ExitStack() as stack:
        warnings: list[str | None] = []
        if zipped := remembered(options, load_ledger(out, chapter.name)).autograder:
            chapter = stack.enter_context(release.unpacked(zipped, chapter))
        else:
            usual = [each / "dist" for each in (Path(), chapter.root, out.parent)]
            places = [options.dist] if options.dist else usual
            warnings.append(release.drift(chapter, places))
        if options.scheduler:
            cluster = graders.cluster_grader(chapter, options.device, options.scheduler)
            grader = stack.enter_context(cluster)
        else:
            private = tuple(path.resolve() for path in [*paths, out, *filter(None, [zipped])])
            grader = graders.local_grader(chapter, options.device, private, options.jobs)
        return update_results(
            chapter, paths, options, grader, on_progress, list(filter(None, warnings))
        )


def update_results(
    chapter: Chapter,
    paths: list[Path],
    options: Options,
    grader: Grader,
    on_progress: OnProgress = None,
    warnings: list[str] | None = None,
) -> Summary:
    """Add the paths to the results folder, grade what needs it, and write every view."""
    out = options.out
    if not paths and not (out / INDEX_FILE).exists():
        raise CvgradeError(f"{out} holds no results yet. Give the submissions to grade.")
    with locked(out):
        ledger = load_ledger(out, chapter.name)
        # All that can be wrong with what staff typed is found before the wait.
        intake = take_in_class(chapter, ledger, paths, remembered(options, ledger))
        save_ledger(out, ledger)
        store = Store(out.resolve(), grader.fingerprint, options.force)
        graded_anew = _grade(intake, store, grader, on_progress)

        rows, settler = intake.standing.rows, intake.settler
        # One result at a time: with their pictures, a class's are large.
        grades = []
        confinement: dict[str, None] = {}
        for key, row in rows.items():
            output = store.load(key)
            grades.append(settler.grade(key, row, output))
            confinement[output["extra_data"]["confinement_warning"]] = None
        said = [
            *intake.notices,
            *notices.about_regrading(ledger, grades, store),
            *filter(None, confinement),
            *notices.about_grades(grades, settler.policy),
            *notices.about_imports(out, intake.gradebook, grades),
            *(warnings or []),
        ]
        # The log is saved before any sheet shows a change, and marked as seen only after all do.
        record_changes(ledger, intake.standing, grades)
        ledger.bindings = settler.bindings
        save_ledger(out, ledger)
        changes = ledger.changes[ledger.reported :]
        summary = Summary(grades, graded_anew, said, None, changes, intake.facts, None, chapter)
        lms_notices = publishing.publish(chapter, store, intake, ledger, grades, said)
        if changes:
            ledger.reported = len(ledger.changes)
            save_ledger(out, ledger)
    import_file = intake.gradebook.lms.import_file if intake.gradebook else None
    return replace(summary, canvas_notices=lms_notices, import_file=import_file)


def _grade(intake: Intake, store: Store, grader: Grader, on_progress: OnProgress) -> int:
    """Return how many were graded anew."""
    waiting: dict[str, Entry] = {}
    for key, row in intake.standing.rows.items():
        stamp = stamp_for(store, row.entry)
        is_stuck = row.entry.attempt.is_from_format_1 and store.settled(key)
        if not (is_stuck or (stamp and store.is_current(key, stamp))):
            waiting[key] = row.entry
    done: list[bool] = []

    def on_done(is_new: bool) -> None:
        done.append(is_new)
        if on_progress:
            total = len(intake.standing.rows)
            on_progress(total - len(waiting) + len(done), total)

    grader.grade(waiting, store, on_done)
    return sum(done)
