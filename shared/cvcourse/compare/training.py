"""What every training loop is held to, from what `probes.watching_training` saw."""

from typing import Any

from cvcourse.compare.core import Findings, as_array, require


def keeps_to_budget(steps: Any, budget: int, stale_gradients: Any = False) -> Findings:
    """At least one optimiser step and at most `budget`, each on its own gradients."""
    taken = as_array(steps, ())
    text = f"It took {taken:g} optimiser steps; {budget} are allowed."
    yield require(taken <= budget, text, "over budget")
    yield require(taken > 0, "No optimiser took a step.", "no steps")
    text = "Each step's gradients were added to the last's."
    yield require(not as_array(stale_gradients, ()), text, "stale")
