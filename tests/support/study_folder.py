"""A small study on disk, made of copies of one visit."""

import json
import shutil

from bci_online.session.runtime.run import SessionRequest
from bci_online.session.workflows.subject_folder import folder_name
from tests.support.session_rig import Rig, brisk
from tests.support.simulation import simulated_model


def record_visit(path):
    """Two calibration trials, then four of feedback in two parts, as after a resume."""
    settings = brisk("task.rest_seconds=2.5", "task.cue_seconds=0.5")
    parts = {"01-calibration": None, "02-feedback": simulated_model()}
    parts["03-feedback"] = simulated_model()
    for seed, (name, model) in enumerate(parts.items()):
        request = SessionRequest(path / name, settings, model, runs=1, seed=seed)
        Rig(lambda rig, request=request: rig.conduct(request)).play_to_the_end()
    (path / "finished").touch()
    return path


def copy_visit(visit, root, subject, name, *, simulated=False, blind=False, **manifest):
    """File a copy under that subject, with a stand-in for its page and these manifest fields."""
    copy = shutil.copytree(visit, root / folder_name(subject) / name)
    for file in copy.glob("*/session.json"):
        fields = json.loads(file.read_text()) | {"subject": subject, **manifest}
        fields["source"]["simulated"] = simulated
        file.write_text(json.dumps(fields))
    if blind:
        for file in copy.glob("*/config.yaml"):
            file.write_text(file.read_text().replace("blind: false", "blind: true"))
    (copy / "report.html").write_text("kept")
    return copy
