"""Chooses the LED's brightness and the ratio, for `auto`."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.features import Features
from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import Expr, Word
from sparsebeat.hdl.firmware.language.isa import SCALE_SHIFT
from sparsebeat.hdl.layouts import ADVICE
from sparsebeat.spec import light, tracking
from sparsebeat.spec.codes import Ratio
from sparsebeat.spec.light import SMOOTHING_SHIFT
from sparsebeat.spec.rates import SPAN_HOPS

_SPARSE = 1 << ADVICE["sparse"].offset
"""`sparse` is kept in its place in the advice."""
_DOUBLING_BITS = (light.DOUBLING - 1).bit_length()


class LightControl:
    """Its answer is in `brightness`, `sparse` and `dense`."""

    def __init__(
        self, p: Program, features: Features, for_beats: Expr | None, *, oximetry: bool
    ) -> None:
        self.p, self._features, self._oximetry = p, features, oximetry
        self._for_beats = for_beats
        self.brightness, self.sparse, self.dense = p.words(3)
        self._clear, self._total_snr, self._margin, self._waiting = p.words(4)

    @step
    def advise(self, tracked_bin: Word, confidence: Word, moving: Word) -> None:
        p, (amplitude,) = self.p, self.p.locals(1)
        self._measure(tracked_bin, amplitude)
        self._try_dense(amplitude, confidence, moving)

        extra = p.let((ports.LIGHT_GOAL - light.USUAL_GOAL) * light.GOAL_STEP)
        needed = p.let(extra + light.SPARSE_FROM)
        if self._oximetry:
            with p.when(ports.RED):
                p.add(needed, light.SPARSE_WITH_SPO2)
        inside = p.let((self._margin - light.COSTLY).at_most((light.SPARE - 1) - self._margin))
        with p.when(self.sparse):
            p.add(needed, light.SPARSE_UNTIL - light.SPARSE_FROM)
            p.add(inside, -light.SPARSE_SLACK)
        p.clear(self.sparse)
        with p.when(inside < 0, confidence >= needed, (moving | self.dense).equals(0)):
            p.set(self.sparse, _SPARSE)
        with p.when(self.dense):
            p.add(extra, light.DENSE)
        chosen = Label()
        if self._for_beats is not None:
            with p.when(self._for_beats, moving.equals(0)):
                p.clear(self.sparse)
                p.add(extra, light.FOR_BEATS)
                p.jump(chosen)
        if self._oximetry:
            with p.when(ports.RED):
                p.add(extra, light.FOR_SPO2)
        p.mark(chosen)
        self._choose(extra, confidence, moving)

    @step
    def _measure(self, tracked_bin: Word, amplitude: Word) -> None:
        p, features, hop = self.p, self._features, self._features.conditioner
        noise = p.let(ports.NOISE.at_least(light.LEAST_NOISE).log())
        p.set(amplitude, hop.strength.log() - noise)
        total_snr = p.let(((light.NOMINAL - hop.brightness) << _DOUBLING_BITS) + amplitude)
        with p.when(ports.RATIO.equals(Ratio.CR30)):
            p.add(total_snr, -light.SPARSE_GAIN)
        with p.when(features.hops.equals(1)):
            p.set(self._total_snr, total_snr << SMOOTHING_SHIFT)
            p.set(self.brightness, hop.brightness)
        p.add(self._total_snr, total_snr - (self._total_snr >> SMOOTHING_SHIFT))
        with p.when(features.hops < SPAN_HOPS):
            p.set(self._clear, self._total_snr + (light.FIRST_GUESS << SMOOTHING_SHIFT))
        with p.otherwise():
            p.index(tracked_bin)
            p.add(total_snr, ports.SPECTRUM.at().log() >> 1)
            p.set(total_snr, total_snr - features.sample_count.log())
            p.add(self._clear, total_snr - (self._clear >> SMOOTHING_SHIFT))

    @step
    def _try_dense(self, amplitude: Word, confidence: Word, moving: Word) -> None:
        p, hop, dense = self.p, self._features.conditioner, self.dense
        waiting, (rough_hops, pause, hum) = self._waiting, p.words(3)
        for count in (waiting, dense):
            p.set(count, (count - 1).at_least(0))
        total_snr, rougher = (
            p.let(amplitude - (hop.brightness << _DOUBLING_BITS)),
            p.let(rough_hops + 1),
        )
        p.clear(rough_hops)
        with p.when(dense.at_most(waiting), ports.RATIO.equals(Ratio.CR1)):
            with p.when(total_snr >= hum):
                p.clear(dense)
            with p.otherwise(), p.when(confidence >= tracking.VALID_CONFIDENCE):
                p.set(dense, light.STAY_HOPS)
                p.clear(pause, waiting)
        with (
            p.when(
                confidence < tracking.VALID_CONFIDENCE,
                ((self._features.hops - SPAN_HOPS) | moving | waiting | dense).equals(0),
                ports.RATIO.equals(Ratio.CR10),
                amplitude > light.HUM_AMPLITUDE,
                hop.roughness > hop.magnitude.scale(light.ROUGH),
            ),
            p.when(p.set(rough_hops, rougher).equals(light.HUM_HOPS)),
        ):
            p.set(
                waiting, p.set(pause, (pause << 1).within(light.FIRST_PAUSE, light.LONGEST_PAUSE))
            )
            p.set(dense, light.TRIAL_HOPS)
            change = ports.COUNT.log() - (light.HUM_SAMPLES_LOG + light.HUM_DROP)
            p.set(hum, change.at_most(-light.HUM_DROP) + total_snr)

    @step
    def _choose(self, extra: Word, confidence: Word, moving: Word) -> None:
        p = self.p
        clear = p.let((self._clear >> SMOOTHING_SHIFT) - light.CLEAR)
        total_snr = p.let((self._total_snr >> SMOOTHING_SHIFT) - light.TOTAL_SNR)
        with p.when(confidence < light.SURE_CONFIDENCE, self._features.hops.equals(SPAN_HOPS)):
            p.add(clear, -light.UNSURE)
        with p.when(moving):
            p.add(clear, -light.MOVING)
            p.add(total_snr, light.TOTAL_SNR - light.TOTAL_SNR_MOVING)
        p.set(self._margin, clear.at_least(total_snr) - extra)
        margin = p.let(self._margin - self.sparse.scale((light.THIN << SCALE_SHIFT) // _SPARSE))
        lowest = p.let(light.NOMINAL - ((margin + light.SLACK) >> _DOUBLING_BITS))
        highest = light.NOMINAL - ((margin - light.SLACK) >> _DOUBLING_BITS)
        chosen = highest.at_most(self.brightness).at_least(lowest)
        p.set(self.brightness, chosen.within(light.DIMMEST, light.BRIGHTEST))
