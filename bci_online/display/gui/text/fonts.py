"""Font files, and which of them has a character."""

import contextlib
import functools
import io
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import pygame
import pygame.freetype
from fontTools.unicodedata import script, script_name

from bci_online.errors import InputError

OWN_FOLDER = Path(__file__).parent / "noto_sans"
REFERENCE_SIZE = 12
# A font collection's header lists where its faces start, in four bytes each.
FACE_LIST_START = 12
FACE_ENTRY_BYTES = 4
EAST_ASIAN_SCRIPTS = ("Hani", "Hira", "Kana", "Hang", "Bopo")


@dataclass(frozen=True)
class Face:
    """One typeface: a font file, and its place there if the file is a collection."""

    path: str
    index: int = 0
    name: str = ""  # of its family, in lower case and with no spaces

    def has(self, character: str) -> bool:
        return _has(self.path, self.index, character)


OWN_REGULAR = Face(str(OWN_FOLDER / "NotoSans-Regular.ttf"))
OWN_BOLD = Face(str(OWN_FOLDER / "NotoSans-Bold.ttf"))


class FontChain:
    """Finds a face for each character: the given ones in order, and then any installed one.

    `sample` is text in the reader's language. It chooses among the regional forms of Chinese
    characters.
    """

    def __init__(self, *faces: Face, sample: str = "") -> None:
        self._faces = faces
        self._region = _region_of(sample)
        self._found: dict[str, Face | None] = {}

    def face_for(self, character: str) -> Face | None:
        if character not in self._found:
            self._search({character})
        return self._found[character]

    def lacks(self, text: str) -> str:
        """The visible characters of `text` that no face has."""
        visible = [character for character in dict.fromkeys(text) if is_visible(character)]
        self._search(set(visible) - self._found.keys())
        return "".join(character for character in visible if not self._found[character])

    def _search(self, characters: set[str]) -> None:
        """Find faces for these, in one pass over the installed fonts for each script."""
        self._found |= dict.fromkeys(characters)
        left = self._assign(characters, self._faces)
        for word in {self._word_in_name(character) for character in left}:
            of_script = {character for character in left if self._word_in_name(character) == word}
            self._assign(of_script, _installed_faces_by(word))

    def _assign(self, characters: set[str], faces: Sequence[Face]) -> set[str]:
        """Give each character the first face that has it. Return those that are left."""
        left = set(characters)
        for face in faces:
            for character in list(filter(face.has, left)):
                self._found[character] = face
                left.remove(character)
        return left

    def _word_in_name(self, character: str) -> str:
        """What the name of a font that is made for this character would hold."""
        is_wide = unicodedata.east_asian_width(character) in ("W", "F")
        if is_wide or script(character) in EAST_ASIAN_SCRIPTS:
            return f"cjk{self._region}"
        return _simplified(script_name(script(character), "none"))


def find_face(font: str) -> Face:
    """The face that the setting `display.font` means: a file, or an installed font's name."""
    path = font if Path(font).is_file() else pygame.font.match_font(font)
    faces = _faces_in(path) if path else []
    if not faces:
        raise InputError(
            f"display.font {font!r} is no font file or installed font. Give a .ttf file."
        )
    return next((face for face in faces if face.name == _simplified(font)), faces[0])


@functools.cache
def open_font(face: Face, size: int) -> pygame.Font:
    """The face as SDL_ttf shapes and draws it, with an em of `size` pixels."""
    if face.index == 0:
        return pygame.Font(face.path, size)
    return pygame.Font(io.BytesIO(_with_face_first(face)), size)


@functools.cache
def is_visible(character: str) -> bool:
    """Whether a character needs a glyph, unlike a space, a joiner or a variation selector."""
    if "VARIATION SELECTOR" in unicodedata.name(character, ""):
        return False
    return not character.isspace() and unicodedata.category(character) not in ("Cc", "Cf")


@functools.lru_cache(8192)
def _has(path: str, index: int, character: str) -> bool:
    if unicodedata.category(character) == "Cs":  # a byte of a name that was not UTF-8
        return False
    return _table(path, index).get_metrics(character)[0] is not None


@functools.lru_cache(32)  # each holds its file open
def _table(path: str, index: int) -> pygame.freetype.Font:
    """The face as FreeType reads it. SDL_ttf cannot tell which characters it has."""
    pygame.freetype.init()
    return pygame.freetype.Font(path, REFERENCE_SIZE, font_index=index)


@functools.cache
def _with_face_first(face: Face) -> bytes:
    """A collection's bytes, with `face` listed first: pygame opens no other."""
    content = Path(face.path).read_bytes()
    start = FACE_LIST_START + FACE_ENTRY_BYTES * face.index
    entry = content[start : start + FACE_ENTRY_BYTES]
    return content[:FACE_LIST_START] + entry + content[FACE_LIST_START + FACE_ENTRY_BYTES :]


def _faces_in(path: str) -> list[Face]:
    """The faces of a file that can be drawn at any size. None, if it is no font."""
    faces: list[Face] = []
    with contextlib.suppress(OSError, pygame.error):  # raised after the last one
        while (table := _table(path, len(faces))).scalable:
            faces.append(Face(path, len(faces), _simplified(table.name)))
    return faces


@functools.cache
def _installed_faces() -> list[Face]:
    """The system's regular faces, and Matplotlib's DejaVu Sans, which has Arabic and Hebrew."""
    paths = {pygame.font.match_font(name) for name in pygame.font.get_fonts()}
    if (matplotlib := find_spec("matplotlib")) and matplotlib.origin:
        paths.add(str(Path(matplotlib.origin).parent / "mpl-data/fonts/ttf/DejaVuSans.ttf"))
    return [face for path in sorted(filter(None, paths)) for face in _faces_in(path)]


def _installed_faces_by(word: str) -> list[Face]:
    """The installed faces, with the plainest of those that have `word` in their name first."""

    def rank(face: Face) -> tuple[bool, bool, bool, bool, int]:
        name = face.name
        # DejaVu Sans is next: a face with only some Arabic letters would tear words apart.
        return word not in name, name != "dejavusans", "sans" not in name, "mono" in name, len(name)

    return sorted(_installed_faces(), key=rank)


def _region_of(sample: str) -> str:
    """Whose forms of Chinese characters a text calls for, as the Noto fonts name them."""
    scripts = {script(character) for character in sample}
    if scripts & {"Hira", "Kana"}:
        return "jp"
    if "Hang" in scripts:
        return "kr"
    han = "".join(character for character in sample if script(character) == "Hani")
    is_simplified = han.encode("gb2312", "ignore").decode("gb2312") == han
    return "sc" if is_simplified else "tc"


def _simplified(name: str) -> str:
    return "".join(character for character in name.lower() if character.isalnum())
