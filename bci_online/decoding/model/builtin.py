"""Which of the pools that ship with the package serves which classes."""

from collections.abc import Collection
from pathlib import Path

from bci_online.decoding.model.metadata import Metadata
from bci_online.eeg.channels.montage import opposite_site
from bci_online.errors import InputError

BUILTIN = "builtin"  # stands in place of a model file
FOLDER = Path(__file__).parents[2] / "pools"

Classes = tuple[str, ...]
RIGHT_REST = ("right", "rest")
LEFT_REST = ("left", "rest")  # it has no file, and is the mirror image of RIGHT_REST
# In order of preference. The first is the default.
POOLS = (("left", "right"), ("hands", "feet"), RIGHT_REST, LEFT_REST)


def is_builtin(model: str | Path) -> bool:
    """Whether `--model` or `--prior` asks for a built-in pool."""
    return str(model).lower() == BUILTIN


def choose_pool(classes: Collection[str]) -> Classes:
    """Return the classes of the pool that decodes two of these, or else has them all."""
    wanted = set(classes)
    fitting = [pool for pool in POOLS if wanted.issuperset(pool)]
    if not fitting:
        fitting = [pool for pool in POOLS if wanted.issubset(pool)]
    if not fitting:
        known = "; ".join(" and ".join(pool) for pool in POOLS)
        raise InputError(
            f"No built-in decoder has the classes {', '.join(dict.fromkeys(classes))}. There is "
            f"one for each of: {known}. Name the classes so with --events or --classes, or "
            "calibrate a decoder of your own."
        )
    return fitting[0]


def pool_file(pool: Classes, folder: Path = FOLDER) -> Path:
    """Return the file that holds the weights of one of `POOLS`."""
    stored = RIGHT_REST if pool == LEFT_REST else pool
    return folder / f"{'-'.join(stored)}.npz"


def for_left_hand(info: Metadata) -> Metadata:
    """Turn the pool of the right hand and rest into its mirror image, by renaming alone."""
    changes = {
        "classes": LEFT_REST,
        "eeg_channels": tuple(map(opposite_site, info.eeg_channels)),
        "thresholds": {"left": info.thresholds["right"], "rest": info.thresholds["rest"]},
        "assessment": None,  # nobody in it imagined the left hand
    }
    return info.model_copy(update=changes)
