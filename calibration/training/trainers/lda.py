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
MAX_NOISE_WINDOWS = 1200  # more would tell little about so few axes
EXACT_ROWS = 256  # the axes of more rows are found by subspace iteration
ITERATIONS = 3


class DiscriminantTrainer(AligningTrainer):
    """A trainer whose parameters are a `Discriminant`."""

    def blend(self, own: Parameters, other: Parameters, share: float) -> Parameters:
        ours = Discriminant(**own)
        theirs = Discriminant(**other)
        patterns = (1 - share) * ours.patterns + share * theirs.patterns
        rows = np.concatenate([np.sqrt(1 - share) * ours.noise, np.sqrt(share) * theirs.noise])
        noise = main_axes(rows, ours.emphasis)
        return replace(ours, patterns=patterns, noise=noise).as_parameters()

    def average(self, parts: Sequence[Parameters]) -> Parameters:
        total = Discriminant(**super().average(parts))
        references = average_references([Discriminant(**part).references for part in parts])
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


def summarise(*, references: Floats, tangents: Floats, cued: Ints, emphasis: Floats) -> Parameters:
    """Return the discriminant of (n_windows, n_bands, n_channels, n_channels) tangent vectors."""
    shares = np.equal.outer(np.arange(cued.max() + 1), cued) / np.bincount(cued)[:, None]
    means = np.tensordot(shares.astype(tangents.dtype), tangents, 1)
    some = tangents[:: math.ceil(len(tangents) / MAX_NOISE_WINDOWS)]
    noise = main_axes(some - means.mean(axis=0), emphasis) / np.sqrt(len(some))
    patterns = means - means.mean(axis=0, dtype=np.float64)
    return Discriminant(
        references=references, patterns=patterns, noise=noise, emphasis=emphasis
    ).as_parameters()


def main_axes(rows: Floats, emphasis: Floats) -> Floats:
    """Return few rows whose outer products add up to nearly those of `rows`, where emphasised."""
    scaled = flat(rows * emphasis.astype(rows.dtype))
    products = (scaled @ scaled.T).astype(np.float64)
    if len(rows) <= EXACT_ROWS:
        basis = np.linalg.eigh(products).eigenvectors[:, ::-1][:, :NOISE_RANK]
    else:
        basis = np.random.default_rng(0).normal(size=(len(rows), NOISE_RANK))
        for _ in range(ITERATIONS):
            basis = np.linalg.qr(products @ basis).Q
    axes = np.tensordot(basis.T.astype(rows.dtype), rows, 1)
    # Laid out as in a model file, so that a new model and its saved copy round alike.
    return np.ascontiguousarray(axes, dtype=np.float64)
