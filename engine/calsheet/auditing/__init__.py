"""Checks of a laboratory's own workbook: its formulas, and the standards' tables in it."""
