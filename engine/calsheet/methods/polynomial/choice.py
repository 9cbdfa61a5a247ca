"""8.2 e) to g): which degree is taken, and why."""

from __future__ import annotations

import math
from typing import NamedTuple

from calsheet.errors import ArgumentError
from calsheet.language import Text
from calsheet.methods.polynomial.degrees import Candidate, Survey
from calsheet.methods.polynomial.options import CRITERIA

_SIGNIFICANCE = 0.05


class Choice(NamedTuple):
    """``criterion`` is empty for a fixed degree. An ``unsuitable`` choice is no solution (8.2 e)."""

    candidate: Candidate
    reason: Text
    criterion: str = ""
    warnings: tuple[Text, ...] = ()
    unsuitable: bool = False


def choose(survey: Survey) -> Choice:
    options = survey.options
    if options.degree is not None:
        reason = Text("The degree {degree} was set by the laboratory.", degree=options.degree)
        return Choice(survey.fitted(options.degree), reason)

    criterion = _criterion(survey)
    every = survey.candidates or [survey.fitted(survey.degrees[0])]
    every = [each for each in every if each.dof] or every
    suitable = [each for each in every if each.monotonic or not options.monotonic]
    chosen, rival = _best(suitable or every, criterion), _best(every, criterion)
    warnings = survey.omissions()
    if options.max_degree is not None and survey.degrees[-1] < options.max_degree:
        warnings.append(
            Text(
                "“max degree” is {asked}, but the points are too few for that; "
                "the highest degree tried was {degree}.",
                asked=options.max_degree,
                degree=survey.degrees[-1],
            )
        )
    if not suitable:
        reason = Text(
            "No polynomial of the degrees tried is monotonic over the interval, so there is no solution "
            "(8.2 e); degree {degree} is shown only for review. Try a smaller “margin”, a transformation "
            "or swapped roles, or set “monotonic” to “no” if the function need not be inverted.",
            degree=chosen.degree,
        )
        return Choice(chosen, reason, criterion, (*warnings, reason), unsuitable=True)

    if rival is not chosen and not rival.monotonic:
        warnings.append(
            Text(
                "Degree {degree} would be preferred, but it is not monotonic over the interval. "
                "To use it, set “degree”, or a smaller “margin” if it turns only outside the data.",
                degree=rival.degree,
            )
        )
    if survey.problem.scale_known and chosen.chi2 > chosen.limit:
        warnings.append(_after_rejection([each.degree for each in suitable if each.chi2 <= each.limit]))
    return Choice(chosen, _reason(chosen, suitable, criterion, options.monotonic), criterion, tuple(warnings))


def _criterion(survey: Survey) -> str:
    named, scale_known = survey.options.criterion, survey.problem.scale_known
    if named == "auto":
        return "aic" if scale_known else "rmsr"
    if named != "rmsr" and not scale_known:
        message = Text(
            "{name} needs uncertainties of a known size (7.7.3); add them, or use the criterion “rmsr”",
            name=CRITERIA[named],
        )
        raise ArgumentError(message, "criterion")
    return named


def _best(candidates: list[Candidate], criterion: str) -> Candidate:
    if criterion == "rmsr":
        return next(each for at, each in enumerate(candidates) if _settled(each, candidates[at + 1 :]))
    defined = [each for each in candidates if not math.isnan(each.criteria[criterion])]
    return min(defined, key=lambda each: each.criteria[criterion], default=candidates[0])


def _settled(lower: Candidate, higher: list[Candidate]) -> bool:
    """Whether no higher degree has a significantly smaller RMSR, by F tests that share the 5 %."""
    from scipy.special import fdtri

    for each in higher:
        # An exact fit leaves only rounding, whose size says nothing.
        left = max(each.chi2, each.solution.rounding**2)
        if gained := lower.dof - each.dof:
            quantile = fdtri(gained, each.dof, 1 - _SIGNIFICANCE / len(higher))
            if (lower.chi2 - left) / gained > quantile * left / each.dof:
                return False
    return True


def _reason(chosen: Candidate, suitable: list[Candidate], criterion: str, monotonic: bool) -> Text:
    degrees = [each.degree for each in suitable]
    among = (
        Text("the monotonic polynomials, of degrees {degrees}", degrees=degrees)
        if monotonic
        else Text("the polynomials of degrees {degrees}", degrees=degrees)
    )
    if len(suitable) == 1:
        return Text("Degree {degree} was chosen as the only suitable one (8.2).", degree=chosen.degree)
    if criterion == "rmsr":
        return Text(
            "Degree {degree} was chosen as the lowest at which RMSR has settled (9.6.4): "
            "among {among}, none higher has a significantly smaller RMSR, by the $F$ test at 5 % in all.",
            degree=chosen.degree,
            among=among,
        )
    if math.isnan(chosen.criteria[criterion]):
        return Text("There are too few points for AICc, so the lowest suitable degree was chosen.")
    return Text(
        "Degree {degree} was chosen because it has the least {criterion} among {among} (8.2 f).",
        degree=chosen.degree,
        criterion=CRITERIA[criterion],
        among=among,
    )


def _after_rejection(passing: list[int]) -> Text:
    if passing:
        return Text(
            "The chosen degree fails its test. "
            "These pass theirs, and may be set as “degree” (7.8.2): {degrees}.",
            degrees=passing,
        )
    return Text(
        "No suitable degree passes its test. Review the data and their uncertainties, "
        "or try a transformation or swapped roles (7.8.2, clause 11)."
    )
