"""From the options of `session` and its data folder to all that a visit needs, checked."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from bci_online.cli.live_options import check_outputs
from bci_online.decoding.model.model import Model
from bci_online.display.screens import Screens
from bci_online.errors import InputError
from bci_online.lsl.discovery import Finder
from bci_online.recordings import ReadOptions, read_recording
from bci_online.report.terminal import model_facts
from bci_online.session.coadaptation.start import check_cues
from bci_online.session.paradigms.choice import check_feedback_mode, paradigm_name
from bci_online.session.study.plan import VisitPlan, Wishes
from bci_online.session.study.records import prior_name, read_versions
from bci_online.session.workflows.guided import GuidedSession
from bci_online.session.workflows.subject_folder import SubjectVisit
from bci_online.settings import Settings, load_settings
from bci_online.settings.decoder import FIXED_BY_CALIBRATION, DecoderSettings
from bci_online.settings.loading import (
    ConfigSource,
    Tree,
    given_settings,
    merge_trees,
    own_version_of_best,
)
from calibration.training.priors import align_prior, check_prior, settings_with_prior


class VisitSetup:
    """The plan of a visit, and the calibration that goes with it."""

    def __init__(
        self,
        visit: SubjectVisit,
        wishes: Wishes,
        *,
        config: ConfigSource,
        overrides: Sequence[str],
        prior: Path | None,
        trust: Sequence[str],
    ) -> None:
        self._with_config = partial(
            VisitSetup, visit, wishes, overrides=overrides, prior=prior, trust=trust
        )
        self._config = config
        self._overrides = overrides
        self._visit = visit
        self._wishes = wishes
        self._trust = trust
        tree = given_settings(config)
        self._prior = Model.load(prior, trust=trust) if prior else None
        # A pool serves the whole study. One person's decoder serves just this visit.
        pool = prior if self._prior and self._prior.info.people > 1 else None
        if self._prior:
            decoder = settings_with_prior(config, overrides, self._prior).decoder
            values = decoder.model_dump(mode="json")
            tree |= values if _brings_its_settings(pool, visit.root) else _only_given(values, tree)
        wishes = replace(wishes, config=tree, overrides=given_settings(None, overrides), pool=pool)
        self.plan = VisitPlan(visit, wishes)
        if self._prior is None and self.plan.pool:
            self._prior = Model.load(self.plan.pool, trust=trust)
        for condition, settings in self.plan.settings_of_all().items():
            self._check(condition, settings)
        self.settings = load_settings(self.plan.settings)
        self.prior_file = prior or self.plan.pool
        # Whether neither the study nor the settings say how the decoder is to be made.
        self.leaves_start_open = not (
            read_versions(visit.root)
            or self.plan.has_conditions
            or "refit" in given_settings(config, overrides)
            or self.plan.settings.keys() & set(FIXED_BY_CALIBRATION)
        )

    def on_top_of(self, preset: str) -> "VisitSetup":
        """The setup of the same options, with a preset beneath them."""
        config = merge_trees(given_settings(preset), given_settings(self._config))
        return self._with_config(config=config)

    def guide(self, finder: Finder, screens: Screens, options: ReadOptions) -> GuidedSession:
        """The steps of this visit, on the stream that `options` name."""
        return GuidedSession(
            visit=self._visit,
            subject=self._visit.subject,
            finder=finder,
            screens=screens,
            options=options,
            channels=self.plan.protocol.channels,
            seed=self._wishes.seed,
            settings_for=self.settings_for,
            describe=model_facts,
            trust=self._trust,
            check_prior=self.check_prior,
            condition=self.plan.condition,
            protocol=self.plan.version,
            simulate=self._wishes.simulate,
        )

    def settings_for(self, fitted: DecoderSettings | None) -> Settings:
        """The visit's settings, on top of those of a decoder if there is one."""
        overrides: list[str] = []
        if fitted and self.plan.version is None:  # no protocol asks for today's `best`
            overrides = [*own_version_of_best(self._config, fitted), *self._overrides]
        return load_settings(self.plan.settings, overrides, model=fitted)

    def fit(self, folders: list[Path], last: Model | None) -> Model:
        """Calibrate on those sessions, and on top of this person's `last` decoder, if any."""
        from calibration.personal import calibrate

        prior = last or self._prior
        return calibrate(
            map(read_recording, folders),
            self.settings.decoder,
            channels=self.plan.protocol.channels,
            prior=prior.for_classes(self.settings.task.classes) if prior else None,
        )

    def check_prior(self, prior: Model) -> None:
        """Raise `InputError` unless this visit's calibration can build on that decoder."""
        _check_prior(prior, self.settings)

    def _check(self, condition: str | None, tree: Tree) -> None:
        """Refuse now what would fail after the calibration runs, or at somebody else's visit."""
        try:
            settings = settings_with_prior(tree, (), None)
            check_outputs(settings)
            paradigm_name(settings, "calibration")
            check_feedback_mode(settings, paradigm_name(settings, "feedback"))
            if settings.refit.enabled:
                check_cues(settings)
            elif self._prior:
                _check_prior(self._prior, settings)
        except InputError as error:
            if condition is None:
                raise
            raise InputError(f"In the condition {condition}: {error}") from error


def _check_prior(prior: Model, settings: Settings) -> None:
    prior = prior.for_classes(settings.task.classes)
    check_prior(prior, settings)
    align_prior(prior, settings.task.classes, prior.info.eeg_channels)


def _brings_its_settings(pool: Path | None, root: Path) -> bool:
    """Whether the settings start from the prior's. They do not if the protocol has them already."""
    versions = read_versions(root)
    if not versions:
        return True
    return pool is not None and prior_name(pool) != versions[-1].protocol.prior


def _only_given(values: Tree, given: Tree) -> Tree:
    """Those of the decoder's values that `given` names."""
    sections = values.keys() & given.keys()
    return {section: {key: values[section][key] for key in given[section]} for section in sections}
