"""Everything needed to load a submission's answers, and nothing else of it."""

from collections.abc import Iterable, Sequence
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

    def explain(self, report: Report, loading_errors: list[str]) -> None:
        """Add to a failing report what went wrong before the answer was even called."""
        if report.failure is None:
            return
        notes = list(self.notes)
        if self.syntax_error and report.failure.diagnosis == NOT_WRITTEN:
            report.failure = Failure(self.syntax_error, diagnosis="syntax error")
            notes = [note for note in notes if self.syntax_error not in note]
        report.notes += notes
        report.notes += [
            f"Code that this needs did not run:\n{error}" for error in loading_errors[:3]
        ]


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
    needs = {}
    for name, indices in needed.items():
        used = [statements[index].names for index in indices]
        names = {name}.union(*(each.reads_now | each.reads_when_called for each in used))
        errors = [piece for piece in broken if piece.defines & names]
        own_error = next((piece.message for piece in errors if name in piece.defines), None)
        notes = [f"This could not be read:\n{piece.message}" for piece in errors[:3]]
        steps = frozenset(step for step, index in enumerate(order) if index in indices)
        notes += _repeated_definition(name, own)
        needs[name] = Needs(steps, frozenset(names - {name}), tuple(notes), own_error)
    labels = {statements[index].label for index in order}
    return Plan(
        [statements[index].step for index in order],
        needs,
        {f"<your {cell.label}>": cell.source for cell in code if cell.label in labels},
        {**(files or {}), **{name: text for cell in parsed for name, text in cell.files.items()}},
        frozenset().union(*(statements[index].optional_imports for index in order)),
    )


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


def _repeated_definition(name: str, statements: list[Statement]) -> list[str]:
    places = [
        statement.step.place
        for statement in statements
        if statement.is_definition and name in statement.names.binds
    ]
    if len(places) < 2:
        return []
    return [f"{name} is defined {len(places)} times. The last one counts: {places[-1]}."]
