"""A data folder's protocol, its allocation, and who may enter it."""

import json
import shutil
from collections import Counter
from pathlib import Path

import pytest

from bci_online import InputError
from bci_online.cli.visit_setup import VisitSetup
from bci_online.session.study.plan import Wishes
from bci_online.session.workflows.subject_folder import SubjectVisit
from bci_online.settings import load_settings
from tests.support.session_rig import SOURCE

RELEASED = Path(__file__).parents[1] / "released/1"
REAL = SOURCE.model_copy(update={"simulated": False})
GROUPS = "study.conditions={Real: {}, sham: {feedback: {mode: sham}}, none: {feedback.mode: none}}"


def prepare(root, subject, *overrides, config=None, prior=None, **wishes):
    visit = SubjectVisit(root, subject)
    return VisitSetup(
        visit, Wishes(**wishes), config=config, overrides=overrides, prior=prior, trust=()
    )


def begin(*arguments, source=REAL, **options):
    setup = prepare(*arguments, **options)
    setup.said = "\n".join(setup.plan.begin(source))
    return setup


def versions(root):
    return json.loads((root / "protocol-history.json").read_text(encoding="utf-8"))["versions"]


def test_later_visits_follow_the_first_and_another_value_is_refused(tmp_path):
    first = begin(tmp_path, "P01", "task.trials=12", config="racz2024", channels=("C3", "C4"))
    later = begin(tmp_path, "P02")
    assert later.settings == first.settings
    assert later.plan.protocol.channels == ("C3", "C4")
    assert begin(tmp_path, "P02", "task.trials=12", config="racz2024").plan.version == 1
    assert begin(tmp_path, "P02", "display.screen=1").settings.display.screen == 1
    with pytest.raises(InputError, match=r"(?s)task.trials: from 12 to 20.*--amend"):
        prepare(tmp_path, "P02", "task.trials=20")
    with pytest.raises(InputError, match=r"classifier.kind: from mdm to tangent"):
        prepare(tmp_path, "P02", "classifier.kind=tangent")
    with pytest.raises(InputError, match="--channels"):
        prepare(tmp_path, "P02", channels=("C3", "Cz"))
    assert len(versions(tmp_path)) == 1


def test_an_amendment_is_logged_once_the_visit_begins(tmp_path):
    prepare(tmp_path / "data", "P01", "task.trials=3")
    assert not (tmp_path / "data").exists()
    begin(tmp_path, "P01", "task={trials: 12, online_runs: 2}")
    begin(tmp_path, "P02", "task.trials=14", amend=True, reason="too short")
    task = begin(tmp_path, "P03").settings.task
    assert (task.trials, task.online_runs) == (14, 2)
    first, second = versions(tmp_path)
    assert first["protocol"]["settings"]["task"]["trials"] == 12
    assert second["changes"] == ["task.trials: from 12 to 14"]
    assert (second["subject"], second["reason"]) == ("P02", "too short")


def test_an_edit_of_the_protocols_file_needs_an_amendment(tmp_path):
    begin(tmp_path, "P01", "task.trials=12")
    file = tmp_path / "protocol.yaml"
    file.write_text(file.read_text("utf-8").replace(" trials: 12", " trials: 9"), "utf-16")
    with pytest.raises(InputError, match="from 12 to 9"):
        prepare(tmp_path, "P01")
    assert begin(tmp_path, "P01", amend=True).plan.version == 2
    file.unlink()
    assert begin(tmp_path, "P01").settings.task.trials == 9
    assert file.exists()


def test_a_pool_stays_with_the_study(tmp_path):
    pool = Path(shutil.copy(RELEASED / "pool.npz", tmp_path))
    first = begin(tmp_path / "data", "P01", prior=pool)
    assert begin(tmp_path / "data", "P02", prior=pool).plan.version == 1
    pool.unlink()
    later = begin(tmp_path / "data", "P02")
    assert later.settings == first.settings
    assert later.plan.pool.read_bytes() == (RELEASED / "pool.npz").read_bytes()
    with pytest.raises(InputError, match="--prior"):
        prepare(tmp_path / "data", "P02", prior=Path("builtin"))


