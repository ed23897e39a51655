"""One assignment's files, read and checked against each other."""

import hashlib
import re
from functools import cached_property
from pathlib import Path
from types import ModuleType

from cvcourse.assignment import Assignment, Question
from cvcourse.cases import Checks, load_checks
from cvcourse.source.cells import Cell
from cvcourse.source.parsing import parse_cell
from cvcourse.source.slicing import Slicer
from cvcourse.source.statements import Statement
from cvgrade.course import notebook
from cvgrade.course.datasets import Dataset, Manifest
from cvgrade.course.mistakes import MistakeFile, read_mistakes
from cvgrade.course.spec import AssignmentSpec
from cvgrade.errors import CvgradeError
from cvgrade.files import Tree, read_tree
from cvgrade.reading import read_text, read_yaml

SEED_FILE = "solutions/seed.txt"
HELD_OUT_FOLDER = "solutions/held_out"
MANIFEST_FILE = "datasets/manifest.yaml"


def short_name(folder_name: str) -> str:
    numbered = re.match(r"ch\d+(?=_|$)", folder_name)
    return numbered[0] if numbered else folder_name


def seed_in(lines: list[str]) -> str:
    return "".join(line.strip() for line in lines if not line.startswith("#"))


class Chapter:
    def __init__(self, root: Path, folder_name: str) -> None:
        self.root = root
        self.folder_name = folder_name
        self.name = short_name(folder_name)
        self.public = root / "assignments" / folder_name
        self.secret = root / "solutions" / folder_name
        self.spec_path = self.public / "assignment.yaml"
        self.spec = read_yaml(self.spec_path, AssignmentSpec)

    def __reduce__(self) -> tuple[type, tuple[Path, str]]:
        return Chapter, (self.root, self.folder_name)  # what it has cached may not pickle

    @cached_property
    def cells(self) -> list[notebook.AuthorCell]:
        return notebook.read_notebook(self.public / "notebook.py")

    @cached_property
    def stubs(self) -> dict[str, notebook.Definition]:
        defined = {name: node for cell in self.cells for name, node in cell.definitions.items()}
        for question in self.spec.questions:
            if question.id not in defined:
                raise self._unmatched(question.id, self.public / "notebook.py", "a stub")
        return {question.id: defined[question.id] for question in self.spec.questions}

    @cached_property
    def assignment(self) -> Assignment:
        questions = tuple(
            Question(spec.id, spec.points, notebook.parameters(self.stubs[spec.id]), spec.banned)
            for spec in self.spec.questions
        )
        libraries = ("numpy", "cv2", "torch") if self.spec.torch else ("numpy", "cv2")
        given = tuple(cell.source for cell in self.cells if cell.is_code)
        return Assignment(self.name, self.spec.title, questions, libraries, given)

    @cached_property
    def checks_source(self) -> str:
        return self.python_source(self.public / "checks.py")

    @cached_property
    def _checks_module(self) -> ModuleType:
        path = self.public / "checks.py"
        source = self.checks_source
        try:
            return load_checks(source, str(path))
        except Exception as error:
            raise CvgradeError(f"{path} does not load: {type(error).__name__}: {error}") from error

    def checks(self, question: str) -> Checks:
        checks = getattr(self._checks_module, question, None)
        if not isinstance(checks, Checks):
            raise self._unmatched(question, self.public / "checks.py", "a @question")
        return checks

    @cached_property
    def reference_source(self) -> str:
        return self.python_source(self.secret / "reference.py")

    @cached_property
    def answers(self) -> dict[str, list[Statement]]:
        """For each question, the statements of the reference that it uses."""
        statements = parse_cell(Cell("reference", self.reference_source)).statements
        slicer = Slicer(statements, list(self.stubs))
        answers = {
            name: [statements[i] for i in sorted(slicer.needed_by(name))] for name in self.stubs
        }
        for name, used in answers.items():
            if not used:
                raise self._unmatched(name, self.secret / "reference.py", "an answer")
        return answers

    @cached_property
    def mistakes(self) -> MistakeFile:
        sources = {
            name: "\n".join(each.text for each in used) for name, used in self.answers.items()
        }
        return read_mistakes(self.secret / "mistakes.py", self.reference_source, sources)

    @cached_property
    def rubric(self) -> dict[str, str]:
        """The section of rubric.md for each written question."""
        if not self.spec.written:
            return {}
        path = self.secret / "rubric.md"
        pieces = re.split(r"^## +(\w+) *$", read_text(path), flags=re.MULTILINE)
        sections = dict(zip(pieces[1::2], map(str.strip, pieces[2::2]), strict=True))
        for question in self.spec.written:
            if question.id not in sections:
                raise self._unmatched(question.id, path, "a `## ` section")
        return sections

    @cached_property
    def prompts(self) -> dict[str, str]:
        """The text of each written question."""
        prompts = {cell.written: cell.source for cell in self.cells if cell.written}
        listed = [question.id for question in self.spec.written]
        for name in listed:
            if name not in prompts:
                raise self._unmatched(name, self.public / "notebook.py", "a written cell")
        for name in prompts.keys() - listed:
            raise CvgradeError(
                f"{self.spec_path}: add {name}, which the notebook asks, under written."
            )
        return prompts

    @cached_property
    def seed(self) -> str:
        seed = seed_in(read_text(self.root / SEED_FILE).split("\n"))
        if len(seed) < 16:
            raise CvgradeError(
                f"{self.root / SEED_FILE} is short enough to guess. Run `cvgrade reseed`."
            )
        return seed

    @cached_property
    def datasets(self) -> dict[str, Dataset]:
        known = read_yaml(self.root / MANIFEST_FILE, Manifest).datasets if self.spec.data else {}
        for name in self.spec.data:
            if name not in known:
                raise CvgradeError(
                    f"{self.spec_path}: no data set {name!r}. Choose from {', '.join(known)}."
                )
        return {name: known[name] for name in self.spec.data}

    @cached_property
    def data(self) -> Tree:
        """The public data files."""
        listed = {name: sha for each in self.datasets.values() for name, sha in each.files.items()}
        return self._checked(self.root / "datasets/files", listed)

    def grading_files(self) -> Tree:
        """A course that holds this chapter alone, with all that grading it needs."""
        held_out = {
            name: sha for each in self.datasets.values() for name, sha in each.held_out.items()
        }
        tree = {
            **read_tree(self.public, f"assignments/{self.folder_name}/"),
            **{f"datasets/files/{name}": content for name, content in self.data.items()},
            SEED_FILE: self.seed.encode(),
        }
        for name in ("reference.py", "mistakes.py"):
            tree[f"solutions/{self.folder_name}/{name}"] = read_text(self.secret / name).encode()
        for name, content in self._checked(self.root / HELD_OUT_FOLDER, held_out).items():
            tree[f"{HELD_OUT_FOLDER}/{name}"] = content
        if self.datasets:
            tree[MANIFEST_FILE] = (self.root / MANIFEST_FILE).read_bytes()
        return tree

    def python_source(self, path: Path) -> str:
        source = read_text(path)
        notebook.parse(source, path)
        return source

    def _checked(self, folder: Path, checksums: dict[str, str]) -> Tree:
        tree = {
            name: (folder / name).read_bytes() for name in checksums if (folder / name).is_file()
        }
        for name, checksum in checksums.items():
            if hashlib.sha256(tree.get(name, b"")).hexdigest() != checksum:
                raise CvgradeError(
                    f"{folder / name} is missing or differs from the manifest. Restore it."
                )
        return tree

    def _unmatched(self, name: str, path: Path, what: str) -> CvgradeError:
        return CvgradeError(f"{self.spec_path} lists {name}, but {path} lacks {what} of that name.")
