"""Calibrate one person's decoder from their recordings."""

import hashlib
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
from calibration.examples import Example, extract_examples
from calibration.fitting import fit
from calibration.validation import cross_validate

MIN_TRIALS_PER_CLASS = 4


def calibrate(
    recordings: Iterable[Recording],
    settings: DecoderSettings,
    *,
    channels: Sequence[str] = (),
    notify: Callable[[Iterable[str]], None] = lambda notices: None,
) -> Model:
    """Fit and cross-validate a decoder. The first recording decides the rate and the channels."""
    use_one_blas_thread()
    examples: list[Example] = []
    sources: dict[bytes, str] = {}
    simulated = False
    for number, recording in enumerate(recordings):
        notify(recording.notices)
        name = recording.path.name
        if number == 0:
            sfreq = recording.sfreq
            eeg, eog, notices = choose_channels(recording, channels)
            notify(notices)
        if not math.isclose(recording.sfreq, sfreq, rel_tol=1e-3):
            raise InputError(
                f"{name} is sampled at {recording.sfreq:g} Hz, and the recording before it at "
                f"{sfreq:g} Hz. Calibrate on recordings of one rate."
            )
        # A copy of a training run among the held-out ones would flatter the decoder.
        content = hashlib.sha256(recording.samples[:, ::97].tobytes()).digest()
        if content in sources:
            raise InputError(f"{name} holds the same samples as {sources[content]}. Give it once.")
        sources[content], simulated = name, simulated or recording.simulated
        examples += extract_examples(recording, eeg, eog, settings, number)

    rejected = sum(example.rejected for example in examples)
    rejected_share = rejected / max(1, rejected + sum(len(e.windows) for e in examples))
    classes = _check_classes(examples, rejected_share, settings)
    examples = [example for example in examples if example.windows]
    assessment, thresholds = cross_validate(examples, classes, settings, rejected_share)
    info = Metadata(
        classes=classes,
        eeg_channels=eeg,
        eog_channels=eog,
        sfreq=sfreq,
        settings=settings,
        thresholds=dict(zip(classes, thresholds.tolist(), strict=True)),
        assessment=assessment,
        sources=tuple(sources.values()),
        simulated=simulated,
    )
    return Model(info, fit(examples, classes, settings))


def _check_classes(
    examples: Sequence[Example], rejected_share: float, settings: DecoderSettings
) -> tuple[str, ...]:
    """Return the classes in their usual order, or say why nothing can be learnt."""
    found = {example.label for example in examples}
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
    if rejected_share > 0.5:
        remedy = (
            f"The artifact gate rejected {rejected_share:.0%} of the windows: check the unit "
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
