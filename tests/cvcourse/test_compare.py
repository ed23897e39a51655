import numpy as np
import pytest

from cvcourse import compare as c
from cvcourse.assignment import Suite
from cvcourse.cases import Case
from cvcourse.feedback.scoring import judge_suite, judge_value
from cvcourse.plain import Opaque
from cvcourse.running.outcome import RETURNED, Outcome

A = np.array([[1.0, 2, 3], [4, 5, 600]])
H = np.array([[1, 0.1, 5], [0, 1.2, -3], [1e-4, 0, 1]])
POINTS = np.array([[0.0, 0], [100, 40], [30, 90]])
NAN = float("nan")

# A comparison, the expected value, answers that pass, and answers that fail.
TABLE = {
    "close": (
        c.close(),
        A,
        [A.astype("f4"), A.tolist(), A + 1e-3],
        [A + 0.1, A.T, A[0], A[None], A * NAN, None, "1", Opaque("X"), A + 0j],
    ),
    "close, tiny values": (c.close(), A * 1e-8, [A * 1.000001e-8], [A * 0, A * 1.01e-8]),
    "close, no broadcasting": (
        c.close(),
        np.ones((2, 2)),
        [np.ones((2, 2), bool)],
        [1.0, np.ones(2)],
    ),
    "close, a coarse answer buys no room": (c.close(), A / 7, [], [(A / 7).astype("f2")]),
    "close, infinities": (
        c.close(),
        np.array([1, np.inf, NAN]),
        [[1, np.inf, NAN]],
        [[1, -np.inf, NAN], [9, np.inf, NAN], [1, np.inf, 0]],
    ),
    "close, uint8 does not wrap": (
        c.close(),
        np.array([0], "u1"),
        [[0]],
        [np.array([255], "u1"), [256]],
    ),
    "dtype": (c.exact("uint8"), np.array([3], "u1"), [np.array([3], "u1")], [[3], np.array([3.0])]),
    "exact": (c.exact(), np.array([True, False]), [[1, 0], (1.0, 0.0)], [[255, 0], [1, 1e-9]]),
    "text": (c.exact(), "affine", ["affine"], ["Affine", b"affine", np.array([1, 2])]),
    "empty": (
        c.exact(),
        np.zeros((0, 4)),
        [[], np.zeros((0, 4))],
        [np.zeros((0, 2)), [[1, 2, 3, 4]], None],
    ),
    "levels": (c.levels(1), np.array([5, 9]), [[6, 8]], [[7, 9]]),
    "rounded": (
        c.rounded(None),
        np.zeros(100),
        [np.eye(100)[0]],
        [np.arange(100) % 2, 2 * np.eye(100)[0]],
    ),
    "scale": (
        c.up_to_scale(),
        H,
        [-3e9 * H, 1e-12 * H],
        [0 * H, np.diag([0, 0, 1.0]), H * NAN, H.T],
    ),
    "sign": (c.up_to_sign(axis=0), A, [A * [1, -1, 1]], [A * [[1], [-1]], 2 * A]),
    "angles": (
        c.angles(360),
        np.array([359.9999, 10]),
        [[0, -350]],
        [[180, 10], [NAN, 10], [1e300, 10]],
    ),
    "partition": (
        c.partition(0),
        np.array([0, 1, 1, 2]),
        [[0, 7, 7, 3]],
        [[0, 1, 1, 1], [0, 1, 2, 3], [5, 1, 1, 2]],
    ),
    "set": (
        c.same_set(),
        POINTS,
        [POINTS[::-1], frozenset(map(tuple, POINTS))],
        [POINTS[:2], POINTS[[0, 1, 2, 2]], POINTS[:, ::-1], []],
    ),
    "set, not greedy": (c.same_set(1.0), np.array([1.0, 0]), [[0.5, 1.9]], [[1.5, 1.9]]),
    "line": (
        c.same_line(0.01),
        (1, 2, -50),
        [(-2, -4, 100)],
        [(0, 0, 0), (0, 0, 1), (1, 2, -50.1), (2, 1, -50)],
    ),
    "mapping": (
        c.same_mapping(0.01),
        H,
        [-1e-9 * H],
        [np.linalg.inv(H), 0 * H, np.diag([0, 0, 1.0])],
    ),
    "rank": (c.has_rank(2), H, [np.diag([1, 1e-4, 0])], [H, np.diag([0, 0, 1.0]), 0 * H]),
    "rotation": (c.is_rotation(), H, [np.eye(3)[[1, 2, 0]]], [-np.eye(3), 1.01 * np.eye(3)]),
    "gradients": (
        c.gradients("dx", "db"),
        (1e6 * A, A),
        [[1e6 * A, A]],
        [(1e6 * A, 0 * A), (1e6 * A,), A],
    ),
    "fields": (c.fields(c.close()), {"a": 1}, [{"a": 1.0}], [{}, {"a": 1, "b": 2}, {"a": 2}, [1]]),
    "each": (c.each(c.close()), [A, A[0]], [(A, A[0])], [[A], [A, A[1]], 3]),
    "accuracy": (c.accuracy(0.7), None, [[0, 1, 2, 0]], [[0, 1, 0, 0], 1.0, [NAN] * 4]),
    "all_of": (
        c.all_of(c.has_rank(1), c.up_to_scale()),
        np.ones((2, 2)),
        [-np.ones((2, 2))],
        [np.eye(2), [[1, 2], [1, 2]]],
    ),
}


