"""Import one module of a package without all that its `__init__` loads."""

import importlib
import importlib.util
import sys
from typing import Any


def defer_package(name: str) -> None:
    """Put off the package's `__init__.py` until something that it defines is asked for."""
    if name in sys.modules or not (spec := importlib.util.find_spec(name)):
        return
    package = sys.modules[name] = importlib.util.module_from_spec(spec)

    def load_the_rest(attribute: str) -> Any:
        # Tools that survey all modules ask for private names, and must not set this off.
        if attribute.startswith("_") and attribute not in ("__version__", "__all__"):
            raise AttributeError(f"module {name!r} has no attribute {attribute!r}")
        if importlib.util.find_spec(f"{name}.{attribute}"):
            return importlib.import_module(f"{name}.{attribute}")
        del package.__getattr__
        assert spec.loader is not None
        spec.loader.exec_module(package)
        return getattr(package, attribute)

    vars(package)["__getattr__"] = load_the_rest
