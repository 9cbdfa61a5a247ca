"""Steps and functions are told apart by identity, so one that a module defines is pickled by its name."""

import sys
from functools import lru_cache
from importlib import import_module
from typing import Any, SupportsIndex


class PickledByName:
    """An instance that is an attribute of one of calsheet's modules comes back as itself."""

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        place = _places(len(sys.modules)).get(self)
        return (_attribute, place) if place else super().__reduce_ex__(protocol)


def _attribute(module: str, name: str) -> object:
    return getattr(import_module(module), name)


@lru_cache(maxsize=1)
def _places(_modules_loaded: int) -> dict[PickledByName, tuple[str, str]]:
    return {
        value: (module_name, name)
        for module_name, module in sys.modules.copy().items()
        if module_name.startswith("calsheet.")
        for name, value in vars(module).items()
        if isinstance(value, PickledByName)
    }
