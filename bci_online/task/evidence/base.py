"""The evidence of one trial, and the limits of thresholds that both rules share."""

from abc import ABC, abstractmethod

import numpy as np

from bci_online.arrays import Floats

STEP = 0.02
# A threshold is within reach if no more than this share of its trials fall short of it.
TIMEOUT_SHARE = 0.2
EASY_LIMIT = 0.8


class Evidence(ABC):
    """What the windows of one trial say so far: a probability for each class, from even odds."""

    def __init__(self, n_classes: int, gain: float) -> None:
        self.value = np.full(n_classes, 1 / n_classes)
        self.peak = self.value
        self._gain = gain

    @abstractmethod
    def _next_value(self, probabilities: Floats) -> Floats: ...

    def add(self, probabilities: Floats) -> None:
        self.value = self._next_value(probabilities)
        self.peak = np.maximum(self.peak, self.value)

    def crossed(self, thresholds: Floats) -> int | None:
        """The class that is furthest past its threshold, if any is."""
        excess = self.value - thresholds
        best = int(excess.argmax())
        return best if excess[best] >= 0 else None
