"""A built-in pool on a cap with other electrodes than those that it learnt from."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.classifiers.lda import Discriminant
from bci_online.decoding.model.metadata import Metadata
from bci_online.decoding.model.weights import Weights
from bci_online.eeg.channels.montage import scalp_position
from bci_online.eeg.channels.names import standard_name
from bci_online.errors import InputError
from bci_online.numerics.spd import inverse_root, matrix_function

# Distances are in head radii. From C3 to Cz is 0.4.
MOTOR_REACH = 0.32  # from C3, it takes in FC5 to FC1, C5 to C1 and CP5 to CP1
STAND_IN_REACH = 0.35
SPACING = 0.3  # of the pools' own sites
EYES_FRONT = 0.55  # further to the front, the signal is mostly blinks

_HAND_AREAS = {"left": ("C4",), "right": ("C3",), "hands": ("C3", "C4")}


def require_motor_cortex(classes: Sequence[str], channels: Sequence[str], source: str) -> None:
    """Refuse a cap that has no electrode over the area of each imagined hand."""
    sites = sites_among(channels)
    areas = sorted({area for name in classes for area in _HAND_AREAS.get(name, ())})
    bare = [a for a in areas if not any(_distance(a, site) <= MOTOR_REACH for site in sites)]
    if bare or len(sites) < 2:
        raise InputError(
            f"The built-in decoder of {' and '.join(classes)} needs two electrodes or more, with "
            f"some over the motor cortex, at or next to {' and '.join(areas)}. {source} has "
            f"{', '.join(channels)}. If those labels are missing or wrong, name them in order "
            "with --channel-names; otherwise move the electrodes, or use another cap."
        )


def sites_among(channels: Sequence[str]) -> list[str]:
    """The channels whose place on the head is known, in standard spelling."""
    names = dict.fromkeys(map(standard_name, channels))
    return [name for name in names if scalp_position(name)]


def choose_sites(info: Metadata, channels: Sequence[str]) -> tuple[str, ...]:
    """Return the pool's sites that a cap has, and the cap's nearest for each one that it lacks."""
    sites = sites_among(channels)
    chosen = {name: name for name in info.eeg_channels if name in sites}
    spare = [site for site in sites if site not in chosen and _place(site)[1] <= EYES_FRONT]
    pairs = [(name, site) for name in info.eeg_channels for site in spare]
    for name, site in sorted(pairs, key=lambda pair: _distance(*pair)):
        is_free = name not in chosen and site not in chosen.values()
        if is_free and _distance(name, site) <= STAND_IN_REACH:
            chosen[name] = site
    return tuple(chosen[name] for name in info.eeg_channels if name in chosen)


def interpolate(weights: Weights, known: Sequence[str], sites: Sequence[str]) -> Weights:
    """Return the weights of a discriminant of the `known` sites, as they would be at `sites`.

    The signal at a new site is taken as a thin-plate spline through the known ones, with some
    noise of its own in which the classes do not differ.
    """
    if tuple(sites) == tuple(known):  # also if they lie on one line, which no spline could span
        return weights
    from scipy.interpolate import RBFInterpolator

    spline = RBFInterpolator([_place(name) for name in known], np.eye(len(known)))
    mixing = spline([_place(site) for site in sites])
    distances = np.array([[_distance(site, name) for name in known] for site in sites])
    nearest = distances.argmin(axis=1)
    own_noise = distances.min(axis=1) / SPACING

    reference, projection = _move_reference(weights.reference, mixing, own_noise)
    effects = weights.prototypes - np.eye(len(known))
    whole = Discriminant(**weights.parameters)
    references, projections = _move_reference(whole.references, mixing, own_noise)
    moved = Discriminant(
        references=references,
        patterns=projections @ whole.patterns @ projections.mT,
        noise=projections @ whole.noise @ projections.mT,
        emphasis=whole.emphasis[np.ix_(nearest, nearest)],
    )
    return replace(
        weights,
        reference=reference,
        prototypes=np.eye(len(sites)) + projection @ effects @ projection.T,
        multifractal_mean=weights.multifractal_mean.take(nearest, axis=-1),
        multifractal_std=weights.multifractal_std.take(nearest, axis=-1),
        multifractal_coefficients=weights.multifractal_coefficients.take(nearest, axis=-1),
        parameters=moved.as_parameters(),
    )


def _move_reference(reference: Floats, mixing: Floats, own_noise: Floats) -> tuple[Floats, Floats]:
    """Return the reference of the mixed signal, and P such that a recentred S becomes P S P^T.

    `own_noise` is in units of the variance that a known site does not share with the others.
    """
    unshared = 1 / np.diagonal(np.linalg.inv(reference), axis1=-2, axis2=-1)
    typical = np.median(unshared, axis=-1)[..., None, None]
    mixed = mixing @ reference @ mixing.T + typical * np.diag(own_noise)
    return mixed, inverse_root(mixed) @ mixing @ matrix_function(reference, np.sqrt)


def _place(site: str) -> tuple[float, float]:
    place = scalp_position(site)
    assert place is not None
    return place


def _distance(one: str, other: str) -> float:
    return math.dist(_place(one), _place(other))
