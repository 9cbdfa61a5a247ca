"""File → cells → blocks → job. Every value remembers its cell."""

from calsheet.reading.columns import Column, Columns
from calsheet.reading.job import Job, located
from calsheet.reading.matrices import Matrix
from calsheet.reading.settings import Setting, Settings
from calsheet.reading.terms import Term

__all__ = ["Column", "Columns", "Job", "Matrix", "Setting", "Settings", "Term", "located"]
