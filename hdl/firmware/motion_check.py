"""The motion check without an accelerometer, where motion shows only as a larger PPG signal."""

from sparsebeat.hdl.firmware.activations import word
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Test, Word
from sparsebeat.spec import tracking


class MotionCheck:
    """`_calm` is 0 while the PPG signal is larger than it was. Any jump of the rate sets
    `jumped`."""

    def __init__(self, p: Program) -> None:
        self.p = p
        self._excess, self._trusted_hr, self._calm, self.jumped = p.words(4)

    @step
    def follow(self) -> None:
        p, excess = self.p, self._excess
        p.add(excess, (word("fast_change") << 4) >> 1)
        with p.when(p.set(self._calm, (tracking.GROWTH_LIMIT + 1 - excess).at_least(word("axes")))):
            p.set(excess, excess - (excess >> 4))
        with p.otherwise():
            p.add(excess, -1)

    def doubts(self, hr: Word, odds: Word, skewed: Word) -> tuple[Test | Word, ...]:
        """The tests, all of which then hold."""
        with self.p.when(skewed):
            self.p.clear(self.jumped)
        return (
            self._calm.equals(0),
            self._trusted_hr,
            abs(hr - self._trusted_hr) > tracking.UNBROKEN,
            (tracking.CERTAIN_ODDS - self.jumped).at_most(odds) < tracking.CERTAIN_ODDS,
        )

    @step
    def learn(self, hr: Word, reason: Word) -> None:
        p = self.p
        with p.when(self._calm):
            p.clear(self._trusted_hr, self.jumped)
        with p.when(reason.equals(0)):
            p.set(self._trusted_hr, hr)
