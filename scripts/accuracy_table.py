"""Print the accuracy table of docs/measurements.md: what each step adds, over people.

    python scripts/accuracy_table.py PHYSIONET_FOLDER [--task hands-feet] [--jobs N]

Ten people take some minutes on one core. `--cache` lets it resume.
"""

import argparse
from dataclasses import replace
from pathlib import Path
from typing import Literal, NamedTuple

import pandas as pd

from bci_online.cli.console import warn
from bci_online.eeg.channels.names import SENSORIMOTOR
from bci_online.recordings import ReadOptions
from bci_online.settings import load_settings
from bci_online.settings.decoder import DecoderSettings
from calibration.benchmark.online_pipeline import OnlinePipeline
from calibration.benchmark.pipelines import Pipelines
from calibration.benchmark.run import evaluate
from calibration.benchmark.statistics import interval
from calibration.data.study import TASKS, find_study
from calibration.data.workers import Workers

NO_MFDFA = "mfdfa.enabled=false"
SUPERVISED = "adaptation.supervised=true"
CONTROLS = ("racz2024",)  # these also run on the sensorimotor channels alone


class Step(NamedTuple):
    """A row of the table, and the name of the row that its gain is measured from."""

    pipeline: OnlinePipeline
    baseline: str | None


def preset(name: str, *overrides: str) -> DecoderSettings:
    return load_settings(name, overrides).decoder


def step(
    name: str,
    settings: DecoderSettings,
    *,
    over: str | None = None,
    learns_from: Literal["own", "both", "others"] = "own",
    trials_per_class: int | None = None,
) -> Step:
    return Step(OnlinePipeline(name, settings, learns_from, trials_per_class), over)


def steps() -> list[Step]:
    """The rows of the table, in order."""
    default = preset("default")
    best = preset("best")
    supervised = preset("best", SUPERVISED)
    geodesic = preset("default", NO_MFDFA, "classifier.kind=fgmdm")
    return [
        step("racz2024", preset("racz2024")),
        step("warm reference", preset("default", NO_MFDFA), over="racz2024"),
        step("default (+ MFDFA)", default, over="warm reference"),
        step("geodesic filter", geodesic, over="warm reference"),
        step("best", best),
        step("best + prior", best, learns_from="both", over="best"),
        step("best + prior, supervised", supervised, learns_from="both", over="best + prior"),
        step("default, 8 trials", default, trials_per_class=4),
        step("best, 8 trials", best, trials_per_class=4),
        step("best + prior, 8 trials", best, learns_from="both", trials_per_class=4),
    ]


def print_row(kappas: pd.DataFrame, name: str, baseline: str | None) -> None:
    mean, low, high = interval(kappas[name].to_numpy())
    kappa = f"{mean:.3f} ({low:.2f} to {high:.2f})"
    gain = ""
    if baseline:
        mean, low, high = interval((kappas[name] - kappas[baseline]).to_numpy())
        gain = f"{mean:+.3f} ({low:+.3f} to {high:+.3f})"
    print(f"| {name} | {kappa} | {gain} | {baseline or ''} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("root", type=Path)
    parser.add_argument("--task", choices=TASKS, default="left-right")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--cache", type=Path)
    arguments = parser.parse_args()
    study, people = find_study([arguments.root], arguments.task, ReadOptions())
    workers = Workers(arguments.jobs, cache=arguments.cache, progress=True, notify=warn)

    rows = steps()
    online = tuple(row.pipeline for row in rows)
    pipelines = Pipelines(
        offline=("scm-mdm", "cov-mdm", "dcca-mdm"), schemes=("adaptive",), online=online
    )
    results = evaluate(study, people, pipelines, workers).results

    controls = Pipelines(online=tuple(pipeline for pipeline in online if pipeline.name in CONTROLS))
    sensorimotor = evaluate(
        replace(study, channels=SENSORIMOTOR), people, controls, workers
    ).results
    sensorimotor["pipeline"] += ", sensorimotor"
    results = pd.concat([results, sensorimotor])
    kappas = results.pivot(index="subject", columns="pipeline", values="kappa").dropna()

    print(f"{len(kappas)} people\n")
    print("| Decoder | Kappa (95% interval) | Gain (95% interval) | Over |")
    print("|---|---|---|---|")
    for row in rows:
        print_row(kappas, row.pipeline.name, row.baseline)
    for name in CONTROLS:
        print_row(kappas, f"{name}, sensorimotor", name)
    print_row(kappas, "cov-mdm", "scm-mdm")
    print_row(kappas, "dcca-mdm", "cov-mdm")


if __name__ == "__main__":
    main()
