"""A result as a workbook of live formulas, made from its step tables alone."""
