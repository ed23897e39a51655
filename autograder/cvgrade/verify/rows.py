"""What verification finds: one row for each thing that must hold."""

from dataclasses import dataclass, field


@dataclass
class Row:
    what: str
    note: str = ""
    problem: str | None = None

    def fail(self, problem: str) -> None:
        """The first problem is the one worth reading."""
        self.problem = self.problem or problem


@dataclass
class Section:
    title: str
    rows: list[Row] = field(default_factory=list)

    def row(self, what: str) -> Row:
        for row in self.rows:
            if row.what == what:
                return row
        self.rows.append(Row(what))
        return self.rows[-1]

    @property
    def passed(self) -> bool:
        return all(row.problem is None for row in self.rows)
