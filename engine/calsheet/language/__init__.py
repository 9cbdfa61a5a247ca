"""Words and symbols: made without a language, put into one only when they are shown."""

from calsheet.language.locale import ENGLISH, LANGUAGES, Language
from calsheet.language.text import Content, Symbol, Text

__all__ = ["ENGLISH", "LANGUAGES", "Content", "Language", "Symbol", "Text"]
