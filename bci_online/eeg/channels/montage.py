"""Where the sites of the 10-10 system lie on a flat drawing of the head."""

import math
import re

# Steps of 10% from Cz towards the nose.
_ROWS = {"N": 5, "Fp": 4, "AF": 3, "F": 2, "FC": 1, "FT": 1, "C": 0, "T": 0}
_ROWS |= {"CP": -1, "TP": -1, "P": -2, "PO": -3, "O": -4, "I": -5}
_STEP = 0.2


def scalp_position(name: str) -> tuple[float, float] | None:
    """Return (right, front) of a site in standard spelling, or None for any other name.

    Cz is at 0 and the circle through the nasion and ears at 1. The layout is schematic: each row
    is spread evenly from the midline to the ring through Fpz, T7 and Oz.
    """
    site = re.fullmatch(r"([A-Za-z]+?)(z|[1-9]|10)", name)
    if site is None or site[1] not in _ROWS:
        return None
    row = _ROWS[site[1]]
    if site[2] == "z":
        return 0.0, row * _STEP
    number = int(site[2])
    column = (number + 1) // 2
    side = -1 if number % 2 else 1  # odd numbers are on the left
    angle = math.radians(18 * max(-4, min(4, row)))
    if abs(row) >= 4 or column >= 4:
        radius = _STEP * max(4, abs(row), column)
        return side * radius * math.cos(angle), radius * math.sin(angle)
    share = column / 4
    front = row * _STEP + share**2 * (4 * _STEP * math.sin(angle) - row * _STEP)
    return side * share * 4 * _STEP * math.cos(angle), front


def opposite_site(name: str) -> str:
    """Return the site at the same place over the other hemisphere: C4 for C3, Cz for Cz."""
    site = re.fullmatch(r"([A-Za-z]+)(\d+)", name)
    if site is None:
        return name
    number = int(site[2])
    return f"{site[1]}{number + 1 if number % 2 else number - 1}"
