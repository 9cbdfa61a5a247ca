"""Adding comments to a sheet, beside those it has. Excel needs a shape, in VML, to show each one in."""

import re
from collections.abc import Mapping

from lxml import etree

from calsheet.auditing.marking.package import Element, Package, add_child, sibling_tag
from calsheet.reading.recalculation.references import letters

_MEDIA = "application/vnd.openxmlformats-officedocument"
_SPACE = "{http://www.w3.org/XML/1998/namespace}space"
# What follows the drawing in a sheet, by the order of ECMA-376, 18.3.1.99.
_AFTER_DRAWING = "legacyDrawingHF drawingHF picture oleObjects controls webPublishItems tableParts extLst"
_SHAPES_IN_A_BLOCK = 1024
_LONGEST = 4000
_CHARACTERS_IN_A_LINE = 50

_DRAWING = (
    '<xml xmlns:v="urn:schemas-microsoft-com:vml" xmlns:o="urn:schemas-microsoft-com:office:office" '
    'xmlns:x="urn:schemas-microsoft-com:office:excel">'
    '<o:shapelayout v:ext="edit"><o:idmap v:ext="edit" data=""/></o:shapelayout></xml>'
)
_NOTE_TYPE = (
    '<v:shapetype id="_x0000_t202" coordsize="21600,21600" o:spt="202" path="m,l,21600r21600,l21600,xe">'
    '<v:stroke joinstyle="miter"/><v:path gradientshapeok="t" o:connecttype="rect"/></v:shapetype>'
)
_NOTE = (
    '<v:shape id="_x0000_s{number}" type="#_x0000_t202" fillcolor="#ffffe1" o:insetmode="auto" '
    'style="position:absolute;width:260pt;height:{height}pt;visibility:hidden">'
    '<v:fill color2="#ffffe1"/><v:path o:connecttype="none"/><v:textbox/>'
    '<x:ClientData ObjectType="Note"><x:MoveWithCells/><x:SizeWithCells/><x:AutoFill>False</x:AutoFill>'
    "<x:Row>{row}</x:Row><x:Column>{column}</x:Column></x:ClientData></v:shape>"
)


def add_comments(package: Package, sheet: str, comments: Mapping[tuple[int, int], str]) -> None:
    """``comments`` are by row and column. Where a cell has one already, ours is added to its end."""
    if not comments:
        return
    authors, listing = _lists(package, sheet)
    add_child(authors, "author").text = "calsheet"
    existing = {comment.get("ref"): comment for comment in listing}
    new = {}
    for (row, column), words in sorted(comments.items()):
        name, words = f"{letters(column)}{row}", f"calsheet: {words[:_LONGEST]}"
        if (comment := existing.get(name)) is None:
            comment = add_child(listing, "comment", ref=name, authorId=str(len(authors) - 1))
            new[row, column] = words
        _append(comment, words)
    _add_shapes(package, _drawing(package, sheet), new)


def _lists(package: Package, sheet: str) -> tuple[Element, Element]:
    """The authors and the comments of a sheet."""
    if not (part := package.linked(sheet, "comments")):
        empty = f'<comments xmlns="{etree.QName(package.tree(sheet)).namespace}"/>'
        part, _ = package.add(
            sheet, "comments", "comments#.xml", f"{_MEDIA}.spreadsheetml.comments+xml", empty
        )
    return _child(package.tree(part), "authors"), _child(package.tree(part), "commentList")


def _child(parent: Element, name: str) -> Element:
    found = parent.find(f"{{*}}{name}")
    return add_child(parent, name) if found is None else found


def _append(comment: Element, words: str) -> None:
    text = _child(comment, "text")
    for bare in text.findall("{*}t"):  # plain text and runs do not mix
        add_child(text, "r").append(bare)
    words = ("\n\n" if len(text) else "") + re.sub("[\ufffe\uffff]", "\ufffd", words)
    run = add_child(text, "r")
    add_child(add_child(run, "rPr"), "sz", val="9")
    piece = add_child(run, "t")
    piece.text = words
    piece.set(_SPACE, "preserve")


def _drawing(package: Package, sheet: str) -> str:
    root, key = package.tree(sheet), f"{{{package.links}}}id"
    if (anchor := root.find("{*}legacyDrawing")) is None:
        anchor = etree.Element(sibling_tag(root, "legacyDrawing"), nsmap={"r": package.links})
        later = {sibling_tag(root, name) for name in _AFTER_DRAWING.split()}
        root.insert(next((at for at, child in enumerate(root) if child.tag in later), len(root)), anchor)
    if part := package.linked(sheet, "vmlDrawing", anchor.get(key, "")):
        return part
    part, identifier = package.add(
        sheet, "vmlDrawing", "drawings/notes#.vml", f"{_MEDIA}.vmlDrawing", _DRAWING
    )
    anchor.set(key, identifier)
    return part


def _add_shapes(package: Package, part: str, comments: Mapping[tuple[int, int], str]) -> None:
    """Excel's VML is not always well-formed XML, so it is edited as text."""
    drawings = (package.read(each) for each in package.parts if each.endswith(".vml"))
    used = [int(number) for drawing in drawings for number in re.findall(rb"_x0000_s([0-9]{1,9})", drawing)]
    # Shapes are numbered in blocks, each of which belongs to one drawing in the workbook.
    block = max(used, default=0) // _SHAPES_IN_A_BLOCK + 1
    blocks = ",".join(map(str, range(block, block + len(comments) // _SHAPES_IN_A_BLOCK + 1)))
    shapes = "".join(
        _NOTE.format(
            number=block * _SHAPES_IN_A_BLOCK + at,
            height=13 * (len(words) // _CHARACTERS_IN_A_LINE + words.count("\n") + 2),
            row=row - 1,
            column=column - 1,
        )
        for at, ((row, column), words) in enumerate(comments.items(), start=1)
    )
    drawing = package.read(part).decode("latin-1")
    drawing = re.sub(
        r'(idmap\b[^>]*data=")([^"]*)',
        lambda match: match[1] + f"{match[2]},{blocks}".lstrip(","),
        drawing,
        count=1,
    )
    body, end, _ = drawing.rpartition("</xml>")
    # Other programs bind the same namespaces to other prefixes.
    if 'xmlns:v="' not in body[:1000]:
        body = body.replace("<xml", _DRAWING.partition(">")[0], 1)
    package.write(
        part, (body + _NOTE_TYPE * ('id="_x0000_t202"' not in body) + shapes + end).encode("latin-1")
    )
