"""What every group of settings has in common."""

from typing import Annotated

from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict

from bci_online.limits import MAX_SFREQ


class Section(BaseModel):
    """A group of settings. It is immutable, and refuses unknown keys such as misspellings."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


def check_band(band: tuple[float, float]) -> tuple[float, float]:
    if not 0 < band[0] < band[1] < MAX_SFREQ / 2:
        raise ValueError(f"should be [low, high] in Hz, with 0 < low < high < {MAX_SFREQ / 2:g}")
    return band


def _join_list(value: object) -> object:
    return ",".join(map(str, value)) if isinstance(value, list) else value


Band = Annotated[tuple[float, float], AfterValidator(check_band)]
# A plug-in's own settings. It checks them itself; a value from `--set` arrives as text, and
# a list as text with commas.
PluginOptions = dict[str, Annotated[str | bool | int | float, BeforeValidator(_join_list)]]
