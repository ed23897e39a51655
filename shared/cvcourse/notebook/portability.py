"""Find code that runs on the student's machine but not on the grader's.

A grader has Linux, any Python from 3.10, and NumPy 2.2 to 2.4.
"""

import ast
import io
import re
import textwrap
import tokenize
from collections.abc import Collection, Iterable, Iterator

from cvcourse.notebook.older_numpy import IS_NUMPY_1
from cvcourse.source.statements import Statement

OLDEST_PYTHON = (3, 10)
_NEWER_PYTHON = frozenset(
    """BaseExceptionGroup ExceptionGroup contextlib.chdir copy.replace datetime.UTC enum.StrEnum
    enum.verify functools.Placeholder heapq.heapify_max heapq.heappop_max heapq.heappush_max
    itertools.batched math.cbrt math.exp2 math.fma math.sumprod operator.call operator.is_none
    random.binomialvariate statistics.kde tomllib typing.LiteralString typing.Never
    typing.NotRequired typing.ReadOnly typing.Required typing.Self typing.TypeIs typing.TypeVarTuple
    typing.Unpack typing.assert_never typing.assert_type typing.override typing.reveal_type
    warnings.deprecated""".split()  # noqa: SIM905
)
# What to use in place of each name that NumPy has dropped.
_OLDER_NUMPY = {
    **dict.fromkeys(("Inf", "Infinity", "infty", "PINF"), "np.inf"),
    **dict.fromkeys(("NaN", "NAN"), "np.nan"),
    **dict.fromkeys(("complex_", "cfloat"), "np.complex128"),
    **dict.fromkeys(("string_", "bytes0"), "np.bytes_"),
    **dict.fromkeys(("unicode_", "str0"), "np.str_"),
    "NINF": "-np.inf", "PZERO": "0.0", "NZERO": "-0.0", "float_": "np.float64", "bool8": "bool",
    "int0": "np.intp", "uint0": "np.uintp", "object0": "object", "longfloat": "np.longdouble",
    "singlecomplex": "np.complex64", "alltrue": "np.all", "sometrue": "np.any",
    "product": "np.prod", "cumproduct": "np.cumprod", "round_": "np.round", "in1d": "np.isin",
    "trapz": "np.trapezoid or a sum", "msort": "np.sort", "asfarray": "np.asarray(x, float)",
    "mat": "np.asarray", "math": "the math module", "cast": "astype",
    "issubsctype": "np.issubdtype",
    "find_common_type": "np.result_type", "sctypes": "np.issubdtype", "lib.pad": "np.pad",
    "RankWarning": "np.exceptions.RankWarning", "linalg.linalg": "np.linalg",
    "fft.helper": "np.fft", "lib.function_base": "np", "lib.index_tricks": "np",
    "lib.shape_base": "np", "lib.arraysetops": "np", "lib.arraypad": "np",
}  # fmt: skip
_OLDER_METHODS = {
    "ptp": "np.ptp(array)",
    "itemset": "array[index] = value",
    "tostring": "array.tobytes()",
}
_ASKS_FIRST = re.compile(r"hasattr\(|__version__|version_info")


def first_fault(
    statements: Iterable[Statement], imports: Iterable[Statement], files: Collection[str]
) -> str | None:
    """`imports` say what the statements' names mean, and `files` are those beside the notebook."""
    statements = list(statements)
    aliases, starred = _imported_names([*imports, *statements])
    own = {name for statement in statements for name in statement.names.binds}
    for statement in statements:
        faults = [*_in_syntax(statement), *_in_paths(statement, files)]
        if not _ASKS_FIRST.search(statement.text):
            faults += _in_names(statement, aliases, starred, own)
        for node, fault in faults[:1]:
            return f"In {statement.place_of(node)}:\n    {statement.line_of(node)}\n{fault}"
    return None


def _imported_names(statements: Iterable[Statement]) -> tuple[dict[str, str], list[str]]:
    aliases, starred = {}, []
    for node in (node for each in statements if each.imports for node in ast.walk(each.node)):
        for alias in node.names if isinstance(node, (ast.Import, ast.ImportFrom)) else []:
            module = getattr(node, "module", None)
            if alias.name == "*":
                starred.append("numpy" if module == "pylab" else str(module))
            elif module or alias.asname:
                full = f"{module}.{alias.name}" if module else alias.name
                aliases[alias.asname or alias.name] = full
            else:
                aliases[alias.name.partition(".")[0]] = alias.name.partition(".")[0]
    return aliases, starred


