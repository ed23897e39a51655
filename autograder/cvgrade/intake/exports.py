"""Find the submissions in the paths that staff give: files, folders, archives and downloads."""

import os
from dataclasses import dataclass, replace
from pathlib import Path

from cvcourse.assignment import Assignment
from cvgrade.errors import CvgradeError
from cvgrade.intake import one_or_many
from cvgrade.intake.entry import Entry, Location
from cvgrade.intake.listing import Listing, inside, on_disk
from cvgrade.intake.platforms import Hints, recognise

__all__ = ["Download", "Entry", "Location", "check_paths", "find_downloads", "find_submissions"]

_FEW = 10  # with more beside it, an archive is a student's and is not opened to check


@dataclass(frozen=True)
class Download:
    name: str
    entries: list[Entry]
    ignored: tuple[str, ...] = ()  # the names of what is no one's work, such as an index


def find_submissions(
    paths: list[Path], assignment: Assignment, out: Path, holds: str = "auto"
) -> list[Entry]:
    """`holds` is "one" or "many" to say what each folder or archive is."""
    downloads = find_downloads(paths, out, holds, Hints(assignment))
    return [entry for download in downloads for entry in download.entries]


def find_downloads(paths: list[Path], out: Path, holds: str, hints: Hints) -> list[Download]:
    downloads: list[Download] = []
    alone: list[Entry] = []
    check_paths(paths, out)
    for path in dict.fromkeys(Path(os.path.abspath(path)) for path in paths):
        item = on_disk(path)
        found = None if holds == "one" else _as_a_class(item, out.resolve(), holds, hints)
        if found is None:
            alone.append(replace(item, is_alone=True))
        elif found.entries:
            downloads.append(found)
        else:
            raise CvgradeError(f"{path} holds no submissions.")
    if alone:
        # A shell's `*` names each file of a download by itself.
        name = alone[0].file if len(alone) == 1 else f"{len(alone)} paths"
        downloads.append(_named(Listing(name, alone), hints) or Download(name, alone))
    return _without_repeats(downloads)


def check_paths(paths: list[Path], out: Path) -> None:
    for path in paths:
        if not (path.is_file() or path.is_dir()):
            raise CvgradeError(
                f"{path} does not exist. Give a notebook, a zip or a folder of submissions."
            )
        if path.resolve().is_relative_to(out.resolve()):
            raise CvgradeError(f"{path} is inside the output folder. Choose another --out.")


def _named(listing: Listing, hints: Hints, name: str = "") -> Download | None:
    """The listing as a platform's download, if it is one."""
    entries, ignored = recognise(listing, hints)
    if any(entry.platform for entry in entries):
        return Download(name or listing.name, entries, ignored)
    return None


def _as_a_class(item: Entry, out: Path, holds: str, hints: Hints) -> Download | None:
    outer = listing = inside(item, out)
    if outer is None:
        return None
    if holds == "auto" and item.is_folder and _named(Listing("", [item]), hints.by_name_alone()):
        return None  # one student's folder out of a download
    # Zipping and unzipping wrap a download in folders.
    innermost = outer
    while listing:
        if listing.is_a_handout and holds == "auto" and (listing is outer or not item.is_folder):
            return None
        if download := _named(listing, hints, item.file):
            return download
        innermost = listing
        only = listing.items[0] if len(listing.items) == 1 else None
        listing = inside(only, out) if only and (only.is_folder or item.is_folder) else None

    items = outer.items if item.is_folder else innermost.items
    if holds == "auto":
        if item.is_folder:
            is_one = one_or_many.folder_is_one(items, hints.assignment)
        else:
            is_one = one_or_many.archive_is_one(item.origin, items, hints.assignment)
        if is_one:
            return None
        for each in items:
            if each.is_folder or len(items) <= _FEW:
                _check_is_no_class(each, hints)
    return Download(item.file, items)


def _check_is_no_class(item: Entry, hints: Hints) -> None:
    """A section's folder, or a download among others, must not be graded as one student."""
    if next(iter(item.locations.values())).member and len(item.locations) < 2:
        return
    listing = inside(item)
    while listing and len(listing.items) == 1 and listing.items[0].is_folder:
        listing = inside(listing.items[0])
    if listing is None or listing.is_a_handout or len(listing.items) < 2:
        return
    download = _named(listing, hints)
    several = (
        download.entries if download else one_or_many.holds_a_class(listing.items, hints.assignment)
    )
    if len(several) > 1:
        raise CvgradeError(
            f"{item.origin} seems to hold several students' work, such as {several[0].file} and "
            f"{several[1].file}. Give it as a path of its own, or add --holds many to grade it "
            "as one submission among those beside it."
        )


def _without_repeats(downloads: list[Download]) -> list[Download]:
    """A file may be named by itself as well as through its folder."""
    seen: set[str] = set()
    unique = []
    for download in downloads:
        entries = [entry for entry in download.entries if entry.origin not in seen]
        seen.update(entry.origin for entry in entries)
        unique += [replace(download, entries=entries)] if entries else []
    return unique
