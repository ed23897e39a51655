"""What lies directly inside a folder or an archive, before anything is known of whose it is."""

import errno
from bisect import bisect_left
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path, PurePosixPath
from zipfile import ZipFile

from cvgrade.intake import upload
from cvgrade.intake.entry import Entry, Location, open_archive

_SIGNS_OF_ONE_SUBMISSION = ("__zip_filename__", "public/cases.bin")
_SIGNS_OF_A_REPOSITORY = (".git", ".github")


@dataclass(frozen=True)
class Listing:
    name: str
    items: list[Entry]
    is_a_handout: bool = False  # or the zip that a handout exports


def is_archive(name: str) -> bool:
    return name.lower().endswith(".zip") or bool(upload.TAR_SUFFIX.search(name))


def stem_of(name: str) -> str:
    bare = upload.TAR_SUFFIX.sub("", name)
    return PurePosixPath(name).stem if bare == name else bare


def on_disk(path: Path) -> Entry:
    name = path.name.encode("utf-8", "replace").decode()
    origin = str(path).encode("utf-8", "backslashreplace").decode()
    if not path.is_dir():
        return Entry(name, stem_of(name), origin, {name: Location(path)})
    is_repository = any((path / sign).exists() for sign in _SIGNS_OF_A_REPOSITORY)
    return Entry(
        name, name, origin, {name: Location(path)}, is_folder=True, is_repository=is_repository
    )


def inside(item: Entry, leave_out: Path | None = None) -> Listing | None:
    """None for a plain file, a damaged archive, or an archive inside another."""
    if item.problem or not item.locations:
        return None
    location = next(iter(item.locations.values()))
    if location.member is not None:
        top = item.origin.removeprefix(f"{on_disk(location.path).origin}/")
        return _in_archive(location.path, item, f"{top}/") if item.is_folder else None
    if item.is_folder:
        return _in_folder(location.path, leave_out)
    return _in_archive(location.path, item, "") if is_archive(item.file) else None


def _in_folder(folder: Path, leave_out: Path | None) -> Listing:
    items = []
    for child in sorted(folder.iterdir()):
        if _is_clutter(child.name + "/" * child.is_dir()) or child.resolve() == leave_out:
            continue
        item = on_disk(child)
        if child.is_symlink() or not (child.is_file() or child.is_dir()):
            problem = f"{item.file} is a link or a device, not a file. Submit the notebook itself."
            item = replace(item, problem=problem)
        items.append(item)
    is_a_handout = any((folder / sign).exists() for sign in _SIGNS_OF_ONE_SUBMISSION)
    return Listing(folder.name, items, is_a_handout)


def _in_archive(path: Path, holder: Entry, top: str) -> Listing | None:
    try:
        archive = open_archive(path)
    except upload.TAR_ERRORS as error:
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise  # the machine's fault, such as a full disk
        return None
    groups: dict[tuple[str, bool], dict[str, Location]] = defaultdict(dict)
    files, names = _index(archive)
    below = [
        name[len(top) :]
        for name in names[bisect_left(names, top) : bisect_left(names, f"{top}\U0010ffff")]
    ]
    for name in below:
        if top + name in files and not _is_clutter(name):
            first, slash, rest = name.partition("/")
            groups[first, bool(slash)][rest or first] = Location(path, files[top + name])
    steps = (name.split("/") for name in below)
    repositories = {each[0] for each in steps if set(each[1:2]) & set(_SIGNS_OF_A_REPOSITORY)}
    items = [
        Entry(
            name,
            name if is_folder else stem_of(name),
            f"{holder.origin}/{name}",
            locations,
            is_folder=is_folder,
            is_repository=name in repositories,
        )
        for (name, is_folder), locations in sorted(groups.items())
    ]
    is_a_handout = any(sign in below for sign in _SIGNS_OF_ONE_SUBMISSION)
    return Listing(holder.stem, items, is_a_handout)


@lru_cache(maxsize=2)
def _index(archive: ZipFile) -> tuple[dict[str, str], list[str]]:
    """The member that each file is, and every name in order, litter included."""
    files = {name: member.filename for name, member in upload.zip_entries(archive)}
    return files, sorted(map(upload.safe_name, archive.namelist()))


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or upload.is_litter(name)
