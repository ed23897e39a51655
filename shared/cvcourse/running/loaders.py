"""Keep torch's data loaders in this process."""

import functools
from typing import Any

from torch.utils.data import DataLoader


def load_data_in_process() -> None:
    """A worker may start no processes, and a loader gives the same batches without them."""
    original = DataLoader.__iter__

    @functools.wraps(original)
    def iterate(loader: Any) -> Any:
        vars(loader).update(num_workers=0, persistent_workers=False, timeout=0)
        return original(loader)

    DataLoader.__iter__ = iterate  # type: ignore[method-assign]
