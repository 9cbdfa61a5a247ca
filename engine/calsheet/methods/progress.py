"""How a long calculation tells whoever is watching how far it has come."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_watcher: ContextVar[Callable[[int, int], None] | None] = ContextVar("watcher", default=None)


def report(done: int, total: int) -> None:
    if watcher := _watcher.get():
        watcher(done, total)


@contextmanager
def watched(watcher: Callable[[int, int], None]) -> Iterator[None]:
    token = _watcher.set(watcher)
    try:
        yield
    finally:
        _watcher.reset(token)
