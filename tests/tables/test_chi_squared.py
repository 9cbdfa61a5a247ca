import pytest
from scipy.stats import chi2

from calsheet.tables.chi_squared import quantile


@pytest.mark.parametrize("probability", [0.5, 0.95, 0.99, 0.9999])
def test_the_quantile_equals_scipys_on_both_sides_of_the_change_over(probability):
    dofs = range(1, 210)
    assert [quantile(probability, dof) for dof in dofs] == pytest.approx(
        chi2.ppf(probability, dofs), rel=1e-12
    )
