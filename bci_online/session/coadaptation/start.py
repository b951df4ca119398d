"""The settings and the decoder with which a co-adaptive session starts."""

import json
from collections.abc import Sequence
from dataclasses import replace

from bci_online.decoding.model.model import Model
from bci_online.errors import InputError
from bci_online.session.paradigms.choice import load_paradigm, paradigm_name
from bci_online.settings import Settings, load_settings
from bci_online.settings.decoder import FIXED_BY_CALIBRATION
from bci_online.settings.loading import ConfigSource


def coadaptive_settings(model: Model, config: ConfigSource, overrides: Sequence[str]) -> Settings:
    """Return the settings of a session that starts from that model.

    The model is the prior of each refit, so its filters and classifier replace those of `config`.
    """
    wanted = load_settings(config, overrides)
    check_cues(wanted)
    fitted = with_mfdfa(model, wanted).info.settings
    values = fitted.model_dump(mode="json")
    kept = [f"{section}={json.dumps(values[section])}" for section in FIXED_BY_CALIBRATION]
    return load_settings(config, [*kept, *overrides], model=fitted)


def check_cues(settings: Settings) -> None:
    """Refuse a task that leaves nothing to refit on."""
    name = paradigm_name(settings, "feedback")
    if not load_paradigm(name).task_class.shows_cues:
        raise InputError(
            f"Refits learn from cued trials, and the task {name} gives no cues. Make a personal "
            "decoder with cues first, and use it without --config coadaptive."
        )


def with_mfdfa(model: Model, settings: Settings) -> Model:
    """The model with the MFDFA of the settings, if it has none, for a refit to give weight to.

    Its own weight is zero, so it decides as it did.
    """
    if model.info.settings.mfdfa.enabled:
        return model
    changed = model.info.settings.model_copy(update={"mfdfa": settings.mfdfa})
    return replace(model, info=model.info.model_copy(update={"settings": changed}))
