"""The DCC as a whole: who calibrated what for whom, and then the results."""

from __future__ import annotations

import re
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from calsheet.certificate import details as fields
from calsheet.certificate.contents import Certificate
from calsheet.certificate.dcc.elements import Scribe, element
from calsheet.certificate.dcc.results import calibrated_range, random_covariance, results
from calsheet.certificate.details import Detail, Details
from calsheet.language import Content, Text
from calsheet.methods.report import Coefficients, Expanded
from calsheet.methods.result import REJECTED
from calsheet.reading.terms import normal
from calsheet.version import __version__

_ROOT = {"xmlns:dcc": "https://ptb.de/dcc", "xmlns:si": "https://ptb.de/si", "schemaVersion": "3.3.0"}
# The schema demands a country and a date even of a draft. These two cannot be taken for real ones.
_NO_COUNTRY, _NO_DATE = "ZZ", date.min
_MOST_COVARIED = 100  # a tabulated characteristic has a parameter for each point
# The details that have an element of their own; the rest become statements.
_PLACED = {
    *(fields.NUMBER, fields.LABORATORY, fields.LABORATORY_ADDRESS, fields.COUNTRY),
    *(fields.CUSTOMER, fields.CUSTOMER_ADDRESS, fields.ORDER),
    *(fields.ITEM, fields.MANUFACTURER, fields.TYPE, fields.SERIAL),
    *(fields.RECEIVED, fields.CALIBRATED, fields.ISSUED, fields.AMENDS, fields.REPLACES),
    *(fields.PROCEDURE, fields.CONDITIONS, fields.OPERATOR, fields.AUTHORIZER),
}


class Dcc(NamedTuple):
    """``gaps`` say what could not be put into the DCC's terms. The XML states them too."""

    xml: bytes
    gaps: tuple[Text, ...]


def dcc(certificate: Certificate) -> Dcc:
    scribe, details = Scribe(certificate.language), certificate.details
    measured = element("measurementResults", *_measurements(scribe, certificate))
    gaps = tuple(_gaps(scribe, details))
    software = element("software", scribe.text("name", "calsheet"), element("release", __version__))
    laboratory = _contact(scribe, "contact", details[fields.LABORATORY], details[fields.LABORATORY_ADDRESS])
    administrative = element(
        "administrativeData",
        element("dccSoftware", software),
        _core(scribe, details),
        element("items", _item(scribe, details)),
        element("calibrationLaboratory", laboratory),
        element("respPersons", *_persons(scribe, details)),
        _contact(scribe, "customer", details[fields.CUSTOMER], details[fields.CUSTOMER_ADDRESS]),
        element("statements", *_statements(scribe, certificate, gaps)),
    )
    root = element("digitalCalibrationCertificate", administrative, measured, **_ROOT)
    indent(root)
    return Dcc(f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode(), gaps)


def _gaps(scribe: Scribe, details: Details) -> Iterator[Text]:
    for unit in scribe.foreign_units:
        yield Text(
            "The unit “{unit}” cannot be put into D-SI with certainty. "
            "In the DCC it stands as typed, after a “|”, and programs will not understand it.",
            unit=unit,
        )
    if scribe.without_unit:
        yield Text(
            "No unit is given for {names}, so the DCC states the unit one.", names=[*scribe.without_unit]
        )
    if scribe.of_unknown_unit:
        yield Text(
            "The units of {names} do not follow from those of $x$ and $y$, so the DCC states “|unknown”.",
            names=[*scribe.of_unknown_unit],
        )
    if _country(details) == _NO_COUNTRY:
        yield Text(
            "The field “country” does not give the laboratory's country as two letters, such as DE, "
            "so the DCC states ZZ, for unknown."
        )
    if not details[fields.CALIBRATED]:
        yield Text("There is no date of calibration, so the DCC states 0001-01-01.")


def _country(details: Details) -> str:
    code = str(details[fields.COUNTRY]).strip().upper()
    return code if re.fullmatch("[A-Z]{2}", code) else _NO_COUNTRY


def _core(scribe: Scribe, details: Details) -> Element:
    def dated(tag: str, detail: Detail) -> Element | None:
        return element(tag, str(details[detail])) if details[detail] else None

    calibrated = str(details[fields.CALIBRATED] or _NO_DATE)
    order = _identified(scribe, "customer", details, fields.ORDER, "basic_orderNo")
    return element(
        "coreData",
        element("countryCodeISO3166_1", _country(details)),
        element("usedLangCodeISO639_1", scribe.language.code),
        element("mandatoryLangCodeISO639_1", scribe.language.code),
        element("uniqueIdentifier", scribe.string(details[fields.NUMBER])),
        order if details[fields.ORDER] else None,
        dated("receiptDate", fields.RECEIVED),
        element("beginPerformanceDate", calibrated),
        element("endPerformanceDate", calibrated),
        element("performanceLocation", _location(details)),
        dated("issueDate", fields.ISSUED),
        *(
            element(
                "reportAmendedSubstituted",
                element("typeOfChange", change),
                element("replacedUniqueIdentifier", scribe.string(details[detail])),
            )
            for detail, change in ((fields.AMENDS, "amended"), (fields.REPLACES, "substituted"))
            if details[detail]
        ),
    )


