"""Each platform's way of naming a download's files. One module reads each."""

from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import Listing
from cvgrade.intake.platforms import blackboard, brightspace, canvas, github, gradescope, moodle
from cvgrade.intake.platforms.hints import Hints

__all__ = ["Hints", "recognise"]

# The most distinctive first: a Blackboard name can have the pattern of a Canvas one too.
_PLATFORMS = {
    "gradescope": gradescope,
    "blackboard": blackboard,
    "moodle": moodle,
    "brightspace": brightspace,
    "github": github,
    "canvas": canvas,
}
_NOT_WORK = {brightspace.PLATFORM: ("index.html",), github.PLATFORM: (".csv",)}


def recognise(listing: Listing, hints: Hints) -> tuple[list[Entry], tuple[str, ...]]:
    """An entry for each student, then the other items; and the names of what is no one's work."""
    entries: list[Entry] = []
    rest = listing.items

    def fitting(name: str) -> int:
        return sum(bool(_PLATFORMS[name].NAME.fullmatch(item.file)) for item in listing.items)

    # The commonest pattern first, since a student can give a file another platform's name.
    for name in sorted(_PLATFORMS, key=lambda name: (name != "gradescope", -fitting(name))):
        if rest and hints.allows(name):
            entries += (found := _PLATFORMS[name].read(Listing(listing.name, rest), hints))
            used = {part for entry in found for part in entry.parts}
            rest = [item for item in rest if item.file not in used]
    endings = tuple(
        end for each in {e.platform for e in entries} for end in _NOT_WORK.get(each, ())
    )
    ignored = [item for item in rest if item.file.endswith(endings) and not item.is_folder]
    rest = [item for item in rest if item not in ignored]
    return entries + rest, tuple(item.file for item in ignored)
