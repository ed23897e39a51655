"""Tell one student's files from a class's, where no platform has named them."""

import re
from collections.abc import Iterable, Sequence
from itertools import islice

from cvcourse.assignment import Assignment
from cvcourse.source.cells import Unreadable
from cvgrade.errors import CvgradeError
from cvgrade.intake.choose import choose
from cvgrade.intake.entry import Entry
from cvgrade.intake.listing import is_archive

_COPY = r"([ _-]*(copy|old|backup|final|v\d|\().*|-\d)?"
_A_CLASS = 3  # so many answers under unrelated names are hardly one student's


def is_notebook(name: str) -> bool:
    """Or an archive, which may hold one."""
    return name.lower().endswith(".ipynb") or is_archive(name)


def answers(entry: Entry, assignment: Assignment) -> bool:
    try:
        choose(entry.read(), assignment)
    except Unreadable:
        return False
    return True


def imports(entry: Entry, module: str) -> bool:
    """Whether the entry's code seems to use a file or folder of that name."""
    name = re.escape(module.removesuffix(".py")).encode()
    pattern = re.compile(rb"(?:from|import|%run) +(?:[\w.]+, *)*(?:\./)?" + name + rb"\b")
    try:
        return any(pattern.search(content) for content in entry.read().values())
    except Unreadable:
        return False


def rival_answers(items: Sequence[Entry], assignment: Assignment) -> list[Entry]:
    """The first few that answer the chapter, and are neither copies by name nor helpers."""
    return list(islice(_rivals(items, assignment), _A_CLASS))


def _rivals(items: Sequence[Entry], assignment: Assignment) -> Iterable[Entry]:
    found: list[Entry] = []
    for item in sorted(items, key=lambda item: (not is_notebook(item.file), item.stem)):
        is_copy = any(re.fullmatch(re.escape(each.stem) + _COPY, item.stem, re.I) for each in found)
        is_helper = not is_notebook(item.file) and any(imports(each, item.file) for each in found)
        if not (is_copy or is_helper) and answers(item, assignment):
            found.append(item)
            yield item


def folder_is_one(items: Sequence[Entry], assignment: Assignment) -> bool:
    """A folder is a class, unless it holds the handout's notebook and only helpers beside it."""
    mine = [item for item in items if item.file == f"{assignment.name}.ipynb"]
    others = [item for item in items if item not in mine]
    return bool(mine and others) and not any(
        is_notebook(item.file) or (answers(item, assignment) and not imports(mine[0], item.file))
        for item in others
    )


def archive_is_one(origin: str, items: Sequence[Entry], assignment: Assignment) -> bool:
    """Stops where it could be either."""
    if len(items) < 2:
        return True
    rivals = rival_answers(items, assignment)
    unrenamed = (f"{assignment.name}.ipynb", "untitled")
    if len(rivals) > 1 and not any(each.file.lower().startswith(unrenamed) for each in items):
        return False
    notebooks = [item for item in items if is_notebook(item.file)]
    if len(rivals) >= _A_CLASS or _versions(rivals) > 1:
        raise one_or_many(origin, rivals)
    if _versions(notebooks) >= _A_CLASS and not _are_drafts(notebooks, assignment):
        raise one_or_many(origin, notebooks)
    return True


def _are_drafts(notebooks: Sequence[Entry], assignment: Assignment) -> bool:
    """A browser numbers the files of a class as "ch10 (1)", but no one else's are "old"."""
    numbered = [item for item in notebooks if re.search(r"\(\d+\)$", item.stem)]
    return len(numbered) < 2 and any(item.stem.startswith(assignment.name) for item in notebooks)


def _versions(items: Sequence[Entry]) -> int:
    """How many different contents there are, counting no further than matters."""
    seen: set[int] = set()
    for item in items:
        try:
            seen.add(hash(tuple(item.read().values())))
        except Unreadable:
            seen.add(hash(item.file))
        if len(seen) == _A_CLASS:
            break
    return len(seen)


def holds_a_class(items: Sequence[Entry], assignment: Assignment) -> list[Entry]:
    """The answers that make a supposed student's folder look like a section of the class."""
    work = [item for item in items if item.is_folder or is_notebook(item.file)]
    if len(work) < _A_CLASS or any(item.stem.startswith(assignment.name) for item in work):
        return []
    rivals = rival_answers(work, assignment)
    return rivals if len(rivals) == _A_CLASS else []


def one_or_many(origin: str, examples: Sequence[Entry]) -> CvgradeError:
    return CvgradeError(
        f"{origin} could be one student's work or a class's: it holds "
        f"{', '.join(each.file for each in examples[:_A_CLASS])}. Add --holds many to grade each "
        "as a submission, or --holds one."
    )
