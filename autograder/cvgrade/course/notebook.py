"""Read an author's notebook.py: its cells, its stubs and its written questions."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from cvgrade.errors import CvgradeError
from cvgrade.reading import read_text

Definition = ast.FunctionDef | ast.ClassDef


@dataclass(frozen=True)
class AuthorCell:
    source: str
    is_code: bool
    written: str | None  # the id of the written question that this cell asks
    definitions: dict[str, Definition]


def parse(source: str, path: Path) -> ast.Module:
    try:
        return ast.parse(source)
    except SyntaxError as error:
        raise CvgradeError(f"{path}, line {error.lineno}: {error.msg}. Fix the syntax.") from None


def definitions(tree: ast.Module) -> dict[str, Definition]:
    return {
        node.name: node for node in tree.body if isinstance(node, (ast.FunctionDef, ast.ClassDef))
    }


def without_lint_marks(code: str) -> str:
    return re.sub(r" +# (noqa|type: ignore).*", "", code)


def read_notebook(path: Path) -> list[AuthorCell]:
    from jupytext.jupytext import reads

    source = read_text(path)
    parse(source, path)
    cells = []
    for cell in reads(source, "py:percent").cells:
        is_code = cell.cell_type == "code"
        text = without_lint_marks(cell.source) if is_code else cell.source
        found = definitions(parse(text, path)) if is_code else {}
        cells.append(AuthorCell(text, is_code, cell.metadata.get("written"), found))
    return cells


def parameters(stub: Definition) -> tuple[str, ...]:
    """The names that a call of the stub may pass by position."""
    if isinstance(stub, ast.FunctionDef):
        return tuple(argument.arg for argument in [*stub.args.posonlyargs, *stub.args.args])
    methods = [node for node in stub.body if isinstance(node, ast.FunctionDef)]
    return next((parameters(method)[1:] for method in methods if method.name == "__init__"), ())
