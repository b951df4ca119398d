"""How the prior alone decodes a person's trials. Unlike their own decoder, it notices a swap."""

from collections.abc import Sequence
from dataclasses import replace

from bci_online.decoding.model.weights import Weights
from bci_online.task.scoring import metrics
from calibration.data.examples import Example, spread
from calibration.training.averaging import blend
from calibration.training.fit import TrainingSetup
from calibration.training.out_of_fold import score_trials
from calibration.training.trainers import poolable_trainer_for

# Enough for a test on trials, at little cost.
TRIALS = 60
WINDOWS_PER_TRIAL = 4


def prior_confusion(
    weights: Weights, examples: Sequence[Example], setup: TrainingSetup
) -> list[list[int]] | None:
    """Count the first trials by cued class and by the prior's class. None if there is no prior.

    Of the person's own `weights`, only the references are used, and they know no class.
    """
    if setup.prior is None:
        return None
    prior_alone = blend(poolable_trainer_for(setup.settings), weights, setup.prior, share=1.0)
    sparse = [replace(e, windows=spread(e.windows, WINDOWS_PER_TRIAL)) for e in examples[:TRIALS]]
    scored = score_trials(prior_alone, sparse, setup.settings)
    cued = [setup.classes.index(trial.example.label) for trial in scored]
    decoded = [int(trial.scores[:, 0].mean(axis=0).argmax()) for trial in scored]
    counts: list[list[int]] = metrics.confusion(cued, decoded, len(setup.classes)).tolist()
    return counts
