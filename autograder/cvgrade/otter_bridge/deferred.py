"""Let one of Otter's modules be imported without the rest of Otter.

Its `__init__` loads pandas, nbconvert and ipywidgets, which was a third of the time that
`cvgrade grade` took to start.
"""

import importlib.util
import sys
from typing import Any


def defer_otter() -> None:
    """Put off `otter/__init__.py` until something that it defines is asked for."""
    if "otter" in sys.modules or not (spec := importlib.util.find_spec("otter")):
        return
    package = sys.modules["otter"] = importlib.util.module_from_spec(spec)

    def load_the_rest(name: str) -> Any:
        # Tools that survey all modules ask for other names, and must not set this off.
        if name not in ("Notebook", "api", "logs", "__version__", "__all__"):
            raise AttributeError(f"module 'otter' has no attribute {name!r}")
        del package.__getattr__
        assert spec.loader is not None
        spec.loader.exec_module(package)
        return getattr(package, name)

    vars(package)["__getattr__"] = load_the_rest
