"""Scoring a decoder's settings on held-out trials, through the path that runs online."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from bci_online.arrays import Ints
from bci_online.decoding.classifiers.guard import further_bands
from bci_online.decoding.model.model import Model
from bci_online.settings.decoder import DecoderSettings
from calibration.data.examples import Example
from calibration.personal import check_classes
from calibration.training.fit import TrainingSetup
from calibration.training.out_of_fold import fit
from calibration.training.priors import align_prior
from calibration.verdict.cross_validation import predict

REJECTED = -1


@dataclass(frozen=True)
class OnlinePipeline:
    """A pipeline that is a decoder, calibrated on the training trials, on other people or both."""

    name: str
    settings: DecoderSettings
    learns_from: Literal["own", "both", "others"] = "own"
    trials_per_class: int | None = None  # calibrate on the first few only
    estimator: Any = None  # the user's scikit-learn classifier, not fitted
    code_digest: str = ""  # of the user's code, so that results of older code are not resumed

    @property
    def stream(self) -> str:
        """A key that is the same for pipelines whose windows are the same."""
        settings = self.settings
        bands = [(band, settings.classifier.band_order) for band in further_bands(settings)]
        return repr((settings.filters, settings.gate, settings.dcca, settings.mfdfa, bands))

    def decode(
        self,
        training: Sequence[Example],
        test: Sequence[Example],
        classes: Sequence[str],
        channels: Sequence[str],
        pool: Model | None,
    ) -> list[Ints]:
        """Return the decoded class of every window of each test trial, or `REJECTED`."""
        if pool and self.learns_from == "others":
            weights = pool.weights
        else:
            check_classes(training, self.settings, classes)
            setup = TrainingSetup(
                classes=classes,
                settings=self.settings,
                channels=channels,
                prior=align_prior(pool, classes, channels) if pool else None,
                estimator=self.estimator,
            )
            weights = fit(self._first(training), setup)
        decoded = []
        for example, p in zip(test, predict(weights, test, self.settings, classes), strict=True):
            rejected = np.full(example.rejected + len(example.windows) - len(p), REJECTED)
            decoded.append(np.concatenate([p.argmax(axis=1), rejected]))
        return decoded

    def _first(self, training: Sequence[Example]) -> list[Example]:
        """Return the usable trials, up to `trials_per_class` of each class."""
        counts = Counter[str]()
        kept = []
        for example in training:
            if not example.windows:
                continue
            counts[example.label] += 1
            if self.trials_per_class is None or counts[example.label] <= self.trials_per_class:
                kept.append(example)
        return kept
