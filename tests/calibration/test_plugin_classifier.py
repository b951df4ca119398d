"""A classifier from another package, installed through its entry point."""

import shutil
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from bci_online import Decoder, InputError
from bci_online.decoding.model.model import Model
from bci_online.settings import load_settings
from calibration import calibrate
from calibration.benchmark.pipelines import choose_pipelines
from tests.support.amplifier import FakeAmplifier
from tests.support.cohort import few_channels, simulate_run, write_cohort
from tests.support.plugins import install
from tests.support.simulation import FEW

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "log_power.py"
QUICK = ["mfdfa.enabled=false", "classifier.fit_temperature=false"]
VARIANTS = """
from dataclasses import replace
import numpy as np
from calibration.training import PoolableTrainer
from bci_online.decoding.classifiers import Classifier
from log_power import LogPower, LogPowerTrainer

class Blender(LogPowerTrainer, PoolableTrainer):
    def blend(self, own, other, share):
        return {name: (1 - share) * own[name] + share * other[name] for name in own}

class Poolable(LogPower):
    trainer = Blender

class Untrained(LogPower):
    trainer = None

class WrongShape(LogPower):
    @classmethod
    def shapes(cls, n_channels, n_classes, settings):
        return {"means": (n_classes, 1), "variance": (None,)}

class TooMany(LogPower):
    def distances(self, recentred, bands):
        return np.zeros(5)

class NotFinite(LogPower):
    def distances(self, recentred, bands):
        return [0, np.nan]

class Careless(LogPower):
    def distances(self, recentred, bands):
        found = super().distances(recentred, bands)
        recentred[:] = 0
        return found

class Tires(LogPower):
    calls = 0
    def distances(self, recentred, bands):
        self.calls += 1
        if self.calls > 20 and self.context.settings.adaptation.supervised:
            raise RuntimeError("worn out")
        return super().distances(recentred, bands)

class BandTrainer(LogPowerTrainer):
    def fit(self, data):
        return super().fit(replace(data, matrices=data.bands[:, 0]))

class MuBand(LogPower):
    trainer = BandTrainer
    default_options = {"ridge": 0.01, "high": 0}
    @classmethod
    def bands(cls, settings):
        return ((8, settings.classifier.options["high"]),)
    def distances(self, recentred, bands):
        return super().distances(bands[0], None)

class Shapeless(Classifier):
    trainer = LogPowerTrainer
    default_options = LogPower.default_options
    def distances(self, recentred, bands):
        return [0, 0]

class Unfinished(LogPower):
    distances = Classifier.distances

class Singular(LogPower):
    def distances(self, recentred, bands):
        return np.linalg.inv(0 * recentred)

class Pickler(LogPower):
    class trainer(LogPowerTrainer):
        def fit(self, data):
            return {"lda": object()}

class Typed(LogPower):
    default_options = {"ridge": 0.01, "sign": 1}
    def distances(self, recentred, bands):
        assert self.context.options == {"ridge": 0.01, "sign": -1}
        return super().distances(recentred, bands)

class Unrelated:
    pass
"""


@pytest.fixture
def installed(monkeypatch, tmp_path):
    names = ("Poolable", "Untrained", "WrongShape", "TooMany", "NotFinite", "Careless", "Tires")
    names += ("Shapeless", "Unfinished", "Singular", "Pickler", "Typed")
    points = {name.lower(): f"variants:{name}" for name in (*names, "MuBand", "Unrelated")}
    points["log-power"] = "log_power:LogPower"
    points["csp_lda"] = "log_power:LogPower"
    modules = {"log_power": EXAMPLE.read_text(encoding="utf-8"), "variants": VARIANTS}
    install(monkeypatch, tmp_path, {"bci_online.classifiers": points}, modules)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    return write_cohort(tmp_path_factory.mktemp("people"), people=3)


def flags(kind, *more):
    return [f"--set={change}" for change in (*QUICK, f"classifier.kind={kind}", *more)]


