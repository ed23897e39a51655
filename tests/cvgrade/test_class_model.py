"""Whatever happens to a class, and in whatever order, its grades agree with a plain model."""

import contextlib
import shutil
import tempfile
from dataclasses import dataclass, field
from pathlib import Path

import pytest
from classes import POLICY, Classroom, Interrupted, gradescope, work
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from cvgrade.intake.answers import answer_id

UNORDERED = ("moodle", "plain")  # only their bytes tell one attempt from another
STUDENTS = st.integers(0, 2)
SCORES = st.sampled_from([0, 7, 14, 20])
ANSWERS = st.sampled_from(["", "Sobel.", "None differ."])


@dataclass
class Student:
    score: int
    answer: str
    serial: int  # rises with each attempt
    days_late: int
    file: str = "ch10"


@dataclass
class Model:
    """Knows nothing of files, keys or rows."""

    timed: bool
    seed: int = 0
    students: dict = field(default_factory=dict)
    marks: dict = field(default_factory=dict)
    overrides: dict = field(default_factory=dict)
    extensions: dict = field(default_factory=dict)

    def final(self, who):
        student = self.students[who]
        earned = max(0, student.score - self.seed) + self.marks.get((who, student.answer), 0)
        days = max(0, student.days_late - self.extensions.get(who, 0)) if self.timed else 0
        return self.overrides.get(who, round(earned * (1 - min(days, 5) / 10), 5))


def files_of(platform, students):
    """Two students share a name, and all share their files' names."""
    files, submissions = {}, []
    for who, each in students.items():
        notebook = work(each.score, each.answer, salt=each.serial if platform in UNORDERED else "")
        day, minute = 31 + each.days_late, each.serial
        date = "2027-01-31" if day == 31 else f"2027-02-{day - 31:02}"
        clock = f"{minute // 60 + 1:02}:{minute % 60:02}"
        name = ["Sam Lee", "Sam Lee", "Ida Voss"][who]
        if platform == "gradescope":
            submissions.append((each.serial, [(name, f"70{who}", "")], f"{date} {clock}", notebook))
        names = {
            "canvas": f"leesam_70{who}_{900 + each.serial}_{each.file}.ipynb",
            "moodle": f"{name}_70{who}_assignsubmission_file/{each.file}.ipynb",
            "blackboard": f"HW_1_70{who}_attempt_{date}-{clock.replace(':', '-')}-00_{each.file}.ipynb",
            "plain": f"70{who}/{each.file}.ipynb",
        }
        files[names.get(platform)] = notebook
    return gradescope(*submissions) if platform == "gradescope" else files