@pytest.mark.parametrize(
    ("content", "message"), [("{", "is damaged"), ('{"format_version": 2}', "Upgrade")]
)
def test_a_history_that_cannot_be_read_is_never_replaced(tmp_path, content, message):
    (tmp_path / "protocol-history.json").write_text(content)
    with pytest.raises(InputError, match=message):
        prepare(tmp_path, "P01")


def test_a_folder_of_the_release_has_no_protocol_until_one_is_asked_for(tmp_path):
    visit = SubjectVisit(tmp_path, "P01")
    shutil.copytree(RELEASED / "session", visit.path / "01-feedback")
    assert begin(tmp_path, "P01").settings.task.trials == 2  # as that part had
    assert begin(tmp_path, "P02", "task.trials=7").plan.version is None
    assert begin(tmp_path, "P02").settings.task.trials == 20
    assert [path.name for path in tmp_path.iterdir()] == ["P01"]
    begin(tmp_path, "P02", "task.trials=7", amend=True)
    assert begin(tmp_path, "P03").settings.task.trials == 7


def test_in_a_folder_of_the_release_best_leaves_an_earlier_decoder_its_rule(tmp_path):
    shutil.copytree(RELEASED / "session", SubjectVisit(tmp_path, "P01").path / "01-feedback")
    fitted = load_settings(None, ["classifier.kind=tangent", "mfdfa.enabled=false"]).decoder
    assert prepare(tmp_path, "P01", config="best").settings_for(fitted).evidence == fitted.evidence
    asked = prepare(tmp_path, "P01", "evidence.rule=sequential", config="best")
    assert asked.settings_for(fitted).evidence.rule == "sequential"


def allocate(root, seed):
    begin(root, "A-1", GROUPS, "study.participants={A-1: SHAM, B.2: sham}", seed=seed)
    return [begin(root, f"P{number}").plan.condition for number in range(7)]


def test_allocation_is_seeded_balanced_and_lasting(tmp_path):
    drawn = allocate(tmp_path / "a", seed=1)
    assert "sham" not in drawn[:4]  # those who are listed count, though one has not come
    assert Counter(drawn) == {"Real": 3, "none": 3, "sham": 1}
    assert allocate(tmp_path / "b", seed=1) == drawn
    assert allocate(tmp_path / "c", seed=2) != drawn
    begin(tmp_path / "a", "P0", "study.seed=5", "study.conditions.new={}", amend=True)
    assert [prepare(tmp_path / "a", f"P{n}").plan.condition for n in range(7)] == drawn
    listed = prepare(tmp_path / "a", "B.2").settings
    assert (listed.feedback.mode, listed.study.participants) == ("sham", {})


def test_no_amendment_moves_somebody(tmp_path):
    begin(tmp_path, "P01", GROUPS, "study.participants.P01=sham")
    with pytest.raises(InputError, match="P01 has begun in the condition sham"):
        prepare(tmp_path, "P02", "study.participants.P01=none", amend=True)
    (tmp_path / "new.yaml").write_text("study: {conditions: {Real: , placebo: }, participants: }")
    with pytest.raises(InputError, match="lacks the condition sham"):
        prepare(tmp_path, "P02", config=tmp_path / "new.yaml", amend=True)


