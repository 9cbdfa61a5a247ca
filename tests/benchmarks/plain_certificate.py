"""The peer of ``certify``: openpyxl, pyplot and WeasyPrint, used as their tutorials show.

``plain_certificate.py PAGE.html OUT BOOK...``. So that the pages are the same, their text and tables are
taken ready-made from PAGE.html, which spares the script all rounding and typesetting.
"""

import base64
import io
import re
import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import openpyxl
import weasyprint

FONTS = {
    "STIXGeneral.ttf": "",
    "STIXGeneralItalic.ttf": "font-style: italic",
    "STIXGeneralBol.ttf": "font-weight: bold",
}


def figure(height, x, y, u, line, band):
    fig, axes = plt.subplots(figsize=(6.9, height))
    axes.fill_between(x, line - band, line + band, alpha=0.2)
    axes.plot(x, line)
    axes.errorbar(x, y, u, fmt="o", markersize=3)
    axes.grid()
    fig.tight_layout()
    fig.savefig(stream := io.BytesIO(), format="svg")
    plt.close(fig)
    return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode()


def certificate(page, book, out):
    x, _, y, u = np.array(list(openpyxl.load_workbook(book, data_only=True)["Data"].values)[1:], float).T
    line = np.polyval(np.polyfit(x, y, 1, w=1 / u), x)
    plots = [
        (1.93, y, u, line, u),
        (1.8, y - line, u, 0 * x, u),
        (1.65, (y - line) / u, 0, 0 * x, 0),
        (1.93, y - 4 - 0.016 * x, u, 0 * x, 0.016),
    ]
    sources = (figure(height, x, *series) for height, *series in plots)
    folder = Path(plt.matplotlib.get_data_path()) / "fonts" / "ttf"
    faces = "".join(
        f'@font-face {{ font-family: "Calsheet Serif"; {rule}; src: url({(folder / name).as_uri()}) }}'
        for name, rule in FONTS.items()
    )
    html = re.sub(r'data:image/svg[^"]*', lambda _: next(sources), page).replace("<style>", "<style>" + faces)
    weasyprint.HTML(string=html).write_pdf(out / f"{book.stem}.pdf")


if __name__ == "__main__":
    page, out, *books = map(Path, sys.argv[1:])
    for book in books:
        certificate(page.read_text(encoding="utf-8"), book, out)
