"""Among an upload's files, find the one that answers this chapter."""

import ast
import posixpath
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import PurePosixPath

from cvcourse.assignment import Assignment
from cvcourse.notebook.handout import CASES_FILE, CHECKS_FILE
from cvcourse.running.limits import files_that_fit
from cvcourse.source.cells import Cell, Unreadable, read_cells
from cvcourse.source.encoding import decode
from cvcourse.source.parsing import parse_cell
from cvcourse.source.plan import (
    MAX_CODE_CHARACTERS,
    Plan,
    defined_in_prose,
    make_plan,
    unsliced_plan,
)
from cvcourse.source.slicing import TooIntricate
from cvgrade import limits
from cvgrade.files import Tree
from cvgrade.sandbox.scratch import DATA_LINK

_MAX_CANDIDATES = 50
_RUNS_A_FILE = ("exec(", "get_ipython().run_line_magic('run'")
_EXPORT = re.compile(r"_(\d{4}_\d\d_\d\dT\d\d_\d\d_\d\d)_(\d{1,6})[^/]*/")
_CHAPTER_NAME = re.compile(r'"cvgrade":\s*\{\s*"chapter":\s*"(\w{1,40})"')


@dataclass(frozen=True)
class Submission:
    cells: list[Cell]
    plan: Plan
    messages: list[str]
    for_staff: list[str]


@dataclass(frozen=True)
class _Candidate:
    name: str
    cells: list[Cell]
    answered: int
    defined: int


def choose(files: Tree, assignment: Assignment, handout_data: Collection[str] = ()) -> Submission:
    """`handout_data` names the files in `data/` of which the grader has its own copy."""
    ours = tuple(f"/{DATA_LINK}/{name}" for name in handout_data)
    files = {
        name: content
        for name, content in files.items()
        if not (_is_from_handout(name) or f"/{name}".endswith(ours))
    }
    candidates, problems = _read_candidates(files, assignment)
    relevant = [candidate for candidate in candidates if candidate.defined]
    if not relevant:
        raise Unreadable(problems[0] if problems else _why_nothing(files, candidates, assignment))

    def merit(candidate: _Candidate) -> tuple[int, ...]:
        is_checkpoint = ".ipynb_checkpoints/" in candidate.name
        return not is_checkpoint, candidate.answered, not candidate.name.lower().endswith(".py")

    newest = max((_exported_at(each.name) for each in relevant), default="")
    older = [each for each in relevant if "" < _exported_at(each.name) < newest]
    relevant = [each for each in relevant if each not in older]
    # Among equals: the handout's own name, then the least nested.
    relevant.sort(
        key=lambda each: (
            _base(each.name) != f"{assignment.name}.ipynb",
            each.name.count("/"),
            each.name,
        )
    )
    best = max(relevant, key=merit)
    messages = [f"Graded {_base(best.name)}."]
    if len(candidates) > 1:
        messages = [
            f"Of {len(candidates)} files, {best.name} answers this chapter best, so it was graded."
        ]
    for_staff = [
        f"{best.name} was graded, but {other.name} is another version that answers as much."
        for other in relevant
        if merit(other) == merit(best) and other.cells != best.cells
    ]
    if older and _exported_at(best.name):
        messages = [f"Graded {best.name}, from the newest export."]
    for_staff += [
        f"{best.name} was graded, but the older {other.name} answers more."
        for other in older
        if other.answered > best.answered
    ]
    meant_for = _chapter_named_in(files[best.name])
    if meant_for not in (None, assignment.name) and best.defined < len(assignment.questions):
        problems.append(f"It began as the notebook for {meant_for}, but this is {assignment.name}.")
    helpers = _helpers(files, best)
    try:
        plan = make_plan(best.cells, assignment.question_ids, assignment.given, helpers)
    except TooIntricate:
        plan = unsliced_plan(assignment.question_ids, helpers)
    return Submission(best.cells, plan, messages + problems[:3], for_staff[:3] + problems[:3])


def _base(name: str) -> str:
    return posixpath.basename(name)


def _exported_at(name: str) -> str:
    """The time in the name of the zip from `grader.export()` that holds this file, if one does."""
    found = _EXPORT.search(name)
    return f"{found[1]}{int(found[2]):06}" if found else ""


def _is_from_handout(name: str) -> bool:
    # checks.py defines a function named after every question.
    return f"/{name}".endswith((f"/{CHECKS_FILE}", f"/{CASES_FILE}")) or bool(
        re.search(r"(^|/)tests/\w+\.py$", name)
    )


