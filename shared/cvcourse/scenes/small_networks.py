"""Small networks, and a count of the memory that they hold on to."""

import gc
import math
import weakref
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any


def tanh_network(widths: Sequence[int]) -> Any:
    """An nn.Sequential of linear layers between these widths, with a tanh between each two."""
    from torch import nn  # here, so that the judge, which imports this, does not load torch

    layers = [layer for pair in pairwise(widths) for layer in (nn.Linear(*pair), nn.Tanh())]
    return nn.Sequential(*layers[:-1])


def box_network() -> Any:
    """Maps images (N, 1, 24, 36) to (N, 4) numbers between 0 and 1."""
    from torch import nn

    first = nn.Conv2d(1, 8, 4, stride=2, padding=1), nn.GroupNorm(8, 8), nn.ReLU()
    second = nn.Conv2d(8, 16, 4, stride=2, padding=1), nn.ReLU()
    hidden = nn.Flatten(), nn.Linear(16 * 6 * 9, 48), nn.LayerNorm(48), nn.ReLU()
    return nn.Sequential(*first, *second, *hidden, nn.Linear(48, 4), nn.Sigmoid())


def offset_network() -> Any:
    """Maps images (N, 1, H, W), with even sides, to three channels of the same size."""
    from torch import nn

    layers = [nn.Conv2d(1, 16, 4, stride=2, padding=1), nn.ReLU()]
    for spacing in (1, 2, 2):
        layers += [nn.Conv2d(16, 16, 3, padding=spacing, dilation=spacing), nn.ReLU()]
    return nn.Sequential(*layers, nn.Conv2d(16, 12, 3, padding=1), nn.PixelShuffle(2))


class MemoryMeter:
    """Watches some modules. After each call of one, `history` gains the count of `alive()`.

    Garbage is collected before a count first goes above `allowed`, so that outputs which only a
    reference cycle holds are never the cause.
    """

    def __init__(self, modules: Iterable[Any], allowed: float = math.inf) -> None:
        self.allowed = allowed
        self.history: list[int] = []
        self.callers: list[Any] = []
        self._outputs: list[weakref.ref] = []
        for module in modules:
            module.register_forward_hook(lambda module, _, output: self._note(module, output))

    def alive(self) -> int:
        """How many of the modules' outputs are still in memory."""
        return sum(output() is not None for output in self._outputs)

    def _note(self, module: Any, output: Any) -> None:
        try:
            # The storage, since a detached tensor is a new object that holds the same memory.
            self._outputs.append(weakref.ref(output.untyped_storage()))
        except NotImplementedError:  # torch.func hides it
            self._outputs.append(weakref.ref(output))
        self.callers.append(module)
        if self.alive() > self.allowed >= max(self.history, default=0):
            gc.collect()
        self.history.append(self.alive())
