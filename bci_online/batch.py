"""Run one function over many items: in parallel, with progress, and resumable."""

import contextlib
import importlib.util
import io
import json
import threading
import zipfile
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from importlib.metadata import entry_points
from pathlib import Path
from typing import Any, Generic, TypeVar

import joblib
import numpy as np
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress
from threadpoolctl import threadpool_limits

from bci_online.errors import InputError
from bci_online.files import write_atomically
from bci_online.progress import unreported
from bci_online.version import __version__

Item = TypeVar("Item")
# Each value is an array of numbers or text, or anything that JSON can hold.
Result = Mapping[str, Any]

FORMAT_VERSION = 1
_CONNECT_SECONDS = 10
# A Dask worker may have many threads, but only the memory for one item.
_ONE_AT_A_TIME = threading.RLock()


@dataclass(frozen=True)
class _Reply:
    """A worker's answer for the item at `position`."""

    position: int
    packed: bytes | None = None  # the result
    reason: str = ""  # why there is none


@dataclass(frozen=True)
class Batch(Generic[Item]):
    """What became of each item. Both lists are in the order of the items."""

    done: list[tuple[Item, Result]]
    skipped: list[tuple[Item, str]]
    resumed: int  # how many of `done` came from an earlier run


def run_batch(
    work: Callable[[Item], Result],
    items: Sequence[Item],
    *,
    files: Callable[[Item], Iterable[Path]],
    cache: Path | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: str | None = None,
) -> Batch[Item]:
    """Call `work` on each item, in `jobs` processes or on the Dask cluster at `scheduler`.

    `work` is a module's function or a `functools.partial` of one. Each result is kept in the
    folder `cache` as it arrives, and used again only while the function, its arguments, the item,
    the item's `files` and the installed plug-ins are unchanged. An item with bad data is skipped,
    and tried again next time. `progress` titles a progress bar.
    """
    cached: dict[int, Path] = {}
    if cache is not None:
        plugins = _plugin_stamps()
        for i, item in enumerate(items):
            cached[i] = cache / f"{_key(work, item, files(item), plugins)}.npz"
    results: dict[int, Result] = {}
    for i, path in cached.items():
        if (result := _load(path)) is not None:
            results[i] = result
    resumed = len(results)
    reasons: dict[int, str] = {}

    waiting = {i: item for i, item in enumerate(items) if i not in results}
    replies: Iterable[_Reply]
    if not waiting:
        replies = []
    elif scheduler:
        replies = _on_dask(work, waiting, scheduler)
    else:
        replies = _on_joblib(work, waiting, jobs)

    console = Console(stderr=True)
    columns = *Progress.get_default_columns(), MofNCompleteColumn()
    with unreported(), Progress(*columns, console=console, disable=progress is None) as bar:
        task = bar.add_task(progress or "", total=len(items), completed=resumed)
        for reply in replies:
            if reply.packed is None:
                reasons[reply.position] = reply.reason
            else:
                results[reply.position] = _unpack(reply.packed)
                if cached:
                    write_atomically(cached[reply.position], reply.packed)
            bar.advance(task)
    return Batch(
        done=[(items[i], results[i]) for i in sorted(results)],
        skipped=[(items[i], reasons[i]) for i in sorted(reasons)],
        resumed=resumed,
    )


def _attempt(work: Callable[[Item], Result], position: int, item: Item) -> _Reply:
    with _ONE_AT_A_TIME, threadpool_limits(1):
        try:
            result = work(item)
        except InputError as error:
            return _Reply(position, reason=str(error))
        except (ValueError, ArithmeticError, OSError, MemoryError) as error:
            return _Reply(position, reason=f"{type(error).__name__}: {error}")
    return _Reply(position, packed=_pack(result))


