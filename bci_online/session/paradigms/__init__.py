"""The tasks that a session can run, and all that a package needs to add one."""

from bci_online.plugins import PluginTable
from bci_online.session.paradigms.base import Paradigm, Results
from bci_online.session.paradigms.cued import CuedParadigm
from bci_online.task.base import Task
from bci_online.task.context import TaskContext
from bci_online.task.cued import CuedTask
from bci_online.task.schedules import Schedule
from bci_online.task.trial import Trial
from bci_online.task.trial_state import TrialState

__all__ = [
    "CuedParadigm",
    "CuedTask",
    "Paradigm",
    "Results",
    "Schedule",
    "Task",
    "TaskContext",
    "Trial",
    "TrialState",
]

PARADIGMS = PluginTable[type[Paradigm]](
    "task",
    "bci_online.tasks",
    {
        "cued": "bci_online.session.paradigms.cued:CuedParadigm",
        "cursor": "bci_online.session.paradigms.cursor:CursorParadigm",
        "blocks": "bci_online.session.paradigms.blocks:BlockParadigm",
        "self_paced": "bci_online.session.paradigms.self_paced:SelfPacedParadigm",
    },
)
