"""What `run`, `replay`, `session` and `demo` share for co-adaptive feedback."""

import contextlib
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.decoding.model.model import Model
    from bci_online.session.coadaptation.jobs import Refits
    from bci_online.session.coadaptation.process import FitterProcess
    from bci_online.session.runtime.run import SessionRequest
    from bci_online.settings import Settings
    from bci_online.settings.loading import ConfigSource

PRESET = "coadaptive"
FITTER = "calibration.refit"


def open_decoder(
    model_file: Path | None, config: str | None, overrides: Sequence[str], trust: Sequence[str]
) -> tuple["Model", "Settings"]:
    """The decoder and the settings of a feedback session. Only a co-adaptive one needs no file."""
    from bci_online.decoding.model.model import Model
    from bci_online.settings import load_settings

    if not load_settings(config, overrides).refit.enabled:
        if model_file is None:
            raise InputError(
                "The option --model is missing. Give a decoder's file or builtin, or start with "
                "--config coadaptive."
            )
        model = Model.load(model_file, trust=trust)
        return model, load_settings(config, overrides, model=model.info.settings)
    model = Model.load(model_file or "builtin", trust=trust)
    return model, settings_for_refits(model, config, overrides)


def settings_for_refits(
    model: "Model", config: "ConfigSource", overrides: Sequence[str]
) -> "Settings":
    """The settings of a co-adaptive session. A model that cannot be refitted fails now."""
    from bci_online.decoding.classifiers import classifier_type
    from bci_online.session.coadaptation.start import coadaptive_settings

    if classifier_type(model.info.settings).guarded:  # only then, since this import is slow
        from calibration.training.trainers import poolable_trainer_for

        try:
            poolable_trainer_for(model.info.settings)
        except InputError as error:
            raise InputError(
                f"A decoder with the classifier {model.classifier_name} cannot be refitted. Use "
                "it with --set refit.enabled=false, or start from another."
            ) from error
    return coadaptive_settings(model, config, overrides)


def open_fitter() -> "FitterProcess":
    from bci_online.session.coadaptation.process import FitterProcess

    return FitterProcess(FITTER)


@contextlib.contextmanager
def open_refits(settings: "Settings") -> Iterator["Refits | None"]:
    """Start the process for refits, if the settings ask for them."""
    if not settings.refit.enabled:
        yield None
        return
    from bci_online.session.coadaptation.jobs import Refits

    with open_fitter() as fitter:
        yield Refits(fitter)


def save_personal_model(request: "SessionRequest") -> None:
    """Fit a decoder on all the trials of a co-adaptive session, and print its verdict."""
    if request.refits is None:
        return
    from bci_online.decoding.model.model import Model
    from bci_online.recordings.session_folder.files import PERSONAL
    from bci_online.report.terminal import describe_model
    from bci_online.session.coadaptation.jobs import RefitJob, fit_now

    out = request.out / PERSONAL
    print("Fitting the personal decoder on all trials.")
    try:
        failure = fit_now(request.refits.fitter, RefitJob(parts=(request.out,), out=out)).failure
    except KeyboardInterrupt:
        failure = "It was stopped. `calibrate` can make one from the session's folder."
    if failure:
        print(f"No personal decoder was saved. {failure}")
        return
    if not request.settings.study.blind:
        print(describe_model(Model.load(out)))
    print(f"Saved {out}")
