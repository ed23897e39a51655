"""A notebook as a whole: when its slice may differ from a run in Jupyter, and what to run."""

import ast
import builtins
import re
from collections import Counter
from collections.abc import Iterable
from functools import cached_property, lru_cache

from cvcourse.running.outcome import BANNED, RETURNED, UNWRITTEN, Outcome
from cvcourse.running.standins import STOOD_IN, STOOD_IN_BUILTINS
from cvcourse.source.cells import Cell
from cvcourse.source.parsing import parse_cell
from cvcourse.source.plan import Needs, Plan
from cvcourse.source.statements import Statement

# The cells that the build adds, and a magic that only chooses where figures go.
_ROUTINE = re.compile(
    r"grader = Grader\(\)|grader\.\w+\(('\w+')?\)|if 'google\.colab' in sys\.modules and .*"
    r"|get_ipython\(\)\.run_line_magic\('matplotlib', '\w+'\)",
    re.DOTALL,
)
_CELL_MAGIC = re.compile(r"^\s*%%(?!time\b)", re.MULTILINE)
_BY_NAME = frozenset({"eval", "exec", "globals", "vars", "__import__", "sys", "importlib"})
_CONSTANT = (ast.Constant, ast.Tuple, ast.UnaryOp, ast.BinOp, ast.operator, ast.unaryop, ast.Load)


class WholeNotebook:
    def __init__(self, cells: Iterable[Cell], plan: Plan, given: tuple[str, ...]) -> None:
        self._code = [cell for cell in cells if cell.is_code and cell.source.strip()]
        self._plan = plan
        self._given = _statements_of(given)
        modules = [name.removesuffix(".py") for name in plan.files if name.endswith(".py")]
        self.own_modules = frozenset(part for module in modules for part in module.split("/"))

    def may_do_better(self, question: str, outcomes: list[Outcome]) -> bool:
        """Whether an answer that fails in the slice could behave otherwise in Jupyter.

        It cannot if the notebook only defines things, and each name that it uses just once.
        """
        needs = self._plan.needs[question]
        return not (
            all(outcome.kind in (RETURNED, UNWRITTEN, BANNED) for outcome in outcomes)
            and self._only_defines
            and self.is_self_contained(question)
            and not self.leans_on_stand_ins(question)
            and all(self._bindings[name] <= 1 for name in {question, *needs.names})
        )

    def is_self_contained(self, question: str) -> bool:
        """Whether the answer is all definitions and constants, on which no other code bears."""
        needs = self._plan.needs[question]
        bound = {name for statement in needs.statements for name in statement.names.binds}
        return (
            all(each.text in self._given or _is_definition(each) for each in needs.statements)
            and all(name in bound or hasattr(builtins, name) for name in {question, *needs.names})
            and not any(each.names.binds_when_called & needs.names for each in self._statements)
            and needs.names.isdisjoint(_BY_NAME)
            and self.own_modules.isdisjoint(_imports(needs))
        )

    def leans_on_stand_ins(self, question: str) -> bool:
        needs = self._plan.needs[question]
        return bool(_imports(needs) & STOOD_IN or needs.names.intersection(STOOD_IN_BUILTINS))

    @cached_property
    def cells_to_run(self) -> list[tuple[str, str]]:
        """Labels and sources. A demo of the handout's is left out, unless its results are used."""
        kept: list[tuple[str, str]] = []
        read = {
            name
            for statement in self._statements
            for name in statement.names.reads_when_called
            if not statement.last_resort
        }
        for cell in reversed(self._code):
            statements = parse_cell(cell).statements
            is_demo = bool(statements) and not parse_cell(cell).broken
            is_demo &= all(each.last_resort and each.text in self._given for each in statements)
            if is_demo and all(each.names.binds.isdisjoint(read) for each in statements):
                continue
            kept.append((cell.label, cell.source))
            for statement in reversed(statements):
                read -= statement.names.binds if is_demo and statement.always_binds else set()
                read |= statement.names.reads_now
        return kept[::-1]

    @cached_property
    def optional_imports(self) -> frozenset[str]:
        return frozenset().union(*(statement.optional_imports for statement in self._statements))

    @cached_property
    def import_statements(self) -> list[Statement]:
        return [statement for statement in self._statements if statement.imports]

    @cached_property
    def _statements(self) -> list[Statement]:
        return [statement for cell in self._code for statement in parse_cell(cell).statements]

    @cached_property
    def _bindings(self) -> Counter[str]:
        distinct = {statement.text: statement for statement in self._statements}
        return Counter(name for each in distinct.values() for name in each.names.binds)

    @cached_property
    def _only_defines(self) -> bool:
        return (
            not self.own_modules
            and not any(
                parse_cell(cell).broken or _CELL_MAGIC.search(cell.source) for cell in self._code
            )
            and all(
                each.text in self._given or _is_definition(each) or _ROUTINE.fullmatch(each.text)
                for each in self._statements
            )
        )


@lru_cache(maxsize=8)
def _statements_of(given: tuple[str, ...]) -> frozenset[str]:
    cells = [parse_cell(Cell("handout", source)) for source in given]
    return frozenset(statement.text for cell in cells for statement in cell.statements)


def _imports(needs: Needs) -> set[str]:
    return {package for statement in needs.statements for package in statement.imports}


def _is_definition(statement: Statement) -> bool:
    """Whether it only gives a name to code or to a constant."""
    match statement.node:
        case ast.Import() | ast.ImportFrom():
            return not statement.is_star_import
        case ast.FunctionDef() as function:
            return _only_names(function)
        case ast.ClassDef(decorator_list=[], body=body):
            return all(
                _only_names(each) if isinstance(each, ast.FunctionDef) else _is_constant(each)
                for each in body
            )
    return _is_constant(statement.node) and not any(
        hasattr(builtins, name) for name in statement.names.binds
    )


def _only_names(function: ast.FunctionDef) -> bool:
    """Whether defining it calls nothing, as a decorator or a computed default would."""
    defaults = filter(None, [*function.args.defaults, *function.args.kw_defaults])
    return not function.decorator_list and not any(
        isinstance(node, ast.Call) for default in defaults for node in ast.walk(default)
    )


def _is_constant(node: ast.stmt) -> bool:
    match node:
        case ast.Assign([ast.Name()], value) | ast.Expr(value):
            return all(isinstance(part, _CONSTANT) for part in ast.walk(value))
    return isinstance(node, ast.Pass)
