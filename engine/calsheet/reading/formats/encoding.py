"""Which encoding a text file is in."""

import codecs
import re

from calsheet.language import Text

_MARKS = (
    *((codecs.BOM_UTF32_LE, "utf-32"), (codecs.BOM_UTF32_BE, "utf-32"), (codecs.BOM_UTF8, "utf-8-sig")),
    *((codecs.BOM_UTF16_LE, "utf-16"), (codecs.BOM_UTF16_BE, "utf-16")),
)
# From C0 on, cp1251 has its alphabet and cp1252 its accented letters.
_WORD = re.compile(rb"[A-Za-z\xc0-\xff]+")
_DOS_WORD = re.compile(rb"[\x80-\x9f\xa1-\xaf\xe0-\xef]{2,}")
_SAMPLE = 1 << 18


def decoded(content: bytes) -> tuple[str, Text | None]:
    """The text, and a warning if its encoding is a guess that could well be wrong."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return content.decode(encoding), None
    even, odd = content[:4096:2].count(0), content[1:4096:2].count(0)
    if max(even, odd) > max(min(len(content), 4096) // 8, 8 * min(even, odd)):
        return content.decode("utf-16-be" if even > odd else "utf-16-le"), None
    try:
        return content.decode("utf-8"), None
    except UnicodeDecodeError:
        text = content.decode("utf-8", "replace")
    # Text in a code page hardly ever makes valid sequences of UTF-8, so this is UTF-8 with stray bytes.
    if 2 * text.count("\ufffd") <= len(text) - len(text.encode("ascii", "ignore")):
        return text, _guessed("UTF-8")
    return _from_code_page(content)


def _from_code_page(content: bytes) -> tuple[str, Text | None]:
    sample = b"\n".join(line for line in content.splitlines() if not line.isascii())[:_SAMPLE]
    # ² and ³ are Ukrainian letters in cp1251.
    cyrillic, western = 0, len(re.findall(rb"(?<![\xc0-\xff])[\xb2\xb3](?![\xc0-\xff])", sample))
    for word in _WORD.findall(sample):
        high = bytes(byte for byte in word if byte > 0x7F)
        if high == word and word not in (b"\xd7", b"\xe0", b"\xc5", b"\xd8", b"\xe9", b"\xe8", b"\xf7"):
            cyrillic += len(word)
        elif high in (b"\xf5", b"\xf3") and len(word) <= 3:
            cyrillic += 1  # х or у among Latin letters, as in “uу”
        else:
            western += len(high)
    dos = sum(len(word) for word in _DOS_WORD.findall(sample) if min(word) < 0xB0)
    if dos > max(cyrillic, 2 * western):
        return content.decode("cp866"), None
    encoding, other = ("cp1251", "cp1252") if cyrillic > western else ("cp1252", "cp1251")
    text = content.decode(encoding, "replace")
    is_clear = max(cyrillic, western) > 2 * min(cyrillic, western)
    if "\ufffd" not in text and (is_clear or text == content.decode(other, "replace")):
        return text, None
    return text, _guessed(encoding)


def _guessed(encoding: str) -> Text:
    return Text(
        "the file does not say what encoding it has, and was read as {encoding}; if names or units look "
        "wrong, save it as CSV in UTF-8",
        encoding=encoding,
    )
