"""Which model can take another's place in a running decoder."""

from bci_online.decoding.classifiers.guard import further_bands
from bci_online.decoding.model.metadata import Metadata
from bci_online.errors import InputError


def check_successor(old: Metadata, new: Metadata) -> None:
    """Raise `InputError` unless the new model decodes the same classes from the same windows."""
    theirs = _inputs(new)
    for name, ours in _inputs(old).items():
        if theirs[name] != ours:
            raise InputError(f"The new model differs from the running one in its {name}.")


def _inputs(info: Metadata) -> dict[str, object]:
    settings = info.settings
    return {
        "classes": info.classes,
        "channels": info.eeg_channels,
        "filters": (settings.filters, settings.classifier.band_order),
        "bands": further_bands(settings),
        "features": (settings.dcca, settings.mfdfa),
        "classifier": settings.classifier.kind,
    }
