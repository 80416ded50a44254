"""The validity decision: one score from the network's odds and the evidence in the signal."""

from sparsebeat.models.golden.arithmetic import clamp
from sparsebeat.models.golden.motion_check import MotionCheck
from sparsebeat.models.golden.quality_check import QualityCheck
from sparsebeat.models.golden.window import Window
from sparsebeat.spec import servo, tracking
from sparsebeat.spec.codes import Reason


def _follows_lamp(window: Window) -> bool:
    return abs(window.votes) > window.sample_count * servo.FOLLOWING >> 8


class Validity:
    """Call `follow` for every window, and then `decide` if it is full."""

    def __init__(self) -> None:
        self._quality_check, self._motion_check = QualityCheck(), MotionCheck()
        self._hr = self._mean_odds = 0
        self.moving = False

    def follow(self, window: Window) -> None:
        self._motion_check.follow(window)

    def decide(self, window: Window, hr: int, odds: int) -> tuple[Reason, int]:
        """Returns why the rate is not valid, if it is not, and the confidence."""
        quality_check = self._quality_check
        odds -= tracking.FIRST_DOUBT * (quality_check.turns < tracking.FIRST_WINDOWS)
        self.moving = window.values["motion"] > tracking.MOVING
        jumped, self._hr = abs(hr - self._hr) > tracking.LARGEST_MOVE, hr
        quality_check.examine(window, hr, jumped, self.moving)
        vetoed = quality_check.evidence < tracking.EVIDENCE_NEEDED or _follows_lamp(window)
        if self._motion_check.doubts(hr, odds, jumped, window.skewed):
            vetoed = self.moving = True
        reason, confidence = self._judge(window, self._score(window, odds, jumped), vetoed)
        self._motion_check.learn(hr, reason == Reason.NONE)
        return reason, confidence

    def _score(self, window: Window, odds: int, jumped: bool) -> int:
        """Its distance above the threshold. A track's past carries it through a disturbance."""
        mean = self._mean_odds * (not jumped)
        self._mean_odds = mean + (odds - mean >> tracking.MEAN_SHIFT)
        evidence: int = self._quality_check.evidence * window.values["axes"] >> 8
        support = (mean >> tracking.SUPPORT_SHIFT) + evidence
        fade: int = 0 if self.moving else min(window.values["slow_change"] - tracking.FADED, 0)
        return odds + support + (fade << tracking.FADE_SHIFT) - tracking.VALID_SCORE

    def _judge(self, window: Window, score: int, vetoed: bool) -> tuple[Reason, int]:
        if window.dark:
            return Reason.NO_CONTACT, 0
        if window.saturated:
            return Reason.SATURATED, 0
        confidence = tracking.VALID_CONFIDENCE + (score * tracking.CONFIDENCE_GAIN >> 8)
        confidence = clamp(confidence, 0, tracking.VALID_CONFIDENCE - 1 if vetoed else 100)
        if confidence >= tracking.VALID_CONFIDENCE:
            return Reason.NONE, confidence
        return Reason.MOTION if self.moving else Reason.WEAK_PULSE, confidence