class ClassMachine(RuleBasedStateMachine):
    platform = ""

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.room = Classroom(self.folder)
        self.room.type("late_policy.yaml", POLICY)
        self.model = Model(timed=self.platform in ("gradescope", "blackboard"))
        self.serial = 0
        self.downloads = []
        self.written = {}
        self.logged = 0

    def teardown(self):
        shutil.rmtree(self.folder)

    def attempt(self, who, score, answer, later=0, file="ch10"):
        self.serial += 1
        before = self.model.students.get(who)
        days = (before.days_late if before else 0) + later
        self.model.students[who] = Student(score, answer, self.serial, days, file)

    def download(self, only=None):
        students = {who: each for who, each in self.model.students.items() if only in (None, who)}
        name = f"download{len(self.downloads)}"
        if self.platform == "plain" and only is not None:
            ((inner, content),) = files_of("plain", students).items()
            self.room.download(name, {inner: content})
            return self.folder / name / f"70{only}"
        path = self.room.download(f"{name}.zip", files_of(self.platform, students))
        self.downloads.append(path)
        return path

    def check(self, *paths, **options):
        if self.platform == "plain":
            options["holds"] = "one" if paths and paths[0].is_dir() else "many"
        finals = self.room.grade(*paths, **options)
        ids = self.room.column("student_id")
        self.keys = {int((ids[key] or key)[-1]): key for key in finals}
        expected = {who: self.model.final(who) for who in self.model.students}
        assert len(finals) == len(expected)
        assert {who: finals[key] for who, key in self.keys.items()} == expected
        changed = [(self.keys[who], old, expected[who]) for who, old in self.written.items()]
        changed = [each for each in changed if each[1] != each[2]]
        assert sorted(each[:3] for each in self.room.changes) == sorted(changed)
        assert all(why for *_, why in self.room.changes)
        self.logged += len(changed)
        assert not self.logged or len(self.room.sheet("changes.csv")) == self.logged
        self.written = expected

    @initialize(score=SCORES, answer=ANSWERS)
    def start(self, score, answer):
        self.attempt(0, score, "Sobel.")
        self.attempt(1, 14, answer, later=1)
        self.check(self.download())

    @rule(who=STUDENTS, score=SCORES, answer=ANSWERS, later=st.integers(0, 2), alone=st.booleans())
    def add_or_resubmit(self, who, score, answer, later, alone):
        self.attempt(who, score, answer, later)
        path = self.download(who if alone else None)
        self.downloads += [] if path.is_file() else [None]
        self.check(path)

    @rule(who=st.integers(0, 1))
    def rename(self, who):
        old = self.model.students[who]
        self.attempt(who, old.score, old.answer, file=f"mine{self.serial}")
        self.check(self.download())

    @precondition(lambda self: self.platform not in UNORDERED)
    @rule(which=st.integers(0, 9))
    def give_an_old_download_again(self, which):
        self.check(self.downloads[which % len(self.downloads)])

    @rule(who=st.integers(0, 1), points=st.sampled_from([0, 0.5, 2]))
    def mark(self, who, points):
        if answer := self.model.students[who].answer:
            rows = self.room.sheet("marks.csv")
            wanted = (self.keys[who], answer_id(answer))
            (row,) = [each for each in rows if (each["submission"], each["answer_id"]) == wanted]
            row["mark"] = self.model.marks[who, answer] = points
            self.room.save("marks.csv", rows)
            self.check()

    @rule(by=st.sampled_from(["mark", "answer_id", "submission"]), reverse=st.booleans())
    def sort(self, by, reverse):
        rows = sorted(self.room.sheet("marks.csv"), key=lambda row: row[by], reverse=reverse)
        self.room.save("marks.csv", rows)
        self.check()

    @rule(who=st.integers(0, 1), total=st.sampled_from([None, 0, 23]))
    def override(self, who, total):
        overrides = {**self.model.overrides, who: total}
        self.model.overrides = {who: each for who, each in overrides.items() if each is not None}
        self.room.override(
            *(f"70{who},total,{each},Why" for who, each in self.model.overrides.items())
        )
        self.check()

    @rule(who=st.integers(0, 1), days=st.integers(1, 3))
    def extend(self, who, days):
        self.model.extensions[who] = days
        rows = [f"70{who},2027-02-0{days}\n" for who, days in self.model.extensions.items()]
        self.room.type("extensions.csv", "".join(["student,due\n", *rows]))
        self.check()

    @rule(seed=st.integers(0, 2), force=st.booleans())
    def regrade(self, seed, force):
        is_new = seed != self.model.seed
        self.room.seed = self.model.seed = seed
        self.check(force=force)
        assert self.room.summary.graded_anew == (len(self.written) if force or is_new else 0)

    @rule(who=STUDENTS, score=SCORES, after=st.integers(0, 1))
    def interrupt(self, who, score, after):
        self.attempt(who, score, "Sobel.")
        self.room.seed = self.model.seed = self.model.seed + 1
        before = self.room.finals
        self.room.stop_after = after
        with contextlib.suppress(Interrupted):
            self.room.grade(self.download(), holds="many")
        self.room.stop_after = None
        assert self.room.finals == before
        self.check()

    @rule()
    def fill_the_disk(self):
        self.room.failing = True
        self.check(force=True)
        assert all(grade.grader_failed for grade in self.room.summary.grades)
        self.room.failing = False
        self.check()
        assert self.room.summary.graded_anew == len(self.written)


@pytest.mark.parametrize("platform", ["gradescope", "canvas", "blackboard", "moodle", "plain"])
def test_grades_agree_with_a_plain_model(platform, examples=4):
    run_state_machine_as_test(
        type("Machine", (ClassMachine,), {"platform": platform}),
        settings=settings(
            max_examples=examples,
            stateful_step_count=20,
            derandomize=True,
            phases=[Phase.generate],
            database=None,
            deadline=None,
            suppress_health_check=list(HealthCheck),
        ),
    )
