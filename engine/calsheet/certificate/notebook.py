"""A report as a notebook shows it."""

from collections.abc import Iterable

from calsheet.certificate.presentation import parts_of
from calsheet.language import ENGLISH
from calsheet.methods.report import Section
from calsheet.writing.html import shipped
from calsheet.writing.markup import Typesetter


def notebook_html(sections: Iterable[Section]) -> str:
    body = Typesetter(ENGLISH).parts(parts_of(sections))
    return f'<div class="calsheet"><style>{shipped("notebook.css")}</style>{body}</div>'
