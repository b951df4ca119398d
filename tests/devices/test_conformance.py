"""Each mock device must give the same right channels, microvolts, rate and cues, live and saved."""

import numpy as np
import pytest

from bci_online.recordings import ReadOptions, read_recording
from tests.devices.catalogue import DEVICES
from tests.devices.mock import CUE_SECONDS
from tests.support.amplifier import flags

pytestmark = pytest.mark.parametrize("make", DEVICES)


def assert_signal(recording, device):
    kinds = dict(zip(recording.channels, recording.kinds, strict=True))
    assert tuple(name for name in kinds if kinds[name] == "eeg") == device.names
    assert tuple(name for name in kinds if kinds[name] == "eog") == device.eog
    assert recording.sfreq == device.stream.sfreq
    assert recording.gaps == ()
    n_times = recording.samples.shape[1]
    assert n_times > CUE_SECONDS[-1] * recording.sfreq
    np.testing.assert_allclose(
        recording.pick(device.names), device.microvolts[:, :n_times], atol=0.02
    )


def assert_cues(recording):
    trials = recording.require_trials()
    assert [trial.label for trial in trials] == ["left", "right"]
    expected = np.array(CUE_SECONDS) * recording.sfreq
    np.testing.assert_allclose([trial.cue for trial in trials], expected, atol=1)


def test_as_xdf(make, tmp_path):
    device = make()
    events = dict(pair.split("=") for pair in device.events.split(","))
    recording = read_recording(device.save(tmp_path), ReadOptions(events, trial_seconds=0.5))
    assert_signal(recording, device)
    assert_cues(recording)
    assert device.notice in " ".join(recording.notices)
    assert device.notice or not recording.notices


def test_live(make, cli, tmp_path):
    device = make()
    out = tmp_path / "out"
    # A busy machine that falls behind a fast stream may not get to judge its hum.
    in_real_time = device.clock_start is not None or "hum" in device.notice
    with device.playing(speed=1 if in_real_time else 3):
        code, printed = cli(
            *("record", "--headless", "--runs", 1, "--trials", 2, "--out", out),
            *("--events", device.events, "--trial-seconds", 0.5, *flags()),
        )
    assert code == 0, printed
    assert device.notice in printed
    assert_signal(read_recording(out), device)
    assert_signal(read_recording(out / "recording.xdf"), device)
    assert_cues(read_recording(out))
    assert cli("verify", out)[0] == 0
