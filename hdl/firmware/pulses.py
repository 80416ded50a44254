"""The beats of a bank: found, timed, and dropped while the PPG signal is noisy."""

from collections.abc import Callable

from sparsebeat.hdl.firmware import ports
from sparsebeat.hdl.firmware.language.assembler import Label, Program, step
from sparsebeat.hdl.firmware.language.expressions import Word, flag
from sparsebeat.hdl.firmware.template import Beat, Template
from sparsebeat.hdl.firmware.upstrokes import Upstrokes
from sparsebeat.spec import beats, rhythm, widths


class Pulses:
    def __init__(self, p: Program) -> None:
        self.p, self.upstrokes = p, Upstrokes(p)
        self._template = Template(p, self.upstrokes)
        self._last, self._noisiness, self.steep, self._never, self._fitted = p.words(5)

    def initialise(self) -> None:
        self.p.set(self._last, self.p.set(self._never, rhythm.NEVER))
        self.upstrokes.initialise()
        self._template.initialise()

    @step
    def find(self, sound: Word, irregular: Word, on_beat: Callable[[Beat, Word], None]) -> None:
        """`on_beat` gets each beat, and the interval before it, or 0 after a break."""
        p, upstrokes, hop_time = self.p, self.upstrokes, self.p.let(rhythm.HOP_TIME)
        for moment in (self._last, self._fitted):
            p.set(moment, (moment - hop_time).at_least(self._never))
        p.clear(self.steep)
        upstrokes.begin_hop(hop_time, self._never)
        with p.when(sound):
            position, (time, change) = p.let(0), p.locals(2)
            again = p.loop(widths.ROW)
            upstrokes.push(position, time, change)
            with p.when(upstrokes.waiting_height, time - upstrokes.waiting_time >= rhythm.AFTER):
                p.at_most(rhythm.MOST_BEATS)
                self._time(position, on_beat)
                p.clear(upstrokes.waiting_height)
            upstrokes.follow(time, change, irregular)
            p.jump(again, p.add(position, 1) < ports.COUNT)
            upstrokes.end_hop(self.steep)
            upstrokes.turn(self._template.initialise)
        with p.otherwise():
            upstrokes.forget()
            p.set(self._last, self._never)

    @step
    def _time(self, position: Word, on_beat: Callable[[Beat, Word], None]) -> None:
        p, beat, done = self.p, Beat(*self.p.locals(len(Beat._fields))), Label()
        steps = p.let(flag(self.upstrokes.waiting_time - self._fitted >= rhythm.HURRIED) + 1)
        p.set(self._fitted, self.upstrokes.waiting_time)
        self._template.fit(position, steps, beat, done)
        self._admit(beat, done)
        interval = p.let(0)
        gap = p.let(beat.time - self._last)
        with p.when(gap >= beats.REFRACTORY, gap < beats.LONGEST_INTERVAL):
            p.set(interval, gap)
        p.set(self._last, beat.time)
        on_beat(beat, interval)
        p.mark(done)

    @step
    def _admit(self, beat: Beat, refused: Label) -> None:
        p = self.p
        change = p.let(rhythm.POOR_BEAT)
        with p.when(
            self.upstrokes.height >= ports.NOISE * rhythm.POOR_HEIGHT,
            beat.misfit <= rhythm.POOR_MISFIT,
        ):
            p.set(change, -1)
        p.set(self._noisiness, (change + self._noisiness).within(0, rhythm.NOISIEST))
        with p.when(self._noisiness >= rhythm.NOISY_FROM):
            p.set(self._last, self._never)
            p.jump(refused)
