import numpy as np

from calibration.training.mirror import Mirror
from calibration.training.trainers.band_weights import reliability, weigh_bands


def test_reliability_is_the_share_of_signal_in_the_class_difference():
    rng = np.random.default_rng(0)
    cued = np.arange(40) % 2
    share = 0.2
    effect = np.sqrt(share / (1 - share) / 40)  # each feature's mean has the variance 1 / 40
    noise = rng.normal(size=(40, 20_000))
    bands = np.array([noise, noise + effect * (2 * cued[:, None] - 1)])
    without, found = reliability(bands, cued)
    assert without < 0.03
    assert 0.7 * share < found < share  # damping takes a little of the signal too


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
