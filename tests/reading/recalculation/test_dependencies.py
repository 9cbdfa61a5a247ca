"""Circles and dependents, against a plain transitive closure."""

import io
import random

import numpy as np
import pytest

from calsheet.reading.recalculation.dependencies import circles, downstream
from calsheet.reading.recalculation.loading import read_stored
from calsheet.reading.recalculation.runs import runs_of
from tests.auditing.sheets import save

ROWS, COLUMNS = 12, "ABCD"


def random_sheet(draw):
    """Runs of copied sums, and for each pair of cells whether the first reads the second."""
    cells, reads = {}, np.zeros((ROWS * 4, ROWS * 4), dtype=int)
    for column, letter in enumerate(COLUMNS):
        for row in range(1, ROWS + 1):
            if row == 1 or draw.random() < 0.4:
                source, up, length = draw.randrange(4), draw.randint(-3, 6), draw.choice([1, 1, 2, 7])
            top = row - up
            if top >= 1 and top + length <= ROWS + 1 and draw.random() < 0.8:
                cells[f"{letter}{row}"] = (
                    f"=SUM({COLUMNS[source]}{top}:{COLUMNS[source]}{top + length - 1})",
                    1,
                )
                reads[column * ROWS + row - 1, source * ROWS + top - 1 : source * ROWS + top - 1 + length] = 1
    return cells, reads


@pytest.mark.parametrize("seed", range(25))
def test_circles_and_dependents_are_those_of_the_closure(seed):
    draw = random.Random(seed)
    cells, reach = random_sheet(draw)
    start = draw.choice(np.flatnonzero(reach.any(axis=1)).tolist())
    for _ in range(6):
        reach = np.sign(reach + reach @ reach)

    def named(indices):
        return {("Calc", at % ROWS + 1, at // ROWS + 1) for at in indices}

    runs = runs_of(read_stored(save(io.BytesIO(), cells).getvalue()))
    expected = {frozenset(named(np.flatnonzero(row))) for row in reach * reach.T if row.any()}
    assert set(map(frozenset, circles(runs))) == expected
    assert downstream(runs, named([start])).keys() == named([start, *np.flatnonzero(reach[:, start])])
