"""Writing a file so that a crash leaves the old content or the new, never a mix."""

import errno
import os
from pathlib import Path

from bci_online.errors import InputError


def write_atomically(path: Path, content: bytes | str) -> None:
    """Write `content` (text as UTF-8) beside `path`, then move it into place."""
    partial = path.parent / f".{path.name}.{os.getpid()}.partial"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with partial.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
    except OSError as error:
        blocking = next((parent for parent in path.parents if parent.is_file()), None)
        cause = f"{blocking} is not a folder" if blocking else error.strerror
        remedy = "Free some space, or choose" if error.errno == errno.ENOSPC else "Choose"
        raise InputError(f"Cannot write {path}: {cause}. {remedy} another --out.") from error
