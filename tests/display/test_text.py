"""Text in any script, drawn by real pygame."""

import numpy as np
import pygame
import pytest
from bidi import get_display
from fontTools.ttLib import TTCollection, TTFont

from bci_online import InputError
from bci_online.display.gui.bar import BarDisplay
from bci_online.display.gui.style import BACKGROUND
from bci_online.display.gui.text import fonts
from bci_online.display.gui.text.lines import break_lines
from bci_online.display.gui.text.pen import Pen
from bci_online.display.gui.text.runs import is_right_to_left, runs_of
from bci_online.display.screens import Screens
from bci_online.display.view import Countdown, View
from bci_online.settings import load_settings
from bci_online.settings.session import DisplaySettings
from bci_online.settings.texts import Texts, always_shown

NO_FONT_HAS_THIS = "\U0010fffd"


@pytest.fixture(autouse=True)
def _fonts():
    pygame.font.init()


def ink(text, size=30, pen=None):
    surface = pygame.Surface((600, 2 * size))
    (pen or Pen()).write(surface, text, size, topleft=(10, size // 2))
    return pygame.surfarray.array_red(surface).astype(float)


@pytest.mark.parametrize(
    "text",
    [
        "استراحة 15 ثانية",
        "الجولة ١٢ من ٣٠، ثم 2.5 دقيقة",
        "הצלחת ב-14 מתוך 20, 70%",
        "יד שמאל left (C3)",
        "Run 2: יד שמאל 15 now",
    ],
)
def test_runs_are_in_the_order_of_an_independent_implementation(text):
    runs = runs_of(text, fonts.FontChain(fonts.OWN_REGULAR), right_to_left=is_right_to_left(text))
    visual = "".join(run.text[::-1] if run.style.right_to_left else run.text for run in runs)
    assert visual == get_display(text)


def test_a_number_in_arabic_is_drawn_as_that_number():
    number = ink("15")
    width = np.flatnonzero(number.any(axis=1)).max()
    drawn = ink("استراحة 15")[:width]  # it ends the line, which is on the left
    assert np.corrcoef(drawn.ravel(), number[:width].ravel())[0, 1] > 0.9
    assert np.corrcoef(drawn.ravel(), ink("51")[:width].ravel())[0, 1] < 0.6


def test_arabic_letters_are_joined():
    columns = np.flatnonzero(ink("سلسلة").any(axis=1))
    assert np.all(np.diff(columns) == 1)


def test_small_letters_are_spaced_as_the_font_says():
    font = TTFont(fonts.OWN_REGULAR.path)
    advance = font["hmtx"]["l"][0] / font["head"].unitsPerEm * 0.72 * 13
    font.close()
    assert Pen().measure("l" * 100, 13).width == pytest.approx(100 * advance, rel=0.04)


@pytest.mark.parametrize("size", [(320, 240), (500, 900)])
@pytest.mark.parametrize("text", ["Imagine your left hand " * 8, "W" * 200, "تخيل يدك " * 22])
def test_a_long_text_stays_in_its_part_of_the_window(text, size):
    def pixels(view):
        surface = pygame.Surface(size)
        BarDisplay(Pen()).draw(surface, view, 1.0)
        return pygame.surfarray.array3d(surface)

    trial = {"phase": "guide", "classes": ["left", "right"], "label": "left"}
    x, y = np.nonzero((pixels(View(text=text, **trial)) != pixels(View(**trial))).any(axis=2))
    assert 0 < x.min() < x.max() < size[0] - 1
    assert 0 < y.min() < y.max() < 0.22 * size[1]
    waiting = View(phase="break", text=text, detail=text, countdown=Countdown(9, 0.3))
    assert (pixels(waiting)[[0, -1]] == BACKGROUND).all()
    assert (pixels(waiting)[:, [0, -1]] == BACKGROUND).all()


@pytest.mark.parametrize(
    ("text", "lines"),
    [
        ("one two three", ["one", "two", "three"]),
        ("想象左手运。不要动", ["想象左手", "运。不要动"]),
        ("abcde\u0301fg", ["abcd", "e\u0301fg"]),
    ],
)
def test_lines_break_where_the_script_allows(text, lines):
    assert break_lines(text, 5, len) == lines


def test_a_character_with_no_font_is_written_as_its_number():
    assert Pen().lacks(f"a\u200d שלום {NO_FONT_HAS_THIS}") == NO_FONT_HAS_THIS
    np.testing.assert_array_equal(ink(NO_FONT_HAS_THIS), ink("[U+10FFFD]"))


def test_any_face_of_a_collection_can_be_drawn(tmp_path):
    collection = TTCollection()
    collection.fonts = [TTFont(face.path) for face in (fonts.OWN_REGULAR, fonts.OWN_BOLD)]
    collection.save(tmp_path / "both.ttc")
    collection.close()
    second = Pen(fonts=fonts.FontChain(fonts.Face(str(tmp_path / "both.ttc"), 1)))
    np.testing.assert_array_equal(
        ink("Left", pen=second), ink("Left", pen=Pen(fonts.OWN_BOLD.path))
    )


def test_only_a_text_that_will_show_needs_a_font():
    settings = DisplaySettings(texts=Texts(feet=NO_FONT_HAS_THIS, hit=NO_FONT_HAS_THIS))
    with Screens(settings, headless=False, texts_shown=always_shown(["calibration"])) as screens:
        screens.wait_until_open()
        screens.require_texts(["left", "right"])
        with pytest.raises(InputError, match=r"display\.texts\.feet\. Install the Noto font"):
            screens.require_texts(["hands", "feet"])


def test_an_unknown_number_in_a_text_is_refused():
    with pytest.raises(InputError, match=r"has \{points\}, and may have only \{run\}"):
        load_settings(None, ["display.texts.score='{points} points'"])