def _read_candidates(files: Tree, assignment: Assignment) -> tuple[list[_Candidate], list[str]]:
    names = [name for name in files if re.search(r"\.ipynb\b|\.py$", _base(name).lower())]
    names = [name for name in names if _base(name) != "__init__.py"]
    # Browsers and mail clients change extensions, so go by content where no name fits.
    names = sorted(names or files, key=lambda name: (name.lower().endswith(".py"), name.count("/")))
    read, problems = {}, []
    characters = 0
    for name in names[:_MAX_CANDIDATES]:
        try:
            cells = _read(name, files[name])
            characters += sum(len(cell.source) for cell in cells if cell.is_code)
            if characters > MAX_CODE_CHARACTERS:
                raise Unreadable(
                    f"{name} takes the code over {MAX_CODE_CHARACTERS:,} characters. Trim it."
                )
            read[name] = cells
        except Unreadable as error:
            problems.append(str(error))
    alone = {name: _definitions(cells, {}) for name, cells in read.items()}
    candidates = []
    for name, cells in read.items():
        others = {PurePosixPath(each).stem: alone[each] for each in alone if each != name}
        written = _definitions(cells, others) if others else alone[name]
        answers = [written[each] for each in assignment.question_ids if each in written]
        candidates.append(_Candidate(name, cells, sum(answers), len(answers)))
    return candidates, problems


def _read(name: str, content: bytes) -> list[Cell]:
    if content.startswith(b"PK") and name.lower().endswith((".zip", ".ipynb")):
        raise Unreadable(
            f"{name} is a damaged zip. Export it again, or submit the notebook itself."
        )
    if len(content) > limits.JSON_ITEMS and sum(map(content.count, b",[{")) > limits.JSON_ITEMS:
        raise Unreadable(
            f"{name} has too much saved output. Clear the outputs, save, and submit again."
        )
    return read_cells(name, content)


def _definitions(cells: list[Cell], others: dict[str, dict[str, bool]]) -> dict[str, bool]:
    """Whether each name is more than a stub. `others` has the same for files, by their stems."""
    written = {name: False for cell in cells for name in defined_in_prose(cell)}
    for parsed in (parse_cell(cell) for cell in cells if cell.is_code):
        for piece in parsed.broken:
            written.update(dict.fromkeys(piece.defines, True))
        for statement in parsed.statements:
            if statement.is_star_import or statement.text.startswith(_RUNS_A_FILE):
                for word in re.findall(r"[\w-]+", statement.text):
                    written.update(others.get(word, {}))
            last = statement.node
            while isinstance(last, (ast.FunctionDef, ast.ClassDef)):
                last = last.body[-1]
            written.update(dict.fromkeys(statement.names.binds, not isinstance(last, ast.Raise)))
        for source in parsed.files.values():
            written.update(
                dict.fromkeys(re.findall(r"(?m)^(?:def|class) (\w+)", decode(source)), True)
            )
    return written


def _why_nothing(files: Tree, candidates: list[_Candidate], assignment: Assignment) -> str:
    if not candidates:
        return (
            f"The upload holds no notebook. Submit {assignment.name}.ipynb, or the zip from "
            "grader.export()."
        )
    name = candidates[0].name
    meant_for = _chapter_named_in(files[name])
    if meant_for not in (None, assignment.name):
        return (
            f"{name} is the notebook for {meant_for}, but this is {assignment.name}. Submit "
            f"{assignment.name}.ipynb."
        )
    return (
        f"{name} defines none of {assignment.name}'s answers "
        f"({', '.join(assignment.question_ids)}). "
        f"Is it another chapter's notebook? Submit {assignment.name}.ipynb, and keep the stubs' "
        "names."
    )


def _chapter_named_in(content: bytes) -> str | None:
    found = _CHAPTER_NAME.search(decode(content[-4000:]))
    return found[1] if found else None


def _helpers(files: Tree, chosen: _Candidate) -> Tree:
    """The files beside and below the chosen one, as far as there is room."""
    folder = posixpath.dirname(chosen.name)
    # Modules uploaded next to the exported zip belong beside the notebook inside it.
    outer = posixpath.dirname(folder) if folder.lower().endswith(".zip") else folder
    helpers: Tree = {}
    for name, content in files.items():
        home = next(
            (each for each in (folder, outer) if not each or name.startswith(f"{each}/")), None
        )
        if home is None or name == chosen.name:
            continue
        if not name.lower().endswith(".ipynb") or any(
            _base(name) in cell.source for cell in chosen.cells if cell.is_code
        ):
            is_module = name.endswith(".py")
            helpers[name[len(home) :].lstrip("/")] = _as_utf8(content) if is_module else content
    kept = files_that_fit({name: len(content) for name, content in helpers.items()})
    return {name: helpers[name] for name in kept}


def _as_utf8(module: bytes) -> bytes:
    return re.sub(r"\A((?:.*\n)?[ \t]*#.*?)coding[:=]", r"\1", decode(module)).encode(
        "utf-8", "replace"
    )
