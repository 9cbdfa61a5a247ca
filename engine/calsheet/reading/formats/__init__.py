"""One module for each kind of file, all giving the same sparse sheets.

They are our own because the libraries lose what must be reported. python-calamine reads an error cell as
empty, knows no hidden rows or per cent formats, and allots memory for the whole rectangle up to the farthest
cell. openpyxl's streaming mode sees no hidden rows, merges or Strict files, and takes longer to import than
a small calibration takes to compute. The tests use both as judges.
"""
