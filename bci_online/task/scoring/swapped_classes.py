"""Two classes that are decoded as each other so often that their labels may be swapped."""

from collections import Counter
from itertools import combinations
from typing import NamedTuple

# Three right trials of fifteen pass this, and a person with no signal does so 1 time in 50.
SWAP_P = 0.02
WATCH_P = 0.001  # stricter, since a running session is tested after each trial

Decoded = Counter[tuple[str, str]]  # trials, by their cued and their decoded class


class Swap(NamedTuple):
    """Two classes, and how their trials were decoded."""

    first: str
    second: str
    wrong: int
    trials: int
    p_value: float  # how likely guessing is to get so many wrong

    @property
    def finding(self) -> str:
        return (
            f"took {self.first} and {self.second} for each other in {self.wrong} of {self.trials} "
            f"trials, which is clearly below chance (p = {self.p_value:.1g})"
        )

    @property
    def advice(self) -> str:
        classes = (
            "The classes may be swapped: check what the person was told to imagine and which code "
            f"starts which class, and correct that with --events {self.first}=CODE,"
            f"{self.second}=CODE."
        )
        if {self.first, self.second} != {"left", "right"}:
            return classes
        return (
            f"{classes} Or the hemispheres are: check that C3 is on the left of the head, and give "
            "the true order of the channels with --channel-names."
        )


def find_swap(decoded: Decoded, limit: float = SWAP_P) -> Swap | None:
    """Return the pair of classes that is most clearly below chance, if any is."""
    classes = sorted({cued for cued, _ in decoded})
    pairs = list(combinations(classes, 2))
    swaps = [_test_pair(decoded, first, second) for first, second in pairs]
    clear = [swap for swap in swaps if swap.p_value * len(pairs) < limit]
    return min(clear, key=lambda swap: swap.p_value, default=None)


def swap_warning(swap: Swap) -> str:
    """What to tell the operator of a session."""
    return (
        f"The decoder {swap.finding}. {swap.advice} If all is right here, check the recordings "
        "that the model was calibrated on."
    )


class SwapWatch:
    """Warns once of swapped classes, as a session goes."""

    def __init__(self) -> None:
        self._decoded: Decoded = Counter()
        self._has_warned = False

    def add(self, cued: str, decoded: str) -> list[str]:
        """Take a trial that was just scored; return the warning, if it is new."""
        self._decoded[cued, decoded] += 1
        swap = None if self._has_warned else find_swap(self._decoded, WATCH_P)
        if swap is None:
            return []
        self._has_warned = True
        return [swap_warning(swap)]


def _test_pair(decoded: Decoded, first: str, second: str) -> Swap:
    """A binomial test. Guessing gives each answer as often as the decoder did."""
    from scipy.special import bdtr  # it would delay the start of a session

    right = decoded[first, first] + decoded[second, second]
    wrong = decoded[first, second] + decoded[second, first]
    trials = right + wrong
    if not trials:
        return Swap(first, second, wrong, trials, p_value=1.0)
    cued_first = (decoded[first, first] + decoded[first, second]) / trials
    decoded_first = (decoded[first, first] + decoded[second, first]) / trials
    guessing = cued_first * decoded_first + (1 - cued_first) * (1 - decoded_first)
    return Swap(first, second, wrong, trials, float(bdtr(right, trials, guessing)))
