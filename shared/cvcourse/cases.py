"""What `checks.py` is written with: cases, and how each question's cases are run and compared."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from cvcourse.data import load_arrays, read_arrays
from cvcourse.plain import Seeded

if TYPE_CHECKING:
    from cvcourse.compare.core import Comparison
    from cvcourse.feedback.sketch import Sketch

PUBLIC_SEED = "public"
CHECKS_MODULE = "chapter_checks"

Probe = Callable[..., Any]


class Case:
    """One call of an answer. The inputs are plain data, named as in the stub."""

    def __init__(self, name: str, /, **inputs: Any) -> None:
        self.name = name
        self.inputs = inputs
        self.truth: dict[str, Any] = {}
        self.compare: Comparison | None = None
        self.probe: Probe | None = None
        self.seed = 0  # for the global generators, which initialise a network's weights

    def knowing(self, **truth: Any) -> Case:
        """Keep plain data for the comparison alone. The answer never sees it."""
        self.truth.update(truth)
        return self

    def compared(self, comparison: Comparison) -> Case:
        """Use this comparison in place of the question's."""
        self.compare = comparison
        return self

    def probed(self, probe: Probe) -> Case:
        """Use this probe in place of the question's."""
        self.probe = probe
        return self


Cases = Iterable[Case]


class Draw(np.random.Generator):
    """The random generator from which one question's cases are drawn."""

    def __init__(self, *key: str, held_out_folder: Path | None = None) -> None:
        # Hashed, so that one question's inputs say nothing of the seed or of another question.
        digest = hashlib.sha256("\0".join(key).encode()).digest()
        super().__init__(np.random.PCG64(int.from_bytes(digest, "big")))
        self._held_out_folder = held_out_folder

    def seeded(self) -> Seeded:
        """An `rng` argument for the answer."""
        return Seeded(int(self.integers(2**31)))

    def image(self, *shape: int) -> np.ndarray:
        """uint8 noise over the whole range."""
        return self.integers(0, 256, shape, dtype=np.uint8)

    def crop(self, image: np.ndarray, height: int, width: int) -> np.ndarray:
        """A piece of `image` from a random place."""
        top = self.integers(image.shape[0] - height + 1)
        left = self.integers(image.shape[1] - width + 1)
        return image[top : top + height, left : left + width].copy()

    def held_out(self, name: str) -> dict[str, np.ndarray]:
        """Data to score a model on: the validation split in public, a secret one when hidden."""
        if self._held_out_folder is None:
            return load_arrays(f"{name}_validation")
        return read_arrays(self._held_out_folder / f"{name}.npz")


@dataclass(frozen=True)
class Checks:
    """How one question is graded."""

    generate: Callable[[Draw], Cases]
    compare: Comparison
    probe: Probe | None
    sketch: Callable[[Case, Any], Sketch] | None
    tensors: bool
    in_place: bool

    def cases(self, draw: Draw) -> list[Case]:
        cases = list(self.generate(draw))
        for case in cases:
            case.compare = case.compare or self.compare
            case.probe = case.probe or self.probe
            case.seed = draw.seeded().seed
        return cases


def question(
    compare: Comparison,
    *,
    probe: Probe | None = None,
    sketch: Callable[[Case, Any], Sketch] | None = None,
    tensors: bool = False,
    in_place: bool = False,
) -> Callable[[Callable[[Draw], Cases]], Checks]:
    """Mark a generator of cases as the checks of the question with the same name.

    probe:    a top-level function `probe(answer, **inputs)` that runs beside the student's code
              and returns plain data. For modules, gradients, training and many calls at once.
    sketch:   `sketch(case, output)` says what to draw for an output that is not an image.
    tensors:  the arrays among the inputs arrive as torch tensors on the grading device.
    in_place: the answer may change its inputs.
    """
    return lambda generate: Checks(generate, compare, probe, sketch, tensors, in_place)


def load_checks(source: str, filename: str) -> ModuleType:
    module = ModuleType(CHECKS_MODULE)
    exec(compile(source, filename, "exec"), vars(module))
    return module
