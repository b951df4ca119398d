"""The parts of MFDFA that work on one segment: its trend, its fluctuation, and their powers."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.numerics.jit import kernel
from bci_online.numerics.simd import LANES, broadcast, load, store

MAX_ORDER = 3
# A segment is flat when its trend leaves less than this share of the profile's energy.
FLAT = 1e-12


def trend_bases(scales: Sequence[int] | Ints, order: int) -> Floats:
    """Orthonormal polynomials up to `order` per scale: (n_scales, longest, 4), zero-padded."""
    bases = np.zeros((len(scales), max(scales), MAX_ORDER + 1))
    for basis, scale in zip(bases, scales, strict=True):
        powers = np.vander(np.linspace(-1, 1, scale), order + 1, increasing=True)
        basis[:scale, : order + 1] = np.linalg.qr(powers)[0]
    return bases


def slope_weights(scales: Sequence[int] | Ints) -> Floats:
    """Weights whose dot product with log F is the least-squares slope against log scale."""
    centred = np.log(scales) - np.log(scales).mean()
    return np.asarray(centred / (centred @ centred))


@kernel
def segment_rms(
    ring: Floats, start: int, scale: int, basis: Floats, scratch: Floats, rms: Floats
) -> None:
    """Set `rms` to each channel's detrended fluctuation in one segment, or 0 where it is flat.

    `ring` has a power of two of rows. They and `rms` are padded to a whole number of vectors.

    Detrending removes the profile's offset and slope, so the profile may start at 0 with any level
    taken off the signal. Taking off a sample of the segment keeps the sums small on any offset.
    """
    mask = len(ring) - 1
    width = ring.shape[1]
    samples = ring.reshape(-1)
    for c in range(0, width, LANES):
        level = load(samples, ((start + 1) & mask) * width + c)
        profile = broadcast(0.0)
        energy = broadcast(0.0)
        # The profile's products with the four polynomials of the trend.
        constant = broadcast(0.0)
        line = broadcast(0.0)
        square = broadcast(0.0)
        cube = broadcast(0.0)
        for t in range(2, scale):
            profile = profile + (load(samples, ((start + t) & mask) * width + c) - level)
            energy = energy + profile * profile
            constant = constant + profile
            line = line + broadcast(basis[t, 1]) * profile
            square = square + broadcast(basis[t, 2]) * profile
            cube = cube + broadcast(basis[t, 3]) * profile
        residual = energy - constant * constant / broadcast(float(scale)) - line * line
        store(scratch, c, energy)
        store(scratch, width + c, residual - (square * square + cube * cube))
    for c in range(len(rms)):
        left = scratch[width + c]
        rms[c] = 0.0 if left <= FLAT * scratch[c] else np.sqrt(left / scale)


@kernel
def set_powers(rms: Floats, zero_row: int, powers: Floats) -> None:
    """Set row `zero_row + q` of `powers` to rms^q, and row `zero_row` to log(rms).

    The rows lie one after the other, each as long as `rms`, which is a whole number of vectors.
    Rows for q <= 0 are NaN where the segment is flat.
    """
    width = len(rms)
    zero = zero_row * width
    for c in range(width):
        powers[zero + c] = rms[c] if rms[c] > 0 else np.nan
    for c in range(0, width, LANES):
        base = load(rms, c)
        power = base
        for row in range(zero + width, len(powers), width):
            store(powers, row + c, power)
            power = power * base
        inverse = broadcast(1.0) / load(powers, zero + c)
        power = inverse
        for row in range(zero - width, -1, -width):
            store(powers, row + c, power)
            power = power * inverse
    logs = powers[zero:]
    for c in range(width):
        logs[c] = log(rms[c])


_SQRT_HALF_BITS = 0x3FE6A09E667F3BCD
_ATANH_SERIES = tuple(2 / k for k in range(19, 0, -2))
_LOG_2 = float(np.log(2))


@kernel
def log(x: float) -> float:
    """The natural logarithm, or NaN unless x is positive and finite.

    The compiler can vectorise this, but not libm's. With x = mantissa * 2^exponent and a mantissa
    near 1, log(mantissa) = 2 atanh(z), whose series converges quickly.
    """
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _SQRT_HALF_BITS) >> 52
    mantissa = np.int64(bits - (exponent << 52)).view(np.float64)
    z = (mantissa - 1.0) / (mantissa + 1.0)
    series = 0.0
    for coefficient in _ATANH_SERIES:
        series = series * (z * z) + coefficient
    value: float = np.int32(exponent) * _LOG_2 + z * series
    return value if 0.0 < x < np.inf else np.nan
