from types import SimpleNamespace

import numpy as np
import pytest

from bci_online.analysis.measures.epochs import Epoch
from bci_online.features.multifractal.mfdfa import mfdfa, scales_at
from bci_online.report.motor_cortex.epochs import TrialEpoch, motor_channels
from bci_online.report.motor_cortex.erd import erd_courses
from bci_online.report.motor_cortex.width import mean_widths
from bci_online.task.trial import Trial

SFREQ = 250


def trial_epoch(samples, label, seconds):
    """A trial with its cue at 3 s, and feedback from 4 s that lasts `seconds`."""
    stop = round((4 + seconds) * SFREQ)
    epoch = Epoch(samples, SFREQ, slice(SFREQ, 3 * SFREQ), slice(4 * SFREQ, stop))
    return TrialEpoch(Trial(label, 3 * SFREQ, 4 * SFREQ, stop), epoch)


def test_half_the_amplitude_is_an_erd_of_75_percent_until_half_the_trials_have_ended():
    times = np.arange(10 * SFREQ) / SFREQ
    rhythm = np.sin(2 * np.pi * 10 * times)
    samples = np.vstack([rhythm * np.where(times > 3.5, 0.5, 1), rhythm])
    epochs = [trial_epoch(samples, "right", seconds) for seconds in [2] * 4 + [4] * 3]
    courses = erd_courses(epochs, ["C3", "C4"]).pivot(index="seconds", columns="channel").erd
    assert courses.index[-1] == 2.75
    np.testing.assert_allclose(courses.C3.loc[1:], -75, atol=1)
    np.testing.assert_allclose(courses.C3.loc[:0], 0, atol=2)
    np.testing.assert_allclose(courses.C4, 0, atol=1)


def test_the_width_does_not_depend_on_when_a_trial_ends():
    samples = np.random.default_rng(0).normal(size=(1, 10 * SFREQ))
    short, long = (mean_widths([trial_epoch(samples, "left", seconds)]) for seconds in (1.5, 5))
    assert short["width"] == long["width"]
    assert short["width"] == mfdfa(samples[:, 1000:1375], scales_at(SFREQ)).width[0]
    assert not mean_widths([trial_epoch(samples, "left", 0.25)])


def test_mains_hum_does_not_change_the_width():
    trials = np.random.default_rng(0).normal(size=(10, 1, 10 * SFREQ)).cumsum(axis=2)
    hum = 5 * np.sin(2 * np.pi * 50 * np.arange(10 * SFREQ) / SFREQ)
    clean = mean_widths([trial_epoch(samples, "left", 2) for samples in trials])
    humming = mean_widths([trial_epoch(samples + hum, "left", 2) for samples in trials])
    assert humming == pytest.approx(clean, abs=0.03)


@pytest.mark.parametrize(
    ("cap", "chosen"),
    [
        ("Fz C1 C3 Cz C4", "C3 C4"),
        ("F3 F4 FC3 Cz CP4 O1", "FC3 CP4"),
        ("Cz C3", "C3"),
        ("E1 E2 E3", "E1 E2 E3"),
    ],
)
def test_a_cap_without_c3_and_c4_gives_its_nearest_channels_and_says_so(cap, chosen):
    source = SimpleNamespace(of_kind=lambda _: cap.split())
    channels = motor_channels([SimpleNamespace(manifest=SimpleNamespace(source=source))])
    assert channels.names == tuple(chosen.split())
    assert bool(channels.note) == (chosen != "C3 C4")
