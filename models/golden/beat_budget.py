"""Decides whether the further light that single beats need is worth its energy."""

from sparsebeat.spec import light


class BeatBudget:
    """A credit rises with each hop whose beats were usable, and falls faster with any other."""

    def __init__(self) -> None:
        self._credit, self._waiting, self._pause = light.BEAT_CREDIT, 0, 0

    @property
    def granted(self) -> bool:
        return self._waiting == 0

    def follow(self, usable: bool, moving: bool) -> None:
        """The LED is not brighter for beats in motion, so nothing is counted then."""
        if self._waiting:
            self._waiting -= 1
        elif not moving:
            self._credit += 1 if usable else -light.BEAT_DEBIT
            if self._credit >= light.MOST_BEAT_CREDIT:
                self._credit, self._pause = light.MOST_BEAT_CREDIT, 0
            elif self._credit <= 0:
                self._pause = min(
                    max(2 * self._pause, light.FIRST_BEAT_PAUSE), light.LONGEST_BEAT_PAUSE
                )
                self._credit, self._waiting = light.BEAT_CREDIT, self._pause
