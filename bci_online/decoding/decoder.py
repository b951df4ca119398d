"""Samples in, decisions out."""

import logging
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from bci_online.arrays import Floats
from bci_online.decoding.classifiers.guard import ClassifierError
from bci_online.decoding.model.model import Model
from bci_online.decoding.probabilities import ProbabilityStep
from bci_online.decoding.recentring import for_lead_in
from bci_online.decoding.succession import check_successor
from bci_online.decoding.windows import WindowStream
from bci_online.errors import InputError
from bci_online.limits import check_signal_shape
from bci_online.numerics.blas import use_one_blas_thread
from bci_online.settings.decoder import DecoderSettings

log = logging.getLogger(__name__)


class Decision(NamedTuple):
    """What the decoder makes of the latest window.

    Attributes
    ----------
    sample
        How many samples have been consumed so far.
    probabilities
        One for each of `Decoder.classes`, not smoothed. None if the window was rejected.
    multifractal
        The width, H(2), the range of H, and the width less that at rest, as (4, n_eeg_channels).
        None until 2 s are clean, or with MFDFA off.
    """

    sample: int
    probabilities: Floats | None
    multifractal: Floats | None

    @property
    def rejected(self) -> bool:
        """Whether the window was of no use, such as for an artifact."""
        return self.probabilities is None


