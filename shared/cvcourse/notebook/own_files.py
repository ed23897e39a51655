"""Find the student's own files that a notebook uses."""

import os
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path, PurePosixPath

from cvcourse.notebook.outside import Witness
from cvcourse.source.cells import Unreadable, read_cells
from cvcourse.source.encoding import decode

_NOT_OWN = re.compile(
    r"(cvcourse|public|tests|data/licences)/|data/CREDITS\.md$|.*_\d{4}_\d\d_\d\dT[\d_]+\.zip$"
)
_LITTER = ("__pycache__", "site-packages", "node_modules", "venv")
_MOST_FILES = 5000  # the notebook may lie in a home folder
_LITERAL = re.compile(r"""["']([^"'\n]+)["']""")


def own_files(
    folder: Path, code: Iterable[str], witness: Witness, handout_data: Collection[str]
) -> dict[str, int]:
    """Sizes by relative path, of the files that this kernel has used or that the code names."""
    folder = folder.resolve()
    ours = {f"data/{name}" for name in handout_data}

    def is_own(path: Path) -> bool:
        if not path.is_relative_to(folder):
            return False
        name = path.relative_to(folder).as_posix()
        is_litter = not set(name.split("/")).isdisjoint(_LITTER)
        return not (is_litter or name in ours or _NOT_OWN.match(name)) and path.is_file()

    modules = [getattr(each, "__dict__", {}).get("__file__") for each in list(sys.modules.values())]
    inside = [each for each in modules if isinstance(each, str) and "-packages" not in each]
    found = set(filter(is_own, witness.read | {Path(os.path.abspath(each)) for each in inside}))
    unseen = set(filter(is_own, _files_below(folder))) - found - witness.written
    text = "\n".join([*code, *map(_code_in, found)])
    while text.strip():
        named = set(_named_in(text, unseen, folder))
        found, unseen, text = found | named, unseen - named, "\n".join(map(_code_in, named))
    return {path.relative_to(folder).as_posix(): path.stat().st_size for path in sorted(found)}


def _files_below(folder: Path) -> Iterator[Path]:
    count = 0
    for parent, folders, files in os.walk(folder):
        here = Path(parent)
        folders[:] = sorted(
            name
            for name in folders
            if not (
                name.startswith(".") or name in _LITTER or (here / name / "pyvenv.cfg").exists()
            )
            and not _NOT_OWN.match(f"{(here / name).relative_to(folder).as_posix()}/")
        )
        yield from (here / name for name in files)
        if (count := count + len(files)) > _MOST_FILES:
            return


def _named_in(text: str, paths: Iterable[Path], folder: Path) -> Iterator[Path]:
    lines = re.findall(
        r"(?m)^[ \t]*(?:import|from|%run|.*import_module\().*(?:\n[ \t]+\w+,?$)*", text
    )
    imported = set(re.findall(r"\w+", "\n".join(lines)))
    quoted = [*_LITERAL.findall(text), *re.findall(r"\S+", "\n".join(lines))]
    names = {PurePosixPath(each.replace("\\", "/")).name for each in quoted}
    for path in paths:
        parts = path.relative_to(folder).with_suffix("").parts
        module = parts[-2] if parts[-1] == "__init__" and len(parts) > 1 else parts[-1]
        if path.name in names or (path.suffix == ".py" and module in imported):
            yield path


def _code_in(path: Path) -> str:
    if path.suffix == ".ipynb":
        try:
            cells = read_cells(path.name, path.read_bytes())
        except Unreadable:
            return ""
        return "\n".join(cell.source for cell in cells if cell.is_code)
    return decode(path.read_bytes()) if path.suffix == ".py" else ""
