from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.signal import butter, lfilter, sosfiltfilt

from bci_online import InputError
from bci_online.analysis import AnalysisSettings, analyze
from bci_online.analysis.measures import surrogates
from bci_online.analysis.measures.epochs import cut_epoch
from bci_online.analysis.measures.per_trial import side_of
from bci_online.features import dcca_matrix, mfdfa
from bci_online.features.multifractal.mfdfa import scales_at
from bci_online.recordings import Recording
from bci_online.report.figures.analysis_trials import is_folded
from bci_online.settings.analysis import SurrogateSettings
from bci_online.task.trial import Trial

SFREQ = 250
QUICK = {"surrogates": {"trials": 0}}


def recording_of(labels, seed=0):
    """A trial every 10 s: the cue at 4 s, and imagery from 5 to 9 s."""
    samples = np.random.default_rng(seed).normal(size=(4, 10 * SFREQ * len(labels)))
    marks = SFREQ * (10 * np.arange(len(labels))[:, None] + [4, 5, 9])
    trials = tuple(Trial(label, *at) for label, at in zip(labels, marks.tolist(), strict=True))
    return Recording(Path("a"), samples, SFREQ, ("C3", "C4", "Fz", "Pz"), ("eeg",) * 4, trials)


@pytest.fixture
def analysed(monkeypatch, tmp_path):
    """Analyse a recording that is in memory."""

    def run(recording, **settings):
        monkeypatch.setattr(
            "bci_online.analysis.measures.per_recording.read_recording", lambda *_: recording
        )
        (tmp_path / "a.edf").touch()
        return analyze(tmp_path / "a.edf", AnalysisSettings.model_validate(QUICK | settings))

    return run


def test_a_row_holds_the_measures_of_its_own_periods(analysed):
    recording = recording_of(["left", "right"])
    time = np.arange(recording.samples.shape[1]) / SFREQ
    amplitude = np.where((time % 10 > 4.5) & (time % 10 < 9.6), 10, 20)
    recording.samples[0] += amplitude * np.sin(2 * np.pi * 10.5 * time) + 180_000
    row = analysed(recording).measures.iloc[2]
    periods = recording.samples[0, 12 * SFREQ : 14 * SFREQ], recording.samples[0, 3750:4750]
    rest, imagery = (mfdfa(x, scales_at(SFREQ)) for x in periods)
    assert list(row[["trial", "channel", "label", "side"]]) == [2, "C3", "right", "contralateral"]
    assert (row.erd, row.power_rest) == pytest.approx((-75, 200), rel=0.03)
    assert (row.width, row.width_rest) == pytest.approx((imagery.width[0], rest.width[0]))
    assert row.hurst_2 == pytest.approx(mfdfa(periods[1], scales_at(SFREQ), q=[2]).hurst.item())


def test_what_is_left_out_is_counted_with_its_reason(analysed):
    recording = recording_of(["left", "right"] * 5)
    trials = list(recording.trials)
    trials[0] = replace(trials[0], cue=SFREQ)
    trials[1] = replace(trials[1], artifact=True, outcome="hit")
    trials[2] = replace(trials[2], stop=trials[2].start + SFREQ, outcome="timeout")
    recording.samples[0, trials[4].start] = np.nan
    recording.samples[1, trials[5].start : trials[5].start + 50] = 3
    recording.samples[1, trials[6].start] = 10_000
    recording.samples[:, trials[7].stop + 10] = np.nan  # only in the margin
    found = analysed(replace(recording, trials=tuple(trials), gaps=(trials[3].start,)))
    assert found.excluded[["trial", "channel", "reason"]].to_numpy().tolist() == [
        [1, "all", "too little rest before the cue"],
        [2, "all", "flagged as an artifact"],
        [3, "all", "too short for the scales"],
        [4, "all", "a gap in the recording"],
        [5, "C3", "a bad channel or missing samples"],
        [6, "C4", "a flat or clipped stretch"],
        [7, "C4", "an artifact above 500 uV"],
    ]
    assert len(found.measures) == 9
    assert found.measures.select_dtypes("number").notna().all(axis=None)
    assert found.sessions.accuracy.item() == 0.5  # trials that were left out still had outcomes


def test_a_trial_with_an_artifact_is_left_out_of_the_maps(analysed):
    recording = recording_of(["left"] * 3)
    recording.samples[1, recording.trials[1].start] = 10_000
    assert set(analysed(recording).scalp.n) == {2}


def test_imagery_may_start_at_the_cue(analysed):
    found = analysed(recording_of(["left"]), trials={"from_cue": True}, channels=["all"])
    assert found.measures.seconds.tolist() == [5] * 4


def test_nothing_measurable_is_explained(analysed):
    with pytest.raises(InputError, match="Every trial was left out: a bad channel"):
        analysed(replace(recording_of(["left"]), bad_channels=("C3", "C4")))
    with pytest.raises(InputError, match="lacks the channels O1"):
        analysed(recording_of(["left"]), channels=["O1"])


