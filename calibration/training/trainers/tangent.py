"""The trainer of the tangent-space discriminant of several bands."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.decoding.classifiers.base import Parameters
from bci_online.decoding.model.weights import Weights
from bci_online.decoding.windows import Window
from bci_online.eeg.channels.montage import scalp_position
from bci_online.numerics.means import mean_of_means, move, typical_matrix
from bci_online.numerics.soft_log import soft_logarithms
from bci_online.numerics.spd import inverse_root
from calibration.data.examples import spread_windows
from calibration.data.folds import complete_groups
from calibration.training.averaging import symmetrise
from calibration.training.base import TrainingData
from calibration.training.trainers.band_weights import weigh_bands
from calibration.training.trainers.lda import DiscriminantTrainer, summarise

WINDOWS_PER_TRIAL = 12
MAX_VALUES = 33_000_000  # of all tangent vectors together; fewer windows are taken to stay below
# Few trials are taken as symmetric between the hemispheres; this many, as half so.
MIRROR_TRIALS = 30
# Emphasis falls by e over these distances, in head radii. From C3 to C4 is 0.8.
PAIR_REACH = 1.2  # between two channels
STRIP_REACH = 2.0  # from the line between C3 and C4
STRIP_HALF_WIDTH = 0.4
BATCH_VALUES = 16_384  # of the matrices that are worked on together, so that they stay in the cache


class TangentTrainer(DiscriminantTrainer):
    """Learns the discriminant of the bands. Each run is recentred on its own, as it is online."""

    max_windows = 1000  # for the prototypes; `fit` chooses its own windows
    shared_with_prior = ("kind", "bands")

    def fit(self, data: TrainingData) -> Parameters:
        one_window = np.asarray(data.windows[0].bands)
        affordable = MAX_VALUES // (one_window.size * len(data.examples))
        per_trial = min(WINDOWS_PER_TRIAL, max(1, affordable))
        groups = complete_groups(data.examples)
        lengths = [min(per_trial, len(example.windows)) for group in groups for example in group]
        # Single precision halves the time and the memory that they take.
        tangents: np.ndarray = np.empty((sum(lengths), *one_window.shape), np.float32)
        cued = np.empty(len(tangents), np.int64)
        references = []
        first = 0
        for group in groups:
            windows, labels = spread_windows(group, data.classes, per_trial)
            own = slice(first, first + len(windows))
            cued[own] = labels
            references.append(_centre(windows, _balance(labels), out=tangents[own]))
            first = own.stop
        emphasis = np.ones(data.reference.shape)
        if self.settings.classifier.favour_motor_cortex and data.channels:
            emphasis = scalp_emphasis(data.channels)
        learnt = summarise(
            references=mean_of_means(references, np.ones(len(references), dtype=np.int64)),
            tangents=tangents,
            cued=cued,
            emphasis=emphasis,
        )
        if self.settings.classifier.weigh_bands:
            trials = np.repeat(np.arange(len(lengths)), lengths)
            weights = weigh_bands(tangents, cued, trials, emphasis)
            learnt = replace(learnt, patterns=learnt.patterns * weights[:, None, None])
        return learnt.as_parameters()

    def complete(self, common: Weights, data: TrainingData) -> Weights:
        weights = super().complete(common, data)
        if not (self.settings.classifier.mirror and data.channels):
            return weights
        share = 0.5 / (1 + len(data.examples) / MIRROR_TRIALS)
        return symmetrise(self, weights, data.classes, data.channels, share)


def scalp_emphasis(channels: Sequence[str]) -> Floats:
    """Return a weight for each pair of channels: most if close together and near C3 to C4."""
    places = np.array([scalp_position(name) or (np.nan, np.nan) for name in channels])
    off_strip = np.hypot(np.maximum(np.abs(places[:, 0]) - STRIP_HALF_WIDTH, 0), places[:, 1])
    apart = np.linalg.norm(places[:, None] - places, axis=-1)
    # A channel of unknown place counts as middling.
    off_strip = np.nan_to_num(off_strip, nan=0.3)
    apart = np.nan_to_num(apart, nan=0.6)
    np.fill_diagonal(apart, 0)
    return np.asarray(np.exp(-apart / PAIR_REACH - (off_strip[:, None] + off_strip) / STRIP_REACH))


def _balance(cued: Ints) -> Floats:
    """Shares that add up to one, and to the same for each class."""
    counts = np.bincount(cued)
    return np.asarray(1 / (counts[cued] * len(counts)))


def _centre(windows: Sequence[Window], shares: Floats, out: np.ndarray) -> Floats:
    """Return the references about which the tangent vectors average zero. `out` gets the vectors.

    The soft logarithm is nearly linear, so one step from the typical matrix is enough.
    """
    bands = [window.bands for window in windows if window.bands is not None]
    n_bands, n, _ = bands[0].shape
    references = np.empty((n_bands, n, n))
    batch = 1 + BATCH_VALUES // n**2
    for band in range(n_bands):
        matrices = [window[band] for window in bands]
        references[band] = typical_matrix(matrices, shares)
        whitener = inverse_root(references[band])
        for first in range(0, len(matrices), batch):
            recentred = whitener @ np.array(matrices[first : first + batch]) @ whitener
            out[first : first + batch, band] = soft_logarithms(recentred.astype(np.float32))
    middle = np.tensordot(shares.astype(np.float32), out, 1)
    out -= middle
    return move(references, middle.astype(np.float64))
