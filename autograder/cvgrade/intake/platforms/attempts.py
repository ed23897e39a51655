"""Put together one student's files, and their attempts where a download holds several."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime

from cvcourse.assignment import Assignment
from cvcourse.source.cells import Unreadable
from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import stem_of
from cvgrade.intake.one_or_many import answers, imports, is_notebook


def under_own_name(item: Entry, name: str) -> Entry:
    """The item with the name that the student gave it, which their imports need."""
    if item.is_folder:
        return item
    (location,) = item.locations.values()
    return replace(item, stem=stem_of(name), locations={name: location})


def together(items: Sequence[Entry]) -> Entry:
    """Files handed in at once, going by the notebook. Of two with one name, the later is kept."""
    usable = [item for item in items if not item.problem] or items
    main = min(usable, key=lambda item: (not is_notebook(item.file), item.file))
    locations = {name: at for item in usable for name, at in item.locations.items()}
    return replace(main, locations=locations, parts=tuple(item.file for item in items))


def latest(attempts: dict[datetime, Entry], assignment: Assignment) -> Entry:
    """The last attempt, with what it needs of earlier ones: students add a forgotten file."""
    *times, last = sorted(attempts)
    entry = replace(attempts[last], submitted_at=last)
    for time in reversed(times):
        entry = _completed(entry, replace(attempts[time], submitted_at=time), assignment)
    parts = tuple(part for attempt in attempts.values() for part in attempt.parts)
    earlier = tuple(time for time in sorted(attempts) if time != entry.submitted_at)
    return replace(entry, parts=parts, earlier=earlier)


def _completed(later: Entry, earlier: Entry, assignment: Assignment) -> Entry:
    try:
        new, old = later.files(), earlier.files()
    except Unreadable:
        return later
    modules = [name for name in new if name.endswith(".py")]
    if not any(map(is_notebook, new)) and (
        not answers(later, assignment) or any(imports(earlier, name) for name in modules)
    ):
        # Only new code makes the work as late as the later attempt.
        time = later.submitted_at if modules else earlier.submitted_at
        note = f"The attempt of {later.submitted_at} has no notebook, so an earlier one was used."
        return replace(
            earlier, locations={**old, **new}, submitted_at=time, notes=(*later.notes, note)
        )
    needed = {
        name: location
        for name, location in old.items()
        if name.endswith(".py") and name not in new and imports(later, name)
    }
    return replace(later, locations={**needed, **new})
