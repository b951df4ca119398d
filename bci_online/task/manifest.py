"""The manifest: what is known about a session before its first sample."""

from typing import Any, Literal

from pydantic import BaseModel, model_validator

from bci_online.eeg.source_info import SourceInfo
from bci_online.settings.study import FeedbackMode
from bci_online.version import __version__

FORMAT_VERSION = 2
Mode = Literal["calibration", "feedback"]
CueOrigin = Literal["own", "given"]


class ReplayedFile(BaseModel, frozen=True):
    """One of the recordings that a replay played."""

    source: SourceInfo
    start: int = 0  # its first sample in the session
    tested_on_training_data: bool = False


class Manifest(BaseModel, frozen=True):
    """The content of `session.json`."""

    format_version: int = FORMAT_VERSION
    software: str = __version__
    machine: str  # results repeat bit for bit wherever this is the same
    started: str
    subject: str | None = None
    condition: str | None = None  # the subject's, in a study that has conditions
    protocol: int | None = None  # the version of the study's protocol
    feedback_mode: FeedbackMode = "real"
    mode: Mode
    cues: CueOrigin
    paradigm: str  # its name among the tasks
    self_paced: bool = False  # format 1 had this in place of `paradigm`
    runs: int
    seed: int
    classes: tuple[str, ...]
    used_channels: tuple[str, ...]
    source: SourceInfo
    tested_on_training_data: bool = False  # a replay of a recording that the model has learnt from
    files: tuple[ReplayedFile, ...] = ()  # of a replay of several; `source` is then them joined

    @property
    def replayed_files(self) -> tuple[ReplayedFile, ...]:
        """The recordings of a replay, one or several. Empty for a live session."""
        if self.files or self.source.file is None:
            return self.files
        learnt = self.tested_on_training_data
        return (ReplayedFile(source=self.source, tested_on_training_data=learnt),)

    @model_validator(mode="before")
    @classmethod
    def _name_paradigm(cls, fields: Any) -> Any:
        """Find the paradigm of a manifest that names none, as in format 1."""
        if not isinstance(fields, dict) or "paradigm" in fields:
            return fields
        records_own_cues = fields.get("mode") == "calibration" and fields.get("cues") == "own"
        paradigm = "cued"
        if fields.get("self_paced"):
            paradigm = "self_paced"
        elif records_own_cues and "executed" in fields.get("classes", ()):
            paradigm = "blocks"  # no other paradigm could cue that class
        return {**fields, "paradigm": paradigm}
