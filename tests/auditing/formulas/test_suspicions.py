"""Each kind of warning, and the honest layouts that look like it."""

import pytest

from tests.auditing.sheets import READINGS, budget, followers, roots

SQUARES = [(reading * 1.002) ** 2 for reading in READINGS]


def with_sum(cells, formula, total):
    return cells | {"F2": (formula, total), "F3": ("=SQRT(F2)", total**0.5)}


@pytest.mark.parametrize("row", [2, 3, 5, 9])
def test_constant_pasted_into_a_column_is_a_warning(audited, row):
    found = audited(budget() | {f"C{row}": SQUARES[row - 2]})
    assert roots(found) == [(f"C{row}", "pasted-constant", "warning")]
    assert f"the cell would be =B{row}^2" in found.findings[0].message
    assert found.passed


def test_constant_pasted_into_a_row_is_a_warning(audited):
    cells = {f"{column}1": at for at, column in enumerate("ABCDE")}
    cells |= {f"{column}2": (f"={column}1*2", at * 2) for at, column in enumerate("ABCDE")}
    found = audited(cells | {"C2": 5})
    assert roots(found) == [("C2", "pasted-constant", "warning")]
    assert found.findings[0].message.endswith("That gives 4.")


def test_constant_that_leaves_its_dependents_stale_is_the_one_root(audited):
    found = audited(budget() | {"B5": 11})
    assert roots(found) == [("B5", "pasted-constant", "error")]
    assert followers(found) == {"C5", "F2", "F3"}


@pytest.mark.parametrize("row", [2, 6, 9])
def test_formula_unlike_its_neighbours_is_a_warning(audited, row):
    found = audited(budget() | {f"C{row}": (f"=B{row}*A{row}*1.002", SQUARES[row - 2])})
    assert roots(found) == [(f"C{row}", "unlike-neighbours", "warning")]


def test_changed_formula_with_its_old_value_is_one_finding_of_two_kinds(audited):
    (finding,) = audited(budget() | {"C5": ("=B4^2", SQUARES[3])}).errors
    assert (finding.cell, finding.kind, finding.also) == ("C5", "stale", ("unlike-neighbours",))


@pytest.mark.parametrize(("cells", "kept", "lost"), [("C2:C8", slice(7), "C9"), ("C3:C9", slice(1, 8), "C2")])
def test_range_a_row_short_is_a_warning(audited, cells, kept, lost):
    found = audited(with_sum(budget(), f"=SUM({cells})", sum(SQUARES[kept])))
    assert roots(found) == [("F2", "short-range", "warning")]
    assert found.findings[0].message.endswith(f"it leaves out {lost}.")


def test_row_of_readings_a_column_short_is_one_warning_for_all_rows(audited):
    cells = dict(zip(("A1", "B1", "C1", "D1"), ("load", "y1", "y2", "y3"), strict=True))
    for row in (2, 3, 4):
        cells |= {f"A{row}": 9, f"B{row}": 1, f"C{row}": 3, f"D{row}": 5}
    whole = audited(cells | {f"E{row}": (f"=AVERAGE(B{row}:D{row})", 3) for row in (2, 3, 4)})
    (finding,) = audited(cells | {f"E{row}": (f"=AVERAGE(B{row}:C{row})", 2) for row in (2, 3, 4)}).findings
    assert (whole.findings, finding.kind, len(finding.repeats)) == ((), "short-range", 2)


@pytest.mark.parametrize("text", ["10.011", "10,011", " 1.0e1 "])
def test_number_stored_as_text_in_a_range_is_a_warning(audited, text):
    cells = {"A1": 1, "A2": text, "A3": 2, "A4": "n/a", "A6": ("=SUM(A1:A4)", 3), "C1": "7"}
    assert roots(audited(cells)) == [("A2", "text-number", "warning")]


