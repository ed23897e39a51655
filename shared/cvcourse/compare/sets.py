"""Comparisons in which names or order carry no meaning."""

from typing import Any

import numpy as np

from cvcourse.cases import Case
from cvcourse.compare.core import Comparison, Finding, Findings, as_array, require


def partition(background: int | None = None) -> Comparison:
    """Labels that group the same items, whatever their numbers. `background` keeps its number."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        wanted = np.asarray(expected)
        yours = as_array(got, wanted.shape)
        if background is not None:
            wrong = np.count_nonzero((yours == background) != (wanted == background))
            yield require(
                not wrong, f"Items that differ on whether the label is {background}: {wrong}."
            )
        counts = f"You have {len(np.unique(yours))} labels, expected {len(np.unique(wanted))}"
        if pair := _torn_pair(wanted, yours):
            yield require(False, f"{counts}. Items {pair} belong together, but you split them.")
        if pair := _torn_pair(yours, wanted):
            yield require(False, f"{counts}. Items {pair} belong apart, but you joined them.")

    return compare


def _torn_pair(groups: np.ndarray, labels: np.ndarray) -> str | None:
    """Two items of one group that have different labels."""
    _, firsts, group_of = np.unique(groups.ravel(), return_index=True, return_inverse=True)
    torn = np.flatnonzero(labels.ravel() != labels.ravel()[firsts[group_of]])
    if not torn.size:
        return None
    places = np.transpose(np.unravel_index([firsts[group_of[torn[0]]], torn[0]], groups.shape))
    return f"{places[0].tolist()} and {places[1].tolist()}"


def same_set(atol: float = 1e-3) -> Comparison:
    """The same numbers or rows (points, boxes, pairs) in any order, each one used once."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        wanted = np.asarray(list(expected) if isinstance(expected, frozenset) else expected, float)
        items = list(got) if isinstance(got, frozenset) else got
        yours = as_array(items, (None, *wanted.shape[1:]))
        counts = f"You have {len(yours)} items, expected {len(wanted)}."
        yield require(len(yours) <= 10 * len(wanted) + 10, counts)
        gaps = np.abs(wanted[:, None] - yours[None]).max(axis=tuple(range(2, wanted.ndim + 1)))
        owner = _matching(gaps <= atol)
        for index in sorted(set(range(len(wanted))) - set(owner.values()))[:1]:
            yield require(False, f"{counts} {wanted[index].round(4).tolist()} is missing.")
        for index in sorted(set(range(len(yours))) - set(owner))[:1]:
            yield require(False, f"{counts} {yours[index].round(4).tolist()} should not be there.")
        yield Finding(max((gaps[row, column] for column, row in owner.items()), default=0) / atol)

    return compare


def marks_the_inliers(mask: Any, planted: np.ndarray) -> Finding:
    """A robust fit's mask against the inliers that were planted."""
    marks = as_array(mask, planted.shape)
    if not np.isin(marks, (0, 1)).all():
        return require(False, "The mask should hold only True and False.")
    missed, extra = np.sum(planted & (marks == 0)), np.sum(~planted & (marks == 1))
    text = f"Of the {planted.sum()} inliers, {missed} are left out; {extra} outliers are let in."
    symptom = "another model" if missed and extra else "too strict" if missed else "too generous"
    return require(not missed and not extra, text, symptom)


def _matching(near: np.ndarray) -> dict[int, int]:
    """A largest one-to-one matching, as column -> row. Greedy pairing would fail right answers."""
    owner: dict[int, int] = {}

    def place(row: int, tried: set[int]) -> bool:
        for column in sorted(np.flatnonzero(near[row]).tolist(), key=owner.__contains__):
            if column not in tried:
                tried.add(column)
                if column not in owner or place(owner[column], tried):
                    owner[column] = row
                    return True
        return False

    for row in range(len(near)):
        place(row, set())
    return owner
