"""A results folder driven through the whole class model, with a stand-in for the judge."""

import csv
import json
import re
import shutil
from dataclasses import replace

import yaml
from support import COURSE

from cvcourse.source.cells import read_cells
from cvgrade.classroom.grading.graders import Grader
from cvgrade.classroom.grading.job import Pending, as_output, take_in
from cvgrade.classroom.run import Options, update_results
from cvgrade.course.course import Course
from cvgrade.files import write_tree, zip_tree
from cvgrade.intake.written import marker, written_answers
from cvgrade.judge.result import COMPLETED, grader_error

CHAPTER = COURSE.chapter("ch10")
POLICY = "due: 2027-01-31 23:59\ntimezone: UTC\npercent_per_day: 10\nmax_percent: 50\n"


def work(score, answer="", salt="", code="", **cell):
    """A notebook to which the stand-in gives this score."""
    cells = [
        {"cell_type": "code", "source": f"def convolve1d(): 0\nSCORE = {score}  # {salt}\n{code}"},
        {"cell_type": "markdown", "source": marker("why_flip")},
        {"cell_type": "markdown", "source": answer, **cell},
    ]
    return json.dumps({"cells": cells}).encode()


def gradescope(*submissions):
    """Each is a folder's number, its people as (name, id, email), a time and a notebook."""
    metadata = {
        f"submission_{number}": {
            ":submitters": [
                dict(zip((":name", ":sid", ":email"), each, strict=True)) for each in people
            ],
            ":created_at": f"{time}:00.000000000 Z",
        }
        for number, people, time, _ in submissions
    }
    files = {f"submission_{each[0]}/ch10.ipynb": each[3] for each in submissions}
    return {**files, "submission_metadata.yml": yaml.dump(metadata, Dumper=_DUMPER).encode()}


_DUMPER = getattr(yaml, "CSafeDumper", yaml.SafeDumper)


def copy_of_the_course(folder):
    write_tree(folder, CHAPTER.grading_files())
    shutil.copy(CHAPTER.secret / "rubric.md", folder / "solutions" / CHAPTER.folder_name)
    return Course(folder)


def edit(course, name, old, new):
    (path,) = course.root.rglob(name)
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))


class Interrupted(Exception):
    pass


class Classroom:
    def __init__(self, folder):
        self.folder, self.out = folder, folder / "out"
        self.out.mkdir(parents=True)
        self.seed = 0  # is taken off every score, as harder hidden cases would be
        self.failing = False
        self.stop_after = None

    def download(self, name, files):
        path = self.folder / name
        shutil.rmtree(path, ignore_errors=True)
        path.write_bytes(zip_tree(files)) if name.endswith(".zip") else write_tree(path, files)
        return path

    def grade(self, *paths, **options):
        grader = Grader(f"seed={self.seed}", self._judge)
        options = replace(Options(self.out), **options)
        self.summary = update_results(
            CHAPTER, [self.folder / each for each in paths], options, grader
        )
        return self.finals

    def add(self, name, files, **options):
        return self.grade(self.download(name, files), **options)

    def type(self, name, text):
        (self.out / name).write_text(text, "utf-8")

    def override(self, *rows):
        self.type("overrides.csv", "\n".join(["student,question,score,reason", *rows]))

    def sheet(self, name):
        with (self.out / name).open(encoding="utf-8-sig", newline="") as file:
            return list(csv.DictReader(file))

    def save(self, name, rows):
        with (self.out / name).open("w", encoding="utf-8-sig", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)

    def mark(self, key, points):
        """Fill in the newest row of that submission."""
        rows = self.sheet("marks.csv")
        [row for row in rows if row["submission"] == key][-1]["mark"] = points
        self.save("marks.csv", rows)

    def column(self, name, by="submission"):
        return {row[by]: row[name] for row in self.sheet("final_grades.csv")[1:]}

    @property
    def finals(self):
        return {
            key: float(text) if text else None for key, text in self.column("final_score").items()
        }

    @property
    def changes(self):
        return [(each.submission, each.old, each.new, each.why) for each in self.summary.changes]

    @property
    def said(self):
        summary = self.summary
        return "\n".join([*summary.facts, *summary.notices, *(summary.canvas_notices or [])])

    def _judge(self, entries, store, on_done):
        for number, (key, entry) in enumerate(entries.items()):
            if number == self.stop_after:
                raise Interrupted
            pending = take_in(store, CHAPTER, key, entry)
            if isinstance(pending, Pending):
                store.save(key, self._output(pending.upload), pending.stamp)
            on_done(bool(pending))

    def _output(self, upload):
        if self.failing:
            return as_output(grader_error("ch10", OSError("No space left on device")))
        name, content = next((each for each in upload.items() if b"SCORE" in each[1]), ("", b""))
        score = max(0, int(re.search(rb"SCORE = (\d+)", content)[1]) - self.seed) if name else 0
        written = written_answers(read_cells(name, content), CHAPTER.prompts) if name else {}
        tests = []
        for question in CHAPTER.spec.questions:
            for cases in ("public", "hidden"):
                earned = min(score, question.points / 2)
                score -= earned
                facts = {
                    "question": question.id,
                    "cases": cases,
                    "diagnosis": None if earned else cases,
                }
                tests.append({"score": earned, "max_score": 0, "output": "", "extra_data": facts})
        tests[-1]["extra_data"]["notes for staff"] = []
        facts = {"status": COMPLETED, "written": written, "confinement_warning": None}
        return {"tests": tests, "output": "", "extra_data": facts}
