"""Score self-paced use on MI-OpenBCI, where rest is a trained class: runs 1-2 to runs 3-4."""

import argparse
from collections import defaultdict
from pathlib import Path

from build_pools import GRASP
from measure_detection import COLUMNS, FALSE_PER_MINUTE, gate_commands, gate_steps, print_row

from bci_online.settings.self_paced import SelfPacedSettings
from bci_online.task.scoring.detections import Timeline
from calibration import calibrate
from calibration.data.study import find_study

SFREQ = 125
PRESETS = ("default", "best")  # the gate of the first has one band, and that of the second four


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("mi_openbci", type=Path)
    study, people = find_study([parser.parse_args().mi_openbci], "left-right", GRASP)
    folds = defaultdict(list)
    at_cued_rest = defaultdict(list)
    for person in people:
        runs = list(study.read(person.entries, []))
        for preset in PRESETS:
            model = calibrate(runs[:2], config=preset, overrides=["mfdfa.enabled=false"])
            for run in runs[2:]:
                steps = gate_steps(model, run)
                tasks = [(t.cue, t.stop) for t in run.trials if t.label != "rest"]
                rests = [(t.cue, t.stop) for t in run.trials if t.label == "rest"]
                for rate in FALSE_PER_MINUTE:
                    commands = list(gate_commands(model, steps, rate))
                    title = f"{preset} {rate}/min"
                    folds[title].append([Timeline(run.samples.shape[1], tasks, commands)])
                    for cue, stop in rests:
                        at_cued_rest[title].append(any(cue < c <= stop for c in commands))
    print(f"{'':36}{COLUMNS} |{COLUMNS} {'p':>7}  (right of the bar: random)")
    for title, timelines in folds.items():
        print_row(title, timelines, SFREQ, SelfPacedSettings().refractory_seconds)
        fired = at_cued_rest[title]
        print(f"  fired in {sum(fired) / len(fired):.0%} of the cued rest trials")


if __name__ == "__main__":
    main()
