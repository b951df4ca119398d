"""Settings of the signal path. A model file carries these; `configs/default.yaml` explains them."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from bci_online.settings.section import Band, PluginOptions, Section

ESTIMATOR_KIND = "estimator"  # the `classifier.kind` that `--estimator` sets
THESIS_SCALES = tuple(
    ms / 1000 for ms in (10, 13, 16, 21, 28, 37, 48, 62, 81, 106, 137, 179, 232, 302)
)
Scales = Annotated[
    tuple[Annotated[float, Field(gt=0, le=10)], ...], Field(min_length=1, max_length=64)
]


def _respell(kind: str) -> str:
    return kind.strip().lower().replace("-", "_")


class FilterSettings(Section):
    """The band-pass filters, in Hz."""

    eeg_band: Band = (8.0, 30.0)
    eog_band: Band = (1.0, 10.0)
    order: int = Field(default=2, ge=1, le=8)


class GateSettings(Section):
    """The artifact gate, and what is done about lost channels, mains hum and outliers."""

    eog_microvolts: float = Field(default=320.0, gt=0)
    eeg_microvolts: float = Field(default=320.0, gt=0)
    repair_channels: bool = True
    notch_mains: bool = True
    leave_out_outliers: bool = True


class DccaSettings(Section):
    """The window and the scales of the DCCA matrix, in seconds."""

    window_seconds: float = Field(default=1.0, ge=0.25, le=4)
    scales: Scales = (0.25,)


class MfdfaSettings(Section):
    """The multifractal features."""

    enabled: bool = True
    window_seconds: float = Field(default=2.0, ge=0.5, le=10)
    scales: Scales = THESIS_SCALES
    q_min: int = Field(default=-5, ge=-10, le=0)
    q_max: int = Field(default=15, ge=2, le=20)
    order: int = Field(default=2, ge=1, le=3)


class RecentringSettings(Section):
    """How the reference follows the signal."""

    enabled: bool = True
    warm_windows: int = Field(default=100, ge=0, le=100_000)
    memory_windows: int | None = Field(default=2000, ge=10)
    keep_classes: bool = True


class ClassifierSettings(Section):
    """Which classifier there is, and how it is trained."""

    kind: Annotated[str, Field(min_length=1, max_length=100), AfterValidator(_respell)] = "mdm"
    options: PluginOptions = Field(default={})
    fit_temperature: bool = True
    bands: tuple[Band, ...] = Field(default=((8.0, 15.0), (15.0, 30.0)), min_length=1, max_length=6)
    band_order: int = Field(default=4, ge=1, le=8)
    approximate: bool = False
    ridge: float = Field(default=1.0, ge=1e-3, le=1e3)
    slow_band_emphasis: float = Field(default=1.0, ge=0.01, le=1)
    weigh_bands: bool = False
    mdm_weight: float = Field(default=1.0, ge=0, le=100)
    favour_motor_cortex: bool = True
    mirror: bool = True
    prior_trials: float = Field(default=20.0, gt=0, le=10_000)


class AdaptationSettings(Section):
    """Learning from cued trials during feedback."""

    supervised: bool = False
    memory_trials: int = Field(default=50, ge=2)


class EvidenceSettings(Section):
    """How windows add up to a command."""

    rule: Literal["smoothing", "sequential"] = "smoothing"
    gain: float = Field(default=0.05, gt=0, le=1)
    thresholds: dict[str, Annotated[float, Field(gt=0.25, lt=1)]] = Field(default={})
    adapt_thresholds: bool = True
    wrong_command_rate: float = Field(default=0.1, gt=0, lt=0.5)
    magnify_bar: bool = True


class DecoderSettings(Section):
    """All settings that a model file carries."""

    filters: FilterSettings = FilterSettings()
    gate: GateSettings = GateSettings()
    dcca: DccaSettings = DccaSettings()
    mfdfa: MfdfaSettings = MfdfaSettings()
    recentring: RecentringSettings = RecentringSettings()
    classifier: ClassifierSettings = ClassifierSettings()
    adaptation: AdaptationSettings = AdaptationSettings()
    evidence: EvidenceSettings = EvidenceSettings()


# A fitted model is meaningless under other values of these.
FIXED_BY_CALIBRATION = ("filters", "dcca", "mfdfa", "classifier")
