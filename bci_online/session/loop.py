"""The loop: take the next packet or event, step the engine, and hand the result to the edges.

Everything here that depends on wall time (keys, silence, lateness, the disk) becomes a logged
event before the engine sees it. No edge is ever waited for.
"""

import time
from collections.abc import Callable

import numpy as np

from bci_online.display.screens import Screens
from bci_online.features.packets import PACKETS_PER_SECOND, packet_end
from bci_online.recordings.session_manifest import TIMING, Manifest
from bci_online.recordings.session_writer import SessionWriter
from bci_online.session.engine import Engine, Step
from bci_online.session.keys import STOPPED, key_event
from bci_online.session.monitor import SignalMonitor
from bci_online.session.patience import Patience
from bci_online.session.tables import Tables
from bci_online.session.views import ALERTS, Views, describe_trial
from bci_online.settings import Settings
from bci_online.streams.outputs import Outputs
from bci_online.streams.packet import Feed, Packet
from bci_online.task.attempt import Outcome
from bci_online.task.events import Event, Hold, Kind
from bci_online.task.machine import Phase
from bci_online.task.schedule import OwnSchedule

POLL_SECONDS = 0.02
STALL_SECONDS = 1.0
TIMING_COLUMNS = ("sample", "decision_ms", "step_ms", "frame_ms")
FINISHED = "finished"
# A rate found wrong this early was wrong from the start, and will not recover.
EARLY_SECONDS = 10.0


