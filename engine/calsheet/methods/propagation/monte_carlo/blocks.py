"""Trials in blocks, worked side by side.

Each block has a random stream of its own, made from the seed and the block's number. So the result does not
depend on which thread works which block, and a block that was not kept can be had again.
"""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from calsheet.arrays import Array

T = TypeVar("T")

BLOCK = 2**15
# At most so many numbers are at work in one thread, and are kept for the second look at the trials.
_WORKED_NUMBERS, _KEPT_NUMBERS = 2**22, 2**25


class Experiment(NamedTuple):
    """``run`` gives a row for each output and a column for each trial; one trial takes ``width`` numbers."""

    run: Callable[[np.random.Generator, int], Array]
    width: int


class Blocks:
    """The trials' deviations from ``centre``, without the trials that failed."""

    def __init__(
        self, experiment: Experiment, centre: Array, seed: int, size: int, trials: int, *, keep: bool
    ) -> None:
        self.experiment, self.centre, self.seed = experiment, centre, seed
        self.size, self.trials = size, trials
        self._kept: dict[int, Array] = {}
        self._most_kept = _KEPT_NUMBERS // (size * len(centre)) if keep else 0

    def __len__(self) -> int:
        return -(-self.trials // self.size)

    def before(self, index: int) -> int:
        """The number of trials in the blocks before this one."""
        return min(index * self.size, self.trials)

    def keeps(self, count: int) -> bool:
        return count <= self._most_kept

    def forget(self) -> None:
        """Keep no trials from now on."""
        self._kept, self._most_kept = {}, 0

    def __getitem__(self, index: int) -> Array:
        if index in self._kept:
            return self._kept[index]
        random = np.random.Generator(np.random.SFC64(np.random.SeedSequence(self.seed, spawn_key=(index,))))
        count = self.before(index + 1) - self.before(index)
        piece = max(_WORKED_NUMBERS // self.experiment.width, 1)
        pieces = [self.experiment.run(random, min(piece, count - done)) for done in range(0, count, piece)]
        y = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
        y -= self.centre[:, None]
        if not np.isfinite(y.sum()):
            y = y[:, np.isfinite(y).all(axis=0)]
        if index < self._most_kept:
            self._kept[index] = y
        return y

    def map(
        self, work: Callable[[Array], T], indices: Sequence[int], threads: int | None
    ) -> Generator[T, None, None]:
        """What ``work`` makes of each block, in the order of the blocks. Close it to stop early."""

        def task(index: int) -> T:
            with np.errstate(all="ignore"):
                return work(self[index])

        if (threads := threads or _cores()) == 1:
            yield from map(task, indices)
            return
        pool = ThreadPoolExecutor(threads)
        started: deque[Future[T]] = deque()
        try:
            for index in indices:
                started.append(pool.submit(task, index))
                if len(started) > 2 * threads:
                    yield started.popleft().result()
            yield from (future.result() for future in started)
        finally:
            pool.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
