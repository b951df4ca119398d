"""`bci-online session`"""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bci_online.cli import live_options as live
from bci_online.cli.compiling import compile_in_background
from bci_online.cli.options import (
    Channels,
    Config,
    Headless,
    Network,
    Seed,
    Set,
    Trust,
    split_names,
)
from bci_online.cli.source_options import reads_source
from bci_online.errors import InputError

if TYPE_CHECKING:
    from bci_online.recordings import ReadOptions
    from bci_online.session.workflows.subject_folder import SubjectVisit

RESUME = "Nothing is lost: run the same command again to resume."


@reads_source("channel_names", "unit")
def session(
    subject: Annotated[str, Option(metavar="ID", help="The participant's code, such as P01.")],
    stream: live.Stream = None,
    out: Annotated[Path, Option(metavar="DIR", help="Holds one folder per person.")] = Path("data"),
    runs: Annotated[
        int | None, Option(min=1, max=1000, metavar="N", help="Number of online runs.")
    ] = None,
    trials: live.Trials = None,
    classes: live.Classes = None,
    channels: Channels = None,
    model_file: Annotated[
        Path | None, Option("--model", metavar="MODEL.npz", help="Use this; skip calibration.")
    ] = None,
    prior: Annotated[
        Path | None, Option(metavar="POOL.npz", help="Calibrate on top of a pooled decoder.")
    ] = None,
    reuse: Annotated[
        bool | None, Option("--reuse/--no-reuse", help="Use this person's last decoder, unasked.")
    ] = None,
    headless: Headless = False,
    fullscreen: live.Fullscreen = False,
    seed: Seed = None,
    config: Config = None,
    overrides: Set = None,
    trust: Trust = None,
    network: Network = False,
    *,
    options: "ReadOptions",
) -> None:
    """Check, record, calibrate, run and report in one go. Run it again to resume."""
    from bci_online.lsl.discovery import Finder

    finder = Finder(network)  # searches while the rest loads
    compile_in_background()

    from bci_online.decoding.model.model import Model
    from bci_online.display.window_client import WindowCrashError
    from bci_online.recordings import read_recording
    from bci_online.report.terminal import model_facts
    from bci_online.session.workflows.guided import GuidedSession
    from bci_online.session.workflows.subject_folder import SubjectVisit
    from bci_online.settings import load_settings
    from calibration.training.priors import align_prior, settings_with_prior

    changes = live.with_flags(overrides, fullscreen=fullscreen, trials=trials, classes=classes)
    if runs:
        changes.append(f"task.online_runs={runs}")
    visit = SubjectVisit(out, subject)
    pooled = Model.load(prior, trust=trust or ()) if prior else None
    settings = settings_with_prior(config, changes, pooled)
    live.check_outputs(settings)
    if pooled:  # refuse other classes now, not after the calibration runs
        pooled = pooled.for_classes(settings.task.classes)
        align_prior(pooled, settings.task.classes, pooled.info.eeg_channels)
    if reuse and not visit.earlier_model and not visit.model.exists():
        raise InputError(f"{subject} has no earlier decoder in {out}. Leave out --reuse.")

    def fit(folders: list[Path]) -> Model:
        from calibration.personal import calibrate

        recordings = map(read_recording, folders)
        return calibrate(recordings, settings.decoder, channels=guide.channels, prior=pooled)

    try:
        with live.open_screens(
            settings, "calibration", "feedback", headless=headless, operator=True
        ) as screens:
            guide = GuidedSession(
                visit=visit,
                subject=subject,
                finder=finder,
                screens=screens,
                options=replace(options, stream=stream),
                channels=split_names(channels),
                seed=seed,
                settings_for=lambda fitted: load_settings(config, changes, model=fitted),
                describe=model_facts,
                trust=trust or (),
            )
            if visit.path.exists():
                screens.say(f"Resuming the session in {visit.path}")
            guide.complete(guide.check(), fit, model_file, reuse)
    except KeyboardInterrupt:
        print(f"Stopped. {RESUME}")
    except WindowCrashError as error:
        raise InputError(f"{error} {RESUME}") from error
    finally:
        _report(visit, trust)


def _report(visit: "SubjectVisit", trust: list[str] | None) -> None:
    if visit.parts("*"):
        from bci_online.cli.report import report

        report(visit.path, trust=trust)
