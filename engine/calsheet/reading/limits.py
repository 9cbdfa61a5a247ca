"""How much the reader takes. ``docs/workbook.md`` states the same figures."""

MEGABYTE = 1 << 20

FILE_SIZE = 256 * MEGABYTE
UNPACKED_SIZE = 1024 * MEGABYTE
# Sheets of numbers pack 5 to 50 times; only one pattern repeated without end packs this well.
PACKING_RATIO = 400
SMALL_PART = 8 * MEGABYTE
PARTS = 10_000
XML_DEPTH = 64

ROWS = 1 << 20
COLUMNS = 1 << 14
CELLS = 10_000_000
TABLES = 100
MATRIX_ORDER = 4000
