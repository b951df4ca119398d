"""Mixed models of change over sessions and trials: `y ~ x + (1|subject)`, after Prinsen 2024."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats
from statsmodels.regression.mixed_linear_model import MixedLM

from bci_online.analysis.statistics.corrections import with_correction
from bci_online.analysis.statistics.per_session import SESSION, trial_series
from bci_online.settings.analysis import StatisticsSettings

MIN_PEOPLE = 3
# With less variance between people than this share, statsmodels gives an intercept of 0.
_SINGULAR = 1e-10
_RESPONSES = ("log_erd", "width", "width_diff", "width_rest")
_COLUMNS = (
    "measure", "over", "term", "n", "people", "estimate", "std_error", "low", "high", "p",
    "p_people", "r2_marginal", "r2_conditional", "note",
)  # fmt: skip


def mixed_models(
    measures: pd.DataFrame, sessions: pd.DataFrame, settings: StatisticsSettings
) -> pd.DataFrame:
    """Two rows per model, intercept and slope; or one with a `note` on why there is no model."""
    trials = trial_series(measures)
    trials["log_erd"] = np.log(trials.erd - trials.erd.min() + 0.001)
    # A session's trials share its good or bad day, so each session counts once.
    means = trials.groupby(SESSION)[list(_RESPONSES)].mean()
    by_session = sessions[[*SESSION, "session_number", "accuracy"]].join(means, on=SESSION)
    rows = []
    for measure in ("accuracy", *_RESPONSES):
        rows += _model_rows(by_session, measure, x="session_number", over="session")
    for measure in _RESPONSES:
        rows += _model_rows(trials, measure, x="trial", over="trial")
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return with_correction(table, ["over", "term"], settings.correction, settings.alpha)


def _model_rows(table: pd.DataFrame, measure: str, *, x: str, over: str) -> list[dict[str, Any]]:
    data = pd.DataFrame({"subject": table.subject, "x": table[x], "y": table[measure]})
    return [{"measure": measure, "over": over, "note": ""} | row for row in fit(data, over)]


def fit(data: pd.DataFrame, over: str) -> list[dict[str, Any]]:
    """Fit `y ~ x + (1|subject)` by restricted maximum likelihood. `over` names what x counts."""
    data = data.dropna()
    people = data.groupby("subject")
    size = {"n": len(data), "people": people.ngroups}
    if (people.x.nunique() > 1).sum() < MIN_PEOPLE or (people.y.nunique() < 2).all():
        note = f"needs {MIN_PEOPLE} people with values from two or more {over}s"
        return [size | {"term": "slope", "note": note}]

    x = data.x.to_numpy(float) - 1  # the intercept is the value in the first session or trial
    y = data.y.to_numpy(float)
    # The optimiser is reliable on values of order one.
    design = np.column_stack([np.ones(len(x)), x / x.std()])
    subject_codes, _ = data.subject.factorize()
    result = _converged(MixedLM(y / y.std(), design, subject_codes))
    if result is None:
        return [size | {"term": "slope", "note": "the model did not converge"}]

    # Between-within degrees of freedom.
    intercept = _term(result, column=0, unit=y.std(), freedom=people.ngroups - 1)
    slope = _term(result, column=1, unit=y.std() / x.std(), freedom=len(data) - people.ngroups - 1)
    shared = size | _explained_variance(result)
    return [
        {"term": "intercept", **shared, **intercept},
        {"term": "slope", **shared, **slope, "p_people": _own_slopes(data)},
    ]


def _term(result: Any, *, column: int, unit: float, freedom: int) -> dict[str, float]:
    """One fixed effect in the data's own unit, with its 95% interval and p value."""
    estimate = result.fe_params[column] * unit
    error = result.bse_fe[column] * unit
    # Student's t, because z is too lenient for small cohorts.
    margin = stats.t.ppf(0.975, freedom) * error
    return {
        "estimate": estimate,
        "std_error": error,
        "low": estimate - margin,
        "high": estimate + margin,
        "p": 2 * stats.t.sf(abs(estimate / error), freedom),
    }


def _explained_variance(result: Any) -> dict[str, float]:
    """The share of variance that the slope explains, alone and with each person's level."""
    fixed = result.fe_params[1] ** 2  # x has a variance of one
    random = result.cov_re[0, 0]
    whole = fixed + random + result.scale
    return {"r2_marginal": fixed / whole, "r2_conditional": (fixed + random) / whole}


def _converged(model: MixedLM) -> Any:
    """The result of the first optimiser that converges, or None."""
    for method in ("lbfgs", "powell"):
        with warnings.catch_warnings():
            # It warns even of a small variance between people; the result itself is checked.
            warnings.simplefilter("ignore")
            try:
                result = model.fit(method=method)
            except np.linalg.LinAlgError:
                continue
            between = result.cov_re[0, 0] / result.scale
            is_regular = between > _SINGULAR and np.all(result.bse_fe > 1e-9)
            if result.converged and np.isfinite(result.llf) and is_regular:
                return result
    return None


def _own_slopes(data: pd.DataFrame) -> float:
    """The p of a t test on each person's own slope. It holds even if people's slopes differ."""
    people = (part for _, part in data.groupby("subject") if part.x.nunique() > 1)
    slopes = np.array([np.polyfit(part.x, part.y, 1)[0] for part in people])
    if np.allclose(slopes, slopes[0], atol=0):
        return np.nan
    return float(stats.ttest_1samp(slopes, 0).pvalue)
