"""One trial as it plays out: its phases, its evidence, its command and its outcome."""

from dataclasses import dataclass, field
from enum import StrEnum

from bci_online.arrays import Floats
from bci_online.task.evidence.bar import BarMagnifier
from bci_online.task.evidence.base import Evidence
from bci_online.task.trial import Trial

Cell = float | int | str | None  # a value in one of a task's own columns


class Phase(StrEnum):
    """What the participant is doing, or waiting for."""

    READY = "ready"
    FIXATION = "fixation"
    CUE = "cue"
    GUIDE = "guide"
    FEEDBACK = "feedback"
    RESULT = "result"
    REST = "rest"
    BREAK = "break"
    HELD = "held"
    DONE = "done"


class Outcome(StrEnum):
    """How a trial ended."""

    HIT = "hit"
    MISS = "miss"
    TIMEOUT = "timeout"
    RECORDED = "recorded"  # a calibration trial
    VOID = "void"
    SKIPPED = "skipped"


SCORED = (Outcome.HIT, Outcome.MISS, Outcome.TIMEOUT)
# Reasons for which a trial is void, as `trials.csv` stores them.
SESSION_ENDED = "session ended"
FAULTY_ELECTRODE = "faulty electrode"


@dataclass(eq=False)
class TrialState:
    """A trial that has begun.

    Attributes
    ----------
    number : int
        Its number in the session, from 1.
    trial : Trial
        Its cued class and its times.
    command : str or None
        The class that has fired.
    outcome : str or None
        ``hit``, ``miss``, ``timeout``, ``recorded``, ``void`` or ``skipped``; None while it runs.
    values : dict
        The task's own data. The keys in its ``trial_columns`` are written to ``trials.csv``.
    """

    number: int
    trial: Trial
    evidence: Evidence
    thresholds: Floats | None
    bar: Floats | None = None  # each class's share of the way to its mark, if that is magnified
    command: str | None = None
    command_sample: int | None = None
    command_evidence: Floats | None = None
    leaning: str | None = None  # the command, or the forced result of a timeout
    outcome: Outcome | None = None
    reason: str = ""  # why it is void
    fault: str = ""  # the electrodes that failed while it ran
    ends_run: bool = False
    values: dict[str, Cell] = field(default_factory=dict)

    def move_bar(self, magnifier: BarMagnifier) -> None:
        """Let the bar follow the evidence. After a command, it stays where that fired."""
        if self.command is None and self.thresholds is not None:
            self.bar = magnifier.shares(self.evidence.value, self.thresholds)

    def fire(self, command: str, sample: int) -> None:
        """Note the command, and the evidence at that moment."""
        self.command = command
        self.command_sample = sample
        self.command_evidence = self.evidence.value


@dataclass
class TaskUpdate:
    """What one packet or event changed in a task."""

    began: Trial | None = None
    scored: TrialState | None = None  # the trial that this packet's window belongs to
    command: str | None = None
    finished: list[TrialState] = field(default_factory=list)


def name_faults(states: dict[str, str]) -> str:
    """List faulty channels, such as `C3 flat, C4 noisy`."""
    return ", ".join(f"{channel} {state}" for channel, state in states.items())
