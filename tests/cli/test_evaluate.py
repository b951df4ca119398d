import shutil

import numpy as np
import pandas as pd
import pytest

from tests.support.cohort import simulate_run, write_cohort
from tests.support.simulation import save_as_fif
from tests.support.stieger_files import simulate_trials, write_stieger

QUICK = ("--pipeline", "dcca-mdm", "--scheme", "adaptive")


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("cohort"))


@pytest.fixture
def evaluate(cli, tmp_path):
    def run(*arguments, out="out"):
        code, text = cli("evaluate", *arguments, "--out", tmp_path / out)
        assert code == 0, text
        return pd.read_csv(tmp_path / out / "results.csv"), text

    return run


def test_it_matches_an_independent_implementation(evaluate, data):
    chosen = ("--pipeline", "scm-mdm,csp-lda,dcca-mdm", "--scheme", "none", "--scheme", "adaptive")
    results, _ = evaluate(data / "eegmmidb", "--subjects", "S004", *chosen)
    expected = pd.read_csv(data / "eegmmidb" / "expected-kappa.csv")
    both = results.merge(expected, on=["subject", "pipeline", "scheme"])
    assert len(both) == 5
    np.testing.assert_allclose(both.kappa_x, both.kappa_y, atol=0.005)


def test_every_kind_of_pipeline_decodes_a_labs_folder(evaluate, root, tmp_path):
    names = ["csp-lda", "dcca-mdm-1/2", "cov-mdm", "racz2024", "best+pool", "pool"]
    results, _ = evaluate(root, "--pipeline", ",".join(names))
    assert list(results.pipeline.unique()) == names
    assert len(results) == 3 * (3 * 3 + 3)
    assert results.groupby("pipeline").kappa.mean().min() > 0.5
    assert set(results.folds) == {2}
    assert "Friedman" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_people_who_imagine_nothing_score_near_zero(evaluate, tmp_path):
    idle = write_cohort(tmp_path / "idle", erd=0, repeats=12)
    results, _ = evaluate(idle, "--pipeline", "dcca-mdm,best+pool", "--scheme", "adaptive")
    assert results.groupby("pipeline").kappa.mean().abs().max() < 0.15


def test_rejected_windows_count_as_guesses(evaluate, root):
    chosen = root, "--pipeline", "racz2024", "--subjects", "1"
    usual, strict = (evaluate(*chosen, "--set", f"gate.eeg_microvolts={v}")[0] for v in (320, 28))
    assert strict.rejected[0] > 0.1
    assert strict.windows[0] == usual.windows[0]
    assert strict.accuracy[0] <= 1 - strict.rejected[0] / 2 < usual.accuracy[0]


def test_a_bad_person_is_skipped_and_the_rest_resume(evaluate, root, tmp_path):
    copy = shutil.copytree(root, tmp_path / "copy")
    (copy / "p1").rename(copy / "=p1&amp;")
    for path in (copy / "p2").iterdir():
        path.write_bytes(b"not a recording")
    first, text = evaluate(copy, *QUICK)
    assert first.subject.tolist() == ["'=p1&amp;", "p3"]
    assert "Skipped p2: Cannot read" in text
    shutil.copytree(root / "p2", copy / "p2", dirs_exist_ok=True)
    second, text = evaluate(copy, *QUICK)
    assert "Resumed: 2 of 3" in text
    assert second.kappa[[0, 2]].tolist() == first.kappa.tolist()


def test_a_copy_of_a_run_is_not_tested_on_itself(evaluate, root, tmp_path):
    (tmp_path / "ann").mkdir()
    for name in "a_raw.fif", "b_raw.fif":
        shutil.copy(root / "p1" / "run0_raw.fif", tmp_path / "ann" / name)
    results, text = evaluate(tmp_path / "ann", *QUICK)
    assert (results.trials[0], results.folds[0]) == (8, 4)
    assert "is a copy of a_raw.fif" in text


def test_four_classes_hold_out_one_run_of_each_kind(evaluate, tmp_path):
    (tmp_path / "ann").mkdir()
    for run, classes in enumerate([("left", "right"), ("hands", "feet")] * 2):
        save_as_fif(simulate_run(1, run, classes), tmp_path / "ann" / f"{run}_raw.fif")
    results, _ = evaluate(tmp_path / "ann", "--task", "four-class", "--pipeline", "csp-lda,best")
    assert set(results.folds) == {2}
    assert results.kappa.min() > 0.3


@pytest.mark.parametrize(("split", "folds", "trials"), [("run", 6, 24), ("session", 2, 16)])
def test_stieger_by_run_and_from_session_to_session(evaluate, tmp_path, split, folds, trials):
    labels, folder = ("C3", "CZ", "C4"), tmp_path / "stieger"
    plan = [(1, run, target, 1) for run in (1, 2) for target in (1, 2, 2, 1)] + [(2, 3, 3, 1)]
    folder.mkdir()
    for session in 1, 2, 10:
        made = list(simulate_trials(plan, labels=labels, seed=session))
        write_stieger(folder / f"S7_Session_{session}.mat", made, labels=labels)
    results, _ = evaluate(folder, *QUICK, "--split", split)
    assert results[["subject", "folds", "trials"]].values.tolist() == [["S007", folds, trials]]
    assert results.kappa[0] > 0.6


def test_dask_gives_identical_results(evaluate, root):
    from distributed import LocalCluster

    chosen = root, *QUICK, "--pipeline", "pool"
    here = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    here["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, processes=False, **here) as cluster:
        remote, _ = evaluate(*chosen, "--scheduler", cluster.scheduler_address, out="dask")
    pd.testing.assert_frame_equal(remote, evaluate(*chosen)[0], check_exact=True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--pipeline", "svm"], "--pipeline svm is unknown"),
        (["--scheme", "magic"], "--scheme magic is unknown"),
        (["--task", "tongue"], "--task tongue is unknown"),
        (["--subjects", "p9"], "There is no subject p9"),
        ([*QUICK, "--set", "gate.eeg_microvolts=9"], "offline pipelines are fixed"),
        ([*QUICK, "--split", "session"], "needs two sessions"),
        ([*QUICK, "--task", "hands-feet"], "Nobody could be evaluated"),
        ([*QUICK, "--channels", "Oz"], "lacks the channels Oz"),
    ],
)
def test_bad_input_is_explained(cli, root, tmp_path, arguments, message):
    code, text = cli("evaluate", root, *arguments, "--out", tmp_path)
    assert (code, message in text) == (2, True), text
