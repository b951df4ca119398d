"""What every group of settings has in common."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, ConfigDict


class Section(BaseModel):
    """Immutable, and strict about unknown keys so that a misspelling never passes."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def _check_band(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 < band[0] < band[1]:
        raise ValueError("should be [low, high] in Hz, with 0 < low < high")
    return band


Band = Annotated[tuple[float, float], AfterValidator(_check_band)]
