"""Choose the statements that some names depend on, and an order in which they run."""

import ast
import builtins
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property

from cvcourse.source.cells import Unreadable
from cvcourse.source.statements import Statement

_MAX_WORK = 300_000


class TooIntricate(Unreadable):
    """No slice was found in reasonable time. The whole notebook can still be run."""


class Slicer:
    def __init__(self, statements: list[Statement], wanted: list[str]) -> None:
        self._statements = statements
        self._wanted = wanted
        self._end = len(statements)
        self._work = 0
        self._out_of_order = False
        self._binders: dict[str, list[int]] = defaultdict(list)
        self._storers: dict[str, list[int]] = defaultdict(list)
        self._always: set[int] = set()
        for index, statement in enumerate(statements):
            for name in statement.names.binds:
                self._binders[name].append(index)
            if statement.last_resort:
                continue
            if statement.is_star_import or statement.text.startswith("sys.path."):
                self._always.add(index)
            if not statement.is_definition:
                for name in statement.changes.stores:
                    self._storers[name].append(index)

    def needed_by(self, name: str) -> set[int]:
        return self._closure([name], self._end)

    def in_running_order(self, chosen: set[int]) -> list[int]:
        for index in self._always:
            chosen = (
                chosen | {index} | self._closure(self._statements[index].names.reads_now, index)
            )
        if not self._out_of_order:
            return sorted(chosen)
        order: list[int] = []
        entered: set[int] = set()

        def visit(index: int) -> None:
            if index not in entered:
                entered.add(index)
                for earlier in sorted(
                    self._closure(self._statements[index].names.reads_now, index)
                ):
                    visit(earlier)
                order.append(index)

        for index in sorted(chosen):
            visit(index)
        return order

    def _closure(self, names: Iterable[str], position: int) -> set[int]:
        """All that is needed to use these names at this place in the notebook."""
        chosen: set[int] = set()
        # A name, where it is read, and where the functions that it holds are called.
        waiting = [(name, position, position) for name in names]
        seen = set(waiting)
        while waiting:
            name, read_at, called_at = waiting.pop()
            for index in self._sources(name, read_at):
                chosen.add(index)
                used = self._statements[index].names
                needs = {(other, called_at, called_at) for other in used.reads_when_called}
                needs |= {
                    (other, index, at) for other in used.reads_now for at in (index, called_at)
                }
                self._spend(1 + len(needs))
                waiting += needs - seen
                seen |= needs
        return chosen

    def _sources(self, name: str, position: int) -> list[int]:
        """The statements that give a name the value that it has at this place."""
        everywhere = self._binders.get(name, [])
        binders = [index for index in everywhere if not self._statements[index].last_resort]
        is_builtin = hasattr(builtins, name)
        if is_builtin and binders and position == self._end and name in self._called_in_functions:
            # A later `sum = 0` was not meant for the answers.
            binders = [index for index in binders if self._statements[index].is_definition]
        if not binders and not is_builtin:
            binders = [index for index in everywhere if index < position][-1:]
        if binders and binders[0] > position and not is_builtin:
            self._out_of_order = True
            position = self._end
        before = [index for index in binders if index < position]
        self._spend(len(everywhere))
        start = max((index for index in before if self._statements[index].always_binds), default=-1)
        changers = self._storers.get(name, [])
        is_data = start < 0 or not self._statements[start].is_definition
        if is_data and not is_builtin:
            changers = changers + self._indirect_changers.get(name, [])
        return [index for index in before + changers if start <= index < position]

    @cached_property
    def _functions(self) -> dict[str, Statement]:
        return {
            statement.node.name: statement
            for statement in self._statements
            if isinstance(statement.node, ast.FunctionDef)
        }

    @cached_property
    def _called_in_functions(self) -> set[str]:
        definitions = [statement for statement in self._statements if statement.is_definition]
        return {name for statement in definitions for name in statement.changes.calls}

    def _reachable(self, names: Iterable[str]) -> set[str]:
        found = {name for name in names if name in self._functions}
        waiting = list(found)
        while waiting:
            fresh = self._functions[waiting.pop()].names.reads_when_called & self._functions.keys()
            self._spend(len(fresh))
            waiting += fresh - found
            found |= fresh
        return found

    @cached_property
    def _indirect_changers(self) -> dict[str, list[int]]:
        """For each name, the statements that change it through a method, a helper or a view."""
        # What an answer itself changes is a cache or a counter. Trying it out is no dependency.
        answers = self._reachable(self._wanted)
        changers: dict[str, list[int]] = defaultdict(list)
        views: dict[str, set[str]] = {}
        for index, statement in enumerate(self._statements):
            if statement.last_resort:
                continue
            changed = set() if statement.is_definition else set(statement.changes.in_calls)
            for name in self._reachable(statement.names.reads_now) - answers:
                helper = self._functions[name]
                touched = helper.changes.stores | helper.changes.in_calls
                changed |= helper.names.binds_when_called | touched & helper.names.reads_when_called
                parameters = {
                    node.arg for node in ast.walk(helper.node) if isinstance(node, ast.arg)
                }
                if touched & parameters:
                    changed |= statement.changes.calls.get(name, set())
            if not statement.is_definition:
                for name in statement.names.binds - statement.changes.stores:
                    views[name] = statement.changes.views.get(name, set())
                for name in changed | statement.changes.stores:
                    changed |= views.get(name, set())
            for name in changed:
                changers[name].append(index)
        return changers

    def _spend(self, work: int) -> None:
        self._work += work
        if self._work > _MAX_WORK:
            raise TooIntricate(
                "The notebook's statements depend on each other too intricately to grade. "
                "Remove the code that your answers do not need, and submit again."
            )