def test_a_blind_study_names_no_condition(tmp_path):
    said = begin(tmp_path, "P01", GROUPS, "study={blind: true, participants: {P01: sham}}").said
    with pytest.raises(InputError) as refusal:
        prepare(tmp_path, "P02", "study={blind: false, participants: {P01: none}, conditions.x: }")
    assert "study.participants" in str(refusal.value)
    assert "sham" not in said + str(refusal.value)


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["study.participants.P01=sham"], "not among study.conditions"),
        (["study.conditions.b.task.trials=0"], "In the condition b: The setting task.trials"),
        (["study.conditions.b.task.kind=maze"], "In the condition b: There is no task"),
        (["study.conditions.b.feedbak.mode=sham"], "Did you mean feedback.mode"),
        (["study.conditions.b=sham"], "should hold the settings that differ"),
        (["study.conditions.b.study.blind=true"], "top level"),
        (["study.conditions={a: {}, A: {}}"], "only in letter case"),
        ([GROUPS, "study.participants.p01=sham"], "study.participants has the subject 'p01'"),
        (["feedback.mode=sham", "self_paced.enabled=true"], "needs cued trials"),
    ],
)
def test_a_fault_in_any_condition_shows_before_the_first_visit(tmp_path, overrides, message):
    with pytest.raises(InputError, match=message):
        prepare(tmp_path, "P01", *overrides)


def test_a_sham_group_that_lacks_its_mode_is_noticed(tmp_path):
    lacking = "study.conditions={real: {}, sham: {feedback.sham_hit_rate: 0.5}}"
    assert "the same settings" in begin(tmp_path / "a", "P01", lacking).said
    assert "the same settings" not in begin(tmp_path / "b", "P01", GROUPS).said


def test_a_condition_may_extend_a_preset(tmp_path):
    setup = prepare(tmp_path, "P01", "study.conditions.b={extends: best, task.trials: 4}")
    assert (setup.settings.classifier.kind, setup.settings.task.trials) == ("tangent", 4)


def test_another_spelling_of_a_code_is_noticed(tmp_path):
    SubjectVisit(tmp_path, "P01").path.mkdir(parents=True)
    for subject in ("p01", "P01 "):
        with pytest.raises(InputError, match="has the subject 'P01'"):
            prepare(tmp_path, subject)
    assert "new person, beside P01" in begin(tmp_path, "P-1").said
    assert "new person" not in begin(tmp_path, "P10").said


def test_a_persons_folder_does_not_become_a_study_of_its_own(tmp_path):
    begin(tmp_path, "P01")
    visit = SubjectVisit(tmp_path, "P01").path
    visit.mkdir(parents=True, exist_ok=True)
    for root in (visit.parent, visit):
        with pytest.raises(InputError, match="one person's folder"):
            prepare(root, "P01")
    prepare(tmp_path / "pilot", "P01")


def test_real_and_simulated_data_never_mix(tmp_path):
    begin(tmp_path / "real", "P01")
    begin(tmp_path / "rehearsal", "P01", source=SOURCE, simulate=True)
    for root in (tmp_path / "real", tmp_path / "real/inside"):
        with pytest.raises(InputError, match="holds a real study"):
            prepare(root, "P02", simulate=True)
    with pytest.raises(InputError, match="holds a real study"):
        begin(tmp_path / "real", "P02", source=SOURCE)  # a simulated stream over LSL
    for root in (tmp_path / "rehearsal", tmp_path / "rehearsal/inside", tmp_path):
        with pytest.raises(InputError, match="holds a simulated study"):
            begin(root, "P02")
    decoder = Path(shutil.copy(RELEASED / "default.npz", tmp_path / "rehearsal"))
    with pytest.raises(InputError, match="belongs to a simulated study"):
        begin(tmp_path / "real", "P02", decoders=(decoder,))


def test_a_users_own_file_is_kept_and_a_lost_history_is_noticed(tmp_path):
    own = tmp_path / "protocol.yaml"
    own.write_text("task: {trials: 6}  # mine")
    begin(tmp_path, "P01", config=own)
    assert (tmp_path / "protocol.yaml.original").read_text() == "task: {trials: 6}  # mine"
    (tmp_path / "protocol-history.json").unlink()
    with pytest.raises(InputError, match="lacks its protocol-history"):
        prepare(tmp_path, "P01")
