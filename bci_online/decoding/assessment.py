"""How a decoder did on held-out trials, and what may be claimed from that."""

from typing import Literal

from pydantic import BaseModel

USABLE_ACCURACY = 0.7
HINT_P = 0.05


class Assessment(BaseModel, frozen=True):
    split: Literal["run", "trial", "person"]
    folds: int
    trials: int
    confusion: list[list[int]]  # trials: cued class by decoded class
    trial_accuracy: float
    chance_accuracy: float | None  # the least that guessing reaches with p < 0.001, if any can
    p_value: float
    window_accuracy: float
    window_kappa: float
    rejected_share: float

    @property
    def usable(self) -> bool:
        if self.chance_accuracy is None:
            return False
        return self.trial_accuracy >= max(self.chance_accuracy, USABLE_ACCURACY)

    @property
    def verdict(self) -> str:
        if self.split == "person":
            if self.p_value >= HINT_P:
                return "Not usable: no better than chance on unseen people. Pool more people."
            return (
                f"Got {self.trial_accuracy:.0%} of trials right on people it had not seen. People "
                "differ widely, and calibrating with it as --prior usually does better."
            )
        if self.usable:
            return "Usable: the decoder is clearly better than chance."
        if self.p_value >= HINT_P:
            return (
                "Not usable: the decoder is no better than chance. Check the electrodes and the "
                "imagery instructions, then record again."
            )
        if self.trial_accuracy < USABLE_ACCURACY:
            return (
                f"Not usable yet: probably better than chance, but under {USABLE_ACCURACY:.0%} of "
                "trials are right, so feedback will often be wrong. Record more runs."
            )
        return "Not proven: it looks promising, but these trials are too few. Record more runs."
