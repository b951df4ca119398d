"""The rank tests of Prinsen 2024, across people where there are enough of them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass

import numpy as np
import pandas as pd
from scipy import stats

from bci_online.analysis.measures.surrogates import KINDS
from bci_online.analysis.statistics.corrections import MIN_UNITS, across_people, with_correction
from bci_online.analysis.statistics.per_session import INDEXED, SERIES, SESSION, TRIAL, motor_rows
from bci_online.settings.analysis import StatisticsSettings

MATCHED = ("erd_matched_db", "beta_erd_matched_db", "width_diff_matched")
# Longer signals give other widths and ratios, so these two can differ with no change in the EEG.
UNEQUAL_REST = "imagery - rest, unequal lengths"
UNEQUAL_OUTCOME = "hits - misses, unequal lengths"
_MIN_GROUP = 3
# The columns that tell one unit of a test from another.
_UNIT_COLUMNS = {"people": ["subject"], "sessions": SESSION, "trials": TRIAL}


@dataclass(frozen=True)
class _Test:
    """The result of one test, or a `note` on why it could not be made."""

    test: str
    unit: str
    n: int
    difference: float = np.nan
    cohens_d: float = np.nan
    statistic: float = np.nan
    p: float = np.nan
    note: str = ""


@dataclass(frozen=True)
class _Row:
    """What was compared, and the result."""

    comparison: str
    measure: str
    result: _Test
    subset: str = "all"


def rank_tests(
    measures: pd.DataFrame,
    sessions: pd.DataFrame,
    surrogates: pd.DataFrame,
    settings: StatisticsSettings,
) -> pd.DataFrame:
    """One row per test, corrected within each comparison. A test short of data has a `note`."""
    tester = _Tester(across_people(measures.subject.nunique(), settings))
    rows = motor_rows(measures).merge(sessions[[*SESSION, "group"]], on=SESSION)
    found = [
        *_imagery_and_outcome(tester, rows),
        *_sides(tester, rows),
        *_indices(tester, sessions),
        *_controls(tester, sessions, surrogates),
    ]
    records = [
        {"comparison": row.comparison, "measure": row.measure, "subset": row.subset}
        | asdict(row.result)
        for row in found
    ]
    # Keep each comparison's rows together, in the order in which the comparisons first appear.
    table = pd.DataFrame(records)
    table = table.sort_values("comparison", key=lambda names: names.factorize()[0], kind="stable")
    table = table[table.n > 0].reset_index(drop=True)
    return with_correction(table, ["comparison"], settings.correction, settings.alpha)


@dataclass(frozen=True)
class _Tester:
    """The tests, with one value for each person if `by_person`, or else pooled."""

    by_person: bool

    def against_zero(self, table: pd.DataFrame, values: pd.Series, unit: str = "trials") -> _Test:
        """Whether `values`, one for each row of `table`, differ from zero."""
        if self.by_person:
            unit = "people"
        keys = [table[name] for name in _UNIT_COLUMNS[unit]]
        return _signed_rank(values.groupby(keys).mean(), unit)

    def hits_against_misses(self, rows: pd.DataFrame, measure: str) -> _Test:
        """Whether hits differ from misses, in the sessions that have both."""
        scored = rows[rows.forced_result != ""]
        trials = scored.groupby([*TRIAL, "forced_result"])[measure].mean().reset_index()
        hit = trials.forced_result == "hit"
        # Within sessions, so that good people and good days do not pass for good trials.
        values = trials[measure] - trials.groupby(SESSION)[measure].transform("mean")
        has_both = hit.groupby([trials.subject, trials.session]).transform("nunique") > 1
        hits = values[has_both & hit]
        misses = values[has_both & ~hit]
        if not self.by_person:
            return _kruskal(hits, misses, "trials")
        differences = hits.groupby(trials.subject).mean() - misses.groupby(trials.subject).mean()
        return _signed_rank(differences, "people")

    def high_against_low(self, sessions: pd.DataFrame, measure: str) -> _Test:
        """Whether high performers differ from low ones."""
        known = sessions[sessions.group != ""].dropna(subset=measure)
        values = known[measure]
        high = known.group == "high"
        if not self.by_person:
            return _kruskal(values[high], values[~high], "sessions")
        # Each person counts once, in the group of most of their sessions.
        mostly_high = high.groupby(known.subject).transform("mean") > 0.5
        means = values[high == mostly_high].groupby(known.subject).mean()
        high_person = mostly_high.groupby(known.subject).all()
        return _kruskal(means[high_person], means[~high_person], "people")


def _imagery_and_outcome(tester: _Tester, rows: pd.DataFrame) -> Iterator[_Row]:
    """Imagery against rest, and hits against misses."""
    for measure in MATCHED:
        yield _Row("imagery - rest", measure, tester.against_zero(rows, rows[measure]))
    subsets = {
        "all": rows,
        "hits": rows[rows.forced_result == "hit"],
        "misses": rows[rows.forced_result == "miss"],
        "high": rows[rows.group == "high"],
        "low": rows[rows.group == "low"],
    }
    for subset, part in subsets.items():
        yield _Row(UNEQUAL_REST, "width", tester.against_zero(part, part.width_diff), subset)
    for measure in ("hurst_range", "hurst_2", "asymmetry"):
        change = rows[measure] - rows[f"{measure}_rest"]
        yield _Row(UNEQUAL_REST, measure, tester.against_zero(rows, change))
    for measure in (*MATCHED, "width_rest"):
        yield _Row("hits - misses", measure, tester.hits_against_misses(rows, measure))
    for measure in SERIES:
        yield _Row(UNEQUAL_OUTCOME, measure, tester.hits_against_misses(rows, measure))


def _sides(tester: _Tester, rows: pd.DataFrame) -> Iterator[_Row]:
    """The contralateral side against the ipsilateral one."""
    rows = rows[rows.side != ""]
    channel = [*SESSION, "channel"]
    trial_keys = [rows[name] for name in TRIAL]
    for measure in (*SERIES, "beta_erd"):
        # Without each channel's own level, unequal numbers of left and right trials do no harm.
        by_label = rows.groupby([*channel, "label"])[measure].mean().groupby(channel)
        level = by_label.mean().where(by_label.size() == 2).rename("level")
        values = rows[measure] - rows.join(level, on=channel).level
        contralateral = values[rows.side == "contralateral"].groupby(trial_keys).mean()
        ipsilateral = values[rows.side == "ipsilateral"].groupby(trial_keys).mean()
        trials = (contralateral - ipsilateral).rename("value").reset_index()
        result = tester.against_zero(trials, trials.value)
        yield _Row("contralateral - ipsilateral", measure, result)


def _indices(tester: _Tester, sessions: pd.DataFrame) -> Iterator[_Row]:
    """Each lateralisation index against zero, and between the performance groups."""
    for name in INDEXED:
        measure = f"li_{name}"
        for group in ("all", "high", "low"):
            part = sessions if group == "all" else sessions[sessions.group == group]
            result = tester.against_zero(part, part[measure], "sessions")
            yield _Row("index - 0", measure, result, group)
        yield _Row("high - low", measure, tester.high_against_low(sessions, measure))


def _controls(tester: _Tester, sessions: pd.DataFrame, surrogates: pd.DataFrame) -> Iterator[_Row]:
    """Widths against those of surrogates, and DFA exponents against those of shuffled trials."""
    if not surrogates.empty:
        for kind in KINDS:
            excess = surrogates.width - surrogates[f"width_{kind}"]
            yield _Row("width - surrogates", kind, tester.against_zero(surrogates, excess))
    for name in SERIES:
        excess = sessions[f"dfa_{name}"] - sessions[f"dfa_{name}_shuffled"]
        yield _Row("DFA - shuffled order", name, tester.against_zero(sessions, excess, "sessions"))


def _signed_rank(differences: pd.Series, unit: str) -> _Test:
    name = "Wilcoxon signed-rank"
    x = differences.dropna().to_numpy(float)
    if len(x) < MIN_UNITS or np.ptp(x) == 0:
        return _Test(name, unit, len(x), note=f"needs {MIN_UNITS} {unit} that differ")
    result = stats.wilcoxon(x)
    return _Test(
        test=name,
        unit=unit,
        n=len(x),
        difference=x.mean(),
        cohens_d=x.mean() / x.std(ddof=1),
        statistic=result.statistic,
        p=result.pvalue,
    )


def _kruskal(first: pd.Series, second: pd.Series, unit: str) -> _Test:
    name = "Kruskal-Wallis"
    a = first.to_numpy(float)
    b = second.to_numpy(float)
    n = len(a) + len(b)
    if min(len(a), len(b)) < _MIN_GROUP or np.ptp(a) == np.ptp(b) == 0:
        return _Test(name, unit, n, note=f"needs {_MIN_GROUP} {unit} in each group")
    result = stats.kruskal(a, b)
    difference = a.mean() - b.mean()
    pooled_deviation = np.sqrt((len(a) * a.var() + len(b) * b.var()) / (n - 2))
    return _Test(
        test=name,
        unit=unit,
        n=n,
        difference=difference,
        cohens_d=difference / pooled_deviation,
        statistic=result.statistic,
        p=result.pvalue,
    )
