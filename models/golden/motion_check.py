"""The motion check without an accelerometer, where motion shows only as a larger PPG signal."""

from sparsebeat.models.golden.window import Window
from sparsebeat.spec import tracking


class MotionCheck:
    """While the PPG signal is larger than it was, only a track from before is trusted.

    That must be unbroken, or else certain and free of jumps.
    """

    def __init__(self) -> None:
        self._excess = self._trusted_hr = 0
        self._grown = self._jumped = False

    def follow(self, window: Window) -> None:
        self._excess += window.values["fast_change"] << 3
        self._grown = self._excess > tracking.GROWTH_LIMIT and not window.values["axes"]
        self._excess -= 1 if self._grown else self._excess >> 4

    def doubts(self, hr: int, odds: int, jumped: bool, skewed: bool) -> bool:
        self._jumped = (self._jumped or jumped) and not skewed
        broken = self._trusted_hr > 0 and abs(hr - self._trusted_hr) > tracking.UNBROKEN
        followed = odds >= tracking.CERTAIN_ODDS and not self._jumped
        return self._grown and broken and not followed

    def learn(self, hr: int, valid: bool) -> None:
        if valid or not self._grown:
            self._trusted_hr = hr * valid
        self._jumped &= self._grown
