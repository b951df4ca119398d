import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.errors import InputError
from bci_online.features import wtmm
from scripts.benchmark_wtmm import binomial_cascade, fractional_brownian_motion, plain

TRIAL = fractional_brownian_motion(0.5, (3, 640))


@pytest.mark.parametrize("hurst", [0.3, 0.5, 0.8])
def test_recovers_the_exponent_of_fractional_brownian_motion(hurst):
    result = wtmm(fractional_brownian_motion(hurst, (6, 16384)))
    assert np.abs(result.mean_holder - hurst).mean() < 0.04
    assert result.width.mean() < 0.2
    assert result.dimension.max(axis=1) == pytest.approx(1, abs=0.06)


@pytest.mark.parametrize(("integrate", "tolerance"), [(True, 0.05), (False, 0.12)])
def test_recovers_the_spectrum_of_the_binomial_cascade(integrate, tolerance):
    measure = binomial_cascade(0.3)
    result = wtmm(measure if integrate else measure.cumsum(), integrate=integrate)
    sums = 0.3**result.q + 0.7**result.q
    holder = -(0.3**result.q * np.log2(0.3) + 0.7**result.q * np.log2(0.7)) / sums
    assert result.holder[0] == pytest.approx(holder, abs=tolerance)
    assert result.dimension[0] == pytest.approx(
        result.q * holder + np.log2(sums), abs=2 * tolerance
    )
    assert abs(result.asymmetry[0]) < 0.1


@pytest.mark.parametrize("q", [None, [-40.0, -1.0, 0.3, 2.0, 90.0], [2.0]])
def test_agrees_with_the_plain_version(q):
    result = wtmm(TRIAL, q=q)
    assert result.tau == pytest.approx(plain(TRIAL, result.scales, result.q), rel=1e-3, abs=1e-3)


def test_holder_exponents_are_the_derivative_of_tau():
    result = wtmm(TRIAL, q=[-1e-4, 1e-4])
    assert np.diff(result.tau)[:, 0] / 2e-4 == pytest.approx(result.mean_holder, abs=1e-6)


def test_one_cusp_gives_its_own_exponent():
    cusp = np.abs(np.arange(4096) - 2000.3) ** 0.6
    assert wtmm(cusp, np.geomspace(16, 128, 10)).mean_holder[0] == pytest.approx(0.6, abs=0.03)


def test_the_supremum_keeps_white_noise_from_negative_exponents_unless_integrated():
    noise = np.random.default_rng(0).normal(size=16384)
    assert -0.05 < wtmm(noise).mean_holder[0] < 0.1
    assert wtmm(noise, integrate=True).mean_holder[0] == pytest.approx(0.5, abs=0.05)


@given(st.floats(-6, 6), st.floats(-1e5, 1e5), st.floats(-50, 50))
def test_unit_offset_and_drift_change_nothing(exponent, offset, drift):
    moved = -(10**exponent) * (TRIAL + offset + drift * np.arange(640))
    assert wtmm(moved).tau == pytest.approx(wtmm(TRIAL).tau, abs=1e-6)


def test_a_dead_channel_gives_nan_and_spares_the_others():
    x = np.vstack([TRIAL[0], np.full(640, 7.0), np.arange(640.0), TRIAL[1]])
    x[3, 5] = np.nan
    result = wtmm(x)
    assert result.mean_holder[0] == pytest.approx(wtmm(TRIAL[0]).mean_holder[0])
    assert np.isnan([result.mean_holder[1:], result.width[1:], result.asymmetry[1:]]).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"x": TRIAL.T}, "longer signal"),
        ({"x": TRIAL[None]}, "shape"),
        ({"x": TRIAL, "scales": [2, 100]}, "shorter scales"),
        ({"x": TRIAL, "scales": [8, 4]}, "rising"),
        ({"x": TRIAL, "q": [1, np.nan]}, "rising"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(InputError, match=message):
        wtmm(**arguments)