def _in_names(
    statement: Statement, aliases: dict[str, str], starred: list[str], own: set[str]
) -> Iterator[tuple[ast.AST, str]]:
    def meanings(node: ast.AST) -> list[str]:
        match node:
            case ast.Name(name, ast.Load()) if name in aliases:
                return [aliases[name]]
            case ast.Name(name, ast.Load()) if name in global_reads:
                return [f"{module}.{name}" for module in starred] + [name] * name[0].isupper()
            case ast.Attribute(value, name):
                return [f"{each}.{name}" for each in meanings(value)]
        return []

    global_reads = (statement.names.reads_now | statement.names.reads_when_called) - own
    for node in _outside_try(statement.node):
        for name in meanings(node):
            if name in _NEWER_PYTHON:
                yield node, f"The grader may run Python 3.10, which has no {name}."
            if name.startswith("numpy.") and (instead := _OLDER_NUMPY.get(name[6:])):
                yield node, f"The grader's NumPy no longer has {name}. Use {instead}."
        match node:
            case ast.Call(ast.Attribute(owner, method)) if method in _OLDER_METHODS:
                if not (isinstance(owner, ast.Name) and owner.id in aliases):
                    instead = _OLDER_METHODS[method]
                    yield node, f"The grader's NumPy has no method {method}. Use {instead}."
            case ast.Call(function, _, keywords):
                given = {f"{each.arg}={ast.unparse(each.value)}" for each in keywords}
                if "numpy.array" in meanings(function) and "copy=False" in given and IS_NUMPY_1:
                    yield node, "On the grader's NumPy, copy=False forbids a copy. Use np.asarray."
                if "numpy.reshape" in meanings(function) and any(
                    k.arg == "newshape" for k in keywords
                ):
                    yield node, "The grader's NumPy has no `newshape=`. Leave the keyword out."


def _outside_try(node: ast.AST) -> Iterator[ast.AST]:
    yield node
    if not (isinstance(node, ast.Try) and node.handlers):
        for child in ast.iter_child_nodes(node):
            yield from _outside_try(child)


def _in_paths(statement: Statement, files: Collection[str]) -> Iterator[tuple[ast.AST, str]]:
    spelt = {name.lower(): name for name in files}
    for node in ast.walk(statement.node):
        if isinstance(node, ast.Constant) and isinstance(text := node.value, str):
            name = spelt.get(text.replace("\\", "/").lower())
            if name and text not in files and "." in name:
                yield node, f'The grader runs Linux, where this file must be spelt "{name}".'


def _in_syntax(statement: Statement) -> Iterator[tuple[ast.AST, str]]:
    cannot = "The grader may run Python 3.10, which cannot read"
    try:
        ast.parse(statement.text, feature_version=OLDEST_PYTHON)
    except SyntaxError as error:
        if "only supported" in error.msg or "without parentheses" in error.msg:
            yield statement.node, f"{cannot} this: {error.msg}."
    for node in ast.walk(statement.node):
        if isinstance(node, ast.JoinedStr) and _is_newer_f_string(statement.source_of(node)):
            fix = "use another kind of quotation mark, and no backslash or line break"
            yield node, f"{cannot} this f-string. Inside its braces, {fix}."
        match node:
            case ast.Subscript(_, ast.Tuple(items) as index) if any(
                isinstance(item, ast.Starred) for item in items
            ) and not statement.source_of(index).startswith("("):
                yield node, f"{cannot} a * inside square brackets. Write x[(*index, k)]."


def _is_newer_f_string(source: str) -> bool:
    """Only Python 3.12 and later have these tokens, and only they accept such strings."""
    quotes: list[str] = []
    try:
        for token in tokenize.generate_tokens(io.StringIO(f"({textwrap.dedent(source)})").readline):
            kind = tokenize.tok_name[token.type]
            around = quotes[:-1] if kind in ("FSTRING_MIDDLE", "FSTRING_END") else quotes
            for quote in around:
                breaks_line = "\n" in token.string and len(quote) == 1
                if (
                    quote in token.string
                    or "\\" in token.string
                    or breaks_line
                    or kind == "COMMENT"
                ):
                    return True
            if kind == "FSTRING_START":
                quotes.append(token.string.lstrip("fFrR"))
            elif kind == "FSTRING_END":
                quotes.pop()
    except (tokenize.TokenError, SyntaxError):
        return False  # a format specification, which is no string on its own
    return False
