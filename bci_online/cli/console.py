"""Messages to the person at the terminal. Plain text, so that no file name is read as markup."""

import sys
from collections.abc import Iterable


def warn(notices: Iterable[str]) -> None:
    for notice in notices:
        print(f"Note: {notice}", file=sys.stderr, flush=True)
