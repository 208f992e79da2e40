"""Put bytes into a file, which appears whole or not at all."""

import errno
import io
import os
import platform
import secrets
import shutil
import zlib
from contextlib import suppress
from os import PathLike
from pathlib import Path
from typing import IO, Any

from evenfill.files.grid.sources import as_bytes
from evenfill.support.errors import DesignError

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
MAKE_ROOM = "Make room on the disk, or write to another."


def _way_out(error: Exception, otherwise: str) -> str:
    return MAKE_ROOM if getattr(error, "errno", 0) in NO_ROOM else otherwise


def _write_open(file: Any, content: bytes) -> None:
    if not callable(getattr(file, "write", None)):
        raise DesignError(f"Give a file's name or an open file to write to, not a {type(file).__name__}.", "file")
    try:
        file.write(content.decode("utf-8-sig") if isinstance(file, io.TextIOBase) else content)
    except (OSError, TypeError, ValueError) as error:
        advice = _way_out(error, 'Open it with "wb", or give its name.')
        raise DesignError(f"Cannot write to the open file: {error}. {advice}", "file") from None


def _draft_prefix() -> str:
    """It tells computers apart, since one cannot see the processes of another that shares the folder."""
    return f".evenfill-{zlib.crc32(os.fsencode(platform.node())):08x}-"


def _clear_abandoned_drafts(folder: Path) -> None:
    """Those whose process was killed while it wrote."""
    for draft in folder.glob(f"{_draft_prefix()}*-*.part"):
        import psutil  # slow to import

        with suppress(OSError, ValueError, OverflowError):
            if not psutil.pid_exists(int(draft.name.split("-")[2])):
                draft.unlink()


def write_whole(path: str | PathLike[str] | IO[Any], content: bytes) -> None:
    """Write beside the target and then rename, so that a failure leaves the old file as it was."""
    content = as_bytes(content)
    if not isinstance(path, str | PathLike):
        _write_open(path, content)
        return
    target = Path(os.path.realpath(path))
    draft = target.parent / f"{_draft_prefix()}{os.getpid()}-{secrets.token_hex(4)}.part"
    try:
        if Path(path).exists() and not Path(path).is_file():  # a pipe or a device cannot be replaced
            Path(path).write_bytes(content)
            return
        # Renaming asks only for the folder's permission, and `access` lets the administrator write anything.
        if target.exists() and not (os.access(target, os.W_OK) and target.stat().st_mode & 0o222):
            raise DesignError(f"{path} is read-only, and was left as it is. Choose another name, or make it writable.")
        _clear_abandoned_drafts(target.parent)
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        advice = _way_out(error, "Check the folder, or close the file elsewhere.")
        raise DesignError(f"Cannot write {path}: {error.strerror or error}. Nothing was changed. {advice}") from error
    finally:
        if os.path.lexists(draft):
            draft.unlink()
