"""The mirror image of a head, in which the hemispheres and the hands are swapped."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bci_online.arrays import Bools, Floats
from bci_online.eeg.channels.montage import scalp_position

_MIRRORED_CLASS = {"left": "right", "right": "left"}
_MIRRORED_CLASS |= {name: name for name in ("hands", "feet", "rest", "tongue")}
# Imagining one hand weakens the rhythms of both hemispheres, though less on its own side.
ONE_HAND_LIKENESS = 0.4


@dataclass(frozen=True, eq=False)
class Mirror:
    """Which class and which channel each one becomes."""

    class_order: list[int]
    channel_order: list[int]
    paired: Bools  # which channels have a partner; one on the midline is its own
    likeness: float = 1.0  # how much the image says about the real head

    @classmethod
    def of(cls, classes: Sequence[str], channels: Sequence[str]) -> "Mirror | None":
        """Return the mirror, or None if the image of some class is unknown or missing."""
        is_one_hand = set(classes) in ({"left", "rest"}, {"right", "rest"})
        if not is_one_hand and not all(_MIRRORED_CLASS.get(name) in classes for name in classes):
            return None
        places = [scalp_position(name) for name in channels]
        channel_order = list(range(len(channels)))
        paired = np.zeros(len(channels), dtype=bool)
        for i, place in enumerate(places):
            if place is None:
                continue
            x, y = place
            if (-x, y) in places:
                channel_order[i] = places.index((-x, y))
                paired[i] = True
        if is_one_hand:
            return cls([0, 1], channel_order, paired, ONE_HAND_LIKENESS)
        class_order = [classes.index(_MIRRORED_CLASS[name]) for name in classes]
        return cls(class_order, channel_order, paired)

    def swap_hemispheres(self, matrices: Floats) -> Floats:
        """Return the image of (..., n_channels, n_channels) matrices."""
        return self._reflect(matrices, unpaired=matrices)

    def swap_hemispheres_and_hands(self, by_class: Floats) -> Floats:
        """Return the image of (n_classes, ..., n_channels, n_channels) matrices."""
        return self._reflect(by_class[self.class_order], unpaired=by_class)

    def _reflect(self, matrices: Floats, unpaired: Floats) -> Floats:
        image = matrices[..., self.channel_order, :][..., self.channel_order]
        return np.where(np.outer(self.paired, self.paired), image, unpaired)
