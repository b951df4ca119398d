"""The figure of the cursor's paths, for a session's page."""

from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from bci_online.session.paradigms.base import Results
from bci_online.task.cursor.targets import Edge, place_targets

# Okabe and Ito's colours. The line and the marker repeat what the colour says.
_STYLES: dict[str, dict[str, Any]] = {
    "hit": {"color": "#0072B2", "linestyle": "-", "marker": "o"},
    "miss": {"color": "#D55E00", "linestyle": "--", "marker": "x"},
    "timeout": {"color": "#777777", "linestyle": ":", "marker": "s"},
}
_LIMITS = (-1.08, 1.08)
_TICKS = (-1, 0, 1)


def path_figure(results: Results) -> Figure:
    """A row for each kind of run, with a panel for each target. One axis is drawn against time."""
    sfreq = results.folders[0].manifest.source.sfreq
    edges = place_targets(results.classes)
    trials = results.trials[results.trials.outcome.isin(list(_STYLES))]
    paths = _paths(trials, results.decisions, sfreq)
    kinds = list(trials.groupby("axes", sort=False))
    figure = Figure(figsize=(9, 2.7 * len(kinds) + 0.4), layout="constrained")
    grid = figure.add_gridspec(max(1, len(kinds)))
    for row, (axes_name, of_kind) in enumerate(kinds):
        labels = [label for label in edges if label in set(of_kind.label)]
        cells = grid[row].subgridspec(1, len(labels))
        for column, label in enumerate(labels):
            panel = figure.add_subplot(cells[column], title=f"Target: {label}")
            x, y = _frame(panel, axes_name, edges[label])
            for trial in of_kind[of_kind.label == label].itertuples():
                path = paths[trial.trial]
                style = _STYLES[trial.outcome]
                panel.plot(path[x], path[y], lw=1, ms=4, alpha=0.8, markevery=[-1], **style)
    keys = [Line2D([], [], **style) for style in _STYLES.values()]
    figure.legend(keys, list(_STYLES), loc="outside upper right", ncols=3, frameon=False)
    return figure


def _paths(trials: pd.DataFrame, decisions: pd.DataFrame, sfreq: float) -> dict[int, pd.DataFrame]:
    """Each trial's positions and their `seconds`, from the centre to its command or timeout."""
    windows = dict(list(decisions.groupby("trial")))
    paths = {}
    for trial in trials.itertuples():
        own = windows.get(trial.trial, decisions[:0])
        seconds = (own["sample"] - trial.start_sample) / sfreq
        path = own[["cursor_x", "cursor_y"]].assign(seconds=seconds)[seconds <= trial.seconds]
        start = pd.DataFrame([{"cursor_x": 0.0, "cursor_y": 0.0, "seconds": 0.0}])
        paths[trial.trial] = pd.concat([start, path]) if len(path) else start
    return paths


def _frame(panel: Axes, axes_name: str, target: Edge) -> tuple[str, str]:
    """Label a panel, and draw its target. Return the columns to draw across and upwards."""
    if target.x:
        panel.axvline(target.x, color="black", linewidth=3)
    else:
        panel.axhline(target.y, color="black", linewidth=3)
    if axes_name != "up-down":
        panel.set(xlim=_LIMITS, xticks=_TICKS, xlabel="Left to right")
    if axes_name != "left-right":
        panel.set(ylim=_LIMITS, yticks=_TICKS, ylabel="Down to up")
    if axes_name == "left-right":
        panel.set_ylabel("Seconds")
        return "cursor_x", "seconds"
    if axes_name == "up-down":
        panel.set_xlabel("Seconds")
        return "seconds", "cursor_y"
    panel.set_aspect("equal")
    return "cursor_x", "cursor_y"
