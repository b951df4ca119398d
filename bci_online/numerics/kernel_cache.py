"""A note on disk that the decoder's kernels are compiled. Reading it needs no numba."""

import contextlib
import os
import sys
from pathlib import Path

PACKAGE = Path(__file__).parent.parent
NOTE = Path(__file__).parent / "__pycache__" / f"compiled.{sys.implementation.cache_tag}.txt"
FOLDERS_WITH_KERNELS = ("numerics", "features", "decoding")


def is_filled() -> bool:
    """Whether `note_filled` was called since the code or numba last changed."""
    try:
        return NOTE.read_text(encoding="utf-8") == _state()
    except (OSError, ValueError):
        return False


def note_filled() -> None:
    with contextlib.suppress(OSError):  # in a folder that is read-only, it is checked each time
        NOTE.parent.mkdir(exist_ok=True)
        NOTE.write_text(_state(), encoding="utf-8")


def _state() -> str:
    from importlib.metadata import version  # it would delay the start of every command

    sources = [path for name in FOLDERS_WITH_KERNELS for path in (PACKAGE / name).rglob("*.py")]
    changed = max(path.stat().st_mtime_ns for path in sources)
    return repr((version("numba"), os.environ.get("NUMBA_CACHE_DIR"), changed))
