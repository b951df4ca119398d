"""`bci-online record`"""

from dataclasses import replace
from typing import TYPE_CHECKING

from bci_online.cli import live_options as live
from bci_online.cli.compiling import compile_in_background
from bci_online.cli.options import Channels, Config, Headless, Network, Out, Seed, Set, split_names

if TYPE_CHECKING:
    from bci_online.recordings import ReadOptions


@live.reads_stream
def record(
    stream: live.Stream = None,
    runs: live.Runs = None,
    trials: live.Trials = None,
    classes: live.Classes = None,
    out: Out = None,
    subject: live.Subject = None,
    markers: live.Markers = None,
    channels: Channels = None,
    headless: Headless = False,
    operator: live.Operator = False,
    fullscreen: live.Fullscreen = False,
    seed: Seed = None,
    config: Config = None,
    overrides: Set = None,
    network: Network = False,
    *,
    options: "ReadOptions",
) -> None:
    """Record cued calibration runs with the guiding bar. Every channel is saved."""
    from bci_online.lsl.discovery import Finder

    finder = Finder(network)  # searches while the rest loads
    compile_in_background()

    from bci_online.session.runtime.run import SessionRequest
    from bci_online.session.workflows.briefing import run_briefed
    from bci_online.settings import load_settings

    overrides = live.with_flags(overrides, fullscreen=fullscreen, trials=trials, classes=classes)
    settings = load_settings(config, overrides)
    live.check_outputs(settings)
    out = live.new_folder(out, "record")
    request = SessionRequest(out, settings, runs=runs, seed=seed, subject=subject)
    options = replace(options, stream=stream, markers=markers)
    with live.open_screens(
        settings, "calibration", headless=headless, operator=operator
    ) as screens:
        summary = run_briefed(request, finder, screens, options, split_names(channels))
    live.conclude(summary, request)
