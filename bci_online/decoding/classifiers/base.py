"""What every classifier is given, and what it must do."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any, ClassVar, Self

from bci_online.arrays import Bools, Floats
from bci_online.errors import InputError
from bci_online.settings.decoder import DecoderSettings
from bci_online.settings.section import Band, PluginOptions

Parameters = Mapping[str, Floats]  # what a trainer has learnt, by name
Shape = tuple[int | None, ...]  # None stands for any length


@dataclass(frozen=True, eq=False)
class ClassifierContext:
    """What a classifier is built from. Do not change its arrays.

    Attributes
    ----------
    parameters
        The arrays that its trainer returned, by name.
    prototypes
        The Riemannian mean of each class's recentred matrices, as
        (n_classes, n_channels, n_channels). Every model has them.
    settings
        The decoder's settings.
    """

    parameters: Parameters
    prototypes: Floats
    settings: DecoderSettings
    trials: float = 0.0  # how many trials the class means count as, when new ones join them
    estimator: Any = None  # the user's fitted scikit-learn classifier, if the model has one

    @property
    def options(self) -> PluginOptions:
        """The classifier's `default_options`, changed by the setting `classifier.options`."""
        return self.settings.classifier.options


class Classifier(ABC):
    """The part of a decoder that gives each window a distance from each class.

    A subclass defines `distances`, `shapes` and `trainer`. Its results may depend only on its
    context and on the calls so far, so that `verify` can compute them again.

    Parameters
    ----------
    context
        What calibration has learnt, and the settings.

    Attributes
    ----------
    trainer
        The subclass of `calibration.training.Trainer` that learns the parameters.
    default_options
        The names that the setting `classifier.options` may have, with their defaults. A given
        value is converted to the type of its default: bool, int, float or str. `shapes` and
        `bands` find them all in `settings.classifier.options`.
    """

    default_options: Mapping[str, bool | int | float | str] = MappingProxyType({})
    trainer: ClassVar[type | None] = None  # calibration knows the trainers of the built-in ones
    guarded: ClassVar[bool] = True  # it runs the user's code, so each answer is checked

    def __init__(self, context: ClassifierContext) -> None:
        self.context = context

    @classmethod
    def shapes(cls, n_channels: int, n_classes: int, settings: DecoderSettings) -> dict[str, Shape]:
        """Return the name and shape of each parameter. `None` in a shape allows any length.

        The arrays are checked against these after training, and whenever a model is opened.
        """
        return {}

    @classmethod
    def bands(cls, settings: DecoderSettings) -> tuple[Band, ...]:
        """Return the further bands that need a matrix of their own, each as (low, high) in Hz."""
        return ()

    @abstractmethod
    def distances(self, recentred: Floats, bands: Floats | None) -> Floats:
        """Return a window's distance from each class.

        Parameters
        ----------
        recentred
            The window's recentred matrix, as (n_channels, n_channels).
        bands
            Its matrices in the further bands, as (n_bands, n_channels, n_channels), or None if
            there are no such bands. They are not recentred.

        Returns
        -------
        Floats
            One finite number for each class; the smallest wins. Only their differences count.
            The probabilities are the softmax of minus these, over a fitted temperature.
        """

    def adapt(self, probabilities: Floats) -> None:  # noqa: B027
        """Take the probabilities of the latest window. It is called only while adapting."""

    def end_trial(self, cued: int | None) -> None:  # noqa: B027
        """Take the number of the class that was cued in the trial that has just ended.

        It is None if the trial was void, or if `adaptation.supervised` is off.
        """

    # The methods below are for the built-in classifiers.

    @classmethod  # noqa: B027
    def check(cls, parameters: Parameters) -> None:
        """Raise ValueError if parameters of the right shapes are still of no use."""

    @classmethod
    def pick_channels(cls, parameters: Parameters, picks: Sequence[int]) -> Parameters:
        """Return the parameters for some of the channels, in the order given."""
        if parameters:
            raise InputError(
                f"The classifier {cls.__name__} needs all the channels that it has learnt from. "
                "Run `pool` again with --channels that this source has."
            )
        return {}

    def continue_from(self, other: Self) -> None:  # noqa: B027
        """Take over the references of an earlier classifier of this signal."""

    def repair_bands(self, bands: Floats, lost: Bools) -> Floats:
        """Return the matrices of the further bands, with the lost channels filled in."""
        return bands
