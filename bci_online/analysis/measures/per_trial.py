"""ERD and the multifractal spectrum of each trial and channel, after Prinsen 2024."""

import re
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bci_online.analysis.measures.epochs import Epoch
from bci_online.analysis.measures.running_moments import Sums
from bci_online.analysis.measures.surrogates import compare_with_surrogates
from bci_online.arrays import Bools, Floats
from bci_online.errors import InputError
from bci_online.features.multifractal.mfdfa import MIN_SCALE, Spectrum, mfdfa, scales_at
from bci_online.settings.analysis import MeasureSettings
from bci_online.task.trial import Trial

# The time course of ERD, in seconds from the cue.
_COURSE_STEP = 0.125
_COURSE_END = 10.0


def side_of(channel: str, label: str) -> str:
    """Whether a 10-10 site is contralateral or ipsilateral to the imagined hand, or else ""."""
    site = re.fullmatch(r"(?:Fp|AF|F[CT]?|C[PB]?|TP?|PO?|O)(\d+)", channel)
    if site is None or label not in ("left", "right"):
        return ""
    hemisphere = "left" if int(site[1]) % 2 == 1 else "right"
    return "ipsilateral" if hemisphere == label else "contralateral"


def forced_result(trial: Trial) -> str:
    """`hit` or `miss`, with a timeout decided by where it ended; empty if there is no outcome.

    A timeout whose end was not recorded is a miss.
    """
    if trial.outcome is None:
        return ""
    return "hit" if trial.outcome == "hit" or trial.forced_hit else "miss"


class ChannelFaults(NamedTuple):
    """The channels of one trial that were left out."""

    reasons: dict[str, str]  # by channel
    artifact: bool  # whether any of them passed the limit for artifacts