def test_filtering_is_zero_phase_and_stops_at_gaps():
    recording = replace(recording_of(["left"]), gaps=(400,))
    epoch = cut_epoch(recording, [0, 1], recording.trials[0], rest_samples=2 * SFREQ)
    sections = butter(4, (8, 13), "bandpass", fs=SFREQ, output="sos")
    expected = sosfiltfilt(sections, recording.samples[:2, 400:], padtype="even", padlen=SFREQ)
    np.testing.assert_allclose(epoch.filtered((8, 13)), expected, atol=1e-10)


def test_scalp_measures_match_their_definitions(analysed):
    recording = recording_of(["left"])
    recording.samples[1] -= recording.samples[0]
    recording.samples[2] = np.cumsum(recording.samples[2])
    scalp = analysed(recording).scalp.set_index(["measure", "channel", "other"])["mean"]
    sections = butter(3, (8, 30), "bandpass", fs=SFREQ, output="sos")
    matrix = dcca_matrix(sosfiltfilt(sections, recording.samples)[:, 1250:2250], 62)
    rho = matrix[0, 1] / np.sqrt(matrix[0, 0] * matrix[1, 1])
    assert scalp["rho", "C3", "C4"] == pytest.approx(rho, abs=1e-4)
    assert scalp["dfa", "Fz", ""] > 1.2 > 0.8 > scalp["dfa", "Pz", ""]


def test_compares_execution_and_imagery_with_background(analysed):
    recording = recording_of(["rest", "executed", "imagined"] * 6)
    for trial in recording.trials:
        span = slice(trial.cue, trial.stop + SFREQ)
        if trial.label == "executed":  # smoother at the front
            recording.samples[2, span] = lfilter([1], [1, -0.9], recording.samples[2, span])
        if trial.label == "imagined":
            recording.samples[:2, span] *= 2
    found = analysed(recording)
    assert set(found.measures.label) == {"imagined"}
    table = found.movement_contrasts.query("condition_b == 'background'")
    table = table.set_index(["condition_a", "measure", "channel"]).sort_index()
    assert table.difference["executed", "holder"].idxmax() == "Fz"
    assert table.significant["executed", "holder", "Fz"]
    assert table.difference["imagined", "beta_db", "C3"] == pytest.approx(6, abs=1)
    planes = found.time_frequency.groupby(["state", "area"]).change_db.mean()
    assert planes["imagined"][["central", "posterior"]].tolist() == pytest.approx([6, 0], abs=1)


def test_sides():
    cases = ("C3", "right"), ("FT10", "right"), ("Cz", "left"), ("ch1", "left"), ("C3", "feet")
    assert [side_of(*case) for case in cases] == ["contralateral", "ipsilateral", "", "", ""]


def test_surrogates_keep_what_they_should():
    rng = np.random.default_rng(0)
    x = lfilter([1], [1, -0.8], rng.normal(size=1000)) ** 3
    np.testing.assert_array_equal(np.sort(surrogates.shuffled(x, 1, rng)[0]), np.sort(x))
    made = surrogates.iaaft(x, 1, 50, rng)[0]
    np.testing.assert_allclose(np.abs(np.fft.rfft(made)), np.abs(np.fft.rfft(x)))
    assert np.corrcoef(np.sort(made), np.sort(x))[0, 1] > 0.98
    assert abs(np.corrcoef(made, x)[0, 1]) < 0.3


def test_a_smooth_linear_signal_is_as_wide_as_its_iaaft_surrogates():
    rng, low_pass = np.random.default_rng(1), butter(4, 100, fs=1000, output="sos")
    signals = sosfiltfilt(low_pass, lfilter([1], [1, -0.99], rng.normal(size=(60, 3000))))
    settings = SurrogateSettings(count=4)
    rows = [
        surrogates.compare_with_surrogates(x, lambda y: mfdfa(y).width, settings, rng)
        for x in signals[:, 500:2500]
    ]
    assert np.mean([row["width"] - row["width_iaaft"] for row in rows]) == pytest.approx(
        0, abs=0.05
    )
    assert np.mean([row["p_iaaft"] for row in rows]) == pytest.approx(0.6, abs=0.1)


@pytest.mark.parametrize("hertz", [50, 120.06])
def test_mains_hum_is_removed_before_it_can_fold_the_spectrum(analysed, hertz):
    clean = recording_of(["left", "right"] * 2)
    clean.samples[:] = lfilter([3], [1, -0.9], clean.samples)
    hum = 60 * np.sin(2 * np.pi * hertz * np.arange(clean.samples.shape[1]) / SFREQ)
    humming = replace(clean, samples=clean.samples + hum)
    no_maps = {"maps": {"enabled": False}}
    expected = analysed(clean, **no_maps)
    mended = analysed(humming, **no_maps)
    assert expected.recordings.hum_hz.isna().all()
    assert mended.recordings.hum_hz.item() == round(hertz)
    np.testing.assert_allclose(mended.measures.hurst_2, expected.measures.hurst_2, atol=0.03)
    assert mended.measures.width.mean() == pytest.approx(expected.measures.width.mean(), abs=0.05)
    assert not is_folded(mended)
    assert is_folded(analysed(humming, mfdfa={"remove_hum": False}, **no_maps))
