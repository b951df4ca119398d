"""A lab's own scikit-learn pipeline: calibration, storage and trust."""

import functools
import io
import itertools
import json
import shutil
import sys
import zipfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import skops.io
from pyriemann import classification
from pyriemann.estimation import BlockCovariances, Covariances, Shrinkage, XdawnCovariances
from pyriemann.geometry.base import sqrtm
from pyriemann.spatialfilters import CSP
from pyriemann.tangentspace import TangentSpace
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.dummy import DummyClassifier
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from bci_online import Decoder, InputError
from bci_online.decoding.model.fitted_estimator import FittedEstimator, types_needing_trust
from bci_online.decoding.model.model import Model
from bci_online.decoding.probabilities import ProbabilityStep
from bci_online.decoding.windows import Window
from bci_online.settings import load_settings
from calibration import calibrate
from calibration.data.examples import extract_examples
from calibration.estimators import DccaCovariances
from calibration.own_classifier import speed
from calibration.own_classifier.loading import load_estimator, with_estimator
from calibration.own_classifier.storing import store_estimator
from calibration.screening.windows import screen
from calibration.training.fit import TrainingSetup, fit_scores
from calibration.verdict.cross_validation import cross_validate, predict
from tests.support.amplifier import FakeAmplifier
from tests.support.cohort import BOTH, simulate_run, write_cohort
from tests.support.plugins import install
from tests.support.simulation import FEW

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "my_estimator.py"
QUICK = ["mfdfa.enabled=false", "classifier.fit_temperature=false"]
FLAGS = [f"--set={change}" for change in QUICK]
SETTINGS = with_estimator(load_settings(None, QUICK).decoder)
THREE = (*BOTH, "feet")
OWN_CLASS = """
import numpy as np
from sklearn.base import BaseEstimator, ClassifierMixin

class Sides(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        return self
    def predict(self, X):
        return (X[:, 2, 2] < X[:, 4, 4]).astype(int)

def make():
    return Sides()
"""


def tangent(classifier):
    return make_pipeline(TangentSpace(), classifier)


@functools.cache
def examples_of(classes):
    found = extract_examples(simulate_run(0, 0, classes, repeats=6), FEW, (), SETTINGS)
    by_class = [[e for e in found if e.label == name] for name in classes]
    in_turn = itertools.chain.from_iterable(zip(*by_class, strict=True))
    return [replace(example, windows=example.windows[::6]) for example in in_turn]


def weights_of(estimator, classes=BOTH):
    setup = TrainingSetup(classes, SETTINGS, FEW, estimator=load_estimator(estimator))
    return store_estimator(fit_scores(examples_of(classes)[:-6], setup), SETTINGS)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("people"), people=1)


def test_the_example_works_after_its_file_is_gone(cli, run_on, model_file, root, tmp_path):
    given = f"--estimator={shutil.copy(EXAMPLE, tmp_path / 'mine.py')}:make"
    code, printed = cli("calibrate", root / "p1", "--out", model_file, given, *FLAGS)
    assert code == 0, printed
    assert "--trust" not in printed
    assert cli("evaluate", root, given, "--out", tmp_path / "e", *FLAGS)[0] == 0
    results = pd.read_csv(tmp_path / "e" / "results.csv")
    assert list(results.pipeline) == ["estimator:make"]
    assert results.trial_accuracy[0] > 0.8

    (tmp_path / "mine.py").unlink()
    assert "TangentSpace + LogisticRegression" in cli("info", model_file)[1]
    assert run_on(FakeAmplifier())[0] == 0
    out = tmp_path / "self-paced"
    replay = ("replay", root / "p1" / "run0_raw.fif", "--model", model_file, "--speed=max")
    assert cli(*replay, "--self-paced", "--headless", "--out", out)[0] == 0
    assert "bit for bit" in cli("verify", out)[1]
    code, printed = cli("calibrate", root / "p1", "--prior", model_file, "--out", out / "m.npz")
    assert (code, "cannot be pooled" in printed) == (2, True)


