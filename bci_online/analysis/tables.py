"""CSV files in which text stays text when a spreadsheet opens them."""

from pathlib import Path

import pandas as pd

from bci_online.files import write_atomically

_FORMULA_STARTS = ("=", "+", "-", "@")


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """Write `table` without its index. Text that could run as a formula gains a leading `'`."""
    safe = table.rename(columns=_as_text)
    for name in safe.select_dtypes(exclude=["number", "bool"]):
        safe[name] = safe[name].astype(object).map(_as_text)
    # With both characters in the line ending, a cell that holds either one is quoted.
    write_atomically(path, safe.to_csv(index=False, lineterminator="\r\n", float_format="%.10g"))


def _as_text(cell: object) -> object:
    if isinstance(cell, str | Path) and str(cell).lstrip().startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
