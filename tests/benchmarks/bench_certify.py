"""``certify`` to PDF against a plain script that makes the same pages, alone and in a batch."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

from tests.benchmarks.measure import Figure, best_times
from tests.places import TRANSDUCER

PLAIN = Path(__file__).with_name("plain_certificate.py")


def run(*arguments):
    """The peak memory, in MB, of the largest process that the command had."""
    with subprocess.Popen([sys.executable, *arguments], stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0
    return usage.ru_maxrss / 1024


def figures():
    with tempfile.TemporaryDirectory() as temporary:
        out = Path(temporary)
        books = [shutil.copy(TRANSDUCER, out / f"{number}.xlsx") for number in range(100)]
        run("-m", "calsheet", "certify", TRANSDUCER, "-o", out, "--format", "html")
        ours = partial(run, "-m", "calsheet", "certify", "-o", out, "--format", "pdf", "--force")
        plain = partial(run, PLAIN, out / f"{TRANSDUCER.stem}.html", out)

        cold, plain_cold = best_times(partial(ours, books[0]), partial(plain, books[0]))
        yield Figure("certify to PDF, cold", "the plain script", cold, plain_cold, 1 / 1.3)

        memory = []
        hundred, ten, plain_eleven = best_times(
            lambda: memory.append(ours(*books)),
            lambda: memory.append(ours(*books[:10])),
            partial(plain, *books[:11]),
            rounds=1,
        )
        # The script is timed on ten warm files, and is not charged for its start.
        yield Figure(
            "certify to PDF, each of 100",
            "the plain script",
            hundred / 100,
            (plain_eleven - plain_cold) / 10,
            1 / 2.5,
        )
        yield Figure("certify, 100 files", "10 files", hundred, ten, 12)
        yield Figure("certify, 100 files", "10 files", *memory, 12, "MB")
