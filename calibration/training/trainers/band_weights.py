"""How much each band's class means should count, by how well the trials agree on them.

A band that holds nothing of a person's imagery still has class means, which are noise. With few
trials that noise would outweigh what further bands can add.
"""

import numpy as np

from bci_online.arrays import Floats, Ints

MAX_PARTS = 48  # of each class; further trials are joined with their neighbours, to save time
LEAST_SHARE = 0.15  # is added to each band's reliability, which is itself a noisy estimate
# Directions in which the trials vary more than this many times the median count for less.
LARGE_VARIANCE = 4.0


def weigh_bands(tangents: Floats, cued: Ints, trials: Ints, emphasis: Floats) -> Floats:
    """Return each band's weight, which is 1 for the most reliable.

    `tangents` is (n_windows, n_bands, n, n). Each window has a class in `cued`, and the number of
    its trial in `trials`.
    """
    means = []
    classes = []
    for k in np.unique(cued):
        own = np.unique(trials[cued == k])
        for part in np.array_split(own, min(len(own), MAX_PARTS)):
            means.append(tangents[np.isin(trials, part)].mean(axis=0) * emphasis)
            classes.append(k)
    by_band = np.stack(means, axis=1).reshape(tangents.shape[1], len(means), -1)
    weights = LEAST_SHARE + reliability(by_band, np.array(classes))
    return np.asarray(weights / weights.max())


def reliability(means: Floats, cued: Ints) -> Floats:
    """Return the share of signal in the differences between classes, from 0 to 1 for each band.

    `means` is (n_bands, n_trials, n_features), and is centred. The squared difference is a sum of
    products of two trials. Noise adds only to those of a trial with itself.
    """
    variances, axes = np.linalg.eigh(means @ means.mT)
    variances = np.maximum(variances, 1e-6 * variances.max() + 1e-30)
    large = LARGE_VARIANCE * np.median(variances, axis=1, keepdims=True)
    damped = variances / (1 + variances / large)  # so that an artifact cannot decide
    products = (axes * damped[:, None]) @ axes.mT

    shares = np.equal.outer(np.unique(cued), cued).astype(float)
    shares /= shares.sum(axis=1, keepdims=True)
    contrasts = shares - shares.mean(axis=0)
    terms = products * (contrasts.T @ contrasts)
    noise = np.trace(terms, axis1=1, axis2=2)
    return np.asarray(1 - noise / np.maximum(terms.sum(axis=(1, 2)), noise))
