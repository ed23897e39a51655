"""What many tests share."""

import importlib.util
import json
import subprocess
import sys
from pathlib import Path

from cvgrade.course.course import Course
from cvgrade.judge.grading import grade

ROOT = Path(__file__).resolve().parents[1]
COURSE = Course(ROOT)


def load_module(path):
    spec = importlib.util.spec_from_file_location(f"{path.parent.name}_{path.stem}", path)
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def reference_of(chapter):
    return load_module(COURSE.chapter(chapter).secret / "reference.py")


# A right submission for chapter 10, and a wrong convolve2d to put after it.
RIGHT = COURSE.chapter("ch10").reference_source
CORRELATES = RIGHT.replace("kernel[::-1, ::-1]", "kernel")
FULL_MARKS = 20


def notebook(*sources, **fields):
    """A notebook's bytes. A cell is code, or a whole dictionary."""
    code = {"cell_type": "code", "metadata": {}, "outputs": [], "execution_count": None}
    cells = [each if isinstance(each, dict) else {**code, "source": each} for each in sources]
    content = {"cells": cells, "metadata": {}, "nbformat": 4, "nbformat_minor": 4, **fields}
    return json.dumps(content, indent=1, ensure_ascii=False).encode()


def grade_cells(bench, *sources, files=None):
    return grade(bench, lambda: {"ch10.ipynb": notebook(*sources), **(files or {})})


def by_question(result):
    return {entry.question.id: entry for entry in result.questions}


def cvgrade(*arguments, **options):
    command = [sys.executable, "-m", "cvgrade", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, **options)
