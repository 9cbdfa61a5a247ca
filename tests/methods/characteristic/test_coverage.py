import pytest
from scipy import stats

from tests.methods.characteristic.trials import TRIALS, coverage

COUNT = 120
# A true coverage of 0.95 falls outside these in one seed of five hundred.
LOW, HIGH = stats.binom.ppf([0.001, 0.999], COUNT, 0.95) / COUNT
TOO_NARROW = ["trimmed", "variances of 3 readings"]
CONSERVATIVE = ["fieller, three together", "irregular errors, 1.7"]


@pytest.mark.parametrize("name", [name for name in TRIALS if name not in TOO_NARROW])
def test_the_bounds_cover_at_their_probability(name):
    assert LOW <= coverage(name, COUNT) <= (1 if name in CONSERVATIVE else HIGH)


@pytest.mark.parametrize("name", TOO_NARROW)
def test_the_bounds_that_come_with_a_warning_do_cover_too_seldom(name):
    assert coverage(name, COUNT) < LOW
