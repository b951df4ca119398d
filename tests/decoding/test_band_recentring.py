import numpy as np
import pytest
from pyriemann.geometry.distance import distance_riemann

from bci_online.decoding.band_recentring import BandReferences, ExactBandReferences
from bci_online.settings.decoder import RecentringSettings

N = 10


def head(seed):
    return np.eye(N) + np.random.default_rng(seed).normal(0, 0.25, (N, N))


@pytest.mark.parametrize(("warm", "gain"), [(30, 1), (30, 1000), (0, 0.001)])
def test_the_fast_references_follow_the_exact_ones_to_another_head(warm, gain):
    rng = np.random.default_rng(0)
    start = np.array([head(1) @ head(1).T] * 2)
    effect = np.diag(np.linspace(-0.3, 0.3, N))
    patterns = np.array([[effect] * 2, [-effect] * 2])
    settings = RecentringSettings(warm_windows=warm)
    fast = BandReferences(start, patterns, settings)
    exact = ExactBandReferences(start, patterns, settings)
    errors = []
    for _ in range(400):
        x = gain * head(2) @ rng.normal(size=(2, N, 12))
        expected = exact.tangents(x @ x.mT / 12)
        errors.append(np.linalg.norm(fast.tangents(x @ x.mT / 12) - expected))
        errors[-1] /= np.linalg.norm(expected)
        for references in fast, exact:
            references.follow(np.array([0.9, 0.1]))
    assert np.mean(errors[100:]) < 0.03
    assert max(map(distance_riemann, fast.matrices, exact.matrices)) < 0.03
