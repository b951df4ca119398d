import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from MFDFA import MFDFA

from bci_online import InputError
from bci_online.features import mfdfa


@pytest.mark.parametrize("order", [1, 2, 3])
@pytest.mark.parametrize("q", [np.r_[-5:0, 1:16], np.array([-2.5, 0.5, 2, 3.7])])
def test_equals_the_mfdfa_package(order, q):
    x = np.random.default_rng(0).standard_t(4, size=(2, 3001))
    result = mfdfa(x, q=q, order=order, both_ends=True)
    _, expected = MFDFA(x[1], result.scales, q=q, order=order)
    np.testing.assert_allclose(result.fluctuation[1].T, expected, rtol=1e-8)


def test_recovers_the_binomial_cascade():
    a, levels, q = 0.7, 16, np.r_[-5:0, 1:6]
    ones = np.bitwise_count(np.arange(2**levels))
    result = mfdfa(a**ones * (1 - a) ** (levels - ones), scales=2 ** np.arange(8, 14), q=q)
    closed_form = (1 - np.log2(a**q + (1 - a) ** q)) / q
    np.testing.assert_allclose(result.hurst[0], closed_form, atol=0.02)


def test_q_zero_is_the_limit_of_its_neighbours():
    hurst = mfdfa(np.random.default_rng(1).normal(size=2000), q=[-1e-5, 0, 1e-5]).hurst[0]
    assert hurst[1] == pytest.approx(hurst[[0, 2]].mean(), abs=1e-8)


@pytest.mark.parametrize(("gain", "offset"), [(1e-30, 0), (1e30, 0), (1, 180_000)])
def test_unit_and_offset_do_not_matter(gain, offset):
    x = np.random.default_rng(2).normal(size=(3, 2000))
    np.testing.assert_allclose(mfdfa(gain * x + offset).hurst, mfdfa(x).hurst, atol=1e-8)


def test_a_spike_leaves_it_equal_to_the_package():
    x, q = 10 * np.random.default_rng(3).normal(size=3000), np.array([-5, 2, 15])
    x[1234] = 1e6
    result = mfdfa(x, q=q, both_ends=True)
    np.testing.assert_allclose(result.fluctuation[0].T, MFDFA(x, result.scales, 2, q)[1], 1e-6)


def test_a_clipped_stretch_is_flagged():
    x = np.random.default_rng(4).normal(size=(2, 2000))
    x[0, 500:560] = 4.0
    result = mfdfa(x)
    assert result.flat.tolist() == np.isnan(result.width).tolist() == [True, False]


def test_a_short_signal_is_refused():
    with pytest.raises(InputError, match="a longer signal"):
        mfdfa(np.ones((1, 100)))


@given(
    n_times=st.integers(40, 400),
    scales=st.sets(st.integers(5, 40), min_size=2, max_size=5),
    low=st.integers(-6, 2),
    n_q=st.integers(1, 30),
    order=st.integers(1, 3),
)
def test_equals_the_definition_for_any_number_of_segments(n_times, scales, low, n_q, order):
    x, q = np.random.default_rng(n_times).normal(size=n_times), np.arange(low, low + n_q)
    result = mfdfa(x, list(scales), q, order)
    for scale, found in zip(scales, result.fluctuation[0].T, strict=True):
        segments = np.cumsum(x - x.mean())[: n_times // scale * scale].reshape(-1, scale)
        rms = np.sqrt(np.polyfit(np.arange(scale), segments.T, order, full=True)[1] / scale)
        expected = [np.mean(rms**p) ** (1 / p) if p else np.exp(np.log(rms).mean()) for p in q]
        np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_missing_sample_spoils_only_its_channel():
    x = np.random.default_rng(5).normal(size=(2, 1000))
    x[0, 400] = np.nan
    assert np.isnan(mfdfa(x).hurst[0]).all()
    np.testing.assert_array_equal(mfdfa(x).hurst[1], mfdfa(x[1]).hurst[0])
