import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.signal import lfilter
from sklearn.cluster import KMeans
from statsmodels.stats.multitest import multipletests

from bci_online.analysis import AnalysisSettings
from bci_online.analysis.measures.per_trial import side_of
from bci_online.analysis.statistics import mixed_models
from bci_online.analysis.statistics.contrasts import contrasts, with_edge_kinds
from bci_online.analysis.statistics.corrections import with_correction
from bci_online.analysis.statistics.per_session import (
    autocorrelations,
    performance_groups,
    summarise_sessions,
)
from bci_online.analysis.statistics.rank_tests import MATCHED, rank_tests

SETTINGS = AnalysisSettings()
SHAPES = [
    f"{name}{end}" for name in ("hurst_range", "hurst_2", "asymmetry") for end in ("", "_rest")
]
VALUES = ["power", "erd", "beta_erd", "width", "width_rest", "width_diff", *MATCHED, *SHAPES]


def noise_measures(people, trials=30, left_share=0.5):
    rng = np.random.default_rng(0)
    rows = [
        (f"P{person}", "1", trial, channel, label, side_of(channel, label), "")
        for person in range(people)
        for trial in range(1, trials + 1)
        for label in ["left" if trial <= left_share * trials else "right"]
        for channel in ("C3", "C4")
    ]
    names = ["subject", "session", "trial", "channel", "label", "side", "forced_result"]
    table = pd.DataFrame(rows, columns=names)
    table[VALUES] = rng.normal(size=(len(table), len(VALUES)))
    return table


def sessions_of(measures, hits=0):
    recordings = measures[["subject", "session"]].drop_duplicates()
    recordings = recordings.assign(session_number=1, trials=30, hits=hits, misses=5, timeouts=0)
    return summarise_sessions(recordings.assign(forced_hits=0), measures, SETTINGS, [])


def ranked(measures, hits=0):
    table = rank_tests(measures, sessions_of(measures, hits), pd.DataFrame(), SETTINGS.statistics)
    return table[table.subset == "all"].set_index(["comparison", "measure"])


def test_the_index_follows_its_formula():
    measures = noise_measures(1, left_share=0.8)
    levels = {"C3left": 7, "C4left": 2, "C4right": 4, "C3right": 3}
    measures["power"] = (measures.channel + measures.label).map(levels)
    assert sessions_of(measures).li_power.item() == ((7 - 2) + (4 - 3)) / 2


def test_each_person_counts_once():
    measures = noise_measures(7)
    means = measures.groupby("subject").erd_matched_db.mean()
    found = ranked(measures).loc[("imagery - rest", "erd_matched_db")]
    assert (found.n, found.p) == (7, stats.wilcoxon(means).pvalue)
    assert found.cohens_d == pytest.approx(means.mean() / means.std())


def test_a_louder_channel_and_unequal_classes_are_no_lateralisation():
    measures = noise_measures(2, trials=100, left_share=0.8)
    measures["width"] += 10 * (measures.channel == "C3")
    assert abs(ranked(measures).difference["contralateral - ipsilateral", "width"]) < 0.3


def test_a_good_person_does_not_pass_for_good_trials():
    measures = noise_measures(2, trials=100)
    good = measures.subject == "P0"
    measures["forced_result"] = np.where((measures.trial % 10 == 0) != good, "hit", "miss")
    measures["width_rest"] += 10 * good
    measures["erd_matched_db"] += 2 * (measures.forced_result == "hit")
    found = ranked(measures).loc["hits - misses"]
    assert abs(found.difference["width_rest"]) < 0.3
    assert found.significant["erd_matched_db"]


def test_high_performers_are_compared_with_low_ones():
    measures = noise_measures(12)
    measures["erd"] -= 5 * ((measures.side == "contralateral") & (measures.subject >= "P4"))
    found = ranked(measures, hits=[3] * 4 + [25] * 6 + [3] * 2).loc[("high - low", "li_erd")]
    assert found.significant
    assert found.difference == pytest.approx(5, abs=0.4)


def test_groups_are_those_of_k_means():
    accuracy = pd.Series(np.random.default_rng(1).beta(2, 4, 50))
    fitted = KMeans(2, n_init=50, random_state=0).fit(accuracy.to_frame())
    high = fitted.labels_ == fitted.cluster_centers_.argmax()
    assert (performance_groups(accuracy) == np.where(high, "high", "low")).all()
    assert set(performance_groups(pd.Series([0.5] * 9))) == {""}


def test_memory_across_trials_is_found_only_where_it_is():
    measures = noise_measures(8, trials=224)
    contra = measures.side == "contralateral"
    measures.loc[contra, "width"] = lfilter([1], [1, -0.6], measures.width[contra])
    first = autocorrelations(measures, 20).query("lag == 1").groupby("measure").autocorrelation
    assert first.mean()[["width", "erd"]].tolist() == pytest.approx([0.6, 0], abs=0.06)
    found = ranked(measures).loc["DFA - shuffled order"]
    assert found.significant.to_dict() == {"erd": False, "width": True, "width_diff": False}


