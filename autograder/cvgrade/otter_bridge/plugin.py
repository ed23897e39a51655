"""Makes stock `otter run` grade through our judge. Otter's own kernel gets an empty notebook."""

import sys
from pathlib import Path
from typing import Any

import nbformat
from otter.plugins import AbstractOtterPlugin

from cvgrade.gradescope import grade_folder
from cvgrade.otter_bridge.results import Results
from cvgrade.sandbox.scratch import remove

NAME = f"{__name__}.Plugin"


class Plugin(AbstractOtterPlugin):
    def before_grading(self, config: Any) -> None:
        folder = Path.cwd()  # Otter's copy of the submission
        sys.path[:] = [entry for entry in sys.path if Path(entry).resolve() != folder]
        self._result = grade_folder(folder.parent)
        # Otter goes on to unpickle its log from here, and to start a kernel that imports from here.
        for path in folder.iterdir():
            remove(path)
        (folder / "tests").mkdir()
        nbformat.write(nbformat.v4.new_notebook(), self.submission_path)

    def before_execution(self, submission: Any) -> Any:
        return nbformat.v4.new_notebook()

    def after_grading(self, results: Any) -> None:
        # Otter ignores what this returns, so its own object has to become ours.
        results.__class__ = Results
        Results.__init__(results, self._result)
