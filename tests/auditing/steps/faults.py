"""Single faults of every kind, planted in laboratories' sheets, and what the audit makes of each."""

import random
import re
from dataclasses import dataclass

import calsheet
from calsheet.auditing.findings import Address
from tests.auditing.steps.laboratory import Style, laboratory
from tests.auditing.steps.spreadsheet import name

SUMMED = ("w2", "w2x", "w2y", "g2", "gh", "r2", "f2", "fg", "fh", "gt2", "gtht")


def _cell(lab, keys=None):
    """A worked cell that is shown and is not nearly zero. The first start of an iteration may be anything."""
    values, seen, steps = lab.sheet.values(), set(), []
    for key, cells in lab.steps:
        free = key in ("at", "bt") and key not in seen
        seen.add(key)
        cells = [cell for cell in cells if cell not in lab.sheet.omitted and abs(values[cell]) > 0.02]
        steps.append(cells if not free and (keys is None or key in keys) else [])
    cell = lab.rng.choice(lab.rng.choice([cells for cells in steps if cells]))
    return cell, values[cell]


def _scaled(lab, value):
    return value * (1 + lab.rng.choice([-1, 1]) * 10 ** lab.rng.uniform(-3, -0.5))


def altered_value(lab):
    cell, value = _cell(lab)
    lab.sheet.stored[cell] = _scaled(lab, value)
    return [cell]


def stale_value(lab):
    """A cell that was not recalculated, and whose dependents took its old value."""
    cell, value = _cell(lab)
    formula = lab.sheet.contents[cell]
    lab.sheet.contents[cell] = _scaled(lab, value)
    lab.sheet.stored = lab.sheet.values()
    lab.sheet.contents[cell] = formula
    return [cell]


def pasted_constant(lab):
    cell, value = _cell(lab)
    lab.sheet.contents[cell] = round(_scaled(lab, value), 7)
    return [cell]


def neighbours_row(lab):
    """One reference points a row too high."""
    cells = lab.rng.choice([cells for key, cells in lab.steps if len(cells) > 1 and key != "L"])
    cell = lab.rng.choice(cells[1:])
    formula = lab.sheet.contents[cell]
    if relative := list(re.finditer(r"(?<![$\w])[A-Z]{1,2}(\d+)", formula)):
        at = relative[-1]
        lab.sheet.contents[cell] = f"{formula[: at.start(1)]}{int(at[1]) - 1}{formula[at.end() :]}"
    return [cell]


def wrong_operator(lab):
    cell, _ = _cell(lab)
    formula = lab.sheet.contents[cell]
    swapped = {"-": "+", "+": "-", "*": "/", "/": "*", "^": "*"}
    if signs := [at for at, sign in enumerate(formula) if sign in swapped]:
        at = lab.rng.choice(signs)
        lab.sheet.contents[cell] = formula[:at] + swapped[formula[at]] + formula[at + 1 :]
    return [cell]


def short_range(lab):
    cell, _ = _cell(lab, ("F2", "Sx", "Sy", "G2", "Sgh", "chi2", "Sg", "Sh", "Gt2", "Sgtht"))
    lab.sheet.contents[cell] = re.sub(
        r"\d+(?=\)$)", lambda row: str(int(row[0]) - 1), lab.sheet.contents[cell]
    )
    return [cell]


def number_as_text(lab):
    cell, value = _cell(lab, SUMMED)
    lab.sheet.contents[cell] = repr(value)
    return [cell]


def hidden_row(lab):
    cell = lab.rng.choice(lab.cells["x"])
    lab.sheet.hidden_rows.append(cell)
    return [cell]


def error_cell(lab):
    cell, _ = _cell(lab)
    lab.sheet.contents[cell] += "+1/0"
    return [cell]


def circular_reference(lab):
    cell, _ = _cell(lab, ("F2", "G2", "Gt2", "chi2"))
    lab.sheet.contents[cell] += f"+{name(cell)}"
    return [cell]


def _mistyped(lab, value, decimals):
    digits = f"{abs(value):.{decimals}f}"
    sign, way = "-" if value < 0 else "", lab.rng.choice(["digit", "digit", "transposed", "sign", "mark"])
    places = [at for at, digit in enumerate(digits) if digit != "."]
    if way == "sign":
        return -value
    if way == "mark":
        return float(sign + digits.replace(".", ""))
    at, typed = lab.rng.choice(places[:-1]), list(digits)
    if way == "digit":
        typed[at] = lab.rng.choice([digit for digit in "0123456789" if digit != typed[at]])
    else:
        after = places[places.index(at) + 1]
        typed[at], typed[after] = typed[after], typed[at]
    return float(sign + "".join(typed))


def slip_of_the_pen(lab):
    cell, value = _cell(lab)
    lab.sheet.stored[cell] = _mistyped(lab, value, lab.style.decimals)
    return [cell]


