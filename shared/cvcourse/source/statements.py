"""Which global names a top-level statement binds, reads and changes."""

import __future__

import ast
import copy
import marshal
import re
import symtable
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property

from cvcourse.running.program import Step

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef, ast.Import, ast.ImportFrom)
_COMPREHENSIONS = ("listcomp", "setcomp", "dictcomp", "genexpr")
# Library functions that change their first argument. Torch's end in an underscore.
_CHANGES_FIRST_ARGUMENT = re.compile(
    r"fill_diagonal|copyto|put\w*|place|shuffle|at|setattr|heap\w+|insort|\w+_"
    r"|line|circle|rectangle|ellipse|fill\w*Poly|polylines"
)


@dataclass
class Names:
    binds: set[str] = field(default_factory=set)
    reads_now: set[str] = field(default_factory=set)
    reads_when_called: set[str] = field(default_factory=set)
    binds_when_called: set[str] = field(default_factory=set)


@dataclass
class Changes:
    stores: set[str] = field(default_factory=set)  # x[i] = ..., x.a = ..., x += ...
    in_calls: set[str] = field(default_factory=set)  # x.append(...), np.fill_diagonal(x, ...)
    views: dict[str, set[str]] = field(default_factory=dict)  # y = x[0], for y in x
    calls: dict[str, set[str]] = field(default_factory=dict)  # function -> names passed to it


