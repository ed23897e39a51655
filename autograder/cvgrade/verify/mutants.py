"""Mechanical changes to a piece of code, one at a time."""

import ast
import copy
from collections.abc import Iterator
from dataclasses import dataclass

_OPERATORS: dict[type, list[type]] = {
    ast.Add: [ast.Sub], ast.Sub: [ast.Add], ast.Mult: [ast.Div], ast.Div: [ast.Mult],
    ast.FloorDiv: [ast.Mult], ast.Mod: [ast.FloorDiv], ast.Pow: [ast.Mult], ast.MatMult: [ast.Mult],
    ast.BitAnd: [ast.BitOr], ast.BitOr: [ast.BitAnd], ast.And: [ast.Or], ast.Or: [ast.And],
    ast.Lt: [ast.LtE, ast.Gt], ast.LtE: [ast.Lt, ast.GtE],
    ast.Gt: [ast.GtE, ast.Lt], ast.GtE: [ast.Gt, ast.LtE],
    ast.Eq: [ast.NotEq], ast.NotEq: [ast.Eq], ast.In: [ast.NotIn], ast.NotIn: [ast.In],
}  # fmt: skip
_PAIRS = [
    ("min", "max"), ("minimum", "maximum"), ("argmin", "argmax"), ("sin", "cos"), ("floor", "ceil"),
    ("any", "all"), ("sum", "mean"), ("zeros", "ones"), ("zeros_like", "ones_like"),
]  # fmt: skip
_OPPOSITES = {**dict(_PAIRS), **{second: first for first, second in _PAIRS}}
_NOT_BEHAVIOUR = ("annotation", "returns", "decorator_list")


@dataclass(frozen=True)
class Mutant:
    label: str  # the changed line, or "drop: " and the dropped one
    source: str


def mutants(source: str) -> Iterator[Mutant]:
    tree = ast.parse(source)
    original = ast.unparse(tree).split("\n")
    for holder, place in list(_places(tree)):
        node = holder[place]
        for replacement in _replacements(node):
            holder[place] = replacement
            changed = ast.unparse(ast.fix_missing_locations(tree))
            holder[place] = node
            differing = [
                pair
                for pair in zip(original, changed.split("\n"), strict=False)
                if pair[0] != pair[1]
            ]
            if differing:
                old, new = (line.strip() for line in differing[0])
                yield Mutant(f"drop: {old}" if isinstance(replacement, ast.Pass) else new, changed)


def _places(node: ast.AST) -> Iterator[tuple]:
    """Each container and key that holds a node worth changing."""
    if isinstance(node, (ast.Raise, ast.Assert, ast.Import, ast.ImportFrom)):
        return
    for field, value in ast.iter_fields(node):
        if field not in _NOT_BEHAVIOUR:
            slots: list[tuple] = (
                [(value, index) for index in range(len(value))]
                if isinstance(value, list)
                else [(vars(node), field)]
            )
            for holder, place in slots:
                if isinstance(holder[place], ast.AST):
                    yield holder, place
                    yield from _places(holder[place])


def _replacements(node: ast.AST) -> Iterator[ast.AST]:
    yield from (kind() for kind in _OPERATORS.get(type(node), []))
    match node:
        case ast.Constant(bool(value)):
            yield ast.Constant(not value)
        case ast.Constant(int(value)):
            yield from (ast.Constant(other) for other in (value + 1, value - 1) if other >= 0)
        case ast.Constant(float(value)):
            yield ast.Constant(2 * value or 1.0)
        case ast.UnaryOp(_, operand):
            yield operand
        case ast.Attribute(value, "T"):
            yield value
        case ast.Attribute(value, name, context) if name in _OPPOSITES:
            yield ast.Attribute(value, _OPPOSITES[name], context)
        case ast.Call(ast.Name("min" | "max" as name), arguments, keywords):
            yield ast.Call(ast.Name(_OPPOSITES[name], ast.Load()), arguments, keywords)
        case ast.Call(ast.Name("abs") | ast.Attribute(_, "abs" | "sqrt"), [argument]):
            yield argument
        case ast.Tuple([*leading, first, second]):
            swapped = copy.copy(node)
            swapped.elts = [*leading, second, first]
            yield swapped
        case (
            ast.Expr(ast.Call())
            | ast.AugAssign()
            | ast.Assign()
            | ast.If(orelse=[])
            | ast.Break()
            | ast.Continue()
        ):
            yield ast.Pass()