def _on_joblib(
    work: Callable[[Item], Result], items: Mapping[int, Item], jobs: int
) -> Iterator[_Reply]:
    # Without `max_nbytes=None`, joblib passes large arguments through pickles on disk.
    options = {"return_as": "generator_unordered", "batch_size": 1, "max_nbytes": None}
    try:
        with joblib.parallel_config("loky", inner_max_num_threads=1):
            pool = joblib.Parallel(min(jobs, len(items)), **options)
        yield from pool(joblib.delayed(_attempt)(work, i, item) for i, item in items.items())
    except BrokenExecutor as error:
        raise InputError(
            "A worker process died, most likely for lack of memory. "
            "Run the command again with fewer --jobs; it resumes where it stopped."
        ) from error


def _on_dask(
    work: Callable[[Item], Result], items: Mapping[int, Item], scheduler: str
) -> Iterator[_Reply]:
    try:
        from distributed import Client, KilledWorker, as_completed
    except ImportError as error:
        raise InputError(
            '--scheduler needs the dask extra: pip install "dask[distributed]"'
        ) from error
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Give the address that "
            "`dask scheduler` prints, or use --jobs on this machine."
        ) from error
    with client:
        positions = {client.submit(_attempt, work, i, x, pure=False): i for i, x in items.items()}
        for future in as_completed(list(positions), loop=client.loop):
            position = positions.pop(future)
            try:
                yield future.result()
            except KilledWorker:
                yield _Reply(position, reason="Its workers died, most likely for lack of memory.")


def _key(work: object, item: object, paths: Iterable[Path], plugins: list[object]) -> str:
    """A name for one result, which changes with anything that the result depends on."""
    stamps = [_stamp(file) for path in paths for file in _parts(path.resolve())]
    return str(joblib.hash((FORMAT_VERSION, __version__, work, item, stamps, plugins), "sha1"))


def _stamp(file: Path) -> tuple[str, int, int]:
    state = file.stat()
    return str(file), state.st_size, state.st_mtime_ns


def _plugin_stamps() -> list[object]:
    """The version and module file of each installed plug-in, so that a mended one runs again."""
    installed = entry_points()
    groups = sorted(group for group in installed.groups if group.startswith("bci_online."))
    ours = [point for group in groups for point in installed.select(group=group)]
    stamps: list[object] = []
    for point in sorted(ours, key=lambda point: (point.name, point.value)):
        stamps.append((point.name, point.value, point.dist.version if point.dist else None))
        with contextlib.suppress(Exception):  # finding a module imports the package around it
            spec = importlib.util.find_spec(point.module)
            if spec and spec.origin:
                stamps.append(_stamp(Path(spec.origin)))
    return stamps


def _parts(path: Path) -> list[Path]:
    """A folder's files, or a file with its companions (.vmrk, .fdt, BIDS `_events.tsv`)."""
    if path.is_dir():
        return sorted(file for file in path.rglob("*") if file.is_file())
    stem = path.stem.removesuffix(".fif").removesuffix("_eeg").removesuffix("_raw")
    near = (file for file in path.parent.glob("*") if file.name.startswith(stem))
    companions = (file for file in near if file.name.removeprefix(stem)[:1] in ("", ".", "_"))
    return sorted(file for file in companions if file.is_file())


def _pack(result: Result) -> bytes:
    """A result as the bytes of an .npz file, which opens without pickle."""
    arrays: dict[str, Any] = {
        f"array/{k}": v for k, v in result.items() if isinstance(v, np.ndarray)
    }
    rest = {k: v for k, v in result.items() if not isinstance(v, np.ndarray)}
    if any(array.dtype.hasobject for array in arrays.values()):
        raise TypeError("An array of objects would be pickled. Return a list instead.")
    text = json.dumps(rest, default=np.generic.item)
    packed = io.BytesIO()
    np.savez(packed, json=np.frombuffer(text.encode(), np.uint8), **arrays)
    return packed.getvalue()


def _unpack(packed: bytes) -> Result:
    with np.load(io.BytesIO(packed), allow_pickle=False) as file:
        arrays = {k.removeprefix("array/"): file[k] for k in file if k != "json"}
        return {**json.loads(file["json"].tobytes()), **arrays}


def _load(path: Path) -> Result | None:
    try:
        return _unpack(path.read_bytes())
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None  # absent or damaged, so it is computed again
