"""The chosen structure as step tables: formulas (3) to (5) of 6.6 and 6.7."""

from collections.abc import Iterable, Mapping
from functools import reduce
from operator import add
from typing import Any

import numpy as np

from calsheet.language import Text
from calsheet.methods.identification.cross import Candidate
from calsheet.methods.identification.protocol import Protocol
from calsheet.methods.identification.terms import symbol_of
from calsheet.tables import (
    Expression,
    Function,
    Layout,
    Quantity,
    Shape,
    Step,
    Table,
    Working,
    cell,
    column,
    given,
    term,
    total,
)
from calsheet.tables.functions import absolute, count, larger, one, smaller

_window = Function(np.equal, "Π(#0 = #1)", "IF(#0=#1,1,0)")


class Steps:
    """The tables of one piece of a model. Those of a whole protocol begin with its Data block."""

    def __init__(self, protocol: Protocol, model: Candidate, units: Mapping[str, str], side: int = 0) -> None:
        x = {name: given(symbol_of(name), Shape.COLUMN) for name in protocol.factors}
        y = given("y", Shape.COLUMN)
        data = Working({x[name]: values for name, values in protocol.factors.items()} | {y: protocol.y})
        suffix = f"-{side}" if side else ""

        numbers = range(1, len(model.terms) + 1)
        block = given("m", Shape.COLUMN)
        by_fold = [given(f"θ_{j}^π", Shape.COLUMN) for j in numbers]
        theta = [given(f"θ_{j}") for j in numbers]
        solved = Working(
            {
                block: model.blocks + 1.0,
                **dict(zip(by_fold, model.folds.T, strict=True)),
                **dict(zip(theta, model.theta, strict=True)),
            }
        )

        psi = [
            column(f"Ψ_{j}", each.formula(x) or one(y)) for j, each in zip(numbers, model.terms, strict=True)
        ]
        fits = [
            column(f"Φ_{m + 1}", _combined((each[m] for each in by_fold), psi))
            for m in range(len(model.folds))
        ]
        extrapolated = column("Φ^π", _combined((_window(block, m + 1) for m in range(len(fits))), fits))
        error = column("E", y - extrapolated)  # (3)
        fitted = column("Φ", _combined(theta, psi))
        deviation = column("e", y - fitted)
        each_fit: list[Expression] = [*fits]
        spread = column("s", reduce(larger, each_fit) - reduce(smaller, each_fit))
        sizes = term(absolute(error)), term(absolute(deviation))
        sums = {each: total(each) for each in (sizes[0], spread, sizes[1])}
        R = cell("R", count(y))
        measures = {
            "accuracy": cell("Ē", sums[sizes[0]] / R),  # (4)
            "trueness": cell("ζ", sums[spread] / (2 * R)),  # (5)
            "precision": cell("ξ", sums[sizes[1]] / R),
        }
        working = Working(data.links(*x.values(), y) | solved.links(block, *by_fold, *theta))

        in_units = {x[name]: units[name] for name in x} | {y: units["y"]}
        folds = Text("Row $m$ has the parameters found without block $m$; those below are the final ones.")
        columns = (extrapolated, error, sizes[0], spread, fitted, deviation, sizes[1])

        def layout(key: str, title: Text, clause: str = "", **steps: Any) -> Layout:
            title = Text("Piece {number}: {title}", number=side, title=title) if side else title
            return Layout(key + suffix, title, clause, **steps)

        of_data = layout("data", Text("Data"), columns=(*x.values(), y), block="" if side else "Data")
        of_blocks = layout("blocks", Text("The block of each point"), "6.9", columns=(block,))
        title = Text("Parameters with each block left out")
        of_folds = layout("folds", title, "6.6", columns=tuple(by_fold), cells=tuple(theta))
        title = Text("The terms, and the model with each block left out")
        of_fits = layout("fits", title, "6.6", columns=(*psi, *fits))
        title = Text("Cross-observed errors")
        of_errors = layout(
            "cross", title, "6.6, 6.7", columns=columns, foot=sums, cells=(R, *measures.values())
        )
        self.tables = (
            Table(of_data, data, units=in_units, solved=bool(side)),
            Table(of_blocks, solved, solved=True),
            Table(of_folds, solved, note=folds, solved=True),
            Table(of_fits, working),
            Table(of_errors, working),
        )
        answers = {f"theta_{j}": solved.at(each) for j, each in zip(numbers, theta, strict=True)}
        answers |= {name: working.at(step) for name, step in measures.items()}
        self.answers: dict[str, Quantity] = {
            name + suffix.replace("-", "_"): each for name, each in answers.items()
        }


def _combined(weights: Iterable[Expression], columns: list[Step]) -> Expression:
    return reduce(add, (weight * each for weight, each in zip(weights, columns, strict=True)))