def slip_carried_on(lab):
    cell, value = _cell(lab)
    lab.sheet.contents[cell] = _mistyped(lab, value, lab.style.decimals)
    return [cell]


def mistyped_datum(lab):
    cell = lab.rng.choice(lab.cells[lab.rng.choice("xy")])
    lab.sheet.stored[cell] = _mistyped(lab, lab.sheet.contents[cell], 2)
    return [cell]


def _rewritten(lab, key, change):
    cells = [cell for each, cells in lab.steps if each == key for cell in cells]
    for cell in cells:
        lab.sheet.contents[cell] = change(lab.sheet.contents[cell])
    return cells


def weights_squared(lab):
    return _rewritten(lab, "w", lambda formula: formula + "^2")


def covariance_sign(lab):
    return _rewritten(lab, "cov", lambda formula: formula.replace("=-", "="))


def covariance_omitted(lab):
    return _rewritten(lab, "ux0", lambda formula: re.sub(r"\+2\*[^)]*", "", formula))


def degrees_of_freedom(lab):
    return _rewritten(lab, "nu", lambda formula: formula[:-2] + lab.rng.choice(["-1", ""]))


def stopped_early(lab):
    """Planted by laying out one iteration from a poor start."""
    for key, factor in (("at", "+1"), ("bt", "*0.5")):
        _rewritten(lab, key, lambda formula, factor=factor: formula + factor)
    return [*lab.cells["a"], *lab.cells["b"]]


CLASSIC = (weights_squared, covariance_sign, covariance_omitted, degrees_of_freedom, stopped_early)
LIVE = (
    *(altered_value, stale_value, pasted_constant, neighbours_row, wrong_operator, short_range),
    *(number_as_text, hidden_row, error_cell, circular_reference, *CLASSIC),
)
TYPED = (*(slip_of_the_pen, slip_carried_on) * 3, mistyped_datum, *CLASSIC)
PLAN = [*((fault, True) for fault in LIVE), *((fault, False) for fault in TYPED)]


@dataclass(frozen=True)
class Outcome:
    """``noticed``: the audit objects. ``found``: a root is a planted cell. ``alone``: no error has
    another.
    """

    fault: str
    clause: int
    live: bool
    seed: int
    noticed: bool
    found: bool
    as_error: bool
    alone: bool
    in_words: bool


def planted(number):
    """The sheet of a campaign's case. A fault that moves no value by more than its rounding is drawn
    again.
    """
    (fault, live), clause = PLAN[number % len(PLAN)], 6 + number // len(PLAN) % 4
    if (fault is weights_squared and clause == 9) or (fault is stopped_early and clause in (6, 9)):
        clause = 6 if fault is weights_squared else 7 + clause % 2
    for seed in range(1000 * number, 1000 * number + 30):
        style = Style.drawn(random.Random(seed), live=live)
        lab = laboratory(clause, style, seed, iterations=1 if fault is stopped_early else 4)
        before = lab.sheet.values()
        cells = fault(lab)
        after = lab.sheet.values() | lab.sheet.stored
        if fault in (hidden_row, number_as_text, circular_reference) or _moved(
            before, after, cells, style.decimals
        ):
            return lab, cells, fault, clause, seed
    raise AssertionError(f"{fault.__name__} moves nothing")


def _moved(before, after, cells, decimals):
    """Whether a planted cell moved by more than a unit of its last digit. On paper, every cell stays a
    number.
    """
    if decimals and any(isinstance(before[cell], float) and isinstance(after[cell], str) for cell in before):
        return False
    least = 1.5 * 10.0**-decimals if decimals else 1e-6
    return any(isinstance(after[cell], str) or abs(after[cell] - before[cell]) > least for cell in cells)


def outcome(number, folder):
    lab, cells, fault, clause, seed = planted(number)
    audit = calsheet.audit(lab.sheet.save(folder / f"{number}.xlsx"))
    own, elsewhere = [], []
    for finding in (each for each in audit.findings if each.root):
        places = [Address(each.sheet, each.row, each.column) for each in (finding.place, *finding.repeats)]
        if fault is hidden_row and finding.kind == "hidden-row":
            places = [place._replace(column=cells[0].column) for place in places]
        own += [finding] if set(places) & set(cells) else []
        elsewhere += [finding] if finding.severity == "error" and set(places) - set(cells) else []
    kinds = {kind for finding in own for kind in (finding.kind, *finding.also)}
    return Outcome(
        fault.__name__,
        clause,
        lab.style.decimals is None,
        seed,
        noticed=bool(own or elsewhere),
        found=bool(own),
        as_error=any(finding.severity == "error" for finding in own),
        alone=bool(own) and not elsewhere,
        in_words=fault not in CLASSIC or fault.__name__.replace("_", "-") in kinds,
    )
