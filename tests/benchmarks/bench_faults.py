"""The whole campaign of planted faults, and correct sheets in layouts drawn at random."""

import random
import tempfile
from collections import Counter
from pathlib import Path

import calsheet
from tests.auditing.steps import faults
from tests.auditing.steps.laboratory import Style, laboratory

FAULTS, CLEAN = 540, 200


def _line(met, text):
    return f"{'met   ' if met else 'MISSED'} {text}"


def figures():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        outcomes = [faults.outcome(number, folder) for number in range(FAULTS)]
        failed = 0
        for seed in range(CLEAN):
            style = Style.drawn(random.Random(seed), live=seed // 4 % 3 == 0)
            failed += not calsheet.audit(
                laboratory(6 + seed % 4, style, seed).sheet.save(folder / "clean.xlsx")
            ).passed
    noticed, alone, errors = (
        sum(getattr(each, key) for each in outcomes) for key in ("noticed", "alone", "as_error")
    )
    yield _line(
        noticed == FAULTS, f"planted faults found: {noticed} of {FAULTS}; {errors} as an error of that cell"
    )
    others = dict(Counter(each.fault for each in outcomes if not each.alone))
    yield _line(
        alone >= 0.98 * FAULTS,
        f"the planted cell is the only root: {alone / FAULTS:.1%}, target 98 %; the rest: {others}",
    )
    unsaid = sum(not each.in_words for each in outcomes)
    yield _line(not unsaid, f"classic mistakes not said in words: {unsaid}")
    yield _line(not failed, f"correct sheets with an error: {failed} of {CLEAN}")
