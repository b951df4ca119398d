"""Compare a live co-adaptive session's decisions during its refits with those at other times."""

import argparse
from pathlib import Path

import pandas as pd

from bci_online.recordings.session_folder.files import TIMING, TRIALS
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.task.events import EventKind


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("session", type=Path, help="the --out folder of `demo` or `run`")
    folder = SessionFolder(parser.parse_args().session)
    sfreq = folder.manifest.source.sfreq
    timing = folder.table(TIMING).dropna(subset="decision_ms")
    run_ends = folder.table(TRIALS).groupby("run").stop_sample.max()
    refitting = pd.Series(data=False, index=timing.index)
    for sample, event in folder.events():
        if event.kind is EventKind.REFIT:
            start = run_ends[event.value["run"]]
            print(f"Refit on {event.value['trials']} trials: {(sample - start) / sfreq:.1f} s")
            # The second after it is included, since loading the model could delay those packets.
            refitting |= timing["sample"].between(start, sample + sfreq)
    for name, rows in {"During refits": refitting, "At other times": ~refitting}.items():
        ms = timing.decision_ms[rows]
        spread = f"median {ms.median():.1f}, 99% {ms.quantile(0.99):.1f}, most {ms.max():.1f} ms"
        print(f"{name}: {len(ms)} decisions, {spread}")
    print("Interruptions:", folder.summary()["interruptions"] or "none")


if __name__ == "__main__":
    main()
