"""Learning, averaging and mirroring the statistics of a tangent-space discriminant."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.decoding.classifiers.base import Parameters
from bci_online.decoding.classifiers.lda import Discriminant, flat
from calibration.training.averaging import average_references
from calibration.training.base import AligningTrainer
from calibration.training.mirror import Mirror

# Variance along further axes is small beside the ridge.
NOISE_RANK = 64
POOL_NOISE_RANK = 128  # many people have more axes between them
MAX_NOISE_VALUES = 2_700_000  # dense caps get fewer axes, to save memory: 32 at 128 channels
MAX_NOISE_WINDOWS = 1200  # more would tell little about so few axes
EXACT_ROWS = 256  # the axes of more rows are found by subspace iteration
ITERATIONS = 3


class DiscriminantTrainer(AligningTrainer):
    """A trainer whose parameters are a `Discriminant`."""

    def blend(self, own: Parameters, other: Parameters, share: float) -> Parameters:
        ours = Discriminant(**own)
        rank = max(len(ours.noise), NOISE_RANK)
        return _mix(ours, Discriminant(**other), share, share, rank).as_parameters()

    def add_prior(self, own: Parameters, prior: Parameters, share: float) -> Parameters:
        # Noise takes more trials to learn than class means do, so here the prior counts double.
        noise_share = 2 * share / (1 + share)
        mixed = _mix(Discriminant(**own), Discriminant(**prior), share, noise_share, NOISE_RANK)
        return mixed.as_parameters()

    def average(self, parts: Sequence[Parameters]) -> Parameters:
        learnt = [Discriminant(**part) for part in parts]
        total = learnt[0]
        for count, part in enumerate(learnt[1:], start=2):
            total = _mix(total, part, 1 / count, 1 / count, POOL_NOISE_RANK)
        references = average_references([part.references for part in learnt])
        return replace(total, references=references).as_parameters()

    def mirror_image(self, parameters: Parameters, mirror: Mirror) -> Parameters:
        learnt = Discriminant(**parameters)
        patterns = mirror.swap_hemispheres_and_hands(learnt.patterns)
        noise = mirror.swap_hemispheres(learnt.noise)
        return replace(learnt, patterns=patterns, noise=noise).as_parameters()

    def align(self, parameters: Parameters, class_order: list[int], embed: Floats) -> Parameters:
        learnt = Discriminant(**parameters)
        patterns = embed @ learnt.patterns[class_order] @ embed.T
        centred = patterns - patterns.mean(axis=0)
        noise = embed @ learnt.noise @ embed.T
        return replace(learnt, patterns=centred, noise=noise).as_parameters()


def _mix(
    ours: Discriminant, theirs: Discriminant, share: float, noise_share: float, rank: int
) -> Discriminant:
    """Move the class means of `ours` by `share` towards theirs, and its noise by `noise_share`."""
    patterns = (1 - share) * ours.patterns + share * theirs.patterns
    rows = [np.sqrt(1 - noise_share) * ours.noise, np.sqrt(noise_share) * theirs.noise]
    noise = main_axes(np.concatenate(rows), ours.emphasis, rank)
    return replace(ours, patterns=patterns, noise=noise)


def summarise(
    *, references: Floats, tangents: Floats, cued: Ints, emphasis: Floats
) -> Discriminant:
    """Return the discriminant of (n_windows, n_bands, n_channels, n_channels) tangent vectors.

    They are centred in place, since a copy can take hundreds of megabytes.
    """
    shares = np.equal.outer(np.arange(cued.max() + 1), cued) / np.bincount(cued)[:, None]
    means = np.tensordot(shares.astype(tangents.dtype), tangents, 1)
    tangents -= means.mean(axis=0)
    some = tangents[:: math.ceil(len(tangents) / MAX_NOISE_WINDOWS)]
    noise = main_axes(some, emphasis) / np.sqrt(len(some))
    patterns = means - means.mean(axis=0, dtype=np.float64)
    return Discriminant(references=references, patterns=patterns, noise=noise, emphasis=emphasis)


def main_axes(rows: Floats, emphasis: Floats, rank: int = NOISE_RANK) -> Floats:
    """Return few rows whose outer products add up to nearly those of `rows`, where emphasised."""
    rank = min(rank, MAX_NOISE_VALUES // rows[0].size)
    products = np.zeros((len(rows), len(rows)))
    for band in range(rows.shape[1]):  # one at a time, to save memory
        scaled = flat(rows[:, band] * emphasis.astype(rows.dtype))
        products += scaled @ scaled.T
    if len(rows) <= EXACT_ROWS:
        basis = np.linalg.eigh(products).eigenvectors[:, ::-1][:, :rank]
    else:
        basis = np.random.default_rng(0).normal(size=(len(rows), rank))
        for _ in range(ITERATIONS):
            basis = np.linalg.qr(products @ basis).Q
    axes = np.tensordot(basis.T.astype(rows.dtype), rows, 1)
    # Laid out as in a model file, so that a new model and its saved copy round alike.
    return np.ascontiguousarray(axes, dtype=np.float64)
