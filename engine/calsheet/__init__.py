"""Calibration workbooks in, worked tables and signed certificates out.

The names here are the public interface. Each is imported when first used, so that starting is quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from calsheet.errors import CalsheetError, ConvergenceError, InputError, OutputError, RejectedError
from calsheet.version import __version__

if TYPE_CHECKING:
    from calsheet.commands.audit import audit, audit_all
    from calsheet.commands.certify import certify, certify_all
    from calsheet.commands.compute import compute, to_json
    from calsheet.commands.evaluate import evaluate
    from calsheet.commands.mirror import mirror
    from calsheet.commands.new import new
    from calsheet.commands.reproduce import reproduce
    from calsheet.commands.sign import sign
    from calsheet.commands.verify import verify
    from calsheet.methods.characteristic.fit import fit_characteristic
    from calsheet.methods.fitting.effects import Effect
    from calsheet.methods.line.fit import fit_line
    from calsheet.methods.polynomial.fit import fit_polynomial
    from calsheet.methods.propagation.propagate import propagate
    from calsheet.methods.result import Result

_HOMES = {
    "Effect": "methods.fitting.effects",
    "Result": "methods.result",
    "audit": "commands.audit",
    "audit_all": "commands.audit",
    "certify": "commands.certify",
    "certify_all": "commands.certify",
    "compute": "commands.compute",
    "evaluate": "commands.evaluate",
    "fit_characteristic": "methods.characteristic.fit",
    "fit_line": "methods.line.fit",
    "fit_polynomial": "methods.polynomial.fit",
    "mirror": "commands.mirror",
    "new": "commands.new",
    "propagate": "methods.propagation.propagate",
    "reproduce": "commands.reproduce",
    "sign": "commands.sign",
    "to_json": "commands.compute",
    "verify": "commands.verify",
}

__all__ = [
    "CalsheetError",
    "ConvergenceError",
    "Effect",
    "InputError",
    "OutputError",
    "RejectedError",
    "Result",
    "__version__",
    "audit",
    "audit_all",
    "certify",
    "certify_all",
    "compute",
    "evaluate",
    "fit_characteristic",
    "fit_line",
    "fit_polynomial",
    "mirror",
    "new",
    "propagate",
    "reproduce",
    "sign",
    "to_json",
    "verify",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'calsheet' has no attribute {name!r}")
    globals()[name] = found = getattr(import_module(f"calsheet.{_HOMES[name]}"), name)
    return found


def __dir__() -> list[str]:
    return __all__
