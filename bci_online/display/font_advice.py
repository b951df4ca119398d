"""What to do about characters that no installed font has."""

import unicodedata

SHOWN_CHARACTERS = 10


def no_font_message(characters: str, where: str) -> str:
    """Name the characters, the place where they stand, and what to install."""
    first = characters[0]
    name = unicodedata.name(first, f"U+{ord(first):04X}")
    is_east_asian = unicodedata.east_asian_width(first) in ("W", "F")
    package = "fonts-noto-cjk" if is_east_asian else "fonts-noto-core"
    return (
        f"No installed font has {characters[:SHOWN_CHARACTERS]!r} ({name}) of {where}. Install the "
        f"Noto font of that script (Debian and Ubuntu: apt install {package}), or set "
        "display.font to a font file that has it."
    )
