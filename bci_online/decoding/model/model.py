"""The model file: an `.npz` of arrays and JSON metadata, with no pickle."""

import io
import json
import math
import zipfile
import zlib
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from bci_online.arrays import Floats
from bci_online.decoding.classifiers import classifier_type
from bci_online.decoding.model import builtin, other_caps
from bci_online.decoding.model.fitted_estimator import FittedEstimator
from bci_online.decoding.model.metadata import FORMAT_VERSION, Metadata, parse_metadata
from bci_online.decoding.model.npz import as_floats, read_arrays, under
from bci_online.decoding.model.weights import Weights
from bci_online.eeg.channels.names import standard_name
from bci_online.errors import InputError
from bci_online.files import write_atomically
from bci_online.settings.decoder import ESTIMATOR_KIND

_READ_ERRORS = (
    OSError,
    EOFError,
    ValueError,
    TypeError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


class MissingClassifierError(InputError):
    """A model's classifier is not installed, or is broken. Its metadata could still be read."""

    def __init__(self, message: str, info: Metadata) -> None:
        super().__init__(message)
        self.info = info

    def __reduce__(self) -> tuple[Any, ...]:  # so that it can come from a worker process
        return type(self), (str(self), self.info)


@dataclass(frozen=True, eq=False)
class Extra:
    """An optional part, such as the rest gate. Whatever uses it checks its shapes and version."""

    info: Mapping[str, Any]  # anything that JSON holds
    arrays: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Model:
    """A calibrated decoder, as `calibration.calibrate` returns it."""

    info: Metadata
    weights: Weights
    extras: Mapping[str, Extra] = field(default_factory=dict)
    # It was asked for as `builtin`, so `for_classes` may put another built-in pool in its place.
    replaceable: bool = False

    @property
    def usable(self) -> bool:
        """Whether cross-validation has shown the decoder to be clearly better than chance."""
        return self.info.assessment is not None and self.info.assessment.usable

    @property
    def verdict(self) -> str:
        """What cross-validation has shown, and what to do next, in a sentence or two."""
        if self.info.assessment is None:
            return "Not proven: this decoder has not been cross-validated."
        return self.info.assessment.verdict

    @property
    def classifier_name(self) -> str:
        """The kind of classifier with its options, or the steps of the user's estimator."""
        if self.weights.estimator:
            return self.weights.estimator.description
        return self.info.classifier_name

    def for_classes(self, classes: Collection[str]) -> "Model":
        """Return the model to use for those classes: this one, unless it was named `builtin`."""
        if not self.replaceable:
            return self
        return replace(builtin_pool(classes), replaceable=True)

    def for_source(self, source: str, sfreq: float, channels: tuple[str, ...]) -> "Model":
        """Return the model to use on a recording or stream with that rate and those channels.

        A pool adapts to both. A personal model is returned as it is, or refused.
        """
        if self.info.builtin:
            return self._on_nearest_sites(source, channels)._at_rate(sfreq)
        if self.info.people > 1:
            return self._on_shared_channels(source, channels)._at_rate(sfreq)
        if not math.isclose(sfreq, self.info.sfreq, rel_tol=1e-3):
            raise InputError(
                f"{source} is sampled at {sfreq:g} Hz, but the model was calibrated at "
                f"{self.info.sfreq:g} Hz. Use a source at {self.info.sfreq:g} Hz, or calibrate "
                f"on recordings at {sfreq:g} Hz."
            )
        return self

    def _on_shared_channels(self, source: str, channels: tuple[str, ...]) -> "Model":
        """Return this pool with only the channels that the source has."""
        info = self.info
        present = {standard_name(name).casefold() for name in channels}
        sites = [standard_name(name).casefold() for name in info.eeg_channels]
        picks = [i for i, site in enumerate(sites) if site in present]
        if len(picks) < min(2, len(info.eeg_channels)):
            raise InputError(
                f"{source} has {len(picks)} of the pool's channels "
                f"({', '.join(info.eeg_channels)}), and two or more are needed. It has "
                f"{', '.join(channels)}. If those labels are missing or wrong, name them in "
                "order with --channel-names."
            )
        if len(picks) == len(info.eeg_channels):
            return self
        kept = tuple(info.eeg_channels[i] for i in picks)
        return self._with_channels(kept, self.weights.pick(picks, info.settings))

    def _on_nearest_sites(self, source: str, channels: tuple[str, ...]) -> "Model":
        """Return this built-in pool on the source's electrodes that are nearest to its own."""
        info = self.info
        other_caps.require_motor_cortex(info.classes, channels, source)
        sites = other_caps.choose_sites(info, channels)
        if sites == info.eeg_channels:
            return self
        weights = other_caps.interpolate(self.weights, info.eeg_channels, sites)
        return self._with_channels(sites, weights)

    def _with_channels(self, channels: tuple[str, ...], weights: Weights) -> "Model":
        dropped = tuple(name for name in self.info.eeg_channels if name not in channels)
        changes = {
            "eeg_channels": channels,
            "dropped_channels": self.info.dropped_channels + dropped,
            "other_equipment": True,
            "assessment": None,  # the pool's scores were measured with all of its channels
        }
        return Model(self.info.model_copy(update=changes), weights, self.extras)

    def _at_rate(self, sfreq: float) -> "Model":
        if math.isclose(sfreq, self.info.sfreq, rel_tol=1e-3):
            return self
        changes = {"sfreq": sfreq, "other_equipment": True}
        return Model(self.info.model_copy(update=changes), self.weights, self.extras)

    def save(self, path: str | Path) -> None:
        """Write the model to a file. If that fails, an older file of that name stays whole.

        Parameters
        ----------
        path
            The file, whose name should end in `.npz`.

        Raises
        ------
        InputError
            If the file cannot be written.
        """
        arrays: dict[str, Any] = self.weights.to_arrays()
        if self.weights.estimator:
            assert self.weights.estimator.stored is not None
            arrays["estimator"] = np.frombuffer(self.weights.estimator.stored, np.uint8)
        for name, extra in self.extras.items():
            arrays[f"extras/{name}"] = json.dumps(dict(extra.info))
            arrays |= {f"extras/{name}/{key}": array for key, array in extra.arrays.items()}
        # A model that was read from an older format is written in the present one.
        info = self.info.model_copy(update={"format_version": FORMAT_VERSION})
        content = io.BytesIO()
        np.savez(content, metadata=info.model_dump_json(), **arrays)
        write_atomically(Path(path), content.getvalue())

    @classmethod
    def load(cls, path: str | Path, *, trust: Sequence[str] = ()) -> "Model":
        """Open a model file. `trust` names further types that its estimator may hold.

        The name `builtin` gives the built-in pool of left and right; see `for_classes`.
        """
        if builtin.is_builtin(path):
            return replace(builtin_pool(), replaceable=True)
        inside = Path(path, "model.npz")
        if inside.is_file():
            raise InputError(f"{path} is a folder. Give the model in it, {inside}.")
        if not Path(path).is_file():
            raise InputError(f"There is no model file {path}. Make one with `calibrate`.")
        if isinstance(trust, str):  # else any part of the text would count as a name
            trust = [trust]
        try:
            return _read(path, trust)
        except InputError:
            raise
        except ValidationError as error:
            first = error.errors()[0]
            raise _damaged(path, f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from error
        except KeyError as error:
            raise _damaged(path, f"it lacks {error}") from error
        except _READ_ERRORS as error:
            raise _damaged(path, str(error)) from error


def builtin_pool(classes: Collection[str] = ()) -> Model:
    """Return the built-in pool that fits those classes, by default left and right."""
    pool = builtin.choose_pool(classes)
    model = Model.load(builtin.pool_file(pool))
    if pool == builtin.LEFT_REST:
        return replace(model, info=builtin.for_left_hand(model.info))
    return model


def _read(path: str | Path, trust: Sequence[str]) -> Model:
    arrays = read_arrays(path)
    info = parse_metadata(str(arrays["metadata"]), path)
    try:
        classifier_type(info.settings)
    except InputError as error:
        message = f"{path} needs a classifier that cannot be loaded. {error}"
        raise MissingClassifierError(message, info) from error
    weights = Weights.from_arrays(arrays)
    weights.check(len(info.eeg_channels), len(info.classes), info.settings)
    if info.settings.classifier.kind == ESTIMATOR_KIND:
        estimator = FittedEstimator.open(arrays["estimator"].tobytes(), trust, str(path))
        weights = replace(weights, estimator=estimator)
    return Model(info, weights, _gather_extras(arrays))


def _damaged(path: str | Path, cause: str) -> InputError:
    return InputError(
        f"{path} is damaged or is no bci-online model ({cause}). "
        "Copy it again from its source, or make a new one with `calibrate`."
    )


def _gather_extras(arrays: Mapping[str, np.ndarray]) -> dict[str, Extra]:
    """Each extra has its JSON in `extras/NAME`, and its arrays under `extras/NAME/`."""
    extras = {}
    for name, text in under("extras/", arrays).items():
        if "/" not in name:
            own = under(f"extras/{name}/", arrays)
            floats = {key: as_floats(array) for key, array in own.items()}
            extras[name] = Extra(dict(json.loads(str(text))), floats)
    return extras
