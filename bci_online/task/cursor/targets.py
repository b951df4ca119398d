"""Where each class's target lies, and which targets a run has."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from bci_online.errors import InputError


class Edge(NamedTuple):
    """The middle of one edge of the cursor's field, whose centre is (0, 0)."""

    x: int  # to the right
    y: int  # up


LEFT = Edge(-1, 0)
RIGHT = Edge(1, 0)
TOP = Edge(0, 1)
BOTTOM = Edge(0, -1)
_EDGES = (BOTTOM, TOP, LEFT, RIGHT)  # in the order in which free ones are given out
_USUAL = {"left": LEFT, "right": RIGHT, "hands": TOP, "feet": BOTTOM, "up": TOP, "down": BOTTOM}
# The edges of each kind of run, and classes that have their targets there.
_AXES = {"left-right": (LEFT, RIGHT), "up-down": (TOP, BOTTOM), "both": _EDGES}
_EXAMPLES = {"left-right": "left,right", "up-down": "hands,rest", "both": "left,right,hands,rest"}
ALL = "all"


def place_targets(classes: Sequence[str]) -> dict[str, Edge]:
    """Each class's edge, in the order of `classes`. Two classes always face each other."""
    if not 2 <= len(classes) <= len(_EDGES):
        raise InputError(
            f"The cursor task has two to four targets, and the classes are {', '.join(classes)}. "
            "Use other classes, or --set task.kind=cued."
        )
    edges: dict[str, Edge] = {}
    for name in sorted(classes, key=lambda name: name not in _USUAL):
        free = [edge for edge in _EDGES if edge not in edges.values()]
        if len(classes) == 2 and edges:
            (first,) = edges.values()
            free = [Edge(-first.x, -first.y)]
        edges[name] = _USUAL[name] if _USUAL.get(name) in free else free[0]
    return {name: edges[name] for name in classes}


def axes_of(edges: Sequence[Edge]) -> str:
    """The name of the axes on which the edges lie: `left-right`, `up-down` or `both`."""
    return next(name for name, own in _AXES.items() if set(edges) <= set(own))


def axes_of_runs(options: Mapping[str, Any]) -> list[str]:
    """The axes of each run in turn, from the task's options. The list repeats."""
    names = [name.strip().lower() for name in options["axes"].split(",")]
    for name in names:
        if name not in (ALL, *_AXES):
            raise InputError(
                f"task.options.axes has {name!r}. Give {ALL}, or one or more of "
                f"{', '.join(_AXES)}, with commas between them."
            )
    if not 1 <= options["runs_each"] <= 1000:
        raise InputError("task.options.runs_each should be from 1 to 1000.")
    return [name for name in names for _ in range(options["runs_each"])]


def classes_of_runs(classes: Sequence[str], options: Mapping[str, Any]) -> list[tuple[str, ...]]:
    """The classes that each of those runs cues. Raises if `classes` lacks some."""
    targets = place_targets(classes)
    return [_classes_on(axes, targets) for axes in axes_of_runs(options)]


def _classes_on(axes: str, targets: dict[str, Edge]) -> tuple[str, ...]:
    if axes == ALL:
        return tuple(targets)
    classes = tuple(name for name, edge in targets.items() if edge in _AXES[axes])
    if len(classes) < len(_AXES[axes]):
        raise InputError(
            f"task.options.axes = {axes} needs classes such as {_EXAMPLES[axes]}, and these are "
            f"{', '.join(targets)}. Calibrate with --classes {_EXAMPLES[axes]}, or set the axes "
            f"to {ALL}."
        )
    return classes
