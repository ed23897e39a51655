"""Load torch in the zygote, set for repeatable results, without starting CUDA or any thread."""

import functools
from typing import Any

import torch
import torch._dynamo  # the first optimiser would import it, at a second a worker
from torch.utils.data import DataLoader

from cvcourse.probes import grading_device
from cvcourse.running import devices  # noqa: F401  a confined worker could not import it later
from cvgrade.sandbox import rounding  # noqa: F401


def prepare(device: str) -> None:
    torch.set_num_threads(1)
    grading_device.set(device)
    if device != "cpu":
        # TF32 rounds products to 10 bits, which is coarser than the tolerances.
        backends: Any = torch.backends
        backends.cudnn.conv.fp32_precision = "ieee"
        backends.cuda.matmul.fp32_precision = "ieee"
        backends.cudnn.deterministic = True
        backends.cudnn.benchmark = False
        # Some pooling gradients have no deterministic kernel, and must not fail an answer.
        torch.use_deterministic_algorithms(True, warn_only=True)
    _load_data_in_process()


def _load_data_in_process() -> None:
    """A worker may start no processes, and a loader gives the same batches without them."""
    original = DataLoader.__iter__

    @functools.wraps(original)
    def iterate(loader: Any) -> Any:
        vars(loader).update(num_workers=0, persistent_workers=False, timeout=0)
        return original(loader)

    DataLoader.__iter__ = iterate  # type: ignore[method-assign]
