"""A linear discriminant in the tangent space, kept as the statistics that it is solved from.

Unlike coefficients, these can be averaged over people, cut to fewer channels and moved by a new
trial. Tangent vectors stay symmetric matrices throughout, one for each band.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.classifiers.base import ClassifierContext, Parameters, Shape
from bci_online.decoding.classifiers.class_means import LearningClassifier
from bci_online.decoding.recentring import restrict_reference
from bci_online.settings.decoder import DecoderSettings

MAX_NOISE_RANK = 256
# Below this, rhythms follow attention and the eyes more than they follow one limb.
SLOW_HZ = 10.0


@dataclass(frozen=True, eq=False)
class Discriminant:
    """The parameters of the classifiers `fgmdm` and `tangent`."""

    references: Floats  # (n_bands, n_channels, n_channels): where the tangent spaces touch
    patterns: Floats  # (n_classes, n_bands, n_channels, n_channels): class means, summing to zero
    noise: Floats  # (rank, n_bands, n_channels, n_channels): main axes of variance, each to scale
    emphasis: Floats  # (n_channels, n_channels): how large each coefficient is expected to be

    def as_parameters(self) -> Parameters:
        return dict(vars(self))


class Solver:
    """Ridge discriminant analysis: (noise^T noise + ridge / emphasis^2)^-1 patterns."""

    def __init__(self, discriminant: Discriminant, ridge: float | Floats) -> None:
        """`ridge` is one number, or one for each band as (n_bands, 1, 1)."""
        emphasis = discriminant.emphasis
        noise = discriminant.noise
        self._variance = emphasis**2 / np.mean(emphasis**2) / ridge
        self._noise = flat(noise)
        scaled = flat(noise * self._variance)
        # Woodbury's identity leaves one small system, however many channels there are.
        self._explained = np.linalg.solve(scaled @ self._noise.T + np.eye(len(noise)), scaled)

    def coefficients(self, patterns: Floats) -> Floats:
        """Return one flat row for each class."""
        scaled = flat(patterns * self._variance)
        return np.asarray(scaled - scaled @ self._noise.T @ self._explained)


class DiscriminantClassifier(LearningClassifier):
    """A classifier whose parameters are a `Discriminant`."""

    guarded = False

    def __init__(self, context: ClassifierContext) -> None:
        self._discriminant = Discriminant(**context.parameters)
        self._solver = Solver(self._discriminant, self._ridge(context.settings))
        super().__init__(context, means=self._discriminant.patterns)

    @classmethod
    def shapes(cls, n_channels: int, n_classes: int, settings: DecoderSettings) -> dict[str, Shape]:
        n_bands = max(len(cls.bands(settings)), 1)  # with no further bands, it has the main one
        tangent = (n_bands, n_channels, n_channels)
        return {
            "references": tangent,
            "patterns": (n_classes, *tangent),
            "noise": (None, *tangent),
            "emphasis": (n_channels, n_channels),
        }

    @classmethod
    def _ridge(cls, settings: DecoderSettings) -> float | Floats:
        classifier = settings.classifier
        if not cls.bands(settings):
            return classifier.ridge
        is_slow = [high <= SLOW_HZ for _, high in cls.bands(settings)]
        emphasis = np.where(is_slow, classifier.slow_band_emphasis, 1.0)
        return np.asarray(classifier.ridge / emphasis[:, None, None] ** 2)

    @classmethod
    def check(cls, parameters: Parameters) -> None:
        discriminant = Discriminant(**parameters)
        if not 1 <= len(discriminant.noise) <= MAX_NOISE_RANK:
            raise ValueError(f"noise should have 1 to {MAX_NOISE_RANK} axes")
        if np.linalg.eigvalsh(discriminant.references).min() <= 0:
            raise ValueError("a matrix is not positive definite")
        if discriminant.emphasis.min() <= 0:
            raise ValueError("emphasis should be positive")

    @classmethod
    def pick_channels(cls, parameters: Parameters, picks: Sequence[int]) -> Parameters:
        whole = Discriminant(**parameters)
        references, projection = restrict_reference(whole.references, picks)
        return Discriminant(
            references=references,
            patterns=projection @ whole.patterns @ projection.mT,
            noise=projection @ whole.noise @ projection.mT,
            emphasis=whole.emphasis[np.ix_(picks, picks)],
        ).as_parameters()


def flat(stack: Floats) -> Floats:
    """Return each item of a stack as one row."""
    return stack.reshape(len(stack), -1)
