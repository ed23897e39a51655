"""Each platform's way of naming a download's files. One module reads each."""

from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.platforms import blackboard, brightspace, canvas, github, gradescope, moodle
from cvgrade.intake.platforms.hints import Hints

__all__ = ["Hints", "recognise"]

# The most distinctive first: a Blackboard name can have the pattern of a Canvas one too.
_READERS = {
    "gradescope": gradescope.read,
    "blackboard": blackboard.read,
    "moodle": moodle.read,
    "brightspace": brightspace.read,
    "github": github.read,
    "canvas": canvas.read,
}
_NOT_WORK = {brightspace.PLATFORM: ("index.html",), github.PLATFORM: (".csv",)}


def recognise(listing: Listing, hints: Hints) -> tuple[list[Entry], tuple[str, ...]]:
    """An entry for each student, then the other items; and the names of what is no one's work."""
    entries: list[Entry] = []
    rest = listing.items
    for name, read in _READERS.items():
        if rest and hints.allows(name):
            entries += (found := read(Listing(listing.name, rest), hints))
            used = {part for entry in found for part in entry.parts}
            rest = [item for item in rest if item.file not in used]
    endings = tuple(
        end for each in {e.platform for e in entries} for end in _NOT_WORK.get(each, ())
    )
    ignored = [item for item in rest if item.file.endswith(endings) and not item.is_folder]
    rest = [item for item in rest if item not in ignored]
    return entries + rest, tuple(item.file for item in ignored)
