"""A decoder's verdict, as one of four kinds that the console tells apart by shape."""

from bci_online.decoding.model.assessment import HINT_P
from bci_online.decoding.model.model import Model
from bci_online.display.console_data import Verdict


def verdict_of(model: Model) -> Verdict | None:
    held_out = model.info.assessment
    if held_out is None:
        return None
    if held_out.withheld:
        return Verdict("withheld", held_out.verdict)
    if held_out.usable:
        return Verdict("good", held_out.verdict)
    return Verdict("bad" if held_out.p_value >= HINT_P else "doubtful", held_out.verdict)
