"""Opening a file as a book of cells. Its content decides how it is read, whatever its name says."""

import re
from dataclasses import replace
from os import PathLike
from pathlib import Path

from calsheet.errors import InputError, Place
from calsheet.language import Text
from calsheet.reading import limits
from calsheet.reading.archive import DAMAGED, PROTECTED, Archive, refusing_damage
from calsheet.reading.cells import Book
from calsheet.reading.formats import compound
from calsheet.reading.formats.delimited import NOT_A_TABLE, read_delimited
from calsheet.reading.formats.package import linked, links

_WORKBOOKS = (".xlsx", ".xlsm", ".xls", ".xlsb", ".ods")
SUFFIXES = (*_WORKBOOKS, ".csv", ".tsv")


def read_bytes(path: str | PathLike[str]) -> bytes:
    place = Place(str(path))
    try:
        if Path(path).is_dir():
            raise InputError(Text("this is a folder; name a file in it"), place)
        with Path(path).open("rb") as file:
            # A pipe tells no size, so the reading is bounded too.
            too_large = Path(path).stat().st_size > limits.FILE_SIZE
            content = bytearray()
            while not too_large and (chunk := file.read(limits.MEGABYTE)):
                content += chunk
                too_large = len(content) > limits.FILE_SIZE
    except FileNotFoundError:
        raise InputError(Text("there is no such file; check the name and folder"), place) from None
    except OSError as error:
        reason = error.strerror or str(error)
        raise InputError(Text("the file cannot be read: {reason}", reason=reason), place) from None
    if too_large:
        message = Text(
            "the file is larger than {limit} MB; copy the data to a new workbook",
            limit=limits.FILE_SIZE // limits.MEGABYTE,
        )
        raise InputError(message, place)
    return bytes(content)


def open_book(path: str | PathLike[str]) -> Book:
    book = read_book(Path(path).name, read_bytes(path))
    return replace(book, fetch=lambda name: (Path(path).parent / name).read_bytes())


def read_book(name: str, content: bytes) -> Book:
    """The cells of a file that is already in memory."""
    with refusing_damage(name):
        if content.startswith((b"PK\3\4", b"PK\5\6")):
            return _from_archive(Archive(name, content), content)
        if content.startswith(compound.SIGNATURE):
            return _from_compound_file(name, content)
        _refuse_other_kinds(name, content)
        book = read_delimited(name, content)
        is_table = (
            any(len(cells) > 1 for cells in book.sheets[0].rows.values()) or len(book.sheets[0].rows) > 2
        )
        if name.lower().endswith(_WORKBOOKS) and not is_table:
            raise InputError(DAMAGED if content.startswith(b"PK") else NOT_A_TABLE)
        return book


def _from_archive(archive: Archive, content: bytes) -> Book:
    main = linked(archive, links(archive), "officeDocument") or "xl/workbook.xml"
    if main in archive.parts and not main.startswith(("word/", "ppt/")):
        if main.endswith(".bin"):
            from calsheet.reading.formats.xlsb import read_xlsb

            return read_xlsb(archive, main, content)
        from calsheet.reading.formats.xlsx import read_xlsx

        return read_xlsx(archive, main, content)
    if "mimetype" in archive.parts and b"spreadsheet" in next(archive.chunks("mimetype"), b""):
        from calsheet.reading.formats.ods import read_ods

        return read_ods(archive, content)
    raise InputError(DAMAGED if any(part.startswith("xl/") for part in archive.parts) else _OTHER_DOCUMENT)


_OTHER_DOCUMENT = Text(
    "the file is an archive or a document of another kind, not a workbook; give the workbook itself"
)


def _from_compound_file(name: str, content: bytes) -> Book:
    from calsheet.reading.formats.xls import TOO_OLD, read_xls

    # The name of this stream is enough, even where the rest of the file is not in order.
    if "EncryptedPackage".encode("utf-16-le") in content:
        raise InputError(PROTECTED)
    file = compound.CompoundFile(content)
    if "workbook" not in file.streams:
        raise InputError(TOO_OLD if "book" in file.streams else _OTHER_DOCUMENT)
    return read_xls(name, file.read("workbook"), content)


def _refuse_other_kinds(name: str, content: bytes) -> None:
    if name.startswith(("~$", ".~lock.")):
        message = Text(
            "this is the lock file that a spreadsheet program keeps beside an open workbook; give “{name}”",
            name=name.removeprefix("~$").removeprefix(".~lock.").removesuffix("#"),
        )
        raise InputError(message)
    if not content.strip():
        raise InputError(Text("the file is empty; save the workbook again"))
    if content.startswith(b"%PDF"):
        raise InputError(Text("the file is a PDF, not a workbook; give the workbook itself"))
    if re.match(
        rb"(?i)(?:\xef\xbb\xbf)?\s*(?:<(?:\?xml|!doctype|html|table|meta)|mime-version)", content[:1024]
    ):
        raise InputError(
            Text("the file is a web page or XML, whatever its name; open it in Excel and save it as .xlsx")
        )
