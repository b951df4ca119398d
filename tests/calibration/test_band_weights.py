import numpy as np

from calibration.training.mirror import Mirror
from calibration.training.trainers.band_weights import reliability, weigh_bands


def test_reliability_is_the_share_of_signal_in_the_class_difference():
    rng = np.random.default_rng(0)
    cued = np.arange(40) % 2
    shares = np.array([0, 0.05, 0.1])  # larger ones are damped
    # Each feature's mean has the noise variance 1 / 40.
    effects = np.sqrt(shares / (1 - shares) / 40)
    means = rng.normal(size=(3, 40, 4000)) + effects[:, None, None] * (2 * cued[:, None] - 1)
    np.testing.assert_allclose(reliability(means, cued), shares, atol=0.025)


def test_a_band_of_noise_counts_little_however_large_it_is():
    rng = np.random.default_rng(0)
    trials = np.repeat(np.arange(150), 2)
    cued = trials % 3
    tangents = rng.normal(size=(300, 2, 24, 24))
    tangents[:, 0] *= 10
    tangents[:, 1, 0] += cued[:, None] - 1
    noise, signal = weigh_bands(tangents, cued, trials, np.ones((24, 24)))
    assert noise < 0.4
    assert signal == 1


def test_one_hand_against_rest_keeps_its_classes_in_a_weak_mirror():
    mirror = Mirror.of(("right", "rest"), ("C3", "Cz", "C4"))
    assert (mirror.class_order, mirror.channel_order) == ([0, 1], [2, 1, 0])
    assert mirror.likeness < Mirror.of(("left", "right"), ("C3", "C4")).likeness
    assert Mirror.of(("right", "feet"), ("C3", "C4")) is None