def _location(details: Details) -> str:
    """Whose premises, where the place begins with their name. The place itself is a statement."""
    place = normal(str(details[fields.PLACE]))
    for party in (fields.LABORATORY, fields.CUSTOMER):
        name = normal(str(details[party]))
        if party.term.matches(details[fields.PLACE]) or (name and place.startswith(name)):
            return party.term.name
    return "other"


def _identified(scribe: Scribe, issuer: str, details: Details, detail: Detail, kind: str) -> Element:
    value, name = element("value", scribe.string(details[detail])), scribe.text("name", detail.label)
    return element(
        "identifications", element("identification", element("issuer", issuer), value, name, refType=kind)
    )


def _item(scribe: Scribe, details: Details) -> Element:
    maker, model = details[fields.MANUFACTURER], details[fields.TYPE]
    return element(
        "item",
        scribe.text("name", details[fields.ITEM]),
        element("manufacturer", scribe.text("name", maker)) if maker else None,
        element("model", scribe.string(model)) if model else None,
        _identified(scribe, "manufacturer", details, fields.SERIAL, "basic_serialNo"),
    )


def _contact(scribe: Scribe, tag: str, name: Content, address: Content) -> Element:
    return element(tag, scribe.text("name", name), element("location", scribe.text("further", address)))


def _persons(scribe: Scribe, details: Details) -> Iterator[Element]:
    for role in (fields.AUTHORIZER, *([fields.OPERATOR] if details[fields.OPERATOR] else [])):
        yield element(
            "respPerson",
            element("person", scribe.text("name", details[role])),
            element("role", scribe.string(role.label)),
            element("mainSigner", "true") if role is fields.AUTHORIZER else None,
        )


def _statements(scribe: Scribe, certificate: Certificate, gaps: tuple[Text, ...]) -> Iterator[Element]:
    def statement(name: Content, *said: Content, void: bool = False) -> Element:
        valid = element("valid", "false") if void else None
        return element("statement", scribe.text("name", name), scribe.text("declaration", *said), valid)

    details, result = certificate.details, certificate.result
    if certificate.draft:
        missing = Text("This is a draft. Still missing: {names}.", names=details.missing)
        yield statement(Text("DRAFT"), missing, void=True)
    if result.rejected:
        yield statement(Text("MODEL REJECTED"), REJECTED, void=True)
    for addendum in result.addenda:
        if conformity := addendum.findings.get("conformity"):
            yield element(
                "statement",
                scribe.text("name", addendum.sections[0].title),
                element("norm", "ILAC G8"),
                element("conformity", conformity["outcome"].replace(" p", "P").replace(" f", "F")),
                refType="basic_conformity",
            )
    for detail in fields.DETAILS:
        if details[detail] and detail not in _PLACED:
            yield statement(detail.label, details[detail])
    for name, value in details.extras:
        yield statement(name, value)
    if result.warnings or gaps:
        yield statement(Text("Notes on the results"), *result.warnings, *gaps)
    for unit in scribe.foreign_units:
        yield element("statement", element("nonSIUnit", unit))
    yield statement(Text("The source workbook"), *certificate.provenance())


def _measurements(scribe: Scribe, certificate: Certificate) -> Iterator[Element]:
    """Results before an adjustment stand apart and are marked, lest a program take the wrong coefficients."""
    result, sections = certificate.result, certificate.sections()
    earlier = [
        section.title
        for addendum in result.addenda
        if "before_adjustment" in addendum.findings
        for section in addendum.sections
    ]
    after = [*results(scribe, result, [section for section in sections if section.title not in earlier])]
    after += [calibrated_range(scribe, result.function)] if result.function else []
    uncertain = any(isinstance(item, Coefficients | Expanded) for each in sections for item in each.items)
    if not uncertain and len(result.parameters.names) <= _MOST_COVARIED:
        after.append(random_covariance(scribe, result.parameters))
    title = Text("Results of the calibration")
    yield _measurement(scribe, certificate, title, after, "afterAdjustment" if earlier else "")
    if before := [*results(scribe, result, [section for section in sections if section.title in earlier])]:
        yield _measurement(scribe, certificate, Text("Results before adjustment"), before, "beforeAdjustment")


def _measurement(
    scribe: Scribe, certificate: Certificate, title: Text, found: list[Element], status: str
) -> Element:
    details, result = certificate.details, certificate.result
    described = [(fields.PROCEDURE.label, details[fields.PROCEDURE]), (result.designation, result.reason)]
    methods = (
        element("usedMethod", scribe.text("name", name), scribe.text("description", description))
        for name, description in described
        if description
    )
    conditions = element(
        "influenceCondition",
        scribe.text("name", fields.CONDITIONS.label),
        element("status", status) if status else None,
        element("data", scribe.text("text", details[fields.CONDITIONS])),
    )
    return element(
        "measurementResult",
        scribe.text("name", title),
        element("usedMethods", *methods),
        element("influenceConditions", conditions),
        element("results", *found),
    )
