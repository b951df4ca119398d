"""The TSV tables of a BIDS data set, to which a study adds columns."""

import json
from collections.abc import Mapping
from pathlib import Path

from bci_online.errors import InputError
from bci_online.files import write_atomically
from bci_online.text import read_text

MISSING = "n/a"
Rows = dict[str, dict[str, str]]  # each row under its first cell


def read_rows(path: Path) -> Rows:
    """The rows of a table. A table that does not exist has none."""
    if not path.is_file():
        return {}
    header, *lines = (line.split("\t") for line in read_text(path).strip("\n").split("\n"))
    return {cells[0]: dict(zip(header, cells, strict=False)) for cells in lines}


def set_cells(path: Path, key: tuple[str, str], cells: Mapping[str, str]) -> None:
    """Change or add one row. `key` is the name of the first column, and the row's value in it."""
    first_column, name = key
    rows = read_rows(path)
    rows[name] = {first_column: name, **rows.get(name, {}), **cells}
    columns = list(dict.fromkeys(column for row in rows.values() for column in row))
    lines = [[row.get(column) or MISSING for column in columns] for row in rows.values()]
    write_atomically(path, "".join("\t".join(line) + "\n" for line in [columns, *lines]))


def describe_columns(path: Path, descriptions: Mapping[str, str]) -> None:
    """Add to a table's JSON sidecar the columns that it does not describe yet."""
    try:
        described = dict(json.loads(read_text(path))) if path.is_file() else {}
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is not valid JSON. Mend it, or give another --out.") from error
    for column, text in descriptions.items():
        described.setdefault(column, {"Description": text})
    write_atomically(path, json.dumps(described, indent=4, ensure_ascii=False) + "\n")
