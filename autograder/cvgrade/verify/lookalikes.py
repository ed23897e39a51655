"""Find the reference's code in shipped code, whatever its variables are called."""

import ast
from collections import Counter
from collections.abc import Iterator
from functools import cache

from cvgrade.verify.shipped import ShippedFile

# Sizes count operations. Below these, a likeness is an idiom that any two authors might share.
_SMALLEST_PIECE, _SMALLEST_COPY = 3, 5
_SHARE_THAT_GIVES_IT_AWAY = 0.5
_OPERATIONS = (ast.Call, ast.BinOp, ast.UnaryOp, ast.Compare, ast.Subscript, ast.AugAssign)

Shape = tuple[object, ...]


def copies_of(function: ast.stmt, files: list[ShippedFile]) -> Iterator[str]:
    """Each shipped statement, such as a definition or a demo, that holds much of the function."""
    size, pieces = _size(function), _pieces(function)
    enough = max(_SMALLEST_COPY, _SHARE_THAT_GIVES_IT_AWAY * size)
    for file in files:
        for statement, shapes in _shapes_in(file):
            if not shapes.keys().isdisjoint(pieces.values()):
                found = _matched(function, pieces, shapes.copy())
                if found >= enough:
                    yield f"{file.label}, line {statement.lineno}, holds {found / size:.0%}"


@cache
def _shapes_in(file: ShippedFile) -> list[tuple[ast.stmt, Counter[Shape]]]:
    return [(statement, Counter(_pieces(statement).values())) for statement in file.tree.body]


def _matched(node: ast.AST, pieces: dict[ast.AST, Shape], unused: Counter[Shape]) -> int:
    if node in pieces and unused[pieces[node]]:
        unused[pieces[node]] -= 1
        return _size(node)
    return sum(_matched(part, pieces, unused) for part in _parts(node))


def _size(node: ast.AST) -> int:
    return isinstance(node, _OPERATIONS) + sum(map(_size, _parts(node)))


def _parts(node: ast.AST) -> Iterator[ast.AST]:
    return iter(node.body) if isinstance(node, ast.FunctionDef) else ast.iter_child_nodes(node)


def _pieces(root: ast.AST) -> dict[ast.AST, Shape]:
    """The form, without names, of every part that is large enough to tell."""
    pieces: dict[ast.AST, Shape] = {}

    def describe(node: ast.AST) -> tuple[Shape, int]:
        described = [describe(part) for part in _parts(node)]
        detail = node.value if isinstance(node, ast.Constant) else getattr(node, "attr", None)
        shape = (type(node), detail, *(shape for shape, _ in described))
        size = isinstance(node, _OPERATIONS) + sum(size for _, size in described)
        if size >= _SMALLEST_PIECE:
            pieces[node] = shape
        return shape, size

    describe(root)
    return pieces
