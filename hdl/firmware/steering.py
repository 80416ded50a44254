"""Sets the mixer's weights from the photodiodes' spectra."""

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.activations import plane
from sparsebeat.hdl.firmware.features import Features
from sparsebeat.hdl.firmware.language.assembler import Program, step
from sparsebeat.hdl.firmware.language.expressions import Table, Word
from sparsebeat.hdl.firmware.mixer import Mixer
from sparsebeat.hdl.firmware.ports import Channel
from sparsebeat.spec import photodiodes as spec
from sparsebeat.spec import tracking, widths
from sparsebeat.spec.rates import BINS


class Steering:
    def __init__(self, p: Program, features: Features, mixer: Mixer) -> None:
        self.p, self._features, self._mixer = p, features, mixer
        self._turn, self._invalid, self._was_valid = p.words(3)

    @step
    def choose_first(self) -> None:
        """One hop before the first window is full. The hop that is yet to come counts as zero."""
        p, mixer = self.p, self._mixer
        with p.repeat(widths.ROW):
            p.clear(*(ports.lane(number, next_hop=True).at() for number in range(mixer.count)))
        lane, best, best_peak, (peak, present) = p.let(0), p.let(0), p.let(0), p.locals(2)
        again = p.loop(mixer.count)
        self._lane_peak(lane, peak)
        with p.when(lane.equals(mixer.lead)):
            p.set(present, peak)
        with p.when(peak > best_peak):
            p.set(best_peak, peak)
            p.set(best, lane)
        p.jump(again, p.add(lane, 1) < mixer.count)
        self._challenge(best, best_peak, present)

    @step
    def follow(self, tracked_bin: Word, reason: Word) -> None:
        p, mixer, turn = self.p, self._mixer, self._turn
        p.add(self._invalid, 1)
        with p.when(reason.equals(0)):
            p.clear(self._invalid)
            p.set(self._was_valid, 1)
        with p.when(self._invalid.equals(spec.SEARCH_HOPS)):
            p.clear(self._invalid)
            with p.when(p.add(turn, 1).equals(mixer.count)):
                p.clear(turn)
            peak, present = p.locals(2)
            self._lane_peak(turn, peak)
            self._peak(ports.SPECTRUM, present)
            self._challenge(turn, peak, present)
        with p.otherwise():
            terms = [p.local_table(mixer.count) for _ in ports.TERMS]
            for number in range(mixer.count):
                p.set(ports.ANALYSE_BIN, ports.request(Channel.PD1 + number, tracked_bin))
                p.sleep()
                for table, port in zip(terms, ports.TERMS, strict=True):
                    p.set(table[number], port)
            shift = p.let(spec.ADAPTATION_SHIFT - reason.at_most(1))
            mixer.adapt(terms, self._features.sample_count, shift)

    @step
    def _challenge(self, lane: Word, peak: Word, present: Word) -> None:
        p, features = self.p, self._features
        least = p.let(spec.CLEAR_PEAK)
        with p.when(self._was_valid.equals(0)):
            p.set(least, spec.LEAST_PEAK)
        p.set(least, (features.sample_count << 4).scale(p.set(least, least << 4)))
        with p.when(~lane.equals(self._mixer.lead), peak > least, (present >> 2) + present < peak):
            self._mixer.restart(lane)

    def _lane_peak(self, lane: Word, peak: Word) -> None:
        self.p.set(ports.ANALYSE_SIDE, lane + Channel.PD1)
        self.p.sleep()
        self._peak(ports.SIDE_SPECTRUM, peak)

    @step
    def _peak(self, powers: Table, peak: Word) -> None:
        p = self.p
        cover = p.let((self._features.motion - tracking.COVER_DEPTH).at_least(tracking.LEAST_COVER))
        p.clear(peak)
        with p.repeat(BINS, first=spec.LOWEST_BIN), p.when(plane("accel_spectrum").at() <= cover):
            p.set(peak, powers.at().at_least(peak))
