"""Figures of sessions and of change across them. Each is None where there is nothing to draw."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from bci_online.analysis import Analysis
from bci_online.analysis.statistics.per_session import INDEXED, SERIES
from bci_online.report.html import COLOURS, new_figure

_NAMES = {
    "accuracy": "Accuracy (forced result)",
    "power": "Mu power (µV²)",
    "erd": "ERD (%)",
    "width": "Width",
    "width_diff": "Width - rest width",
}
_GROUP_COLOURS = {"high": COLOURS[0], "low": COLOURS[1], "all": COLOURS[2], "ungrouped": COLOURS[2]}


def lateralisation(analysis: Analysis) -> Figure | None:
    """The sessions' lateralisation indices, for each performance group."""
    sessions = analysis.sessions.dropna(subset="li_erd")
    if sessions.empty:
        return None
    without_group = "all" if (sessions.group == "").all() else "ungrouped"
    groups = sessions.group.replace("", without_group)
    figure = new_figure(9, 3.2)
    for axes, name in zip(figure.subplots(1, len(INDEXED)), INDEXED, strict=True):
        for i, (group, values) in enumerate(sessions[f"li_{name}"].groupby(groups)):
            median = {"color": "black"}
            axes.boxplot(values, positions=[i], widths=0.6, showfliers=False, medianprops=median)
            spread = np.random.default_rng(0).uniform(-0.2, 0.2, len(values))
            axes.plot(i + spread, values, ".", color=_GROUP_COLOURS[group], alpha=0.7)
        axes.set_xticks(range(groups.nunique()), sorted(set(groups)))
        axes.axhline(0, color="grey", linewidth=0.8)
        axes.set_title(_NAMES[name])
    figure.axes[0].set_ylabel("Index (ipsilateral - contralateral)")
    return figure


def learning(analysis: Analysis) -> Figure | None:
    """Accuracy and the mean measures over sessions, for each person and on average."""
    sessions = analysis.sessions
    if sessions.groupby("subject").size().max() < 2:
        return None
    names = [name for name in ("accuracy", *SERIES) if sessions[name].notna().any()]
    figure = new_figure(9, 3)
    for axes, name in zip(figure.subplots(1, len(names), squeeze=False)[0], names, strict=True):
        for _, own in sessions.groupby("subject"):
            axes.plot(own.session_number, own[name], color="grey", alpha=0.35, linewidth=0.7)
        course = sessions.groupby("session_number")[name].agg(["mean", "sem"])
        errors = course["sem"].fillna(0)
        axes.errorbar(course.index, course["mean"], errors, fmt="o-", color=COLOURS[0])
        axes.set(xlabel="Session", title=_NAMES[name])
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    return figure


def trial_dfa(analysis: Analysis) -> Figure | None:
    """The DFA exponent across trials, over sessions and for each performance group."""
    sessions = analysis.sessions.dropna(subset="dfa_width")
    if sessions.empty:
        return None
    groups = sessions.group.replace("", "ungrouped")
    figure = new_figure(9, 3)
    for axes, name in zip(figure.subplots(1, len(SERIES), sharey=True), SERIES, strict=True):
        for group, part in sessions.groupby(groups):
            course = part.groupby("session_number")[f"dfa_{name}"].agg(["mean", "sem"]).fillna(0)
            colour = _GROUP_COLOURS[group]
            axes.errorbar(
                course.index, course["mean"], course["sem"], fmt="o-", c=colour, label=group
            )
        level = sessions[f"dfa_{name}_shuffled"].mean()
        axes.axhline(level, color="black", linestyle="--", linewidth=1, label="shuffled")
        axes.axhline(0.5, color="grey", linewidth=0.8)
        axes.set(xlabel="Session", title=_NAMES[name])
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    figure.axes[0].set_ylabel("DFA exponent")
    figure.axes[0].legend()
    return figure


def autocorrelation(analysis: Analysis) -> Figure | None:
    """The mean autocorrelation across trials, with the band that independent trials stay in."""
    if analysis.autocorrelation.empty:
        return None
    figure = new_figure(9, 3)
    for axes, name in zip(figure.subplots(1, len(SERIES), sharey=True), SERIES, strict=True):
        rows = analysis.autocorrelation[analysis.autocorrelation.measure == name]
        lags = rows.assign(square=rows.bound**2).groupby("lag")
        means = lags.autocorrelation.mean()
        bound = np.sqrt(lags.square.sum()) / lags.size()
        # Removing a session's own mean lowers the autocorrelation of n trials by about 1 / n.
        centre = -lags.square.mean() / 1.96**2
        axes.fill_between(means.index, centre - bound, centre + bound, color="#dfe3e8")
        axes.bar(means.index, means, 0.6, color=COLOURS[0])
        axes.set(xlabel="Lag (trials)", title=_NAMES[name])
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    figure.axes[0].set_ylabel("Autocorrelation")
    return figure
