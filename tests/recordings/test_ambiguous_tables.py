import numpy as np
import pytest

from bci_online import InputError
from bci_online.recordings import ReadOptions, read_recording

VALUES = np.random.default_rng(0).normal(0, 20, (400, 2)).round(2)
ROWS = [f"{a},{b}" for a, b in VALUES]


def read(tmp_path, *lines, sfreq=1000.0):
    (tmp_path / "run.csv").write_text("\n".join(lines) + "\n")
    return read_recording(tmp_path / "run.csv", ReadOptions(sfreq=sfreq))


@pytest.mark.parametrize("first", [0, 1])
def test_unnamed_row_numbers_shift_no_channel(tmp_path, first):
    recording = read(tmp_path, "C3,C4", *(f"{i},{row}" for i, row in enumerate(ROWS, first)))
    np.testing.assert_array_equal(recording.pick(["C3", "C4"]), VALUES.T)


def test_any_other_unnamed_column_is_refused(tmp_path):
    with pytest.raises(InputError, match="2 column names but rows of 3 values"):
        read(tmp_path, "C3,C4", *(f"{i},{row}" for i, row in enumerate(ROWS, 50)))


def test_an_empty_row_is_spacing_but_many_may_be_lost_samples(tmp_path):
    assert read(tmp_path, "C3,C4", *ROWS[:99], ",", *ROWS[99:]).samples.shape == (2, 400)
    with pytest.raises(InputError, match="40 empty rows"):
        read(tmp_path, "C3,C4", *ROWS[:99], *[","] * 40, *ROWS[99:])


def test_a_jump_in_milliseconds_is_a_gap(tmp_path):
    rows = (f"{i + 3000 * (i >= 200)},{row}" for i, row in enumerate(ROWS))
    assert read(tmp_path, "time,C3,C4", *rows).gaps == (200,)


def test_two_stated_rates_are_refused(tmp_path):
    titles = "# Original sampling rate: 1000 Hz", "# Sampling rate: 160 Hz"
    with pytest.raises(InputError, match="160 and 1000 Hz"):
        read(tmp_path, *titles, "C3,C4", *ROWS, sfreq=None)
