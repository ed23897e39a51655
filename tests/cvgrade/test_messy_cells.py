"""Honest but messy notebooks keep every mark that they earned."""

import pytest
from support import CORRELATES, FULL_MARKS, RIGHT, by_question, grade_cells

from cvcourse.feedback.render import as_text
from cvgrade import limits
from cvgrade.judge.result import COMPLETED
from cvgrade.judge.session import Session


def before_answering(*lines):
    """gaussian_kernel, right, but doing these things first."""
    body = "".join(f"    {line}\n" for line in lines)
    return (
        f"right = gaussian_kernel\ndef gaussian_kernel(size, sigma):\n{body}    return "
        "right(size, sigma)"
    )


def convolve1d_that(*lines):
    body = "".join(f"    {line}\n" for line in lines)
    return (
        "import os, time\nright = convolve1d\ndef convolve1d(signal, kernel, "
        f"mode='same'):\n{body}    return right(signal, kernel, mode)"
    )


@pytest.fixture(autouse=True)
def little_patience(monkeypatch):
    monkeypatch.setattr(limits, "PATIENT_SECONDS", 0.5)


@pytest.fixture
def short_limits(monkeypatch, bench):
    monkeypatch.setattr(limits, "LOADING_SECONDS", 0.5)


HARMLESS = {
    "import cell deleted": [RIGHT.replace("import numpy as np", "")],
    "colab": ["from google.colab import drive\ndrive.mount('/x')\n" + RIGHT],
    "optional import": [
        "try:\n    import scipy\n    RIGHT = False\nexcept ImportError:\n    RIGHT = True",
        RIGHT,
        before_answering("assert RIGHT"),
    ],
    "unused library": [
        "import torch, sklearn.svm, numpy as np\nfrom scipy import signal\n" + RIGHT
    ],
    "crashes elsewhere": [
        "import os\nos._exit(1)",
        "raise SystemExit",
        "while True: pass",
        "1 / 0",
        RIGHT,
    ],
    "input, plots and windows": [
        "import cv2, matplotlib.pyplot as plt\nfrom tqdm.auto import tqdm\nfrom IPython.display "
        "import display",
        RIGHT,
        before_answering(
            "input('ready?'); breakpoint(); display(size)",
            "figure, (left, right_axes) = plt.subplots(1, 2); left.imshow([[1]]); plt.show()",
            "cv2.imshow('k', np.ones((2, 2))); cv2.waitKey(0)",
            "assert list(tqdm(range(2), desc='x')) == [0, 1]",
        ),
    ],
    "chatty": [
        RIGHT,
        before_answering("print('x' * 10**6)", "import os; os.write(1, b'y' * 10**5)"),
    ],
    "scratch files and data": [
        RIGHT,
        before_answering(
            "np.save('k', size); assert np.load('k.npy') == size",
            "import cv2, cvcourse, tempfile; tempfile.TemporaryFile().close()",
            "assert (cv2.imread('data/camera.png', 0) == cvcourse.load_image('camera')).all()",
        ),
    ],
    "late imports and threads": [
        RIGHT,
        before_answering(
            "import statistics, decimal, hashlib, numpy.fft, numpy.polynomial",
            "from concurrent.futures import ThreadPoolExecutor",
            "with ThreadPoolExecutor(4) as pool: list(pool.map(abs, range(8)))",
        ),
    ],
    "parameters renamed": [RIGHT.replace("sigma", "s").replace("border", "edge")],
    "banned call elsewhere": [
        RIGHT,
        "import cv2\ncheck = cv2.filter2D(np.ones((3, 3)), -1, np.ones((3, 3)))  # np.convolve",
    ],
    "call banned in another question": [
        RIGHT,
        before_answering("np.pad(np.convolve([1], [1]), 1)"),
    ],
    "banned call never reached": [RIGHT, convolve1d_that("if False: np.convolve(signal, kernel)")],
    "needed table hangs after it is built": [
        "T = [1]\nwhile True: T[0] = 1",
        RIGHT,
        before_answering("assert T"),
    ],
    "module written by a magic": ["%%writefile mine.py\n" + RIGHT, "from mine import *"],
}


@pytest.mark.parametrize("name", HARMLESS)
def test_full_marks_survive(name, bench, short_limits):
    result = grade_cells(bench, *HARMLESS[name])
    assert [as_text(each.public) for each in result.questions if not each.public.passed] == []
    assert (result.status, result.score) == (COMPLETED, FULL_MARKS)


