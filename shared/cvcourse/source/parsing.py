"""Split a cell into top-level statements, past magics and syntax errors."""

import ast
import re
import textwrap
import warnings
from dataclasses import dataclass, field
from functools import lru_cache

from cvcourse.source.cells import Cell
from cvcourse.source.statements import Statement

_WRAPPING_MAGICS = ("time", "timeit", "capture", "prun")
_CELL_MAGIC = re.compile(r"\A(?:\s*#.*\n)*\s*(%%(\w+)(.*))")
_CONTINUATION = re.compile(r"[\s#)\]}]|(else|elif|except|finally)\b|$")
_UNFINISHED = ("never closed", "unterminated triple", "EOF")
_MAX_ATTEMPTS = 2000
_PARSE_ERRORS = (SyntaxError, ValueError, RecursionError, MemoryError)


@dataclass(frozen=True)
class Broken:
    """Lines that are not valid Python."""

    message: str
    defines: frozenset[str]


@dataclass
class ParsedCell:
    statements: list[Statement] = field(default_factory=list)
    broken: list[Broken] = field(default_factory=list)
    files: dict[str, bytes] = field(default_factory=dict)  # from %%writefile


@lru_cache(maxsize=256)  # most of a class's cells are the handout's own
def parse_cell(cell: Cell) -> ParsedCell:
    parsed = ParsedCell()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        _read(cell.source, cell.label, parsed)
    return parsed


def _read(source: str, label: str, parsed: ParsedCell) -> None:
    if "%%" in source and (magic := _CELL_MAGIC.match(source)):
        line, kind, arguments = magic.groups()
        if kind in ("writefile", "file") and re.fullmatch(r"\s*\w+\.py\s*", arguments):
            parsed.files[arguments.strip()] = source[magic.end() + 1 :].encode()
        if kind not in _WRAPPING_MAGICS:
            return
        source = source.replace(line, "", 1)
    try:
        _add(source, 0, label, parsed)
    except _PARSE_ERRORS:
        _read_in_pieces(textwrap.dedent(source).split("\n"), label, parsed)


def _read_in_pieces(lines: list[str], label: str, parsed: ParsedCell) -> None:
    starts = [
        number
        for number, line in enumerate(lines)
        if number == 0 or not (_CONTINUATION.match(line) or lines[number - 1].startswith("@"))
    ]
    ends = [*starts[1:], len(lines)]
    piece = attempts = 0
    while piece < len(starts) and attempts < _MAX_ATTEMPTS:
        first, failure = starts[piece], None
        # A string or a bracket may run on past a line that looks like a new statement.
        for last in range(piece, min(piece + 200, len(starts))):
            attempts += 1
            error = _try("\n".join(lines[first : ends[last]]), first, label, parsed)
            if error is None:
                piece, failure = last, None
                break
            failure = failure or error
            if not any(sign in str(error) for sign in _UNFINISHED):
                break
        if failure:
            parsed.broken.append(_broken(failure, lines[first : ends[piece]], first, label))
        piece += 1


def _try(source: str, offset: int, label: str, parsed: ParsedCell) -> BaseException | None:
    try:
        _add(source, offset, label, parsed)
    except _PARSE_ERRORS as error:
        if not re.search(r"[%!?]", source):
            return error
        try:
            _add(_without_magics(source), offset, label, parsed)
        except Exception:
            return error
    return None


def _without_magics(source: str) -> str:
    from IPython.core.inputtransformer2 import TransformerManager

    source = re.sub(r"^([ \t]*(?:\w+ *= *)?)%time +", r"\1", source, flags=re.MULTILINE)
    source = re.sub(
        r"^%run +(?:-i +)?(\w+)\.py *$", r"from \1 import *", source, flags=re.MULTILINE
    )
    # The first line stops IPython from dropping blank lines, which would shift line numbers.
    return TransformerManager().transform_cell("pass\n" + source).partition("\n")[2]


def _add(source: str, offset: int, label: str, parsed: ParsedCell) -> None:
    """Add all of the source's statements, or raise and add none."""
    tree = ast.parse(source)
    lines = source.split("\n")
    found = ParsedCell()
    for node in tree.body:
        if (body := _exported_magic_body(node)) is not None:
            _read(body, f"timed code in {label}", found)
            continue
        in_demo = isinstance(node, ast.With) and ast.unparse(node.items[0]).endswith("demo()")
        for part in _separate_imports(
            node.body if isinstance(node, ast.With) and in_demo else [node]
        ):
            found.statements.append(Statement(part, lines, offset, label, last_resort=in_demo))
    for statement in found.statements:
        statement.text  # noqa: B018  a tree can be shallow enough to parse, yet too deep to print
        if statement.is_definition:
            statement.step  # noqa: B018  some syntax errors show only on compiling
    parsed.statements += found.statements
    parsed.broken += found.broken


def _separate_imports(nodes: list[ast.stmt]) -> list[ast.stmt]:
    """`import a, b` as two statements, so that one can fail alone."""
    separate: list[ast.stmt] = []
    for node in nodes:
        if isinstance(node, ast.Import):
            separate += [ast.copy_location(ast.Import([name]), node) for name in node.names]
        elif isinstance(node, ast.ImportFrom):
            separate += [
                ast.copy_location(ast.ImportFrom(node.module, [name], node.level), node)
                for name in node.names
                if node.module != "__future__"
            ]
        else:
            separate.append(node)
    return separate


def _exported_magic_body(node: ast.stmt) -> str | None:
    """The code in a `%%time` cell or a `%time` line, as Jupyter exports it to a script."""
    match node:
        case ast.Expr(
            ast.Call(
                ast.Attribute(_, "run_cell_magic" | "run_line_magic" as method),
                [ast.Constant(str(kind)), *_, ast.Constant(str(body))],
            )
        ) if kind == "time" or (kind in _WRAPPING_MAGICS and method == "run_cell_magic"):
            return body
    return None


def _broken(error: BaseException, lines: list[str], offset: int, label: str) -> Broken:
    number = min(max(getattr(error, "lineno", None) or 1, 1), len(lines))
    reason = getattr(error, "msg", None) or "this is too deeply nested for Python"
    reason = re.sub(r"\bline (\d+)", lambda found: f"line {int(found[1]) + offset}", reason)
    message = (
        f"In your {label}, line {offset + number}:\n    {lines[number - 1].strip()[:200]}\n"
        f"SyntaxError: {reason}"
    )
    defined = re.findall(r"^(?:def +|class +|(?=\w+ *=))(\w+)", "\n".join(lines), re.MULTILINE)
    return Broken(message, frozenset(defined))
