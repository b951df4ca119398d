"""The files in which a data folder keeps its protocol and its allocation."""

import hashlib
import json
from datetime import datetime
from pathlib import Path
from typing import Annotated, TypeVar

import yaml
from pydantic import BaseModel, Field

from bci_online.decoding.model.builtin import BUILTIN, is_builtin
from bci_online.errors import InputError
from bci_online.files import write_atomically
from bci_online.session.study.protocol import Protocol
from bci_online.settings.loading import Tree, given_settings
from bci_online.text import read_text
from bci_online.version import __version__

FORMAT_VERSION = 1
HISTORY = "protocol-history.json"
READABLE = "protocol.yaml"
ALLOCATION = "allocation.json"
_MARK = "# The protocol of this study"
_HEADING = (
    _MARK + ", version {number}. Every `session` in this folder uses it.\n"
    "# To change it, edit this file and run the next `session` with --amend.\n"
    f"# {HISTORY} keeps every version.\n"
)


def now() -> str:
    return datetime.now().astimezone().isoformat(timespec="seconds")


class Version(BaseModel, frozen=True):
    """A protocol as it was first stored, or as an amendment left it."""

    number: int
    date: str = Field(default_factory=now)
    software: str = __version__
    subject: str  # at whose visit it began to hold
    reason: str = ""
    changes: tuple[str, ...] = ()
    protocol: Protocol


class Place(BaseModel, frozen=True):
    """One person's condition."""

    condition: str
    listed: bool  # in `study.participants`, and so not drawn
    date: str = Field(default_factory=now)


class _Record(BaseModel, frozen=True):
    format_version: int = FORMAT_VERSION


class History(_Record, frozen=True):
    """The content of `protocol-history.json`."""

    versions: Annotated[tuple[Version, ...], Field(min_length=1)]


class Allocation(_Record, frozen=True):
    """The content of `allocation.json`."""

    seed: int
    people: dict[str, Place] = {}


R = TypeVar("R", bound=_Record)


def read_versions(root: Path) -> tuple[Version, ...]:
    """The versions of the folder's protocol, the first one first. Empty if it has none."""
    history = _read(root / HISTORY, History)
    readable = root / READABLE
    if history is None and readable.is_file() and read_text(readable).startswith(_MARK):
        raise InputError(
            f"{root} has a study's {READABLE}, but lacks its {HISTORY}. Restore that from a copy. "
            f"To start a new study with these settings, move {READABLE} out of the folder and "
            "give it as --config."
        )
    return history.versions if history else ()


def add_version(root: Path, version: Version) -> None:
    versions = read_versions(root)
    if len(versions) != version.number - 1:
        raise InputError(
            f"Another session has changed the protocol of {root} meanwhile. Run this again."
        )
    if not versions and (root / READABLE).is_file():  # the user's own, and so never overwritten
        write_atomically(root / f"{READABLE}.original", (root / READABLE).read_bytes())
    _write(root / HISTORY, History(versions=(*versions, version)))
    write_readable(root, version)


def write_readable(root: Path, version: Version) -> None:
    text = yaml.safe_dump(version.protocol.settings, sort_keys=False, allow_unicode=True)
    write_atomically(root / READABLE, _HEADING.format(number=version.number) + text)


def read_readable(root: Path) -> Tree | None:
    """The settings in `protocol.yaml`, which somebody may have edited."""
    path = root / READABLE
    try:
        return given_settings(path) if path.is_file() else None
    except InputError as error:
        raise InputError(f"{path}: {error} Deleting that file restores it.") from error


def prior_name(pool: Path) -> str:
    """What a protocol calls that pool. The name of its copy tells one pool from another."""
    if is_builtin(pool):
        return BUILTIN
    return f"prior-{hashlib.sha256(pool.read_bytes()).hexdigest()[:8]}.npz"


def prior_file(root: Path, name: str) -> Path:
    """What `Model.load` takes for the pool that a protocol names."""
    if name == BUILTIN:
        return Path(name)
    if not (root / name).is_file():
        raise InputError(f"{root} lacks its pool, {name}. Restore it from a copy.")
    return root / name


def keep_prior(root: Path, pool: Path) -> None:
    if not is_builtin(pool):
        write_atomically(root / prior_name(pool), pool.read_bytes())


def read_allocation(root: Path) -> Allocation | None:
    return _read(root / ALLOCATION, Allocation)


def write_allocation(root: Path, allocation: Allocation) -> None:
    _write(root / ALLOCATION, allocation)


def _read(path: Path, schema: type[R]) -> R | None:
    if not path.is_file():
        return None
    try:
        tree = json.loads(path.read_bytes())
        if (version := tree["format_version"]) <= FORMAT_VERSION:
            return schema.model_validate(tree)
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is damaged. Restore it from a copy.") from error
    raise InputError(
        f"{path} has format {version}, and this release reads up to {FORMAT_VERSION}. "
        "Upgrade bci-online."
    )


def _write(path: Path, record: _Record) -> None:
    write_atomically(path, record.model_dump_json(indent=2) + "\n")
