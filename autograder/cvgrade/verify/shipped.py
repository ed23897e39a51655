"""The code that students are handed, in which no answer may be found."""

import ast
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path

from cvgrade.course.chapter import Chapter
from cvgrade.course.notebook import Definition, definitions, parse
from cvgrade.packages import CVCOURSE
from cvgrade.reading import read_text


@dataclass(frozen=True, eq=False)
class ShippedFile:
    label: str
    module: str  # the name under which its code runs
    tree: ast.Module
    folder: str | None  # the chapter's, or None for cvcourse, which every handout has

    @cached_property
    def definitions(self) -> dict[str, Definition]:
        """All but a notebook's stubs."""
        return {
            name: node
            for name, node in definitions(self.tree).items()
            if not any(map(_is_placeholder, ast.walk(node)))
        }

    def source_of(self, name: str) -> str:
        """A definition, after the imports, constants and other definitions that it uses."""
        wanted, chosen = {name}, set()
        while news := [
            node for node in self.tree.body if node not in chosen and wanted & _bound_by(node)
        ]:
            chosen.update(news)
            wanted |= {
                each.id for node in news for each in ast.walk(node) if type(each) is ast.Name
            }
        return "\n".join(ast.unparse(node) for node in self.tree.body if node in chosen)


def shipped_files(chapter: Chapter) -> list[ShippedFile]:
    """Other chapters' too, since a student has those handouts as well."""
    files = []
    for path in sorted(CVCOURSE.rglob("*.py")):
        inside = path.relative_to(CVCOURSE.parent)
        files.append(_read(inside.as_posix(), ".".join(inside.with_suffix("").parts), None, path))
    for name in ("checks.py", "notebook.py"):
        for path in sorted(chapter.public.parent.glob(f"[!._]*/{name}")):
            files.append(_read(f"{path.parent.name}/{name}", "handout", path.parent.name, path))
    return files


def _read(label: str, module: str, folder: str | None, path: Path) -> ShippedFile:
    return _parsed(label, module, folder, read_text(path), path)


@cache
def _parsed(label: str, module: str, folder: str | None, source: str, path: Path) -> ShippedFile:
    return ShippedFile(label, module, parse(source, path), folder)


def _is_placeholder(node: ast.AST) -> bool:
    return isinstance(node, ast.Raise) and getattr(node.exc, "id", "") == "NotImplementedError"


def _bound_by(node: ast.stmt) -> set[str]:
    if isinstance(node, (ast.FunctionDef, ast.ClassDef)):
        return {node.name}
    if isinstance(node, (ast.Import, ast.ImportFrom)):
        return {each.asname or each.name.partition(".")[0] for each in node.names}
    if isinstance(node, (ast.Assign, ast.AnnAssign)):
        names = (each for each in ast.walk(node) if isinstance(each, ast.Name))
        return {each.id for each in names if isinstance(each.ctx, ast.Store)}
    return set()
