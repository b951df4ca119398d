"""Splits for cross-validation. Windows overlap, so a trial is never divided."""

from collections.abc import Sequence
from typing import Literal

from calibration.examples import Example

MAX_FOLDS = 5

Fold = tuple[list[Example], list[Example]]


def split(
    examples: Sequence[Example], most: int = MAX_FOLDS
) -> tuple[Literal["run", "trial"], list[Fold]]:
    """Return (training, held-out) pairs: by run where each training set then has every class."""
    runs = sorted({example.run for example in examples})
    labels = [example.label for example in examples]
    if len(runs) > 1:
        n_folds = min(most, len(runs))
        folds = _gather(examples, [runs.index(e.run) * n_folds // len(runs) for e in examples])
        counts = [sum(e.label == c for e in training) for training, _ in folds for c in set(labels)]
        if min(counts) >= 2:
            return "run", folds
    # Consecutive trials of each class stay together, so that slow drift does not help.
    n_folds = min(most, *(labels.count(label) for label in set(labels)))
    groups = [labels[:i].count(c) * n_folds // labels.count(c) for i, c in enumerate(labels)]
    return "trial", _gather(examples, groups)


def _gather(examples: Sequence[Example], groups: list[int]) -> list[Fold]:
    pairs = list(zip(examples, groups, strict=True))
    return [
        ([e for e, g in pairs if g != held], [e for e, g in pairs if g == held])
        for held in sorted(set(groups))
    ]