def model_of(kind, *more):
    return calibrate(simulate_run(1, 0), overrides=[*QUICK, f"classifier.kind={kind}", *more])


def test_the_example_goes_through_every_command(installed, cli, root, tmp_path, monkeypatch):
    path, out = tmp_path / "m.npz", tmp_path / "replay"
    chosen = flags("log-power", "classifier.options.ridge=100")
    code, printed = cli("calibrate", root / "p1", "--out", path, *chosen)
    assert code == 0, printed
    model = Model.load(path)
    assert model.info.assessment.trial_accuracy > 0.8
    assert model.weights.parameters["variance"].min() > 100
    run = root / "p1" / "run0_raw.fif"
    assert cli("replay", run, "--model", path, "--speed=max", "--headless", "--out", out)[0] == 0
    assert "bit for bit" in cli("verify", out)[1]
    assert "log_power (ridge = 100.0)" in cli("info", path)[1]
    with monkeypatch.context() as patch:
        patch.setattr(sys.modules["log_power"], "log_power", np.diagonal)
        assert "'log_power' is a plug-in. Has its code changed" in cli("verify", out)[1]

    command = ("evaluate", root, "--subjects=1", "--pipeline=log-power", "--out", tmp_path / "e")
    chosen.remove("--set=classifier.kind=log-power")
    code, printed = cli(*command, *chosen)
    assert code == 0, printed
    assert "classifier:log_power" in printed
    assert "classifier.options.ridge=100" in printed
    assert pd.read_csv(tmp_path / "e" / "results.csv").trial_accuracy[0] > 0.8
    assert "Resumed" in cli(*command, *chosen)[1]
    with (tmp_path / "site" / "log_power.py").open("a") as file:
        file.write("# changed\n")
    assert "Resumed" not in cli(*command, *chosen)[1]

    described = cli("info", path)[1]
    shutil.rmtree(tmp_path / "site/lab_plugins-1.0.dist-info")
    code, printed = cli("info", path)
    assert (code, "cannot be loaded" in printed) == (0, True)
    assert (
        described.splitlines()[:10]
        == [line for line in printed.splitlines() if not line.startswith("Note:")][:10]
    )
    assert cli("report", out)[0] == 0
    assert "section is left out" in (out / "report.html").read_text(encoding="utf-8")


def test_a_classifier_is_a_pipeline_beside_the_built_in_ones(installed):
    names = ["csp-lda", "csp_lda", "classifier:csp-lda", "default"]
    chosen = choose_pipelines(names, overrides=["classifier.options.ridge=2"])
    assert chosen.offline == ("csp-lda",)
    found = {pipeline.name: pipeline.settings.classifier for pipeline in chosen.online}
    assert list(found) == ["default", "classifier:csp_lda"]
    assert found["default"] == load_settings("default").classifier
    assert found["classifier:csp_lda"].kind == "csp_lda"
    assert found["classifier:csp_lda"].options == {"ridge": "2"}
    with pytest.raises(InputError, match=r"is unknown.*installed classifier: .*log_power"):
        choose_pipelines(["log_powr"])


def test_a_failure_in_a_live_step_keeps_the_session(installed, run_on, model_file, tmp_path):
    model_of("tires").save(model_file)
    code, printed = run_on(FakeAmplifier(), "--set=adaptation.supervised=true")
    assert code == 0, printed
    assert printed.count("RuntimeError: worn out") == 1
    assert "worn out" in (tmp_path / "out" / "summary.json").read_text()
    rejected = pd.read_csv(tmp_path / "out" / "decisions.csv").rejected
    assert (~rejected.astype(bool)).sum() == 20
    assert rejected.iloc[-1]


