"""A real-time motor-imagery brain-computer interface. `docs/python.md` lists the public names."""

from typing import TYPE_CHECKING

from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.decoding.decoder import Decision, Decoder

__all__ = ["Decision", "Decoder", "InputError"]
__version__ = "0.1.0"


def __getattr__(name: str) -> object:
    # Imported on first use, so that `--help` and the windows start without NumPy and numba.
    if name in __all__:
        from bci_online.decoding import decoder

        return getattr(decoder, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
