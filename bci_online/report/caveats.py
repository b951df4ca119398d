"""The caveats of a decoder, in words: its controls, what training left out, and cautions."""

from collections import Counter
from collections.abc import Sequence

from bci_online.decoding.model.assessment import Assessment, Control, LeftOut, Training
from bci_online.decoding.model.metadata import Metadata
from bci_online.eeg.channels.names import SENSORIMOTOR, standard_name
from bci_online.task.scoring.swapped_classes import Decoded, find_swap
from bci_online.wording import counted

MAX_LISTED = 3  # the model's page has them all


def control_rows(assessment: Assessment) -> list[tuple[str, str]]:
    """How well the classes are decoded from signals that should not hold them."""
    controls = assessment.controls
    if controls is None:
        return [("Controls", "not computed when this model was made")]
    eyes = _score(controls.eyes)
    if not controls.eyes.missing:
        eyes += f", from {' '.join(controls.eye_channels)} below 4 Hz"
    return [("Control: before the cue", _score(controls.before_cue)), ("Control: eyes", eyes)]


def training_rows(training: Training | None) -> list[tuple[str, str]]:
    """A row on what was left out of training, or no row if nothing was."""
    if training is None or not training.left_out:
        return []
    parts = []
    if training.faults:
        parts.append(describe_faults(training))
    outliers = [stretch for stretch in training.left_out if not stretch.channels]
    if outliers:
        parts.append(_listed(outliers, most=1 if training.faults else MAX_LISTED))
    share = f"{training.left_out_share:.1%} of the windows"
    return [("Left out of training", f"{share}: {'; '.join(parts)}")]


def describe_faults(training: Training) -> str:
    """The longest faults of electrodes, in words; empty if there are none."""
    return _listed(training.faults, MAX_LISTED)


def cautions(info: Metadata) -> list[str]:
    """Reasons to distrust a decoder, each with what to do about it."""
    found = _swap_cautions(info)
    held_out = info.assessment
    if held_out and held_out.controls:
        controls = held_out.controls
        if held_out.explained_by(controls.before_cue):
            found.append(
                f"The signal before the cue gets {controls.before_cue.accuracy:.0%} of trials "
                "right, which may explain this result. Shuffle the cues, lengthen the pauses, and "
                "check that the markers are not late."
            )
        if held_out.explained_by(controls.eyes):
            advice = "Keep the gaze on the centre"
            if any(standard_name(name) not in SENSORIMOTOR for name in info.eeg_channels):
                advice += ", and compare with --channels sensorimotor"
            found.append(
                f"The eyes alone get {controls.eyes.accuracy:.0%} of trials right, which may "
                f"explain this result. {advice}."
            )
    if held_out and held_out.silent_classes:
        silent = [name for k, name in enumerate(info.classes) if k in held_out.silent_classes]
        names = " and for ".join(silent)
        never_fire = f"The commands for {names} never fire in their held-out trials."
        if len(silent) == 1:
            never_fire = f"The command for {names} never fires in its held-out trials."
        found.append(f"{never_fire} Check the electrodes and the imagery, then record more runs.")
    if info.training and info.training.lasting_faults:
        lasting = info.training.lasting_faults
        faults = ", ".join(f"{name} {fault}" for name, fault in lasting.items())
        found.append(
            f"Some faults lasted too long to be left out of training: {faults}. Mend the "
            "electrodes and record again, or choose others with --channels."
        )
    return found


def _swap_cautions(info: Metadata) -> list[str]:
    """A caution if the prior alone decoded two of the person's classes as each other."""
    if info.assessment is None or info.assessment.prior_confusion is None:
        return []
    decoded: Decoded = Counter()
    for cued, row in zip(info.classes, info.assessment.prior_confusion, strict=False):
        for answer, count in zip(info.classes, row, strict=False):
            decoded[cued, answer] = count
    swap = find_swap(decoded)
    return [f"The prior alone {swap.finding}. {swap.advice}"] if swap else []


def _score(control: Control) -> str:
    if control.missing:
        return f"not computed: {control.missing}"
    return f"{control.accuracy:.1%} of {control.trials} trials (p = {control.p_value:.2g})"


def _listed(stretches: Sequence[LeftOut], most: int) -> str:
    """The `most` longest stretches in their own order, and a count of the others."""
    by_length = sorted(stretches, key=lambda stretch: stretch.stop - stretch.start, reverse=True)
    longest = by_length[:most]
    texts = [_describe(stretch) for stretch in stretches if stretch in longest]
    if len(stretches) > most:
        texts.append(counted(len(stretches) - most, "shorter one"))
    return "; ".join(texts)


def _describe(stretch: LeftOut) -> str:
    first = stretch.trials[0]
    last = stretch.trials[-1]
    trials = f"trial {first}" if first == last else f"trials {first}-{last}"
    channels = ", ".join(stretch.channels) if stretch.channels else "signal"
    what = f"{channels} {stretch.state}"
    return f"{what} at {stretch.start:.0f}-{stretch.stop:.0f} s of {stretch.source} ({trials})"