@pytest.mark.parametrize(
    ("estimator", "classes"),
    [
        (classification.MDM(), THREE),
        (classification.FgMDM(), BOTH),
        (classification.SVC(), BOTH),
        (make_pipeline(CSP(4), LinearDiscriminantAnalysis()), BOTH),
        (tangent(SVC()), BOTH),
        (tangent(SVC(decision_function_shape="ovo")), THREE),
        (tangent(RandomForestClassifier(10, n_jobs=2)), THREE),
        (tangent(DecisionTreeClassifier()), BOTH),  # its probabilities are all 0 or 1
        (
            GridSearchCV(
                tangent(LogisticRegression()),
                {"logisticregression__C": [0.1, 1]},
                cv=StratifiedKFold(2, shuffle=True),
                scoring="accuracy",
            ),
            BOTH,
        ),
    ],
    ids=["mdm", "fgmdm", "kernel", "csp", "svc", "ovo", "forest", "tree", "search"],
)
@pytest.mark.filterwarnings("ignore:The `probability` parameter")  # pyRiemann's SVC sets it
def test_common_pipelines_decode_and_need_no_trust(estimator, classes):
    weights, test = weights_of(estimator, classes), examples_of(classes)[-6:]
    assert types_needing_trust(weights.estimator.stored) == []
    outputs = predict(weights, test, SETTINGS)
    assert np.isfinite(np.vstack(outputs)).all()
    decoded = [classes[p.mean(axis=0).argmax()] for p in outputs]
    assert sum(name == e.label for name, e in zip(decoded, test, strict=True)) >= 5


def test_the_probabilities_are_the_estimators_own():
    weights = weights_of(tangent(LogisticRegression()), THREE)
    recentred = np.cov(np.random.default_rng(0).normal(size=(7, 200)))
    root = sqrtm(weights.reference)
    step = ProbabilityStep(weights, SETTINGS)
    found = step.classify(Window(0, root @ recentred @ root, None), adapt=False)
    np.testing.assert_allclose(found, weights.estimator.estimator.predict_proba(recentred[None])[0])


def test_the_seed_decides_all_that_is_random():
    forest = tangent(RandomForestClassifier(3, n_jobs=2))
    first, second = (predict(weights_of(forest), examples_of(BOTH)[-2:], SETTINGS) for _ in "ab")
    np.testing.assert_array_equal(np.vstack(first), np.vstack(second))
    assert (load_estimator(forest, 5)[-1].random_state, forest[-1].random_state) == (5, None)
    assert load_estimator(forest)[-1].n_jobs == 1
    with pytest.raises(InputError, match="other answers"):
        setup = TrainingSetup(BOTH, SETTINGS, estimator=DummyClassifier(strategy="stratified"))
        store_estimator(fit_scores(examples_of(BOTH), setup), SETTINGS)


