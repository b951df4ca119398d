"""From the settings to a paradigm, and from a paradigm to a session's engine."""

from collections.abc import Mapping
from typing import Any

from bci_online.decoding.decoder import Decoder
from bci_online.decoding.model.model import Model
from bci_online.errors import InputError
from bci_online.session.control.feedback import ControlFeedback
from bci_online.session.engine import Engine, OpenRefit
from bci_online.session.paradigms import PARADIGMS, Paradigm
from bci_online.settings import Settings
from bci_online.settings.plugin_options import complete_options
from bci_online.task.context import TaskContext
from bci_online.task.manifest import Manifest, Mode

DEFAULT = "cued"


def paradigm_name(settings: Settings, mode: Mode) -> str:
    """The paradigm that the settings choose for that mode. Raises if it cannot be had."""
    name = settings.task.kind
    paradigm = load_paradigm(name)
    _options(paradigm, settings)  # a wrong option fails now, not after calibration
    if mode not in paradigm.modes:
        name = DEFAULT
    switched_on = _switched_on(settings, mode)
    if switched_on is None:
        return name
    if name not in (DEFAULT, switched_on):
        raise InputError(
            f"task.kind = {name} and {switched_on}.enabled each choose a task. Keep only one."
        )
    return switched_on


def choosing_options(settings: Settings) -> str:
    """The command line's options that choose the same paradigm for feedback as `settings`."""
    enabled = str(settings.self_paced.enabled).lower()
    return f"--set self_paced.enabled={enabled} --set task.kind={settings.task.kind}"


def load_paradigm(name: str) -> Paradigm:
    paradigm_class = PARADIGMS.load(name)
    if not (isinstance(paradigm_class, type) and issubclass(paradigm_class, Paradigm)):
        raise InputError(f"The task {name!r} should be a subclass of session.paradigms.Paradigm.")
    return paradigm_class()


def paradigm_for_reading(name: str) -> Paradigm:
    """That paradigm, or if its plug-in is missing, one that only counts the outcomes."""
    try:
        return load_paradigm(name)
    except InputError as error:
        return _MissingParadigm(str(error))


def display_name(settings: Settings, paradigm: Paradigm) -> str:
    return settings.display.feedback or paradigm.display


def make_engine(
    manifest: Manifest, settings: Settings, model: Model | None, open_refit: OpenRefit | None = None
) -> Engine:
    """The decoder and the task of the session that `manifest` describes."""
    paradigm = load_paradigm(manifest.paradigm)
    decoder = Decoder(model, settings.decoder) if model else None
    context = TaskContext(
        settings=settings,
        classes=manifest.classes,
        sfreq=manifest.source.sfreq,
        options=_options(paradigm, settings) if manifest.paradigm == settings.task.kind else {},
        runs=manifest.runs,
        seed=manifest.seed,
        model=model,
        window=decoder.windows.length if decoder else 0,
        own_cues=manifest.cues == "own",
        format_version=manifest.format_version,
    )
    task = paradigm.make_task(context)
    control = None
    if model and settings.feedback.mode != "real":
        check_feedback_mode(settings, manifest.paradigm)
        control = ControlFeedback(paradigm.make_task, context)
    return Engine(manifest, decoder, task, open_refit, control)


def check_feedback_mode(settings: Settings, name: str) -> None:
    """Refuse sham feedback, or none, in a task that has no trials to give it in."""
    mode = settings.feedback.mode
    if mode != "real" and not load_paradigm(name).task_class.shows_cues:
        raise InputError(
            f"feedback.mode = {mode} needs cued trials, and the task {name} gives no cues. Choose "
            "another task, or real feedback."
        )


class _MissingParadigm(Paradigm):
    def __init__(self, cause: str) -> None:
        self._cause = cause

    def verdict(self, scores: Mapping[str, Any]) -> str:
        return f"Not scored. {self._cause}"


def _switched_on(settings: Settings, mode: Mode) -> str | None:
    """The paradigm that an `enabled` setting chooses. These are older than `task.kind`."""
    if mode == "feedback" and settings.self_paced.enabled:
        return "self_paced"
    if mode == "calibration" and settings.blocks.enabled:
        return "blocks"
    return None


def _options(paradigm: Paradigm, settings: Settings) -> dict[str, Any]:
    """The default options of the paradigm of `task.kind`, changed by `task.options`."""
    owner = f"task {settings.task.kind!r}"
    return complete_options(
        paradigm.default_options, settings.task.options, owner=owner, setting="task.options"
    )
