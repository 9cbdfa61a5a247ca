"""Using calsheet as its users do: workbooks in, the command line, documents out."""

import re
import subprocess
from html import unescape

import openpyxl
from typer.testing import CliRunner

from calsheet.cli.app import app
from tests.places import judge

# ISO/TS 28037, Table 4
TABLE_4 = [("x", "y", "u(y)"), *zip(range(1, 7), (3.3, 5.6, 7.1, 9.3, 10.7, 12.1), [0.5] * 6, strict=True)]


def workbook(path, **sheets):
    """Save rows as sheets, by another library than the product writes with."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    book.save(path)
    return path


def calsheet(*arguments, **options):
    """Run the command line in this process. The answer has ``exit_code``, ``stdout`` and ``stderr``."""
    return CliRunner().invoke(
        app, [str(argument) for argument in arguments], catch_exceptions=False, **options
    )


def html_text(path):
    """What a reader sees of an HTML file, with a bar after each table cell."""
    html = re.sub(r"<style>.*?</style>", "", path.read_text(encoding="utf-8"), flags=re.DOTALL)
    return unescape(re.sub(r"<[^>]*>", "", re.sub(r"</t[dh]>", "|", html)))


def pdf_pages(path):
    """The text of each page, as poppler reads it."""
    run = subprocess.run([judge("pdftotext"), "-layout", path, "-"], capture_output=True, check=True)
    return run.stdout.decode().split("\f")[:-1]


def libreoffice(paths, suffix, folder):
    """Convert files in one start of LibreOffice, with a profile of its own so that tests can run side
    by side.
    """
    profile = f"-env:UserInstallation={(folder / '.profile').as_uri()}"
    command = [judge("soffice"), profile, "--headless", "--convert-to", suffix, "--outdir", folder, *paths]
    subprocess.run(command, capture_output=True, check=True, timeout=600)
    return [folder / f"{path.stem}.{suffix.partition(':')[0]}" for path in paths]


def html_rows(path):
    """The rows of all the tables in an HTML file, with numbers spelled as Python reads them."""
    lines = re.sub("\u202f×\u202f10", "e", html_text(path)).replace("−", "-").splitlines()
    return [line.split("|")[:-1] for line in lines if "|" in line]
