import numpy as np
import pytest
from mne.time_frequency import tfr_array_morlet

from bci_online.errors import InputError
from bci_online.features import band_energy, morlet_energy
from bci_online.features.wavelets import BANDS, CausalBandEnergy

SFREQ = 160
TIMES = np.arange(20 * SFREQ) / SFREQ


def causal(x, band, step=10):
    stage = CausalBandEnergy(band, SFREQ, 1)
    return np.array([stage.push(x[i : i + step, None])[0] for i in range(0, len(x), step)])


@pytest.mark.parametrize("frequency", [1, 10, 30])
def test_a_sine_has_the_closed_form_energy_despite_offset_and_drift(frequency):
    x = 3 * np.sin(2 * np.pi * frequency * TIMES) + 180_000 + 50 * TIMES
    energy = morlet_energy(x, SFREQ, [frequency])[0, 0, 800:-800]
    assert energy == pytest.approx(9 * np.sqrt(np.pi) / 2, rel=1e-3)


def test_energy_follows_mne_up_to_its_normalisation():
    x = np.random.default_rng(0).normal(size=(1, len(TIMES)))
    theirs = tfr_array_morlet(x[None], SFREQ, [4.0, 20.0], n_cycles=2 * np.pi, output="power")[0, 0]
    for ours, expected in zip(morlet_energy(x, SFREQ, [4, 20])[0], theirs, strict=True):
        assert np.corrcoef(ours[400:-400], expected[400:-400])[0, 1] > 0.9999


def test_causal_energy_is_the_batch_energy_a_little_later():
    x = np.sin(2 * np.pi * 10 * TIMES) * (2 + np.sin(2 * np.pi * 0.2 * TIMES))
    delayed = band_energy(x, SFREQ, BANDS["mu"])[0, 9 - 24 + 160 :: 10]
    # The cut wavelet is a little wider in frequency, so the band catches a tenth more.
    assert causal(x, BANDS["mu"])[16:-16] == pytest.approx(1.1 * delayed[:288], rel=0.04)


def test_causal_energy_ignores_chunking_an_offset_and_the_other_band():
    mu = np.sin(2 * np.pi * 10 * TIMES)
    assert causal(mu, BANDS["mu"], 1600) == pytest.approx(causal(mu, BANDS["mu"])[159::160])
    assert causal(mu + 180_000, BANDS["delta"]).max() < 0.01 * causal(mu, BANDS["mu"])[-1]


def test_a_frequency_past_nyquist_is_refused():
    with pytest.raises(InputError, match="half the sampling rate"):
        morlet_energy(TIMES, 50)
