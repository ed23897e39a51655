"""The slice of a submission: the statements that its answers seem to need, and no others."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

from cvcourse.feedback.report import NOT_WRITTEN, Failure, Report
from cvcourse.running.program import Step
from cvcourse.source.cells import Cell, Unreadable
from cvcourse.source.parsing import parse_cell
from cvcourse.source.slicing import Slicer
from cvcourse.source.statements import Statement

MAX_CODE_CHARACTERS = 1_000_000
MAX_STATEMENTS = 5000


@dataclass(frozen=True)
class Needs:
    """What one answer rests on."""

    steps: frozenset[int]
    names: frozenset[str]
    notes: tuple[str, ...]  # worth telling the student if this answer fails
    syntax_error: str | None  # in the answer's own definition
    statements: tuple[Statement, ...] = ()
    rebound: tuple[tuple[str, tuple[str, ...]], ...] = ()  # names, each with where it is bound
    in_prose: tuple[tuple[str, str], ...] = ()  # names, each with a markdown cell that defines it

    def among(self, errors: dict[int, str]) -> list[str]:
        """Those of the steps' errors that bear on this answer."""
        return [errors[step] for step in sorted(self.steps & errors.keys())]

    def explain(self, report: Report, loading_errors: list[str]) -> None:
        """Add to a failing report what went wrong before the answer was even called."""
        if report.failure is None:
            return
        notes = list(self.notes)
        is_absent = report.failure.diagnosis == NOT_WRITTEN
        for name, label in self.in_prose:
            text = (
                f"Your {label} holds {name}, but it is a markdown or raw cell, which never runs. "
                "Change its type to Code."
            )
            if is_absent and name == report.question:
                report.failure = Failure(text, diagnosis="in a markdown cell")
            elif name in report.failure.problem:
                notes.append(text)
        if self.syntax_error and is_absent:
            report.failure = Failure(self.syntax_error, diagnosis="syntax error")
            notes = [note for note in notes if self.syntax_error not in note]
        report.notes += notes
        report.notes += [
            f"{name} is defined {len(places)} times. The last one counts: {places[-1]}."
            for name, places in self.rebound
        ]
        report.notes += [
            f"Code that this needs did not run:\n{error}" for error in loading_errors[:3]
        ]

    def explain_earlier_state(self, report: Report, label: str) -> None:
        """Say why an answer was taken as it stood at its check, and not as it ends up."""
        repeated = [
            f" {name} is defined {len(places)} times, last in {places[-1]}."
            for name, places in self.rebound
        ]
        if repeated:
            report.notes.append(
                f"This was graded as it stood at its check, in your {label}.{''.join(repeated)}"
            )


@dataclass(frozen=True)
class Plan:
    steps: list[Step]
    needs: dict[str, Needs]
    sources: dict[str, str]
    files: dict[str, bytes]
    optional_imports: frozenset[str]


def make_plan(
    cells: Iterable[Cell],
    wanted: list[str],
    given: tuple[str, ...] = (),
    files: dict[str, bytes] | None = None,
) -> Plan:
    """Plan the loading of `wanted`. Cells of the handout, `given`, fill in for deleted ones."""
    cells = list(cells)
    code = [cell for cell in cells if cell.is_code]
    if sum(len(cell.source) for cell in code) > MAX_CODE_CHARACTERS:
        raise Unreadable(f"There are over {MAX_CODE_CHARACTERS:,} characters of code. Trim it.")
    parsed = [parse_cell(cell) for cell in code]
    own = [statement for cell in parsed for statement in cell.statements]
    if len(own) > MAX_STATEMENTS:
        raise Unreadable(f"There are over {MAX_STATEMENTS:,} top-level statements. Trim them.")
    statements = [*_given_statements(given, tuple(wanted)), *own]
    try:
        slicer = Slicer(statements, wanted)
        needed = {name: slicer.needed_by(name) for name in wanted}
        order = slicer.in_running_order(set().union(*needed.values()))
    except (RecursionError, MemoryError):
        raise Unreadable("The code is too deeply nested to read. Simplify it.") from None
    order = [index for index in order if _compiles(statements[index])]

    broken = [piece for cell in parsed for piece in cell.broken]
    binders = defaultdict(list)
    for statement in own:
        for name in () if statement.last_resort else statement.names.binds:
            binders[name].append(statement)
    in_prose = {name: cell.label for cell in cells for name in defined_in_prose(cell)}
    needs = {}
    for name, indices in needed.items():
        used = [statements[index].names for index in indices]
        names = {name}.union(*(each.reads_now | each.reads_when_called for each in used))
        errors = [piece for piece in broken if piece.defines & names]
        own_error = next((piece.message for piece in errors if name in piece.defines), None)
        notes = [f"This could not be read:\n{piece.message}" for piece in errors[:3]]
        steps = frozenset(step for step, index in enumerate(order) if index in indices)
        in_functions = {other for each in used for other in each.reads_when_called} - {name}
        needs[name] = Needs(
            steps,
            frozenset(names - {name}),
            tuple(notes),
            own_error,
            tuple(statements[index] for index in sorted(indices)),
            tuple(_rebound([name, *sorted(in_functions)], binders))[:3],
            tuple((each, in_prose[each]) for each in sorted(names & in_prose.keys())),
        )
    labels = {statements[index].label for index in order}
    return Plan(
        [statements[index].step for index in order],
        needs,
        {f"<your {cell.label}>": cell.source for cell in code if cell.label in labels},
        {**(files or {}), **{name: text for cell in parsed for name, text in cell.files.items()}},
        frozenset().union(*(statements[index].optional_imports for index in order)),
    )


def unsliced_plan(wanted: list[str], files: dict[str, bytes]) -> Plan:
    """Loads nothing, so that every answer is left to a run of the whole notebook."""
    nothing = Needs(frozenset(), frozenset(), (), None)
    return Plan([], dict.fromkeys(wanted, nothing), {}, files, frozenset())


def defined_in_prose(cell: Cell) -> list[str]:
    """What a cell would define had it not become markdown, or a heading, by a slip of the keys."""
    if cell.is_code or ("def " not in cell.source and "class " not in cell.source):
        return []
    return re.findall(r"(?m)^(?:#+ )?(?:def|class) +(\w+) *[(:]", cell.source)


@lru_cache(maxsize=8)
def _given_statements(given: tuple[str, ...], wanted: tuple[str, ...]) -> Sequence[Statement]:
    return [
        statement.as_last_resort()
        for source in given
        for statement in parse_cell(Cell("handout", source)).statements
        if statement.names.binds.isdisjoint(wanted) and not statement.last_resort
    ]


def _compiles(statement: Statement) -> bool:
    try:
        return statement.step is not None
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False


def _rebound(names: list[str], binders: dict[str, list[Statement]]) -> Iterator[tuple[str, tuple]]:
    for name in names:
        if len({statement.text for statement in binders.get(name, [])}) > 1:
            yield name, tuple(statement.place for statement in binders[name])
