"""From a source's unit to microvolts, checked against what EEG can plausibly be."""

import numpy as np

from bci_online.arrays import Floats
from bci_online.errors import InputError
from bci_online.text import UNREADABLE

_MICROVOLTS = {
    **dict.fromkeys(("v", "volt", "0"), 1e6),
    **dict.fromkeys(("mv", "millivolt", "milivolt", "-3"), 1e3),
    **dict.fromkeys(("uv", "\u03bcv", "muv", "microv", "microvolt", "uvolt", "-6"), 1.0),
    **dict.fromkeys(("nv", "nanovolt", "-9"), 1e-3),
}
# Typical size of EEG once its offset and drift are gone. The range spans less than a factor of
# 1000, so at most one of volts, millivolts and microvolts fits.
PLAUSIBLE_MICROVOLTS = (0.7, 600.0)
# An amplitude that is merely possible stands, unless another unit makes it a usual one.
_USUAL_MICROVOLTS = (1.0, 200.0)
_POSSIBLE_MICROVOLTS = (0.2, 5000.0)


def unit_factor(unit: str) -> float | None:
    """Return the microvolts in one `unit`, or None if it names no voltage."""
    # A micro sign saved in a legacy code page arrives as one of these.
    unit = unit.replace("\u00c2\u00b5", "u").replace(UNREADABLE, "u")
    return _MICROVOLTS.get(unit.casefold().replace(" ", "").replace("-v", "v").rstrip("s"))


def microvolt_factor(
    eeg: Floats, sfreq: float, declared: str, override: str | None, source: str
) -> tuple[float, str | None]:
    """Return the factor that turns `eeg` (n_channels, n_times) into microvolts, and any notice."""
    if override is not None:
        return _parse_override(override), None
    factor, size = unit_factor(declared), typical_size(eeg, sfreq)
    said = f"declares the unit {declared!r}" if declared else "declares no unit"
    remedy = "Set it with --unit V, mV or uV, or --unit NUMBER for microvolts per count."
    if size == 0 or _within(size * (factor or 1.0), PLAUSIBLE_MICROVOLTS):
        unknown = f"{source} {said}, which is no voltage; read as microvolts. {remedy}"
        return factor or 1.0, unknown if declared and not factor else None
    possible = _within(size * (factor or 1.0), _POSSIBLE_MICROVOLTS)
    for name, guess in (("microvolts", 1.0), ("millivolts", 1e3), ("volts", 1e6)):
        if _within(size * guess, _USUAL_MICROVOLTS if possible else PLAUSIBLE_MICROVOLTS):
            notice = f"{source} {said}, but its amplitude ({size:.2g}) fits {name}; read as such."
            return guess, f"{notice} {remedy}"
    if possible:
        odd = f"an amplitude of {size * (factor or 1.0):.3g} uV, which is implausible for EEG"
        return factor or 1.0, f"{source} {said} and was read with {odd}. {remedy}"
    raise InputError(f"{source} {said}; its amplitude ({size:.2g}) is not that of EEG. {remedy}")


def _within(value: float, bounds: tuple[float, float]) -> bool:
    return bounds[0] <= value <= bounds[1]


def typical_size(eeg: Floats, sfreq: float) -> float:
    """The median change over 50 ms, across the channels that change at all."""
    lag = max(1, round(0.05 * sfreq))
    with np.errstate(all="ignore"):
        steps = np.abs(np.diff(eeg[:, ::lag][:, :2000], axis=1))
    steps = steps[steps > 0]
    return float(np.median(steps)) if steps.size else 0.0


def _parse_override(unit: str) -> float:
    try:
        factor = unit_factor(unit) if unit[-1:].isalpha() else float(unit)
    except ValueError:
        factor = 0.0
    if factor is None or not 0 < factor < np.inf:
        raise InputError(f"--unit {unit} is unknown. Give V, mV, uV, nV or microvolts per count.")
    return factor
