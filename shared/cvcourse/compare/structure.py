"""Comparisons of answers that have several parts."""

from dataclasses import replace
from typing import Any

import numpy as np

from cvcourse.cases import Case
from cvcourse.compare.core import (
    Comparison,
    Findings,
    as_array,
    as_parts,
    findings_of,
    kind_of,
    require,
)


def parts(**comparisons: Comparison) -> Comparison:
    """A tuple, with a name and a comparison for each item in order."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        items = zip(comparisons.items(), as_parts(got, *comparisons), expected, strict=True)
        for (name, comparison), yours, wanted in items:
            yield from _named(name, comparison, yours, wanted, case)

    return compare


def one_part(name: str, **comparisons: Comparison) -> Comparison:
    """As `parts`, but only the named item is judged, so that it earns marks of its own."""
    return parts(**{**dict.fromkeys(comparisons, unchecked), name: comparisons[name]})


def fields(rest: Comparison | None = None, /, **comparisons: Comparison) -> Comparison:
    """A dictionary with the expected keys. `rest` compares those that are not named."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yield require(isinstance(got, dict), f"Expected a dictionary, but got {kind_of(got)}.")
        missing = [key for key in expected if key not in got]
        yield require(not missing, f"These keys are missing: {missing[:8]}.")
        extra = [key for key in got if key not in expected]
        yield require(not extra, f"These keys should not be there: {str(extra[:8])[:200]}.")
        for key, wanted in expected.items():
            comparison = comparisons[key] if rest is None else comparisons.get(key, rest)
            yield from _named(str(key), comparison, got[key], wanted, case)

    return compare


def each(comparison: Comparison, item: str = "item") -> Comparison:
    """A sequence whose items are compared one by one, such as a pyramid's levels."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        listed = isinstance(got, (list, tuple)) or (isinstance(got, np.ndarray) and got.ndim > 0)
        text = f"Expected a list of {len(expected)}, but got {kind_of(got)}."
        yield require(listed and len(got) == len(expected), text)
        for index, (yours, wanted) in enumerate(zip(got, expected, strict=True)):
            yield from _named(f"{item} {index}", comparison, yours, wanted, case)

    return compare


def all_of(*comparisons: Comparison) -> Comparison:
    def compare(got: Any, expected: Any, case: Case) -> Findings:
        for comparison in comparisons:
            yield from comparison(got, expected, case)

    return compare


unchecked = all_of()  # for a part that other cases judge


def inside(reach: int, comparison: Comparison) -> Comparison:
    """Leaves out the pixels within `reach` of the border."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        yours, middle = np.array(expected, float), np.s_[reach:-reach, reach:-reach]
        yours[middle] = as_array(got, yours.shape)[middle]
        yield from comparison(yours, expected, case)

    return compare


def _named(name: str, comparison: Comparison, got: Any, expected: Any, case: Case) -> Findings:
    for finding in findings_of(comparison, got, expected, case):
        yield replace(finding, text=f"In {name}: {finding.text}") if finding.failed else finding
