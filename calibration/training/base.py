"""What every trainer is given, and what it must do.

A plug-in imports this file in live use too, so it imports nothing else of calibration.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from bci_online.arrays import Floats, Ints
from bci_online.decoding.classifiers import with_all_options
from bci_online.decoding.classifiers.base import Parameters
from bci_online.decoding.model.weights import Weights
from bci_online.decoding.windows import Window
from bci_online.errors import InputError
from bci_online.settings.decoder import DecoderSettings
from bci_online.settings.section import PluginOptions

if TYPE_CHECKING:
    from calibration.data.examples import Example
    from calibration.training.mirror import Mirror


@dataclass(frozen=True, eq=False)
class TrainingData:
    """The windows to learn from. They have passed screening, and none is held out.

    Attributes
    ----------
    matrices
        The recentred matrices, as (n_windows, n_channels, n_channels), trial after trial.
    cued
        The class of each window, as its position in `classes`.
    classes
        The names of the classes.
    channels
        The names of the channels.
    """

    matrices: Floats
    cued: Ints
    classes: Sequence[str]
    channels: Sequence[str]
    reference: Floats  # what the matrices were recentred by
    windows: Sequence[Window]  # those of `matrices`
    examples: Sequence["Example"]  # the whole trials
    estimator: Any = None  # the user's scikit-learn classifier, not fitted

    @property
    def bands(self) -> Floats:
        """The matrices of `Classifier.bands`, as (n_windows, n_bands, n_channels, n_channels)."""
        return np.array([window.bands for window in self.windows])


class Trainer(ABC):
    """The part of a classifier that learns. A subclass defines `fit`.

    Parameters
    ----------
    settings
        The decoder's settings.

    Attributes
    ----------
    settings : DecoderSettings
        The decoder's settings.
    options : PluginOptions
        The classifier's `default_options`, changed by the setting `classifier.options`.
    """

    # Neighbouring windows overlap, so leaving some out loses little.
    max_windows: ClassVar[int] = 3000

    def __init__(self, settings: DecoderSettings) -> None:
        self.settings = with_all_options(settings)
        self.options: PluginOptions = self.settings.classifier.options

    @abstractmethod
    def fit(self, data: TrainingData) -> Parameters:
        """Learn from the data alone. Each fold of a cross-validation has a new trainer.

        Parameters
        ----------
        data
            The training windows.

        Returns
        -------
        Mapping[str, Floats]
            Arrays of finite numbers, with the names and shapes of `Classifier.shapes`.
        """

    def complete(self, common: Weights, data: TrainingData) -> Weights:
        """Return the weights that every model has, with the classifier's own added."""
        learnt = self.fit(data)
        if not isinstance(learnt, Mapping):
            raise TypeError(f"fit should return a dict of arrays, not a {type(learnt).__name__}")
        parameters = {name: _as_array(name, values) for name, values in learnt.items()}
        return replace(common, parameters=parameters)


class PoolableTrainer(Trainer):
    """A trainer whose results can be averaged over people, as `pool` and `--prior` need.

    A subclass defines `fit` and `blend`. Its pools serve only the same channels and classes.
    """

    @abstractmethod
    def blend(self, own: Parameters, other: Parameters, share: float) -> Parameters:
        """Return a weighted mean of two results of `fit`.

        Parameters
        ----------
        own, other
            The two results.
        share
            The weight of `other`, from 0 to 1.
        """

    # The rest is for the built-in trainers.

    # The keys of `classifier` in which a prior must agree with the new decoder.
    shared_with_prior: ClassVar[tuple[str, ...]] = ("kind", "options", "bands")

    def add_prior(self, own: Parameters, prior: Parameters, share: float) -> Parameters:
        """Return a person's parameters, moved by `share` towards those of their prior."""
        return self.blend(own, prior, share)

    def average(self, parts: Sequence[Parameters]) -> Parameters:
        """Return the mean of several people's parameters."""
        total = parts[0]
        for count, part in enumerate(parts[1:], start=2):
            total = self.blend(total, part, 1 / count)
        return total

    def mirror_image(self, parameters: Parameters, mirror: "Mirror") -> Parameters:
        """Return the parameters with the hemispheres and the hands swapped, if that is known."""
        return parameters


class AligningTrainer(PoolableTrainer):
    """A poolable trainer whose priors also serve other channels, and fewer classes."""

    @abstractmethod
    def align(self, parameters: Parameters, class_order: list[int], embed: Floats) -> Parameters:
        """Return the parameters for those classes, and with each matrix M as embed M embed^T."""


def _as_array(name: str, values: object) -> Floats:
    """One result of `fit`, laid out as in a model file so that its saved copy rounds alike."""
    try:
        return np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The trainer's fit returned the type {type(values).__name__} as {name!r}, and a "
            "model holds only arrays of numbers. Return its arrays, or use --estimator for a "
            "scikit-learn pipeline."
        ) from error
