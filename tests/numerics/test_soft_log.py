import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyriemann.geometry.base import logm

from bci_online.numerics.soft_log import soft_logarithms


def oracle(matrix):
    n = len(matrix)
    shape = 2 * logm(np.eye(n) + matrix)
    return shape + (np.log(np.trace(matrix) / n) - np.trace(shape) / n) * np.eye(n)


def window(n, freedom, seed=0):
    x = np.random.default_rng(seed).normal(size=(n, freedom))
    return x @ x.T / freedom


@pytest.mark.parametrize("precision", [np.float64, np.float32])
@pytest.mark.parametrize(("n", "freedom"), [(1, 8), (8, 8), (22, 8), (64, 30)])
def test_usual_windows_match_pyriemann(n, freedom, precision):
    matrices = np.array([window(n, freedom, seed) for seed in range(3)])
    logs = soft_logarithms(matrices.astype(precision))
    assert logs.dtype == precision
    for matrix, log in zip(matrices, logs, strict=True):
        assert np.linalg.norm(log - oracle(matrix), 2) < 1e-3


@given(st.integers(2, 24), st.integers(1, 40), st.floats(-8, 8), st.integers(0, 99))
def test_any_size_of_matrix_is_within_the_stated_error(n, freedom, decades, seed):
    matrices = np.array([10**decades * window(n, freedom, seed), window(n, freedom, seed + 1)])
    for matrix, log in zip(matrices, soft_logarithms(matrices), strict=True):
        assert np.linalg.norm(log - oracle(matrix), 2) < 0.06


def test_a_spike_beside_a_usual_window_overflows_nothing():
    matrices = np.array([1e25 * window(6, 10), window(6, 10)], dtype=np.float32)
    with np.errstate(all="raise", under="ignore"):
        logs = soft_logarithms(matrices)
    np.testing.assert_allclose(logs[1], oracle(window(6, 10)), atol=1e-3)
    assert np.trace(logs[0]) / 6 == pytest.approx(np.log(np.trace(matrices[0]) / 6), rel=1e-5)
