"""`bci-online run`"""

from dataclasses import replace
from typing import TYPE_CHECKING

from bci_online.cli import live_options as live
from bci_online.cli.options import Config, Headless, ModelFile, Network, Out, Seed, Set

if TYPE_CHECKING:
    from bci_online.recordings import ReadOptions


@live.reads_stream
def run(
    model_file: ModelFile,
    stream: live.Stream = None,
    runs: live.Runs = None,
    trials: live.Trials = None,
    out: Out = None,
    subject: live.Subject = None,
    markers: live.Markers = None,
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
    """Give online feedback from an LSL EEG stream."""
    from bci_online.streams.discovery import Finder

    finder = Finder(network)  # searches while the rest loads

    from bci_online.decoding.model import Model
    from bci_online.display.screens import Screens
    from bci_online.session.conduct import Plan
    from bci_online.session.live import run_live
    from bci_online.settings import load_settings

    model = Model.load(model_file)
    overrides = live.with_flags(overrides, trials, fullscreen)
    settings = load_settings(config, overrides, model=model.info.settings)
    plan = Plan(live.new_folder(out, "run"), settings, model, runs, seed, subject)
    with Screens(settings.display, headless=headless, operator=operator) as screens:
        summary = run_live(plan, finder, screens, replace(options, stream=stream, markers=markers))
    live.conclude(summary, plan)
