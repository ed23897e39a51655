"""Zip a notebook with the files that it uses, and show what the grader will make of that zip."""

import json
import os
import zipfile
from collections.abc import Callable, Iterable
from datetime import datetime
from html import escape
from pathlib import Path
from tempfile import TemporaryDirectory

from IPython.display import HTML, display

from cvcourse.notebook.handout import Handout
from cvcourse.notebook.saved import check_zip
from cvcourse.notebook.second_opinion import SecondOpinion
from cvcourse.running import limits
from cvcourse.source.cells import Unreadable, read_cells

# Given the notebook's name, the zip's path and the other files, from inside the notebook's folder.
WriteZip = Callable[[str, str, list[str]], None]


class Export:
    def __init__(self, handout: Handout, follower: SecondOpinion) -> None:
        self._handout = handout
        self._follower = follower

    def from_disk(
        self,
        notebook: Path,
        write_zip: WriteZip,
        extra: Iterable[str],
        path: str | None,
        link: bool,
    ) -> None:
        folder, before = notebook.resolve().parent, Path.cwd()
        target = Path(path).resolve() if path else folder / _zip_name(notebook.stem)
        more = [os.path.relpath(each, folder) for each in extra]
        try:
            files = self._files(folder, notebook.name, notebook.read_bytes())
            os.chdir(folder)
            write_zip(notebook.name, str(target), list(dict.fromkeys([*files, *more])))
            self._show_results(target, notebook.name)
        except Unreadable as error:
            print(error)
            return
        finally:
            os.chdir(before)
        if link:
            name = escape(os.path.relpath(target, folder))
            display(
                HTML(f'<p>Upload <a href="{name}" download="{name}">{name}</a> to Gradescope.</p>')
            )

    def from_colab(self) -> None:
        """Colab keeps the notebook in the browser, and Otter's export refuses to run there."""
        from google.colab import _message, files

        name, folder = f"{self._handout.assignment.name}.ipynb", self._follower.witness.folder
        reply = _message.blocking_request("get_ipynb", timeout_sec=60)
        notebook = json.dumps(reply["ipynb"]).encode()
        own = self._files(folder, name, notebook)
        with TemporaryDirectory() as temporary:
            target = Path(folder if own else temporary) / _zip_name(self._handout.assignment.name)
            with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
                archive.writestr(name, notebook)
                archive.writestr("__zip_filename__", target.name)
                for each in own:
                    archive.write(folder / each, each)
            self._show_results(target, name)
        if own:
            print(f"The notebook uses files of yours, so upload {target.name} to Gradescope.")
            files.download(str(target))
        else:
            print("To submit: File > Download > Download .ipynb, then upload that to Gradescope.")

    def _files(self, folder: Path, name: str, notebook: bytes) -> list[str]:
        code = [cell.source for cell in read_cells(name, notebook) if cell.is_code]
        sizes = self._follower.own_files(folder, code)
        sizes.pop(name, None)
        kept = sorted(limits.files_that_fit(sizes))
        if kept:
            print(f"Your files in the zip: {', '.join(kept)}.")
        if left := sorted(sizes.keys() - set(kept)):
            room = limits.HELPER_BYTES // limits.MB
            print(f"Left out, as the grader takes {room} MB and no zips: {', '.join(left)}.")
        return kept

    def _show_results(self, path: Path, notebook: str) -> None:
        print(f"Checking {notebook} as saved, in a fresh process and an empty folder:\n")
        results = check_zip(self._handout, path, notebook)
        for passed, text in results.values():
            print("pass " if passed else "FAIL ", text.replace("\n", "\n    "))
        count = sum(passed for passed, _ in results.values())
        print(f"\n{count} of {len(results)} questions pass their public cases.")


def _zip_name(stem: str) -> str:
    return f"{stem}_{datetime.now():%Y_%m_%dT%H_%M_%S_%f}.zip"  # as Otter names it
