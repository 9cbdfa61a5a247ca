"""Having LibreOffice turn an xls, xlsb or ods file into xlsx, so that its formulas can be read."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

from calsheet.errors import CalsheetError
from calsheet.language import Text

TIME_LIMIT = 120  # seconds

# The profile is new each time, and says: run no macro, follow no link, recalculate nothing.
_SETTINGS = (
    ("Common/Security/Scripting", "DisableMacrosExecution", "true"),
    ("Common/Security/Scripting", "MacroSecurityLevel", "3"),
    ("Common/Security/Scripting", "DisableActiveContent", "true"),
    ("Common/Security/Scripting", "BlockUntrustedRefererLinks", "true"),
    ("Calc/Content/Update", "Link", "1"),
    ("Calc/Formula/Load", "ODFRecalcMode", "1"),
    ("Calc/Formula/Load", "OOXMLRecalcMode", "1"),
)


class ConversionError(CalsheetError):
    """The file cannot be converted. Its values can still be checked."""


def libreoffice() -> str | None:
    """The program, which the installers for Windows and macOS do not put on the path."""
    usual = (
        Path(os.environ.get("PROGRAMFILES", "C:/Program Files"), "LibreOffice/program/soffice.exe"),
        Path("/Applications/LibreOffice.app/Contents/MacOS/soffice"),
    )
    found = shutil.which("soffice") or shutil.which("libreoffice")
    return found or next((str(path) for path in usual if path.is_absolute() and path.is_file()), None)


def converted(content: bytes) -> bytes:
    if not (program := libreoffice()):
        raise ConversionError(Text("this format needs LibreOffice, which is not installed"))
    with tempfile.TemporaryDirectory(prefix="calsheet-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        # A copy under a name of ours: the original stays unlocked, and its name is no argument.
        source, target = folder / f"book.{_suffix(content)}", folder / "out" / "book.xlsx"
        source.write_bytes(content)
        profile = f"-env:UserInstallation={_profile(folder / 'profile').as_uri()}"
        options = ["--headless", "--norestore", "--convert-to", "xlsx", "--outdir", str(target.parent)]
        _run([program, profile, *options, str(source)])
        if not target.is_file():
            raise ConversionError(Text("LibreOffice could not convert the file"))
        return target.read_bytes()


def _suffix(content: bytes) -> str:
    if not content.startswith(b"PK"):
        return "xls"
    return "ods" if b"META-INF/manifest.xml" in content or b"opendocument" in content[:200] else "xlsb"


def _profile(folder: Path) -> Path:
    items = "".join(
        f'<item oor:path="/org.openoffice.Office.{path}">'
        f'<prop oor:name="{name}" oor:op="fuse"><value>{value}</value></prop></item>'
        for path, name, value in _SETTINGS
    )
    (folder / "user").mkdir(parents=True)
    (folder / "user" / "registrymodifications.xcu").write_text(
        f'<oor:items xmlns:oor="http://openoffice.org/2001/registry">{items}</oor:items>', encoding="utf-8"
    )
    return folder


def _run(command: list[str]) -> None:
    quiet = subprocess.DEVNULL
    try:
        process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, start_new_session=True)
    except OSError as error:
        raise ConversionError(Text("LibreOffice could not convert the file")) from error
    try:
        process.wait(TIME_LIMIT)
    except subprocess.TimeoutExpired:
        message = Text("LibreOffice did not convert the file within {seconds} s", seconds=TIME_LIMIT)
        raise ConversionError(message) from None
    finally:
        if process.poll() is None:
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> None:
    """What was started is only a launcher, so its children must go with it."""
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True, check=False)
    else:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()
