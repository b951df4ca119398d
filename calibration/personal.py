"""Calibrate one person's decoder from their recordings."""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence

from bci_online.decoding.model import Metadata, Model
from bci_online.decoding.threads import use_one_blas_thread
from bci_online.errors import InputError
from bci_online.recordings import Recording
from bci_online.settings.decoder import DecoderSettings
from bci_online.task.trial import CLASSES
from calibration.channel_choice import choose_channels
from calibration.examples import Example, extract_examples, rejected_share
from calibration.fitting import fit
from calibration.intent import GateLearner
from calibration.priors import align_prior, check_prior
from calibration.validation import cross_validate

MIN_TRIALS_PER_CLASS = 4


def calibrate(
    recordings: Iterable[Recording],
    settings: DecoderSettings,
    *,
    channels: Sequence[str] = (),
    prior: Model | None = None,
    notify: Callable[[Iterable[str]], None] = lambda notices: None,
) -> Model:
    """Fit and cross-validate a decoder. The first recording decides the rate and the channels.

    `prior`, usually a pool, counts as `classifier.prior_trials` more trials.
    """
    use_one_blas_thread()
    if prior:
        check_prior(prior, settings)
    examples: list[Example] = []
    sources: dict[str, str] = {}
    simulated = bool(prior and prior.info.simulated)
    for number, recording in enumerate(recordings):
        recording.require_trials()
        notify(recording.notices)
        name = recording.path.name
        if number == 0:
            sfreq = recording.sfreq
            eeg, eog, notices = choose_channels(recording, channels)
            notify(notices)
            learner = GateLearner(eeg, eog, settings)
        if not math.isclose(recording.sfreq, sfreq, rel_tol=1e-3):
            raise InputError(
                f"{name} is sampled at {recording.sfreq:g} Hz, and the recording before it at "
                f"{sfreq:g} Hz. Calibrate on recordings of one rate."
            )
        # A copy of a training run among the held-out ones would flatter the decoder.
        content = recording.fingerprint()
        if content in sources:
            raise InputError(f"{name} holds the same samples as {sources[content]}. Give it once.")
        if prior and content in prior.info.fingerprints:
            notify([f"The prior has learnt from {name}, so the scores below are too good."])
        sources[content], simulated = name, simulated or recording.simulated
        examples += extract_examples(recording, eeg, eog, settings, number)
        learner.add(recording)

    classes, rejected = check_classes(examples, settings), rejected_share(examples)
    start = align_prior(prior, classes, eeg) if prior else None
    examples = [example for example in examples if example.windows]
    assessment, thresholds = cross_validate(examples, classes, settings, rejected, eeg, start)
    info = Metadata(
        classes=classes,
        eeg_channels=eeg,
        eog_channels=eog,
        sfreq=sfreq,
        settings=settings,
        thresholds=dict(zip(classes, thresholds.tolist(), strict=True)),
        assessment=assessment,
        sources=tuple(sources.values()),
        fingerprints=(*sources, *(prior.info.fingerprints if prior else ())),
        prior_people=prior.info.people if prior else 0,
        simulated=simulated,
    )
    gate = learner.fit()
    return Model(
        info, fit(examples, classes, settings, eeg, start), gate.as_extra() if gate else {}
    )


def check_classes(
    examples: Sequence[Example], settings: DecoderSettings, wanted: Sequence[str] = ()
) -> tuple[str, ...]:
    """Return the classes in their usual order, or say why nothing can be learnt."""
    found = {example.label for example in examples} | set(wanted)
    classes = (*(name for name in CLASSES if name in found), *sorted(found - set(CLASSES)))
    if len(classes) < 2:
        what = f"only one class, {classes[0]}" if classes else "no cued trials"
        raise InputError(
            f"The recordings hold {what}, and a decoder needs two classes or more. Add recordings "
            "of another class, or say which events are cues with --events left=CODE,right=CODE."
        )
    counts = Counter(example.label for example in examples if example.windows)
    if min(counts[name] for name in classes) >= MIN_TRIALS_PER_CLASS:
        return classes
    remedy = "Record more trials."
    if (rejected := rejected_share(examples)) > 0.5:
        remedy = (
            f"The artifact gate rejected {rejected:.0%} of the windows: check the unit "
            "(--unit), leave out noisy channels (--channels) or raise gate.eeg_microvolts."
        )
    elif not counts:
        remedy = (
            f"No trial is as long as the {settings.dcca.window_seconds:g} s window: give their "
            "length with --trial-seconds."
        )
    listed = ", ".join(f"{counts[name]} {name}" for name in classes)
    raise InputError(
        f"Too few usable trials ({listed}); each class needs at least {MIN_TRIALS_PER_CLASS}, "
        f"and 20 or more is better. {remedy}"
    )
