"""The release, as certificates and reports state it."""

__version__ = "0.1.0"
