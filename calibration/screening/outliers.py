"""Flagging the windows whose matrix, or one channel's power, is unusual for their class."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import compress

import numpy as np

from bci_online.arrays import Bools, Floats
from calibration.data.examples import Example, matrices_of
from calibration.screening import potato
from calibration.screening.flags import Cause, Flags

NOISY = "very noisy"
WEAK = "very weak"
OUTLYING = "outlying"
MIN_TRIALS_IN_RUN = 5  # of a class, for the run to have a potato of its own
# A cause is the effect of a class, and no artifact, if all of these hold:
EFFECT_SHARE = 0.3  # it is in this share of the class's trials,
EFFECT_RATIO = 3  # this many times as often as in another class,
EFFECT_EPISODES = 3  # and it begins anew this many times.
# No imagery changes power by this factor, so such a change is a fault even if it recurs,
GROSS_RATIO = 30.0
GROSS_EFFECT_SHARE = 0.75  # unless so many of a class's trials have it that the class needs it.


def flag_outliers(examples: Sequence[Example]) -> list[Flags]:
    """Return the flags of each trial.

    Each class is compared with itself, so that no difference between classes is an outlier.
    Only gross changes of power are judged against all classes.
    """
    flags: dict[Example, Flags] = {example: {} for example in examples}
    filled = [example for example in examples if example.windows]
    for label in {example.label for example in filled}:
        own = [example for example in filled if example.label == label]
        _flag_channels(flags, own, potato.POWER_RATIO)
        for group in _by_run(own):
            vectors = potato.tangents(_matrices(group))
            _flag(flags, group, Cause(OUTLYING), potato.outlying(vectors))
    _spare_class_effects({example: flags[example] for example in filled})
    for example, gross in _gross_faults(filled).items():
        for cause, windows in gross.items():
            flags[example][cause] = windows | flags[example].get(cause, False)
    return [flags[example] for example in examples]


def _gross_faults(examples: Sequence[Example]) -> dict[Example, Flags]:
    """Flag the changes of power that are too large for imagery, in one channel or in all."""
    if not examples:
        return {}
    flags: dict[Example, Flags] = {example: {} for example in examples}
    _flag_channels(flags, examples, GROSS_RATIO)
    for group in _by_run(examples):
        _flag(flags, group, Cause(OUTLYING), potato.odd_levels(_powers(group), GROSS_RATIO))
    for label in {example.label for example in examples}:
        own = [flags[example] for example in examples if example.label == label]
        counts = Counter(cause for found in own for cause in found)
        for cause, count in counts.items():
            if count > GROSS_EFFECT_SHARE * len(own):
                for found in own:
                    found.pop(cause, None)
    return flags


def _flag_channels(
    flags: dict[Example, Flags], examples: Sequence[Example], least_ratio: float
) -> None:
    """Flag the windows in which a channel's power is far from its usual in these trials."""
    noisy, weak = potato.odd_channels(_powers(examples), least_ratio)
    for state, odd in {NOISY: noisy, WEAK: weak}.items():
        for channel in np.flatnonzero(odd.any(axis=0)).tolist():
            _flag(flags, examples, Cause(state, channel), odd[:, channel])


def _matrices(examples: Sequence[Example]) -> list[Floats]:
    return matrices_of(window for example in examples for window in example.windows)


def _powers(examples: Sequence[Example]) -> Floats:
    """Each channel's power, as (n_windows, n_channels)."""
    return np.array([matrix.diagonal() for matrix in _matrices(examples)])


def _by_run(examples: Sequence[Example]) -> list[list[Example]]:
    """Group the trials by run, since another day is no artifact. Short runs form one group."""
    sizes = Counter(example.run for example in examples)
    groups = defaultdict(list)
    for example in examples:
        key = example.run if sizes[example.run] >= MIN_TRIALS_IN_RUN else None
        groups[key].append(example)
    return list(groups.values())


def _flag(
    flags: dict[Example, Flags], examples: Sequence[Example], cause: Cause, odd: Bools
) -> None:
    """Give each trial its part of `odd`, which runs over the windows of all.

    A flagged window's two neighbours are flagged too, since they share most of its samples.
    """
    counts = [len(example.windows) for example in examples]
    for example, own in zip(examples, np.split(odd, np.cumsum(counts)[:-1]), strict=True):
        if own.any():
            flags[example][cause] = np.convolve(own, np.ones(3))[1:-1] > 0


def _spare_class_effects(flags: dict[Example, Flags]) -> None:
    """Remove the flags that mark the effect of a class.

    An effect that is brief, or shows in only some trials, looks odd within its own class.
    """
    labels = np.array([example.label for example in flags])
    for cause in {cause for found in flags.values() for cause in found}:
        hit = np.array([cause in found for found in flags.values()])
        begins = np.diff(hit.astype(int), prepend=0) > 0
        shares = {label: hit[labels == label].mean() for label in set(labels)}
        least = max(EFFECT_SHARE, EFFECT_RATIO * min(shares.values()))
        for label, share in shares.items():
            if share >= least and begins[labels == label].sum() >= EFFECT_EPISODES:
                for found in compress(flags.values(), labels == label):
                    found.pop(cause, None)