class Statement:
    def __init__(
        self, node: ast.stmt, lines: list[str], offset: int, label: str, last_resort: bool = False
    ) -> None:
        self.node = node
        self.label = label
        self.last_resort = last_resort  # used only for a name that nothing else binds
        self.is_definition = isinstance(node, _DEFINITIONS)
        self.is_star_import = isinstance(node, ast.ImportFrom) and node.names[0].name == "*"
        self._lines = lines
        self._offset = offset

    def as_last_resort(self) -> "Statement":
        twin = copy.copy(self)
        twin.last_resort = True
        return twin

    @cached_property
    def text(self) -> str:
        if not isinstance(self.node, (ast.FunctionDef, ast.ClassDef)) or self.node.col_offset:
            return ast.unparse(self.node)
        first = min(node.lineno for node in [self.node, *self.node.decorator_list])
        return "\n".join(self._lines[first - 1 : self.node.end_lineno])

    @cached_property
    def step(self) -> Step:
        node = (
            ast.increment_lineno(copy.deepcopy(self.node), self._offset)
            if self._offset
            else self.node
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            # Annotations are never evaluated, so a wrong one costs nothing.
            flags = __future__.annotations.compiler_flag
            code = compile(ast.Module([node], []), f"<your {self.label}>", "exec", flags, True)
        binds = frozenset(self.names.binds)
        return Step(marshal.dumps(code), self.place, binds, self.is_definition)

    @property
    def place(self) -> str:
        return self.place_of(self.node)

    def place_of(self, inner: ast.AST) -> str:
        return f"your {self.label}, line {getattr(inner, 'lineno', 1) + self._offset}"

    def line_of(self, inner: ast.AST) -> str:
        return self._lines[getattr(inner, "lineno", 1) - 1].strip()[:200]

    def source_of(self, inner: ast.AST) -> str:
        """A part of it as it was typed."""
        return ast.get_source_segment("\n".join(self._lines), inner) or ""

    @cached_property
    def imports(self) -> frozenset[str]:
        """The packages that it imports, inside its functions too."""
        return frozenset(_packages(ast.walk(self.node)) if "import" in self.text else ())

    @cached_property
    def names(self) -> Names:
        names = Names()
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                table = symtable.symtable(self.text, self.label, "exec")
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            return names  # such a statement cannot run, so nothing depends on it
        for symbol in table.get_symbols():
            if symbol.is_assigned() or symbol.is_imported():
                names.binds.add(symbol.get_name())
            if symbol.is_referenced():
                names.reads_now.add(symbol.get_name())
        _read_inner_scopes(table, names, deferred=False)
        if isinstance(self.node, ast.AnnAssign) and self.node.value is None:
            names.binds.clear()
        if not self.is_definition:
            names.reads_now |= self.changes.stores
        for reads in (names.reads_now, names.reads_when_called):
            if reads & {"globals", "eval", "exec"}:
                reads.update(re.findall(r"[^\W\d]\w*", self.text))
        return names

    @property
    def always_binds(self) -> bool:
        """Whether earlier values of the names that it binds are gone for certain."""
        return isinstance(self.node, (*_DEFINITIONS, ast.Assign, ast.AnnAssign))

    @cached_property
    def changes(self) -> Changes:
        """What running it changes in place; for a function, what calling it does."""
        changes = Changes()
        for node in ast.walk(self.node):
            match node:
                case ast.Subscript(ctx=ast.Store() | ast.Del()) | ast.Attribute(ctx=ast.Store()):
                    changes.stores.update(_root(node))
                case ast.Assign(
                    [ast.Name(name)], ast.Name() | ast.Subscript() | ast.Attribute() as value
                ) | ast.For(ast.Name(name), ast.Name() as value):
                    changes.views.setdefault(name, set()).update(_root(value))
                case ast.AugAssign(target):
                    changes.stores.update(_root(target))
                case ast.Expr(ast.Call(function, arguments)):
                    if isinstance(function, ast.Attribute):
                        changes.in_calls.update(_root(function))
                    called = getattr(function, "attr", getattr(function, "id", ""))
                    if arguments and _CHANGES_FIRST_ARGUMENT.fullmatch(called):
                        changes.in_calls.update(_root(arguments[0]))
                case ast.keyword("out" | "dst", value):
                    changes.in_calls.update(_root(value))
                case ast.Call(ast.Name(name), arguments, keywords):
                    given = [*arguments, *(keyword.value for keyword in keywords)]
                    passed = changes.calls.setdefault(name, set())
                    passed.update(root for argument in given for root in _root(argument))
        return changes

    @cached_property
    def optional_imports(self) -> frozenset[str]:
        """Packages imported under `try`."""
        if "try" not in self.text:
            return frozenset()
        guarded = [
            node
            for attempt in ast.walk(self.node)
            if isinstance(attempt, ast.Try)
            for statement in attempt.body
            for node in ast.walk(statement)
        ]
        return frozenset(_packages(guarded))


def _packages(nodes: Iterable[ast.AST]) -> Iterator[str]:
    for node in nodes:
        if isinstance(node, ast.ImportFrom) and not node.level:
            yield (node.module or "").partition(".")[0]
        elif isinstance(node, ast.Import):
            yield from (name.name.partition(".")[0] for name in node.names)


def _read_inner_scopes(table: symtable.SymbolTable, names: Names, deferred: bool) -> None:
    for child in table.get_children():
        is_function = (
            isinstance(child, symtable.Function) and child.get_name() not in _COMPREHENSIONS
        )
        later = deferred or is_function
        for symbol in child.get_symbols():
            # A class body may read a global and then bind the same name.
            if symbol.is_referenced() and (symbol.is_global() or isinstance(child, symtable.Class)):
                (names.reads_when_called if later else names.reads_now).add(symbol.get_name())
            if symbol.is_declared_global() and (symbol.is_assigned() or symbol.is_imported()):
                names.binds_when_called.add(symbol.get_name())
                names.reads_when_called.add(symbol.get_name())
        _read_inner_scopes(child, names, later)


def _root(node: ast.expr) -> Iterator[str]:
    """The `x` of `x.a[i].b`, if there is one."""
    while isinstance(node, (ast.Attribute, ast.Subscript, ast.Starred, ast.Call)):
        node = node.func if isinstance(node, ast.Call) else node.value
    if isinstance(node, ast.Name):
        yield node.id
