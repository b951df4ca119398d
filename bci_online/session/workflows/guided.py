"""The guided session: check, calibration runs, fitting, online runs.

What is on disk says how far it has got, so running it again resumes it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from bci_online.decoding.model.model import Model
from bci_online.display.screens import Screens
from bci_online.eeg.channels.names import expand_sets, find_channels
from bci_online.eeg.source_info import SourceInfo
from bci_online.errors import InputError
from bci_online.lsl.discovery import Finder
from bci_online.recordings import ReadOptions
from bci_online.session.runtime.give_up import raise_if_given_up
from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.live import run_live
from bci_online.session.workflows.resuming import remaining_feedback
from bci_online.session.workflows.signal_check import check_signal
from bci_online.session.workflows.subject_folder import SubjectVisit, part_number
from bci_online.settings import Settings
from bci_online.settings.decoder import DecoderSettings
from bci_online.sources.connect import connect
from bci_online.task.events import Ending

CALIBRATION = "calibration"
FEEDBACK = "feedback"
ONE_MORE = "Record one more calibration run before the online runs?"


@dataclass(kw_only=True)
class GuidedSession:
    """The steps of one visit. Each raises `KeyboardInterrupt` if the operator quits.

    `settings_for` gives the settings, on top of those of a decoder if there is one. `describe`
    gives the facts by which the operator judges a decoder.
    """

    visit: SubjectVisit
    subject: str
    finder: Finder
    screens: Screens
    options: ReadOptions
    channels: Sequence[str]
    seed: int | None
    settings_for: Callable[[DecoderSettings | None], Settings]
    describe: Callable[[Model], list[tuple[str, str]]]
    trust: Sequence[str] = ()  # further types that a model's estimator may hold

    def check(self) -> SourceInfo:
        """Choose the stream, and show its signal until the operator goes on."""
        settings = self.settings_for(None)
        wait = settings.stream.search_seconds
        choose = self.screens.choose
        with connect(
            self.finder, self.options, wait, choose=choose, any_amplitude=True
        ) as amplifier:
            self.options = replace(
                self.options, stream=amplifier.device.address or self.options.stream
            )
            find_channels(expand_sets(self.channels), amplifier.source.channels, amplifier.title)
            self.screens.wait_until_open()
            hint = " Space goes on." if self.screens.attended else ""
            self.screens.say(f"Checking the signal.{hint}")
            findings = check_signal(amplifier, settings, self.screens)
        self.screens.say(str(findings))
        if findings.quit:
            raise KeyboardInterrupt
        if findings.stream_fault:
            raise InputError(findings.stream_fault)
        return amplifier.source

    def complete(
        self,
        source: SourceInfo,
        fit: Callable[[list[Path]], Model],
        model_file: Path | None,
        reuse: bool | None,
    ) -> None:
        """Do all that is left after the check: get a decoder, and give feedback with it."""
        if self.visit.model.exists():
            model = self.adopt(self.visit.model, source)
            if model_file:
                self.screens.say("Note: this session has its decoder already; --model is not used.")
        else:
            if model_file:
                model = self.adopt(model_file, source)
            else:
                model = self.earlier_decoder(source, reuse) or self.calibrate(fit)
            model.save(self.visit.model)
        self.give_feedback(model)
        self.visit.finish()

    def earlier_decoder(self, source: SourceInfo, reuse: bool | None) -> Model | None:
        """Offer this person's last decoder, unless today's calibration has begun."""
        path = self.visit.earlier_model
        if path is None or reuse is False or (self.visit.parts(CALIBRATION) and not reuse):
            return None
        try:
            model = self.adopt(path, source)
        except InputError as error:
            if reuse:
                raise
            self.screens.say(f"Note: the last decoder does not fit today's session. {error}")
            return None
        question = f"Use the decoder of {path.parent.name} ({path}), and skip calibration?"
        if reuse or self._ask("The last decoder", model, question, default=False):
            return model
        return None

    def adopt(self, path: Path, source: SourceInfo) -> Model:
        """Open a decoder, and make sure that it fits the stream and the settings."""
        name = f"The stream {source.name!r}"
        classes = self.settings_for(None).task.classes
        model = Model.load(path, trust=self.trust).for_classes(classes)
        model = model.for_source(name, source.sfreq, source.channels)
        find_channels(model.info.channels, source.channels, name)
        self.settings_for(model.info.settings)
        return model

    def calibrate(self, fit: Callable[[list[Path]], Model]) -> Model:
        """Record the runs that are left and fit a decoder, then more runs while they help."""
        settings = self.settings_for(None)
        runs = settings.task.calibration_runs - self.visit.complete_runs(CALIBRATION)
        while True:
            if runs > 0:
                self._run(CALIBRATION, settings, None, runs)
            self.screens.say("Fitting the decoder.")
            self.screens.tell("Fitting the decoder")
            parts = [part for part in self.visit.parts(CALIBRATION) if part.usable_trials()]
            runs = 1
            try:
                with self.screens.watch_progress():
                    model = fit([part.path for part in parts])
            except InputError as error:
                self.screens.say(f"No decoder could be fitted. {error}")
                facts = [("Cause", str(error))]
                if self.screens.ask("No decoder yet", facts, ONE_MORE, default=False):
                    continue
                more = self.visit.complete_runs(CALIBRATION) + 1
                remedy = f"To record more, run this again with --set task.calibration_runs={more}."
                raise InputError(f"{error} {remedy}") from error
            if model.info.assessment and model.info.assessment.usable:
                if self._ask("The new decoder", model, "Go on to the online runs?", default=True):
                    return model
                raise KeyboardInterrupt
            if not self._ask("The new decoder", model, ONE_MORE, default=False):
                return model

    def give_feedback(self, model: Model) -> None:
        settings = self.settings_for(model.info.settings)
        runs, settings = remaining_feedback(self.visit.parts(FEEDBACK), settings)
        if runs > 0:
            self._run(FEEDBACK, settings, model, runs)

    def _ask(self, title: str, model: Model, question: str, *, default: bool) -> bool:
        facts = self.describe(model)
        for name, value in facts:
            self.screens.say(f"  {name}: {value}")
        return self.screens.ask(title, facts, question, default=default)

    def _run(self, kind: str, settings: Settings, model: Model | None, runs: int) -> None:
        out = self.visit.next_part(kind)
        seed = None if self.seed is None else self.seed + part_number(out)
        request = SessionRequest(out, settings, model, runs=runs, seed=seed, subject=self.subject)
        summary = run_live(request, self.finder, self.screens, self.options, self.channels)
        raise_if_given_up(summary, out, settings.stream)
        if summary["status"] != Ending.FINISHED:
            raise KeyboardInterrupt
