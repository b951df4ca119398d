"""What all visits of a study share, and how two such protocols differ."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, NamedTuple

from pydantic import BaseModel, Field

from bci_online.eeg.channels.names import expand_sets
from bci_online.settings import load_settings
from bci_online.settings.conditions import checked_study
from bci_online.settings.decoder import DecoderSettings
from bci_online.settings.loading import Tree

# These describe the computer and not the experiment, so one visit may change them.
LOCAL = ("display.fullscreen", "display.screen", "display.font", "stream.", "outputs.")
# In a blind study, the values of these would tell who gets what.
CONCEALED = ("study.conditions", "study.participants", "study.seed", "feedback.")
_USERS_NAMES = ("conditions", "participants")
_NUMBER = re.compile(r"[-+]?\d+(\.\d*)?")


class Protocol(BaseModel, frozen=True):
    """The settings of a study, and the options that shape its decoders."""

    settings: Tree
    channels: tuple[str, ...] = ()
    prior: Annotated[str, Field(pattern=r"^[\w.-]+$")] | None = None  # `builtin`, or a file's name

    def values(self) -> dict[str, Any]:
        """Every value that it leads to, by the name of its setting or option."""
        complete = load_settings(self.settings).model_dump(mode="json")
        values = dict(_flatten(complete))
        # A condition with no settings of its own would leave no trace.
        values["study.conditions"] = sorted(complete["study"]["conditions"])
        values["--channels"] = sorted(name.casefold() for name in expand_sets(self.channels))
        values["--prior"] = self.prior
        return values


class Difference(NamedTuple):
    """One value in which two protocols differ. None stands for one that is not set."""

    name: str
    old: Any
    new: Any

    @property
    def is_local(self) -> bool:
        return self.name.startswith(LOCAL)

    def describe(self, *, blind: bool) -> str:
        if blind and self.name.startswith(CONCEALED):
            return f"{'.'.join(self.name.split('.')[:2])}: another value"
        return f"{self.name}: from {_as_text(self.old)} to {_as_text(self.new)}"


def differences(old: Protocol, new: Protocol) -> list[Difference]:
    before = old.values()
    after = new.values()
    found = [Difference(name, before.get(name), after.get(name)) for name in before | after]
    return [one for one in found if _comparable(one.old) != _comparable(one.new)]


def pinned(given: Tree) -> Tree:
    """The settings to store: all of the session's, and those of the decoder that were given.

    The decoder's others stay open, since `--model` and the last decoder bring their own.
    """
    settings = load_settings(given)
    tree = settings.model_dump(mode="json")
    tree["study"] = checked_study(settings.study).model_dump(mode="json")
    chosen = settings.model_dump(mode="json", exclude_unset=True)
    for section in DecoderSettings.model_fields:
        del tree[section]
        if chosen.get(section):
            tree[section] = chosen[section]
    return tree


def without_lists_of(config: Tree, stored: Tree) -> Tree:
    """The stored settings, less the conditions or participants if the file lists its own."""
    listed = config.get("study")
    if not isinstance(listed, dict):
        return stored
    replaced = [key for key in _USERS_NAMES if key in listed]
    study = {key: value for key, value in stored.get("study", {}).items() if key not in replaced}
    return stored | {"study": study}


def _flatten(tree: Tree, path: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flatten(value, f"{path}{key}.")
        else:
            yield f"{path}{key}", value


def _comparable(value: Any) -> Any:
    """Conditions and plug-ins' options are kept as they were typed, where 2 is also 2.0."""
    if isinstance(value, list):
        return [_comparable(item) for item in value]
    if str(value).lower() in ("true", "false"):
        return str(value).lower()
    if isinstance(value, str) and _NUMBER.fullmatch(value):
        return float(value)
    return value


def _as_text(value: Any) -> str:
    if value is None or value == []:
        return "not set"
    if isinstance(value, list):
        return f"[{', '.join(map(_as_text, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)
