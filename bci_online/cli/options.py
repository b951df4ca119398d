"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Option

Out = Annotated[
    Path | None,
    Option(metavar="DIR", help="New folder for the session; by default under sessions/."),
]
Headless = Annotated[bool, Option("--headless", help="Open no window and wait for no key.")]
Seed = Annotated[int | None, Option(min=0, metavar="N", help="Seed for everything random.")]
Config = Annotated[
    str | None,
    Option(
        metavar="PRESET_OR_YAML",
        help="A preset (default, best, coadaptive, racz2024, saratov, stieger2021) or a YAML file.",
    ),
]
Set = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change one setting; may repeat.")
]
Unblind = Annotated[
    bool, Option("--unblind", help="Show the conditions of a blind study. Not for its operators.")
]
Trust = Annotated[
    list[str] | None,
    Option(metavar="TYPE", help="Let the model's estimator run this type's code; may repeat."),
]
Estimator = Annotated[
    str | None,
    Option(
        metavar="FILE.py:FUNCTION",
        help="Use the scikit-learn classifier of matrices that this function returns.",
    ),
]
Channels = Annotated[str | None, Option(metavar="C3,C4,...", help="Use these channels.")]
Jobs = Annotated[int, Option(min=1, metavar="N", help="Worker processes.")]
Network = Annotated[
    bool, Option("--network", help="Let LSL reach other machines. It has no authentication.")
]


def split_names(text: str | None) -> tuple[str, ...]:
    """Split a comma-separated option."""
    return tuple(name for part in (text or "").split(",") if (name := part.strip()))
