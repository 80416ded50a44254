"""The validity decision: one score from the network's odds and the evidence in the signal."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.activations import word
from sparsebeat.hdl.firmware.common import shifted_in
from sparsebeat.hdl.firmware.features import Features
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Word, flag, select
from sparsebeat.hdl.firmware.motion_check import MotionCheck
from sparsebeat.hdl.firmware.quality_check import QualityCheck
from sparsebeat.spec import servo, tracking
from sparsebeat.spec.codes import Reason

_FULL_CONFIDENCE, _VETOED = 100, tracking.VALID_CONFIDENCE - 1


class Validity:
    """Its answer is in `reason`, `confidence` and `moving`."""

    def __init__(self, p: Program, features: Features) -> None:
        self.p, self._features = p, features
        self._quality_check, self._motion_check = QualityCheck(p), MotionCheck(p)
        self.reason, self.confidence, self.moving = p.words(3)
        self._dark, self._saturated, self._hr, self._mean_odds = p.words(4)

    @step
    def follow(self) -> None:
        p = self.p
        p.set(self._dark, shifted_in(self._dark, ports.DARK))
        p.set(self._saturated, shifted_in(self._saturated, ports.SATURATED))
        self._motion_check.follow()

    @step
    def decide(self, hr: Word, odds: Word, lamp_votes: Word | None) -> None:
        p, features, quality_check = self.p, self._features, self._quality_check
        with p.when(quality_check.turns < tracking.FIRST_WINDOWS):
            p.add(odds, -tracking.FIRST_DOUBT)
        p.set(self.moving, flag(features.motion > tracking.MOVING))
        with p.when(abs(hr - self._hr) > tracking.LARGEST_MOVE):
            p.clear(quality_check.evidence, self._mean_odds)
            p.set(self._motion_check.jumped, 1)
        p.set(self._hr, hr)
        quality_check.examine(features, hr, self.moving)
        highest = p.let(_FULL_CONFIDENCE)
        with p.when(quality_check.evidence < tracking.EVIDENCE_NEEDED):
            p.set(highest, _VETOED)
        if lamp_votes is not None:
            with p.when(abs(lamp_votes) > features.sample_count.scale(servo.FOLLOWING)):
                p.set(highest, _VETOED)
        with p.when(*self._motion_check.doubts(hr, odds, features.skewed)):
            p.set(highest, _VETOED)
            p.set(self.moving, 1)
        self._score(odds, score := p.locals(1)[0])
        self._judge(score, highest)
        self._motion_check.learn(hr, self.reason)

    @step
    def _score(self, odds: Word, score: Word) -> None:
        p, mean = self.p, self._mean_odds
        p.set(score, self._quality_check.evidence.scale(word("axes")) + odds - tracking.VALID_SCORE)
        p.add(score, mean >> tracking.SUPPORT_SHIFT)
        p.add(mean, (odds - mean) >> tracking.MEAN_SHIFT)
        with p.when(self.moving.equals(0)):
            fade = (self._features.slow_change - tracking.FADED).at_most(0) << tracking.FADE_SHIFT
            p.add(score, fade)

    @step
    def _judge(self, score: Word, highest: Word) -> None:
        p, confidence = self.p, self.confidence
        believed = score.scale(tracking.CONFIDENCE_GAIN) + tracking.VALID_CONFIDENCE
        p.set(self.reason, Reason.NONE)
        p.set(confidence, believed.within(0, highest))
        with p.when(confidence < tracking.VALID_CONFIDENCE):
            p.set(self.reason, select(self.moving, Reason.MOTION, Reason.WEAK_PULSE))
        for recent, reason in (
            (self._saturated, Reason.SATURATED),
            (self._dark, Reason.NO_CONTACT),
        ):
            with p.when(recent):
                p.set(self.reason, reason)
                p.clear(confidence)