def test_holm_corrects_within_families():
    tests = pd.DataFrame({"family": list("aaab"), "p": [0.01, 0.04, np.nan, 0.04]})
    adjusted = with_correction(tests, ["family"], "holm", 0.05).p_adjusted
    np.testing.assert_allclose(adjusted, [0.02, 0.04, np.nan, 0.04])


@pytest.mark.parametrize("method", ["holm", "bonferroni"])
def test_corrections_equal_statsmodels(method):
    p = [0.04, 0.6, 0.001, 0.011, 0.01, 0.04, 0.9]
    found = with_correction(pd.DataFrame({"family": "a", "p": p}), ["family"], method, 0.05)
    np.testing.assert_array_equal(found.p_adjusted, multipletests(p, method=method)[1])


def balanced_design(between):
    rng = np.random.default_rng(2)
    data = pd.DataFrame({"subject": np.repeat(range(12), 6), "x": np.tile(range(1, 7), 12)})
    levels = between * rng.normal(size=12).repeat(6)
    return data.assign(y=1e-3 * (levels + 0.3 * data.x + rng.normal(size=72)))


def test_a_balanced_mixed_model_equals_its_closed_form():
    data = balanced_design(between=2)
    x, y = (data[name] - data.groupby("subject")[name].transform("mean") for name in "xy")
    slope = (x @ y) / (x @ x)
    within = ((y - slope * x) ** 2).sum() / (72 - 12 - 1)
    between = data.groupby("subject").y.mean().var() - within / 6
    fixed = np.var(slope * x)
    intercept, found = mixed_models.fit(data, "session")
    assert intercept["estimate"] == pytest.approx(data.y.mean() - 2.5 * slope)
    assert found["estimate"] == pytest.approx(slope)
    assert found["std_error"] == pytest.approx(np.sqrt(within / (x @ x)), rel=1e-2)
    assert found["r2_marginal"] == pytest.approx(fixed / (fixed + between + within), rel=1e-2)
    assert 1 - found["r2_conditional"] == pytest.approx(within / (fixed + between + within), 1e-2)


def test_people_who_do_not_differ_give_the_plain_regression():
    data = balanced_design(between=0)
    data["y"] -= 0.9 * data.groupby("subject").y.transform("mean")
    found = mixed_models.fit(data, "session")[1]
    assert found["std_error"] == pytest.approx(stats.linregress(data.x, data.y).stderr, rel=0.02)


def test_a_fit_that_has_lost_its_intercept_is_not_taken(monkeypatch):
    data = balanced_design(between=1)
    expected = mixed_models.fit(data, "session")[0]["estimate"]
    fit = mixed_models.MixedLM.fit

    def singular_at_first(model, method):
        result = fit(model, method=method)
        if method == "lbfgs":
            result.fe_params[0] = 0
            result.cov_re[0, 0] = 1e-14
        return result

    monkeypatch.setattr(mixed_models.MixedLM, "fit", singular_at_first)
    assert mixed_models.fit(data, "session")[0]["estimate"] == pytest.approx(expected)


def test_a_model_that_fails_gives_no_numbers(monkeypatch):
    data = balanced_design(between=1)
    assert "needs 3 people" in mixed_models.fit(data[data.x == 1], "session")[0]["note"]
    fit = mixed_models.MixedLM.fit
    monkeypatch.setattr(
        mixed_models.MixedLM, "fit", lambda m, method: fit(m, method="nm", maxiter=1)
    )
    (row,) = mixed_models.fit(data, "session")
    assert row["note"] == "the model did not converge"
    assert "estimate" not in row


@pytest.mark.parametrize("people", [1, 8])
def test_contrasts_equal_scipy(people):
    a, b = np.random.default_rng(3).normal([[[0.5]], [[-0.5]]], 1, (2, people, 20))
    means = pd.DataFrame(
        {"subject": i, "condition": name, "mean": row.mean(), "variance": row.var(ddof=1)}
        for name, values in (("a", a), ("b", b))
        for i, row in enumerate(values)
    ).assign(session="1", measure="rho", channel="C3", other="C4", n=20)
    found = with_edge_kinds(contrasts(means, ("a", "b"), SETTINGS.statistics)).iloc[0]
    if people == 1:
        assert found.p == pytest.approx(stats.ttest_ind(a[0], b[0], equal_var=False).pvalue)
    else:
        assert found.p == pytest.approx(stats.ttest_rel(a.mean(1), b.mean(1)).pvalue)
    assert found.kind == "sign-changing"
