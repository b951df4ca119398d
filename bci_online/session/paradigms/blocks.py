"""The block paradigm: calibration with executed and imagined movements, cued by a tone."""

from bci_online.display.view import View
from bci_online.session.paradigms.cued import CuedParadigm
from bci_online.settings import Settings
from bci_online.task.base import Task
from bci_online.task.block_schedule import BLOCK_CLASSES, BlockSchedule, Format1BlockSchedule
from bci_online.task.context import TaskContext
from bci_online.task.manifest import Mode
from bci_online.task.schedules import Schedule
from bci_online.task.trial_state import Phase


class BlockParadigm(CuedParadigm):
    """The protocol of Maksimenko et al. 2018."""

    modes = ("calibration",)
    own_classes = BLOCK_CLASSES
    follows_played_cues = False
    has_practice = False

    def instructions(self, settings: Settings, mode: Mode) -> list[str]:
        return ["page_still"]  # each block says for itself whether to move

    def make_schedule(self, context: TaskContext) -> Schedule:
        if context.format_version == 1:
            return Format1BlockSchedule(context)
        return BlockSchedule(context)

    def fill_view(self, view: View, task: Task) -> None:
        """Show instructions before each run, then only a cross: nothing visual follows the tone."""
        if not task.context.own_cues:
            return
        settings = task.context.settings
        texts = settings.display.texts
        is_silent = settings.blocks.tone_hz is None
        if view.phase in (Phase.READY, Phase.BREAK) and task.upcoming:
            view.text = texts.named(f"{task.upcoming.label}_block")
        elif is_silent and task.active and task.active.trial.label != "rest":
            view.phase = Phase.REST  # which shows the text alone
            view.text = texts.named(task.active.trial.label)
        elif view.phase not in (Phase.HELD, Phase.DONE):
            view.phase = Phase.FIXATION
            view.text = ""
