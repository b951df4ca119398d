"""The counts of a session's outcomes, as its windows show them."""

from collections import Counter, defaultdict, deque
from collections.abc import Sequence

from bci_online.display.console_data import TrialResult
from bci_online.task.trial_state import SCORED, Outcome

RECENT_TRIALS = 24


class Tally:
    """Counts outcomes by class and by run."""

    def __init__(self, classes: Sequence[str], *, hides_results: bool) -> None:
        """With `hides_results`, the operator is told only that a trial was recorded."""
        self._hides_results = hides_results
        self.recent: deque[TrialResult] = deque(maxlen=RECENT_TRIALS)
        self._by_class: dict[str, Counter[str]] = {name: Counter() for name in classes}
        self._by_run: defaultdict[int, Counter[str]] = defaultdict(Counter)

    def add(self, run: int, label: str, outcome: str) -> None:
        self._by_run[run][outcome] += 1
        if self._hides_results and outcome in SCORED:
            outcome = Outcome.RECORDED
        self.recent.append(TrialResult(label, outcome))
        self._by_class.setdefault(label, Counter())[outcome] += 1

    def by_class(self) -> dict[str, dict[str, int]]:
        """A copy of the counts, which another thread may read."""
        return {name: dict(counts) for name, counts in self._by_class.items()}

    def of_run(self, run: int) -> Counter[str]:
        """The outcomes that the participant saw in that run."""
        return self._by_run[run]