class Decoder:
    """One person's causal decoder. Its output depends on the samples, never on their chunking.

    Make one with `Decoder.load`.

    Attributes
    ----------
    channels : tuple[str, ...]
        The rows that `push` takes: EEG, then any EOG.
    sfreq : float
        Their sampling rate in Hz.
    classes : tuple[str, ...]
        The order of the probabilities.
    adapting : bool
        While True, as at first, every accepted window moves the reference. On another cap
        or rate than its own, a built-in pool also follows the signal until this is first True.

    Examples
    --------
    >>> decoder = Decoder.load("ann.npz")
    >>> for decision in decoder.push(samples):
    ...     print(decision.sample, decision.probabilities)
    """

    classifier: ProbabilityStep
    _after_lead_in: ProbabilityStep | None  # takes the place of `classifier` once `adapting`

    def __init__(self, model: Model, settings: DecoderSettings | None = None) -> None:
        use_one_blas_thread()
        self.model = model
        self.adapting = True
        self.channels = model.info.channels
        self.classes = model.info.classes
        self.sfreq = model.info.sfreq
        # It is told the first error of a plug-in or an estimator.
        self.report_failure: Callable[[str], None] = log.warning
        self._has_failed = False
        self._settings = settings or model.info.settings
        self._start()
        self._warm_up()
        self._start()

    @classmethod
    def load(
        cls,
        path: str | Path,
        *,
        classes: Sequence[str] = (),
        channels: Sequence[str] = (),
        sfreq: float | None = None,
        trust: Sequence[str] = (),
    ) -> "Decoder":
        """Open a model file, and limit BLAS to one thread for the whole process.

        Parameters
        ----------
        path
            A file from `calibrate` or `pool`, or `"builtin"`.
        classes
            Chooses among the built-in decoders. The default is left and right.
        channels, sfreq
            Those of the source, if they may differ from a pool's. The pool is fitted to them,
            and `channels` of the decoder then names the rows that `push` takes.
        trust
            The full names of further types that its estimator may hold, such as
            `"mylab.steps.LogPower"`. Their code will run. The estimators of scikit-learn and
            pyRiemann need not be named.

        Returns
        -------
        Decoder
            A decoder whose first `push` is as fast as any other.

        Raises
        ------
        InputError
            If the file is missing or damaged, if its classifier is not installed, if it holds a
            type that is not trusted, or if it cannot serve the source.
        """
        model = Model.load(path, trust=trust).for_classes(classes)
        if channels or sfreq is not None:
            sfreq = model.info.sfreq if sfreq is None else sfreq
            names = tuple(channels) or model.info.channels
            check_signal_shape("The source", len(names), sfreq)
            model = model.for_source("The source", sfreq, names)
        return cls(model)

    def push(self, samples: ArrayLike) -> list[Decision]:
        """Decode any number of further samples.

        If a plug-in or an estimator fails on a window, that window is rejected. The first such
        error is logged as a warning.

        Parameters
        ----------
        samples
            Microvolts, as (n_channels, n_times), with the rows in the order of `channels`.

        Returns
        -------
        list[Decision]
            One for each completed packet, from the first full window on.

        Raises
        ------
        InputError
            If `samples` has another shape.
        """
        signal = np.asarray(samples, dtype=np.float64)
        if signal.ndim != 2 or len(signal) != len(self.channels):
            raise InputError(
                f"samples should have the shape ({len(self.channels)}, n_times), one row for each "
                f"of decoder.channels, got {signal.shape}."
            )
        if self.adapting and self._after_lead_in:
            self._after_lead_in.continue_from(self.classifier)
            self.classifier = self._after_lead_in
            self._after_lead_in = None
        adapt = self.adapting or self._after_lead_in is not None
        decisions = []
        for window in self.windows.push(signal):
            try:
                probabilities = self.classifier.classify(window, adapt=adapt)
            except ClassifierError as error:
                probabilities = None
                self._note_failure(error)
            decisions.append(Decision(window.sample, probabilities, window.multifractal))
        return decisions

    def mark_gap(self) -> None:
        """Say that samples were lost here. Filters restart; the reference is kept."""
        self.windows.mark_gap()

    def mark_cue(self, sample: int) -> None:
        """Say that a cue showed. The multifractal width before it counts as rest.

        Parameters
        ----------
        sample
            When it showed, at most 4 s ago.
        """
        self.windows.mark_cue(sample)

    def learn(self, label: str | None) -> None:
        """Say that a trial has ended.

        With `adaptation.supervised`, the windows that were pushed while `adapting` since the last
        call become an example of the cued class.

        Parameters
        ----------
        label
            The cued class, or None if the trial was void. Any other label teaches nothing.
        """
        cued = self.classes.index(label) if label in self.classes else None
        try:
            self.classifier.learn(cued)
        except ClassifierError as error:
            self._note_failure(error)

    def adopt(self, model: Model) -> None:
        """Decode with a refitted model from now on. The filters and the reference carry on.

        Parameters
        ----------
        model
            A model of the same classes, EEG channels and features.

        Raises
        ------
        InputError
            If it has others. Then nothing has changed.
        """
        check_successor(self.model.info, model.info)
        settings = self._settings.model_copy(update={"classifier": model.info.settings.classifier})
        classifier = ProbabilityStep(model.weights, settings)
        classifier.continue_from(self.classifier)
        self.classifier = classifier
        self._after_lead_in = None
        self.model = model

    def _note_failure(self, error: ClassifierError) -> None:
        if not self._has_failed:
            self._has_failed = True
            self.report_failure(f"{error} Decoding goes on, and rejects the windows that fail.")

    def _start(self) -> None:
        n_eeg = len(self.model.info.eeg_channels)
        n_eog = len(self.model.info.eog_channels)
        self.windows = WindowStream(self._settings, self.sfreq, n_eeg, n_eog)
        self.classifier = ProbabilityStep(self.model.weights, self._settings)
        self._after_lead_in = None
        if self.model.info.builtin and self.model.info.other_equipment:
            self._after_lead_in = self.classifier
            self.classifier = ProbabilityStep(self.model.weights, for_lead_in(self._settings))

    def _warm_up(self) -> None:
        """Load or compile every kernel now, on noise like the training data."""
        reference = self.model.weights.reference
        noise = np.random.default_rng(0).normal(size=(len(self.channels), 2 * self.windows.length))
        noise[: len(reference)] = np.linalg.cholesky(reference) @ noise[: len(reference)]
        for window in self.windows.push(noise):
            with suppress(ClassifierError):  # only a failure on real windows is worth telling
                self.classifier.classify(window, adapt=True)
        self.classifier.reference.drift()
