"""Give an answer the same libraries on every machine.

A laptop may have SciPy where Gradescope does not. So a library outside the assignment's list
imports as a placeholder everywhere, and only code that uses it fails.
"""

import builtins
import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from types import FrameType, ModuleType
from typing import Any, NoReturn

from cvcourse.running.standins import FOR_DRAWING, STOOD_IN, Inert
from cvcourse.running.swapping import swapped_attribute, swapped_names

# These compute, where the rest of matplotlib only draws.
_NOT_FOR_ANSWERS = ("matplotlib.colors", "matplotlib.path", "matplotlib.mlab")
_COMPUTING = {
    "matplotlib.colors": "rgb_to_hsv hsv_to_rgb LightSource.hillshade",
    "matplotlib.mlab": "psd specgram complex_spectrum magnitude_spectrum GaussianKDE.__init__",
    "matplotlib.path": "Path.contains_point Path.contains_points",
    "matplotlib.transforms": "Affine2D.__init__",
    "matplotlib.tri": "Triangulation.__init__",
    "matplotlib.image": "resample",
}
# Any other missing module is more likely to be a file that the student did not submit.
WELL_KNOWN = frozenset(
    """PIL albumentations cupy einops imageio imutils jax keras kornia mahotas matplotlib networkx
    numba pandas plotly pywt scipy shapely skimage sklearn sympy tensorflow timm torch torchinfo
    torchmetrics torchsummary torchvision""".split()  # noqa: SIM905
)
_IMPORTING_FOR_OTHERS = ("importlib", "pkgutil", "pydoc", __name__)
_USES = """call getitem iter len array float int index neg add radd sub rsub mul rmul truediv
    rtruediv pow rpow matmul rmatmul mro_entries"""


class NotAvailable(BaseException):
    """Not an Exception, so that a student's `except Exception` does not hide the reason."""


class Unavailable:
    def __init__(self, name: str, libraries: tuple[str, ...]) -> None:
        self.__name = name
        self.__libraries = libraries
        self.__all__: list[str] = []

    def __getattr__(self, attribute: str) -> "Unavailable":
        if attribute.startswith("_"):
            raise AttributeError(attribute)
        return Unavailable(f"{self.__name}.{attribute}", self.__libraries)

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        allowed = f"{', '.join(self.__libraries)} and Python's standard library"
        package = self.__name.partition(".")[0]
        if package in WELL_KNOWN:
            raise NotAvailable(
                f"{self.__name} is not available to answers, which may use {allowed}. Take it out "
                "of the code that this answer needs, even if it only prints or times something."
            )
        raise NotAvailable(
            f"The module {package} is missing, so {self.__name} is not available. If it is your "
            "own, keep it in the notebook's folder and submit that file too: the zip from "
            f"grader.export() includes it. Of libraries, answers may use {allowed}."
        )


for _use in _USES.split():
    setattr(Unavailable, f"__{_use}__", Unavailable._refuse)


