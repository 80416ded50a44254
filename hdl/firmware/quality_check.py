"""The signal-quality check: has the PPG signal itself shown a pulse at this rate?"""

from sparsebeat.hdl.firmware.activations import plane
from sparsebeat.hdl.firmware.features import Features
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Expr, Word
from sparsebeat.hdl.firmware.language.isa import SCALE_SHIFT
from sparsebeat.hdl.firmware.ports import PEAK_POWER, SPECTRUM
from sparsebeat.spec import tracking
from sparsebeat.spec.rates import BINS
from sparsebeat.spec.tracking import FLANK

_AXES = 3


def nearest_bin(hr: Expr) -> Expr:
    return ((hr - tracking.LOWEST_IN_BIN).scale(tracking.BINS_PER_HR) >> 4).at_most(BINS - 1)


class QualityCheck:
    def __init__(self, p: Program) -> None:
        self.p, self._accel_spectrum = p, plane("accel_spectrum").at()
        self.evidence, self.turns, self._explained = p.words(3)

    @step
    def examine(self, features: Features, hr: Word, moving: Word) -> None:
        p, evidence, motion = self.p, self.evidence, features.motion
        cover = p.let((motion - tracking.COVER_DEPTH).at_least(tracking.LEAST_COVER))
        comb, tooth = p.let(0), p.let(hr)
        again = p.loop(tracking.CEILING_HR // tracking.FLOOR_HR)
        p.index(index := p.let(nearest_bin(tooth)))
        with p.when(self._accel_spectrum <= cover):
            self._prominence(index, comb)
        p.jump(again, p.add(tooth, hr) <= tracking.CEILING_HR)

        held = p.let((tracking.HELD_HR - hr).at_most(self._explained))
        p.set(index, nearest_bin(hr))
        self._is_explained(index, motion, cover, self._explained)
        gain = p.let(-1)
        with p.when(held.at_least(self._explained).equals(0)):
            still_sample_count = (moving - 1) & features.sample_count
            threshold = p.let(
                still_sample_count.scale(tracking.STILL_THRESHOLD).at_least(tracking.THRESHOLD)
            )
            strength = (comb.at_least(0) >> 3) // features.sample_count
            p.set(gain, strength.at_most(tracking.LARGEST_STRENGTH) - threshold)
        p.set(evidence, (gain + evidence).within(0, tracking.LARGEST_EVIDENCE))
        skewed_or_early = self.turns - features.skewed < _AXES
        with p.when(skewed_or_early, hr < tracking.SLOW_HR):
            self._is_no_slow_pulse(index)

    @step
    def _is_no_slow_pulse(self, index: Word) -> None:
        """Takes the evidence away if so."""
        p = self.p
        p.index(index)
        with p.when((SPECTRUM.at() << tracking.PATTERN_SHIFT) <= PEAK_POWER):
            p.clear(self.evidence)
        own = p.let(SPECTRUM.at() >> tracking.BREATH_SHIFT)
        p.index(double := p.let((index << 1) + tracking.HARMONIC_OFFSET))
        least = p.let((SPECTRUM.at() << tracking.OVERTONE_SHIFT).at_least(own))
        with p.repeat(BINS, first=double + FLANK), p.when(SPECTRUM.at() > least):
            p.clear(self.evidence)

    @step
    def _prominence(self, index: Word, comb: Word) -> None:
        """Adds that of the indexed bin to `comb`. At an edge one flank counts twice."""
        p, (flank,) = self.p, self.p.locals(1)
        with p.when(index < BINS - FLANK):
            p.set(flank, SPECTRUM.at(FLANK))
        with p.otherwise():
            p.set(flank, SPECTRUM.at(-FLANK))
        p.add(comb, SPECTRUM.at() - flank)
        with p.when(index >= FLANK):
            p.set(flank, SPECTRUM.at(-FLANK))
        p.set(comb, comb - flank)

    @step
    def _is_explained(self, index: Word, motion: Word, cover: Word, explained: Word) -> None:
        """Also counts this window's turn."""
        p = self.p
        p.index(index)
        p.set(explained, (self._accel_spectrum - cover).at_least(0))
        with p.when(p.set(self.turns, (self.turns + 1).at_most(_AXES)) < _AXES):
            p.set(explained, (motion - tracking.LEAST_COVER).at_least(explained))
        with p.when(motion > tracking.STIRRING):
            for relative, depth in tracking.RELATIVE_DEPTHS.items():
                share_rounded_up = -(-(relative.times << SCALE_SHIFT) // relative.over)
                p.index(source := p.let(index.scale(share_rounded_up) + relative.offset))
                inside = source < BINS if relative.times > relative.over else source >= 0
                with p.when(inside):
                    p.set(explained, (self._accel_spectrum + depth - motion).at_least(explained))
