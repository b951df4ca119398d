"""Measures of whole sessions: accuracy, lateralisation, and memory across trials."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from statsmodels.tsa.stattools import acf

from bci_online.analysis.measures.surrogates import shuffled
from bci_online.arrays import Floats
from bci_online.features import mfdfa
from bci_online.settings.analysis import AnalysisSettings, MemorySettings

SESSION = ["subject", "session"]
TRIAL = [*SESSION, "trial"]
INDEXED = ("power", "erd", "width", "width_diff")  # the measures with a lateralisation index
SERIES = ("erd", "width", "width_diff")  # the measures that are followed from trial to trial
MIN_GROUPED_SESSIONS = 4
_MOTOR_SITES = ("C3", "C4")
_N_DFA_SCALES = 12
_DFA_ORDER = 2
_N_SHUFFLES = 100


def motor_rows(measures: pd.DataFrame) -> pd.DataFrame:
    """The rows that statistics use: imagery trials, at C3 and C4 if both were measured."""
    imagery = measures[measures.label != "rest"]
    at_sites = imagery[imagery.channel.isin(_MOTOR_SITES)]
    return at_sites if at_sites.channel.nunique() == len(_MOTOR_SITES) else imagery


def trial_series(measures: pd.DataFrame) -> pd.DataFrame:
    """One row per trial: the contralateral channel, or without one the mean of the channels."""
    rows = motor_rows(measures)
    if (rows.side == "contralateral").any():
        rows = rows[rows.side == "contralateral"]
    return rows.groupby(TRIAL, sort=False)[[*SERIES, "width_rest"]].mean().reset_index()


def summarise_sessions(
    recordings: pd.DataFrame, measures: pd.DataFrame, settings: AnalysisSettings, notes: list[str]
) -> pd.DataFrame:
    """One row per session. What cannot be computed is NaN, and is explained in `notes`."""
    counts = ["trials", "hits", "misses", "timeouts"]
    table = recordings.groupby([*SESSION, "session_number"], sort=False)[counts].sum()
    table = table.reset_index("session_number")
    table["measured"] = measures.groupby(SESSION).trial.nunique().reindex(table.index, fill_value=0)
    forced_hits = recordings.groupby(SESSION).forced_hits.sum()
    scored = table.hits + table.misses + table.timeouts
    table["accuracy"] = (table.hits + forced_hits) / scored
    table["completed_accuracy"] = table.hits / (table.hits + table.misses)
    table["group"] = performance_groups(table.accuracy)

    series = trial_series(measures).groupby(SESSION, sort=False)
    table = table.join(series[[*SERIES, "width_rest"]].mean())
    table = table.join(_lateralisation(measures))
    rng = np.random.default_rng(settings.surrogates.seed)
    for name in SERIES:
        found = {key: _dfa(values.to_numpy(), settings.memory, rng) for key, values in series[name]}
        exponents = [found.get(key, _Dfa()) for key in table.index]
        table[f"dfa_{name}"] = [dfa.exponent for dfa in exponents]
        table[f"dfa_{name}_shuffled"] = [dfa.shuffled for dfa in exponents]
    table["forced_hits"] = forced_hits
    table["hit_rate"] = table.hits / scored
    notes += _explain_missing(table, series.size(), settings.memory)
    return table.reset_index()


def _explain_missing(table: pd.DataFrame, n_trials: pd.Series, memory: MemorySettings) -> list[str]:
    """A note for each kind of value that some sessions lack."""
    notes = []
    if table.accuracy.isna().all():
        notes.append(
            "No outcomes were recorded: no accuracy, hits or misses, or performance groups."
        )
    elif (table.group == "").all():
        notes.append(
            f"High and low performers need {MIN_GROUPED_SESSIONS} sessions with outcomes, "
            "not all equally accurate."
        )
    missing = table.li_erd.isna().sum()
    if missing:
        notes.append(
            f"No lateralisation index in {missing} of {len(table)} sessions: "
            "it needs left and right trials at C3 and C4."
        )
    trials_needed = {"DFA across trials": 2 * memory.max_scale, "autocorrelation": 2 * memory.lags}
    for what, needed in trials_needed.items():
        missing = len(table) - (n_trials >= needed).sum()
        if missing:
            notes.append(
                f"No {what} in {missing} of {len(table)} sessions: it needs {needed} trials."
            )
    return notes


def performance_groups(accuracy: pd.Series) -> pd.Series:
    """Each session's group by k-means on accuracy: "high", "low", or "" if it has none."""
    known = accuracy.dropna().to_numpy()
    groups = pd.Series("", accuracy.index)
    if len(known) < MIN_GROUPED_SESSIONS or np.ptp(known) == 0:
        return groups

    def scatter(split: float) -> float:
        low = known[known < split]
        high = known[known >= split]
        return float(len(low) * low.var() + len(high) * high.var())

    # In one dimension, trying each split finds the optimum of k-means.
    best = min(np.unique(known)[1:], key=scatter)
    groups[accuracy >= best] = "high"
    groups[accuracy < best] = "low"
    return groups


def autocorrelations(measures: pd.DataFrame, lags: int) -> pd.DataFrame:
    """The autocorrelation across trials, for each session, measure and lag.

    Independent trials stay within `bound` 95% of the time.
    """
    rows = []
    for (subject, session), trials in trial_series(measures).groupby(SESSION, sort=False):
        if len(trials) < 2 * lags:
            continue
        bound = 1.96 / np.sqrt(len(trials))
        for measure in SERIES:
            if trials[measure].nunique() < 2:
                continue
            values = acf(trials[measure].to_numpy(), nlags=lags)
            for lag in range(1, lags + 1):
                rows.append((subject, session, measure, lag, values[lag], bound))
    return pd.DataFrame(rows, columns=[*SESSION, "measure", "lag", "autocorrelation", "bound"])


def _lateralisation(measures: pd.DataFrame) -> pd.DataFrame:
    """Each session's lateralisation indices: ipsilateral minus contralateral, over both hands."""

    def mean(channel: str, label: str) -> pd.DataFrame:
        rows = measures[(measures.channel == channel) & (measures.label == label)]
        return rows.groupby(SESSION)[list(INDEXED)].mean()

    left = mean("C3", "left") - mean("C4", "left")
    right = mean("C4", "right") - mean("C3", "right")
    return ((left + right) / 2).add_prefix("li_")


class _Dfa(NamedTuple):
    """A DFA exponent, and its mean over shuffled orders, which at short scales is above 0.5."""

    exponent: float = np.nan
    shuffled: float = np.nan


def _dfa(values: Floats, memory: MemorySettings, rng: np.random.Generator) -> _Dfa:
    if len(values) < 2 * memory.max_scale:
        return _Dfa()
    scales = np.unique(np.geomspace(memory.min_scale, memory.max_scale, _N_DFA_SCALES).round())
    orders = np.vstack([values, shuffled(values, _N_SHUFFLES, rng)])
    exponents = mfdfa(orders, scales, q=[2], order=_DFA_ORDER).hurst[:, 0]
    return _Dfa(exponent=exponents[0], shuffled=exponents[1:].mean())
