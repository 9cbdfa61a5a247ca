"""The certificate put together: particulars, results and annex."""

from __future__ import annotations

from dataclasses import dataclass

from calsheet.certificate import details as fields
from calsheet.certificate.details import Detail, Details
from calsheet.certificate.house_style import HouseStyle
from calsheet.certificate.presentation import parts_of
from calsheet.language import Content, Language, Text
from calsheet.methods.report import Section, Verdict
from calsheet.methods.result import REJECTED, Result
from calsheet.reading.cells import Book
from calsheet.version import __version__
from calsheet.writing.digits import DASH
from calsheet.writing.document import Block, Part, facts
from calsheet.writing.html import Page, render
from calsheet.writing.markup import Typesetter
from calsheet.writing.step_grids import step_blocks


@dataclass(frozen=True, eq=False)
class Certificate:
    result: Result
    details: Details
    source: Book
    language: Language
    annex: bool = True

    @property
    def draft(self) -> bool:
        return bool(self.details.missing)

    def sections(self) -> tuple[Section, ...]:
        """The results that it states."""
        return self.result.sections()

    def provenance(self) -> list[Text]:
        """What it takes to compute the results again."""
        origin = Text(
            "Computed by calsheet {version} from the file “{name}”, whose SHA-256 is {digest}.",
            version=__version__,
            name=self.source.name,
            digest=self.source.sha256,
        )
        if self.result.seed is None:
            return [origin]
        return [origin, Text("The seed of the random numbers was {seed}.", seed=self.result.seed)]

    def page(self, house: HouseStyle) -> Page:
        from markupsafe import Markup

        language, setter = self.language, Typesetter(self.language)
        title = Text("Calibration certificate")
        number = Text("No. {number}", number=self.details[fields.NUMBER] or DASH)
        steps = self._steps() if self.annex else ()
        html = {
            "title": language.html(title),
            "number": language.html(number),
            "alerts": setter.blocks(self._alerts()),
            "particulars": setter.blocks([facts(self._particulars())]),
            "authorization": setter.blocks([facts(self._stated(fields.AUTHORIZATION))]),
            "statements": setter.blocks(self._statements()),
            "results": setter.parts(self._results()),
            "annex_title": language.html(Text("Annex. The calculation, step by step")),
            "annex": setter.blocks(steps),
        }
        given = {detail.term.name: self.details[detail] for detail in fields.DETAILS}
        given.update(self.details.extras)
        context = {name: Markup(markup) for name, markup in html.items()} | {
            "details": {name: Markup(language.html(value)) for name, value in given.items()},
            "logo": house.logo,
            "language": language.code,
        }
        reference = Text("{title} {number}", title=title, number=number)
        marks = (
            *([Text("DRAFT")] if self.draft else []),
            *([Text("MODEL REJECTED")] if self.result.rejected else []),
        )
        body = render("certificate.html", context, house.folder)
        return Page(language, reference, reference, body, Text("End of the certificate"), marks, house.css)

    def _alerts(self) -> list[Block]:
        alerts: list[Block] = [Verdict(False, REJECTED)] if self.result.rejected else []
        details, changes = self.details, self.details[fields.CHANGES] or DASH
        if original := details[fields.AMENDS]:
            revision = Text(
                "Amendment to certificate No. {number}. Changed: {changes}", number=original, changes=changes
            )
            alerts.append(Verdict(None, revision))
        if original := details[fields.REPLACES]:
            revision = Text(
                "This certificate replaces No. {number}. Changed: {changes}", number=original, changes=changes
            )
            alerts.append(Verdict(None, revision))
        if self.draft:
            alerts.append(
                Verdict(False, Text("This is a draft. Still missing: {names}.", names=self.details.missing))
            )
        return alerts

    def _stated(self, details: tuple[Detail, ...]) -> list[tuple[Content, Content]]:
        return [
            (detail.label, self.details[detail] or DASH)
            for detail in details
            if detail.mandatory or self.details[detail]
        ]

    def _particulars(self) -> list[tuple[Content, Content]]:
        order = fields.PARTICULARS
        method, deviations = order.index(fields.PROCEDURE) + 1, order.index(fields.DEVIATIONS)
        return [
            *self._stated(order[:method]),
            (Text("Method of evaluation"), self.result.designation),
            *self._stated(order[method:deviations]),
            (fields.DEVIATIONS.label, self.details[fields.DEVIATIONS] or Text("None reported")),
            *self._stated(order[deviations + 1 :]),
            *self.details.extras,
        ]

    def _statements(self) -> list[Block]:
        return [
            Text(
                "The results apply only to the item identified above, as it was at the time of calibration. "
                "This certificate may be reproduced only in full, "
                "unless the laboratory agrees otherwise in writing."
            ),
            *self.provenance(),
        ]

    def _results(self) -> list[Part]:
        warnings = tuple(Verdict(None, warning) for warning in self.result.warnings)
        return [
            *([Part(Text("Notes on the results"), warnings)] if warnings else []),
            *parts_of(self.sections()),
        ]

    def _steps(self) -> tuple[Block, ...]:
        lead = Text(
            "{method}. {reason} Clause, step and table numbers are the standard's. "
            "Numbers are rounded for print only: the calculation keeps all their digits. "
            "A power of ten in a heading applies to the numbered rows under it.",
            method=self.result.designation,
            reason=self.result.reason,
        )
        return (lead, *step_blocks(self.result.tables))
