"""Shortcuts that give the right output, run in a worker as a submission is."""

import pytest
from support import COURSE

from cvcourse.cases import PUBLIC_SEED
from cvcourse.running.outcome import BANNED
from cvgrade.judge.bench import Bench

SUBMISSIONS = {
    "ch10": {
        "convolve1d": "def convolve1d(s, k, mode='same'): return np._core.numeric.convolve(s, k, mode)",
        "pad_image": "def pad_image(image, rows, columns, border): return np.pad.__wrapped__(image, rows)",
    },
    "ch25": {
        "reprojection_errors": """from cvcourse.scenes.planes import moved
def reprojection_errors(H, src, dst):
    return np.hypot(*(moved(H, src) - dst).T), np.hypot(*(moved(np.linalg.inv(H), dst) - src).T)"""
    },
    "ch34": {
        "conv2d_forward": """import torch
def conv2d_forward(x, w, b, stride=1, padding=0):
    tensors = map(torch.tensor, (x, w, b))
    return torch.convolution(*tensors, [stride], [padding], [1], False, [0], 1).numpy()""",
        "max_pool_forward": "def max_pool_forward(x, size, stride): return torch.ops.aten.max_pool2d(torch.tensor(x), [size], [stride]).numpy()",
    },
}


@pytest.mark.parametrize("name", SUBMISSIONS)
def test_a_shortcut_earns_nothing_and_is_told_why(name):
    chapter, answers = COURSE.chapter(name), SUBMISSIONS[name]
    if chapter.spec.torch:
        pytest.importorskip("torch")
    program = "\n".join(["import numpy as np", *answers.values()])
    with Bench(chapter) as bench:
        # These questions alone, to spare the reference's training runs.
        with bench.session(bench.reference) as session:
            asked = [each for each in bench.assignment.questions if each.id in answers]
            trials = [bench.trial(session, question, PUBLIC_SEED) for question in asked]
        with bench.session(bench.plan(program, "cell 1")) as session:
            outcomes = [each for trial in trials for each in session.run_suite(trial.calls)]
    assert len(trials) == len(answers)
    assert {(each.kind, "is not allowed in" in each.message) for each in outcomes} == {
        (BANNED, True)
    }