def test_nothing_held_out_reaches_the_estimator():
    """One nearest neighbour knows each window that it has seen, whatever the labels are."""
    examples = examples_of(BOTH)
    # Each label now goes to as many trials of the left hand as of the right.
    mixed = [
        replace(example, trial=replace(example.trial, label=BOTH[i // 2 % 2]))
        for i, example in enumerate(examples)
    ]
    nearest = classification.KNearestNeighbor(1)
    setup = TrainingSetup(BOTH, SETTINGS, FEW, estimator=nearest)
    assessment = cross_validate(mixed, screen(mixed, SETTINGS.gate), setup).assessment
    assert assessment.window_accuracy < 0.7
    assert vars(nearest) == vars(clone(nearest))


@pytest.mark.parametrize(
    ("source", "name", "message"),
    [
        ("", "", "should be FILE.py:FUNCTION"),
        ("", ":make", "has no function make"),
        ("def make(:", ":make", "cannot be run .*SyntaxError"),
        ("\nimport sys; sys.exit(3)", ":make", "cannot be run .mine.py, line 2, SystemExit"),
        ("def make():\n    1 / 0", ":make", "line 2, ZeroDivisionError"),
        ("def make(): pass", ":make", "gives a NoneType"),
        (OWN_CLASS, ":make", "uses Sides, whose code exists only in your file"),
    ],
)
def test_a_fault_in_the_file_shows_before_any_recording_is_read(tmp_path, source, name, message):
    (tmp_path / "mine.py").write_text(source)
    with pytest.raises(InputError, match=message):
        calibrate(tmp_path / "absent.edf", estimator=f"{tmp_path / 'mine.py'}{name}")


def test_an_estimator_of_vectors_is_explained():
    with pytest.raises(InputError, match=r"failed to learn .*\(channels, channels\)"):
        calibrate(simulate_run(0, 0), estimator=LogisticRegression, overrides=QUICK)


@pytest.mark.parametrize(
    "step", [Covariances(), BlockCovariances(2), XdawnCovariances(), DccaCovariances()]
)
def test_a_step_that_takes_signals_is_refused(step):
    pipeline = make_pipeline(step, classification.MDM())
    for estimator in (pipeline, GridSearchCV(pipeline, {})):
        with pytest.raises(InputError, match=f"step {type(step).__name__}, .*already matrices"):
            load_estimator(estimator)


def test_a_step_that_takes_matrices_is_accepted():
    assert len(load_estimator(make_pipeline(Shrinkage(), CSP(), LogisticRegression()))) == 3


def test_without_skops_the_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "skops.io", None)
    with pytest.raises(InputError, match="pip install skops"):
        load_estimator(classification.MDM())


@pytest.mark.parametrize(("seconds", "count"), [(0.07, 1), (0.001, 0)])
def test_a_slow_estimator_is_reported(monkeypatch, caplog, seconds, count):
    monkeypatch.setattr(speed, "perf_counter", itertools.count(step=seconds).__next__)
    calibrate(simulate_run(0, 0), estimator=DummyClassifier(), overrides=QUICK)
    assert (
        caplog.text.count("too slow for live use on this computer: a window takes 70 ms") == count
    )


def test_a_labs_own_class_needs_trust_in_every_command(cli, monkeypatch, root, tmp_path):
    install(monkeypatch, tmp_path, {}, {"mylab": OWN_CLASS})
    path, out = tmp_path / "m.npz", tmp_path / "out"
    code, printed = cli("calibrate", root / "p1", "--out", path, "--estimator=mylab:make", *FLAGS)
    assert (code, "--trust mylab.Sides" in printed) == (0, True)
    run = root / "p1" / "run0_raw.fif"
    for command in [
        ("info", path),
        ("replay", run, "--model", path, "--speed=max", "--headless", "--out", out),
        ("verify", out),
        ("report", out),
        ("report", path),
    ]:
        del sys.modules["mylab"]
        code, printed = cli(*command, "--trust=mylab")
        assert (code, "add --trust mylab.Sides" in printed) == (2, True)
        assert "mylab" not in sys.modules
        assert cli(*command, "--trust=mylab.Sides")[0] == 0
    with pytest.raises(InputError, match=r"trust=\['mylab.Sides'\]"):
        Decoder.load(path, trust="mylab.SidesAndMore")
    assert Decoder.load(path, trust=["mylab.Sides"]).classes == BOTH

    with np.load(path) as arrays:
        np.savez(out / "cut.npz", **{**arrays, "estimator": arrays["estimator"][:-30]})
    with pytest.raises(InputError, match="is damaged"):
        Model.load(out / "cut.npz")


def stored_with(**changes):
    """A stored MDM, with other entries in the description of its outermost object."""
    with zipfile.ZipFile(io.BytesIO(skops.io.dumps(classification.MDM()))) as archive:
        schema = json.loads(archive.read("schema.json")) | changes
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        archive.writestr("schema.json", json.dumps(schema))
    return content.getvalue()


@pytest.mark.parametrize(
    "changes",
    [
        {"__module__": "pyriemann_extras"},
        {"__class__": "Parallel"},  # only imported there
        {"__module__": "sklearn.utils", "__class__": "all_estimators"},  # no estimator
        {"__loader__": "ConstructorFromReduceNode"},  # would call it while loading
    ],
)
def test_a_name_is_not_trusted_for_its_package(changes):
    assert types_needing_trust(stored_with()) == []
    with pytest.raises(InputError, match="not trusted"):
        FittedEstimator.open(stored_with(**changes), (), "m.npz")


@pytest.mark.parametrize("field", ["children_left", "children_right", "feature"])
def test_a_damaged_tree_is_refused(field):
    forest = RandomForestClassifier(2, bootstrap=False).fit([[0], [1]], [0, 1])
    getattr(forest.estimators_[1].tree_, field)[0] = 99
    with pytest.raises(ValueError, match="a decision tree"):
        FittedEstimator.open(skops.io.dumps(forest), (), "m.npz")
