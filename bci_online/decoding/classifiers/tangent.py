"""A linear discriminant on the tangent vectors of several bands."""

from typing import Self

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.decoding.band_recentring import BandReferences, ExactBandReferences
from bci_online.decoding.channel_repair import fill_in
from bci_online.decoding.classifiers.base import ClassifierContext
from bci_online.decoding.classifiers.lda import DiscriminantClassifier, flat
from bci_online.decoding.classifiers.mdm import LearningMdm
from bci_online.settings.decoder import DecoderSettings
from bci_online.settings.section import Band


class TangentLda(DiscriminantClassifier):
    """The discriminant of `classifier.bands`, each of which is recentred on its own.

    The distances of MDM on the main band are added, times `classifier.mdm_weight`.
    """

    def __init__(self, context: ClassifierContext) -> None:
        super().__init__(context)
        self._mdm = LearningMdm(context)
        self._mdm_weight = context.settings.classifier.mdm_weight
        kind = BandReferences if context.settings.classifier.approximate else ExactBandReferences
        self._references = kind(
            self._discriminant.references, self._discriminant.patterns, context.settings.recentring
        )

    @classmethod
    def bands(cls, settings: DecoderSettings) -> tuple[Band, ...]:
        return settings.classifier.bands

    def distances(self, recentred: Floats, bands: Floats | None) -> Floats:
        assert bands is not None
        self._tangent = self._references.tangents(bands)
        distances = self._offsets - 2 * (self._coefficients @ self._tangent.ravel())
        if self._mdm_weight:
            distances += self._mdm_weight * self._mdm.distances(recentred, None)
        return np.asarray(distances)

    def adapt(self, probabilities: Floats) -> None:
        super().adapt(probabilities)
        self._references.follow(probabilities)
        self._mdm.adapt(probabilities)

    def end_trial(self, cued: int | None) -> None:
        super().end_trial(cued)
        self._mdm.end_trial(cued)

    def continue_from(self, other: Self) -> None:
        self._references.continue_from(other._references)

    def repair_bands(self, bands: Floats, lost: Bools) -> Floats:
        pairs = zip(bands, self._references.matrices, strict=True)
        return np.array([fill_in(matrix, reference, lost) for matrix, reference in pairs])

    def _use(self, means: Floats) -> None:
        self._coefficients = self._solver.coefficients(means)
        self._offsets = np.sum(self._coefficients * flat(means), axis=1)
