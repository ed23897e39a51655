"""The first half of a run: read the downloads and the sheets into the model, or stop and ask."""

from dataclasses import dataclass
from pathlib import Path

from cvgrade.classroom.decisions import lateness, marks, people
from cvgrade.classroom.decisions.folder import students_named, unread_files
from cvgrade.classroom.identity.admission import admit, known_names
from cvgrade.classroom.identity.owners import Owners
from cvgrade.classroom.identity.plain_files import Arrival
from cvgrade.classroom.identity.standing import Standing, standing_of
from cvgrade.classroom.identity.statements import check_parted_groups, check_reused_paths
from cvgrade.classroom.ledger.records import Ledger
from cvgrade.classroom.ledger.settling import Settler
from cvgrade.classroom.ledger.uploads import keep
from cvgrade.classroom.lms.gradebook import Gradebook, read_gradebook
from cvgrade.classroom.lms.matching import Matcher
from cvgrade.classroom.options import Options
from cvgrade.classroom.views import notices
from cvgrade.course.chapter import Chapter
from cvgrade.intake.exports import find_downloads
from cvgrade.intake.people import Person
from cvgrade.intake.platforms import Hints


@dataclass(frozen=True)
class Intake:
    standing: Standing
    settler: Settler
    gradebook: Gradebook | None
    facts: list[str]
    notices: list[str]


def take_in_class(chapter: Chapter, ledger: Ledger, paths: list[Path], options: Options) -> Intake:
    """Changes the ledger in memory only, so a stop leaves the folder's grades as they were."""
    out = options.out
    named = [options.late_policy, options.gradebook, options.groups]
    unread = unread_files(out, [path for path in named if path])
    gradebook = None
    if options.gradebook:
        gradebook = read_gradebook(options.gradebook, chapter, options.canvas_column)
    matcher = Matcher(gradebook) if gradebook else None
    groups = gradebook.groups if gradebook else {}
    groups |= people.read_groups(options.groups) if options.groups else {}
    statements = people.read_statements(out)

    # Canvas names a group's files after the group, with the id of any one member.
    stand_ins = [Person(name, canvas_id=one.canvas_id) for name in groups for one in groups[name]]
    known = known_names(ledger, [*(gradebook.people if gradebook else []), *stand_ins])
    hints = Hints(chapter.assignment, known, options.platform)
    downloads = find_downloads(paths, out, options.holds, hints)
    arrivals = [
        Arrival(entry, keep(out, entry, len(each.entries)))
        for each in downloads
        for entry in each.entries
    ]
    extended = students_named(out / lateness.EXTENSIONS_FILE, lateness.EXTENSION_COLUMNS)
    decided = students_named(out / marks.OVERRIDES_FILE, marks.OVERRIDE_COLUMNS) + extended
    check_reused_paths(ledger, arrivals, statements)
    keys, doubts = admit(ledger, arrivals, decided, statements)
    people.ask(out, doubts)
    _drop(ledger, {name for each in downloads for name in each.ignored})

    owners = Owners(ledger, statements, groups, matcher)
    standing = standing_of(ledger, out.resolve(), owners, matcher)
    check_parted_groups(ledger, owners, standing)
    if matcher:
        entries = {key: row.entry for key, row in standing.rows.items()}
        people.ask(out, matcher.match(entries).doubts)
    settler = _read_decisions(chapter, ledger, standing, options)

    said = [*unread, *owners.warnings, *standing.roster.warnings]
    if extended and not settler.policy:
        said.append(f"{lateness.EXTENSIONS_FILE} is not used, since there is no late policy.")
    said += notices.about_attempts(ledger, standing, list(zip(keys, arrivals, strict=True)))
    facts = notices.facts(downloads, standing, gradebook, settler.policy, options)
    return Intake(standing, settler, gradebook, facts, list(dict.fromkeys(said)))


def _drop(ledger: Ledger, names: set[str]) -> None:
    """Format 1 took a download's index for a student."""
    for key, record in list(ledger.submissions.items()):
        if record.migrated and record.files <= names:
            del ledger.submissions[key]


def _read_decisions(
    chapter: Chapter, ledger: Ledger, standing: Standing, options: Options
) -> Settler:
    out, roster = options.out, standing.roster
    written = {question.id: question.points for question in chapter.spec.written}
    points = {question.id: question.points for question in chapter.spec.questions}
    policy = lateness.read_policy(options.late_policy, out, roster) if options.late_policy else None
    if policy:
        for row in standing.rows.values():
            policy.check_clock(row.entry)
    settler = Settler(
        marks.read_mark_rows(out, roster, written),
        marks.read_overrides(out, roster, {**points, **written}),
        policy,
        ledger.bindings,
    )
    ledger.meanings = roster.meanings
    return settler
