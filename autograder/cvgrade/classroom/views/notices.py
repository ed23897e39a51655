"""What a run tells staff, beside the grades themselves."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from zoneinfo import ZoneInfo

from cvgrade.classroom.decisions.folder import GRADEBOOK_FILE
from cvgrade.classroom.decisions.lateness import LatePolicy
from cvgrade.classroom.decisions.marks import MARKS_FILE
from cvgrade.classroom.grading.store import Store, what_differs
from cvgrade.classroom.identity.plain_files import Arrival
from cvgrade.classroom.identity.standing import Standing
from cvgrade.classroom.ledger.grades import Grade
from cvgrade.classroom.ledger.records import Ledger
from cvgrade.classroom.lms.formats import ALL
from cvgrade.classroom.lms.gradebook import Gradebook
from cvgrade.classroom.options import Options
from cvgrade.classroom.views.pages import WRITTEN_FILE
from cvgrade.intake.exports import Download

_NAMES_SHOWN = 10


def counted(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def _some(names: list[str]) -> str:
    return ", ".join(names[:_NAMES_SHOWN]) + (", ..." if names[_NAMES_SHOWN:] else "")


def facts(
    downloads: list[Download],
    standing: Standing,
    gradebook: Gradebook | None,
    policy: LatePolicy | None,
    options: Options,
) -> list[str]:
    """What was recognised and chosen, so that a wrong reading is seen at once."""
    lines = []
    for download in downloads:
        students: Counter[str] = Counter()
        for entry in download.entries:
            students[entry.platform or "plain files, from no platform"] += len(entry.people) or 1
        found = "; ".join(
            f"{kind}, {counted(number, 'student')}" for kind, number in students.items()
        )
        lines.append(f"Read {download.name}: {found}.")
    everyone = sum(len(row.owners) for row in standing.rows.values())
    lines.append(f"The results folder holds {counted(everyone, 'student')}.")
    if options.autograder:
        lines.append(f"Graded with {options.autograder}.")
    if policy:
        due = policy.due.astimezone(ZoneInfo(policy.spec.timezone))
        lines.append(f"Late policy: {options.late_policy}, due {due:%A %d %B %Y, %H:%M %Z}.")
        if any(
            row.entry.submitted_at and not row.entry.submitted_at.tzinfo
            for row in standing.rows.values()
        ):
            zone = policy.spec.download_timezone or policy.spec.timezone
            lines.append(f"The download's times have no zone, and were read as {zone}.")
    if gradebook:
        lines.append(
            f"Gradebook: {gradebook.lms.name}, {counted(len(gradebook.people), 'student')}. "
            f"Column: {gradebook.column}."
        )
    return lines


def about_attempts(
    ledger: Ledger, standing: Standing, arrivals: list[tuple[str, Arrival]]
) -> Iterator[str]:
    counting = {row.entry.attempt.number for row in standing.rows.values()}
    if older := [
        entry.file
        for key, (entry, attempt) in arrivals
        if attempt.number not in counting and standing.rows_from[key]
    ]:
        yield f"A later attempt is here already, so these do not count: {_some(older)}."
    yield from (attempt.fault for _, (_, attempt) in arrivals if attempt.fault)
    if dormant := [key for key, record in ledger.submissions.items() if record.dormant]:
        yield (
            "An earlier version graded these, but left them out of its last final_grades.csv: "
            f"{_some(dormant)}. Give their download again to bring them back, with their marks."
        )
    if stuck := [key for key, row in standing.rows.items() if row.entry.attempt.is_from_format_1]:
        yield (
            "These keep the results of an earlier version, which did not keep their files: "
            f"{_some(stuck)}. Give their download to grade them again."
        )


def about_regrading(ledger: Ledger, grades: list[Grade], store: Store) -> Iterator[str]:
    regraded = [
        old.stamp
        for grade in grades
        if (old := ledger.written.get(grade.key)) and old.stamp not in ("", grade.stamp)
    ]
    causes = Counter(what_differs(stamp, store.grading) for stamp in regraded)
    for cause, number in causes.items():
        if cause:
            yield f"{counted(number, 'submission')} graded again, after a change to {cause}."


def about_grades(grades: list[Grade], policy: LatePolicy | None) -> Iterator[str]:
    if unmarked := sum(len(grade.unmarked) for grade in grades):
        yield (
            f"Not marked yet, and so counted as 0: {counted(unmarked, 'written answer')}. Read "
            f"{WRITTEN_FILE}, fill in {MARKS_FILE}, and run this again."
        )
    if policy and (untimed := [each.key for each in grades if each.entry.submitted_at is None]):
        yield (
            f"The late policy was not applied to {counted(len(untimed), 'submission')} with no "
            f"submission time: {_some(untimed)}. To penalise one, override its total."
        )


def about_imports(folder: Path, gradebook: Gradebook | None, grades: list[Grade]) -> Iterator[str]:
    platforms = {grade.entry.platform for grade in grades}
    for lms in ALL:
        if gradebook and gradebook.lms is lms:
            continue
        if (folder / lms.import_file).exists():
            yield f"{lms.import_file} is from an earlier run. Add --gradebook to renew it."
        elif lms.name in platforms and not gradebook:
            yield f"For a file that {lms.name} can import, save its gradebook as {GRADEBOOK_FILE}."
