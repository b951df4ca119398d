"""Options that say how to read a recording or a stream, added to commands as one group."""

import functools
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from bci_online.cli.options import split_names
from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.recordings import ReadOptions


def _option(metavar: str, text: str, **more: Any) -> Any:
    return Option(metavar=metavar, help=text, rich_help_panel="Reading the source", **more)


def _read_options(
    events: Annotated[
        str | None, _option("left=769,right=770", "Which event starts which class.")
    ] = None,
    trial_seconds: Annotated[
        float | None, _option("S", "Trial length, where cues have no duration.", min=0.1, max=600)
    ] = None,
    channel_names: Annotated[
        str | None, _option("C3,C4,...", "Name the first channels of an unlabelled source.")
    ] = None,
    unit: Annotated[
        str | None, _option("V|mV|uV|NUMBER", "The samples' true unit, or microvolts per count.")
    ] = None,
    classes: Annotated[
        str | None, _option("left,right,...", "Use these classes; rest is one only if named.")
    ] = None,
) -> "ReadOptions":
    from bci_online.recordings import ReadOptions

    pairs = [pair.partition("=") for pair in split_names(events)]
    if not all(label and code for label, _, code in pairs):
        raise InputError(f"--events {events} should look like --events left=769,right=770.")
    return ReadOptions(
        events={label.strip().lower(): code.strip() for label, _, code in pairs},
        trial_seconds=trial_seconds,
        channel_names=split_names(channel_names),
        unit=unit,
        classes=split_names(classes and classes.lower()),
    )


def reads_source(*only: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Replace a command's keyword-only `options` by the flags above, or by `only` those."""
    group = inspect.signature(_read_options).parameters
    flags = [group[name].replace(kind=inspect.Parameter.KEYWORD_ONLY) for name in only or group]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def with_options(**arguments: Any) -> None:
            given = {flag.name: arguments.pop(flag.name) for flag in flags}
            command(**arguments, options=_read_options(**given))

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        vars(with_options)["__signature__"] = inspect.Signature([*own, *flags])
        with_options.__annotations__ = {p.name: p.annotation for p in (*own, *flags)}
        return with_options

    return decorate
