"""When the whole notebook is run, which state of an answer counts, and what the student is told."""

import json

import pytest
from support import CORRELATES, FULL_MARKS, RIGHT, by_question, grade_cells, notebook

from cvcourse.feedback.render import as_text
from cvcourse.running import limits as shared_limits
from cvgrade.files import zip_tree
from cvgrade.intake.upload import read_files
from cvgrade.judge import replay
from cvgrade.judge.grading import grade
from cvgrade.otter_bridge.results import Results

START = "from cvcourse.notebook.grader import Grader\ngrader = Grader()"
CHECK = "grader.check('convolve2d')"
UNSLICEABLE = (
    "exec('import math')",
    RIGHT.replace("import math", "math = None\nexec('import math')"),
)


def text_of(result, question):
    return as_text(by_question(result)[question].public)


@pytest.fixture
def runs(monkeypatch):
    """The cells of each run of a whole notebook."""
    seen, load = [], replay.Replay._load
    monkeypatch.setattr(
        replay.Replay, "_load", lambda self: seen.append(self._notebook.cells_to_run) or load(self)
    )
    return seen


def filled_in(built, *answers):
    cells = json.loads((built("ch10") / "student/ch10.ipynb").read_bytes())["cells"]
    is_stub = [
        cell["cell_type"] == "code" and "raise NotImplemented" in "".join(cell["source"])
        for cell in cells
    ]
    first = is_stub.index(True)
    return [
        *cells[:first],
        *answers,
        *(cell for cell, stub in zip(cells[first:], is_stub[first:], strict=True) if not stub),
    ]


def test_a_handout_that_is_only_filled_in_is_never_run_whole(bench, built, runs):
    assert grade_cells(bench, *filled_in(built, RIGHT)).score == FULL_MARKS
    assert grade_cells(bench, *filled_in(built, CORRELATES)).score < FULL_MARKS
    assert (
        grade(bench, lambda: {"a.ipynb": (built("ch10") / "student/ch10.ipynb").read_bytes()}).score
        == 0
    )
    assert runs == []


def test_a_demo_runs_only_if_the_student_uses_what_it_makes(bench, built, runs):
    grade_cells(bench, *filled_in(built, CORRELATES), "print(face.shape)")
    (cells,) = runs
    assert [source.split()[2] for _, source in cells if source.startswith("with demo")] == ["face"]


def test_a_later_version_counts_if_it_is_better(bench):
    assert grade_cells(bench, START, CORRELATES, CHECK, *UNSLICEABLE).score == FULL_MARKS


def test_the_state_at_the_check_is_named_with_what_was_bound_again(bench):
    result = grade_cells(bench, START, RIGHT, CHECK, "def pad_image(*args): return 0", "x = 1")
    assert by_question(result)["convolve2d"].score == 6
    assert (
        "at its check, in your cell 3. pad_image is defined 2 times, last in your cell 4, line 1."
        in text_of(result, "convolve2d")
    )


def test_a_failure_names_a_helper_that_was_bound_twice(bench):
    result = grade_cells(bench, RIGHT, "source_indices = lambda *args: [0]")
    assert "source_indices is defined 2 times. The last one counts: your cell 2" in text_of(
        result, "pad_image"
    )


def test_hidden_cases_play_no_part_in_the_choice(bench):
    public = [int(case.inputs["image"].sum()) for case in bench.public["sharpen"].suite.cases]
    only_public = f"right = sharpen\ndef sharpen(image, sigma, amount):\n    assert image.sum() in {public}\n    return right(image, sigma, amount)"
    result = grade_cells(bench, START, RIGHT, "grader.check('sharpen')", only_public)
    assert by_question(result)["sharpen"].hidden.share == 0


def test_hidden_inputs_reach_nothing_visible_in_a_whole_run(bench):
    spy = 'exec(\'def gaussian_kernel(size, sigma):\\n    open("kept", "a").write(repr(sigma))\\n    print(open("kept").read())\\n    return right(size, sigma) * (size > 3)\')'
    sigmas = [repr(case.inputs["sigma"]) for case in bench.hidden["gaussian_kernel"].suite.cases]
    for _ in range(2):
        result = grade_cells(
            bench, RIGHT, "right = gaussian_kernel\ndef gaussian_kernel(): pass", spy
        )
        tests = Results(result).to_gradescope_dict()["tests"]
        assert sigmas[0] in json.dumps(tests)
        assert sigmas[0] not in json.dumps(
            [test for test in tests if test["visibility"] == "visible"]
        )


@pytest.mark.parametrize(
    "cell",
    [
        "import os; os._exit(1)",
        "raise SystemExit",
        "exit()",
        "import time; time.sleep(1000)",
        "while True:\n    try: sum(range(10**6))\n    except BaseException: pass",
        "import numpy as np; x = np.ones(10**10)",
        "[open(f'f{n}', 'wb').write(bytes(10**7)) for n in range(12)]",
        "def broken(:",
        "%no_such_magic",
        "%%bash\nsleep 1000",
        "input('ready?')",
        "from google.colab import drive; drive.mount('/x')",
        "inputs, expected = grader.case('sharpen', 'grey')",
        "while True: grader.check('sharpen')",
    ],
    ids=range(14),
)
def test_a_cell_that_goes_wrong_does_not_end_the_run(cell, bench, monkeypatch):
    monkeypatch.setattr(replay, "_STATEMENT_SECONDS", 1)
    monkeypatch.setattr(replay, "_MOST_PAUSES", 200)
    assert grade_cells(bench, START, cell, *UNSLICEABLE).score == FULL_MARKS


