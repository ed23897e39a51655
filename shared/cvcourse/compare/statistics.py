"""Judging random outcomes so that a right answer all but never fails."""

import math
from typing import Any

import numpy as np

from cvcourse.cases import Case
from cvcourse.compare.core import BAR_ROOM, Comparison, Finding, Findings, as_array, at_least

FALSE_FAILURE_RATE = 1e-9
_LOG_ODDS = math.log(2 / FALSE_FAILURE_RATE)


def rate_near(hits: Any, probability: float, what: str, symptom: str | None = None) -> Finding:
    """Independent yes-or-no trials against their probability, by Bernstein's inequality."""
    trials = np.size(hits)
    variance = trials * probability * (1 - probability)
    reach = _LOG_ODDS / 3 + math.sqrt(_LOG_ODDS**2 / 9 + 2 * _LOG_ODDS * variance)
    return _near(np.count_nonzero(hits) / trials, probability, reach / trials, what, symptom)


def mean_near(
    samples: Any, mean: float, deviation: float, what: str, symptom: str | None = None
) -> Finding:
    """The mean of independent samples whose tails are no heavier than a Gaussian's."""
    reach = deviation * math.sqrt(2 * _LOG_ODDS / np.size(samples))
    return _near(float(np.mean(samples)), mean, reach, what, symptom)


def _near(value: float, centre: float, reach: float, what: str, symptom: str | None) -> Finding:
    text = f"{what} is {value:.4g}; chance explains only {centre:.4g} ± {reach:.2g}."
    return Finding(abs(value - centre) / reach, text, symptom, BAR_ROOM)


def accuracy(
    bar: float, labels: str = "labels", what: str = "The accuracy", symptom: str | None = None
) -> Comparison:
    """Predicted classes against `case.truth[labels]`, which never leaves the judge."""

    def compare(got: Any, expected: Any, case: Case) -> Findings:
        truth = case.truth[labels]
        yield at_least(np.mean(as_array(got, truth.shape) == truth), bar, what, symptom)

    return compare
