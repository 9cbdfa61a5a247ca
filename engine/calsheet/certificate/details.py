"""The Certificate block: what ISO/IEC 17025, 7.8.2 and 7.8.4, want said besides the results."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import pairwise

from calsheet.language import Text
from calsheet.reading import Job, Term
from calsheet.reading.cells import Cell
from calsheet.reading.dates import read_date
from calsheet.reading.pairs import Pair
from calsheet.reading.terms import nearest
from calsheet.reading.vocabulary import CERTIFICATE


@dataclass(frozen=True, eq=False)
class Detail:
    term: Term
    label: Text
    mandatory: bool = False
    is_date: bool = False


def _needed(label: Text, *spellings: str, is_date: bool = False) -> Detail:
    return Detail(Term(*spellings), label, mandatory=True, is_date=is_date)


def _optional(label: Text, *spellings: str) -> Detail:
    return Detail(Term(*spellings), label)


NUMBER = _needed(
    Text("Certificate number"), "number", "номер", "certificate number", "certificate no", "номер сертификата"
)
LABORATORY = _needed(Text("Laboratory"), "laboratory", "лаборатория", "laboratory name", "lab")
LABORATORY_ADDRESS = _needed(
    Text("Address of the laboratory"), "laboratory address", "адрес лаборатории", "address", "адрес"
)
COUNTRY = _optional(Text("Country, as two letters (for the DCC)"), "country", "страна", "country code")
ACCREDITATION = _optional(Text("Accreditation"), "accreditation", "аккредитация")
CUSTOMER = _needed(Text("Customer"), "customer", "заказчик", "client", "customer name")
CUSTOMER_ADDRESS = _needed(
    Text("Customer's address"), "customer address", "адрес заказчика", "customer contact"
)
ORDER = _optional(Text("Order"), "order", "заказ", "order number", "номер заказа")
ITEM = _needed(
    Text("Item"), "item", "объект", "instrument", "object", "средство измерений", "объект калибровки"
)
MANUFACTURER = _optional(Text("Manufacturer"), "manufacturer", "изготовитель", "производитель")
TYPE = _optional(Text("Type"), "type", "тип", "model", "модель")
SERIAL = _needed(
    Text("Serial number"), "serial number", "заводской номер", "serial", "identification", "серийный номер"
)
CONDITION = _needed(
    Text("Condition on receipt"), "item condition", "состояние", "condition", "состояние объекта"
)
RECEIVED = _needed(
    Text("Date of receipt"),
    "date of receipt",
    "дата получения",
    "received",
    "date received",
    "receipt date",
    is_date=True,
)
CALIBRATED = _needed(
    Text("Date of calibration"),
    "date of calibration",
    "дата калибровки",
    "calibrated",
    "date calibrated",
    "calibration date",
    is_date=True,
)
PLACE = _needed(
    Text("Place of calibration"), "place", "место калибровки", "location", "place of calibration", "место"
)
PROCEDURE = _optional(Text("Procedure"), "procedure", "методика", "method", "метод", "методика калибровки")
CONDITIONS = _needed(
    Text("Ambient conditions"),
    "conditions",
    "условия",
    "environment",
    "ambient conditions",
    "environmental conditions",
    "условия калибровки",
)
TRACEABILITY = _needed(Text("Metrological traceability"), "traceability", "прослеживаемость")
DEVIATIONS = _optional(Text("Deviations from the method"), "deviations", "отклонения")
REMARKS = _optional(Text("Remarks"), "remarks", "примечания", "notes", "comments")
OPERATOR = _optional(Text("Calibrated by"), "calibrated by", "калибровку выполнил", "operator", "исполнитель")
AUTHORIZER = _needed(
    Text("Authorized by"), "authorized by", "утвердил", "authorised by", "approved by", "signatory"
)
ISSUED = _needed(
    Text("Date of issue"), "date of issue", "дата выдачи", "issued", "date issued", "issue date", is_date=True
)
AMENDS = _optional(Text("Amends certificate"), "amends", "изменяет", "amendment to", "изменение к")
REPLACES = _optional(Text("Replaces certificate"), "replaces", "заменяет", "supersedes", "взамен")
CHANGES = _optional(Text("What was changed, and why"), "changes", "изменения", "reason for change")

LETTERHEAD = (NUMBER, LABORATORY, LABORATORY_ADDRESS, COUNTRY, ACCREDITATION)
PARTICULARS = (
    *(CUSTOMER, CUSTOMER_ADDRESS, ORDER, ITEM, MANUFACTURER, TYPE, SERIAL, CONDITION),
    *(RECEIVED, CALIBRATED, PLACE, PROCEDURE, CONDITIONS, TRACEABILITY, DEVIATIONS, REMARKS),
)
AUTHORIZATION = (OPERATOR, AUTHORIZER, ISSUED)
DETAILS = (*LETTERHEAD, *PARTICULARS, *AUTHORIZATION, AMENDS, REPLACES, CHANGES)


@dataclass(frozen=True)
class Details:
    """The values given. ``extras`` are the laboratory's own further keys, printed as they are."""

    values: Mapping[Detail, str | date] = field(default_factory=dict)
    extras: tuple[tuple[str, str], ...] = ()

    def __getitem__(self, detail: Detail) -> str | date:
        return self.values.get(detail, "")

    @property
    def missing(self) -> tuple[Text, ...]:
        """The labels of the mandatory fields that are empty. With any, the certificate is a draft."""
        needed = [detail for detail in DETAILS if detail.mandatory]
        if self[AMENDS] or self[REPLACES]:
            needed.append(CHANGES)
        return tuple(detail.label for detail in needed if detail not in self.values)


def detail_named(key: object) -> Detail | None:
    return next((detail for detail in DETAILS if detail.term.matches(key)), None)


def read_details(job: Job, overrides: Sequence[Pair] = ()) -> Details:
    terms = [detail.term for detail in DETAILS]
    given, extras = {}, []
    for key, value in (*job.pairs(CERTIFICATE, terms), *overrides):
        if detail := detail_named(key.value):
            given[detail] = value
        elif close := nearest(key.text(), terms, cutoff=0.85):
            raise key.error(
                Text(
                    "“{key}” is not a field of the certificate; did you mean “{name}”?",
                    key=key.text(),
                    name=close,
                )
            )
        else:
            extras.append((key.text(), value.text()))
    given = {detail: cell for detail, cell in given.items() if cell.value is not None}
    _check_revision(given)
    dates = {detail: read_date(given[detail]) for detail in (RECEIVED, CALIBRATED, ISSUED) if detail in given}
    for first, second in pairwise(dates):
        if dates[second] < dates[first]:
            message = Text(
                "this date is before “{name}”, {date}; correct one of the two",
                name=first.term.name,
                date=dates[first],
            )
            raise given[second].error(message)
    return Details(
        {detail: dates.get(detail) or cell.text() for detail, cell in given.items()}, tuple(extras)
    )


def _check_revision(given: Mapping[Detail, Cell]) -> None:
    """ISO/IEC 17025, 7.8.8."""
    if AMENDS in given and REPLACES in given:
        raise given[REPLACES].error(Text("a certificate amends another or replaces it; keep one of the two"))
    original = given.get(AMENDS) or given.get(REPLACES)
    if original is None and CHANGES in given:
        raise given[CHANGES].error(Text("name the earlier certificate under “amends” or “replaces”"))
    if original and NUMBER in given and original.text() == given[NUMBER].text():
        raise given[NUMBER].error(Text("an amendment or a replacement needs a number of its own"))
