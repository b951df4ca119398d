"""Breaking a paragraph into lines, in scripts with and without spaces."""

import bisect
import unicodedata
from collections.abc import Callable

SPACES = " \t\u200b\u3000"
OPENING = ("Ps", "Pi")
# No line starts with closing punctuation, an accent, a vowel sign or a length mark.
CLINGING = ("Pe", "Pf", "Po", "Mn", "Mc", "Me", "Lm", "Cf")
VIRAMA = 9  # the combining class of the signs that join two consonants
LEADING_VOWELS = "เแโใไເແໂໃໄ"  # Thai and Lao write these before their consonant
TRAILING_VOWELS = "ะาำະາຳ"


def break_lines(paragraph: str, width: float, measure: Callable[[str], float]) -> list[str]:
    """Fill lines up to `width`. A word that is wider than a line is cut between its letters."""
    pieces = []
    for word in words_of(paragraph):
        if measure(word.rstrip(SPACES)) <= width:
            pieces.append(word)
        else:
            pieces += _split(word, _may_cut_word)
    lines = []
    while pieces:
        count = _most_that_fit(pieces, width, measure)
        lines.append("".join(pieces[:count]).rstrip(SPACES))
        pieces = pieces[count:]
    return lines


def _most_that_fit(pieces: list[str], width: float, measure: Callable[[str], float]) -> int:
    """How many pieces go on the next line: at least one."""

    def width_of(count: int) -> float:
        return measure("".join(pieces[:count]).rstrip(SPACES))

    return max(1, bisect.bisect_right(range(1, len(pieces) + 1), width, key=width_of))


def words_of(paragraph: str) -> list[str]:
    """The pieces between which a line may break, each with the spaces that follow it."""
    return _split(paragraph, _may_break)


def _split(text: str, is_boundary: Callable[[str, str], bool]) -> list[str]:
    pieces = [text[:1]]
    for character in text[1:]:
        if is_boundary(pieces[-1][-1], character):
            pieces.append("")
        pieces[-1] += character
    return pieces


def _may_break(before: str, after: str) -> bool:
    if before in SPACES:
        return after not in SPACES and after not in "!?:;»"  # French sets these apart
    return (_is_ideographic(before) or _is_ideographic(after)) and _may_cut_word(before, after)


def _may_cut_word(before: str, after: str) -> bool:
    if unicodedata.category(before) in OPENING or unicodedata.category(after) in CLINGING:
        return False
    if before in LEADING_VOWELS or after in TRAILING_VOWELS + SPACES:
        return False
    return unicodedata.combining(before) != VIRAMA


def _is_ideographic(character: str) -> bool:
    """Whether it is Chinese or Japanese, which have no spaces. Korean has them."""
    is_wide = unicodedata.east_asian_width(character) in ("W", "F")
    return is_wide and not unicodedata.name(character, "").startswith("HANGUL")
