"""Recompute a session from its samples and events, and compare it with what was written."""

import math
from collections import Counter, deque
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from bci_online import progress
from bci_online.decoding.classifiers import CLASSIFIERS
from bci_online.decoding.model.model import Model
from bci_online.eeg.packets import PacketCutter
from bci_online.errors import InputError
from bci_online.progress import Progress
from bci_online.recordings.session_folder.files import (
    CONFIG,
    DECISIONS,
    EVENTS,
    MODEL,
    SUMMARY,
    TRIALS,
)
from bci_online.recordings.session_folder.reader import SessionFolder
from bci_online.session.engine import Engine, Step
from bci_online.session.paradigms import PARADIGMS
from bci_online.session.paradigms.choice import load_paradigm, make_engine
from bci_online.session.paradigms.failures import plugin_failures
from bci_online.session.results.rows import RowBuilder
from bci_online.session.results.summary import session_scores
from bci_online.session.runtime.run import this_machine
from bci_online.settings import load_settings
from bci_online.task.events import EventKind

# On another processor or with other library versions, numbers may differ by this much.
TOLERANCE = 1e-6
# The summaries of older sessions lack these.
NEWER_SCORES = ("bits_per_trial", "bits_per_minute")


@dataclass(frozen=True)
class Verification:
    """The result of `verify`, with the numbers of rows that matched."""

    difference: str | None  # the first one
    decisions: int
    trials: int
    commands: int
    exact: bool  # whether it ran on this machine, so that every bit had to match
    finished: bool
    plugins: tuple[str, ...]  # those that took part, such as "task 'balloon'"


def verify(folder: SessionFolder, trust: Sequence[str] = ()) -> Verification:
    exact = folder.manifest.machine == this_machine()
    tolerance = 0.0 if exact else TOLERANCE
    counts: Counter[str] = Counter()
    name = folder.manifest.paradigm
    n_decisions = 0
    if folder.manifest.mode == "feedback":
        n_decisions = sum(1 for _ in folder.rows(DECISIONS))
    with (
        plugin_failures(name, load_paradigm(name)),
        progress.report(f"Recomputing {folder.path.name}", n_decisions) as work,
    ):
        engine = _engine_of(folder, trust)
        difference = next(_differences(folder, engine, tolerance, counts, work), None)
    return Verification(
        difference=difference,
        decisions=counts[DECISIONS],
        trials=counts[TRIALS],
        commands=counts["commands"],
        exact=exact,
        finished=folder.finished,
        plugins=_plugins(name, engine.task.context.model),
    )


def _plugins(task: str, model: Model | None) -> tuple[str, ...]:
    found = []
    if model and model.info.settings.classifier.kind not in CLASSIFIERS.built_in:
        found.append(f"classifier {model.info.settings.classifier.kind!r}")
    if task not in PARADIGMS.built_in:
        found.append(f"task {task!r}")
    return tuple(found)


def _engine_of(folder: SessionFolder, trust: Sequence[str]) -> Engine:
    """The session's engine, as it was before the first sample."""
    model = None
    if folder.manifest.mode == "feedback":
        model = Model.load(folder.path / MODEL, trust=trust)
    settings = load_settings(folder.file(CONFIG), model=model.info.settings if model else None)
    return make_engine(folder.manifest, settings, model, folder.refitted_model)


def _recompute(folder: SessionFolder, engine: Engine) -> Iterator[Step]:
    """Run the engine again, with each event at the sample at which it was logged."""
    source = folder.manifest.source
    events = deque(folder.events())
    cutter = PacketCutter(len(source.channels), source.sfreq)
    packets = (packet for chunk in folder.chunks() for packet in cutter.cut(chunk.T))
    while True:
        while events and events[0][0] <= engine.sample:
            _, event = events.popleft()
            try:
                yield engine.apply(event)
            except InputError:  # about the file of a refit
                raise
            except (TypeError, ValueError, AttributeError, KeyError) as error:
                raise folder.damaged(EVENTS) from error
            if event.kind is EventKind.END:
                return
        packet = next(packets, None)
        if packet is None:
            return
        yield engine.push(packet.T)


def _differences(
    folder: SessionFolder, engine: Engine, tolerance: float, counts: Counter[str], work: Progress
) -> Iterator[str]:
    """Each difference in words. The rows that were compared are counted in `counts`."""
    builder = RowBuilder(engine.task)
    finished = folder.finished
    written = {table: folder.rows(table) for table in builder.columns}
    for table, columns in builder.columns.items():
        header = next(written[table], None)
        was_never_written = header is None and not finished
        if header != columns and not was_never_written:
            yield f"{table} does not have the columns {', '.join(columns)}."
    for step in _recompute(folder, engine):
        for table, expected in builder.rows(step):
            if table == DECISIONS:
                work.advance()
            columns = builder.columns[table]
            row = next(written[table], None)
            if row is None and not finished:
                # The process died before writing it. Rows are written in order, so none follows.
                yield from _leftovers(written, f"follows a missing row of {table}")
                return
            where = f"{table}, line {counts[table] + 2} ({columns[0]} {expected[0]})"
            if row is None or len(row) != len(columns):
                yield f"{where} is missing or incomplete."
                return
            for column, old, new in zip(columns, row, expected, strict=True):
                if not _same(old, new, tolerance):
                    yield f"{where}: {column} is {old!r}, but recomputes as {new!r}."
            counts[table] += 1
            if table == DECISIONS and step.command:
                counts["commands"] += 1
    yield from _leftovers(written, "no recorded samples lead to")
    if finished:
        stated = folder.summary().get("scores", {})
        for key, value in session_scores([folder]).items():
            if key in NEWER_SCORES and key not in stated:
                continue
            if not _same(stated.get(key), value, TOLERANCE):
                yield f"{SUMMARY}: {key} is {stated.get(key)!r}, but recomputes as {value!r}."


def _leftovers(written: Mapping[str, Iterator[list[str]]], why: str) -> Iterator[str]:
    for name, rows in written.items():
        if row := next(rows, None):
            yield f"{name} has a row ({row[0]}, ...) that {why}."


def _same(old: Any, new: Any, tolerance: float) -> bool:
    """Whether two values are equal, or are numbers within `tolerance` of each other."""
    if old == new:
        return True
    try:
        return math.isclose(float(old), float(new), rel_tol=0, abs_tol=tolerance)
    except (TypeError, ValueError):
        return False
