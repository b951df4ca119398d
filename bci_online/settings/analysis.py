"""Settings of `analyze`. `docs/analysis.md` explains them."""

from typing import Literal

from pydantic import Field

from bci_online.settings.decoder import THESIS_SCALES, Scales
from bci_online.settings.section import Band, Section


class TrialSettings(Section):
    """Which part of each trial is measured, and which trials are too large to use."""

    rest_seconds: float = Field(default=2.0, ge=0.25, le=60)
    from_cue: bool = False
    max_microvolts: float = Field(default=500.0, gt=0)


class ErdSettings(Section):
    """The bands of event-related desynchronisation (ERD)."""

    mu_band: Band = (8.0, 13.0)
    beta_band: Band = (13.0, 30.0)


class SpectrumSettings(Section):
    """The multifractal spectrum, by MFDFA."""

    band: Band | None = None
    remove_hum: bool = True
    scales: Scales = THESIS_SCALES
    q_min: int = Field(default=-5, ge=-10, le=0)
    q_max: int = Field(default=15, ge=2, le=20)
    order: int = Field(default=2, ge=1, le=3)
    both_ends: bool = False
    min_segments: int = Field(default=4, ge=2, le=100)


class SurrogateSettings(Section):
    """The surrogate signals with which a spectrum's width is compared."""

    count: int = Field(default=19, ge=1, le=999)
    trials: int = Field(default=10, ge=0, le=10_000)
    iterations: int = Field(default=20, ge=1, le=1000)
    seed: int = Field(default=0, ge=0)


class MapSettings(Section):
    """The scalp maps and the networks between channels."""

    enabled: bool = True
    channels: tuple[str, ...] = ()
    network_band: Band = (8.0, 30.0)
    network_scale: float = Field(default=0.25, ge=0.1, le=10)
    dfa_band: Band = (1.0, 45.0)
    dfa_scales: Scales = (1 / 32, 1 / 16, 1 / 8, 1 / 4, 1 / 2)


class MemorySettings(Section):
    """The scales and lags, in trials, for correlations from trial to trial."""

    min_scale: int = Field(default=4, ge=4, le=9)
    max_scale: int = Field(default=52, ge=10, le=1000)
    lags: int = Field(default=20, ge=1, le=200)


class StatisticsSettings(Section):
    """The tests, and their correction for multiple comparisons."""

    unit: Literal["auto", "pooled"] = "auto"
    correction: Literal["holm", "bonferroni"] = "holm"
    alpha: float = Field(default=0.05, gt=0, lt=0.5)


class MovementSettings(Section):
    """The comparison of executed movement, imagery and background."""

    enabled: bool = True
    seconds: float = Field(default=4.0, ge=2, le=30)


class MeasureSettings(Section):
    """All that decides what is measured in one recording."""

    channels: tuple[str, ...] = Field(default=("C3", "C4"), min_length=1)
    trials: TrialSettings = TrialSettings()
    erd: ErdSettings = ErdSettings()
    mfdfa: SpectrumSettings = SpectrumSettings()
    surrogates: SurrogateSettings = SurrogateSettings()
    maps: MapSettings = MapSettings()
    movement: MovementSettings = MovementSettings()


class AnalysisSettings(MeasureSettings):
    """All settings of `analyze`, in groups. Each group has defaults, and may be given as a dict.

    Attributes
    ----------
    channels : tuple of str
        The channels that are measured in each trial.
    trials, erd, mfdfa, surrogates, maps, movement
        What is measured in each recording.
    memory, statistics
        How the measures are then tested.

    Examples
    --------
    >>> settings = AnalysisSettings(channels=("C3", "Cz"), surrogates={"count": 39})
    """

    memory: MemorySettings = MemorySettings()
    statistics: StatisticsSettings = StatisticsSettings()

    def for_measuring(self) -> MeasureSettings:
        """Leave out the statistics, so that changing those does not read the recordings again."""
        fields = set(MeasureSettings.model_fields)
        return MeasureSettings.model_validate(self.model_dump(include=fields))
