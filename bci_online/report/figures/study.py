"""The figure of a study's measures over days."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter

from bci_online.report.html import COLOURS, new_figure
from bci_online.wording import counted

_MARKERS = "os^Dv"


def days_figure(
    days: pd.DataFrame,
    titles: Mapping[str, str],
    conditions: Sequence[str],
    guessing: Mapping[str, float] | None = None,
) -> Figure:
    """One panel for each column in `titles`: a line for each person, and each condition's mean.

    `conditions` are all those of the study, so that each has one colour in every figure. With
    `guessing`, the columns are shares, and it has the level that guessing gives in some of them.
    """
    figure = new_figure(9, 3.4)
    panels = figure.subplots(1, len(titles), sharex=True, sharey=True, squeeze=False)[0]
    keys = {}
    for name, colour, marker in zip(conditions, cycle(COLOURS), cycle(_MARKERS)):
        members = days[days.condition == name]
        if members.empty:
            continue
        for axes, column in zip(panels, titles, strict=True):
            _draw_condition(axes, members, column, colour, marker)
        people = counted(members.subject.nunique(), "person", "people")
        label = f"{name} ({people})" if len(conditions) > 1 else people
        keys[label] = Line2D([], [], color=colour, marker=marker, lw=2.2)
    for axes, (column, title) in zip(panels, titles.items(), strict=True):
        axes.set_title(title, fontsize="medium")
        axes.set(xlabel="Day", xlim=(0.7, days.day.max() + 0.3))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        if guessing is not None:
            axes.set_ylim(-0.03, 1.03)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
            if column in guessing:
                axes.axhline(guessing[column], color="#777777", ls=":", lw=1, zorder=0)
    legend = figure.legend(keys.values(), keys, loc="outside upper right", ncols=3, frameon=False)
    for text in legend.get_texts():
        text.set_parse_math(False)
    return figure


def _draw_condition(
    axes: Axes, members: pd.DataFrame, column: str, colour: str, marker: str
) -> None:
    for _, person in members.groupby("subject"):
        axes.plot(person.day, person[column], color=colour, marker=marker, ms=3, lw=0.8, alpha=0.45)
    means = members.groupby("day")[column].agg(["mean", "size"])
    axes.plot(means["mean"], color=colour, marker=marker, mfc="white", lw=2.2, zorder=3)
    complete = means[means["size"] == members.subject.nunique()]
    axes.plot(complete["mean"], color=colour, marker=marker, ls="", zorder=4)
