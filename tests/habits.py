"""Model-written habits of notebook users, each of which can be put round any right answer.

In a habit's texts, X stands for a name of its own ANSWER for the question's, and HOME for the
notebook's folder on the student's machine.
"""

import re
from dataclasses import dataclass, field

import cv2
import numpy as np
from support import COURSE

START = "from cvcourse.notebook.grader import Grader\ngrader = Grader()"
CHAPTER = COURSE.chapter("ch10")
QUESTIONS = CHAPTER.assignment.question_ids
SEVEN = cv2.imencode(".png", np.full((2, 2), 7, np.uint8))[1].tobytes()


@dataclass
class Habit:
    before: list = field(default_factory=list)  # cells above the answer
    inside: str = "assert X == 7"  # its first line
    after: list = field(default_factory=list)  # cells below its check
    files: dict = field(default_factory=dict)  # a name that ends in / is an empty folder
    check: str = "grader.check('ANSWER')"
    refusal: str = ""  # what the check and the grader both say, if it cannot earn marks


CALL = "assert X() == 7"
MODULE = "def X():\n    return 7"
HABITS = {
    "constant changed later": Habit(["X = 7"], after=["for X in range(3): pass"]),
    "constant deleted later": Habit(["X = 7"], after=["del X"]),
    "helper's name reused": Habit([MODULE], CALL, ["def X():\n    return 8"]),
    "changed in place later": Habit(["X = [7]"], "assert X[0] == 7", ["X[0] = 0"]),
    "changed before the check's cell ends": Habit(
        ["X = 7"], check="display(grader.check('ANSWER'))\nX = 8"
    ),
    "checked in a loop": Habit(
        ["X = 0"], check="for X in (7, 8):\n    if X == 7: display(grader.check('ANSWER'))"
    ),
    "fixed after a failing check": Habit(
        ["X = 0"], check="grader.check('ANSWER')\nX = 7\ndisplay(grader.check('ANSWER'))\nX = 0"
    ),
    "answer spoilt for an experiment": Habit(
        ["X = 7"], after=["kept_X = ANSWER\ndef ANSWER(*args): return 0", "ANSWER = kept_X\nX = 0"]
    ),
    "filled by a comprehension": Habit(["X = []\n[X.append(7) for _ in 'a'];"], "assert X == [7]"),
    "filled by map": Habit(["X = set()\n_ = list(map(X.add, [7]))"], "assert 7 in X"),
    "set through globals": Habit(["globals().update(X=7)"]),
    "set by exec": Habit(["exec('X = 3 + 4')"]),
    "the last output": Habit(["3 + 4", "X = _"]),
    "builtin replaced": Habit(["oct = len"], "assert oct('ab') == 2"),
    "library patched": Habit(["setattr(np, 'X', 7)"], "assert np.X == 7"),
    "environment variable": Habit(["%env X=7"], "import os; assert os.environ['X'] == '7'"),
    "deep recursion": Habit(
        ["import sys\nsys.setrecursionlimit(50_000)\ndef X(n): return n and X(n - 1)"], "X(20_000)"
    ),
    "a kernel's own recursion limit": Habit(["def X(n): return n and X(n - 1)"], "X(900)"),
    "error after the constant": Habit(["X = 7\n1 / 0\nX = 8"]),
    "constant after another library": Habit(
        ["if __name__ == '__main__':\n    from scipy import ndimage\n    ndimage.zoom([1], 2)\n    X = 7"]
    ),
    "constant from a demo": Habit(["from cvcourse import demo\nwith demo():\n    X = 7"], after=["X = 0"]),
    "timed": Habit(["%%time\nX = 7", "%timeit -n 2 -r 1 X + 1"], after=["%time X = 0"]),
    "captured": Habit(["%%capture out\nX = 7\nprint(X)"], after=["X = out.stdout"]),
    "pylab": Habit(["%pylab --no-import-all inline"], "assert pylab.zeros(7).size == 7"),
    "star import from pyplot": Habit(["from matplotlib.pyplot import *"], "figure(); close()"),
    "a plot's results": Habit(
        ["import matplotlib.pyplot as plt"], "(line,) = plt.plot([7]); plt.close(); assert line.get_ydata()[0] == 7"
    ),
    "a colour map": Habit(["import matplotlib as mpl"], "assert mpl.colormaps['gray'](0.0)[3] == 1"),
    "progress bar": Habit(
        ["from tqdm.notebook import trange"], "bar = trange(7); assert len(bar) == sum(1 for _ in bar)"
    ),
    "folder made by code": Habit(["import os\nos.makedirs('X/a')"], "np.save('X/a/last', 1)"),
    "folder made by the shell": Habit(["!mkdir -p X"], "np.save('X/last', 1)"),
    "folder made by hand": Habit([], "np.save('X/last', 1)", files={"X/": b""}),
    "file copied": Habit(["import shutil\nnp.save('X', 7)"], "shutil.copy('X.npy', 'X_last.npy')"),
    "output among the data": Habit([], "np.save('data/X', 1)"),
    "file written earlier": Habit(["np.save('X', 7)"], "assert np.load('X.npy') == 7"),
    "file written by a magic": Habit(["%%writefile X.txt\n7"], "assert int(open('X.txt').read()) == 7"),
    "file made by the shell": Habit(["!echo 7 > X.txt", "X = int(open('X.txt').read())"]),
    "settings file": Habit(["import json\nX = json.load(open('X.json'))"], files={"X.json": b"7"}),
    "file with a computed name": Habit(
        ["import glob\nX = int(open(glob.glob('X/*')[0]).read())"], files={"X/a.txt": b"7"}
    ),
    "own picture": Habit(
        ["import cv2\nX = cv2.imread(f'X/{1}.png').max()"], files={"X/1.png": SEVEN}
    ),
    "own picture among the data": Habit(
        ["from cvcourse import load_image"], "assert load_image('X').max() == 7", files={"data/X.png": SEVEN}
    ),
    "package": Habit(
        ["from X_tools.inner import X"], CALL,
        files={"X_tools/__init__.py": b"", "X_tools/inner.py": b"from .deep import X", "X_tools/deep.py": MODULE.encode()},
    ),
    "module in a folder on the path": Habit(
        ["import sys\nif 'X_src' not in sys.path:\n    sys.path.insert(0, 'X_src')\nfrom X_module import X"],
        CALL, files={"X_src/X_module.py": MODULE.encode()},
    ),
    "module reloaded": Habit(
        ["%load_ext autoreload\n%autoreload 2\nimport importlib, X_module\nimportlib.reload(X_module)"],
        "assert X_module.X() == 7", files={"X_module.py": MODULE.encode()},
    ),
    "run with the notebook's names": Habit(["%run -i X.py"], files={"X.py": b"X = np.int64(7)"}),
    "run from a folder": Habit(["%run ./X/setup.py"], files={"X/setup.py": b"X = 7"}),
    "read and executed": Habit(["exec(open('X.py').read())"], CALL, files={"X.py": MODULE.encode()}),
    "working folder changed": Habit(
        ["%cd X\nX = int(open('seven.txt').read())\n%cd .."], files={"X/seven.txt": b"7"}
    ),
    "own folder by its full path": Habit(
        ["import os, sys\nsys.path.insert(0, 'HOME')\nos.chdir('HOME')\nfrom X_module import X"],
        CALL, files={"X_module.py": MODULE.encode()},
    ),
    "any of the course's modules": Habit(
        ["from cvcourse.scenes import sensor as X"], "import cvcourse.notebook.handout; X.readings"
    ),
    "another library beside the answer": Habit(
        ["import pandas as pd\nX = 7\nprint(pd.Series([X]).mean())"], after=["X = pd.Series([1])"]
    ),
    "table from another library": Habit(
        ["from scipy.special import comb\nX = comb(7, 1)"], refusal="scipy.special.comb is not available"
    ),
    "another library as a default": Habit(
        ["import scipy.special\ndef X(f=scipy.special.comb): return f(7, 1)"], CALL,
        refusal="scipy.special.comb is not available",
    ),
    "another library in a module": Habit(
        ["from X_module import X"], CALL, refusal="scipy.special.comb is not available",
        files={"X_module.py": b"from scipy.special import comb\ndef X(): return comb(7, 1)"},
    ),
    "another library through importlib": Habit(
        ["from importlib import import_module"], "import_module('scipy.special').comb(7, 1)",
        refusal="scipy.special.comb is not available",
    ),
    "another library through __import__": Habit(
        [], "__import__('scipy').special.comb(7, 1)", refusal="scipy.special.comb is not available"
    ),
    "matplotlib as a calculator": Habit(
        ["import matplotlib.pyplot"], "assert matplotlib.colors.rgb_to_hsv([0.0, 0.0, 0.0])[0] == 0",
        refusal="matplotlib.colors.rgb_to_hsv is not available",
    ),
    "matplotlib's geometry": Habit(
        ["from matplotlib import transforms"], "assert transforms.Affine2D().rotate(0).get_matrix()[0, 0] == 1",
        refusal="matplotlib.transforms.Affine2D is not available",
    ),
    "file outside the folder": Habit(
        ["X = int(open('../X.txt').read())"], files={"../X.txt": b"7"},
        refusal="the files that you submit, and no others",
    ),
    "own file by its full path": Habit(
        ["X = int(open('HOME/X.txt').read())"], files={"X.txt": b"7"},
        refusal="the files that you submit, and no others",
    ),
    "process started by the answer": Habit(
        ["import subprocess"], "subprocess.run(['true'])", refusal="starts no processes"
    ),
    "value from the shell": Habit(["X = !echo 7"], "assert X == ['7']", refusal="AssertionError"),
    "awaited": Habit(["async def X(): return 7\nX = await X()"], refusal="AssertionError"),
    "too much memory": Habit([], "np.ones(700 * 2**20, np.uint8).max()", refusal="ran out of memory"),
}  # fmt: skip


def notebook_with(habits, home="/home/student/ch10"):
    """The cells and files of a right notebook, given a habit for some of its questions."""
    cells, files = [START, "import numpy as np"], {}
    for question, statements in CHAPTER.answers.items():
        habit = habits.get(question, Habit(inside="pass"))

        def named(text, question=question):
            text = re.sub(r"(?<![A-Za-z])X(?![A-Za-z])", f"my_{question}", text)
            return text.replace("ANSWER", question).replace("HOME", str(home))

        answer = "\n".join(each.text for each in statements)
        # Each has its own copies of the others, so that one habit bears on one question.
        for other in set(QUESTIONS) - {question}:
            answer = answer.replace(other, f"{other}_for_{question}")
        header = re.search(rf"(?s)def {question}\(.*?:\n", answer)[0]
        answer = answer.replace(header, f"{header}    {named(habit.inside)}\n")
        cells += [*map(named, habit.before), answer, *map(named, [habit.check, *habit.after])]
        for name, content in habit.files.items():
            is_module = name.endswith(".py")
            files[named(name)] = named(content.decode()).encode() if is_module else content
    return cells, files