def test_pools_and_priors_refuse_what_cannot_be_pooled(installed, cli, root, tmp_path):
    model_of("log_power").save(tmp_path / "prior.npz")
    out = ("--out", tmp_path / "m.npz")
    for command in [
        ("pool", root, *out, *flags("log_power")),
        ("calibrate", root / "p2", *out, "--prior", tmp_path / "prior.npz"),
        ("evaluate", root, "--pipeline=pool", "--out", tmp_path / "e", *flags("log_power")),
    ]:
        code, printed = cli(*command)
        assert (code, "cannot be pooled" in printed) == (2, True)


def test_a_trainer_that_blends_can_be_pooled(installed, cli, root, tmp_path):
    path = tmp_path / "pool.npz"
    assert cli("pool", root, "--exclude=3", "--out", path, *flags("poolable"))[0] == 0
    pool, recording = Model.load(path), simulate_run(3, 0)
    alone = calibrate(recording, config="best", overrides=[*QUICK, "classifier.kind=poolable"])
    helped = calibrate(recording, prior=path)
    means = [model.weights.parameters["means"] for model in (alone, pool, helped)]
    worth = pool.info.settings.classifier.prior_trials
    np.testing.assert_allclose(means[2], (8 * means[0] + worth * means[1]) / (8 + worth))
    with pytest.raises(InputError, match="only its own classes"):
        calibrate(few_channels(recording, FEW[::-1]), prior=pool)
    with pytest.raises(InputError, match="needs all the channels"):
        pool.for_source("x", 128, FEW[:3])


@pytest.mark.parametrize(
    ("kind", "message"),
    [
        ("absent", "There is no classifier 'absent'. Choose one of mdm, fgmdm, tangent"),
        ("unrelated", "no subclass"),
        ("untrained", "cannot be trained"),
        ("wrongshape", r"failed to learn .*means should have the shape \(2, 1\), not \(2, \d+\)"),
        ("shapeless", "define shapes"),
        ("unfinished", r"abstract method .?distances.?\)\. Check its code and options\.$"),
        ("singular", r"on a window .variants.py, line \d+, LinAlgError"),
        ("pickler", "object as 'lda'.*--estimator"),
        ("muband", "failed to give its bands .ValueError"),
        ("toomany", r"should give 2 finite numbers, not an array of shape \(5,\)"),
        ("notfinite", "should give 2 finite numbers"),
        ("estimator", "Add --estimator"),
    ],
)
def test_a_broken_plugin_gives_one_message(installed, kind, message):
    with pytest.raises(InputError, match=message):
        model_of(kind)


def test_options_arrive_complete_and_typed(installed):
    model = model_of("typed", "classifier.options.sign=-1")
    assert model.classifier_name == "typed (ridge = 0.01, sign = -1)"
    load_settings(None, ["classifier.options.sign=-1"], model=model.info.settings)
    with pytest.raises(InputError, match="was calibrated with"):
        load_settings(None, ["classifier.options.sign=1"], model=model.info.settings)


@pytest.mark.parametrize("kind", ["log_power", "mdm"])
def test_a_misspelt_option_is_refused(installed, kind):
    with pytest.raises(InputError, match=f"The classifier '{kind}' has no option rigde"):
        model_of(kind, "classifier.options.rigde=1")


def test_a_plugin_can_ask_for_a_band_of_its_own(installed):
    assert model_of("muband", "classifier.options.high=13").info.assessment.trial_accuracy > 0.8


def test_a_plugin_cannot_spoil_the_reference(installed):
    samples = simulate_run(1, 1, repeats=1).samples
    last = [Decoder(model_of(kind)).push(samples)[-1] for kind in ("log_power", "careless")]
    np.testing.assert_array_equal(last[0].probabilities, last[1].probabilities)


def test_a_model_names_the_classifier_that_is_missing(installed, monkeypatch, tmp_path):
    model_of("log_power").save(tmp_path / "m.npz")
    monkeypatch.undo()
    with pytest.raises(InputError, match=r"m\.npz needs a classifier.*no classifier 'log_power'"):
        Decoder.load(tmp_path / "m.npz")
