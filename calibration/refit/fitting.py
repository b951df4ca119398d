"""Fit a decoder on a person's cued trials so far, on top of the one that they started with."""

from collections import Counter
from collections.abc import Iterator, Sequence

from bci_online.decoding.model.model import Model
from bci_online.decoding.succession import check_successor
from bci_online.errors import InputError
from bci_online.plugins import describe_error
from bci_online.recordings import Recording
from bci_online.recordings.session_folder.files import CONFIG, MODEL
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.coadaptation.jobs import RefitJob, RefitResult
from bci_online.settings import load_settings
from bci_online.settings.decoder import DecoderSettings
from calibration.personal import MIN_TRIALS_PER_CLASS, calibrate
from calibration.refit.trials import cued_so_far

EARLIER_DAY_SHARE = 0.5  # a trial of an earlier day counts as this much of one of today


def refit(job: RefitJob) -> RefitResult:
    """Do a job. Whatever goes wrong becomes its result, since the session must go on."""
    try:
        model = _fit(job)
        model.save(job.out)
        Model.load(job.out)  # as the session will, which must not fail there
    except InputError as error:
        return RefitResult(failure=str(error))
    except Exception as error:
        return RefitResult(failure=f"Fitting failed ({describe_error(error)}).")
    assert model.info.assessment
    return RefitResult(trials=model.info.assessment.trials)


def _fit(job: RefitJob) -> Model:
    folders = [SessionFolder(path) for path in job.parts]
    prior = Model.load(folders[0].file(MODEL))
    settings = _settings_for(prior, load_settings(folders[-1].file(CONFIG)).decoder)
    recordings = _with_every_class(_recordings(folders, job.last_trial), prior.info.classes)
    model = calibrate(recordings, settings, channels=prior.info.eeg_channels, prior=prior)
    check_successor(prior.info, model.info)
    return model


def _recordings(folders: Sequence[SessionFolder], last_trial: int | None) -> Iterator[Recording]:
    for folder in folders[:-1]:
        yield from cued_so_far(folder, None)
    yield from cued_so_far(folders[-1], last_trial)


def _with_every_class(
    recordings: Iterator[Recording], classes: Sequence[str]
) -> Iterator[Recording]:
    """Pass the recordings on, and raise after the last if a class has too few trials."""
    counts: Counter[str] = Counter()
    for recording in recordings:
        counts.update(trial.label for trial in recording.trials)
        yield recording
    if min(counts[name] for name in classes) < MIN_TRIALS_PER_CLASS:
        listed = ", ".join(f"{counts[name]} {name}" for name in classes)
        raise InputError(
            f"There are too few trials ({listed}): each class needs {MIN_TRIALS_PER_CLASS}."
        )


def _settings_for(prior: Model, settings: DecoderSettings) -> DecoderSettings:
    """The settings in which a person's own earlier decoder counts by its number of trials."""
    if prior.info.people > 1:
        return settings
    trials = max(settings.classifier.prior_trials, EARLIER_DAY_SHARE * prior.weights.trials)
    classifier = settings.classifier.model_copy(update={"prior_trials": trials})
    return settings.model_copy(update={"classifier": classifier})
