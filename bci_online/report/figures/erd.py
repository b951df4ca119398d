"""The figure of a session's ERD time course."""

import math
from collections.abc import Mapping, Sequence

import pandas as pd
from matplotlib.figure import Figure

from bci_online.report.html import COLOURS, new_figure

_LINE_STYLES = ("-", "--", "-.", ":")


def erd_figure(courses: Mapping[str, pd.DataFrame], channels: Sequence[str]) -> Figure:
    """One panel for each mode and channel, and one line for each class.

    `courses` has the table of `erd_courses` for calibration, feedback or both.
    """
    labels = sorted({label for table in courses.values() for label in table.label})
    columns = min(len(channels), 2 if len(channels) <= 4 else 4)
    rows = math.ceil(len(channels) / columns)
    figure = new_figure(9, 2.2 * rows * len(courses) + 0.8)
    grid = figure.subplots(rows * len(courses), columns, sharex=True, sharey=True, squeeze=False)
    lines = {}
    for panels, (mode, table) in zip(grid.reshape(len(courses), -1), courses.items(), strict=True):
        for axes, channel in zip(panels, channels, strict=False):
            axes.set_title(f"{channel}, {mode}", fontsize="medium", parse_math=False)
            axes.axhline(0, color="#999999", linewidth=0.8)
            axes.axvline(0, color="#999999", linewidth=0.8)
            for label, course in table[table.channel == channel].groupby("label"):
                colour = COLOURS[labels.index(label) % len(COLOURS)]
                style = _LINE_STYLES[labels.index(label) % len(_LINE_STYLES)]
                (lines[label],) = axes.plot(course.seconds, course.erd, color=colour, ls=style)
                low = course.erd - course.error
                high = course.erd + course.error
                axes.fill_between(course.seconds, low, high, color=colour, alpha=0.2, lw=0)
        for axes in panels[len(channels) :]:
            axes.set_visible(False)
    figure.supxlabel("Seconds from the cue", fontsize="medium")
    figure.supylabel("Mu power against rest (%)", fontsize="medium")
    figure.legend(lines.values(), lines, loc="outside upper right", ncols=4, frameon=False)
    return figure
