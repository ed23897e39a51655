"""Run a chapter's untouched and solved notebooks, and save the solved one's pictures."""

import argparse
import base64
import shutil
import tempfile
from pathlib import Path

import cv2
import nbformat
import numpy as np
from nbclient import NotebookClient

from cvgrade.build.build import build
from cvgrade.course.course import Course

_SHEET_HEIGHT = 1500


def run_notebook(path: Path) -> nbformat.NotebookNode:
    """Run a copy of the notebook's folder. Raises at the first traceback."""
    notebook = nbformat.read(path, 4)
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(path.parent, copy, dirs_exist_ok=True)
        client = NotebookClient(notebook, resources={"metadata": {"path": copy}})
        client.execute()
    return notebook


def sheets(pictures: list[np.ndarray]) -> list[np.ndarray]:
    groups: list[list[np.ndarray]] = []
    for picture in pictures:
        if not groups or sum(len(each) for each in [*groups[-1], picture]) > _SHEET_HEIGHT:
            groups.append([])
        groups[-1].append(picture)

    def widened(picture: np.ndarray, group: list[np.ndarray]) -> np.ndarray:
        extra = max(each.shape[1] for each in group) - picture.shape[1]
        return np.pad(picture, ((0, 12), (0, extra), (0, 0)), constant_values=255)

    return [np.vstack([widened(picture, group) for picture in group]) for group in groups]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("chapter")
    parser.add_argument("--out", type=Path, default=Path("dist"))
    parser.add_argument("--course", type=Path)
    options = parser.parse_args()
    chapter = Course(options.course).chapter(options.chapter)
    build(chapter, options.out)
    folder = options.out / chapter.name
    run_notebook(folder / "student" / f"{chapter.name}.ipynb")
    pictures = []
    for cell in run_notebook(folder / "solution" / f"{chapter.name}.ipynb").cells:
        for output in cell.get("outputs", []):
            if png := output.get("data", {}).get("image/png"):
                pictures.append(cv2.imdecode(np.frombuffer(base64.b64decode(png), np.uint8), 1))
            else:
                print((output.get("text") or output["data"]["text/plain"]).strip())
    for number, sheet in enumerate(sheets(pictures), start=1):
        cv2.imwrite(str(folder / f"pictures{number}.png"), sheet)
        print(folder / f"pictures{number}.png")


if __name__ == "__main__":
    main()
