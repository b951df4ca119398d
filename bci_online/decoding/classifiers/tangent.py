"""A linear discriminant on the tangent vectors of several bands."""

from typing import Self

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.decoding.channel_repair import fill_in
from bci_online.decoding.classifiers.base import ClassifierContext
from bci_online.decoding.classifiers.lda import DiscriminantClassifier, flat
from bci_online.decoding.classifiers.mdm import LearningMdm
from bci_online.decoding.recentring import BandReference
from bci_online.numerics.spd import matrix_function
from bci_online.settings.decoder import DecoderSettings
from bci_online.settings.section import Band


class TangentLda(DiscriminantClassifier):
    """The discriminant of `classifier.bands`, each of which is recentred on its own.

    The distances of MDM on the main band are added, since the two fail on different people.
    """

    def __init__(self, context: ClassifierContext) -> None:
        super().__init__(context)
        self._mdm = LearningMdm(context)
        self._mdm_weight = context.settings.classifier.mdm_weight
        prototypes = matrix_function(self._discriminant.patterns, np.exp)
        self._references = [
            BandReference(start, prototypes[:, band], context.settings.recentring)
            for band, start in enumerate(self._discriminant.references)
        ]

    @classmethod
    def bands(cls, settings: DecoderSettings) -> tuple[Band, ...]:
        return settings.classifier.bands

    def distances(self, recentred: Floats, bands: Floats | None) -> Floats:
        assert bands is not None
        for band, reference in enumerate(self._references):
            self._tangent[band] = reference.tangent(bands[band])
        linear = self._offsets - 2 * (self._coefficients @ self._tangent.ravel())
        return np.asarray(linear + self._mdm_weight * self._mdm.distances(recentred, None))

    def adapt(self, probabilities: Floats) -> None:
        super().adapt(probabilities)
        for reference in self._references:
            reference.follow(probabilities)
        self._mdm.adapt(probabilities)

    def end_trial(self, cued: int | None) -> None:
        super().end_trial(cued)
        self._mdm.end_trial(cued)

    def continue_from(self, other: Self) -> None:
        for reference, earlier in zip(self._references, other._references, strict=True):
            reference.continue_from(earlier)

    def repair_bands(self, bands: Floats, lost: Bools) -> Floats:
        pairs = zip(bands, self._references, strict=True)
        return np.array([fill_in(matrix, reference.matrix, lost) for matrix, reference in pairs])

    def _use(self, means: Floats) -> None:
        self._coefficients = self._solver.coefficients(means)
        self._offsets = np.sum(self._coefficients * flat(means), axis=1)
