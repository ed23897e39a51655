"""Whatever else a notebook holds, loading it must leave `answer()` returning 7."""

import sys

import pytest

from cvcourse.running.program import new_namespace, run_step
from cvcourse.running.standins import Inert
from cvcourse.source.cells import Cell, Unreadable
from cvcourse.source.plan import make_plan

ANSWER = "def answer():\n    return 7"
FROM_TABLE = "def answer():\n    return TABLE[0]"
NOTEBOOKS = {
    "last definition counts": ["def answer(): return 1", ANSWER],
    "helper in a later cell": ["def answer(): return helper()", "def helper(): return 7"],
    "reordered": [
        "TABLE = build()",
        FROM_TABLE,
        "def build(): return [math.isqrt(49)]",
        "import math",
    ],
    "table filled by a loop": ["TABLE = {}\nfor i in range(3):\n    TABLE[i] = 7", FROM_TABLE],
    "table filled by a method": ["TABLE = []", "TABLE.append(7)", FROM_TABLE],
    "table filled by a helper": ["TABLE = []\ndef fill(t): t.append(7)\nfill(TABLE)", FROM_TABLE],
    "global set by a helper": [
        "def setup():\n    global TABLE\n    TABLE = [7]\nsetup()",
        FROM_TABLE,
    ],
    "table filled by numpy": [
        "import numpy as np\nT = np.zeros((2, 2))\nnp.fill_diagonal(T, 7)\nTABLE = T[0]",
        FROM_TABLE,
    ],
    "table filled through an alias": ["TABLE = [0]\nsame = TABLE\nsame[0] = 7", FROM_TABLE],
    "rows filled by a loop": [
        "ROWS = [[]]\nfor row in ROWS: row.append(7)\nTABLE = ROWS[0]",
        FROM_TABLE,
    ],
    "registered by a decorator": [
        "R = {}\ndef reg(f):\n    R[0] = f\n    return f",
        "@reg\ndef seven(): return 7",
        "def answer(): return R[0]()",
    ],
    "augmented": ["n = 3\nn += 4", "def answer(): return n"],
    "name reused by an experiment": [
        "n = 7\nTABLE = [n]",
        "for n in range(3): experiment()",
        FROM_TABLE,
    ],
    "alias": ["def mine(): return N\nanswer = mine", "N = 7"],
    "class": [
        "K = 7\nclass A:\n    K = K\n    def get(self): return self.K",
        "def answer(): return A().get()",
    ],
    "dataclass": [
        "from dataclasses import dataclass\n@dataclass\nclass P:\n    x: int = 7",
        "def answer(): return P().x",
    ],
    "star import": ["from math import *", "def answer(): return isqrt(49)"],
    "looked up by name": ["def seven(): return 7", "def answer(): return globals()['seven']()"],
    "under if and try": [
        "if True:\n    try:\n        def answer(): return 7\n    except Exception: pass"
    ],
    "result stored under its name": [ANSWER, "answer = answer()"],
    "builtin shadowed later": ["def answer(): return sum([3, 4])", "sum = 0"],
    "experiment": [
        ANSWER,
        "result = [experiment(answer) for _ in range(9)]\nprint(answer(), experiment())",
    ],
    "experiment that warms a cache": [
        "C = {}\ndef answer():\n    C[0] = 7\n    return C[0]",
        "experiment(answer())",
    ],
    "experiment that reads the table": ["TABLE = [7]", FROM_TABLE, "experiment(TABLE)"],
    "demo": ["N = 7\ndef answer(): return N", "with demo():\n    N = experiment()"],
    "syntax error in another cell": ["x = (1,", ANSWER],
    "syntax error above": [f"x = (1,\nprint 'a'\n{ANSWER}"],
    "syntax error below": [f"{ANSWER}\ndef other(:\n    pass"],
    "error that shows on compiling": [f"def other():\n    break\n{ANSWER}\nreturn 3"],
    "string past a syntax error": ['?? !!\ndef answer():\n    """\nText\n"""\n    return 7'],
    "time magic": [f"%%time\n{ANSWER}"],
    "line magics": [
        "%matplotlib inline\n!pip install x\n%time N = 7\nlen?\ndef answer(): return N"
    ],
    "magic inside the answer": ["def answer():\n    !echo hello\n    return 14 % 10 + 3"],
    "other cell magic": [ANSWER, "%%bash\ndef answer(): return 1"],
    "exported magic": [f"get_ipython().run_cell_magic('time', '', {ANSWER!r})"],
    "indented cell": ["    def answer():\n        return 7"],
    "wrong annotation": [
        "from __future__ import annotations\ndef answer(x: Nothing = 7) -> Nor: return x"
    ],
    "semicolons": ["a = 3; experiment(); b = 4", "def answer(): return a + b"],
}


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_the_answer_loads_and_nothing_else_runs(name, monkeypatch):
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])
    plan = make_plan(
        [Cell(f"cell {n}", source) for n, source in enumerate(NOTEBOOKS[name])], ["answer"]
    )
    experiments = []
    namespace = new_namespace(plan.sources)
    namespace.update(experiment=lambda *arguments: experiments.append(1), get_ipython=Inert())
    for step in plan.steps:
        run_step(step, namespace)
    assert (namespace["answer"](), experiments) == (7, [])


@pytest.mark.parametrize(
    "source",
    ["x = 1\n" * 6000, "#" * 1_100_000, "a = a + b\nb = a + b\n" * 2000 + "def answer(): return a"],
    ids=range(3),
)
def test_an_enormous_program_is_refused(source):
    with pytest.raises(Unreadable, match=r"Trim|Remove"):
        make_plan([Cell("cell 1", source)], ["answer"])


@pytest.mark.parametrize("terms", [600, 100_000])
def test_an_enormous_expression_costs_only_itself(terms):
    plan = make_plan([Cell("cell 1", "x = " + "1+" * terms + f"1\n{ANSWER}")], ["answer"])
    assert [step.binds for step in plan.steps] == [{"answer"}]
