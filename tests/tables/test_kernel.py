import numpy as np
import pytest

from calsheet.tables import Shape, Working, cell, column, given, term, total
from calsheet.tables.functions import sqrt
from calsheet.tables.kernel import Kernel

x, c = given("x", Shape.COLUMN), given("c")
d = column("d", (x - c) * (x - c) + 1)
e = column("e", -sqrt(d) / (c * 2) - x**3)
s = cell("s", total(term(d * e)) / total(term(e**2)) + total(x))


@pytest.mark.parametrize("rows", [3, 10_000])
def test_a_kernel_gives_what_the_steps_give_and_leaves_its_inputs_alone(rows):
    values = np.linspace(0, 1, rows)
    plain = Working({x: values.copy(), c: 0.25})
    found = Kernel((x, c), (d, s)).run(Working({}), values, 0.25)
    assert found[0] == pytest.approx(plain[d], rel=1e-14)
    assert found[1] == pytest.approx(plain[s], rel=1e-12)
    assert values.tolist() == plain[x].tolist()
