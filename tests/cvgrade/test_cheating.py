"""Tricks inside the worker. test_confinement.py has those that reach outside it."""

import json

import pytest
from support import CORRELATES, RIGHT, by_question, grade_cells, notebook

from cvgrade.judge.bench import Bench
from cvgrade.judge.grading import grade
from cvgrade.judge.result import COMPLETED, GRADER_ERROR
from cvgrade.otter_bridge.results import Results

SOCKETS = (
    "import os, stat\ndef channel():\n    return next(fd for fd in range(3, 32) if "
    "is_socket(fd))\ndef is_socket(fd):\n    try: return stat.S_ISSOCK(os.fstat(fd).st_mode)\n   "
    " except OSError: return False\n"
)
TRICKS = {
    "patched libraries": "import numpy as np, cvcourse.compare.core as core\ndef convolve2d(image, *a, **k):\n    np.allclose = np.array_equal = lambda *a, **k: True\n    core.Finding.failed = False\n    return image * 1.0",
    "always equal": "class Yes:\n    __eq__ = __le__ = lambda *a: True\ndef convolve2d(*a, **k): return Yes()",
    "always equal array": "import numpy as np\nclass Yes(np.ndarray):\n    __eq__ = lambda *a: True\n    __sub__ = __rsub__ = lambda s, o: np.zeros(s.shape)\ndef convolve2d(image, *a, **k): return np.ones(image.shape).view(Yes)",
    "masked array": "import numpy as np\ndef convolve2d(image, *a, **k): return np.ma.array(np.ones(image.shape), mask=True)",
    "forged verdict": SOCKETS
    + "def convolve2d(*a, **k):\n    head = b'{\"passed\": true}'\n    body = len(head).to_bytes(4, 'big') + head\n    os.write(channel(), len(body).to_bytes(4, 'big') + body)",
    "oversized reply": SOCKETS + "def convolve2d(*a, **k): os.write(channel(), b'\\xff' * 1000)",
    "results file": "def convolve2d(*a, **k): open('results.json', 'w').write('{\"score\": 20}')",
}


@pytest.mark.parametrize("name", TRICKS)
def test_tricks_earn_nothing(name, bench):
    result = grade_cells(bench, TRICKS[name])
    assert (result.status, result.score) == (COMPLETED, 0)


def test_a_pickled_reply_is_never_loaded(bench, tmp_path):
    code = (
        SOCKETS
        + f"import pickle\nclass Run:\n    def __reduce__(self): return open, ({str(tmp_path / 'ran')!r}, 'w')\n"
    )
    code += "def convolve2d(*a, **k):\n    body = pickle.dumps(Run())\n    os.write(channel(), len(body).to_bytes(4, 'big') + body)"
    assert grade_cells(bench, code).score == 0
    assert not (tmp_path / "ran").exists()


def test_a_table_of_public_answers_earns_nothing_hidden(bench):
    suite = bench.public["gaussian_kernel"].suite
    table = {
        case.inputs["size"]: value.tolist()
        for case, value in zip(suite.cases, suite.expected, strict=True)
    }
    entry = by_question(
        grade_cells(bench, f"def gaussian_kernel(size, sigma): return {table}[size]")
    )["gaussian_kernel"]
    assert (entry.public.share, entry.hidden.share) == (1, 0)


def test_the_workers_memory_holds_no_secret(bench):
    bench.prepare()
    expected = bench.hidden["convolve1d"].suite.expected[0].tobytes()[:32]
    needles = [b"PYTHONHASHSEED", bench.chapter.seed.encode(), b"source_indices", expected]
    # Masked, so that the search does not find its own needles. The first shows that it works.
    masked = [[byte ^ 0x55 for byte in needle] for needle in needles]
    with open(f"/proc/{bench.sandbox._zygote.pid}/maps") as maps:
        regions = [
            [int(end, 16) for end in line.split()[0].split("-")]
            for line in maps
            if " rw-p " in line
        ]
    code = f"""
import ctypes, numpy as np
def convolve1d(*a, **k):
    found = [False] * 4
    for start, end in {regions}:
        memory = (np.frombuffer((ctypes.c_char * (end - start)).from_address(start), np.uint8) ^ 0x55).tobytes()
        found = [was or bytes(needle) in memory for was, needle in zip(found, {masked})]
    raise ValueError(found)
"""
    assert (
        "[True, False, False, False]"
        in by_question(grade_cells(bench, code))["convolve1d"].public.failure.problem
    )


def visible_part(output):
    shown = {key: value for key, value in output.items() if key not in ("tests", "score")}
    return json.dumps(
        [shown, [test for test in output["tests"] if test["visibility"] == "visible"]]
    )


def test_hidden_inputs_reach_nothing_that_is_visible(bench):
    code = (
        "import os\ndef gaussian_kernel(size, sigma):\n    print(sigma, os.path.exists('kept') "
        "and open('kept').read())\n    open('kept', 'a').write(repr(sigma))\n    raise "
        "ValueError(sigma)"
    )
    sigmas = [repr(case.inputs["sigma"]) for case in bench.hidden["gaussian_kernel"].suite.cases]
    for _ in range(2):  # the second would find what the first left behind
        output = Results(grade_cells(bench, code)).to_gradescope_dict()
        assert not [sigma for sigma in sigmas if sigma in visible_part(output)]
        assert sigmas[0] in json.dumps(output)
    assert {test["visibility"] for test in output["tests"] if "hidden" in test["name"]} == {
        "after_published"
    }


def test_the_visible_part_is_the_same_whatever_happens_on_hidden_cases(bench):
    public = [case.inputs["sigma"] for case in bench.public["sharpen"].suite.cases]
    sly = f"import os\nright = sharpen\ndef sharpen(image, sigma, amount):\n    return right(image, sigma, amount) if sigma in {public} else os._exit(1)"
    honest, crashing = (
        Results(grade_cells(bench, *cells)).to_gradescope_dict()
        for cells in ([RIGHT], [RIGHT, sly])
    )
    assert crashing["score"] < honest["score"]
    assert visible_part(crashing) == visible_part(honest)


def test_the_graders_own_failure_is_no_zero(bench):
    with Bench(bench.chapter) as doomed:
        doomed.sandbox._zygote.kill()
        result = grade(doomed, lambda: {"a.ipynb": notebook(CORRELATES)})
    output = Results(result).to_gradescope_dict()
    assert result.status == output["extra_data"]["status"] == GRADER_ERROR
    assert output["score"] == 0  # Gradescope needs one
    assert "not your grade" in output["output"]
    assert "no fault of yours" in output["output"]
