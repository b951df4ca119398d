"""What the bar shows: the evidence, magnified near the centre if the decoder is weak."""

import numpy as np

from bci_online.arrays import Floats

# Magnifying never takes the bar past this share of the way to its mark. Only evidence does.
CEILING = 0.6
MEMORY_WINDOWS = 480  # 30 s of feedback
LEAST_LEAD = 1e-3  # anything smaller is rounding, and no signal


class BarMagnifier:
    """Scales the bar to how far this decoder's windows usually lie from even odds.

    It keeps a size and no side, so that one trial cannot push the next towards a class. It has no
    part in any command.
    """

    def __init__(self) -> None:
        self._usual_lead = 0.0
        self._windows = 0

    def add(self, probabilities: Floats) -> None:
        """Take one window of a trial."""
        self._windows += 1
        lead = float(probabilities.max()) - 1 / len(probabilities)
        self._usual_lead += (lead - self._usual_lead) / min(self._windows, MEMORY_WINDOWS)

    def shares(self, evidence: Floats, thresholds: Floats) -> Floats:
        """Return each class's share of the way to its mark. It is 1 at the threshold."""
        even = 1 / len(evidence)
        lead = np.maximum(evidence - even, 0)
        magnified = CEILING * np.tanh(lead / max(self._usual_lead, LEAST_LEAD))
        return np.asarray(np.clip(lead / (thresholds - even), magnified, 1))