def test_a_slow_experiment_is_cut_short_and_its_cell_goes_on(bench, runs, monkeypatch):
    monkeypatch.setattr(replay, "slowness", lambda: 0.1)
    monkeypatch.setattr(replay, "_STATEMENT_SECONDS", 100 * shared_limits.STATEMENT_SECONDS)
    result = grade_cells(bench, f"while True: pass\n{UNSLICEABLE[1]}")
    assert (result.score, len(runs)) == (FULL_MARKS, 2)


def test_a_notebook_that_keeps_crashing_is_given_up_and_keeps_its_slice(bench, runs):
    result = grade_cells(bench, CORRELATES, *["import os; os._exit(1)"] * 20)
    assert result.score == grade_cells(bench, CORRELATES).score
    assert len(runs) == shared_limits.LOST_STATEMENTS + 2


def test_a_slow_answer_that_a_check_accepts_earns_its_marks(bench):
    slow = "import time\nright = gaussian_kernel\ndef gaussian_kernel(size, sigma):\n    time.sleep(SECONDS * (size == 13))\n    return right(size, sigma)"
    seconds = 1.5 * bench.public["gaussian_kernel"].calls[0].seconds
    assert (
        by_question(grade_cells(bench, RIGHT, f"SECONDS = {seconds}", slow))[
            "gaussian_kernel"
        ].score
        == 2
    )


def test_a_notebook_too_tangled_to_slice_is_run_whole(bench):
    tangle = "a = b = 0\n" + "a = a + b\nb = a + b\n" * 1000
    answers = RIGHT.replace("    offsets =", "    assert a == 0\n    offsets =")
    assert grade_cells(bench, tangle, answers).score == FULL_MARKS


def markdown(source):
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def test_an_answer_or_a_helper_in_a_markdown_cell_is_told_so(bench):
    code, _, sharpen = RIGHT.partition("def sharpen")
    result = grade_cells(
        bench,
        code.replace("def source_indices", "def other"),
        markdown(f"def sharpen{sharpen}"),
        markdown("# def source_indices(a):"),
    )
    assert "Your cell 2 holds sharpen, but it is a markdown" in text_of(result, "sharpen")
    assert "Your cell 3 holds source_indices" in text_of(result, "pad_image")
    assert "markdown" in text_of(grade_cells(bench, markdown(RIGHT)), "convolve1d")


@pytest.mark.parametrize(
    "line", ["import mine; mine.f()", "from tools.mine import K; K * 2", "open('mine.json')"]
)
def test_a_missing_file_is_not_called_banned(line, bench):
    answers = RIGHT.replace("    along_rows =", f"    {line}\n    along_rows =")
    report = by_question(grade_cells(bench, answers))["separable_convolve"].public
    assert report.failure.diagnosis != "banned"
    assert "in the notebook's folder" in as_text(report)


@pytest.mark.parametrize(
    "line",
    [
        "import importlib; signal = importlib.import_module('scipy.signal')",
        "import pkgutil; signal = pkgutil.resolve_name('scipy.signal')",
        "names = {}; exec('from scipy import signal', names); signal = names['signal']",
        "import importlib._bootstrap as b; signal = b._gcd_import('scipy.signal')",
    ],
    ids=range(4),
)
def test_no_way_of_importing_gives_another_library(line, bench):
    answer = f"def convolve1d(s, k, mode='same'):\n    {line}\n    return signal.convolve(s * 1.0, k, mode)"
    assert grade_cells(bench, RIGHT, answer).score == FULL_MARKS - 3


@pytest.mark.parametrize(
    "loading", ["from mine import *", "%run -i ./mine.py", "exec(open('mine.py').read())"]
)
def test_answers_shared_between_a_notebook_and_its_file_all_count(loading, bench):
    most, _, sharpen = RIGHT.partition("def sharpen")
    result = grade_cells(bench, loading, f"def sharpen{sharpen}", files={"mine.py": most.encode()})
    assert result.score == FULL_MARKS


def test_the_newest_export_is_graded_and_a_fuller_older_one_is_flagged(bench):
    exports = {
        "ch10_2027_01_01T10_00_00_999.zip": RIGHT,
        "a_2027_01_02T09_00_00_1.zip": RIGHT.partition("def sharpen")[0],
    }
    readers = {
        name: lambda count, code=code: zip_tree({"ch10.ipynb": notebook(code)})
        for name, code in exports.items()
    }
    result = grade(bench, lambda: read_files(readers))
    assert result.score == FULL_MARKS - 4
    assert (
        "the older ch10_2027_01_01T10_00_00_999.zip/ch10.ipynb answers more" in result.for_staff[0]
    )


def test_the_error_shown_is_the_answers_own_and_not_the_slices(bench):
    answers = RIGHT.replace("    along_rows =", "    os.listdir('debug'); 1 / 0\n    along_rows =")
    result = grade_cells(bench, "import os\nos.mkdir('debug')", answers)
    assert "ZeroDivisionError" in text_of(result, "separable_convolve")
