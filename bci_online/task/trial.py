"""One cued trial, placed in a stream by sample numbers."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Trial:
    """One cued trial. Its times are sample numbers.

    Attributes
    ----------
    label : str
        The cued class.
    cue : int
        When the cue shows.
    start, stop : int
        When the guidance or feedback starts, and when it stops (exclusive). Recordings with no
        separate cue period have ``start == cue``.
    run : int
        The number of its run, from 1.
    outcome : str or None
        ``hit``, ``miss`` or ``timeout``, where the recording had feedback.
    artifact : bool
        Whether those who made the recording flagged it.
    forced_hit : bool or None
        Whether a timeout ended nearest to the cued class. None if that was not recorded.
    choices : tuple of str
        The classes that could have been cued in its place, with its own. Empty if that is not
        known, or if they are all those of the session.
    """

    label: str
    cue: int
    start: int
    stop: int
    run: int = 1
    outcome: str | None = None
    artifact: bool = False
    # Not every format keeps these, so two copies of a trial are equal without them.
    forced_hit: bool | None = field(default=None, compare=False)
    choices: tuple[str, ...] = field(default=(), compare=False)

    def holds(self, end: int, window: int) -> bool:
        """Whether the `window` samples that end at `end` count as part of this trial."""
        return end - window >= self.cue and self.start < end <= self.stop
