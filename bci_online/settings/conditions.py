"""The settings that each condition of a study leads to."""

from collections.abc import Iterable

from bci_online.errors import InputError
from bci_online.settings.loading import Tree, given_settings, load_settings, merge_trees
from bci_online.settings.study import StudySettings, caseless


def checked_study(study: StudySettings) -> StudySettings:
    """Return the study with each participant's condition spelt as `conditions` spells it."""
    _check_distinct(study.conditions, "study.conditions")
    _check_distinct(study.participants, "study.participants")
    spellings = {caseless(name): name for name in study.conditions}
    participants = {}
    for subject, name in study.participants.items():
        if caseless(name) not in spellings:
            known = ", ".join(study.conditions) or "none"
            raise InputError(
                f"study.participants gives {subject} the condition {name}, which is not among "
                f"study.conditions ({known}). Correct it, or add that condition."
            )
        participants[subject] = spellings[caseless(name)]
    return study.model_copy(update={"participants": participants})


def _check_distinct(names: Iterable[str], setting: str) -> None:
    seen: dict[str, str] = {}
    for name in names:
        first = seen.setdefault(caseless(name), name)
        if first != name:
            raise InputError(
                f"{setting} has both {first} and {name}, which differ only in letter case. "
                "Keep one, or rename one."
            )


def condition_settings(tree: Tree, name: str) -> Tree:
    """The study's settings, changed by those of one condition."""
    own = load_settings(tree).study.conditions[name]
    try:
        changed = merge_trees(tree, given_settings(own))
        load_settings(changed)
    except InputError as error:
        raise InputError(f"In the condition {name}: {error}") from error
    return changed
