"""The probabilities of a decoder that does not exist, made from the cues and a seed alone.

`verify` makes them again, so a change here needs a new session format.
"""

import math
import random
from collections import deque
from statistics import NormalDist

import numpy as np

from bci_online.arrays import Floats
from bci_online.task.trial_state import SCORED, Outcome, TrialState

# Sizes in log-odds, like those of real decoders.
WINDOW_SPREAD = 1.1  # of the noise from window to window
TRIAL_SPREAD = 0.7  # of the lean towards the cued class, from trial to trial
# Windows of a second come 16 times a second, so that many share their noise.
OVERLAPPING_WINDOWS = 16
# How far a trial moves the mean lean, so that hits settle at the rate that is asked for.
LEAN_STEP = 0.2
LEAN_LIMITS = (-1.0, 4.0)


class ShamDecoder:
    """Gives smooth noise that leans towards the cued class, more in some trials than in others."""

    def __init__(self, classes: tuple[str, ...], hit_rate: float, seed: int) -> None:
        self._classes = classes
        self._hit_rate = hit_rate
        # Python promises that `random()` never changes, but not that `gauss()` does not.
        self._random = random.Random(f"sham {seed}").random
        self._mean_lean = 0.35 + 0.85 * NormalDist().inv_cdf(hit_rate)
        self._lean = np.zeros(len(classes))
        first = (self._draw_noise() for _ in range(OVERLAPPING_WINDOWS))
        self._noise = deque(first, maxlen=OVERLAPPING_WINDOWS)

    def thresholds(self) -> dict[str, float]:
        """Draw thresholds such as a calibration proposes."""
        even_odds = 1 / len(self._classes)
        return {name: round(even_odds + 0.16 + 0.08 * self._random(), 2) for name in self._classes}

    def begin_trial(self, label: str) -> None:
        lean = self._mean_lean + TRIAL_SPREAD * self._draw_normal()
        self._lean = np.array([lean if name == label else 0.0 for name in self._classes])

    def end_trial(self, state: TrialState) -> None:
        """Take a trial as the participant has seen it end."""
        self._lean = np.zeros(len(self._classes))
        if state.outcome in SCORED:
            hits = 1 if state.outcome is Outcome.HIT else 0
            moved = self._mean_lean + LEAN_STEP * (self._hit_rate - hits)
            self._mean_lean = float(np.clip(moved, *LEAN_LIMITS))

    def next_probabilities(self) -> Floats:
        self._noise.append(self._draw_noise())
        # Log-odds are the difference of two classes, so each has half of their variance.
        noise = np.sum(self._noise, axis=0) * WINDOW_SPREAD / math.sqrt(2 * OVERLAPPING_WINDOWS)
        odds = np.exp(self._lean + noise)
        return np.asarray(odds / odds.sum())

    def _draw_noise(self) -> list[float]:
        return [self._draw_normal() for _ in self._classes]

    def _draw_normal(self) -> float:
        return NormalDist().inv_cdf(max(self._random(), 1e-12))
