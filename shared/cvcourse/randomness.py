"""For probes of answers that are handed a random generator."""

import pickle
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def must_draw_from(rng: np.random.Generator) -> Iterator[None]:
    """Fail the case unless `rng` is used inside this block, in whatever way."""
    before = pickle.dumps(rng)
    yield
    if pickle.dumps(rng) == before:
        raise ValueError("nothing was drawn from rng")
