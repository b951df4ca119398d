"""Who is in which condition. Once a person has one, it never changes."""

import random
from collections import Counter
from collections.abc import Mapping
from pathlib import Path

from bci_online.errors import InputError
from bci_online.recordings.session_folder.visits import list_visits
from bci_online.session.study.records import Allocation, Place
from bci_online.settings.study import StudySettings


def from_visits(root: Path) -> dict[str, Place]:
    """The conditions that the recorded visits name, for a folder that has lost its allocation."""
    people = {}
    for subject, visits in list_visits(root).items():
        if named := [visit.condition for visit in visits if visit.condition]:
            people[subject] = Place(condition=named[0], listed=False)
    return people


def with_subject(allocation: Allocation, study: StudySettings, subject: str) -> Allocation:
    """The allocation with a place for the subject: their own, the listed one, or a drawn one."""
    _check_unchanged(allocation.people, study)
    if subject in allocation.people or not study.conditions:
        return allocation
    if subject in study.participants:
        place = Place(condition=study.participants[subject], listed=True)
    else:
        place = Place(condition=_draw(allocation, study), listed=False)
    return Allocation(seed=allocation.seed, people={**allocation.people, subject: place})


def _draw(allocation: Allocation, study: StudySettings) -> str:
    """One of the smallest groups, by chance. Listed people count even before they have come."""
    placed = {subject: place.condition for subject, place in allocation.people.items()}
    sizes = Counter((study.participants | placed).values())
    least = min(sizes[name] for name in study.conditions)
    smallest = sorted(name for name in study.conditions if sizes[name] == least)
    seed = allocation.seed if study.seed is None else study.seed
    drawn_before = sum(not place.listed for place in allocation.people.values())
    # Python promises that `random()` never changes, but not that `choice()` does not.
    chance = random.Random(f"allocation {seed} {drawn_before}").random()
    return smallest[int(chance * len(smallest))]


def _check_unchanged(people: Mapping[str, Place], study: StudySettings) -> None:
    for subject, place in people.items():
        if place.condition not in study.conditions:
            name = "a condition" if study.blind else f"the condition {place.condition}"
            raise InputError(
                f"study.conditions lacks {name}, in which somebody has begun. Keep it, under the "
                "same name."
            )
        if study.participants.get(subject, place.condition) != place.condition:
            name = "another condition" if study.blind else f"the condition {place.condition}"
            raise InputError(
                f"{subject} has begun in {name}, and that never changes. Put back their line in "
                "study.participants, or leave it out."
            )
