"""The texts that the participant reads."""

import re
from collections.abc import Collection
from typing import Annotated

from pydantic import AfterValidator, Field

from bci_online.settings.section import Section

PLACEHOLDER = re.compile(r"\{(\w+)\}")
NUMBERS = ("run", "runs", "hits", "trials")


def _check_placeholders(text: str) -> str:
    for name in PLACEHOLDER.findall(text):
        if name not in NUMBERS:
            known = ", ".join(f"{{{number}}}" for number in NUMBERS)
            raise ValueError(f"has {{{name}}}, and may have only {known}")
    return text


Text = Annotated[str, Field(max_length=200)]
NumberedText = Annotated[Text, AfterValidator(_check_placeholders)]
PageText = Annotated[str, Field(max_length=2000)]  # its first line is the heading


def fill_in(text: str, *, run: int, runs: int, hits: int, trials: int) -> str:
    """Put the numbers in place of `{run}` and the like."""
    numbers = {"run": run, "runs": runs, "hits": hits, "trials": trials}
    return PLACEHOLDER.sub(lambda match: str(numbers.get(match[1], match[0])), text)


def always_shown(modes: Collection[str]) -> list[str]:
    """The names of the texts that any session of these modes may show, whatever its classes."""
    names = ["wait", "ready", "paused", "no_signal", "take_break", "run", "done"]
    if "calibration" in modes:
        names.append("run_done")
    if "feedback" in modes:
        names += ["hit", "miss", "timeout", "score"]
    return names


class Texts(Section):
    """All that the participant reads."""

    left: Text = "Left hand"
    right: Text = "Right hand"
    hands: Text = "Both hands"
    feet: Text = "Both feet"
    rest: Text = "Relax"
    executed: Text = "Move"
    imagined: Text = "Imagine"
    executed_block: Text = "At each tone, slowly raise your right arm"
    imagined_block: Text = "At each tone, imagine slowly raising your right arm"
    rest_block: Text = "Sit still and relax, with your eyes on the cross"
    ready: Text = "Get ready"
    hit: Text = "Well done"
    miss: Text = "Not this time"
    timeout: Text = "Time is up"
    paused: Text = "Paused"
    no_signal: Text = "Waiting for the signal"
    take_break: Text = "Take a break"
    wait: Text = "One moment, please"
    done: Text = "Finished. Thank you!"
    reminder: Text = "Imagine the movement. Do not move."
    practice: Text = "Practice"
    simulated: Text = "Simulated user"
    go_on: Text = "Press Space to go on"
    run: NumberedText = "Run {run} of {runs}"
    run_done: NumberedText = "Run {run} of {runs} is done"
    score: NumberedText = "You got {hits} of {trials} in this run"
    page_imagine: PageText = (
        "Imagine, but do not move\n"
        "Each trial names a movement. Imagine how it feels to make it, again and again, until "
        "the trial ends. Keep your muscles relaxed."
    )
    page_still: PageText = (
        "Keep still\n"
        "Sit comfortably, and let your jaw hang loose. Keep your eyes on the middle of the "
        "screen. Try to blink and swallow only between trials."
    )
    page_guide: PageText = (
        "Follow the arrow\n"
        "The arrow shows which movement to imagine. The bar fills by itself: go on imagining "
        "until it is full."
    )
    page_bar: PageText = (
        "Move the bar\n"
        "Now imagine the movement until the bar reaches the white mark on the arrow's side. It "
        "will not always work, and that is normal."
    )
    page_cursor_guide: PageText = (
        "Follow the ball\n"
        "The words show what to imagine. The ball moves to the blue target by itself: go on "
        "until it is there."
    )
    page_cursor: PageText = (
        "Move the ball\n"
        "Now do what the words say, in your mind only, to steer the ball to the blue target. It "
        "will not always work, and that is normal."
    )
    page_self_paced: PageText = (
        "Imagine, but do not move\n"
        "There are no cues. Whenever you like, imagine how it feels to make one of the "
        "movements, until the bar reaches its mark. Then relax."
    )
    page_practice: PageText = (
        "Practice\nA few trials follow, so that you can try it. They do not count."
    )
    page_start: PageText = "Any questions?\nPlease ask them now. The trials that count come next."

    def named(self, name: str) -> str:
        """The text of a class or an outcome. One with no setting is shown as its name."""
        return str(vars(self).get(name, name.capitalize()))
