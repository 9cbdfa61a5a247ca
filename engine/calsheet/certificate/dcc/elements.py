"""The small elements of which a DCC is made."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from xml.etree.ElementTree import Element

from calsheet.certificate.dcc.units import UNKNOWN, Unit, unit_of
from calsheet.language import Content, Language
from calsheet.writing.digits import DASH


def element(tag: str, *children: Element | str | None, **attributes: str) -> Element:
    """An element of DCC, or with its prefix one of D-SI. None stands for a child that is left out."""
    made = Element(tag if ":" in tag else f"dcc:{tag}", {k: v for k, v in attributes.items() if v})
    for child in children:
        if isinstance(child, str):
            made.text = re.sub("[\ufffe\uffff]", "\ufffd", child)
        elif child is not None:
            made.append(child)
    return made


@dataclass
class Scribe:
    """Writes words in one language and units in D-SI, and keeps note of the units that it could not."""

    language: Language
    foreign_units: dict[str, None] = field(default_factory=dict)
    without_unit: dict[str, None] = field(default_factory=dict)
    of_unknown_unit: dict[str, None] = field(default_factory=dict)

    def string(self, content: Content) -> str:
        """For the elements that may be neither empty nor padded."""
        return self.language.plain(content).strip() or DASH

    def text(self, tag: str, *contents: Content, **attributes: str) -> Element:
        paragraphs = (element("content", self.string(one), lang=self.language.code) for one in contents)
        return element(tag, *paragraphs, **attributes)

    def optional(self, tag: str, *contents: Content) -> Element | None:
        return self.text(tag, *given) if (given := [one for one in contents if one]) else None

    def unit(self, typed: str, of: Content = "") -> Unit:
        """The unit as it was typed; ``of`` names the quantity, if it is one that should have a unit."""
        unit = unit_of(self.language.plain(typed))
        if unit.factors is None:
            self.foreign_units[unit.typed] = None
        elif of and not unit.typed:
            self.without_unit[self.string(of)] = None
        return unit

    def unknown_unit(self, of: Content) -> Unit:
        self.of_unknown_unit[self.string(of)] = None
        return UNKNOWN
