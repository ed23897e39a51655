import sys

import numpy as np
import pytest

from cvcourse.notebook import older_numpy
from cvcourse.notebook.portability import first_fault
from cvcourse.running.calls import observe
from cvcourse.running.outcome import RAISED, RETURNED
from cvcourse.source.cells import Cell
from cvcourse.source.parsing import parse_cell

IMPORTS = parse_cell(Cell("cell 1", "import numpy as np, math\nfrom numpy import *")).statements


def since(minor, *values):
    return pytest.param(
        *values, marks=pytest.mark.skipif(sys.version_info < (3, minor), reason="newer syntax")
    )


def fault(source):
    parsed = parse_cell(Cell("cell 2", source))
    assert not parsed.broken
    return first_fault(parsed.statements, IMPORTS, ["data/Mine.png"])


@pytest.mark.parametrize(
    ("source", "words"),
    [
        (
            "def f():\n    return -np.Inf",
            "line 2:\n    return -np.Inf\nThe grader's NumPy no longer has numpy.Inf",
        ),
        ("def f(): return product([1])", "Use np.prod"),
        ("from numpy import trapz as area\nx = area([1])", "numpy.trapz"),
        ("x = np.lib.pad(a, 1)", "Use np.pad"),
        ("x = a[0].ptp()", "np.ptp(array)"),
        ("x = np.reshape(a, newshape=2)", "newshape"),
        ("def f():\n    from itertools import batched\n    return batched", "itertools.batched"),
        ("x = math.exp2(1)", "Python 3.10, which has no math.exp2"),
        ("x = cv2.imread('data\\\\mine.PNG')", 'spelt "data/Mine.png"'),
        since(11, "x = a[*index, 0]", "a * inside square brackets"),
        since(11, "try: pass\nexcept* ValueError: pass", "cannot read this"),
        since(12, 'x = f"{", ".join(a)}"', "this f-string"),
        since(12, "def f():\n    print(f'{\"\\n\".join(a)}')", "this f-string"),
        since(12, 'x = f"{f"{a}"}"', "this f-string"),
        since(12, 'x = f"{a +\n  1}"', "this f-string"),
        since(12, "def f[T](x: T): pass", "cannot read this"),
    ],
)
def test_what_the_grader_lacks_is_pointed_out(source, words):
    assert words in fault(source)


@pytest.mark.parametrize(
    "source",
    [
        "x = np.ptp(a) + np.inf + np.prod(a)",
        "def f(product, mat): return product @ mat",
        "from itertools import product\nx = product(a)",
        "def product(a): return a\ndef f(): return product(1)",
        "mat = 3\nx = mat + math.pi",
        "area = np.trapezoid if hasattr(np, 'trapezoid') else np.trapz",
        "try: x = np.trapezoid\nexcept AttributeError: x = np.trapz",
        "x = a[(*index, 0)]",
        'x = f"{\', \'.join(a)}\\n{b:{width}.2f} \\"{c!r}\\""',
        "x = f'''{a['k']}\n{b}''' f'{c}'",
        "x = cv2.imread('data/Mine.png')",
    ],
)
def test_portable_code_is_left_alone(source):
    assert fault(source) is None


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("float(np.ones(1))", None),
        ("np.ones(2, np.uint8) + 300", None),
        ("np.linalg.solve(np.eye(2) + np.zeros((5, 2, 2)), np.ones((5, 2)))", None),
        ("np.linalg.solve(np.eye(2) + np.zeros((5, 2, 2)), np.ones(2)).shape", (5, 2)),
        ("np.unique(np.eye(2), return_inverse=True)[1].shape", (2, 2)),
        ("int(sum(np.array([200, 200], np.uint8)))", 144),
        ("(np.ones(2, np.uint8) < 300).all()", True),
    ],
)
@pytest.mark.filterwarnings("ignore:overflow")
def test_every_supported_numpy_is_checked_by_the_same_rules(
    source, expected, tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "mine.py").write_text(source)
    code = compile(source, str(tmp_path / "mine.py"), "eval")
    outcome = older_numpy.as_on_the_grader(
        lambda: observe(lambda: eval(code, {"np": np, "__name__": "mine"}))
    )
    assert (outcome.kind, outcome.value) == (RAISED if expected is None else RETURNED, expected)
