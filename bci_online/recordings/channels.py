"""Channel names: their standard spelling, their kind, and matching by name."""

import re
from collections.abc import Sequence

from bci_online.errors import InputError

# Racz et al. 2024
DEFAULT_CHANNELS = (
    *("F7", "F3", "Fz", "F4", "F8", "FC5", "FC1", "FC2", "FC6", "C3", "Cz"),
    *("C4", "CP5", "CP1", "CP2", "CP6", "P7", "P3", "Pz", "P4", "P8", "POz"),
)
SENSORIMOTOR = ("FC5", "FC1", "FC2", "FC6", "C3", "Cz", "C4", "CP5", "CP1", "CP2", "CP6")
_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}
_SITE = re.compile(
    r"(?:EEG[ _:-]*)?((?:FP|AF|FC|FT|CP|TP|PO|CB|[NFCTPOI])(?:Z|\d{1,2}))"
    r"(?:[ _:-]+(?:REF|LE|AVG|AV|AR|CAR|[AM][12]))?"
)
_TRIGGER = re.compile(r"TRIG|TRG|STIM|\bSTI(?![A-Z])|STATUS|MARK|EVENT")
_NOT_EEG = re.compile(
    r"ACC|GYR|AUX|ECG|EKG|EMG|RESP|COUNT|BATT|TIME|SAMPLE|VALID|OTHER|ANALOG|DIGITAL|GSR|TEMP"
    r"|ERG|PPG|PULSE|PHOTO|MISC| EXG\d$"
)


def standard_name(label: str) -> str:
    """Spell a 10-10 site the standard way (`Fc5.`, `EEG C3-REF`, `T3`); leave other labels be."""
    site = _SITE.fullmatch(label.strip(" .").upper())
    if site is None:
        return label.strip()
    return _OLD_NAMES.get(site[1], site[1]).replace("Z", "z").replace("FP", "Fp")


def channel_kind(label: str, declared: str = "") -> str:
    """Return "eeg", "eog" or "other". Devices often declare every channel as EEG."""
    label, declared = label.upper(), declared.strip().upper()
    if "EOG" in label or "EOG" in declared:
        return "eog"
    if is_trigger(label, declared) or _NOT_EEG.search(f"{declared} {label}"):
        return "other"
    return "eeg" if declared in ("", "EEG", "EXG") or _SITE.fullmatch(label) else "other"


def is_trigger(label: str, declared: str = "") -> bool:
    """Whether a channel holds event codes."""
    return _TRIGGER.search(f"{label} {declared}".upper()) is not None


def name_channels(labels: Sequence[str], given: Sequence[str], source: str) -> tuple[str, ...]:
    """Return standard names, the first ones replaced by `given`.

    Blanks become `ch<number>`, and a label that repeats becomes `<label>#1`, `<label>#2`.
    """
    if len(given) > len(labels):
        raise InputError(
            f"--channel-names gives {len(given)} names, but {source} has {len(labels)} channels. "
            "Give at most one name for each."
        )
    named = [*given, *labels[len(given) :]]
    names = [standard_name(label) or f"ch{i}" for i, label in enumerate(named, 1)]
    keys = [name.casefold() for name in names]
    return tuple(
        f"{name}#{keys[: i + 1].count(key)}" if keys.count(key) > 1 else name
        for i, (name, key) in enumerate(zip(names, keys, strict=True))
    )


def find_channels(wanted: Sequence[str], available: Sequence[str], source: str) -> list[int]:
    """Return the position in `available` of each wanted channel."""
    keys = [standard_name(name).casefold() for name in available]
    found = {name: standard_name(name).casefold() for name in wanted}
    if twice := [name for name, key in found.items() if keys.count(key) > 1 or f"{key}#2" in keys]:
        raise InputError(
            f"{source} has more than one channel named {', '.join(twice)}. "
            "Name its channels in order with --channel-names."
        )
    if missing := [name for name, key in found.items() if key not in keys]:
        raise InputError(
            f"{source} lacks the channels {', '.join(missing)}. It has {', '.join(available)}. "
            "If those labels are missing or wrong, name them in order with --channel-names; "
            "otherwise calibrate with --channels that it has."
        )
    return [keys.index(found[name]) for name in wanted]


def expand_sets(names: Sequence[str]) -> tuple[str, ...]:
    """Spell out the word `sensorimotor`, which `--channels` takes for the 11 from FC5 to CP6."""
    return SENSORIMOTOR if [name.lower() for name in names] == ["sensorimotor"] else tuple(names)


def default_channels(usable: Sequence[str]) -> tuple[str, ...]:
    """Return the paper's 22 channels if all are among the usable EEG channels, else all those."""
    return DEFAULT_CHANNELS if set(DEFAULT_CHANNELS) <= set(usable) else tuple(usable)
