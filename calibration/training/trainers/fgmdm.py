"""The trainer of MDM after geodesic filtering."""

import numpy as np

from bci_online.decoding.classifiers.base import Parameters
from bci_online.numerics.spd import logarithms
from calibration.training.base import TrainingData
from calibration.training.trainers.lda import DiscriminantTrainer, summarise


class FgMdmTrainer(DiscriminantTrainer):
    """Learns the discriminant of the main band, with the same emphasis on every coefficient."""

    shared_with_prior = ("kind",)

    def fit(self, data: TrainingData) -> Parameters:
        logs = logarithms(data.matrices, np.eye(len(data.reference)))
        return summarise(
            references=data.reference[None],
            tangents=np.array(list(logs))[:, None],
            cued=data.cued,
            emphasis=np.ones_like(data.reference),
        ).as_parameters()
