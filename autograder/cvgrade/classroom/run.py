"""`cvgrade grade`, from the paths to the gradebook."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from cvgrade.classroom import canvas, lateness, marks, pages
from cvgrade.classroom.grades import GRADES_FILE, Adjustments, Grade, make_grade, write_grades
from cvgrade.classroom.local import grade_locally
from cvgrade.classroom.roster import Roster
from cvgrade.classroom.store import Store, assign_keys, grading_fingerprint
from cvgrade.course.chapter import Chapter
from cvgrade.errors import CvgradeError
from cvgrade.intake.exports import Entry, find_submissions
from cvgrade.sandbox.gpus import resolve_device


@dataclass(frozen=True)
class Options:
    out: Path
    jobs: int = 1
    device: str = "cpu"
    scheduler: str | None = None
    holds: str = "auto"
    late_policy: Path | None = None
    gradebook: Path | None = None
    canvas_column: str | None = None


@dataclass(frozen=True)
class Summary:
    grades: list[Grade]
    graded_anew: int
    notices: list[str]
    canvas_notices: list[str] | None  # None if there is no gradebook


def grade_class(
    chapter: Chapter,
    paths: list[Path],
    options: Options,
    on_progress: Callable[[int, int], None] | None = None,
) -> Summary:
    out = options.out
    found = find_submissions(paths, chapter.assignment, out, options.holds)
    gradebook_path = options.gradebook or _if_present(out / canvas.GRADEBOOK_FILE)
    gradebook = (
        canvas.read_gradebook(gradebook_path, chapter, options.canvas_column)
        if gradebook_path
        else None
    )
    done: list[bool] = []

    def on_done(is_new: bool) -> None:
        done.append(is_new)
        if on_progress:
            on_progress(len(done), len(found))

    with contextlib.ExitStack() as stack:
        if options.scheduler:
            cluster = _cluster_module()
            client = stack.enter_context(cluster.connect(options.scheduler))
            device = cluster.cluster_device(client, options.device)
        else:
            device = resolve_device(options.device)
        device = chapter.spec.device_under(device)
        store = Store(out.resolve(), grading_fingerprint(chapter, device))
        entries = assign_keys(out, chapter.name, found)
        roster = Roster(entries)
        # Read first, so that a typo is reported before the wait.
        adjustments = _read_adjustments(chapter, options, roster)
        if options.scheduler:
            cluster.grade_on_cluster(client, chapter, entries, store, device, on_done)
        else:
            private = tuple(path.resolve() for path in [*paths, out])
            grade_locally(chapter, entries, store, device, private, options.jobs, on_done)

    grades, notices = _write_grades(chapter, entries, store, adjustments, roster)
    canvas_notices = (
        canvas.write_import(out / canvas.IMPORT_FILE, gradebook, chapter, grades)
        if gradebook
        else None
    )
    if not gradebook and (out / canvas.IMPORT_FILE).exists():
        notices.append(f"{canvas.IMPORT_FILE} is from an earlier run. Add --gradebook to renew it.")
    pages.write_report(out, chapter, grades, notices, canvas_notices or [])
    return Summary(grades, sum(done), notices, canvas_notices)


def _if_present(path: Path) -> Path | None:
    return path if path.exists() else None


def _cluster_module() -> ModuleType:
    try:
        from cvgrade.classroom import cluster
    except ImportError:
        raise CvgradeError(
            '--scheduler needs Dask. In the checkout, run: pip install ".[cluster]"'
        ) from None
    return cluster


def _read_adjustments(chapter: Chapter, options: Options, roster: Roster) -> Adjustments:
    written = {question.id: question.points for question in chapter.spec.written}
    points = {question.id: question.points for question in chapter.spec.questions}
    policy = options.late_policy or _if_present(options.out / lateness.POLICY_FILE)
    return Adjustments(
        marks.read_marks(options.out, roster, written),
        marks.read_overrides(options.out, roster, {**points, **written}),
        lateness.read_policy(policy, options.out, roster) if policy else None,
    )


def _write_grades(
    chapter: Chapter,
    entries: dict[str, Entry],
    store: Store,
    adjustments: Adjustments,
    roster: Roster,
) -> tuple[list[Grade], list[str]]:
    grades, notices = [], list(roster.warnings)
    for key, entry in entries.items():
        output = store.load(key)  # one at a time: with their pictures, a class's results are large
        grades.append(make_grade(key, entry, output, adjustments))
        pages.write_feedback(store.folder, chapter, grades[-1], output)
        notices.append(output["extra_data"]["confinement_warning"])
    write_grades(store.folder / GRADES_FILE, chapter.spec, grades)

    if chapter.spec.written:
        rows = [
            {
                "question": each.id,
                "submission": grade.key,
                "name": grade.names,
                "out_of": f"{each.points:g}",
                "answer_id": answer,
            }
            for each in chapter.spec.written
            for grade in grades
            if (answer := grade.answer_ids.get(each.id))
        ]
        marks.add_blank_marks(store.folder, roster, rows)
        pages.write_marking_page(store, chapter, grades)
    if unmarked := sum(len(grade.unmarked) for grade in grades):
        notices.append(
            f"{unmarked} written answers are not marked yet, and count as 0. Read "
            f"{pages.WRITTEN_FILE}, fill in {marks.MARKS_FILE}, and run this again."
        )
    if adjustments.policy and (
        untimed := sum(entry.submitted_at is None for entry in entries.values())
    ):
        notices.append(
            f"{untimed} submissions have no submission time, so the late policy was not applied "
            "to them."
        )
    return grades, list(filter(None, dict.fromkeys(notices)))
