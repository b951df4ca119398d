"""What the file names of PhysioNet's EEG Motor Movement/Imagery data set stand for."""

import re
from dataclasses import dataclass
from pathlib import Path

N_SUBJECTS, N_RUNS = 109, 14


@dataclass(frozen=True)
class PhysionetRun:
    subject: str  # as "S001"
    number: int

    @classmethod
    def of(cls, path: Path) -> "PhysionetRun | None":
        name = re.fullmatch(r"(S\d{3})R(\d\d)\.EDF", path.name.upper())
        return cls(name[1], int(name[2])) if name and 1 <= int(name[2]) <= N_RUNS else None

    @property
    def kind(self) -> str:
        if self.number <= 2:
            return "baseline"
        return "executed" if self.number % 2 else "imagined"

    @property
    def classes(self) -> tuple[str, ...]:
        """What the events T1 and T2 stand for."""
        if self.number <= 2:
            return ()
        return ("left", "right") if self.number % 4 in (0, 3) else ("hands", "feet")

    @property
    def events(self) -> dict[str, str]:
        return {"rest": "T0", **dict(zip(self.classes, ("T1", "T2"), strict=False))}
