"""The decoder's narrow bands as the rest gate's features, where rest is a cued class.

Where it is not, they found no more events than the main band did.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.rest_gate import RestGate
from bci_online.numerics.means import typical_matrix
from bci_online.numerics.soft_log import soft_logarithms
from bci_online.numerics.spd import inverse_root, vectorise
from bci_online.settings.decoder import DecoderSettings
from calibration.data.examples import Example
from calibration.training.trainers.tangent import scalp_emphasis

# Slower bands tell a cue from a pause, but hardly a task from cued rest. In use there is no cue.
LOWEST_HZ = 7.0


@dataclass(frozen=True, eq=False)
class BandFeatures:
    """The tangent vectors of some bands, and what they were computed with."""

    vectors: Floats  # (n_windows, n_features), times the emphasis
    emphasis: Floats  # (n_features,)
    bands: Floats
    references: Floats

    def complete(self, gate: RestGate) -> RestGate:
        """Return a gate that was fitted on `vectors` as one that scores windows."""
        weights = gate.weights * self.emphasis
        return replace(gate, weights=weights, bands=self.bands, band_references=self.references)


def band_features(
    examples: Sequence[Example], channels: Sequence[str], settings: DecoderSettings
) -> BandFeatures | None:
    """Return the features of all windows, or None if the gate should use the main band."""
    classifier = settings.classifier
    picks = [i for i, (low, _) in enumerate(classifier.bands) if low >= LOWEST_HZ]
    windows = [window for example in examples for window in example.windows]
    stacks = [window.bands for window in windows if window.bands is not None]
    if classifier.kind != "tangent" or not picks or len(stacks) < len(windows):
        return None
    references = []
    by_band = []
    for band in picks:
        matrices = np.array([stack[band] for stack in stacks])
        references.append(typical_matrix(matrices))
        whitener = inverse_root(references[-1])
        by_band.append(vectorise(soft_logarithms(whitener @ matrices @ whitener)))
    pairs = np.ones((len(channels), len(channels)))
    if classifier.favour_motor_cortex:
        pairs = scalp_emphasis(channels)
    emphasis = np.tile(pairs[np.triu_indices(len(channels))], len(picks))
    return BandFeatures(
        vectors=np.hstack(by_band) * emphasis,
        emphasis=emphasis,
        bands=np.array(classifier.bands)[picks],
        references=np.array(references),
    )