class Loop:
    def __init__(
        self,
        engine: Engine,
        manifest: Manifest,
        settings: Settings,
        writer: SessionWriter,
        outputs: Outputs,
        screens: Screens,
    ) -> None:
        self._engine, self._task, self._stream = engine, engine.task, settings.stream
        self._writer, self._outputs, self._screens = writer, outputs, screens
        self._tables, self._views = Tables(manifest), Views(engine, manifest, settings)
        self._monitor = SignalMonitor(manifest.source, manifest.used_channels)
        self._sfreq, self._live = manifest.source.sfreq, manifest.source.file is None
        self._own_cues = manifest.cues == "own"
        self._last_trial = manifest.runs * settings.task.trials if self._live else np.inf
        self._stamped_sample = 0
        self._ended: str | None = None
        self._told_holds: set[Hold] = set()
        self._patience = Patience(settings.stream.give_up_seconds)
        self._stamp = self._latency = self._watched = self._resumed = 0.0

    def run(self, feed: Feed, interrupted: Callable[[], bool]) -> str:
        """Run to the end, and return why it ended: "finished", "stopped", or a `Hold`."""
        try:
            while self._ended is None:
                item = feed.get(POLL_SECONDS)
                if isinstance(item, Event):
                    self._apply(item)
                    continue
                self._watch_edges(interrupted)
                if item and self._ended is None:
                    self._take(item)
        finally:
            self._monitor.close()
        return self._ended

    def notice(self, text: str) -> None:
        self._apply(Event(Kind.NOTICE, text))

    def _take(self, packet: Packet) -> None:
        self._stamp, self._stamped_sample = packet.stamp, packet.end
        self._skip_dropped(packet)
        started = time.perf_counter()
        if self._live:
            limit = self._stream.stale_seconds / (2 if Hold.CATCHING_UP in self._task.holds else 1)
            late = started - packet.arrived + packet.delay > limit
            self._hold(Hold.CATCHING_UP, late and self._task.phase is not Phase.READY)
        step = self._engine.push(packet.samples)
        self._publish(step)
        decided = time.perf_counter()
        self._latency = decided - packet.arrived
        self._log(step)
        self._show(step, packet.arrived)
        if step.decision:
            times = (f"{1000 * seconds:.3f}" for seconds in (self._latency, decided - started))
            self._writer.row(TIMING, [str(step.sample), *times, ""])
        for text in self._monitor.add(packet.samples) if self._live else ():
            self.notice(text)
        last = self._task.last
        enough = not self._own_cues and last is not None and last.number >= self._last_trial
        if step.phase is Phase.DONE or enough:
            self._apply(Event(Kind.END, FINISHED))

    def _skip_dropped(self, packet: Packet) -> None:
        """Step over packets that overflowed the buffer. They are in the recording."""
        start = packet.end - packet.samples.shape[1]
        if start > self._engine.sample:
            self._apply(Event(Kind.DROPPED, start - self._engine.sample))
        while (now := self._engine.sample) < start:
            end = packet_end(round(now * PACKETS_PER_SECOND / self._sfreq) + 1, self._sfreq)
            self._log(self._engine.push(np.zeros((len(packet.samples), end - now))))

    def _watch_edges(self, interrupted: Callable[[], bool]) -> None:
        for key in self._screens.pressed():
            if self._ended is None and (event := key_event(key, self._task)):
                self._apply(event)
        for sample, seconds in self._screens.frames():
            self._writer.row(TIMING, [str(sample), "", "", f"{1000 * seconds:.3f}"])
        self._hold(Hold.DISK, self._writer.error is not None)
        now = time.perf_counter()
        if now - self._watched > STALL_SECONDS:
            self._resumed = now
        self._watched = now
        if now - self._resumed > STALL_SECONDS:  # else it is this process that has not been hearing
            self._hold(Hold.SCREEN, self._own_cues and self._screens.frozen)
        reason = STOPPED if interrupted() else self._reason_to_give_up(now)
        if reason and self._ended is None:
            self._apply(Event(Kind.END, reason))

    def _reason_to_give_up(self, now: float) -> str | None:
        """With an operator at a window, trouble is waited out for as long as they like."""
        trouble = self._task.holds - {Hold.PAUSED} if self._live else self._task.holds & {Hold.DISK}
        if Hold.WRONG_RATE in trouble and self._engine.sample < EARLY_SECONDS * self._sfreq:
            return Hold.WRONG_RATE
        if not isinstance(self._task.schedule, OwnSchedule):  # then no trial is ever put off
            self._patience.progress()
        if self._patience.exhausted(trouble, now) and not self._screens.attended:
            return max(trouble)
        return None

    def _hold(self, reason: Hold, on: bool) -> None:
        if on != (reason in self._task.holds):
            self._apply(Event(Kind.HOLD if on else Kind.RELEASE, reason))

    def _apply(self, event: Event) -> None:
        self._writer.event(self._engine.sample, event)
        step = self._engine.apply(event)
        if event.kind is Kind.END:
            self._ended = event.value
        elif event.kind is Kind.NOTICE:
            self._screens.say(f"Note: {event.value}")
        elif event.kind is Kind.MARKER:
            sample, text = event.value
            self._writer.marker(text, self._stamp_of(sample + 1))
        elif event.kind in (Kind.GAP, Kind.DROPPED) and self._live and not self._task.holds:
            self._screens.say(f"Note: samples are missing at {step.sample / self._sfreq:.1f} s.")
        self._publish(step)
        self._log(step)
        if event.kind in (Kind.HOLD, Kind.RELEASE, Kind.END):
            self._show(step, None)

    def _publish(self, step: Step) -> None:
        failure = step.command and self._outputs.command(step.command, step.sample, self._stamp)
        if decision := step.decision:
            probabilities = None if self._task.holds else decision.probabilities
            evidence = step.scored.evidence.value if step.scored else None
            self._outputs.window(probabilities, evidence, decision.multifractal, self._stamp)
        for text, sample in step.markers:
            if self._stamp:
                self._outputs.marker(text, self._stamp_of(sample))
                self._writer.marker(text, self._stamp_of(sample))
        if failure:
            self.notice(failure)

    def _stamp_of(self, sample: int) -> float:
        """The time at which `sample` samples had been taken."""
        return self._stamp + (sample - self._stamped_sample) / self._sfreq

    def _log(self, step: Step) -> None:
        for table, row in self._tables.rows(step):
            self._writer.row(table, row)
        self._views.count(step)
        if step.command and step.intent:
            self._screens.say(f"Command at {step.sample / self._sfreq:.1f} s: {step.command}")
        for attempt in step.finished:
            self._screens.say(describe_trial(attempt))
            if attempt.outcome is not Outcome.VOID:
                self._patience.progress()
        if Hold.BAD_SAMPLES in self._task.holds - self._told_holds:  # the engine's own finding
            self._writer.event(step.sample, Event(Kind.HOLD, Hold.BAD_SAMPLES))
        for hold in self._task.holds ^ self._told_holds:
            self._screens.say(ALERTS[hold] if hold in self._task.holds else f"Cleared: {hold}.")
        self._told_holds = set(self._task.holds)

    def _show(self, step: Step, arrived: float | None) -> None:
        view = self._views.of(step)
        view.arrived = arrived
        if self._screens.has_operator:
            self._views.add_operator_part(view, step, self._latency, self._monitor.faults)
        self._screens.show(view)
