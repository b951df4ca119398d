"""What people see: the participant's display, the operator's panels, and the terminal."""

from typing import TYPE_CHECKING

from bci_online.display.view import View
from bci_online.plugins import PluginTable

if TYPE_CHECKING:  # pygame is loaded only in a window's process
    from bci_online.display.gui import Display

__all__ = ["View"]

DISPLAYS: "PluginTable[type[Display]]" = PluginTable(
    "display",
    "bci_online.displays",
    {
        "bar": "bci_online.display.gui.bar:BarDisplay",
        "cursor": "bci_online.display.gui.cursor:CursorDisplay",
    },
)
