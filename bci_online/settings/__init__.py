"""Settings, in seconds and hertz: their schema, and how presets, files and `--set` combine."""

from bci_online.settings.loading import load_settings
from bci_online.settings.schema import Settings

__all__ = ["Settings", "load_settings"]
