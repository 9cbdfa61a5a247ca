"""``make bench``: every module ``bench_*`` here, or those named, prints what its ``figures()`` yields."""

import sys
from importlib import import_module
from pathlib import Path

if __name__ == "__main__":
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        if path.stem.removeprefix("bench_") in sys.argv[1:] or not sys.argv[1:]:
            for figure in import_module(f"tests.benchmarks.{path.stem}").figures():
                print(figure, flush=True)
