"""Among an upload's files, find the one that answers this chapter."""

import ast
import posixpath
import re
from dataclasses import dataclass

from cvcourse.assignment import Assignment
from cvcourse.notebook.handout import CASES_FILE, CHECKS_FILE
from cvcourse.source.cells import Cell, Unreadable, read_cells
from cvcourse.source.encoding import decode
from cvcourse.source.parsing import parse_cell
from cvcourse.source.plan import MAX_CODE_CHARACTERS, Plan, make_plan
from cvgrade import limits
from cvgrade.files import Tree
from cvgrade.sandbox.scratch import DATA_LINK

_MAX_CANDIDATES = 50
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


def choose(files: Tree, assignment: Assignment) -> Submission:
    files = {name: content for name, content in files.items() if not _is_from_handout(name)}
    candidates, problems = _read_candidates(files, assignment)
    relevant = [candidate for candidate in candidates if candidate.defined]
    if not relevant:
        raise Unreadable(problems[0] if problems else _why_nothing(files, candidates, assignment))

    def merit(candidate: _Candidate) -> tuple[int, ...]:
        is_checkpoint = ".ipynb_checkpoints/" in candidate.name
        return not is_checkpoint, candidate.answered, not candidate.name.lower().endswith(".py")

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
    meant_for = _chapter_named_in(files[best.name])
    if meant_for not in (None, assignment.name) and best.defined < len(assignment.questions):
        problems.append(f"It began as the notebook for {meant_for}, but this is {assignment.name}.")
    plan = make_plan(
        best.cells, assignment.question_ids, assignment.given, _helpers(files, best.name)
    )
    return Submission(best.cells, plan, messages + problems[:3], for_staff[:3] + problems[:3])


def _base(name: str) -> str:
    return posixpath.basename(name)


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
    candidates, problems = [], []
    characters = 0
    for name in names[:_MAX_CANDIDATES]:
        try:
            cells = _read(name, files[name])
            characters += sum(len(cell.source) for cell in cells if cell.is_code)
            if characters > MAX_CODE_CHARACTERS:
                raise Unreadable(
                    f"{name} takes the code over {MAX_CODE_CHARACTERS:,} characters. Trim it."
                )
            candidates.append(
                _Candidate(name, cells, *_count_answers(cells, assignment.question_ids))
            )
        except Unreadable as error:
            problems.append(str(error))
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


def _count_answers(cells: list[Cell], questions: list[str]) -> tuple[int, int]:
    """How many questions have more than a stub, and how many are defined at all."""
    written: dict[str, bool] = {}
    for parsed in (parse_cell(cell) for cell in cells if cell.is_code):
        for piece in parsed.broken:
            written.update(dict.fromkeys(piece.defines, True))
        for statement in parsed.statements:
            last = statement.node
            while isinstance(last, (ast.FunctionDef, ast.ClassDef)):
                last = last.body[-1]
            written.update(dict.fromkeys(statement.names.binds, not isinstance(last, ast.Raise)))
        for source in parsed.files.values():
            written.update(
                dict.fromkeys(re.findall(r"(?m)^(?:def|class) (\w+)", decode(source)), True)
            )
    return sum(written.get(name, False) for name in questions), len(written.keys() & questions)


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


def _helpers(files: Tree, chosen: str) -> Tree:
    """The files beside and below the chosen one: modules first, then others while there is room."""
    folder = posixpath.dirname(chosen)
    helpers: Tree = {}
    room = limits.HELPER_BYTES
    # Modules uploaded next to the exported zip belong beside the notebook inside it.
    outer = posixpath.dirname(folder) if folder.lower().endswith(".zip") else folder
    for name in sorted(files, key=lambda name: (not name.endswith(".py"), len(files[name]))):
        home = next(
            (each for each in (folder, outer) if not each or name.startswith(f"{each}/")), None
        )
        if home is None or name == chosen or name.lower().endswith(".ipynb"):
            continue
        if name[len(home) :].lstrip("/").startswith(f"{DATA_LINK}/"):
            continue  # the worker gets the grader's own copy
        content = files[name]
        if name.endswith(".py"):
            content = _as_utf8(content)
        if (room := room - len(content)) >= 0:
            helpers[name[len(home) :].lstrip("/")] = content
    return helpers


def _as_utf8(module: bytes) -> bytes:
    return re.sub(r"\A((?:.*\n)?[ \t]*#.*?)coding[:=]", r"\1", decode(module)).encode(
        "utf-8", "replace"
    )
