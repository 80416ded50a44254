"""The validity decision: one score from the network's odds and the evidence in the signal."""

from sparsebeat.models.golden.arithmetic import clamp
from sparsebeat.models.golden.features import Features
from sparsebeat.models.golden.motion_check import MotionCheck
from sparsebeat.models.golden.quality_check import QualityCheck
from sparsebeat.spec import servo, tracking
from sparsebeat.spec.codes import Reason


class Validity:
    """Call `follow` for every hop, and `decide` for every full window."""

    def __init__(self, features: Features) -> None:
        self._features, self._quality_check, self._motion_check = (
            features,
            QualityCheck(),
            MotionCheck(),
        )
        self._hr = self._mean_odds = 0
        self.moving = False

    def follow(self) -> None:
        self._motion_check.follow(self._features)

    def decide(self, hr: int, odds: int) -> tuple[Reason, int]:
        """Returns why the rate is not valid, if it is not, and the confidence."""
        features, quality_check = self._features, self._quality_check
        odds -= tracking.FIRST_DOUBT * (quality_check.turns < tracking.FIRST_WINDOWS)
        self.moving = bool(features.values["motion"] > tracking.MOVING)
        jumped, self._hr = abs(hr - self._hr) > tracking.LARGEST_MOVE, hr
        quality_check.examine(features, hr, jumped, self.moving)
        vetoed = quality_check.evidence < tracking.EVIDENCE_NEEDED or self._follows_lamp()
        if self._motion_check.doubts(hr, odds, jumped, features.skewed):
            vetoed = self.moving = True
        reason, confidence = self._judge(self._score(odds, jumped), vetoed)
        self._motion_check.learn(hr, reason == Reason.NONE)
        return reason, confidence

    def _follows_lamp(self) -> bool:
        votes = sum(hop.bank.votes for hop in self._features.hops)
        return abs(votes) > self._features.sample_count * servo.FOLLOWING >> 8

    def _score(self, odds: int, jumped: bool) -> int:
        """Its distance above the threshold. A track's past carries it through a disturbance."""
        mean = self._mean_odds * (not jumped)
        self._mean_odds = mean + (odds - mean >> tracking.MEAN_SHIFT)
        values = self._features.values
        support = (mean >> tracking.SUPPORT_SHIFT) + (
            self._quality_check.evidence * values["axes"] >> 8
        )
        fade = 0 if self.moving else min(int(values["slow_change"]) - tracking.FADED, 0)
        return odds + int(support) + (fade << tracking.FADE_SHIFT) - tracking.VALID_SCORE

    def _judge(self, score: int, vetoed: bool) -> tuple[Reason, int]:
        banks = [hop.bank for hop in self._features.hops]
        if any(bank.dark for bank in banks):
            return Reason.NO_CONTACT, 0
        if any(bank.saturated for bank in banks):
            return Reason.SATURATED, 0
        confidence = tracking.VALID_CONFIDENCE + (score * tracking.CONFIDENCE_GAIN >> 8)
        confidence = clamp(confidence, 0, tracking.VALID_CONFIDENCE - 1 if vetoed else 100)
        if confidence >= tracking.VALID_CONFIDENCE:
            return Reason.NONE, confidence
        return Reason.MOTION if self.moving else Reason.WEAK_PULSE, confidence
