"""Load torch in the zygote, set for repeatable results, without starting CUDA or any thread."""

from typing import Any

import torch
import torch._dynamo  # the first optimiser would import it, at a second a worker

from cvcourse.probes import grading_device
from cvcourse.running import devices  # noqa: F401  once, for all workers
from cvcourse.running.loaders import load_data_in_process
from cvgrade.sandbox import rounding  # noqa: F401  a confined worker could not import it later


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
    load_data_in_process()
