"""Settings of a study's groups, and of the feedback that a control group gets."""

import unicodedata
from typing import Annotated, Any, Literal

from pydantic import Field

from bci_online.settings.section import Section

FeedbackMode = Literal["real", "sham", "none"]
Name = Annotated[str, Field(min_length=1, max_length=100)]
# Marks a mapping whose keys are the user's own names, and says what its values are.
NAMES_OF = "names_of"


def caseless(name: str) -> str:
    """What two spellings of one name have in common."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


class FeedbackSettings(Section):
    """What the participant's display follows."""

    mode: FeedbackMode = "real"
    sham_hit_rate: float = Field(default=0.6, ge=0.1, le=0.95)


class StudySettings(Section):
    """The conditions of a study, and who is in which. Only `session` allocates people."""

    conditions: dict[Name, dict[str, Any]] = Field(
        default={}, json_schema_extra={NAMES_OF: "settings"}
    )
    participants: dict[Name, Name] = Field(default={}, json_schema_extra={NAMES_OF: "text"})
    seed: int | None = Field(default=None, ge=0)
    blind: bool = False
