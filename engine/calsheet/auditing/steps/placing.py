"""Which cells of a workbook show which quantities of a result."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from calsheet.auditing.findings import Address
from calsheet.auditing.steps.graph import Graph, Node, stages_of
from calsheet.auditing.steps.grids import Grid, find_grids, find_matrix
from calsheet.auditing.steps.labels import Labels
from calsheet.auditing.steps.names import keys_of
from calsheet.auditing.steps.shown import Cells, Shown
from calsheet.auditing.steps.survey import Survey, holds_number
from calsheet.methods.result import Result
from calsheet.tables import Quantity, Step, Table
from calsheet.tables.expression import Value


@dataclass(frozen=True, eq=False)
class Placed:
    """Cells taken to show a node. ``others`` are nodes that their label may mean instead.

    An ``optional`` one is left out if it does not fit; what is wrong with a ``doubtful`` one is a warning.
    """

    node: Node
    shown: Shown
    grid: Grid | None = None
    others: tuple[Node, ...] = ()
    optional: bool = False
    doubtful: bool = False


@dataclass(frozen=True, eq=False)
class Reference:
    """The calculation that a sheet is held against, and such cells of it as have been found already.

    ``data`` replaces given values of the result, which then lends only its steps. ``aliases`` are further
    labels. On ``shared_sheets`` a label may belong to another calculation.
    """

    result: Result
    tables: tuple[Table, ...]
    data: Mapping[Step, Value] = field(default_factory=dict)
    found: Sequence[tuple[Quantity, Shown]] = ()
    doubtful: frozenset[Quantity] = frozenset()
    aliases: Mapping[str, Quantity] = field(default_factory=dict)
    shared_sheets: frozenset[str] = frozenset()


@dataclass(frozen=True, eq=False)
class Placing:
    """``misfits`` are tables whose rows are not as many as the data call for."""

    graph: Graph
    placed: tuple[Placed, ...]
    grids: tuple[Grid, ...]
    misfits: tuple[Grid, ...]


def place(reference: Reference, survey: Survey, cells: Cells) -> Placing:
    survey = survey.without({a for _, shown in reference.found for a in _addresses(shown)})
    stages = stages_of(reference.tables)
    elsewhere = {quantity.working for quantity, _ in reference.found}
    found = find_grids([stage for stage in stages if stage.working not in elsewhere], survey)
    grids = [grid for grid in found if len(grid.rows.body) == grid.length]
    iterations = max((grid.stage.iteration or 0 for grid in grids if grid.fresh), default=0)
    grids = [grid for grid in grids if (grid.stage.iteration or 0) <= iterations]
    graph = Graph(reference.result, stages, iterations, reference.data)

    placed = [
        Placed(node, shown, optional=node.given, doubtful=quantity in reference.doubtful)
        for quantity, shown in reference.found
        if (node := graph.node(*quantity))
    ]
    labels = Labels(graph, grids, survey.labels, reference.aliases)
    for grid in grids:
        placed += _columns(grid, graph, cells, labels)
    placed += _matrices(graph, survey, cells)
    taken = {address for each in placed for address in each.shown.addresses}
    for shown, (node, *others), optional in labels.numbers(cells, taken):
        doubtful = shown.addresses[0].sheet in reference.shared_sheets
        placed.append(Placed(node, shown, None, tuple(others), optional, doubtful))
    misfits = tuple(
        grid
        for grid in found
        if len(grid.rows.body) != grid.length and len(grid.headers) > 2 and grid.rows.body
    )
    return Placing(graph, tuple(each for each in placed if each.shown.present.any()), tuple(grids), misfits)


def _addresses(shown: Shown) -> tuple[Address, ...]:
    return (*shown.addresses, shown.mark.address) if shown.mark else shown.addresses


def _columns(grid: Grid, graph: Graph, cells: Cells, labels: Labels) -> Iterator[Placed]:
    stage, sheet = grid.stage, grid.first.sheet
    for step, header in grid.headers.items():
        node, column = graph.node(stage.working, step), cells.column(header, grid.rows.body)
        again = step in grid.again
        if node.shape == column.values.shape:
            yield Placed(node, column, grid, optional=again or node.given)
        for framing, row in ((stage.head, grid.rows.head), (stage.foot, grid.rows.foot)):
            if not (row and step in framing and holds_number(sheet.value(row, header.column))):
                continue
            single, address = framing[step], Address(sheet.name, row, header.column)
            shown = cells.shown([address], ())
            if single.formula and list(single.formula.steps()) == [step]:
                shown = replace(
                    shown, half=np.minimum(shown.half, max(column.half.max(), shown.own_half / 1e4))
                )
            elif row == grid.rows.foot and _is_sum(shown, column):
                continue
            apart = abs(row - (grid.rows.body[-1] if row == grid.rows.foot else grid.first.row + 1)) > 1
            if labels.allow(address, single, apart=apart):
                yield Placed(graph.node(stage.working, single), shown, grid, optional=again)


def _is_sum(foot: Shown, column: Shown) -> bool:
    """Whether a cell is just the column's sum, as where a whole row has been totalled."""
    return bool(abs(foot.values - np.nansum(column.values)) <= np.sum(column.half) + column.half.max())


def _matrices(graph: Graph, survey: Survey, cells: Cells) -> Iterator[Placed]:
    """Matrices of one symbol are taken in the order of their stages."""
    nodes: dict[tuple[frozenset[str], tuple[int, ...]], list[Node]] = {}
    for stage in graph.stages:
        for step in (step for table in stage.tables for step in table.layout.matrices):
            node = graph.node(stage.working, step)
            if not (stage.is_input or node in nodes.get((keys_of(step), node.shape), ())):
                nodes.setdefault((keys_of(step), node.shape), []).append(node)
    for node in graph.answers.values():
        if len(node.shape) == 2:
            nodes.setdefault((keys_of(node.step), node.shape), [node])
    for (keys, shape), alike in nodes.items():
        found = list(find_matrix(survey, keys, shape))
        for index, (mark, addresses) in enumerate(found):
            node = alike[min(index, len(alike) - 1)]
            others = tuple(other for other in alike if other is not node)
            yield Placed(node, cells.shown(addresses, shape, mark), others=others, optional=node.given)
