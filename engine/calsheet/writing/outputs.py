"""Putting files in place: all of them whole, or none, and never over an input."""

import contextlib
import os
import secrets
from collections.abc import Iterable, Mapping
from pathlib import Path

from calsheet.errors import OutputError, Place
from calsheet.language import Text

_UNFINISHED = ".part"
_IN_USE = Text(
    "the file is open in another program, such as Excel, or is write-protected; close it and try again"
)


def check_free(targets: Iterable[Path], *, force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuse targets that may not be written. It is cheap, so it can come before the work."""
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        place = Place(str(target))
        if not os.path.exists(target):  # noqa: PTH110  (Path.exists raises on a name that is too long)
            continue
        if target.is_dir():
            raise OutputError(Text("this is a folder; name a file"), place)
        if any(map(target.samefile, sources)):
            raise OutputError(
                Text("this output would replace an input; choose another name or folder"), place
            )
        if not force:
            raise OutputError(
                Text("the file exists; use “--force” to replace it, or choose another place"), place
            )
        if _is_open_elsewhere(target):
            raise OutputError(_IN_USE, place)


def _is_open_elsewhere(target: Path) -> bool:
    """Windows refuses to open for writing what Excel or a PDF viewer holds."""
    try:
        target.open("r+b").close()
    except PermissionError:
        return True
    return False


def store(contents: Mapping[Path, bytes], *, force: bool, inputs: Iterable[Path] = ()) -> tuple[Path, ...]:
    """Write each file under a hidden name, and only when all are on disk give them their own."""
    check_free(contents, force=force, inputs=inputs)
    drafts = {
        target: target.parent / f".{target.name[:80]}.{secrets.token_hex(4)}{_UNFINISHED}"
        for target in contents
    }
    target = Path()
    try:
        for target, draft in drafts.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            _remove_leftovers(target)
            with draft.open("xb") as stream:
                stream.write(contents[target])
                stream.flush()
                os.fsync(stream.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        if isinstance(error, PermissionError) and target.is_file():
            raise OutputError(_IN_USE, Place(str(target))) from None
        message = Text("the file cannot be written: {reason}", reason=error.strerror or str(error))
        raise OutputError(message, Place(str(target))) from None
    finally:
        for draft in drafts.values():
            with contextlib.suppress(OSError):
                draft.unlink()
    return tuple(contents)


def _remove_leftovers(target: Path) -> None:
    """A run that was killed in the instant of writing leaves its hidden file behind."""
    start = f".{target.name}."
    for name in os.listdir(target.parent):  # noqa: PTH208  (names alone are much quicker in a large folder)
        if (
            name.startswith(start)
            and name.endswith(_UNFINISHED)
            and len(name) == len(start) + 8 + len(_UNFINISHED)
        ):
            (target.parent / name).unlink(missing_ok=True)