RUINOUS = {
    "while True: pass": "ran out of time",
    "time.sleep(60)": "ran out of time",
    "while True: print('flood')": "ran out of time",
    "os._exit(0)": "Python exited",
    "raise SystemExit": "SystemExit",
    "raise KeyboardInterrupt": "Python exited",
    "import ctypes; ctypes.string_at(0)": "Python crashed",
    "os.closerange(0, 100)": "Python",
    "np.ones(2 * 10**8)": "out of memory",
    "globals().setdefault('kept', []).extend(bytes(10**6) for _ in range(2000))": "memory",
    "return np.zeros(10**7)": "too large",
    # With a default argument left out, Python 3.13.0 itself ignores its recursion limit.
    "return convolve1d(signal, kernel, mode)": "RecursionError",
    "[open(f'f{n}', 'wb').write(bytes(10**7)) for n in range(12)]": "wrote more than",
}


@pytest.mark.parametrize("line", RUINOUS)
def test_a_ruined_question_loses_only_its_own_points(line, bench):
    result = grade_cells(bench, RIGHT, convolve1d_that(line))
    assert result.score == FULL_MARKS - 3
    assert RUINOUS[line] in as_text(by_question(result)["convolve1d"].public)


def test_a_hang_is_not_waited_out_on_every_case(bench, monkeypatch):
    kinds, receive = [], Session._receive
    monkeypatch.setattr(
        Session, "_receive", lambda *a: kinds.append((outcome := receive(*a)).kind) or outcome
    )
    result = grade_cells(bench, RIGHT, convolve1d_that("while True: pass"))
    assert kinds.count("timed out") == 4  # two public, one in the whole notebook, one hidden
    assert "while True: pass" in as_text(by_question(result)["convolve1d"].public)


def test_a_hang_on_one_case_costs_one_case(bench):
    result = grade_cells(bench, RIGHT, convolve1d_that("while mode == 'full': pass"))
    assert result.score == pytest.approx(FULL_MARKS - 3 / 7)


@pytest.mark.parametrize(
    "code",
    [
        "from numpy import convolve as c\ndef convolve1d(s, k, mode='same'): return c(s * 1.0, "
        "k, mode)",
        "def convolve1d(s, k, mode='same'): return getattr(np, 'conv' + 'olve')(s * 1.0, k, mode)",
        "def convolve1d(s, k, mode='same', f=np.convolve): return f(s * 1.0, k, mode)",
        "def convolve1d(s, k, mode='same'): return np.apply_along_axis(np.convolve, 0, s * 1.0, "
        "k, mode)",
        "import functools\nconvolve1d = functools.partial(np.convolve)",
        convolve1d_that("try: np.convolve(signal, kernel)", "except BaseException: pass"),
    ],
    ids=range(6),
)
def test_a_ban_holds_under_any_alias(code, bench):
    result = grade_cells(bench, RIGHT, code)
    assert result.score == FULL_MARKS - 3
    assert "numpy.convolve is not allowed" in as_text(by_question(result)["convolve1d"].public)


@pytest.mark.parametrize(
    ("cells", "question", "words"),
    [
        ([CORRELATES], "convolve2d", "Likely cause: this is the correlation"),
        (
            [RIGHT, "x = 1", convolve1d_that("1 / 0")],
            "convolve1d",
            "In your cell 3, line 4, in convolve1d:\n      1 / 0",
        ),
        ([RIGHT.replace("def sharpen(image:", "def sharpen(image::")], "sharpen", "SyntaxError"),
        ([RIGHT.replace("def sharpen", "def sharpen2")], "sharpen", "sharpen is not defined"),
        (
            [RIGHT, "def sharpen(*a): raise NotImplementedError"],
            "sharpen",
            "defined 2 times. The last one counts",
        ),
        (
            [RIGHT, "def convolve2d(*a): raise NotImplementedError"],
            "sharpen",
            "needs convolve2d, which is not written",
        ),
        ([RIGHT, before_answering("sigma *= 2")], "sharpen", "This calls your gaussian_kernel"),
        (
            [RIGHT, "T = 1 / 0", convolve1d_that("T")],
            "convolve1d",
            "did not run:\n  In your cell 2, line 1",
        ),
        ([RIGHT, "import forgot", convolve1d_that("forgot.f()")], "convolve1d", "submit that file"),
        (
            [
                RIGHT,
                convolve1d_that("out = right(signal, kernel, mode); signal[:] = 0; return out"),
            ],
            "convolve1d",
            "changed its input `signal`",
        ),
    ],
    ids=range(10),
)
def test_a_failure_gives_its_reason(cells, question, words, bench):
    text = as_text(by_question(grade_cells(bench, *cells))[question].public)
    assert words in text
    assert "cvcourse" not in text
