"""The points in the variables that the fit is worked in (8.1, 8.2)."""

from dataclasses import dataclass

from calsheet.language import Text
from calsheet.methods.characteristic.algebra import magnitude, named
from calsheet.methods.characteristic.data import refuse
from calsheet.methods.characteristic.families import LINE, SAME, Change, Family
from calsheet.methods.characteristic.points import Points
from calsheet.methods.characteristic.sheet import Sheet
from calsheet.tables import Step
from calsheet.tables.expression import Operand


@dataclass(frozen=True, eq=False)
class Frame:
    """``c_x`` and ``c_y`` are the factors by which an error of the ``points`` enters X and Y."""

    points: Points
    family: Family
    X: Step
    Y: Step
    c_x: Operand
    c_y: Operand


def frame_of(sheet: Sheet, points: Points, family: Family) -> Frame:
    def changed(name: str, change: Change, values: Step) -> tuple[Step, Operand]:
        if change is SAME or change.complaint is None:
            return values, 1.0
        refuse(change.unfit(sheet[values]), change.complaint, name, points.rows)
        return named(f"{name}′_i", change.forward(values)), named(
            f"c({name}_i)", magnitude(change.slope(values))
        )

    (X, c_x), (Y, c_y) = changed("x", family.U, points.X), changed("y", family.V, points.Y)
    if family is not LINE:
        sheet.show("linearized", Text("The change of variables"), "8.1, 8.2", X, Y, c_x, c_y)
    return Frame(points, family, X, Y, c_x, c_y)
