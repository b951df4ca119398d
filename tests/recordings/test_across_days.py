import json

import numpy as np

from bci_online.recordings import read_recording

NAMES = "C3,C4,Cz,FC1,FC2,FC5,FC6,CP1,CP2,CP5,CP6"
READING = ("--events", "left=2,right=3", "--trial-seconds", 5, "--channel-names", NAMES)


def test_one_days_decoder_works_the_next_day_and_its_session_exports(data, cli, tmp_path):
    day1, day2 = sorted(data.glob("openbci/day1-run*.xdf")), data / "openbci/day2-run1.xdf"
    model, session = tmp_path / "model.npz", tmp_path / "session"
    assert cli("calibrate", *day1, *READING, "--out", model)[0] == 0
    assert NAMES.replace(",", ", ") in cli("info", model)[1]

    replaying = ("--model", model, "--speed", "max", "--headless", "--out", session)
    code, printed = cli("replay", data / "openbci/day1-slow-clock.xdf", *READING, *replaying)
    assert (code, "96.5 Hz" in printed) == (2, True)
    assert cli("replay", day2, *READING, *replaying)[0] == 0
    kappa = json.loads((session / "summary.json").read_bytes())["scores"]["sample_kappa"]
    assert kappa > 0.3
    assert f"{kappa:.3f}" in cli("info", session)[1]

    assert cli("export", session, "--out", tmp_path / "bids")[0] == 0
    exported = read_recording(tmp_path / "bids")
    np.testing.assert_allclose(exported.samples, read_recording(day2).samples, rtol=1e-15)
    assert exported.trials == read_recording(session).trials
