"""Numbers with their units and uncertainties, as the elements of D-SI."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import ArrayLike

from calsheet.arrays import Array
from calsheet.certificate.dcc.elements import element
from calsheet.certificate.dcc.units import Unit
from calsheet.methods.estimates import Estimates
from calsheet.tables import chi_squared


def real(value: float, unit: Unit, *, label: str = "", u: float | None = None) -> Element:
    made = element(
        "si:real",
        element("si:label", label) if label else None,
        _numbers("value", value),
        element("si:unit", str(unit)),
    )
    if u is not None:
        stated = element("si:standardMU", _numbers("valueStandardMU", u))
        made.append(element("si:measurementUncertaintyUnivariate", stated))
    return made


def reals(values: ArrayLike, units: Sequence[Unit], uncertainty: Element | None = None) -> Element:
    """One unit stands for all if they are the same."""
    names = " ".join(map(str, units[:1] if len(set(units)) == 1 else units))
    return element(
        "si:realListXMLList", _numbers("valueXMLList", values), element("si:unitXMLList", names), uncertainty
    )


def standard(u: ArrayLike) -> Element:
    return _univariate("standardMU", valueStandardMU=u)


def expanded(values: Array, U: Array, k: Array, probability: float) -> Element:
    if (k < 1).any():  # D-SI admits no such factor
        return interval(U / k, values - U, values + U, probability)
    return _univariate("expandedMU", valueExpandedMU=U, coverageFactor=k, coverageProbability=probability)


def interval(u: ArrayLike, low: ArrayLike, high: ArrayLike, probability: float) -> Element:
    return _univariate(
        "coverageIntervalMU",
        valueStandardMU=u,
        intervalMin=low,
        intervalMax=high,
        coverageProbability=probability,
    )


def ellipsoid(estimates: Estimates, units: Sequence[Unit], probability: float) -> Element:
    """The region of JCGM 102, 6.5.3; with estimated uncertainties, Fisher's F replaces chi-squared."""
    n, dof = len(units), estimates.dof or math.inf
    if math.isinf(dof):
        k = math.sqrt(chi_squared.quantile(probability, n))
    else:
        from scipy.special import fdtri

        k = math.sqrt(n * fdtri(n, dof, probability))

    def entry(i: int, j: int) -> Element:
        unit = element("si:unitXMLList", str(units[min(i, j)] * units[max(i, j)]))
        return element("si:covarianceXMLList", _numbers("valueXMLList", estimates.covariance[i, j]), unit)

    columns = (element("si:columnXMLList", *(entry(i, j) for i in range(n))) for j in range(n))
    region = element(
        "si:ellipsoidalRegionMUXMLList",
        element("si:covarianceMatrixXMLList", *columns),
        _numbers("coverageFactorXMLList", k),
        _numbers("coverageProbabilityXMLList", probability),
        element("si:distributionXMLList", "normal" if math.isinf(dof) else "t"),
    )
    return element("si:measurementUncertaintyMultivariateXMLList", region)


def _univariate(kind: str, **parts: ArrayLike) -> Element:
    stated = element(f"si:{kind}XMLList", *(_numbers(f"{name}XMLList", part) for name, part in parts.items()))
    return element("si:measurementUncertaintyUnivariateXMLList", stated)


def _numbers(tag: str, values: ArrayLike) -> Element:
    """With all their digits. D-SI has no infinity."""
    listed = np.asarray(values, dtype=np.float64).ravel().tolist()
    return element(f"si:{tag}", " ".join(repr(value) if math.isfinite(value) else "NaN" for value in listed))
