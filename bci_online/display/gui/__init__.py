"""What runs inside a window's process, with pygame, and all that a package's display needs."""

from bci_online.display.gui.base import Display
from bci_online.display.gui.text.pen import Pen

__all__ = ["Display", "Pen"]
