"""A study's measures by person and day, and what limits their reading."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from bci_online.errors import InputError
from bci_online.session.study.records import read_versions
from bci_online.wording import counted

NO_CONDITION = "no condition"
# With fewer people in each of two groups, no rank test reaches p < 0.05.
FEW_PEOPLE = 4


def by_day(rows: pd.DataFrame, measures: Sequence[str], weight: str) -> pd.DataFrame:
    """One row for each condition, person and day. A day's visits are pooled by their `weight`."""
    rows = rows.dropna(subset=list(measures))
    weights = rows[weight].astype(float)
    sums = rows[list(measures)].mul(weights, axis=0).assign(weight=weights)
    conditions = rows.condition.astype(object).fillna(NO_CONDITION)
    sums = sums.groupby([conditions, rows.subject, rows.day]).sum()
    return sums[list(measures)].div(sums.weight, axis=0).reset_index()


def mixes_sham(rows: pd.DataFrame) -> bool:
    """Whether some of the visits had sham feedback, and some did not."""
    is_sham = rows.feedback == "sham"
    return bool(is_sham.any() and not is_sham.all())


def amendments(root: Path, *, blind: bool) -> list[str]:
    """Each change of the study's protocol, in words. When `blind`, only its date."""
    try:
        versions = read_versions(root)
    except InputError as error:
        return [f"It is not known whether the protocol was amended. {error}"]
    texts = []
    for version in versions[1:]:
        text = f"The protocol was amended on {version.date[:10]}"
        if not blind:
            text += f", at a visit of {version.subject}: {'; '.join(version.changes)}"
            text += f" ({version.reason})" if version.reason else ""
        texts.append(f"{text}.")
    return texts


def limits(rows: pd.DataFrame) -> list[str]:
    """What a reader must know before comparing days or conditions."""
    scored = rows[rows.trials.fillna(0) > 0]
    found = []
    people = scored.groupby("condition").subject.nunique()
    if len(people) > 1 and people.min() < FEW_PEOPLE:
        smallest = counted(int(people.min()), "person", "people")
        found.append(
            f"The smallest condition has {smallest}: too few to show that conditions differ."
        )
    if scored.feedback.isin(["sham", "none"]).any():
        found.append(
            "With sham or no feedback, all scores are of the true decoding, which the person did "
            "not see."
        )
    if mixes_sham(scored):
        found.append(
            "Sham ends some trials early. That turns hits into timeouts, and lowers trial accuracy "
            "a little. So hits are not drawn as curves, and sample-wise accuracy is the fairest "
            "score to compare."
        )
    measured = scored.dropna(subset="width")
    if measured.sfreq.nunique() > 1 or measured.width_channels.nunique() > 1:
        found.append(
            "The visits differ in sampling rate or channels, so their multifractal widths cannot "
            "be compared."
        )
    return found
