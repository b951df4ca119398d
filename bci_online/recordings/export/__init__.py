"""Writing recordings as FIF or BIDS-EEG, with events from which their trials read back."""

from bci_online.recordings.export.bids import export_bids
from bci_online.recordings.export.fif import export_fif

__all__ = ["export_bids", "export_fif"]
