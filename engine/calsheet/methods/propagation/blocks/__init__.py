"""The blocks of a workbook with a measurement model."""
