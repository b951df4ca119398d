"""How a person's last decoder did in feedback, for the operator who is offered it."""

from pathlib import Path

from bci_online.errors import InputError
from bci_online.recordings.session_folder.visits import Visit
from bci_online.session.paradigms.choice import paradigm_for_reading
from bci_online.task.trial_state import SCORED
from bci_online.wording import counted

_UNSEEN = {"sham": " (unseen: the feedback was sham)", "none": " (unseen: there was no feedback)"}


def online_facts(model: Path, *, blind: bool) -> list[tuple[str, str]]:
    """The results of the visit that holds that model, as names and texts."""
    visit = Visit(model.parent)
    name = f"Online on {visit.date}"
    if blind:  # true results differ by condition
        return [(name, "hidden, as this study is blind")]
    try:
        return [(name, _results(visit))]
    except InputError as error:
        return [(name, f"unknown. {error}")]


def _results(visit: Visit) -> str:
    from bci_online.session.results.summary import session_scores  # pandas would delay the start

    parts = [part for part in visit.parts("feedback") if part.has_tables]
    if not parts:
        return "it gave no feedback"
    scores = session_scores(parts)
    verdict = paradigm_for_reading(parts[0].manifest.paradigm).verdict(scores) or ""
    trials = sum(scores.get(outcome, 0) for outcome in SCORED)
    if "self_paced" in scores or not trials:
        return verdict or "no trial was scored"
    hits = counted(scores["hit"], "hit")
    misses = counted(scores["miss"], "miss", "misses")
    timeouts = counted(scores["timeout"], "timeout")
    unseen = _UNSEEN.get(visit.feedback_mode, "")
    return f"{hits}, {misses} and {timeouts} in {counted(trials, 'trial')}{unseen}. {verdict}"
