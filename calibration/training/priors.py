"""Another model as the starting point of a calibration."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.decoding.classifiers import with_all_options
from bci_online.decoding.model import other_caps
from bci_online.decoding.model.model import Model
from bci_online.decoding.model.weights import Weights
from bci_online.eeg.channels.names import standard_name
from bci_online.errors import InputError
from bci_online.numerics.spd import matrix_function, positive_log
from bci_online.settings import Settings
from bci_online.settings.decoder import DecoderSettings
from bci_online.settings.loading import PRESETS, ConfigSource, keep_version_of_best, load_section
from calibration.training.base import AligningTrainer
from calibration.training.trainers import poolable_trainer_for, trainer_for


def settings_with_prior(
    config: ConfigSource, overrides: Sequence[str], prior: Model | None
) -> Settings:
    """The settings of a calibration. They start from the prior's, unless a preset is named.

    Even then the bands are the prior's, since those of `best` change between releases.
    """
    base = None
    if prior and not _is_preset(config):
        base = prior.info.settings
        if prior.info.format_version == 1:  # its notch is off only because there was none yet
            gate = base.gate.model_copy(update={"notch_mains": True})
            base = base.model_copy(update={"gate": gate})
    settings = load_section(Settings, config, overrides, base=base)
    trainer_for(settings)  # a missing classifier fails now, before anything is recorded
    if prior:
        settings = keep_version_of_best(settings, prior.info.settings, ["bands", "band_order"])
        check_prior(prior, settings)
    return settings


def _is_preset(config: ConfigSource) -> bool:
    presets = [path.stem for path in PRESETS.glob("*.yaml")]
    return config is not None and str(config).lower() in presets


def check_prior(prior: Model, settings: DecoderSettings) -> None:
    """Refuse a prior that cannot be pooled, or whose windows are not those of the new decoder."""
    poolable_trainer_for(prior.info.settings)
    settings = with_all_options(settings)
    needed = [("filters", "eeg_band"), ("dcca", "window_seconds"), ("dcca", "scales")]
    needed += [("classifier", key) for key in poolable_trainer_for(settings).shared_with_prior]
    for section, key in needed:
        theirs = getattr(getattr(prior.info.settings, section), key)
        ours = getattr(getattr(settings, section), key)
        if theirs != ours:
            raise InputError(
                f"The prior was made with {section}.{key} = {theirs}, not {ours}. Leave out "
                "--config and --set to take the prior's settings, or run `pool` again with these."
            )


def align_prior(prior: Model, classes: Sequence[str], channels: Sequence[str]) -> Weights:
    """Return the prior's class statistics for these classes and channels, in their order.

    In a channel that the prior lacks, no class differs, unless a built-in pool can interpolate
    it. The references are not aligned.
    """
    if prior.info.builtin:
        prior = _on_every_site(prior, channels)
    info = prior.info
    unknown = [name for name in classes if name not in info.classes]
    if unknown:
        raise InputError(
            f"The prior knows {', '.join(info.classes)}, but not {', '.join(unknown)}. Run `pool` "
            "with the --task of these recordings, or choose classes with --classes."
        )
    # An older prior may spell a site in another way. The same spelling is preferred.
    positions = {standard_name(name): i for i, name in enumerate(info.eeg_channels)}
    positions |= {name: i for i, name in enumerate(info.eeg_channels)}
    shared = [name for name in channels if name in positions]
    if len(shared) < min(2, len(channels)):
        raise InputError(
            f"The recordings ({', '.join(channels)}) have {len(shared)} of the prior's channels "
            f"({', '.join(info.eeg_channels)}). If their labels are missing or wrong, name them "
            "in order with --channel-names; otherwise leave out --prior."
        )
    picks = [positions[name] for name in shared]
    class_order = [info.classes.index(name) for name in classes]
    embed = np.array([[float(name == known) for known in shared] for name in channels])
    trainer = poolable_trainer_for(info.settings)
    weights = prior.weights
    if isinstance(trainer, AligningTrainer):
        weights = weights.pick(picks, info.settings)
        parameters = trainer.align(weights.parameters, class_order, embed)
        weights = replace(weights, parameters=parameters)
    elif tuple(classes) != info.classes or tuple(channels) != info.eeg_channels:
        raise InputError(
            f"A prior of the classifier {info.settings.classifier.kind!r} serves only its own "
            f"classes ({', '.join(info.classes)}) and channels ({', '.join(info.eeg_channels)}). "
            "Choose those with --classes and --channels, or run `pool` again."
        )
    logs = embed @ matrix_function(weights.prototypes[class_order], positive_log) @ embed.T
    return replace(weights, prototypes=matrix_function(logs - logs.mean(axis=0), np.exp))


def _on_every_site(pool: Model, channels: Sequence[str]) -> Model:
    """A built-in pool on all those channels whose place is known."""
    info = pool.info
    other_caps.require_motor_cortex(info.classes, channels, "The calibration")
    sites = tuple(other_caps.sites_among(channels))
    weights = other_caps.interpolate(pool.weights, info.eeg_channels, sites)
    return Model(info.model_copy(update={"eeg_channels": sites}), weights)
