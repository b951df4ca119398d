"""Adaptive recentring: a reference matrix that follows the signal along geodesics."""

from collections.abc import Sequence

import numpy as np

from bci_online.arrays import Floats
from bci_online.numerics.jit import kernel
from bci_online.numerics.spd import (
    congruence,
    inverse_root,
    matrix_function,
    positive_eigh,
    set_roots,
)
from bci_online.settings.decoder import DecoderSettings, RecentringSettings

# At first a new day's bias looks just like a run of one class, so `keep_classes` comes in slowly.
SETTLING_WINDOWS = 300
MAX_STEP_BACK = 0.05  # the step back holds only to first order, so it must be small
LEAD_IN_WARM_WINDOWS = 4
LEAD_IN_MEMORY_WINDOWS = 30  # what the lead-in counts as at most, once trials begin


class StepSizes:
    """How far a reference moves with each further window."""

    def __init__(self, settings: RecentringSettings) -> None:
        self._memory = settings.memory_windows
        self._keeps_classes = settings.keep_classes
        self._count = settings.warm_windows
        self._updates = 0

    def next(self) -> tuple[float, float]:
        """How far to move towards the next window, and how far back by its class's effect."""
        self._count += 1
        if self._memory is not None and self._count > self._memory:
            self._count = self._memory
        if self._keeps_classes:
            self._updates = min(self._updates + 1, SETTLING_WINDOWS)
        weight = 1 / self._count
        return weight, min(weight, MAX_STEP_BACK) * self._updates / SETTLING_WINDOWS

    def continue_from(self, other: "StepSizes") -> None:
        self._count = other._count
        self._updates = other._updates


class Reference:
    """The reference matrix R. Window n moves it 1/n of the way towards that window."""

    def __init__(self, start: Floats, prototypes: Floats, settings: RecentringSettings) -> None:
        self.matrix = np.array(start, order="C")
        self._root = np.empty_like(self.matrix)
        self._whitener = np.empty_like(self.matrix)
        set_roots(self.matrix, self._root, self._whitener)
        self._start_whitener = self._whitener.copy()
        self._settings = settings
        self.steps = StepSizes(settings)
        # What each class adds to a recentred window, about the middle of the classes.
        logs = matrix_function(prototypes, np.log)
        self._class_effects = logs - logs.mean(axis=0)
        if not settings.keep_classes:
            self._class_effects = self._class_effects[:0]  # so the kernel does not step back

    def recentre(self, matrix: Floats) -> Floats:
        """Return R^-1/2 C R^-1/2."""
        return congruence(self._whitener, matrix)

    def update(self, recentred: Floats, probabilities: Floats) -> None:
        """Move towards a window that `recentre` has just returned."""
        if self._settings.enabled:
            self.update_decomposed(*positive_eigh(recentred), probabilities)

    def update_decomposed(self, values: Floats, vectors: Floats, probabilities: Floats) -> None:
        """Move towards the recentred matrix with these eigenvalues and eigenvectors (as rows)."""
        if not self._settings.enabled:
            return
        weight, keep = self.steps.next()
        _move(
            values,
            vectors,
            weight,
            keep,
            self._class_effects,
            probabilities,
            self.matrix,
            self._root,
            self._whitener,
        )

    def continue_from(self, other: "Reference") -> None:
        """Go on from where the reference of an earlier decoder of this signal has got to."""
        if self._settings.enabled:
            self._start_whitener = other._start_whitener
        self.move_to(other.matrix, other.steps)

    def move_to(self, matrix: Floats, steps: StepSizes) -> None:
        """Become `matrix`, which was reached by these `steps`, unless recentring is off."""
        if self._settings.enabled:
            self.matrix[:] = matrix
            set_roots(self.matrix, self._root, self._whitener)
            self.steps.continue_from(steps)

    def drift(self) -> float:
        """The Riemannian distance from where the reference started."""
        values, _ = positive_eigh(congruence(self._start_whitener, self.matrix))
        return float(np.linalg.norm(np.log(values)))


def for_lead_in(settings: DecoderSettings) -> DecoderSettings:
    """The settings before the first trial, under which the reference is that of the last seconds.

    On other equipment, a pool's own reference would send the first commands one way.
    """
    changes = {
        "warm_windows": LEAD_IN_WARM_WINDOWS,
        "memory_windows": LEAD_IN_MEMORY_WINDOWS,
        "keep_classes": False,
    }
    recentring = settings.recentring.model_copy(update=changes)
    return settings.model_copy(update={"recentring": recentring})


def restrict_reference(reference: Floats, picks: Sequence[int]) -> tuple[Floats, Floats]:
    """Return the reference of some channels, and P such that a recentred S becomes P S P^T."""
    rows = list(picks)
    smaller = reference.take(rows, axis=-1).take(rows, axis=-2)
    return smaller, inverse_root(smaller) @ matrix_function(reference, np.sqrt)[..., rows, :]


@kernel
def _move(
    values: Floats,
    factor: Floats,
    weight: float,
    keep: float,
    class_effects: Floats,
    probabilities: Floats,
    matrix: Floats,
    root: Floats,
    whitener: Floats,
) -> None:
    """R <- R^1/2 S^weight R^1/2, built as F F^T so that it stays positive definite.

    S comes as its eigenvalues and, in `factor`, its eigenvectors as rows, which are overwritten.
    """
    n = len(matrix)
    for i in range(n):
        scale = values[i] ** (weight / 2)
        for j in range(n):
            factor[i, j] *= scale
    if len(class_effects):
        # Step back, to first order, by what the decoded class explains. Otherwise a long run of
        # one class would become the new centre and vanish.
        back = np.eye(n)
        for k in range(len(class_effects)):
            share = keep * probabilities[k] / 2
            for i in range(n):
                for j in range(n):
                    back[i, j] -= share * class_effects[k, i, j]
        factor = np.dot(factor, back)
    factor = np.dot(factor, root)
    np.dot(factor.T, factor, matrix)
    set_roots(matrix, root, whitener)
