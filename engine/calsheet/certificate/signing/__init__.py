"""Signing a certificate and checking one. Only ``enclosures`` and ``keys`` are light to import."""

import logging
import warnings

# These libraries log what they also return, with a traceback, and Python would print that.
for _library in ("pyhanko", "pyhanko_certvalidator"):
    logging.getLogger(_library).addHandler(logging.NullHandler())
# Importing them warns of algorithms that we never use.
warnings.filterwarnings("ignore", ".* is deprecated", module="pyhanko|signxml")