def test_hidden_row_is_a_warning_only_if_it_feeds_a_visible_formula(audited):
    def hide(_, sheet):
        for row in (4, 6, 19):
            sheet.set_row(row, options={"hidden": True})

    (finding,) = audited(budget() | {"A20": 1, "B20": ("=A20+1", 2)}, hide).findings
    assert (finding.kind, finding.place.row, [place.row for place in finding.repeats]) == (
        "hidden-row",
        5,
        [7],
    )
    assert "=SUM(C2:C9) in F2 uses it" in finding.message


def test_subtotal_is_warned_of_only_if_it_takes_the_hidden_row_in(audited):
    def subtotal(formula, stored):
        cells = {"A1": 1, "A2": 2, "A3": 4, "C1": (formula, stored), "E1": ("=A1", 1)}
        return audited(cells, lambda _, sheet: sheet.set_row(1, options={"hidden": True}))

    assert roots(subtotal("=SUBTOTAL(9,A1:A3)", 7)) == [("A2", "hidden-row", "warning")]
    skipping = subtotal("=SUBTOTAL(109,A1:A3)", 5)
    assert (skipping.findings, skipping.unverified) == ((), 1)


def test_error_cell_is_a_root_and_those_that_pass_it_on_are_not(audited):
    cells = {"A1": 0, "B1": ("=1/A1", "#DIV/0!"), "C3": ("=SUM(B1:B2)", "#DIV/0!"), "E1": ("=NA()", "#N/A")}
    found = audited(cells | {"G1": ("=E1*2", "#N/A")})
    assert (roots(found), followers(found), found.checked) == ([("B1", "error-cell", "warning")], {"C3"}, 4)


def test_circle_is_one_warning_and_its_cells_are_unverified(audited):
    cells = {"A1": ("=Other!A1+1", 5), "B2": ("=SUM(B1:B3)", 0), "C1": ("=A1*2", 10), "D1": ("=ROW(D1)", 1)}
    found = audited(cells, Other={"A1": ("=Calc!A1/2", 2)})
    assert roots(found) == [("A1", "circular", "warning"), ("B2", "circular", "warning")]
    assert (found.checked, found.unverified) == (2, 3)


def column(letter, formula, values, first=2):
    return {
        f"{letter}{row}": (formula.format(row=row, above=row - 1, below=row + 1), value)
        for row, value in enumerate(values, first)
    }


DATA = {"A1": "x", **{f"A{row}": row - 1 for row in range(2, 8)}}
HONEST = {
    "running total from a constant": DATA
    | {"B2": 1}
    | column("B", "=B{above}+A{row}", (3, 6, 10, 15, 21), 3),
    "running total from a formula": DATA
    | {"B2": ("=A2", 1)}
    | column("B", "=B{above}+A{row}", (3, 6, 10, 15, 21), 3),
    "growing range": DATA | column("B", "=SUM(A$2:A{row})", (1, 3, 6, 10, 15, 21)),
    "moving average": DATA | column("B", "=AVERAGE(A{above}:A{below})", (2, 3, 4, 5), 3),
    "differences from zero": DATA | {"B2": 0} | column("B", "=A{row}-A{above}", (1,) * 5, 3),
    "totals below": DATA
    | column("B", "=A{row}*2", (2, 4, 6, 8, 10, 12))
    | {"A8": ("=SUM(A2:A7)", 21), "B8": ("=SUM(B2:B7)", 42)},
    "two halves": DATA | {"C1": ("=AVERAGE(A2:A4)", 2), "C3": ("=AVERAGE(A5:A7)", 5)},
    "dollar signs": DATA
    | {"D1": 2}
    | column("B", "=A{row}*$D$1", (2, 4, 6, 8, 10, 12))
    | {"B4": ("=A4*D1", 6)},
    "inputs between results": {
        cell: content
        for row in (1, 2, 3)
        for given, result in ("AB", "CD", "EF", "GH")
        for cell, content in ((f"{given}{row}", row), (f"{result}{row}", (f"={given}{row}*2", row * 2)))
    },
}


@pytest.mark.parametrize("layout", HONEST)
def test_honest_layouts_give_no_warning(audited, layout):
    found = audited(HONEST[layout])
    assert (found.findings, found.unverified) == ((), 0)
