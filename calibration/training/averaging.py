"""Averages of what was learnt from several people. Recentring makes their classes comparable."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bci_online.arrays import Floats
from bci_online.decoding.classifiers.guard import explained_failure
from bci_online.decoding.model.weights import Weights
from bci_online.numerics.means import between
from bci_online.numerics.spd import matrix_function, positive_log
from calibration.training.base import PoolableTrainer
from calibration.training.mirror import Mirror

# Added to a reference's diagonal, as a share of its mean, before it is averaged with others'.
# Else one person's average reference or dead channel would make the average singular.
FLOOR = 1e-4


def blend(trainer: PoolableTrainer, own: Weights, other: Weights, share: float) -> Weights:
    """Move the classes of `own` by `share` towards those of `other`. Its references stay."""
    with explained_failure(trainer.settings.classifier.kind, "to blend"):
        parameters = trainer.blend(own.parameters, other.parameters, share)
    prototypes = _blend_prototypes(own.prototypes, other.prototypes, share)
    return replace(own, prototypes=prototypes, parameters=parameters)


def add_prior(trainer: PoolableTrainer, own: Weights, prior: Weights, share: float) -> Weights:
    """Like `blend`, for a person's weights and those of their prior."""
    with explained_failure(trainer.settings.classifier.kind, "to blend"):
        parameters = trainer.add_prior(own.parameters, prior.parameters, share)
    prototypes = _blend_prototypes(own.prototypes, prior.prototypes, share)
    return replace(own, prototypes=prototypes, parameters=parameters)


def average(trainer: PoolableTrainer, parts: Sequence[Weights]) -> Weights:
    """Return the mean of the parts, with equal weights, and of their references too."""
    prototypes = parts[0].prototypes
    for count, part in enumerate(parts[1:], start=2):
        prototypes = _blend_prototypes(prototypes, part.prototypes, 1 / count)
    with explained_failure(trainer.settings.classifier.kind, "to blend"):
        parameters = trainer.average([part.parameters for part in parts])
    reference = average_references([part.reference for part in parts])
    return replace(parts[0], reference=reference, prototypes=prototypes, parameters=parameters)


def average_references(references: Sequence[Floats]) -> Floats:
    """Return the running geodesic mean of references, or of stacks of them."""
    total = _with_floor(references[0])
    for count, reference in enumerate(references[1:], start=2):
        total = between(total, _with_floor(reference), 1 / count)
    return total


def symmetrise(
    trainer: PoolableTrainer,
    weights: Weights,
    classes: Sequence[str],
    channels: Sequence[str],
    share: float = 0.5,
) -> Weights:
    """Move by `share` towards the mirror image, in which hemispheres and hands are swapped.

    A half doubles the data. Classes whose mirror image is unknown are left as they are.
    """
    mirror = Mirror.of(classes, channels)
    if mirror is None:
        return weights
    logs = mirror.swap_hemispheres_and_hands(matrix_function(weights.prototypes, positive_log))
    image = replace(
        weights,
        prototypes=matrix_function(logs, np.exp),
        parameters=trainer.mirror_image(weights.parameters, mirror),
    )
    return blend(trainer, weights, image, share * mirror.likeness)


def _blend_prototypes(own: Floats, other: Floats, share: float) -> Floats:
    own_logs, other_logs = matrix_function(np.array([own, other]), positive_log)
    return matrix_function((1 - share) * own_logs + share * other_logs, np.exp)


def _with_floor(matrices: Floats) -> Floats:
    n = matrices.shape[-1]
    power = np.trace(matrices, axis1=-2, axis2=-1)[..., None, None] / n
    return np.asarray(matrices + FLOOR * power * np.eye(n))