@dataclass(frozen=True)
class ImportPolicy:
    libraries: tuple[str, ...]
    folder: str  # where the student's own modules are
    headless: bool  # replace plotting and notebook libraries with stand-ins
    optional: frozenset[str] = frozenset()  # imported under `try`, so ImportError is expected
    draws: bool = False  # though headless, keep the real matplotlib, IPython and tqdm

    @contextmanager
    def applied(self, namespace: dict[str, Any]) -> Iterator[None]:
        real_import, real_import_module = builtins.__import__, importlib.import_module

        def policed_import(
            name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
        ) -> Any:
            if level == 0 and self._is_students(globals or _importer(), namespace):
                replacement = self._replacement(name, name if fromlist else name.partition(".")[0])
                if replacement is not None:
                    return replacement
            return real_import(name, globals, locals, fromlist, level)

        def policed_import_module(name: str, package: str | None = None) -> Any:
            is_policed = not name.startswith(".") and self._is_students(_importer(), namespace)
            replacement = self._replacement(name, name) if is_policed else None
            return real_import_module(name, package) if replacement is None else replacement

        policed = {
            real_import: policed_import,
            importlib.__import__: policed_import,
            real_import_module: policed_import_module,
        }
        hidden: dict[str, Any] = {
            key: Unavailable(origin, self.libraries)
            for key, value in namespace.items()
            if (origin := self._foreign_origin(value))
        }
        hidden |= {
            key: policed[value]
            for key, value in namespace.items()
            if any(value is importer for importer in policed)
        }
        with ExitStack() as stack:
            stack.enter_context(swapped_names(namespace, hidden))
            stack.enter_context(swapped_names(vars(builtins), {"__import__": policed_import}))
            importers = {"__import__": policed_import, "import_module": policed_import_module}
            stack.enter_context(swapped_names(vars(importlib), importers))
            for module in filter(None, map(sys.modules.get, _COMPUTING)):
                for path in _COMPUTING[module.__name__].split():
                    self._guard(module, path, namespace, stack)
            yield

    def _guard(
        self, module: ModuleType, path: str, namespace: dict[str, Any], stack: ExitStack
    ) -> None:
        """Leave the function to matplotlib's own use, and make it a placeholder for the student."""
        holder, _, name = path.rpartition(".")
        owner = getattr(module, holder, None) if holder else module
        if (original := getattr(owner, name, None)) is None:
            return
        label = f"{module.__name__}.{path}".removesuffix(".__init__")
        placeholder: Any = Unavailable(label, self.libraries)

        def guarded(*args: Any, **kwargs: Any) -> Any:
            by_student = self._is_students(sys._getframe(1).f_globals, namespace)
            return (placeholder if by_student else original)(*args, **kwargs)

        stack.enter_context(swapped_attribute(owner, name, guarded))

    def _replacement(self, name: str, bound: str) -> Any:
        package = name.partition(".")[0]
        if name.startswith(_NOT_FOR_ANSWERS) and bound == name:
            return Unavailable(bound, self.libraries)
        if self._is_provided(package) or self._is_beside_notebook(package):
            return None
        if package in self.optional and package not in FOR_DRAWING:
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)
        if package in STOOD_IN:
            is_real = not self.headless or (self.draws and package in FOR_DRAWING)
            return None if is_real else Inert()
        return Unavailable(bound, self.libraries)

    def _is_provided(self, package: str) -> bool:
        return package in sys.stdlib_module_names or package in (*self.libraries, "cvcourse")

    def _is_own(self, path: str) -> bool:
        inside = os.path.join(self.folder, "")
        return path.startswith(inside) and "-packages" not in path[len(inside) :]

    def _is_students(self, module_globals: Mapping[str, Any], namespace: dict[str, Any]) -> bool:
        name = module_globals.get("__name__")
        # `%run` calls its file __main__, and `exec` may be handed globals with no name at all.
        if module_globals is namespace or name in (None, "__main__"):
            return True
        file = module_globals.get("__file__")
        return (
            isinstance(file, str)
            and self._is_own(os.path.abspath(file))
            and not self._is_provided(str(name).partition(".")[0])
        )

    def _is_beside_notebook(self, package: str) -> bool:
        stems = [os.path.join(os.path.abspath(entry), package) for entry in sys.path]
        return any(
            self._is_own(stem) and (os.path.isdir(stem) or os.path.isfile(stem + ".py"))
            for stem in stems
        )

    def _foreign_origin(self, value: Any) -> str | None:
        """The full name of something that a notebook imported from another library."""
        if isinstance(value, ModuleType):
            module = name = value.__name__
        elif callable(value) and isinstance(getattr(value, "__name__", None), str):
            module = str(getattr(value, "__module__", None) or "builtins")
            name = f"{module.partition('._')[0]}.{value.__name__}"
        else:
            return None
        package = module.partition(".")[0]
        if module.startswith(_NOT_FOR_ANSWERS):
            return name
        if package == "__main__" or package in STOOD_IN or self._is_provided(package):
            return None
        file = getattr(sys.modules.get(package), "__file__", None)
        return name if file and not self._is_own(os.path.abspath(file)) else None


def close_other_libraries(libraries: tuple[str, ...]) -> None:
    """Make installed libraries as absent as on Gradescope, by whatever route they are imported."""
    for package in {"scipy", "skimage", "sklearn", "pywt", "torch"} - {*libraries, *sys.modules}:
        sys.modules[package] = None  # type: ignore[assignment]


def _importer() -> Mapping[str, Any]:
    """The globals of the code that asked for the import now in progress."""
    frame: FrameType | None = sys._getframe(1)
    while frame and str(frame.f_globals.get("__name__")).startswith(_IMPORTING_FOR_OTHERS):
        frame = frame.f_back
    return frame.f_globals if frame else {"__name__": "builtins"}
