"""Figures of what happens within a trial. Each is None where there is nothing to draw."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bci_online.analysis import Analysis
from bci_online.report.html import COLOURS, new_figure

_PERIOD_COLOURS = {"rest": COLOURS[1], "imagery": COLOURS[0]}
_OUTCOMES = {"all": "", "hit": ", hits", "miss": ", misses"}
_MAX_DIMENSION = 1.01  # 1, and room for noise


def spectra(analysis: Analysis) -> Figure | None:
    """H(q) and the singularity spectrum D(h), in rest and imagery and for each outcome."""
    curves = analysis.curves[analysis.curves.period != "trial"]
    if curves.empty:
        return None
    figure = new_figure(9, 3.6)
    left, right = figure.subplots(1, 2)
    for (period, outcome), part in curves.groupby(["period", "group"]):
        colour = _PERIOD_COLOURS[period]
        dashes = "--" if outcome == "miss" else "-"
        _band(left, _curve(part, "hurst"), colour, period + _OUTCOMES[outcome], dashes)
        holder = _curve(part, "holder")["mean"]
        dimension = _curve(part, "dimension")["mean"]
        right.plot(holder, dimension, dashes, color=colour, marker="o", markersize=3)
    left.set(xlabel="q", ylabel="H(q)", title="Generalised Hurst exponent")
    right.set(xlabel="h", ylabel="D(h)", title="Singularity spectrum")
    left.legend()
    return figure


def is_folded(analysis: Analysis) -> bool:
    """Whether a mean singularity spectrum folds back, which takes it above D(h) = 1."""
    return bool((_curve(analysis.curves, "dimension")["mean"] > _MAX_DIMENSION).any())


def fits(analysis: Analysis) -> Figure | None:
    """Fluctuation against scale for three values of q, with the lines whose slopes are H(q)."""
    curves = analysis.curves[analysis.curves.curve.str.startswith("log10_f")]
    if curves.empty:
        return None
    figure = new_figure(9, 3.4)
    for axes, period in zip(figure.subplots(1, 2, sharey=True), _PERIOD_COLOURS, strict=True):
        lines = curves[curves.period == period].groupby("curve", sort=False)
        for colour, (name, part) in zip(COLOURS, lines, strict=False):
            log_f = (part["mean"] * part.n).groupby(part.x).sum() / part.groupby("x").n.sum()
            ms = 1000 * log_f.index.to_numpy()
            line = np.polyfit(np.log10(ms), log_f, 1)
            moment = name.removeprefix("log10_f ")
            label = f"{moment}, slope {line[0]:.2f}"
            axes.loglog(ms, 10**log_f, "o", color=colour, markersize=4, label=label)
            axes.loglog(ms, 10 ** np.polyval(line, np.log10(ms)), color=colour, linewidth=1)
        axes.set(xlabel="Scale (ms)", title=period.capitalize())
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_formatter("{x:g}")
            axis.set_minor_formatter(_minor_tick_label)
        axes.legend()
    figure.axes[0].set_ylabel("Fluctuation (µV · samples)")
    return figure


def erd_course(analysis: Analysis) -> Figure:
    """Mu power against rest over the time of a trial, for each side."""
    figure = new_figure(9, 3.4)
    axes = figure.subplots()
    for i, (name, part) in enumerate(_curve(analysis.curves, "erd").groupby("group")):
        # Later on only the slowest trials are left, which are not typical.
        _band(axes, part[part.n >= part.n.max() / 2], COLOURS[i % len(COLOURS)], name)
    axes.axhline(0, color="grey", linewidth=0.8)
    axes.axvline(0, color="grey", linewidth=0.8)
    axes.set(xlabel="Time from the cue (s)", ylabel="Mu power against rest (%)")
    axes.legend()
    return figure


def surrogates(analysis: Analysis) -> Figure | None:
    """The widths of the EEG beside those of its surrogates."""
    if analysis.surrogates.empty:
        return None
    names = {"width": "EEG", "width_iaaft": "IAAFT", "width_shuffled": "Shuffled"}
    people = analysis.surrogates.groupby("subject")[list(names)].mean()
    figure = new_figure(9, 3.2)
    left, right = figure.subplots(1, 2, width_ratios=(3, 2))
    bins = np.histogram_bin_edges(analysis.surrogates[list(names)].dropna(), 30).tolist()
    for colour, (column, name) in zip(COLOURS, names.items(), strict=False):
        left.hist(
            analysis.surrogates[column].dropna(),
            bins,
            histtype="step",
            ec=colour,
            lw=2,
            label=name,
        )
    left.set(xlabel="Width", ylabel="Trials and channels")
    left.legend()
    right.plot(list(names.values()), people.T.to_numpy(), "o-", color=COLOURS[0], alpha=0.5)
    right.set(ylabel="Mean width of each person")
    return figure


def _minor_tick_label(value: float, _position: int) -> str:
    """Of a logarithmic axis's minor ticks, only those at 2 and 5 get a label."""
    first_digit = f"{value:e}"[0]
    return f"{value:g}" if first_digit in "25" else ""


def _curve(curves: pd.DataFrame, name: str) -> pd.DataFrame:
    return curves[curves.curve == name].sort_values("x")


def _band(axes: Axes, curve: pd.DataFrame, colour: str, label: str, dashes: str = "-") -> None:
    """Draw a mean curve in a band of its standard error."""
    mean = curve["mean"]
    error = curve["sem"].fillna(0)
    axes.plot(curve.x, mean, dashes, color=colour, label=label)
    axes.fill_between(curve.x, mean - error, mean + error, color=colour, alpha=0.18, linewidth=0)
