"""One job for each of many files, on all cores. A file that fails stops nothing."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Generic, TypeVar

from calsheet import process
from calsheet.commands import AnyPath
from calsheet.errors import CalsheetError, InputError, OutputError, Place, unexpected
from calsheet.language import Text
from calsheet.reading.files import SUFFIXES

T = TypeVar("T")


@dataclass(frozen=True)
class Outcome(Generic[T]):
    """What became of one file: a ``value``, or the ``error`` that stopped it."""

    book: Path
    value: T | None = None
    error: CalsheetError | None = None


def books_in(paths: AnyPath | Iterable[AnyPath]) -> list[Path]:
    """The files named, and the workbooks directly in the folders named, each once.

    Excel's lock files are left out, unless one is all that was named.
    """
    named = [Path(paths)] if isinstance(paths, str | PathLike) else [Path(path) for path in paths]
    found: dict[Path, Path] = {}
    for path in named:
        books = _within(path) if path.is_dir() else _matching(path)
        for book in books:
            if len(named) == len(books) == 1 or not book.name.startswith("~$"):
                found.setdefault(Path(os.path.realpath(book)), book)
    return list(found.values())


def _within(folder: Path) -> list[Path]:
    books = [
        path
        for path in sorted(folder.iterdir())
        if path.suffix.lower() in SUFFIXES and not path.name.startswith((".", "~$")) and path.is_file()
    ]
    if not books:
        raise InputError(Text("the folder holds no workbook"), Place(str(folder)))
    return books


def _matching(path: Path) -> list[Path]:
    """Windows leaves a pattern such as *.xlsx for the program to expand."""
    is_pattern = "*" in path.name and "**" not in path.name and not os.path.lexists(path)
    return (sorted(path.parent.glob(path.name)) if is_pattern else []) or [path]


def run_all(
    work: Callable[[Path], T],
    books: Sequence[Path],
    *,
    targets: Callable[[Path], Iterable[Path]] = lambda _: (),
    jobs: int | None = None,
    executor: Executor | None = None,
    progress: Callable[[Outcome[T]], None] | None = None,
) -> list[Outcome[T]]:
    """Each book's outcome, in order. ``work`` must pickle; ``targets`` tells what it would write."""
    outcomes: dict[Path, Outcome[T]] = {}

    def finish(outcome: Outcome[T]) -> None:
        outcomes[outcome.book] = outcome
        if progress:
            progress(outcome)

    for book, error in _clashes(books, targets):
        finish(Outcome(book, error=error))
    waiting = [book for book in books if book not in outcomes]
    workers = min(jobs or _cores(), len(waiting))
    if executor is not None:
        lost = _run_on(executor, work, waiting, finish)
    elif workers > 1:
        with _pool(workers) as pool:
            lost = _run_on(pool, work, waiting, finish)
        # A worker that dies takes the pool with it. Run apart, only the file at fault is lost.
        lost = [book for book in lost if _run_alone(work, book, finish)]
    else:
        lost = []
        for book in waiting:
            finish(_attempt(work, book))
    for book in lost:
        message = Text(
            "the process working on this file ended abruptly, perhaps for lack of memory; try it alone"
        )
        finish(Outcome(book, error=CalsheetError(message, Place(book.name))))
    return [outcomes[book] for book in books]


def _clashes(
    books: Sequence[Path], targets: Callable[[Path], Iterable[Path]]
) -> Iterator[tuple[Path, OutputError]]:
    """The books that would write what another writes or reads, even on a disk that ignores case."""

    def key(path: Path) -> str:
        return unicodedata.normalize("NFC", os.path.realpath(path)).casefold()

    written = {book: {key(target): target for target in targets(book)} for book in books}
    claims = Counter([*(name for names in written.values() for name in names), *map(key, books)])
    for book, names in written.items():
        clashes = [target for name, target in names.items() if claims[name] > 1 and name != key(book)]
        if clashes:
            message = Text(
                "its output “{name}” is also another file's output or an input; rename one of them",
                name=str(clashes[0]),
            )
            yield book, OutputError(message, Place(str(book)))


def _attempt(work: Callable[[Path], T], book: Path) -> Outcome[T]:
    try:
        return Outcome(book, work(book))
    except CalsheetError as error:
        return Outcome(book, error=error.within(book.name))
    except Exception as error:  # a fault of ours must not cost the other files
        return Outcome(book, error=unexpected(error).within(book.name))


def _run_on(
    executor: Executor, work: Callable[[Path], T], books: Sequence[Path], finish: Callable[[Outcome[T]], None]
) -> list[Path]:
    """Finish what the executor can, and give back the books that it lost."""
    futures, lost = {}, []
    for book in books:
        try:
            futures[executor.submit(_attempt, work, book)] = book
        except BrokenExecutor:
            lost.append(book)
    for future in as_completed(futures):
        if future.cancelled() or future.exception():
            lost.append(futures[future])
        else:
            finish(future.result())
    return lost


def _run_alone(work: Callable[[Path], T], book: Path, finish: Callable[[Outcome[T]], None]) -> list[Path]:
    with _pool(1) as pool:
        return _run_on(pool, work, [book], finish)


@contextmanager
def _pool(workers: int) -> Iterator[Executor]:
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"), initializer=_start_worker)
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker() -> None:
    """A worker leaves Ctrl+C to its parent, and ends when its parent is killed."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(2)

    process.tune()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _cores() -> int:
    usable = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(usable or 1, 61)  # Windows waits on no more
