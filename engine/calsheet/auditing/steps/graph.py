"""A result's steps as one graph, cut off after as many iterations as a sheet shows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from calsheet.methods.result import Result
from calsheet.tables import Expression, Quantity, Step, Table, Working
from calsheet.tables.expression import Value


@dataclass(eq=False)
class Node:
    """One quantity, however many tables repeat it. Without a formula it has its given ``value``.

    A ``start`` of an iteration may be anything; its formula or value is only the usual choice.
    """

    working: Working
    step: Step
    shape: tuple[int, ...]
    formula: Expression | None = None
    operands: dict[Step, Node] = field(default_factory=dict)
    value: Value = None
    start: bool = False

    @property
    def given(self) -> bool:
        return self.formula is None and not self.start

    def __repr__(self) -> str:
        return f"Node({self.step!r})"


@dataclass(eq=False)
class Stage:
    """The tables that share a working, such as Tables 8 and 9 of one iteration."""

    working: Working
    tables: list[Table]

    @property
    def iteration(self) -> int | None:
        return self.tables[0].iteration

    @property
    def is_input(self) -> bool:
        return bool(self.tables[0].layout.block)

    @cached_property
    def columns(self) -> list[Step]:
        return list(dict.fromkeys(step for table in self.tables for step in table.layout.columns))

    @cached_property
    def scalars(self) -> list[Step]:
        return list(dict.fromkeys(step for table in self.tables for step in table.layout.scalars))

    @cached_property
    def head(self) -> dict[Step, Step]:
        return {column: step for table in self.tables for column, step in table.layout.head.items()}

    @cached_property
    def foot(self) -> dict[Step, Step]:
        return {column: step for table in self.tables for column, step in table.layout.foot.items()}

    def table_of(self, step: Step) -> Table:
        return next((table for table in self.tables if step in table.layout.steps), self.tables[0])


def stages_of(tables: Iterable[Table]) -> list[Stage]:
    """An input block is a stage apart, even where later tables share its working."""
    stages: dict[tuple[Working, bool], Stage] = {}
    for table in tables:
        stages.setdefault((table.working, bool(table.layout.block)), Stage(table.working, [])).tables.append(
            table
        )
    return list(stages.values())


class Graph:
    """``nodes`` come after their operands. ``data`` replaces the values of given steps.

    With ``iterations``, what follows the last iteration follows that one instead.
    """

    def __init__(
        self,
        result: Result,
        stages: list[Stage],
        iterations: int = 0,
        data: Mapping[Step, Value] | None = None,
    ) -> None:
        self.result, self._data = result, data or {}
        self._iterations = [stage for stage in stages if stage.iteration]
        last = self._iterations[-1].working if self._iterations else None
        self.last_iteration = next((s for s in self._iterations if s.iteration == iterations), None)
        self._instead = {last: self.last_iteration.working} if self.last_iteration else {}
        self.stages = [stage for stage in stages if not iterations or (stage.iteration or 0) <= iterations]
        self.stage_of = {stage.working: stage for stage in self.stages}
        self._nodes: dict[Quantity, Node] = {}
        self.nodes: list[Node] = []
        for stage in self.stages:
            for table in stage.tables:
                for step in table.layout.steps:
                    self.node(stage.working, step)
        self.answers = {name: self.node(*quantity) for name, quantity in result.answers.items()}

    def node(self, working: Working, step: Step) -> Node:
        quantity = Quantity(self._instead.get(working, working), step)
        if quantity not in self._nodes:
            self._nodes[quantity] = self._made(*quantity)
        return self._nodes[quantity]

    def _made(self, working: Working, step: Step) -> Node:
        bound, start = working.given.get(step), self._starts(working, step)
        if isinstance(bound, Quantity) and not start:
            return self.node(*bound)
        node = Node(working, step, np.shape(working[step]), start=start)
        if isinstance(bound, Quantity):
            node.formula, node.operands = bound.step, {bound.step: self.node(*bound)}
        elif bound is None and step.formula:
            node.formula = step.formula
            node.operands = {operand: self.node(working, operand) for operand in step.formula.steps()}
        else:
            node.value = np.asarray(self._data.get(step, bound), dtype=np.float64)[()]
        self.nodes.append(node)
        return node

    def _starts(self, working: Working, step: Step) -> bool:
        """Whether this is a step of the first iteration that the second takes from the first's outcome."""
        if len(self._iterations) < 2 or working is not self._iterations[0].working:
            return False
        later = self._iterations[1].working.given.get(step)
        return isinstance(later, Quantity) and later.working is working and later.step is not step

    def solve(
        self,
        fixed: Mapping[Node, Value] | None = None,
        *,
        fallback: Mapping[Node, Value] | None = None,
        shifts: Mapping[Node, Value] | None = None,
        formulas: Mapping[Step, Expression] | None = None,
    ) -> dict[Node, Value]:
        """Every value at full precision. ``fallback`` stands in where the data do not tell a value."""
        values: dict[Node, Value] = {}
        for node in self.nodes:
            if fixed and node in fixed:
                value = fixed[node]
            elif formulas and node.step in formulas:
                formula = formulas[node.step]
                operands = {step: values[self.node(node.working, step)] for step in formula.steps()}
                value = evaluated(formula, operands, node.shape)
            elif node.formula:
                value = evaluated(node.formula, {s: values[n] for s, n in node.operands.items()}, node.shape)
            else:
                value = node.value
            if fallback and node in fallback:
                value = filled(value, fallback[node])
            values[node] = value + shifts[node] if shifts and node in shifts else value
        return values

    def is_solved(self, node: Node) -> bool:
        """Whether a node's value came from a solver, rather than from the data or a formula."""
        stage = self.stage_of.get(node.working)
        tables = stage.tables if stage and node.given else ()
        return any(table.solved and node.step in table.layout.steps for table in tables)

    def downstream(self, *sources: Node) -> set[Node]:
        """These nodes and all that depend on them."""
        found = set(sources)
        for node in self.nodes:
            if not found.isdisjoint(node.operands.values()):
                found.add(node)
        return found


def filled(value: Value, instead: Value) -> Value:
    """The value, with another's entries where it has none."""
    return np.asarray(np.where(np.isnan(value), instead, value))[()]


def evaluated(formula: Expression, operands: Mapping[Step, Value], shape: tuple[int, ...]) -> Value:
    """The formula's value, or NaN where it has none, as for the factor of a matrix that is not definite."""
    try:
        value = formula.evaluate(operands)
    except (ArithmeticError, ValueError, TypeError, IndexError):
        value = np.nan
    return value if np.shape(value) == shape and type(value) is not int else np.full(shape, float(value))[()]
