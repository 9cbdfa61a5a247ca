"""Where the tests find the examples, the outside data and the outside programs."""

import os
import shutil
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
EXAMPLES = ROOT / "examples"
TRANSDUCER = EXAMPLES / "pressure-transducer.xlsx"
SAMPLES = ROOT / "tests" / "samples"
SHARED = ROOT.parent / "shared"


def shared(name):
    """A file or folder of outside data, without which the test is skipped."""
    if not (SHARED / name).exists():
        pytest.skip(f"../shared/{name} is absent")
    return SHARED / name


def judge(program):
    """An outside program. Its absence skips the test, or with CI=true fails it."""
    if found := shutil.which(program):
        return found
    return (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"{program} is not installed")
