"""Two depths, one list: a fault has one root."""

from calsheet.auditing.findings import Address, Checks, Finding
from calsheet.auditing.merging import merged
from calsheet.errors import Place
from calsheet.language import Text


def finding(row, kind, severity, **more):
    return Finding(
        Place("book.xlsx", "Calc", row, 1), kind, severity, Text("{text}", text=f"{kind}."), **more
    )


def merge(formulas, tables, causes=()):
    explained = {("Calc", row, 1): (("Calc", cause, 1),) for row, cause in causes}
    found = merged(Checks(findings=formulas, causes=explained), Checks(findings=tables), ["Calc"])
    return [(each.cell, each.kind, each.severity, each.root) for each in found], found


def test_what_both_depths_find_in_a_cell_is_one_error_that_says_both():
    rows, (found,) = merge([finding(2, "pasted", "warning")], [finding(2, "step", "error", effect=0.4)])
    assert rows == [("A2", "step", "error", True)]
    assert (found.message, found.also, found.effect) == ("step. pasted.", ("pasted",), 0.4)


def test_error_that_a_suspect_cell_explains_makes_that_cell_the_root():
    rows, _ = merge([finding(2, "text", "warning")], [finding(9, "step", "error")], causes=[(9, 2)])
    assert rows == [("A2", "text", "error", True), ("A9", "step", "error", False)]


def test_cause_without_a_finding_explains_nothing():
    rows, _ = merge([finding(9, "stale", "error")], [], causes=[(9, 2)])
    assert rows == [("A9", "stale", "error", True)]


def test_causes_that_go_round_leave_their_errors_as_roots():
    rows, _ = merge([finding(2, "stale", "error"), finding(3, "stale", "error")], [], causes=[(2, 3), (3, 2)])
    assert [root for *_, root in rows] == [True, True]


def test_suspicion_is_dropped_only_where_the_standard_proves_the_cell_right():
    suspicions = [finding(row, "unlike", "warning", refutable=row != 5) for row in (2, 3, 4, 5)]
    tables = Checks(frozenset(Address("Calc", row, 1) for row in (2, 3, 5)), (finding(3, "step", "error"),))
    found = merged(Checks(findings=suspicions), tables, ["Calc"])
    assert [(each.cell, each.also) for each in found] == [("A3", ("unlike",)), ("A4", ()), ("A5", ())]


def test_cell_inherits_once_and_a_root_not_at_all():
    inherited = [finding(row, "inherited", "error", root=False) for row in (2, 3)]
    rows, _ = merge([finding(2, "stale", "error"), inherited[1]], inherited)
    assert rows == [("A2", "stale", "error", True), ("A3", "inherited", "error", False)]