@pytest.mark.parametrize("name", TABLE)
def test_comparisons_accept_the_right_and_refuse_the_wrong(name):
    comparison, expected, right, wrong = TABLE[name]
    case = (
        Case("case", points=POINTS).knowing(fresh=POINTS, labels=np.arange(4)).compared(comparison)
    )
    verdicts = [judge_value(case, value, expected) for value in right + wrong]
    assert [each.passed for each in verdicts] == [True] * len(right) + [False] * len(wrong)
    assert [each.fault for each in verdicts if each.fault] == []


def test_statistical_findings_allow_chance_and_no_more():
    rng = np.random.default_rng(0)
    assert not any(c.rate_near(rng.random(5000) < 0.3, 0.3, "Rate").failed for _ in range(500))
    assert c.rate_near(rng.random(5000) < 0.4, 0.3, "Rate").failed
    assert not any(c.mean_near(rng.normal(1, 2, 900), 1, 2, "Mean").failed for _ in range(500))
    assert c.mean_near(rng.normal(2, 2, 900), 1, 2, "Mean").failed


def test_nan_clears_no_bar():
    assert c.at_least(NAN, 0.5, "It").failed
    assert c.at_most(NAN, 0.5, "It").failed
    assert c.within([0, NAN], 0.5, "It").failed


@pytest.mark.parametrize(
    ("outputs", "earned"), [([0, 0, 0], [0, 0, 0]), ([0, 5, 0], [1, 1, 0]), ([0, 5, 7], [1, 1, 1])]
)
def test_a_guessable_case_counts_only_beside_a_real_one(outputs, earned):
    suite = Suite([Case(str(number)).compared(c.exact()) for number in range(3)], [0, 5, 7])
    verdicts = judge_suite(suite, [Outcome(RETURNED, value) for value in outputs])
    assert [verdict.earns for verdict in verdicts] == earned


def test_a_right_word_is_no_guess():
    suite = Suite([Case(name).compared(c.exact()) for name in "ab"], ["affine", "rigid"])
    verdicts = judge_suite(suite, [Outcome(RETURNED, "affine")] * 2)
    assert [verdict.earns for verdict in verdicts] == [True, False]


def test_a_wrong_angle_is_quoted_as_it_was_returned():
    (finding,) = c.angles(360)(350, 10.0, Case("one"))
    assert "yours 350, expected 10" in finding.text