class TrialMeasures:
    """The measures of one recording, collected trial by trial.

    A trial needs `rest_samples` before its cue, and `min_samples` of imagery. The frequencies in
    `hum` are removed before MFDFA.
    """

    def __init__(self, channels: Sequence[str], sfreq: float, settings: MeasureSettings) -> None:
        self.hum: tuple[float, ...] = ()
        self._channels = channels
        self._settings = settings
        self._scales = scales_at(sfreq, settings.mfdfa.scales)
        self._q = np.arange(settings.mfdfa.q_min, settings.mfdfa.q_max + 1.0)
        if len(self._scales) < 2:
            raise InputError(
                f"At {sfreq:g} Hz, fewer than two of mfdfa.scales span {MIN_SCALE} samples. "
                "Set longer scales."
            )
        self.min_samples = settings.mfdfa.min_segments * self._scales[-1]
        self.rest_samples = round(settings.trials.rest_seconds * sfreq)
        if self.rest_samples < self.min_samples:
            raise InputError(
                f"The longest of mfdfa.scales needs {self.min_samples / sfreq:.2f} s of rest. "
                "Raise trials.rest_seconds, or lower the scales or mfdfa.min_segments."
            )
        self._times = np.arange(-settings.trials.rest_seconds, _COURSE_END, _COURSE_STEP)
        self._rows: list[dict[str, Any]] = []
        self._surrogates: list[dict[str, Any]] = []
        self._courses: list[Floats] = []  # one for each row
        self._curves = Sums()

    def add(self, number: int, trial: Trial, epoch: Epoch, *, surrogates: bool) -> ChannelFaults:
        """Measure one trial, and compare it with its surrogates if `surrogates` is true."""
        signal = epoch.notched(self.hum).filtered(self._settings.mfdfa.band)
        rest = self._spectrum(signal[:, epoch.rest])
        imagery = self._spectrum(signal[:, epoch.imagery])
        matched_rest, matched_imagery = epoch.matched()
        matched_rest_width = self._width(signal[:, matched_rest])
        matched_imagery_width = self._width(signal[:, matched_imagery])
        bands = self._settings.erd
        mu = epoch.filtered(bands.mu_band) ** 2
        columns = {
            "erd": _erd(mu, epoch),
            "width": imagery.width,
            "width_rest": rest.width,
            "width_diff": imagery.width - rest.width,
            **_shape(imagery),
            "beta_erd": _erd(epoch.filtered(bands.beta_band) ** 2, epoch),
            **{f"{name}_rest": values for name, values in _shape(rest).items()},
            "power": mu[:, epoch.imagery].mean(axis=1),
            "power_rest": mu[:, epoch.rest].mean(axis=1),
            "erd_matched_db": epoch.power_change(bands.mu_band),
            "beta_erd_matched_db": epoch.power_change(bands.beta_band),
            "width_diff_matched": matched_imagery_width - matched_rest_width,
        }
        faults = self._faults(epoch, columns["width_diff"])
        kept = np.array([channel not in faults.reasons for channel in self._channels])
        for index in np.flatnonzero(kept).tolist():
            channel = self._channels[index]
            self._rows.append(
                {
                    "trial": number,
                    "channel": channel,
                    "label": trial.label,
                    "outcome": trial.outcome or "",
                    "side": side_of(channel, trial.label),
                    **{name: values[index] for name, values in columns.items()},
                    "seconds": (epoch.imagery.stop - epoch.imagery.start) / epoch.sfreq,
                    "forced_result": forced_result(trial),
                }
            )
            self._courses.append(self._course(mu[index], epoch))
            if surrogates:
                comparison = self._against_surrogates(signal[index, epoch.imagery])
                self._surrogates.append({"trial": number, "channel": channel, **comparison})
        if kept.any() and trial.label != "rest":
            group = forced_result(trial) or "all"
            self._add_curves(rest, kept, epoch.sfreq, period="rest", group=group)
            self._add_curves(imagery, kept, epoch.sfreq, period="imagery", group=group)
        return faults

    def finish(self) -> dict[str, pd.DataFrame]:
        """The tables of all trials that were added. Call it once."""
        measures = pd.DataFrame(self._rows)
        if self._rows:
            # Against the channel's mean rest power: a mean of each trial's own ratio is biased.
            rest_power = measures.groupby("channel").power_rest.transform("mean")
            axes = {"x": self._times + _COURSE_STEP / 2}
            for row, course, power in zip(self._rows, self._courses, rest_power, strict=True):
                erd = 100 * (course / power - 1)
                group = _side_group(row["side"], row["label"])
                self._curves.add(erd, axes, curve="erd", period="trial", group=group)
        surrogates = pd.DataFrame(self._surrogates)
        return {"measures": measures, "surrogates": surrogates, "curves": self._curves.table()}

    def _spectrum(self, x: Floats) -> Spectrum:
        settings = self._settings.mfdfa
        return mfdfa(x, self._scales, self._q, settings.order, both_ends=settings.both_ends)

    def _width(self, x: Floats) -> Floats:
        return self._spectrum(x).width

    def _faults(self, epoch: Epoch, widths: Floats) -> ChannelFaults:
        broadband = epoch.filtered((1.0, min(45.0, 0.45 * epoch.sfreq)), order=2)
        peaks = np.abs(broadband[:, epoch.rest.start : epoch.imagery.stop]).max(axis=1)
        limit = self._settings.trials.max_microvolts
        reasons = {}
        for channel, peak, width in zip(self._channels, peaks, widths, strict=True):
            if np.isnan(peak):
                reasons[channel] = "a bad channel or missing samples"
            elif peak > limit:
                reasons[channel] = f"an artifact above {limit:g} uV"
            elif not np.isfinite(width):
                reasons[channel] = "a flat or clipped stretch"
        return ChannelFaults(reasons, artifact=bool((peaks > limit).any()))

    def _course(self, power: Floats, epoch: Epoch) -> Floats:
        """Mean power in steps of time from the cue; NaN after the trial's end."""
        times = np.append(self._times, self._times[-1] + _COURSE_STEP)
        bounds = epoch.rest.stop + np.round(times * epoch.sfreq).astype(int)
        bounds = bounds[bounds <= epoch.imagery.stop]
        means = np.add.reduceat(power[: bounds[-1]], bounds[:-1]) / np.diff(bounds)
        return np.pad(means, (0, len(self._times) - len(means)), constant_values=np.nan)

    def _against_surrogates(self, x: Floats) -> dict[str, float]:
        settings = self._settings.surrogates
        # Seeded by the trial itself, so that neither the other trials nor the workers matter.
        checksum = zlib.crc32(x.astype(np.float32).tobytes())
        rng = np.random.default_rng([settings.seed, checksum])
        return compare_with_surrogates(x, self._width, settings, rng)

    def _add_curves(self, spectrum: Spectrum, kept: Bools, sfreq: float, **labels: str) -> None:
        """Add the curves of a spectrum to the sums, each as its mean over the `kept` channels."""

        def add(curve: str, x: Floats, values: Floats) -> None:
            self._curves.add(values.mean(axis=0), {"x": x}, curve=curve, **labels)

        q = spectrum.q
        add("hurst", q, spectrum.hurst[kept])
        add("holder", q[:-1], spectrum.holder[kept])
        add("dimension", q[:-1], spectrum.dimension[kept])
        for moment in sorted({q[0], 2, q[-1]}):
            fluctuation = spectrum.fluctuation[kept, int(moment - q[0])]
            add(f"log10_f q={moment:g}", spectrum.scales / sfreq, np.log10(fluctuation))


def _side_group(side: str, label: str) -> str:
    """The group of ERD courses that a channel belongs to in one trial."""
    if side:
        return side
    return "midline" if label in ("left", "right") else label


def _erd(power: Floats, epoch: Epoch) -> Floats:
    """Each channel's change of power from rest to imagery, in percent."""
    imagery = power[:, epoch.imagery].mean(axis=1)
    rest = power[:, epoch.rest].mean(axis=1)
    return np.asarray(100 * (imagery / rest - 1))


def _shape(spectrum: Spectrum) -> dict[str, Floats]:
    """The measures of a spectrum's shape, other than its width."""
    return {
        "hurst_range": spectrum.hurst_range,
        "hurst_2": spectrum.hurst[:, int(2 - spectrum.q[0])],
        "asymmetry": spectrum.asymmetry,
    }
