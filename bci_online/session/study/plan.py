"""From a command line and a data folder to the settings and the condition of one visit."""

import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from bci_online.eeg.source_info import SourceInfo
from bci_online.errors import InputError
from bci_online.recordings.session_folder.files import CONFIG
from bci_online.recordings.session_folder.visits import list_visits
from bci_online.session.study import admission, allocation, records
from bci_online.session.study.protocol import (
    Difference,
    Protocol,
    differences,
    pinned,
    without_lists_of,
)
from bci_online.session.study.records import Allocation, Version
from bci_online.session.workflows.subject_folder import SubjectVisit
from bci_online.settings import load_settings
from bci_online.settings.conditions import condition_settings
from bci_online.settings.loading import Tree, given_settings, merge_trees

MAX_LISTED = 12  # differences in one message


@dataclass(frozen=True, kw_only=True)
class Wishes:
    """What the command line asks for. Whatever it leaves out comes from the protocol."""

    config: Tree = field(default_factory=dict)
    overrides: Tree = field(default_factory=dict)
    channels: tuple[str, ...] = ()
    pool: Path | None = None
    decoders: tuple[Path, ...] = ()  # the files of --model and --prior
    amend: bool = False
    reason: str = ""
    seed: int | None = None
    simulate: bool = False


class VisitPlan:
    """The protocol and the condition of one visit. Nothing is written before `begin`.

    A folder with visits but no protocol is from an earlier release. It gets one only with
    `amend`, or with conditions.
    """

    def __init__(self, visit: SubjectVisit, wishes: Wishes) -> None:
        self._visit = visit
        self._root = visit.root
        self._wishes = wishes
        admission.check_not_a_persons_folder(self._root)
        if wishes.simulate:
            admission.check_simulated_may_enter(self._root)
        versions = records.read_versions(self._root)
        self._stored = versions[-1] if versions else None
        self._is_new = not versions and not list_visits(self._root)
        self.protocol = self._wanted_protocol()
        self._study = load_settings(self.protocol.settings).study
        self._changes = self._checked_changes()
        self._version = self._version_to_follow()
        self._people = admission.people_in(self._root)
        admission.check_spelling(visit.subject, self._people, str(self._root))
        admission.check_spelling(visit.subject, self._study.participants, "study.participants")
        self._seed = secrets.randbelow(2**31) if wishes.seed is None else wishes.seed
        place = self._allocation().people.get(visit.subject)
        self.condition = place.condition if place else None
        self.settings = self._settings_of(self.condition)

    @property
    def version(self) -> int | None:
        """The number of the protocol's version, if the folder has a protocol."""
        return self._version.number if self._version else None

    @property
    def pool(self) -> Path | None:
        """The prior of every calibration in the study, if it has one."""
        if self._wishes.pool or self.protocol.prior is None:
            return self._wishes.pool
        return records.prior_file(self._root, self.protocol.prior)

    @property
    def has_conditions(self) -> bool:
        return bool(self._study.conditions)

    def settings_of_all(self) -> dict[str | None, Tree]:
        """The settings of each condition, so that a fault in any shows at the first visit."""
        names: Sequence[str | None] = list(self._study.conditions) or [None]
        return {name: self._settings_of(name) for name in names}

    def begin(self, source: SourceInfo) -> list[str]:
        """Store the protocol and the condition, now that a source works. Return what to tell."""
        self._admit(source)
        lines = self._store_protocol()
        if self._version is not self._stored and self._has_twin_conditions():
            lines.append("Note: two conditions have the same settings. Check study.conditions.")
        if self.condition:
            lines.append(self._store_condition())
        known = [*self._people, *self._study.participants]
        if similar := admission.similar_code(self._visit.subject, known):
            lines.append(f"Note: {self._visit.subject} counts as a new person, beside {similar}.")
        return lines

    def _wanted_protocol(self) -> Protocol:
        wishes = self._wishes
        stored = self._stored.protocol if self._stored else Protocol(settings={})
        tree = without_lists_of(wishes.config, self._first_layer())
        tree = merge_trees(merge_trees(tree, wishes.config), wishes.overrides)
        return Protocol(
            settings=pinned(tree),
            channels=wishes.channels or stored.channels,
            prior=records.prior_name(wishes.pool) if wishes.pool else stored.prior,
        )

    def _first_layer(self) -> Tree:
        """The settings that the command line changes."""
        if self._stored:
            return records.read_readable(self._root) or self._stored.protocol.settings
        if parts := self._visit.parts():  # so that a resumed visit keeps its trials
            return {"task": given_settings(parts[0].file(CONFIG)).get("task", {})}
        return {}

    def _checked_changes(self) -> list[Difference]:
        """What this visit amends. Without `amend`, only the computer's settings may differ."""
        if self._stored is None:
            return []
        found = differences(self._stored.protocol, self.protocol)
        if self._wishes.amend:
            return found
        if refused := [difference for difference in found if not difference.is_local]:
            raise InputError(
                f"This would change the protocol of the study in {self._root}:\n"
                f"{self._list(refused)}\nTo follow the protocol, leave out those options, or undo "
                f"the edits of {self._root / records.READABLE}. To change it for this visit and "
                "all later ones, add --amend. For another study, choose another --out."
            )
        return []

    def _version_to_follow(self) -> Version | None:
        if self._stored and not self._changes:
            return self._stored
        if not (self._stored or self._is_new or self._wishes.amend or self.has_conditions):
            return None
        return Version(
            number=self._stored.number + 1 if self._stored else 1,
            subject=self._visit.subject,
            reason=self._wishes.reason,
            changes=tuple(change.describe(blind=False) for change in self._changes),
            protocol=self.protocol,
        )

    def _allocation(self) -> Allocation:
        """The allocation that is on disk now, with this subject."""
        found = records.read_allocation(self._root)
        if found is None:
            people = allocation.from_visits(self._root) if self.has_conditions else {}
            found = Allocation(seed=self._seed, people=people)
        admission.check_spelling(self._visit.subject, found.people, "The allocation")
        return allocation.with_subject(found, self._study, self._visit.subject)

    def _settings_of(self, condition: str | None) -> Tree:
        """The settings of a visit. Its folder keeps them, so they name nobody else's condition."""
        tree = self.protocol.settings
        if condition:
            tree = condition_settings(tree, condition)
        return tree | {"study": {"blind": self._study.blind}}

    def _has_twin_conditions(self) -> bool:
        """Whether two groups get the same, as when a line of the sham's was left out."""
        distinct = set()
        for tree in self.settings_of_all().values():
            settings = load_settings(tree)
            unused = {} if settings.feedback.mode == "sham" else {"feedback": {"sham_hit_rate"}}
            distinct.add(settings.model_dump_json(exclude=unused))
        return len(distinct) < len(self._study.conditions)

    def _admit(self, source: SourceInfo) -> None:
        if not source.simulated:
            admission.check_real_may_enter(self._root)
            admission.check_not_rehearsed(self._wishes.decoders)
        elif self._version or self._wishes.simulate:
            admission.check_simulated_may_enter(self._root)
            admission.mark_simulated(self._root)

    def _store_protocol(self) -> list[str]:
        file = self._root / records.READABLE
        if self._version is None:
            return [f"Note: {self._root} has no protocol. --amend would store today's settings."]
        if self._version is self._stored:
            if not file.exists():
                records.write_readable(self._root, self._version)
            lines = [f"Following the protocol in {file}, version {self.version}."]
            if self._wishes.amend:
                lines.append("Note: nothing differs from it, so --amend has changed nothing.")
            return lines
        if self._wishes.pool:
            records.keep_prior(self._root, self._wishes.pool)
        records.add_version(self._root, self._version)
        if self._stored is None:
            return [f"Stored these settings as the protocol, {file}. Later visits follow it."]
        return [f"Amended the protocol to version {self.version}:", self._list(self._changes)]

    def _store_condition(self) -> str:
        subject = self._visit.subject
        current = self._allocation()
        place = current.people[subject]
        if place.condition != self.condition:
            raise InputError("Another session has allocated somebody meanwhile. Run this again.")
        if current != records.read_allocation(self._root):
            records.write_allocation(self._root, current)
        how = "as listed" if place.listed else "by allocation"
        if self._study.blind:
            return f"{subject} has a condition {how}. It is hidden, as this study is blind."
        return f"{subject} is in the condition {self.condition}, {how}."

    def _list(self, found: Sequence[Difference]) -> str:
        was_blind = self._stored and load_settings(self._stored.protocol.settings).study.blind
        blind = bool(was_blind or self._study.blind)
        lines = list(dict.fromkeys(difference.describe(blind=blind) for difference in found))
        if len(lines) > MAX_LISTED:
            lines[MAX_LISTED:] = [f"and {len(lines) - MAX_LISTED} more"]
        return "\n".join(f"  {line}" for line in lines)
