"""The sound that cues a movement."""

import os

import numpy as np

SECONDS, FADE_SECONDS, LOUDNESS = 0.15, 0.01, 0.4
RATE, BUFFER = 44_100, 512  # the buffer delays the sound by up to 12 ms


class Tone:
    """Needs no window. With no sound device it stays silent, and `problem` says why."""

    def __init__(self, hertz: float) -> None:
        os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
        import pygame

        self._mixer, self.problem = pygame.mixer, ""
        try:
            pygame.mixer.init(RATE, -16, 1, BUFFER, allowedchanges=0)
        except pygame.error as error:
            self.problem = f"No tone can be played ({error}), so the cues are written instead."
            return
        t = np.arange(round(SECONDS * RATE)) / RATE
        fade = np.clip(np.minimum(t, SECONDS - t) / FADE_SECONDS, 0, 1)
        wave = LOUDNESS * 32767 * fade * np.sin(2 * np.pi * hertz * t)
        self._sound = pygame.mixer.Sound(buffer=wave.astype(np.int16).tobytes())

    def play(self) -> None:
        """Returns at once."""
        if not self.problem:
            self._sound.play()

    def close(self) -> None:
        self._mixer.quit()
